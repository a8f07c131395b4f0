// Real data against the simulation, in the score and in each input.

import { type Axis, axisOf, type Figure } from '../../plot/figure.ts';
import { type Block, figures, text } from '../../plot/page.ts';
import { stackPanels } from '../../plot/stack.ts';
import { number, percent, pValue, shorten } from '../../plot/words.ts';
import { type Binning, binCount, evenEdges, scoreBinning } from '../../stats/binning.ts';
import { binOf, type Histogram, histogramOf, nearestBin, scaled } from '../../stats/histogram.ts';
import { ksTest } from '../../stats/ks.ts';
import { sumOf } from '../../stats/population.ts';
import { type CheckInput, type CheckResult, classesOf, scoreAxis, withUnit } from '../check.ts';

/** A KS test of the shapes, which takes only statistical uncertainties into account. */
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

interface Overlay {
  test: ShapeTest;
  binning: Binning;
  data: Histogram;
  /** The histogram of each class. */
  simulation: Histogram[];
}

/** `drawn` names the inputs that get a figure, in the order of the page. */
export function checkObserved(input: CheckInput, drawn: readonly string[]): CheckResult<{ observed: Observed | null }> {
  const { weightfile, classNames, test, observed, settings } = input;
  if (!observed) return { json: { observed: null } };
  const rows = observed.all.rows.length;
  const expected = sumOf(test.all).sum;
  const scale = settings.scale_to_observed ? rows / expected : 1;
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
  const json = { rows, expected, scale, scores: tests(scores), variables: tests(variables) };
  const shown = drawn.map((name) => variables[weightfile.variables.indexOf(name)]);
  return { json: { observed: json }, blocks: observedBlocks(input, json, scores, shown) };
}

function observedBlocks(
  input: CheckInput,
  { rows, expected, scale }: Observed,
  scores: Overlay[],
  variables: Overlay[],
): Block[] {
  const figureOf = ({ test, binning, data, simulation }: Overlay, title: string, x: Axis, log = false): Figure => {
    const stacked = classesOf(input).map((item) => ({ ...item, histogram: simulation[item.k] }));
    const outside = data.nan + data.underflow + data.overflow;
    return {
      title: `Data against simulation: ${shorten(title, 36)}`,
      note: `shape KS ${pValue(test.p)}`,
      caption: outside > 0 ? `${percent(outside / rows)} of the data is NaN or beyond the axis.` : undefined,
      x,
      height: 230,
      panels: stackPanels({
        stacked: input.cut ? stacked.toReversed() : stacked,
        observed: data,
        log,
        logit: binning.logit,
      }),
    };
  };
  const scaling =
    scale === 1 ? 'It is drawn as it is.' : `It is scaled by ${number(scale)} to match, so only shapes are compared.`;
  return [
    text(
      `The data has ${number(rows)} rows, and the simulation expects ${number(expected)}. ${scaling} ` +
        'Errors and p-values are statistical alone.',
    ),
    figures(
      ...scores.flatMap((overlay) => {
        const title = scores.length > 1 ? `Score of class ${overlay.test.name}` : 'Score';
        const x = scoreAxis(overlay.binning, title);
        return (scores.length > 1 ? [false] : [false, true]).map((log) =>
          figureOf(overlay, title.toLowerCase() + (log ? ', logarithmic' : ''), x, log),
        );
      }),
      ...variables.map((overlay) =>
        figureOf(overlay, overlay.test.name, axisOf(withUnit(input, overlay.test.name), overlay.binning)),
      ),
    ),
  ];
}
