// What cutting on the score does to a variable that the model was not given.
import { binCount, evenEdges } from '../stats/binning.ts';
import { correlations } from '../stats/correlation.ts';
import { flatness } from '../stats/flatness.ts';
import { binOf, type Histogram, histogramOf, normalised } from '../stats/histogram.ts';
import { ksTest, worstOf } from '../stats/ks.ts';
import { type Estimate, type Population, quantilesOf, shareOf, split, totalOf, where } from '../stats/population.ts';
import { BACKGROUND_CLASS, SIGNAL_CLASS, type Subject } from './subject.ts';

/** The successive cuts keep these shares of the rows that they are shown for. */
const KEPT = [0.5, 0.25, 0.1];
const MOST_CORRELATED = 5;
const FEWEST_IN_BIN = 5;

export interface SpectatorFigures {
  name: string;
  /** basf2's measure; null for a model that is no classifier of two classes. */
  flatness: Record<'all' | 'signal' | 'background', number | null> | null;
  /**
   * The cut that changes the background's shape most significantly. `shift` is the largest change in the cumulative
   * distribution, and p, from a KS test of the rows that pass against those that fail, is corrected for the cuts tried.
   */
  sculpting: { cut: number; efficiency: number; shift: number; p: number } | null;
  /** Pearson's coefficient with the most correlated inputs: in the background, where there is one. */
  correlated: { variable: string; correlation: number }[];
}

/** One class, or all rows, under ever tighter cuts. */
export interface CutSeries {
  name: keyof NonNullable<SpectatorFigures['flatness']>;
  uncut: Histogram;
  efficiencyEdges: number[];
  cuts: { cut: number; kept: number; shape: Histogram; efficiencies: Estimate[] }[];
}

export interface SpectatorStudy {
  figures: SpectatorFigures;
  /** Of each class. */
  yields: Histogram[];
  series: CutSeries[];
  /** The yields of each class after each of the scan's cuts. */
  frames: Histogram[][];
}

export function studySpectator(subject: Subject, index: number, scanned: number[], chosen?: number): SpectatorStudy {
  const { weightfile, test } = subject;
  const values = test.sample.spectators[index];
  const [scores] = test.scores;
  const edges = evenEdges(values, test.classes, binCount(test.classes));
  const yields = test.classes.map((members) => histogramOf(values, members, edges));
  const binary = weightfile.task === 'classification';
  const [coefficients] = correlations(binary ? test.classes[BACKGROUND_CLASS] : test.all, [values], test.sample.inputs);
  const correlated = weightfile.variables
    .map((variable, i) => ({ variable, correlation: coefficients[i] }))
    .filter(({ correlation }) => !Number.isNaN(correlation))
    .sort((a, b) => Math.abs(b.correlation) - Math.abs(a.correlation))
    .slice(0, MOST_CORRELATED);
  const figures = { name: subject.spectators[index], flatness: null, sculpting: null, correlated };
  if (!binary) return { figures, yields, series: [], frames: [] };

  const groups = { background: test.classes[BACKGROUND_CLASS], signal: test.classes[SIGNAL_CLASS], all: test.all };
  const series = (['background', 'signal', 'all'] as const).map((name) => ({
    name,
    ...underCuts(values, scores, groups[name]),
  }));
  const flat = ({ rows, weights }: Population): number => flatness(values, scores, weights, rows);
  const tried = new Set([...series[0].cuts.map(({ cut }) => cut), ...(chosen === undefined ? [] : [chosen])]);
  let passing = test.classes;
  return {
    figures: {
      ...figures,
      flatness: { all: flat(groups.all), signal: flat(groups.signal), background: flat(groups.background) },
      sculpting: sculptingOf(values, scores, groups.background, [...tried]),
    },
    yields,
    series,
    frames: scanned.map((cut) => {
      passing = passing.map((members) => where(members, (row) => scores[row] >= cut));
      return passing.map((members) => histogramOf(values, members, edges));
    }),
  };
}

function underCuts(values: Float32Array, scores: Float32Array, population: Population): Omit<CutSeries, 'name'> {
  const count = binCount([population]);
  const edges = evenEdges(values, [population], Math.ceil(count / 1.5));
  const efficiencyEdges = edges.filter((_, i) => i % 2 === 0 || i === edges.length - 1 || edges.length <= 12);
  const slotOf = (row: number): number => binOf(efficiencyEdges, values[row]);
  const bins = split(population, efficiencyEdges.length - 1, slotOf);
  const filled = bins.map((bin) => totalOf(bin).effective_events >= FEWEST_IN_BIN);
  const dropped = KEPT.map((share) => 1 - share);
  const cuts = [...new Set(quantilesOf(scores, population, dropped))].map((cut) => {
    const passes = (row: number): boolean => scores[row] >= cut;
    return {
      cut,
      kept: shareOf(population, passes).value,
      shape: normalised(histogramOf(values, where(population, passes), edges)),
      efficiencies: bins.map((bin, i) => (filled[i] ? shareOf(bin, passes) : { value: Number.NaN, error: Number.NaN })),
    };
  });
  return { uncut: normalised(histogramOf(values, population, edges)), efficiencyEdges, cuts };
}

/** The rows that pass are part of the uncut ones, so the test compares them with those that fail. */
function sculptingOf(
  values: Float32Array,
  scores: Float32Array,
  background: Population,
  cuts: readonly number[],
): SpectatorFigures['sculpting'] {
  const known = where(background, (row) => !Number.isNaN(values[row]));
  const worst = worstOf(
    cuts.map((cut) => {
      const passes = (row: number): boolean => scores[row] >= cut;
      const [pass, fail] = [where(known, passes), where(known, (row) => !passes(row))];
      const efficiency = shareOf(known, passes).value;
      return { cut, efficiency, ...ksTest({ values, population: pass }, { values, population: fail }) };
    }),
  );
  if (!worst) return null;
  const { cut, efficiency, d, p } = worst;
  return { cut, efficiency, shift: d * (1 - efficiency), p };
}
