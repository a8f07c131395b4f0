// Scores rows with a forest. The calling thread starts alone, and workers join it once there has been enough work to
// pay for starting them.
import { WorkerPool } from '../../core/parallel/worker-pool.ts';
import { sharedArray } from '../../table/growing.ts';
import type { Forest } from '../forest.ts';
import { blockScorer, FINISHED, type ScoringJob, type ScoringMessage } from './job.ts';
import { BLOCK_ROWS } from './masks.ts';

/** Scoring this many rows times nodes takes about as long as starting a worker. */
const WORK_BEFORE_WORKERS = 3e8;
/** A call with less work than this is over before a worker could help. */
const LEAST_SHARED_WORK = 1e6;
const MOST_WORKERS = 7;
/** The workers' rows are copied in pieces, so that they start on the first while the others are copied. */
const PIECES = 4;

export interface ForestScorer {
  score(inputs: readonly Float32Array[]): Promise<Float64Array[]>;
  close(): void;
}

/**
 * The workers and the memory that they share with this thread. All open scorers use the same, so that the folds of a
 * model do not each start their own. The memory is reused, because it is freed only when every thread has collected its
 * garbage.
 */
class ScoringWorkers {
  readonly pool = new WorkerPool('scoring', { smallHeap: true });
  /** The numbers of the forests that the workers hold. */
  readonly forests = new Set<number>();
  #inputs: Float32Array[] = [];
  #scores: Float64Array[] = [];
  #latestTurn: Promise<unknown> = Promise.resolve();

  /** Runs an action that uses the shared memory, once those before it have ended. */
  inTurn<T>(action: () => Promise<T>): Promise<T> {
    const result = this.#latestTurn.then(action);
    this.#latestTurn = result.then(
      () => {},
      () => {
        // After a failure, a worker may still be writing to the memory.
        [this.#inputs, this.#scores] = [[], []];
      },
    );
    return result;
  }

  /** A range of one variable's values, in memory that the workers can read. */
  sharedInput(values: Float32Array, variable: number, [start, end]: [number, number]): Float32Array {
    if (values.buffer instanceof SharedArrayBuffer) return values.subarray(start, end);
    if (!(this.#inputs[variable]?.length >= values.length))
      this.#inputs[variable] = sharedArray(Float32Array, 2 * values.length);
    this.#inputs[variable].set(values.subarray(start, end), start);
    return this.#inputs[variable].subarray(start, end);
  }

  sharedScores(output: number, rows: number): Float64Array {
    if (!(this.#scores[output]?.length >= rows)) this.#scores[output] = sharedArray(Float64Array, 2 * rows);
    return this.#scores[output].subarray(0, rows);
  }
}

let runningWorkers: ScoringWorkers | undefined;
let forestsSoFar = 0;
/** The work of all scorers since the last one was closed. They share the workers, and so the cost of starting them. */
let workSoFar = 0;

export function forestScorer(forest: Forest, threads: number): ForestScorer {
  const id = forestsSoFar++;
  const scoreBlocks = blockScorer(forest);
  const nodes = forest.trees.reduce((sum, { variable }) => sum + variable.length, 0);
  const workerCount = Math.min(threads - 1, MOST_WORKERS);
  let workers: ScoringWorkers | undefined;
  let closed = false;
  let failure: unknown;

  /** Nobody waits for a worker's reply, because the counters of a job show sooner that it is done. */
  function send({ pool }: ScoringWorkers, content: Omit<ScoringMessage, 'id'>): void {
    for (let worker = 0; worker < workerCount; worker++) {
      pool.run(worker, { id, ...content }).catch((error) => {
        // `close` makes the unanswered jobs fail, and that is no error.
        if (workers) failure ??= error;
      });
    }
  }

  /** Scores the blocks of a job that no worker has claimed, and waits for those that workers are still scoring. */
  async function finish(job: ScoringJob): Promise<void> {
    scoreBlocks(job);
    for (let done = 0; done < job.scores[0].length / BLOCK_ROWS; done = Atomics.load(job.counters, FINISHED)) {
      if (Atomics.wait(job.counters, FINISHED, done, 100) === 'timed-out') await new Promise(setImmediate);
      if (failure) throw failure;
    }
  }

  function scoreAlone(inputs: readonly Float32Array[]): Float64Array[] {
    const scores = forest.bias.map(() => new Float64Array(inputs[0].length));
    scoreBlocks({ inputs, scores, counters: new Int32Array(2) });
    return scores;
  }

  async function scoreWith(others: ScoringWorkers, inputs: readonly Float32Array[]): Promise<Float64Array[]> {
    const rows = inputs[0].length;
    const scores = forest.bias.map((_, output) => others.sharedScores(output, rows));
    // The calling thread keeps only 0.6 of a worker's share of the rows, because it also copies the workers' inputs.
    // When it has scored its own rows, it helps with theirs.
    const piece = BLOCK_ROWS * Math.round((rows * workerCount) / (workerCount + 0.6) / PIECES / BLOCK_ROWS);
    const jobs: ScoringJob[] = [];
    for (let start = 0; start < rows; ) {
      const own = piece === 0 || jobs.length === PIECES;
      const end = own ? rows : start + piece;
      const job = {
        inputs: inputs.map((values, i) => (own ? values.subarray(start) : others.sharedInput(values, i, [start, end]))),
        scores: scores.map((column) => column.subarray(start, end)),
        counters: sharedArray(Int32Array, 2),
      };
      if (!own) send(others, { job });
      jobs.unshift(job);
      start = end;
    }
    for (const job of jobs) await finish(job);
    return scores.map((column) => column.slice());
  }

  return {
    async score(inputs) {
      const work = inputs[0].length * nodes;
      if (work >= LEAST_SHARED_WORK) workSoFar += work;
      if (!workers && !closed && workerCount > 0 && workSoFar > WORK_BEFORE_WORKERS) {
        runningWorkers ??= new ScoringWorkers();
        workers = runningWorkers;
        workers.forests.add(id);
        send(workers, { forest });
      }
      const others = workers;
      return others ? others.inTurn(() => scoreWith(others, inputs)) : scoreAlone(inputs);
    },
    close() {
      const others = workers;
      // The closed scorer stays usable, but it starts no more workers.
      closed = true;
      workSoFar = 0;
      workers = undefined;
      void others?.inTurn(async () => {
        others.forests.delete(id);
        if (others.forests.size > 0) return send(others, {});
        if (runningWorkers === others) runningWorkers = undefined;
        await others.pool.stop();
      });
    },
  };
}
