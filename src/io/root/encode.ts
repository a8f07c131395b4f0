// Turns a column into the uncompressed bytes of a basket.
import { type Column, type Integers64, levelsOf, type Numbers, rowsOf } from '../../table/column.ts';
import { Builder } from './builder.ts';
import { swapBytes } from './decode.ts';
import { BYTE_COUNT_FLAG } from './streamer.ts';

/**
 * How a branch stores its rows. `fixed` is a number or an array such as `x[2][3]`, and `counted` is an array such as
 * `x[n]`. An `object` is a std::string, or a std::vector with any number of levels.
 */
export type BranchKind = 'fixed' | 'counted' | 'object';

export interface EncodedBasket {
  /** The entries. Unless the branch is `fixed`, they are followed by the position at which each starts. */
  plain: Uint8Array;
  entryBytes: number;
}

const VECTOR_VERSION = 9;
/** A vector starts with the count of its bytes, its version and its length. */
const VECTOR_HEADER_BYTES = 10;

function bigEndian(values: Numbers | Integers64): Uint8Array {
  const bytes = new Uint8Array(values.buffer, values.byteOffset, values.byteLength).slice();
  swapBytes(bytes, values.BYTES_PER_ELEMENT);
  return bytes;
}

export function encodeBasket(column: Column, kind: BranchKind, keyBytes: number): EncodedBasket {
  const { values, offsets, levels } = column;
  if (!Array.isArray(values) && kind === 'fixed') return { plain: bigEndian(values), entryBytes: values.byteLength };
  const rows = rowsOf(column);
  // This holds the number of positions, then the position of each entry in the record, and a final zero.
  const starts = new Int32Array(rows + 2).fill(rows + 1, 0, 1);
  const positions = starts.subarray(1, -1);
  let entries: Uint8Array;
  if (Array.isArray(values) || !offsets || (levels && kind === 'object')) entries = encodeObjects(column, positions);
  else if (kind === 'object') entries = encodeVectors(values, offsets, positions);
  else {
    entries = bigEndian(values);
    for (let row = 0; row < rows; row++) positions[row] = offsets[row] * values.BYTES_PER_ELEMENT;
  }
  for (let row = 0; row < rows; row++) positions[row] += keyBytes;
  const plain = new Uint8Array(entries.length + starts.byteLength);
  plain.set(entries);
  plain.set(bigEndian(starts), entries.length);
  return { plain, entryBytes: entries.length };
}

/** Writes strings and vectors of any kind, and notes in `positions` where each row starts. */
function encodeObjects(column: Column, positions: Int32Array): Uint8Array {
  const { values } = column;
  const levels = levelsOf(column);
  const builder = new Builder(16 * positions.length);
  const [numbers, width] = Array.isArray(values) ? [undefined, 0] : [bigEndian(values), values.BYTES_PER_ELEMENT];
  const writeElements = (level: number, from: number, to: number): void => {
    const offsets = levels[level];
    if (!offsets && numbers) return void builder.raw(numbers.subarray(from * width, to * width));
    for (let i = from; i < to; i++) {
      if (!offsets) builder.string(values[i] as string);
      else {
        builder.integers(4, offsets[i + 1] - offsets[i]);
        writeElements(level + 1, offsets[i], offsets[i + 1]);
      }
    }
  };
  for (let row = 0; row < positions.length; row++) {
    positions[row] = builder.length;
    if (levels.length === 0) writeElements(0, row, row + 1);
    else {
      // Only the outermost vector has a count of bytes and a version.
      builder.counted(() => {
        builder.integers(2, VECTOR_VERSION);
        writeElements(0, row, row + 1);
      });
    }
  }
  return builder.bytes();
}

/** Gives the same bytes as `encodeObjects` for simple lists of numbers, which are common, but is faster. */
function encodeVectors(values: Numbers | Integers64, offsets: Uint32Array, positions: Int32Array): Uint8Array {
  const items = bigEndian(values);
  const width = values.BYTES_PER_ELEMENT;
  const entries = new Uint8Array(VECTOR_HEADER_BYTES * positions.length + items.length);
  const view = new DataView(entries.buffer);
  for (let row = 0, from = 0, to = 0; row < positions.length; row++) {
    const count = offsets[row + 1] - offsets[row];
    positions[row] = to;
    view.setUint32(to, BYTE_COUNT_FLAG + VECTOR_HEADER_BYTES - 4 + count * width);
    view.setUint16(to + 4, VECTOR_VERSION);
    view.setUint32(to + 6, count);
    to += VECTOR_HEADER_BYTES;
    for (const end = from + count * width; from < end; ) entries[to++] = items[from++];
  }
  return entries;
}
