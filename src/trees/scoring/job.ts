// The work that the scoring threads share. Rows are scored in blocks: masks.ts prepares a block, and program.ts runs the
// trees on it.
import { applyLink, type Forest } from '../forest.ts';
import { BLOCK_ROWS } from './masks.ts';
import { CompiledForest } from './program.ts';

/** Rows to score. Each thread claims the next block of them, scores it, and repeats that until none is left. */
export interface ScoringJob {
  inputs: readonly Float32Array[];
  scores: readonly Float64Array[];
  /** Two shared counters, at the indices `CLAIMED` and `FINISHED`, which count blocks. */
  counters: Int32Array;
}

const CLAIMED = 0;
export const FINISHED = 1;

/** A worker is sent a forest under a number, then any number of jobs for it, and at last the number alone to drop it. */
export interface ScoringMessage {
  id: number;
  forest?: Forest;
  job?: ScoringJob;
}

/** Returns the function with which one thread works on a job. A row's score is the same on every thread. */
export function blockScorer(forest: Forest): (job: ScoringJob) => void {
  const compiled = new CompiledForest(forest);
  return ({ inputs, scores, counters }) => {
    const rows = scores[0].length;
    for (
      let start = BLOCK_ROWS * Atomics.add(counters, CLAIMED, 1);
      start < rows;
      start = BLOCK_ROWS * Atomics.add(counters, CLAIMED, 1)
    ) {
      const sums = compiled.sumBlock(inputs, start, Math.min(BLOCK_ROWS, rows - start));
      applyLink(forest.link, sums);
      for (const [output, column] of scores.entries()) column.set(sums[output], start);
      Atomics.add(counters, FINISHED, 1);
      Atomics.notify(counters, FINISHED);
    }
  };
}
