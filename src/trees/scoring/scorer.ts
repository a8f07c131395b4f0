// Scores a forest on the calling thread, with help from workers once there has been enough work to pay for them.
import type { Worker } from 'node:worker_threads';
import { startWorker } from '../../core/assets.ts';
import { sharedArray } from '../../table/growing.ts';
import type { Forest } from '../forest.ts';
import { blockScorer, FINISHED, type ScoringJob } from './block-scorer.ts';
import { BLOCK_ROWS } from './lanes.ts';

/** Rows times nodes: about as long as a worker takes to start. */
const WORK_BEFORE_WORKERS = 3e8;
const MOST_WORKERS = 7;
/** The workers' rows are copied in pieces, so that they start on the first while the others are copied. */
const PIECES = 4;

export interface ForestScorer {
  score(inputs: readonly Float32Array[]): Promise<Float64Array[]>;
  close(): void;
}

export function forestScorer(forest: Forest, threads: number): ForestScorer {
  const scoreBlocks = blockScorer(forest);
  const nodes = forest.trees.reduce((sum, { variable }) => sum + variable.length, 0);
  const workers: Worker[] = [];
  const copies: Float32Array[] = [];
  let failure: unknown;
  let work = 0;

  function hire(): void {
    const worker = startWorker('scoring', forest).on('error', (error) => {
      failure = error;
    });
    worker.unref();
    workers.push(worker);
  }

  /** Some of the values, in memory that the workers can read. */
  function share(values: Float32Array, variable: number, start: number, end: number): Float32Array {
    if (values.buffer instanceof SharedArrayBuffer) return values.subarray(start, end);
    if (!(copies[variable]?.length >= values.length)) copies[variable] = sharedArray(Float32Array, 2 * values.length);
    copies[variable].set(values.subarray(start, end), start);
    return copies[variable].subarray(start, end);
  }

  /** Scores what is left of a job, and waits for the blocks that workers have begun. */
  async function finish(job: ScoringJob): Promise<void> {
    scoreBlocks(job);
    for (let done = 0; done < job.scores[0].length / BLOCK_ROWS; done = Atomics.load(job.counters, FINISHED)) {
      if (Atomics.wait(job.counters, FINISHED, done, 100) === 'timed-out') await new Promise(setImmediate);
      if (failure) throw failure;
    }
  }

  return {
    async score(inputs) {
      const rows = inputs[0].length;
      work += rows * nodes;
      while (work > WORK_BEFORE_WORKERS && workers.length < Math.min(threads - 1, MOST_WORKERS)) hire();
      const scores = forest.bias.map(() =>
        workers.length > 0 ? sharedArray(Float64Array, rows) : new Float64Array(rows),
      );
      // The calling thread keeps less than its share, as it also copies, and then helps with the workers' pieces.
      const piece = BLOCK_ROWS * Math.round((rows * workers.length) / (workers.length + 0.6) / PIECES / BLOCK_ROWS);
      const jobs: ScoringJob[] = [];
      for (let start = 0; start < rows; ) {
        const own = piece === 0 || jobs.length === PIECES;
        const end = own ? rows : start + piece;
        const job = {
          inputs: inputs.map((values, i) => (own ? values.subarray(start) : share(values, i, start, end))),
          scores: scores.map((column) => column.subarray(start, end)),
          counters: sharedArray(Int32Array, 2),
        };
        if (!own) for (const worker of workers) worker.postMessage(job);
        jobs.unshift(job);
        start = end;
      }
      for (const job of jobs) await finish(job);
      return scores;
    },
    close() {
      for (const worker of workers.splice(0)) void worker.terminate();
    },
  };
}
