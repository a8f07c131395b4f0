// Recognising the training data again, in any format and any order, whole or in part.
import { mix } from '../core/random.ts';
import type { Sample } from './sample.ts';

const SKETCH_SIZE = 64;
const HASHED_VARIABLES = 8;
const NAN_BITS = 0x7fc00000;

/** A hash of each row's target and first few inputs by name. */
function rowHashes({ rows, variables, inputs, targets }: Sample): Uint32Array {
  const chosen = variables
    .toSorted()
    .slice(0, HASHED_VARIABLES)
    .map((name) => inputs[variables.indexOf(name)]);
  const hashes = new Uint32Array(rows);
  for (const values of [targets, ...chosen]) {
    const bits = new Int32Array(values.buffer, values.byteOffset, rows);
    for (let i = 0; i < rows; i++) hashes[i] = mix(hashes[i], Number.isNaN(values[i]) ? NAN_BITS : bits[i]);
  }
  return hashes;
}

function checksumOf(hashes: Uint32Array): number {
  let sum = 0;
  for (let i = 0; i < hashes.length; i++) sum = (sum + hashes[i]) >>> 0;
  return sum;
}

/** The sketch is a random draw that any reader can repeat: the smallest hashes, where rows are mostly distinct. */
export function fingerprintOf(sample: Sample): Fingerprint {
  const hashes = rowHashes(sample);
  const bound = (2 ** 32 * 4 * SKETCH_SIZE) / sample.rows;
  const smallest = hashes.filter((hash) => hash < bound).sort();
  const distinct = [...new Set(smallest)];
  // Where few values are possible, an independent sample has the same rows, and finding them would prove nothing.
  const telling = distinct.length >= 0.8 * smallest.length;
  return { rows: sample.rows, checksum: checksumOf(hashes), sketch: telling ? distinct.slice(0, SKETCH_SIZE) : [] };
}

/** Whether the sample is the training sample, and about what share of the training rows it holds. */
export function compareToTraining(sample: Sample, fingerprint: Fingerprint): { same: boolean; share: number } {
  const hashes = rowHashes(sample);
  if (sample.rows === fingerprint.rows && checksumOf(hashes) === fingerprint.checksum) return { same: true, share: 1 };
  const sketch = new Set(fingerprint.sketch);
  const largest = Math.max(-1, ...sketch);
  const found = new Set(hashes.filter((hash) => hash <= largest && sketch.has(hash)));
  return { same: false, share: sketch.size > 0 ? found.size / sketch.size : 0 };
}

/** Hashes by which the training rows are recognised. They do not give the rows away. */
export interface Fingerprint {
  rows: number;
  checksum: number;
  sketch: number[];
}
