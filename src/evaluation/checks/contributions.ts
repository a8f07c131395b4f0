// What a model has learnt: the contribution (SHAP value) of each variable to the raw score, for a sample of the rows.

import { seededRandom, shuffle } from '../../core/random.ts';
import { openExplainer } from '../../model/contributions/explainer.ts';
import type { Reference } from '../../model/contributions/term.ts';
import type { ScoringContext } from '../../model/model.ts';
import type { Figure, Scatter } from '../../plot/figure.ts';
import { figures, text } from '../../plot/page.ts';
import { number, percent } from '../../plot/words.ts';
import { evenEdges } from '../../stats/binning.ts';
import { ascendingOrder } from '../../stats/order.ts';
import { type Population, populationOf, take } from '../../stats/population.ts';
import { rowsWhere } from '../../table/batch.ts';
import { type FloatColumn, readFloats } from '../../table/spill.ts';
import { type CheckInput, type CheckResult, withUnit } from '../check.ts';

export interface ContributionFigures {
  /** What the contributions add up to, in words. */
  raw_score: string;
  /** Whether they are exact TreeSHAP, and not an estimate. */
  exact: boolean;
  /** The number of rows that were drawn. */
  rows: number;
  /** The mean absolute contribution of each of the `variables`. With several classes, it is the mean over their scores. */
  mean_absolute: number[];
}

/** As many rows are explained as take the usual time. To reach a good number, it may take the longest time. */
const NANOSECONDS = { usual: 3e8, longest: 3e9 };
const ROWS = { most: 1000, good: 200, fewest: 50 };
const REFERENCE_ROWS = 4000;
/** A picture needs less precision than the expert's columns, so an estimate starts from fewer reference rows. */
const STARTS = 8;
const MOST = { variables: 12, dependences: 4, classes: 6 };

/** The rows that are drawn as dots, with the contributions to one score. */
interface Dots {
  inputs: Float32Array[];
  /** The place of each input on the colour bar. */
  shades: number[][];
  contributions: Float32Array[];
}

/** Without a `context`, the model cannot be applied, and the check is left out. */
export async function checkContributions(
  input: CheckInput,
  context?: ScoringContext,
): Promise<CheckResult<{ contributions: ContributionFigures | null }>> {
  if (!context) return { json: { contributions: null } };
  const { weightfile, test, classNames } = input;
  const reference = async (): Promise<Reference> => drawRows(input, REFERENCE_ROWS);
  const explainer = await openExplainer(weightfile, {
    ...context,
    starts: STARTS,
    averaged: input.folds === 1,
    reference,
  });
  try {
    const { exact, rawScore } = explainer;
    const cost = explainer.cost * (input.folds > 1 ? 1 : weightfile.folds.length);
    const count = Math.min(ROWS.most, Math.max(ROWS.good, NANOSECONDS.usual / cost), NANOSECONDS.longest / cost);
    if (count < ROWS.fewest) {
      const blocks = [
        text('This model is too large to explain here. mva expert --contributions writes its SHAP values.'),
      ];
      return { json: { contributions: null }, blocks };
    }
    const drawn = drawRows(input, count);
    const folds = input.folds > 1 ? Uint8Array.from(drawn.rows, (row) => test.sample.folds[row]) : undefined;
    const outputs = (await explainer.explain(drawn.inputs, folds)).map((columns) => columns.slice(0, -1));
    const sizes = outputs.map((columns) => columns.map((values) => meanSize(values, drawn.weights)));
    const mean_absolute = sizes[0].map((_, i) => sizes.reduce((sum, own) => sum + own[i], 0) / sizes.length);

    const shown = rowsWhere(drawn.rows.length, (row) => drawn.weights[row] > 0 && !Number.isNaN(outputs[0][0][row]));
    // In a random order, no class covers the dots of another.
    shuffle(shown, seededRandom(0, 'dots'));
    const inputs = drawn.inputs.map((values) => take(values, shown));
    const shades = inputs.map(shadesOf);
    const plots = outputs.slice(0, shown.length > 0 ? MOST.classes : 0).flatMap((columns, k) => {
      const dots = { inputs, shades, contributions: columns.map((values) => take(values, shown)) };
      const ofClass = outputs.length > 1 ? `, class ${classNames[k]}` : '';
      const ranked = [...columns.keys()].sort((a, b) => sizes[k][b] - sizes[k][a]);
      const leading = ranked.slice(0, ofClass ? 1 : MOST.dependences);
      return [
        summaryFigure(input, dots, ranked, ofClass),
        ...leading.map((i) => dependenceFigure(input, dots, i, ofClass)),
      ];
    });
    const method = exact ? 'exact TreeSHAP' : `an estimate from ${STARTS} reference rows`;
    const nodes = exact && explainer.reference ? ' The weights of the nodes are taken from this sample.' : '';
    const words =
      `A variable's contribution (SHAP value) is its part of ${rawScore} for one row. These are ${method}, for ` +
      `${number(shown.length)} rows drawn by weight${classNames.length > 1 ? ', equally from each class' : ''}.${nodes}`;
    return {
      json: { contributions: { raw_score: rawScore, exact, rows: drawn.rows.length, mean_absolute } },
      blocks: [text(words), figures(...plots)],
    };
  } finally {
    explainer.close();
  }
}

