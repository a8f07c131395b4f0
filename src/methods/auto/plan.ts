// Decides how much work each part of a training may do. The plan follows from the size of the sample and the effort,
// and never from the clock or the threads, so the model is reproducible. One unit of work takes about a second on one
// core of a recent processor.
import { MvaError } from '../../core/errors.ts';
import { SYMMETRIC_BINS } from '../../trees/symmetric/search.ts';
import { outputCount, type TrainingSet } from '../training-set.ts';
import type { BoostingRecipe } from './boosting.ts';
import type { EventCounts } from './inner-folds.ts';

export const MOST_PAIRS = 12;
/** The most rows on which the relevance of the variables is measured. */
export const RELEVANCE_ROWS = 20_000;

export interface Plan {
  /** The events are divided into this many inner folds. */
  folds: number;
  /** Each member is trained once without each of the first `bags` folds. */
  bags: number;
  /** The training rows of one bag. */
  rows: number;
  outputs: number;
  /** The most trees of a member in all its bags, which limits the size of a weightfile. */
  mostTrees: number;
  /** The work of the whole training. */
  work: number;
}

/** The shares of the work. That for the signs of negative weights comes on top, if it is needed. */
export const SHARES = { signs: 0.1, shallow: 0.2, pairs: 0.06, deep: 0.32, network: 0.42 };

/** `heldEvents` is how many effective events are enough to judge the members. A large sample so needs fewer bags. */
const EFFORTS = {
  quick: { work: 0.3, folds: 3, heldEvents: 5000, mostTrees: 1500 },
  normal: { work: 1, folds: 5, heldEvents: 20_000, mostTrees: 3000 },
  thorough: { work: 4, folds: 10, heldEvents: 100_000, mostTrees: 6000 },
};
export type Effort = keyof typeof EFFORTS;

const LEAST_EVENTS = 5;
const MOST_FOLDS = 10;
/** A sample with fewer rows trains quickly in any case, so it gets more work for each row, and twice the folds. */
const SMALL_ROWS = 5000;
/** Beyond this many rows, the work grows more slowly than the sample. */
const LINEAR_ROWS = 100_000;
/** The work that is left for starting the program and compiling its code. */
const START_WORK = 0.45;

export function planOf(set: TrainingSet, { fewest, effective }: EventCounts, effort: Effort): Plan {
  if (fewest < LEAST_EVENTS) {
    const what = set.task === 'regression' ? 'training events' : 'training events of each class';
    throw new MvaError(
      `Auto needs at least ${LEAST_EVENTS} ${what} for each model, but has only ${fewest}. Use more events, or another --method.`,
    );
  }
  const { work, folds: usual, heldEvents, mostTrees } = EFFORTS[effort];
  const { length } = set.rows;
  const isLarge = effective > 2 * heldEvents;
  const folds = Math.min(MOST_FOLDS, fewest, isLarge ? MOST_FOLDS : length < SMALL_ROWS / 2 ? 2 * usual : usual);
  const bags = isLarge ? Math.ceil((folds * heldEvents) / effective) : folds;
  return {
    folds,
    bags,
    mostTrees: mostTrees * Math.sqrt(outputCount(set)),
    rows: length * (1 - 1 / folds),
    outputs: outputCount(set),
    work: work * normalWork(set),
  };
}

/** From `SMALL_ROWS` rows on, this is at most two thirds of the time that CatBoost takes with its defaults. */
function normalWork(set: TrainingSet): number {
  const { length } = set.rows;
  const rows = Math.min(length, LINEAR_ROWS * (length / LINEAR_ROWS) ** 0.8);
  const continuous = set.inputs.reduce((sum, values) => sum + shareOfBins(values, set.rows), 0);
  const perRow = (set.task === 'regression' ? 3e-5 : 6e-5) + 2.5e-6 * set.inputs.length;
  const whole = 0.07 * continuous + rows * perRow;
  const forSmallSamples = 2 * Math.max(0, 1 - length / SMALL_ROWS);
  return (Math.max(whole / 2, whole - START_WORK) + forSmallSamples) * Math.sqrt(outputCount(set));
}

