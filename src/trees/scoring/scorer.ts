// Scores rows with a forest. The calling thread starts alone, and workers join it once there has been enough work to
// pay for starting them. Rows are scored in blocks: masks.ts prepares a block, and program.ts runs the trees on it.

import { WorkerPool } from '../../core/parallel/worker-pool.ts';
import { sharedArray } from '../../table/growing.ts';
import { applyLink, type Forest } from '../forest.ts';
import { BLOCK_ROWS } from './masks.ts';
import { CompiledForest } from './program.ts';

/** Scoring this many rows times nodes takes about as long as starting a worker. */
const WORK_BEFORE_WORKERS = 3e8;
const MOST_WORKERS = 7;
/** The workers' rows are copied in pieces, so that they start on the first while the others are copied. */
const PIECES = 4;

export interface ForestScorer {
  score(inputs: readonly Float32Array[]): Promise<Float64Array[]>;
  close(): void;
}

/** A worker is first sent the forest, and then any number of jobs. */
export type ScoringMessage = Forest | ScoringJob;

export function forestScorer(forest: Forest, threads: number): ForestScorer {
  const scoreBlocks = blockScorer(forest);
  const nodes = forest.trees.reduce((sum, { variable }) => sum + variable.length, 0);
  const pool = new WorkerPool('scoring', { smallHeap: true });
  // Shared memory is freed only when every thread has collected its garbage, which a worker rarely does. So it is reused.
  const sharedInputs: Float32Array[] = [];
  const sharedScores: Float64Array[] = [];
  let latestCall = Promise.resolve();
  let workers = 0;
  let workSoFar = 0;
  let failure: unknown;

  /** Nobody waits for a worker's reply, because the counters of a job show sooner that it is done. */
  function sendToWorkers(message: ScoringMessage): void {
    for (let worker = 0; worker < workers; worker++) pool.run(worker, message).catch(recordFailure);
  }

  function recordFailure(error: unknown): void {
    // `close` makes the unanswered jobs fail, and that is no error.
    if (workers > 0) failure ??= error;
  }

  /** A range of one variable's values, in memory that the workers can read. */
  function inSharedMemory(values: Float32Array, variable: number, [start, end]: [number, number]): Float32Array {
    if (values.buffer instanceof SharedArrayBuffer) return values.subarray(start, end);
    if (!(sharedInputs[variable]?.length >= values.length)) {
      sharedInputs[variable] = sharedArray(Float32Array, 2 * values.length);
    }
    sharedInputs[variable].set(values.subarray(start, end), start);
    return sharedInputs[variable].subarray(start, end);
  }

  function scoresToShare(output: number, rows: number): Float64Array {
    if (!(sharedScores[output]?.length >= rows)) sharedScores[output] = sharedArray(Float64Array, 2 * rows);
    return sharedScores[output].subarray(0, rows);
  }

  /** Scores the blocks of a job that no worker has claimed, and waits for those that workers are still scoring. */
  async function finish(job: ScoringJob): Promise<void> {
    scoreBlocks(job);
    for (let done = 0; done < job.scores[0].length / BLOCK_ROWS; done = Atomics.load(job.counters, FINISHED)) {
      if (Atomics.wait(job.counters, FINISHED, done, 100) === 'timed-out') await new Promise(setImmediate);
      if (failure) throw failure;
    }
  }

  async function score(inputs: readonly Float32Array[]): Promise<Float64Array[]> {
    const rows = inputs[0].length;
    workSoFar += rows * nodes;
    if (workers === 0 && workSoFar > WORK_BEFORE_WORKERS) {
      workers = Math.min(threads - 1, MOST_WORKERS);
      sendToWorkers(forest);
    }
    const scores = forest.bias.map((_, output) => (workers > 0 ? scoresToShare(output, rows) : new Float64Array(rows)));
    // The calling thread keeps only 0.6 of a worker's share of the rows, because it also copies the workers' inputs.
    // When it has scored its own rows, it helps with theirs.
    const piece = BLOCK_ROWS * Math.round((rows * workers) / (workers + 0.6) / PIECES / BLOCK_ROWS);
    const jobs: ScoringJob[] = [];
    for (let start = 0; start < rows; ) {
      const own = piece === 0 || jobs.length === PIECES;
      const end = own ? rows : start + piece;
      const job = {
        inputs: inputs.map((values, i) => (own ? values.subarray(start) : inSharedMemory(values, i, [start, end]))),
        scores: scores.map((column) => column.subarray(start, end)),
        counters: sharedArray(Int32Array, 2),
      };
      if (!own) sendToWorkers(job);
      jobs.unshift(job);
      start = end;
    }
    for (const job of jobs) await finish(job);
    return scores.map((column) => (column.buffer instanceof SharedArrayBuffer ? column.slice() : column));
  }

  return {
    score(inputs) {
      // All calls use the same shared memory, so each waits for the one before it.
      const scores = latestCall.then(() => score(inputs));
      latestCall = Promise.allSettled([scores]).then(() => {});
      return scores;
    },
    close() {
      workers = 0;
      // The closed scorer stays usable, but it starts no more workers.
      workSoFar = -Infinity;
      void pool.stop();
    },
  };
}

/** Rows to score. Each thread claims the next block of them, scores it, and repeats that until none is left. */
export interface ScoringJob {
  inputs: readonly Float32Array[];
  scores: readonly Float64Array[];
  /** Two shared counters, at the indices `CLAIMED` and `FINISHED`, which count blocks. */
  counters: Int32Array;
}

const CLAIMED = 0;
const FINISHED = 1;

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
