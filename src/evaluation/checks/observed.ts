// Real data against the simulation, in the score and in each input.

import { listNames } from '../../core/errors.ts';
import { type Axis, axisOf, type Figure } from '../../plot/figure.ts';
import { shortenLabel } from '../../plot/markup.ts';
import { type Block, figures, text } from '../../plot/page.ts';
import { scaleRemarks, stackFigure } from '../../plot/stack.ts';
import { number, percent, pValue } from '../../plot/words.ts';
import type { DataSelection } from '../../sample/preparation.ts';
import { type Binning, binCount, binningFor, scoreBinning } from '../../stats/binning.ts';
import { type Histogram, histogramIn, scaled, withFlowInside } from '../../stats/histogram.ts';
import { detectableDistance, type KsSample, type KsTest, ksTest } from '../../stats/ks.ts';
import { type Population, sumOf } from '../../stats/population.ts';
import { readFloats } from '../../table/spill.ts';
import { blindedPlot } from '../blinded-plot.ts';
import {
  type CheckInput,
  type CheckResult,
  capital,
  classesOf,
  FALSE_ALARM_RATE,
  type Judgement,
  REQUIRED_SENSITIVITY,
  scaleToData,
  scoreAxis,
  tooFewToTell,
  twoSidedP,
  withUnit,
} from '../check.ts';

/** No simulation is more accurate than this, in a KS distance and in the relative difference of the yields. */
const NEGLIGIBLE = { distance: 0.02, yield: 0.05 };

const UNKNOWN_SELECTION =
  'The simulation does not record how it was selected, so check that the data has passed the same cuts.';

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
  /** The p-value of the difference between `rows` and `expected`; null where only shapes are compared. */
  yield_p: number | null;
  scores: ShapeTest[];
  variables: ShapeTest[];
  selection: DataSelection;
}

interface Overlay {
  test: KsTest & { name: string };
  binning: Binning;
  data: Histogram;
  /** The histogram of each class. */
  simulation: Histogram[];
  remarks: string[];
}

/** `drawn` names the inputs that get a figure, in the order of the page. */
export async function checkObserved(
  input: CheckInput,
  drawn: readonly string[],
): Promise<CheckResult<{ observed: Observed | null }>> {
  const { weightfile, classNames, test, observed, settings, yields } = input;
  if (!observed) return { json: { observed: null } };
  const rows = observed.all.rows.length;
  const compared = observed.simulation.all;
  const expected = sumOf(compared).sum;
  const scale = scaleToData(input);
  const count = binCount([observed.all, test.all]);

  const overlay = async (
    column: { name: string; variable: string; values: Float32Array; binning: Binning },
    real: Float32Array,
    fill = histogramIn,
  ): Promise<Overlay> => {
    const { name, values, binning } = column;
    const { simulation, hide, remarks } = await blindedPlot(input, column, fill);
    return {
      test: { name, ...ksTest(ksSampleOf(values, compared), ksSampleOf(real, observed.all)) },
      binning,
      data: hide(fill(real, observed.all, binning)),
      simulation: simulation.classes.map((members) => scaled(fill(values, members, binning), scale)),
      remarks,
    };
  };
  const scores: Overlay[] = [];
  for (const [k, values] of test.scores.entries()) {
    const binning = scoreBinning(values, test.classes, count, weightfile.score.range);
    const name = test.scores.length > 1 ? classNames[k] : 'score';
    const column = { name, variable: observed.blind?.scoreNames[k] ?? name, values, binning };
    scores.push(await overlay(column, observed.scores[k], (...given) => withFlowInside(histogramIn(...given))));
  }
  const variables: Overlay[] = [];
  for (const [i, name] of weightfile.variables.entries()) {
    const [values, real] = [test, observed].map(({ sample }) => readFloats(sample.inputs[i]));
    const binning = binningFor(values, test.classes, { count });
    variables.push(await overlay({ name, variable: name, values, binning }, real));
  }
  const tests = (overlays: Overlay[]): ShapeTest[] => overlays.map(({ test: { name, d, p } }) => ({ name, d, p }));
  const yield_p = yields.normalised && !settings.scale_to_observed ? compareYields(observed.all, compared) : null;
  const { selection } = observed;
  const json = { rows, expected, scale, yield_p, scores: tests(scores), variables: tests(variables), selection };
  const shapes = [...scores, ...variables].map((item) => item.test);
  const shown = drawn.map((name) => variables[weightfile.variables.indexOf(name)]);
  return {
    json: { observed: json },
    verdicts: [{ check: 'observed', topic: 'Data against simulation', ...judge(json, shapes) }],
    blocks: observedBlocks(input, json, scores, shown),
  };
}

/** A missing value is ranked below all others, so that the test also sees how often it occurs. */
const ksSampleOf = (values: Float32Array, population: Population): KsSample => ({
  values: values.map((value) => (Number.isNaN(value) ? -Infinity : value)),
  population,
});