/** 1 for a continuous variable, and less for one with few values. */
function shareOfBins(values: Float32Array, rows: Uint32Array): number {
  const seen = new Set<number>();
  const stride = Math.ceil(rows.length / (4 * SYMMETRIC_BINS));
  for (let i = 0; i < rows.length && seen.size < SYMMETRIC_BINS; i += stride) seen.add(values[rows[i]]);
  return seen.size / SYMMETRIC_BINS;
}

/** Shallow trees with exact cuts, which keep only significant steps. They suit sharp edges and weak effects. */
export function shallowRecipe(plan: Plan, inputs: number, share = SHARES.shallow): BoostingRecipe {
  const depth = plan.rows < 20_000 ? 4 : 5;
  const size = sizeOfForest(plan, { inputs, depth, share, refines: true });
  return { ...size, rate: clamp(60 / size.rounds, 0.12, 0.5), noise: 0.5, doubt: 3, l2: 3, smoothing: 5 };
}

/**
 * Deep trees with much randomness, whose sum is smooth. `length` is the learning rate times the rounds that the
 * shallow trees needed. The rate is as low as the work allows.
 */
export function deepRecipe(plan: Plan, inputs: number, length: number): BoostingRecipe {
  const depth = plan.rows < 20_000 ? clamp(Math.floor(Math.log2(plan.rows / 3)), 3, 6) : 7;
  const size = sizeOfForest(plan, { inputs, depth, share: SHARES.deep, refines: false });
  return { ...size, rate: clamp((0.8 * length) / size.rounds, 0.04, 0.4), noise: 1, doubt: 0, l2: 3, smoothing: 5 };
}

/** The work of the steps in growing a tree, in units of 10⁻⁹. */
const COSTS = {
  tree: 15_000,
  row: 6,
  rowOfOtherLosses: 15,
  drawnRowAndLevel: 1.5,
  refinement: 2,
  update: 0.8,
  histogram: 45,
  cut: 200,
};

function sizeOfForest(
  { rows, bags, outputs, mostTrees, work }: Plan,
  { inputs, depth, share, refines }: { inputs: number; depth: number; share: number; refines: boolean },
): Pick<BoostingRecipe, 'depth' | 'refines' | 'draws' | 'rounds'> {
  // More rows help the choice of a test less and less.
  const draws = Math.min(0.8 * rows, 100 * Math.sqrt(rows));
  // Below the root, only about a third of the rows go into histograms.
  const updates = inputs * (1 + (depth - 1) / 3);
  const cost =
    COSTS.tree +
    rows * (COSTS.row + (outputs > 1 ? COSTS.rowOfOtherLosses : 0)) +
    draws * (depth * (COSTS.drawnRowAndLevel + (refines ? COSTS.refinement : 0)) + updates * COSTS.update) +
    inputs * (2 ** depth * COSTS.histogram + depth * COSTS.cut);
  const trees = Math.min(mostTrees, (1e9 * work * share) / cost);
  return { depth, refines, draws, rounds: Math.max(20, Math.round(trees / bags / outputs)) };
}

/** The search for pairs takes this much work for each pair, row and output. */
const PAIR_COST = 3e-8;
const PAIR_ROWS = { least: 4000, most: 20_000 };

/** The numbers of rows and of variables among which pairs are sought. */
export function pairSearchSize(
  { work, outputs }: Plan,
  heldRows: number,
  inputs: number,
): { rows: number; variables: number } {
  const affordable = (work * SHARES.pairs) / PAIR_COST / outputs;
  const rows = Math.min(heldRows, Math.round(clamp(affordable / (inputs ** 2 / 2), PAIR_ROWS.least, PAIR_ROWS.most)));
  return { rows, variables: Math.max(4, Math.floor(Math.sqrt((2 * affordable) / rows))) };
}

function clamp(value: number, low: number, high: number): number {
  return Math.max(low, Math.min(high, value));
}
