// Runs a tree algorithm on one or more threads. The rows are divided into shards, one for each thread. Every thread
// runs the same algorithm on its shard, and the threads add up their histograms, so all of them grow the same trees.

import { setImmediate } from 'node:timers/promises';
import { MvaError } from '../../core/errors.ts';
import { requireMemory } from '../../core/memory.ts';
import { BrokenBarrierError, breakBarrier } from '../../core/parallel/barrier.ts';
import { createGroupMemory, type GroupMemory, ThreadGroup } from '../../core/parallel/thread-group.ts';
import { WorkerPool } from '../../core/parallel/worker-pool.ts';
import { randomKey, seededRandom } from '../../core/random.ts';
import { sharedArray } from '../../table/growing.ts';
import { drawByWeight } from '../../trees/binning.ts';
import { binsPerVariable, Shard, type ShardSource, shardBytes } from '../../trees/shard.ts';
import type { FittedModel, TrainingContext } from '../method.ts';
import { type AnyTrainingSet, classReader, holdOut, orderByName, weightReader } from '../training-set.ts';
import { MOST_CELL_SUMS } from './flatness.ts';
import { type BinningSettings, binCounts } from './tree-options.ts';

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

/** The options that the trainer itself reads. It passes all options on to the algorithm. */
export interface TreeTrainerSettings extends BinningSettings {
  nTrees: number;
  early_stopping?: number;
  validation_fraction?: number;
}

export interface TreeTrainer<Options> {
  fit(options: Options): Promise<FittedModel>;
  close(): Promise<void>;
}

/** A worker's jobs, in order: answer once it has started, bin its shard, and then train any number of times. */
export type TreeJob =
  | { step: 'start' }
  | { step: 'bin'; memory: GroupMemory; rank: number; source: ShardSource; set: AnyTrainingSet }
  | { step: 'train'; algorithm: string; options: object; seed: number };

/** The threads and the binned rows are kept from one fit to the next, unless the options need another binning. */
export function treeTrainer<Options extends TreeTrainerSettings>(
  algorithm: TreeAlgorithm<Options>,
  set: AnyTrainingSet,
  context: TrainingContext,
): TreeTrainer<Options> {
  // Of two equally good splits, the first variable wins. Sorting by name makes that independent of the user's order.
  const byName = orderByName(set);
  const reorder = <T>(items: readonly T[]): T[] => byName.map((index) => items[index]);
  const sorted = { ...set, variables: reorder(set.variables), inputs: reorder(set.inputs) };
  let current: { threads: TrainingThreads<Options>; binning: string } | undefined;

  async function close(): Promise<void> {
    await current?.threads.stop();
    current = undefined;
  }

  async function fit(options: Options): Promise<FittedModel> {
    const bins = reorder(binCounts(options, set));
    const binning = String([validationShare(options), ...bins]);
    if (current?.binning !== binning) {
      await close();
      const { kept, held } = validationSplit(set, options, context.seed);
      current = {
        binning,
        threads: await startThreads(algorithm, { set: { ...sorted, rows: kept }, held, bins }, context),
      };
    }
    const fitted = await current.threads.train(options).catch((error) => {
      current = undefined;
      throw error;
    });
    if (fitted.model.kind === 'forest') {
      for (const tree of fitted.model.trees) tree.variable = tree.variable.map((index) => byName[index]);
    }
    return { ...fitted, importance: set.variables.map((_, index) => fitted.importance?.[byName.indexOf(index)] ?? 0) };
  }

  return { fit, close };
}

/** The share of the events that is held out of the training for early stopping. */
export function validationShare({ early_stopping, validation_fraction = 0 }: TreeTrainerSettings): number {
  return early_stopping ? validation_fraction : 0;
}

/** The rows that the trees learn from (`kept`), and those on which early stopping measures the loss (`held`). */
export function validationSplit(
  set: AnyTrainingSet,
  options: TreeTrainerSettings,
  seed: number,
): ReturnType<typeof holdOut> {
  const share = validationShare(options);
  if (share === 0) return { kept: set.rows, held: new Uint32Array() };
  if (set.validation) return { kept: set.rows, held: set.validation };
  const split = holdOut(set, share, randomKey(seededRandom(seed, 'validation')));
  if (split.kept.length > 0 && split.held.length > 0) return split;
  throw new MvaError(`${set.rows.length} training rows are too few to hold out ${share} of them for --early_stopping.`);
}

interface RowsToBin {
  set: AnyTrainingSet;
  /** The validation rows, which are not among the rows of `set`. */
  held: Uint32Array;
  bins: number[];
}

interface TrainingThreads<Options> {
  /** If any thread fails, all of them are stopped, and the promise rejects with that thread's error. */
  train(options: Options): Promise<FittedModel>;
  stop(): Promise<void>;
}

/** Starts as many threads as are useful, and lets each bin its shard. The calling thread takes part, with rank 0. */
async function startThreads<Options extends TreeTrainerSettings>(
  algorithm: TreeAlgorithm<Options>,
  rows: RowsToBin,
  context: TrainingContext,
): Promise<TrainingThreads<Options>> {
  const { bins } = rows;
  requireMemory((rows.set.rows.length + rows.held.length) * (2 * bins.length + LEAST_ROW_BYTES), 'This training');
  const size = threadCount(rows, context.threads);
  const histogramLength = bins.length * binsPerVariable(Math.max(...bins)) * Math.max(2, rows.set.classFactors.length);
  const memory = createGroupMemory(size, Math.max(MOST_CELL_SUMS, histogramLength));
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
    const source = sortByClass(rows);
    // This thread must not wait at the barrier for a worker that could not start.
    await Promise.all(started);
    const set = { ...rows.set, rows: source.order.subarray(0, rows.set.rows.length) };
    sendToWorkers((rank) => ({ step: 'bin', memory, rank, source, set }));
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
  const layout = { bins, classes: set.classFactors.length };
  const useful = Math.min(allowed, Math.floor((rows * bins.length) / LEAST_VALUES_PER_THREAD));
  return Math.max(useful, Math.ceil((shardBytes(layout, rows) - shardBytes(layout, 0)) / MOST_SHARD_BYTES));
}

/** Orders the rows by class, with the validation rows last, so that a histogram can be filled one class at a time. */
function sortByClass({ set, held, bins }: RowsToBin): ShardSource {
  const { rows, inputs } = set;
  const classOf = classReader(set);
  const order = sharedArray(Uint32Array, rows.length + held.length);
  const next = new Uint32Array(set.classFactors.length + 1);
  for (let i = 0; i < rows.length; i++) next[classOf(rows[i]) + 1]++;
  for (let label = 1; label < next.length; label++) next[label] += next[label - 1];
  const classEnds = [...next.subarray(1)];
  for (let i = 0; i < rows.length; i++) order[next[classOf(rows[i])]++] = rows[i];
  order.set(held, rows.length);
  return { inputs, bins, order, classEnds, drawn: drawByWeight(rows, weightReader(set), Math.max(...bins)) };
}