/** The square root of a Poisson count has a variance of 1/4, and is nearly normal even for a small count. */
function compareYields(data: Population, simulation: Population): number {
  const [seen, expected] = [sumOf(data), sumOf(simulation)];
  // Each ratio is the factor by which weights, or several candidates in an event, widen the Poisson variance.
  const variance = (seen.variance / seen.sum + expected.variance / expected.sum) / 4;
  return twoSidedP((Math.sqrt(seen.sum) - Math.sqrt(expected.sum)) / Math.sqrt(variance));
}

/** The p-value below which one test is significant. The tests share the rate of false alarms. */
function levelOf({ scores, variables, yield_p }: Observed): number {
  return FALSE_ALARM_RATE / (scores.length + variables.length + Number(yield_p !== null));
}

function judge(observed: Observed, shapes: readonly Overlay['test'][]): Judgement {
  const { rows, expected, yield_p, selection } = observed;
  if (selection.differences.length > 0) {
    const message = `They cannot be compared, because they were not selected alike: ${selection.differences.join('; ')}.`;
    return { status: 'warning', message };
  }
  const level = levelOf(observed);
  const unknown = selection.known ? '' : ` ${UNKNOWN_SELECTION}`;
  const ranked = shapes.toSorted((a, b) => b.lambda - a.lambda);
  const differing = ranked.filter(({ p, d }) => p < level && d >= NEGLIGIBLE.distance);
  const findings = [];
  if (yield_p !== null && yield_p < level && Math.abs(rows / expected - 1) >= NEGLIGIBLE.yield) {
    findings.push(
      `the data has ${number(rows)} rows where the simulation expects ${number(expected)} (${pValue(yield_p)})`,
    );
  }
  if (differing.length > 0) {
    const [{ name, d, p }, ...others] = differing;
    const more =
      others.length > 0
        ? `, and so does that of ${listNames(
            others.map((other) => other.name),
            3,
          )}`
        : '';
    findings.push(`the shape of '${name}' differs (KS distance ${number(d, 2)}, ${pValue(p)})${more}`);
  }
  if (findings.length > 0) return { status: 'warning', message: `They disagree: ${findings.join('; ')}.${unknown}` };

  const missed = Math.max(...shapes.map((test) => detectableDistance(test, level)));
  if (missed > REQUIRED_SENSITIVITY) {
    const { status, message } = tooFewToTell(
      `the KS test would miss a distance of up to ${number(Math.min(1, missed), 2)}`,
    );
    return { status, message: message + unknown };
  }
  const agreement =
    yield_p === null
      ? 'They agree in the shapes of the score and of each input. The yields were not compared.'
      : `They agree in the shapes of the score and of each input, and in the yield: ${number(rows)} rows for ${number(expected)} expected.`;
  return { status: 'ok', message: agreement + unknown };
}

function selectionText({ known, applied, differences }: DataSelection): string {
  if (!known) return UNKNOWN_SELECTION;
  const cuts = applied.length > 0 ? `The data has passed the cuts of the simulation: ${applied.join(' and ')}.` : '';
  const sentences = [cuts, ...differences.map((difference) => `${capital(difference)}.`)];
  return sentences.join(' ').trim() || 'The simulation records no cut.';
}

function observedBlocks(input: CheckInput, observed: Observed, scores: Overlay[], variables: Overlay[]): Block[] {
  const { rows, expected, scale, selection } = observed;
  const blind = input.observed?.blind?.condition;
  const figureOf = ({ test, data, simulation, remarks }: Overlay, title: string, x: Axis, log = false): Figure => {
    const stacked = classesOf(input).map((item) => ({ ...item, histogram: simulation[item.k] }));
    const outside = data.nan + data.underflow + data.overflow;
    return {
      title: `Data against simulation: ${shortenLabel(title, 36)}`,
      note: `shape KS ${pValue(test.p)}`,
      caption: outside > 0 ? `${percent(outside / rows)} of the data is NaN or beyond the axis.` : undefined,
      remarks: [...remarks, ...scaleRemarks(scale)],
      height: 230,
      ...stackFigure({ x, stacked: input.cut ? stacked.toReversed() : stacked, observed: data, log }),
    };
  };
  const scaling =
    scale === 1
      ? 'The simulation is drawn with that yield.'
      : `The simulation is scaled by ${number(scale)} to match, so only shapes are compared.`;
  return [
    text(
      `The data has ${number(rows)} rows, and the simulation expects ${number(expected)}. ${scaling} ` +
        `Errors and p-values include no systematic uncertainty. A difference is significant when its p-value is below ${number(levelOf(observed), 2)}.`,
    ),
    text(selectionText(selection)),
    ...(blind
      ? [text(`The data is blinded where ${blind}. These numbers and tests leave out such rows of the simulation too.`)]
      : []),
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
