// Recognises the rows that a model was trained on, in any format and any order, whole or in part.

import { mix } from '../core/random.ts';
import { type FloatColumn, readFloats } from '../table/spill.ts';
import { NAN_BITS } from '../variables/events.ts';

/** Hashes by which the training rows are recognised. They do not reveal the values of those rows. */
export interface Fingerprint {
  rows: number;
  /** The sum of the hashes of all rows. */
  checksum: number;
  /** The smallest hashes. They are a random draw of the rows, which any reader can repeat. */
  sketch: number[];
  /**
   * Only where the folds go by row number: the fold of each row of the sketch, or -1 where equal rows are in several.
   * The hashes then leave out the target, so that the rows are also recognised in files that have none.
   */
  folds?: number[];
  /** With `folds`: the probability that two unrelated rows have the same hash. */
  coincidence?: number;
}

/** The part of a sample that is hashed. The inputs have NaN in place of each sentinel. */
interface HashedRows {
  rows: number;
  variables: readonly string[];
  inputs: readonly FloatColumn[];
  targets?: Float32Array;
}

const SKETCH_SIZE = 64;
/** A model whose folds go by row number must also notice a small part of its training rows. */
const LARGE_SKETCH_SIZE = 512;
const HASHED_VARIABLES = 8;
const PART_ROWS = 2 ** 13;

/** A hash of each row's target, and of its first few inputs in the order of their names. */
function rowHashes({ rows, variables, inputs, targets }: HashedRows, withTarget: boolean): Uint32Array {
  const chosen = variables
    .toSorted()
    .slice(0, HASHED_VARIABLES)
    .map((name) => inputs[variables.indexOf(name)]);
  const hashes = new Uint32Array(rows);
  const words = new Int32Array(hashes.buffer);
  for (let start = 0; start < rows; start += PART_ROWS) {
    for (const column of withTarget && targets ? [targets, ...chosen] : chosen) {
      const { buffer, byteOffset, length } = readFloats(column, start, start + PART_ROWS);
      addToHashes(new Int32Array(buffer, byteOffset, length), words.subarray(start));
    }
  }
  return hashes;
}

/** `bits` holds float32 values. Those that lie above infinity, without their sign, are NaN. */
function addToHashes(bits: Int32Array, hashes: Int32Array): void {
  for (let i = 0; i < bits.length; i++)
    hashes[i] = mix(hashes[i], (bits[i] & 0x7fffffff) > 0x7f800000 ? NAN_BITS | 0 : bits[i]);
}

/** The rows whose hashes are at most `largest`. */
function rowsUpTo(hashes: Uint32Array, largest: number): number[] {
  const rows: number[] = [];
  for (let row = 0; row < hashes.length; row++) if (hashes[row] <= largest) rows.push(row);
  return rows;
}

/** How many of the hashes repeat an earlier one. This sorts them. */
function countRepeats(hashes: Uint32Array): number {
  hashes.sort();
  let repeats = 0;
  for (let i = 1; i < hashes.length; i++) if (hashes[i] === hashes[i - 1]) repeats++;
  return repeats;
}

function checksumOf(hashes: Uint32Array): number {
  let sum = 0;
  for (let i = 0; i < hashes.length; i++) sum = (sum + hashes[i]) | 0;
  return sum >>> 0;
}

