// The binned likelihood ratio f_s / (f_s + f_b), with each class normalised to 1. It is stored as a forest: for each
// variable one tree, which finds the bin and gives ln(f_s / f_b).
import type { OptionTable, Resolved } from '../core/options.ts';
import { type Branch, flattenTree, lookupTree } from '../trees/forest.ts';
import { distributionOf, edgesAtOrBelow, equalWeightEdges } from './distribution.ts';
import type { FittedModel, Method } from './method.ts';
import { PREPROCESSING_OPTION } from './preprocessing/chain.ts';
import { orderByName, type TrainingSet, weightReader } from './training-set.ts';

const PDF_OPTIONS = {
  nBins: { type: 'integer', min: 1, max: 10_000, default: 100, help: 'The number of bins for each variable.' },
  binning: {
    type: 'string',
    choices: ['frequency', 'equidistant'],
    default: 'frequency',
    help: 'Bins of equal weight or of equal width.',
  },
  mode: { type: 'string', choices: ['probability'], default: 'probability', help: 'The kind of score.' },
  ...PREPROCESSING_OPTION,
} as const satisfies OptionTable;

export const PDF = {
  name: 'PDF',
  summary: 'The binned likelihood ratio of one variable, or the product of those of several.',
  options: PDF_OPTIONS,
  searchSpace: ['nBins=5:200:log'],
  trees: 'lookup',
  tasks: ['classification'],
  start: async (set) => ({ fit: async (options) => fitLikelihood(set, options) }),
} as const satisfies Method<typeof PDF_OPTIONS>;

type Options = Resolved<typeof PDF_OPTIONS>;

/** The log-ratio of a bin that holds only one class. It gives a probability within 1e-13 of 0 or 1. */
const CERTAIN = 30;

function fitLikelihood(set: TrainingSet, options: Options): FittedModel {
  const trees = orderByName(set).map((variable) => flattenTree(treeOf(set, variable, options)));
  return { model: { kind: 'forest', link: 'logistic', bias: [0], trees }, score: 'probability', fixedPrior: true };
}

function edgesOf(set: TrainingSet, column: Float32Array, { nBins, binning }: Options): number[] {
  const distribution = distributionOf(column, set.rows, weightReader(set));
  const { values } = distribution;
  if (binning === 'frequency' || values.length < 2) return equalWeightEdges(distribution, nBins);
  const width = (values[values.length - 1] - values[0]) / nBins;
  return [...new Set(Array.from({ length: nBins - 1 }, (_, i) => Math.fround(values[0] + (i + 1) * width)))];
}

function treeOf(set: TrainingSet, variable: number, options: Options): Branch {
  const column = set.inputs[variable];
  // Only NaN lies below the first edge.
  const edges = [-Infinity, ...edgesOf(set, column, options)];
  const weight = weightReader(set);
  const sums = [0, 1].map(() => new Float64Array(edges.length + 1));
  for (const row of set.rows) sums[set.targets[row]][edgesAtOrBelow(edges, column[row])] += weight(row);
  const [background, signal] = sums.map((bins) => {
    const total = bins.reduce((sum, value) => sum + value, 0);
    return bins.map((value) => value / total);
  });
  const ratios = signal.map((share, bin) => logRatio(share, background[bin]));
  return lookupTree(variable, edges, ratios);
}

/** A class whose weight in a bin is negative counts as absent there. A bin with neither class gets the ratio 1. */
function logRatio(signal: number, background: number): number {
  if (signal > 0 && background > 0) return Math.round(1e8 * Math.log(signal / background)) / 1e8 + 0;
  return CERTAIN * (Number(signal > 0) - Number(background > 0));
}
