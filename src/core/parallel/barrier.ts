// A barrier makes each thread of a group wait until all of them have reached it.

/** Indices into the barrier's state. They are 64 bytes apart, so that each has a cache line of its own. */
const ARRIVED = 0;
const GENERATION = 16;
const BROKEN = 32;

/**
 * A waiting thread first polls, and only then sleeps, because most waits are shorter than going to sleep and waking up.
 * But where threads share a CPU, polling keeps the others from running. So each thread adapts the number of its polls
 * between these limits, which take about 10 µs and 2 ms.
 */
const FEWEST_POLLS = 600;
const MOST_POLLS = 150_000;

/** What a waiting thread throws after `breakBarrier`. The real error is that of the thread which broke the barrier. */
export class BrokenBarrierError extends Error {}

/** The shared memory of one barrier. Make it once, and send it to every thread. */
export function createBarrierState(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(192));
}

/**
 * Makes every present and future wait throw. A thread that fails calls this, so that the others do not wait for ever.
 */
export function breakBarrier(state: Int32Array): void {
  Atomics.store(state, BROKEN, 1);
  release(state);
}

function release(state: Int32Array): void {
  Atomics.add(state, GENERATION, 1);
  Atomics.notify(state, GENERATION);
}

/** One thread's handle on a barrier. It can be used any number of times. */
export class Barrier {
  readonly #state: Int32Array;
  readonly #threads: number;
  #pollsBeforeSleep = MOST_POLLS;

  constructor(state: Int32Array, threads: number) {
    this.#state = state;
    this.#threads = threads;
  }

  /** Blocks until all threads have called it. */
  wait(): void {
    const state = this.#state;
    const generation = Atomics.load(state, GENERATION);
    if (Atomics.add(state, ARRIVED, 1) === this.#threads - 1) {
      Atomics.store(state, ARRIVED, 0);
      release(state);
    } else if (!Atomics.load(state, BROKEN)) {
      const limit = this.#pollsBeforeSleep;
      let polls = 0;
      for (; Atomics.load(state, GENERATION) === generation; polls++) {
        if (polls >= limit) Atomics.wait(state, GENERATION, generation);
      }
      this.#pollsBeforeSleep = Math.min(MOST_POLLS, Math.max(FEWEST_POLLS, limit * (polls > limit ? 0.7 : 1.2)));
    }
    if (Atomics.load(state, BROKEN)) throw new BrokenBarrierError('Another thread has failed.');
  }
}