/** `foldsByRow` gives the fold of each row where that depends on its place in the file, and so could change. */
export function fingerprintOf(sample: HashedRows, foldsByRow?: Uint8Array): Fingerprint {
  const hashes = rowHashes(sample, !foldsByRow);
  const size = foldsByRow ? LARGE_SKETCH_SIZE : SKETCH_SIZE;
  const bound = (2 ** 32 * 4 * size) / sample.rows;
  const drawn = rowsUpTo(hashes, Math.ceil(bound) - 1);
  const smallest = Uint32Array.from(drawn, (row) => hashes[row]).sort();
  const distinct = [...new Set(smallest)];
  // Where few values are possible, an independent sample has the same rows, and finding them would prove nothing.
  const sketch = distinct.length >= 0.8 * smallest.length ? distinct.slice(0, size) : [];
  const fingerprint = { rows: sample.rows, checksum: checksumOf(hashes), sketch };
  if (!foldsByRow) return fingerprint;

  const folds = new Map<number, number | undefined>(sketch.map((hash) => [hash, undefined]));
  for (const row of drawn) {
    if (!folds.has(hashes[row])) continue;
    folds.set(hashes[row], (folds.get(hashes[row]) ?? foldsByRow[row]) === foldsByRow[row] ? foldsByRow[row] : -1);
  }
  const coincidence = Number(((2 * (countRepeats(hashes) + 1)) / sample.rows ** 2).toPrecision(3));
  return { ...fingerprint, folds: [...folds.values()].map(Number), coincidence };
}

/** Whether the sample is the training sample, and about what share of the training rows it holds. */
export function compareToTraining(sample: HashedRows, fingerprint: Fingerprint): { same: boolean; share: number } {
  const hashes = rowHashes(sample, !fingerprint.folds);
  if (sample.rows === fingerprint.rows && checksumOf(hashes) === fingerprint.checksum) return { same: true, share: 1 };
  const sketch = new Set(fingerprint.sketch);
  const largest = Math.max(-1, ...sketch);
  const found = new Set(
    rowsUpTo(hashes, largest)
      .map((row) => hashes[row])
      .filter((hash) => sketch.has(hash)),
  );
  return { same: false, share: sketch.size > 0 ? found.size / sketch.size : 0 };
}

/** What a search has found so far: the places in the sketch, and the number of hashes that it has compared. */
export interface SeenRows {
  places: number[];
  hashed: number;
}

/** Looks through rows, batch by batch, for training rows that are scored by a model which has seen them. */
export class SeenRowFinder {
  readonly #fingerprint: Fingerprint;
  /** The place of each hash in the sketch. */
  readonly #places: Map<number, number>;
  readonly #seen = new Set<number>();
  #hashed = 0;

  readonly #classes: number;

  /** `classes` is the number of classes of the model. A row without a target is tried as each of them. */
  constructor(fingerprint: Fingerprint, classes = 2) {
    this.#classes = classes;
    this.#fingerprint = fingerprint;
    this.#places = new Map(fingerprint.sketch.map((hash, place) => [hash, place]));
  }

  /**
   * A row counts if it is now in another fold than the fingerprint records. Where that records none, every one counts.
   */
  add(rows: HashedRows, folds: Uint8Array): void {
    const { sketch, folds: recorded } = this.#fingerprint;
    const largest = sketch.at(-1) ?? -1;
    const guesses =
      recorded || rows.targets
        ? [rows]
        : Array.from({ length: this.#classes }, (_, k) => ({ ...rows, targets: new Float32Array(rows.rows).fill(k) }));
    for (const guess of guesses) {
      const hashes = rowHashes(guess, !recorded);
      for (let row = 0; row < hashes.length; row++) {
        const place = hashes[row] <= largest ? this.#places.get(hashes[row]) : undefined;
        if (place === undefined) continue;
        if (!recorded || (recorded[place] >= 0 && recorded[place] !== folds[row])) this.#seen.add(place);
      }
      this.#hashed += hashes.length;
    }
  }

  get counts(): SeenRows {
    return { places: [...this.#seen], hashed: this.#hashed };
  }

  /** Adds what another finder has found in other rows. */
  addCounts({ places, hashed }: SeenRows): void {
    for (const place of places) this.#seen.add(place);
    this.#hashed += hashed;
  }

  /** Whether more such rows have turned up than unrelated rows with the same hash can explain. */
  get found(): boolean {
    const { sketch, coincidence = 0 } = this.#fingerprint;
    const byChance = (sketch.length * this.#hashed * Math.max(coincidence, 2 ** -32)) / 2;
    return this.#seen.size >= 3 + byChance + 4 * Math.sqrt(byChance);
  }
}
