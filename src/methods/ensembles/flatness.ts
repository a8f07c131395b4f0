// Boosting to uniformity (Rogozhnikov et al. 2015, "New approaches for boosting to uniformity", section 3.2). The loss
// is the distance between the distribution of the score in each cell of the spectators and that in the whole class.

import { drawByWeight, findEdges } from '../../trees/binning.ts';
import type { Shard } from '../../trees/shard.ts';
import { type AnyTrainingSet, weightReader } from '../training-set.ts';
import type { BoostingRows } from './losses.ts';

const SCORE_BINS = 256;
const MOST_CELLS = 256;
/**
 * The least mean number of rows of one class in a cell. With fewer, the loss would mostly measure statistical noise.
 */
const ROWS_PER_CELL = 100;
/**
 * Successive trees use this many slightly shifted grids in turn. With a single grid, the score could still depend on
 * the spectators within each cell.
 */
const GRIDS = 5;
const WEIGHT_SCALE = 2 ** 20;

/** The largest number of sums that the threads exchange for this loss. */
export const MOST_CELL_SUMS = 2 * (MOST_CELLS + 1) * SCORE_BINS;

/**
 * Returns a function that adds the gradient and curvature of the flatness loss to the pairs. Spectator i is cut into at
 * most 2^levels[i] bins.
 */
export function flatnessTerm(
  rows: BoostingRows,
  set: AnyTrainingSet,
  strength: number,
  levels: readonly number[],
): (pairs: Float32Array) => void {
  const { shard, weights, targets, margins } = rows;
  const count = shard.trainingRows;
  const { grids, cellCount } = gridsOf(shard, set, levels);
  const slots = new Uint32Array(count);
  const sums = new Float64Array(2 * cellCount * SCORE_BINS);
  const [margin] = margins;
  let turn = 0;

  return (pairs) => {
    const cells = grids[turn++ % GRIDS];
    let [low, high] = [Infinity, -Infinity];
    for (let row = 0; row < count; row++) {
      if (margin[row] < low) low = margin[row];
      if (margin[row] > high) high = margin[row];
    }
    const [negatedLow, top] = shard.group.max(-low, high);
    const scale = top + negatedLow > 0 ? (SCORE_BINS - 0.001) / (top + negatedLow) : 0;
    sums.fill(0);
    for (let row = 0; row < count; row++) {
      slots[row] =
        (targets[row] * cellCount + cells[row]) * SCORE_BINS + Math.floor((margin[row] + negatedLow) * scale);
      sums[slots[row]] += Math.round(Math.abs(weights[row]) * WEIGHT_SCALE);
    }
    shard.group.sumAll(sums);
    for (const label of [0, 1])
      toRankDifferences(sums.subarray((label * sums.length) / 2, ((label + 1) * sums.length) / 2));
    // If a row ranks higher within its cell than within its whole class, then the cell's scores are too low, and the
    // gradient raises the row's score.
    for (let row = 0; row < count; row++) {
      const pull = strength * Math.abs(weights[row]);
      pairs[2 * row] -= pull * sums[slots[row]];
      pairs[2 * row + 1] += pull * FLATNESS_CURVATURE;
    }
  };
}

/**
 * The curvature that the flatness loss is given. It is large enough to keep a strong loss from overshooting, and small
 * enough not to slow the training.
 */
const FLATNESS_CURVATURE = 0.02;

/**
 * Takes the weights of one class for each cell and score bin. Replaces each by the rank of that score within the cell,
 * minus its rank within the whole class.
 */
function toRankDifferences(sums: Float64Array): void {
  const whole = new Float64Array(SCORE_BINS);
  for (let i = 0; i < sums.length; i++) whole[i % SCORE_BINS] += sums[i];
  toRanks(whole);
  for (let start = 0; start < sums.length; start += SCORE_BINS) {
    const cell = sums.subarray(start, start + SCORE_BINS);
    toRanks(cell);
    for (let bin = 0; bin < SCORE_BINS; bin++) cell[bin] -= whole[bin];
  }
}

/**
 * Replaces the weight of each bin by its rank: the share of the weight below the bin, plus half the share of the bin
 * itself.
 */
function toRanks(weights: Float64Array): void {
  const total = weights.reduce((sum, weight) => sum + weight) || 1;
  for (let bin = 0, below = 0; bin < weights.length; bin++) {
    below += weights[bin];
    weights[bin] = (below - weights[bin] / 2) / total;
  }
}

/**
 * For each grid, the cell of every row. The grids are cut at quantiles of the spectators. All rows in which a spectator
 * is NaN share one extra cell.
 */
function gridsOf(
  shard: Shard,
  set: AnyTrainingSet,
  levels: readonly number[],
): { grids: Uint16Array[]; cellCount: number } {
  const { source, trainingRows } = shard;
  const mostCellsForSample = Math.max(4, set.rows.length / 2 / ROWS_PER_CELL);
  const perAxis = Math.floor(Math.min(MOST_CELLS, mostCellsForSample) ** (1 / set.spectators.length) + 1e-9);
  const grids = Array.from({ length: GRIDS }, () => new Uint16Array(trainingRows));
  const missing = new Uint8Array(trainingRows);
  const drawn = drawByWeight(set.rows, weightReader(set), 256);
  let cellCount = 1;
  for (const [index, values] of set.spectators.entries()) {
    const bins = Math.min(Math.max(2, perAxis), 2 ** (levels[index] ?? 5), Math.floor(MOST_CELLS / cellCount));
    // Each cell is cut into as many slices as there are grids, and each grid is shifted by one more slice. A spectator
    // with few distinct values gets a cell for each value.
    const edges = findEdges(values, set.rows, drawn, Math.max(1, GRIDS * (bins - 1) + 1));
    const slices = Math.ceil((edges.length - 1) / Math.max(1, bins - 1)) || 1;
    for (let row = 0; row < trainingRows; row++) {
      const value = values[source.order[shard.positionOf(row)]];
      const slice = edges.findLastIndex((edge) => value >= edge);
      if (slice < 0) missing[row] = 1;
      else
        for (let turn = 0; turn < GRIDS; turn++)
          grids[turn][row] += cellCount * Math.floor((slice + (turn % slices)) / slices);
    }
    cellCount *= Math.min(bins, edges.length);
  }
  return {
    grids: grids.map((cells) => cells.map((cell, row) => (missing[row] ? cellCount : cell))),
    cellCount: cellCount + 1,
  };
}