/** About `count` test rows, in which every class has the same weight. */
function drawRows({ test }: CheckInput, count: number): Reference & { rows: number[] } {
  const { weights, inputs } = test.sample;
  const perClass = Math.ceil(Math.min(count, test.all.rows.length) / test.classes.length);
  const drawn = test.classes.map((members) => evenlyByWeight(members, perClass));
  const rows = drawn.flatMap((own) => own.rows);
  const valuesOf = (column: FloatColumn): Float32Array =>
    Float32Array.from(rows, (row) => readFloats(column, row, row + 1)[0]);
  const signed = drawn.flatMap((own) => own.rows.map((row) => Math.sign(weights[row]) * own.weight));
  return { rows, inputs: inputs.map(valuesOf), weights: Float64Array.from(signed) };
}

/**
 * One row from each of `count` equal steps of the cumulative absolute weight, so a heavy row may come several times.
 * Each stands for the share `weight` of the population, with the sign of its own weight.
 */
function evenlyByWeight({ rows: all, weights }: Population, count: number): { rows: number[]; weight: number } {
  let total = 0;
  let absolute = 0;
  for (let i = 0; i < all.length; i++) {
    total += weights[all[i]];
    absolute += Math.abs(weights[all[i]]);
  }
  const rows: number[] = [];
  // The place within each step varies, so that a periodic sample does not always give the same kind of row.
  const placeOf = (step: number): number => ((step + ((0.5 + step * Math.SQRT2) % 1)) * absolute) / count;
  for (let i = 0, below = 0, next = placeOf(0); i < all.length; i++) {
    below += Math.abs(weights[all[i]]);
    while (below > next && rows.length < count) next = placeOf(rows.push(all[i]));
  }
  return { rows, weight: absolute / count / total };
}

function meanSize(values: Float32Array, weights: Float64Array): number {
  const sum = (term: (value: number) => number): number =>
    values.reduce((total, value, row) => total + (Number.isNaN(value) ? 0 : weights[row] * term(value)), 0);
  return sum(Math.abs) / sum(() => 1);
}

/** The colours run from the 5% to the 95% quantile, or over all values if those two are equal. */
function colourRange(values: Float32Array): [low: number, high: number] {
  const sorted = values.filter(Number.isFinite).sort();
  const tail = Math.floor(0.05 * sorted.length);
  const cut = sorted[tail] < sorted[sorted.length - 1 - tail] ? tail : 0;
  return [sorted[cut], sorted[sorted.length - 1 - cut]];
}

function shadesOf(values: Float32Array): number[] {
  const [low, high] = colourRange(values);
  return Array.from(
    values,
    (value) => Math.round(100 * Math.min(1, Math.max(0, (value - low) / (high - low || 1)))) / 100,
  );
}

/** Four digits place a dot well enough, and keep the page small. */
const fourDigits = (value: number): number => Number(value.toPrecision(4));

