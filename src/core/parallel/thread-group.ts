// Threads that run the same code, each on its own part of the data, and combine their numbers through shared memory.
// As in MPI, each thread has a rank from 0 to size - 1.
import { Barrier, createBarrierState } from './barrier.ts';

/** The memory that the threads of a group share. Make it once, and send it to every thread. */
export interface GroupMemory {
  size: number;
  barrier: Int32Array;
  /**
   * Two sets of buffers, each with one buffer for every thread. Exchanges alternate between the sets. A fast thread can
   * then write its next values while a slow one still reads the last, so an exchange needs only one wait.
   */
  buffers: Float64Array;
}

/** `mostValues` is the largest number of values that one thread will pass to `exchange`. */
export function createGroupMemory(size: number, mostValues: number): GroupMemory {
  const buffers = new Float64Array(new SharedArrayBuffer(size > 1 ? 16 * size * mostValues : 0));
  return { size, barrier: createBarrierState(), buffers };
}

/** One thread's view of its group. All threads must call its methods, apart from `rangeOf`, in the same order. */
export class ThreadGroup {
  readonly rank: number;
  readonly size: number;
  readonly #barrier: Barrier;
  readonly #bufferSets: Float64Array[][];
  #nextSet = 0;

  constructor({ size, barrier, buffers }: GroupMemory, rank: number) {
    const length = buffers.length / (2 * size);
    const bufferAt = (index: number): Float64Array => buffers.subarray(index * length, (index + 1) * length);
    this.rank = rank;
    this.size = size;
    this.#barrier = new Barrier(barrier, size);
    this.#bufferSets = [0, size].map((first) => Array.from({ length: size }, (_, other) => bufferAt(first + other)));
  }

  /**
   * Gives these values to all threads, and returns the values of every thread in the order of their ranks. The returned
   * arrays may be longer than the values, and are valid until the next exchange. `unread` is a range of the values that
   * no other thread will read, and that is therefore not copied.
   */
  exchange(values: Float64Array, unread?: readonly [start: number, end: number]): readonly Float64Array[] {
    if (this.size === 1) return [values];
    const buffers = this.#bufferSets[this.#nextSet];
    this.#nextSet ^= 1;
    buffers[this.rank].set(unread ? values.subarray(0, unread[0]) : values);
    if (unread) buffers[this.rank].set(values.subarray(unread[1]), unread[1]);
    this.#barrier.wait();
    return buffers;
  }

  /**
   * Lets the thread of rank 0 write floats for each thread, and returns the first `count` of those for this one. They
   * are valid until the next exchange. The group must have more than one thread.
   */
  scatter(count: number, write: (rank: number, into: Float32Array) => void): Float32Array {
    const buffers = this.#bufferSets[this.#nextSet].map(
      ({ buffer, byteOffset, length }) => new Float32Array(buffer, byteOffset, 2 * length),
    );
    this.#nextSet ^= 1;
    if (this.rank === 0) for (const [rank, into] of buffers.entries()) write(rank, into);
    this.#barrier.wait();
    return buffers[this.rank].subarray(0, count);
  }

  /**
   * Replaces each value by its sum over all threads. Pass whole numbers whose sums stay below 2^53. Those sums are
   * exact, so they are the same on every thread and for any number of threads.
   */
  sumAll(values: Float64Array): Float64Array {
    const all = this.exchange(values);
    for (let rank = 0; rank < all.length; rank++) {
      const theirs = all[rank];
      if (rank !== this.rank) for (let i = 0; i < values.length; i++) values[i] += theirs[i];
    }
    return values;
  }

  /** `sumAll` for a single number. */
  sum(value: number): number {
    return this.sumAll(Float64Array.of(value))[0];
  }

  /** The maximum of each value over all threads. */
  max(...values: number[]): number[] {
    const all = this.exchange(Float64Array.from(values));
    return values.map((_, i) => Math.max(...all.map((theirs) => theirs[i])));
  }

  /** Divides `count` items evenly among the threads, and returns the range that belongs to one of them. */
  rangeOf(count: number, rank = this.rank): [start: number, end: number] {
    return [Math.ceil((count * rank) / this.size), Math.ceil((count * (rank + 1)) / this.size)];
  }
}
