// Runs a tree algorithm on one or more threads. The rows are divided into shards, one for each thread. Every thread
// runs the same algorithm on its shard, and the threads add up their histograms, so all of them grow the same trees.

import { setImmediate } from 'node:timers/promises';
import { requireMemory } from '../../core/memory.ts';
import { BrokenBarrierError, breakBarrier } from '../../core/parallel/barrier.ts';
import { createGroupMemory, type GroupMemory, ThreadGroup } from '../../core/parallel/thread-group.ts';
import { WorkerPool } from '../../core/parallel/worker-pool.ts';
import { sharedArray } from '../../table/growing.ts';
import type { FloatColumn } from '../../table/spill.ts';
import { drawByWeight, findEdges } from '../../trees/binning.ts';
import { binsPerVariable, Shard, type ShardSource, shardBytes, TILE } from '../../trees/shard.ts';
import type { FittedModel, TrainingContext } from '../method.ts';
import { type AnyTrainingSet, classReader, weightReader } from '../training-set.ts';
import { MOST_CELL_SUMS } from './flatness.ts';

/** A thread pays for its start and its waiting only if it gets at least this many values (rows times variables). */
const LEAST_VALUES_PER_THREAD = 400_000;
/** A WebAssembly memory holds at most 4 GiB. A larger training gets more shards, whatever `--threads` says. */
const MOST_SHARD_BYTES = 3 * 2 ** 30;
/** The least memory that any algorithm needs for a row, in addition to the row's bin codes. */
const LEAST_ROW_BYTES = 24;
const PROGRESS_INTERVAL_MS = 50;

/** A running training. After each tree it yields the number of trees so far, and at the end it returns the model. */
export type TreeLoop = Generator<number, FittedModel>;

export interface TreeAlgorithm<Options> {
  /** The name by which training.worker.ts finds the algorithm. */
  name: string;
  train(shard: Shard, set: AnyTrainingSet, options: Options, seed: number): TreeLoop;
}

/** A worker's jobs, in order: answer once it has started, bin its shard, and then train any number of times. */
export type TreeJob =
  | { step: 'start' }
  | { step: 'bin'; memory: GroupMemory; rank: number; source: ShardSource; set: AnyTrainingSet }
  | { step: 'train'; algorithm: string; options: object; seed: number };

interface RowsToBin {
  set: AnyTrainingSet;
  /** The validation rows, which are not among the rows of `set`. */
  held: Uint32Array;
  bins: number[];
}

export interface TrainingThreads<Options> {
  /** If any thread fails, all of them are stopped, and the promise rejects with that thread's error. */
  train(options: Options): Promise<FittedModel>;
  stop(): Promise<void>;
}

/** Starts as many threads as are useful, and lets each bin its shard. The calling thread takes part, with rank 0. */
export async function startThreads<Options extends { nTrees: number }>(
  algorithm: TreeAlgorithm<Options>,
  rows: RowsToBin,
  context: TrainingContext,
): Promise<TrainingThreads<Options>> {
  const { bins } = rows;
  requireMemory((rows.set.rows.length + rows.held.length) * (2 * bins.length + LEAST_ROW_BYTES), 'This training');
  const size = threadCount(rows, context.threads);
  const histogramLength = bins.length * binsPerVariable(Math.max(...bins)) * Math.max(2, rows.set.classFactors.length);
  const memory = createGroupMemory(size, Math.max(MOST_CELL_SUMS, histogramLength, TILE / 2));
  const pool = new WorkerPool('training', { smallHeap: true });
  const errors: Promise<unknown>[] = [];

  function sendToWorkers(jobFor: (rank: number) => TreeJob): Promise<void>[] {
    const replies = Array.from({ length: size - 1 }, (_, i) => pool.run<void>(i, jobFor(i + 1)));
    errors.push(...replies.map((reply) => reply.catch((error) => error)));
    return replies;
  }

  async function stop(): Promise<void> {
    breakBarrier(memory.barrier);
    await pool.stop();
  }

  async function stoppingOnError<T>(action: () => Promise<T>): Promise<T> {
    try {
      return await action();
    } catch (error) {
      // A broken barrier only says that a worker has failed. That worker's reply has the reason.
      const ofWorkers = error instanceof BrokenBarrierError ? await Promise.all(errors) : [];
      await stop();
      throw ofWorkers.find((other) => other && !(other instanceof BrokenBarrierError)) ?? error;
    }
  }

  const { shard, set } = await stoppingOnError(async () => {
    const started = sendToWorkers(() => ({ step: 'start' }));
    const source = sourceOf(rows, size);
    // This thread must not wait at the barrier for a worker that could not start.
    await Promise.all(started);
    const set = { ...rows.set, rows: source.order.subarray(0, rows.set.rows.length) };
    const sent = { source: source.isPrivate ? { ...source, inputs: [] } : source, set: { ...set, inputs: [] } };
    sendToWorkers((rank) => ({ step: 'bin', memory, rank, ...sent }));
    return { shard: new Shard(new ThreadGroup(memory, 0), source), set };
  });

  async function train(options: Options): Promise<FittedModel> {
    sendToWorkers(() => ({ step: 'train', algorithm: algorithm.name, options, seed: context.seed }));
    shard.freeWorkingMemory();
    const loop = algorithm.train(shard, set, options, context.seed);
    for (let lastReport = performance.now(); ; ) {
      const step = loop.next();
      if (step.done) return step.value;
      if (performance.now() - lastReport < PROGRESS_INTERVAL_MS) continue;
      // Returning to the event loop lets it draw the progress and handle Ctrl-C.
      context.progress(step.value, options.nTrees);
      await setImmediate();
      lastReport = performance.now();
    }
  }

  return { train: (options) => stoppingOnError(() => train(options)), stop };
}

function threadCount({ set, held, bins }: RowsToBin, allowed: number): number {
  const rows = set.rows.length + held.length;
  const layout = { bins, classes: set.classFactors.length, allRows: rows };
  const useful = Math.min(allowed, Math.floor((rows * bins.length) / LEAST_VALUES_PER_THREAD));
  return Math.max(useful, Math.ceil((shardBytes(layout, rows) - shardBytes(layout, 0)) / MOST_SHARD_BYTES));
}

/** Orders the rows by class, with the validation rows last, so that a histogram can be filled one class at a time. */
function sourceOf({ set, held, bins }: RowsToBin, threads: number): ShardSource {
  const { rows, inputs } = set;
  const classOf = classReader(set);
  const order = sharedArray(Uint32Array, rows.length + held.length);
  const next = new Uint32Array(set.classFactors.length + 1);
  for (let i = 0; i < rows.length; i++) next[classOf(rows[i]) + 1]++;
  for (let label = 1; label < next.length; label++) next[label] += next[label - 1];
  const classEnds = [...next.subarray(1)];
  for (let i = 0; i < rows.length; i++) order[next[classOf(rows[i])]++] = rows[i];
  order.set(held, rows.length);
  const drawn = drawByWeight(rows, weightReader(set), Math.max(...bins));
  const edges = inputs.map((values, i) => findEdges(values, rows, drawn, bins[i]));
  // Sending an array that is not in shared memory would copy it for each thread.
  const isUnshared = (values: FloatColumn): boolean =>
    'buffer' in values && !(values.buffer instanceof SharedArrayBuffer);
  return { inputs, isPrivate: threads > 1 && inputs.some(isUnshared), edges, order, classEnds };
}
