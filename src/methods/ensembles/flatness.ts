// Boosting to uniformity (Rogozhnikov et al. 2015, "New approaches for boosting to uniformity", section 3.2). The loss
// is the distance between the distribution of the score in each cell of the spectators and that in the whole class.
import { findEdges } from '../../trees/edges.ts';
import type { Shard } from '../../trees/shard.ts';
import type { TrainingSet } from '../training-set.ts';
import type { Rows } from './losses.ts';

const SCORE_BINS = 256;
const MOST_CELLS = 256;
/** Cells with fewer rows would measure noise. */
const ROWS_PER_CELL = 100;
/** Trees take turns on this many grids, each shifted a little. On a single one they would sculpt within its cells. */
const GRIDS = 5;
const WEIGHT_UNIT = 2 ** 20;

/** The most numbers that the members exchange for this loss. */
export const MOST_CELL_SUMS = 2 * (MOST_CELLS + 1) * SCORE_BINS;

/** Returns a function that adds the gradient of the flatness loss to the pairs. `levels` limit each spectator's bins. */
export function flatnessTerm(
  rows: Rows,
  set: TrainingSet,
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
    const [negatedLow, top] = shard.team.max(-low, high);
    const scale = top + negatedLow > 0 ? (SCORE_BINS - 0.001) / (top + negatedLow) : 0;
    sums.fill(0);
    for (let row = 0; row < count; row++) {
      slots[row] =
        (targets[row] * cellCount + cells[row]) * SCORE_BINS + Math.floor((margin[row] + negatedLow) * scale);
      sums[slots[row]] += Math.round(Math.abs(weights[row]) * WEIGHT_UNIT);
    }
    shard.team.sumAll(sums);
    for (const label of [0, 1])
      toRankDifferences(sums.subarray((label * sums.length) / 2, ((label + 1) * sums.length) / 2));
    // A row that ranks higher in its cell than in its class is in a cell that scores too low, and is pushed up.
    for (let row = 0; row < count; row++) {
      const pull = strength * Math.abs(weights[row]);
      pairs[2 * row] -= pull * sums[slots[row]];
      pairs[2 * row + 1] += pull * RANK_SLOPE;
    }
  };
}

/** The curvature of the flatness loss: enough to damp a strong one, and too little to slow the rest of the training. */
const RANK_SLOPE = 0.02;

/** Replaces one class's weights by cell and score with the rank in the cell less the rank in the class. */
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

/** The share of the weight below each bin, counting half of the bin itself. */
function toRanks(weights: Float64Array): void {
  const total = weights.reduce((sum, weight) => sum + weight) || 1;
  for (let bin = 0, below = 0; bin < weights.length; bin++) {
    below += weights[bin];
    weights[bin] = (below - weights[bin] / 2) / total;
  }
}

/** Each row's cell in grids over the quantiles of all spectators. Rows with a NaN spectator share one more cell. */
function gridsOf(
  shard: Shard,
  set: TrainingSet,
  levels: readonly number[],
): { grids: Uint16Array[]; cellCount: number } {
  const { deck, trainingRows } = shard;
  const affordable = Math.max(4, set.rows.length / 2 / ROWS_PER_CELL);
  const perAxis = Math.floor(Math.min(MOST_CELLS, affordable) ** (1 / set.spectators.length) + 1e-9);
  const grids = Array.from({ length: GRIDS }, () => new Uint16Array(trainingRows));
  const missing = new Uint8Array(trainingRows);
  let cellCount = 1;
  for (const [index, values] of set.spectators.entries()) {
    const bins = Math.min(Math.max(2, perAxis), 2 ** (levels[index] ?? 5), Math.floor(MOST_CELLS / cellCount));
    // Each cell is cut into as many slices as there are grids. A spectator with few values has a cell for each.
    const edges = findEdges(values, set.rows, deck.drawn, Math.max(1, GRIDS * (bins - 1) + 1));
    const slices = Math.ceil((edges.length - 1) / Math.max(1, bins - 1)) || 1;
    for (let row = 0; row < trainingRows; row++) {
      const value = values[deck.order[shard.placeOf(row)]];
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
