// The threads of a training, as the calling thread sees them.
import { once } from 'node:events';
import { SMALL_HEAP, startWorker } from '../../core/assets.ts';
import { requireMemory } from '../../core/memory.ts';
import { sharedArray } from '../../table/growing.ts';
import { drawByWeight } from '../../trees/edges.ts';
import { binsPerVariable, type Deck, shardBytes } from '../../trees/shard.ts';
import { abandon, createMeeting, TeamFailure } from '../../trees/team.ts';
import type { FittedModel, TrainingContext } from '../method.ts';
import { classReader, type TrainingSet, weightReader } from '../training-set.ts';
import { MOST_CELL_SUMS } from './flatness.ts';
import { joinTeam, type Order } from './member.ts';

/** With fewer values than this each, threads spend longer starting and meeting than they save. */
const LEAST_VALUES = 400_000;
/** Safely within the 4 GiB of one WebAssembly memory. */
const MOST_SHARD_BYTES = 3 * 2 ** 30;
/** What every program keeps for a row, beside its codes. */
const LEAST_ROW_BYTES = 24;
const BREATH_MS = 50;

export interface Crew {
  run(order: Order, trees: number): Promise<FittedModel>;
  dismiss(): Promise<void>;
}

/** Bins the set's rows, and those `held` out, on as many threads as pay. */
export async function hireCrew(
  set: TrainingSet,
  held: Uint32Array,
  bins: number[],
  context: TrainingContext,
): Promise<Crew> {
  const rows = set.rows.length + held.length;
  const classes = set.classFactors.length;
  const bytes = shardBytes({ bins, classes }, rows) - shardBytes({ bins, classes }, 0);
  requireMemory(rows * (2 * bins.length + LEAST_ROW_BYTES), 'This training');
  const worthwhile = Math.min(context.threads, Math.floor((rows * bins.length) / LEAST_VALUES));
  const size = Math.max(worthwhile, Math.ceil(bytes / MOST_SHARD_BYTES));
  const workers = Array.from({ length: size - 1 }, (_, i) => startWorker('training', i + 1, SMALL_HEAP));
  // A worker sends two messages at most: that it is ready, and why it failed.
  const ready = Promise.all(workers.map((worker) => once(worker, 'message')));
  const failure = ready
    .then(() => Promise.race(workers.map((worker) => once(worker, 'message'))))
    .catch((error) => [error]);
  const meeting = createMeeting(
    size,
    Math.max(MOST_CELL_SUMS, bins.length * binsPerVariable(Math.max(...bins)) * Math.max(2, classes)),
  );

  async function dismiss(): Promise<void> {
    abandon(meeting);
    await Promise.all(workers.map((worker) => worker.terminate()));
  }

  /** If a member fails, all stop, and the error is that member's. */
  async function together<T>(action: () => Promise<T>): Promise<T> {
    try {
      return await action();
    } catch (error) {
      const cause = error instanceof TeamFailure ? (await failure)[0] : error;
      await dismiss();
      throw cause;
    }
  }

  const start = await together(async () => {
    const deck = dealDeck(set, held, bins);
    await ready;
    const setup = { meeting, deck, set: { ...set, rows: deck.order.subarray(0, set.rows.length) } };
    for (const worker of workers) worker.postMessage(setup);
    return joinTeam(setup, 0);
  });

  return {
    dismiss,
    run: (order, trees) =>
      together(async () => {
        for (const worker of workers) worker.postMessage(order);
        const run = start(order);
        for (let breathed = performance.now(); ; ) {
          const step = run.next();
          if (step.done) return step.value;
          if (performance.now() - breathed < BREATH_MS) continue;
          // Between trees, let the event loop draw progress and hear Ctrl-C.
          context.progress(step.value, trees);
          await new Promise(setImmediate);
          breathed = performance.now();
        }
      }),
  };
}

/** Sorts the rows by class, which lets a histogram take one class at a time. */
function dealDeck(set: TrainingSet, held: Uint32Array, bins: number[]): Deck {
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
