import { applyLink, type Forest } from '../forest.ts';
import { Arena } from '../kernels.ts';
import { BLOCK_ROWS, Lanes, laneBytes, thresholdsOf } from './lanes.ts';
import { compile, programBytes, type ScoringStep } from './program.ts';

/** Rows to score, of which each thread claims one block after another. */
export interface ScoringJob {
  inputs: readonly Float32Array[];
  scores: readonly Float64Array[];
  /** The number of blocks claimed, then of those finished. */
  counters: Int32Array;
}

export const FINISHED = 1;

/** One thread's scorer. A row's score does not depend on which thread has it. */
export function blockScorer(forest: Forest): (job: ScoringJob) => void {
  const thresholds = thresholdsOf(forest);
  const byOutput = forest.bias.map((_, output) => forest.trees.filter((tree) => tree.output === output));
  const arena = new Arena(
    byOutput.reduce((bytes, trees) => bytes + 2 * programBytes(trees), laneBytes(thresholds) + 2 ** 16),
  );
  const lanes = new Lanes(arena, thresholds);
  // The sums, followed by room for the node that each row has reached in a walk.
  const sums = arena.allocate(Float64Array, 2 * BLOCK_ROWS);
  const programs: { plain?: ScoringStep[][]; withNaN?: ScoringStep[][] } = {};

  return ({ inputs, scores, counters }) => {
    const rows = scores[0].length;
    for (
      let start = BLOCK_ROWS * Atomics.add(counters, 0, 1);
      start < rows;
      start = BLOCK_ROWS * Atomics.add(counters, 0, 1)
    ) {
      const count = Math.min(BLOCK_ROWS, rows - start);
      const nans = lanes.fill(inputs, start, count);
      const kind = nans ? 'withNaN' : 'plain';
      programs[kind] ??= byOutput.map((trees) => compile(arena, lanes, trees, nans));
      for (const [output, steps] of programs[kind].entries()) {
        sums.fill(forest.bias[output], 0, count);
        for (const step of steps) step(sums.byteOffset, count);
        scores[output].set(sums.subarray(0, count), start);
      }
      applyLink(
        forest.link,
        scores.map((column) => column.subarray(start, start + count)),
      );
      Atomics.add(counters, FINISHED, 1);
      Atomics.notify(counters, FINISHED);
    }
  };
}