function summaryFigure({ weightfile }: CheckInput, dots: Dots, ranked: readonly number[], ofClass: string): Figure {
  const shown = ranked.slice(0, MOST.variables);
  const x = shown.flatMap((i) => Array.from(dots.contributions[i], fourDigits));
  const width = x.reduce((a, b) => Math.max(a, b)) - x.reduce((a, b) => Math.min(a, b));
  const swarm: Scatter = {
    kind: 'scatter',
    name: 'Value of the variable',
    x,
    y: shown.flatMap((i, place) =>
      swarmOffsets(dots.contributions[i], width).map((offset) => fourDigits(place + offset)),
    ),
    shades: shown.flatMap((i) => dots.shades[i]),
  };
  const hidden = ranked.length > shown.length ? ` These are the leading ${shown.length} of ${ranked.length}.` : '';
  return {
    title: `Contributions${ofClass}`,
    caption: `Each row has a dot for each variable, which is grey for NaN. The variables are in the order of their mean absolute contribution.${hidden}`,
    x: { title: 'Contribution (SHAP value)' },
    marker: 0,
    wide: !ofClass,
    height: Math.max(240, 38 * shown.length),
    panels: [{ y: { title: '', categories: shown.map((i) => weightfile.variables[i]) }, series: [swarm] }],
  };
}

const SWARM = { columns: 100, height: 0.38 };

/** Piles up the dots of nearly equal value, in turn above and below the line. `width` is the range of the axis. */
function swarmOffsets(values: Float32Array, width: number): number[] {
  const columnOf = (value: number): number => Math.round((SWARM.columns * value) / (width || 1));
  const heights = new Map<number, number>();
  const layers = Array.from(values, (value) => {
    const below = heights.get(columnOf(value)) ?? 0;
    heights.set(columnOf(value), below + 1);
    return Math.ceil(below / 2) * (below % 2 === 0 ? 1 : -1);
  });
  const highest = Math.max(4, ...heights.values()) / 2;
  return layers.map((layer) => (SWARM.height * layer) / highest);
}

function dependenceFigure(input: CheckInput, dots: Dots, variable: number, ofClass: string): Figure {
  const { variables } = input.weightfile;
  const [values, contributions] = [dots.inputs[variable], dots.contributions[variable]];
  const rows = [...rowsWhere(values.length, (row) => Number.isFinite(values[row]))];
  const partner = strongestPartner(dots, variable);
  const [low, high] = colourRange(dots.inputs[partner ?? variable]);
  const edges = evenEdges(values, [populationOf(new Float64Array(values.length).fill(1))], 20);
  const missing = contributions.filter((_, row) => Number.isNaN(values[row]));
  const mean = missing.reduce((sum, value) => sum + value, 0) / missing.length;
  const series: Scatter = {
    kind: 'scatter',
    name: withUnit(input, variables[partner ?? variable]),
    ends: [number(low, 3), number(high, 3)],
    x: rows.map((row) => values[row]),
    y: rows.map((row) => fourDigits(contributions[row])),
    shades: partner === undefined ? undefined : rows.map((row) => dots.shades[partner][row]),
  };
  return {
    title: `Contribution of ${variables[variable]}${ofClass}`,
    caption:
      (partner === undefined ? '' : 'The colour is the variable that best explains the vertical spread. ') +
      (missing.length > 0
        ? `NaN, in ${percent(missing.length / values.length)} of the rows, contributes ${number(mean, 2)} on average.`
        : ''),
    x: { title: withUnit(input, variables[variable]), range: [edges[0], edges[edges.length - 1]] },
    panels: [{ y: { title: 'Contribution (SHAP value)' }, guide: 0, series: [series] }],
  };
}

/** The rows in one window have nearly the same value of a variable. */
const WINDOW_ROWS = 20;

/** The other variable that is most correlated with this one's contribution, among rows that have similar values of it. */
function strongestPartner({ inputs, shades, contributions }: Dots, variable: number): number | undefined {
  const order = ascendingOrder(inputs[variable]);
  const strengths = shades.map((others, other) => {
    let strength = 0;
    for (let start = 0; other !== variable && start + WINDOW_ROWS <= order.length; start += WINDOW_ROWS) {
      let [x, y, xx, xy] = [0, 0, 0, 0];
      for (const row of order.subarray(start, start + WINDOW_ROWS)) {
        const shade = Number.isNaN(others[row]) ? 0.5 : others[row];
        x += shade;
        y += contributions[variable][row];
        xx += shade * shade;
        xy += shade * contributions[variable][row];
      }
      // This is the variance that a straight line explains. The small constant makes it 0 if all shades are equal.
      strength += (xy - (x * y) / WINDOW_ROWS) ** 2 / (xx - (x * x) / WINDOW_ROWS + 1e-6);
    }
    return strength;
  });
  const strongest = Math.max(...strengths);
  return strongest > 0 ? strengths.indexOf(strongest) : undefined;
}
