// Scores a forest on the calling thread, with help from workers once there has been enough work to pay for them.
import type { Worker } from 'node:worker_threads';
import { startWorker } from '../../core/assets.ts';
import { sharedArray } from '../../table/growing.ts';
import type { Forest } from '../forest.ts';
import { blockScorer, FINISHED } from './block-scorer.ts';
import { BLOCK_ROWS } from './lanes.ts';

/** Rows times nodes: about as long as a worker takes to start. */
const WORK_BEFORE_WORKERS = 3e8;
const MOST_WORKERS = 7;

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

  /** The values in memory that the workers can read. */
  function share(values: Float32Array, variable: number): Float32Array {
    if (values.buffer instanceof SharedArrayBuffer) return values;
    if (!(copies[variable]?.length >= values.length)) copies[variable] = sharedArray(Float32Array, 2 * values.length);
    copies[variable].set(values);
    return copies[variable].subarray(0, values.length);
  }

  return {
    async score(inputs) {
      const rows = inputs[0].length;
      work += rows * nodes;
      while (work > WORK_BEFORE_WORKERS && workers.length < Math.min(threads - 1, MOST_WORKERS)) hire();
      const scores = forest.bias.map(() =>
        workers.length > 0 ? sharedArray(Float64Array, rows) : new Float64Array(rows),
      );
      const counters = sharedArray(Int32Array, 2);
      const job = { inputs: workers.length > 0 ? inputs.map(share) : inputs, scores, counters };
      for (const worker of workers) worker.postMessage(job);
      scoreBlocks(job);
      // Only blocks that a worker has already begun are left.
      for (
        let done = Atomics.load(counters, FINISHED);
        done < rows / BLOCK_ROWS;
        done = Atomics.load(counters, FINISHED)
      ) {
        if (Atomics.wait(counters, FINISHED, done, 100) === 'timed-out') await new Promise(setImmediate);
        if (failure) throw failure;
      }
      return scores;
    },
    close() {
      for (const worker of workers.splice(0)) void worker.terminate();
    },
  };
}
