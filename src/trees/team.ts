// Threads that run the same program, each on its own rows, and meet through shared memory.
// What they add up are whole numbers below 2^53, so no sum depends on the order or on the size of the team.

/** What the members share. It is made once and posted to each. */
export interface Meeting {
  size: number;
  signals: Int32Array;
  /** Two slots for each member, used in turn, so that one barrier is enough for an exchange. */
  slots: Float64Array;
}

const ARRIVED = 0;
const ROUND = 16;
const FAILED = 32;
/**
 * About 10 µs and 2 ms. Most waits are shorter than putting a thread to sleep and waking it; but where threads share a
 * CPU, one that spins only keeps the others from it.
 */
const FEWEST_SPINS = 600;
const MOST_SPINS = 150_000;

export function createMeeting(size: number, slotLength: number): Meeting {
  const slots = new Float64Array(new SharedArrayBuffer(size > 1 ? 16 * size * slotLength : 0));
  return { size, signals: new Int32Array(new SharedArrayBuffer(192)), slots };
}

/** Releases everyone who waits, with an error. */
export function abandon({ signals }: Meeting): void {
  Atomics.store(signals, FAILED, 1);
  Atomics.add(signals, ROUND, 1);
  Atomics.notify(signals, ROUND);
}

export class TeamFailure extends Error {}

/** Every member must make the same calls in the same order. */
export class Team {
  readonly rank: number;
  readonly size: number;
  readonly #meeting: Meeting;
  readonly #slots: Float64Array[][];
  #turn = 0;
  #spins = MOST_SPINS;

  constructor(meeting: Meeting, rank: number) {
    const { size, slots } = meeting;
    const length = slots.length / (2 * size);
    const slot = (index: number): Float64Array => slots.subarray(index * length, (index + 1) * length);
    this.rank = rank;
    this.size = size;
    this.#meeting = meeting;
    this.#slots = [0, size].map((first) => Array.from({ length: size }, (_, member) => slot(first + member)));
  }

  /** Each member's values by rank, at the front of arrays that are valid until the next exchange. A part that no other member reads may be skipped. */
  exchange(values: Float64Array, skipFrom = 0, skipTo = 0): readonly Float64Array[] {
    if (this.size === 1) return [values];
    const slots = this.#slots[this.#turn];
    this.#turn ^= 1;
    if (skipFrom > 0) slots[this.rank].set(values.subarray(0, skipFrom));
    slots[this.rank].set(skipTo > 0 ? values.subarray(skipTo) : values, skipTo);
    this.#barrier();
    return slots;
  }

  /** Replaces the values by their sums over all members. */
  sumAll(values: Float64Array): Float64Array {
    for (const [rank, theirs] of this.exchange(values).entries()) {
      if (rank !== this.rank) for (let i = 0; i < values.length; i++) values[i] += theirs[i];
    }
    return values;
  }

  sum(value: number): number {
    return this.sumAll(Float64Array.of(value))[0];
  }

  max(...values: number[]): number[] {
    const all = this.exchange(Float64Array.from(values));
    return values.map((_, i) => Math.max(...all.map((theirs) => theirs[i])));
  }

  /** The range of `count` items that a member is responsible for. */
  share(count: number, rank = this.rank): [start: number, end: number] {
    return [Math.ceil((count * rank) / this.size), Math.ceil((count * (rank + 1)) / this.size)];
  }

  #barrier(): void {
    const { signals } = this.#meeting;
    const round = Atomics.load(signals, ROUND);
    if (Atomics.add(signals, ARRIVED, 1) === this.size - 1) {
      Atomics.store(signals, ARRIVED, 0);
      Atomics.add(signals, ROUND, 1);
      Atomics.notify(signals, ROUND);
    } else if (!Atomics.load(signals, FAILED)) {
      let spin = 0;
      for (; Atomics.load(signals, ROUND) === round; spin++) {
        if (spin >= this.#spins) Atomics.wait(signals, ROUND, round);
      }
      this.#spins = Math.min(MOST_SPINS, Math.max(FEWEST_SPINS, this.#spins * (spin > this.#spins ? 0.7 : 1.2)));
    }
    if (Atomics.load(signals, FAILED)) throw new TeamFailure('Another training thread failed.');
  }
}
