// Real data against the simulation, in the score and in each input.
import { type Binning, binCount, evenEdges, scoreBinning } from '../stats/binning.ts';
import { binOf, type Histogram, histogramOf, nearestBin, scaled } from '../stats/histogram.ts';
import { ksTest } from '../stats/ks.ts';
import { sumOf } from '../stats/population.ts';
import type { Subject } from './subject.ts';

/** A KS test of the shapes, which knows of no systematic uncertainty. */
export interface ShapeTest {
  name: string;
  d: number | null;
  p: number | null;
}

export interface Observed {
  rows: number;
  /** The yield of the simulation, and the factor with which it is drawn. */
  expected: number;
  scale: number;
  scores: ShapeTest[];
  variables: ShapeTest[];
}

export interface Overlay {
  test: ShapeTest;
  binning: Binning;
  data: Histogram;
  /** Of each class. */
  simulation: Histogram[];
}

export interface ObservedStudy {
  figures: Observed;
  scores: Overlay[];
  variables: Overlay[];
}

export function studyObserved(subject: Subject, scaleToData: boolean): ObservedStudy | undefined {
  const { weightfile, classNames, test, observed } = subject;
  if (!observed) return undefined;
  const rows = observed.all.rows.length;
  const expected = sumOf(test.all).sum;
  const scale = scaleToData ? rows / expected : 1;
  const count = binCount([observed.all, test.all]);

  const overlay = (
    name: string,
    simulated: Float32Array,
    real: Float32Array,
    binning: Binning,
    bin = binOf,
  ): Overlay => {
    const { d, p } = ksTest({ values: simulated, population: test.all }, { values: real, population: observed.all });
    return {
      test: { name, d, p },
      binning,
      data: histogramOf(real, observed.all, binning.edges, bin),
      simulation: test.classes.map((members) => scaled(histogramOf(simulated, members, binning.edges, bin), scale)),
    };
  };
  const scores = test.scores.map((values, k) => {
    const binning = scoreBinning(values, test.classes, count, weightfile.score.range);
    return overlay(test.scores.length > 1 ? classNames[k] : 'score', values, observed.scores[k], binning, nearestBin);
  });
  const variables = test.sample.inputs.map((values, i) =>
    overlay(weightfile.variables[i], values, observed.sample.inputs[i], {
      edges: evenEdges(values, test.classes, count),
    }),
  );
  const tests = (overlays: Overlay[]): ShapeTest[] => overlays.map((item) => item.test);
  return { figures: { rows, expected, scale, scores: tests(scores), variables: tests(variables) }, scores, variables };
}
