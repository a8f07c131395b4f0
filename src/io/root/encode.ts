// From a column to the plain bytes of a basket. Lists are written as std::vector, and text as std::string.
import { type Column, type Integers64, type Numbers, rowsOf } from '../../table/column.ts';
import { Builder } from './builder.ts';
import { swapBytes } from './decode.ts';
import { BYTE_COUNT_FLAG } from './streamer.ts';

export interface EncodedBasket {
  /** The entries, and after them where each starts if they vary in size. */
  plain: Uint8Array;
  entryBytes: number;
}

const VECTOR_VERSION = 9;

function bigEndian(values: Numbers | Integers64): Uint8Array {
  const bytes = new Uint8Array(values.buffer, values.byteOffset, values.byteLength).slice();
  swapBytes(bytes, values.BYTES_PER_ELEMENT);
  return bytes;
}

export function encodeBasket(column: Column, keyBytes: number): EncodedBasket {
  const { values, offsets } = column;
  const rows = rowsOf(column);
  // Their count, where each entry starts in the record, and a final zero.
  const starts = new Int32Array(offsets || Array.isArray(values) ? rows + 2 : 0).fill(rows + 1, 0, 1);

  if (Array.isArray(values)) {
    const builder = new Builder(16 * rows);
    for (let row = 0; row < rows; row++) {
      starts[row + 1] = keyBytes + builder.length;
      if (!offsets) builder.string(values[row]);
      else {
        builder.counted(() => {
          builder.integers(2, VECTOR_VERSION).integers(4, offsets[row + 1] - offsets[row]);
          for (let i = offsets[row]; i < offsets[row + 1]; i++) builder.string(values[i]);
        });
      }
    }
    const entryBytes = builder.length;
    return { plain: builder.raw(bigEndian(starts)).bytes(), entryBytes };
  }

  const items = bigEndian(values);
  if (!offsets) return { plain: items, entryBytes: items.length };
  const width = values.BYTES_PER_ELEMENT;
  const entryBytes = 10 * rows + items.length;
  const plain = new Uint8Array(entryBytes + starts.byteLength);
  const view = new DataView(plain.buffer);
  for (let row = 0, from = 0, to = 0; row < rows; row++) {
    const count = offsets[row + 1] - offsets[row];
    starts[row + 1] = keyBytes + to;
    view.setUint32(to, BYTE_COUNT_FLAG + 6 + count * width);
    view.setUint16(to + 4, VECTOR_VERSION);
    view.setUint32(to + 6, count);
    to += 10;
    for (const end = from + count * width; from < end; ) plain[to++] = items[from++];
  }
  plain.set(bigEndian(starts), entryBytes);
  return { plain, entryBytes };
}
