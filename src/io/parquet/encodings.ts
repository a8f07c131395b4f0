// Decodes the values of a page into typed arrays. The encodings are those of Encodings.md in the Parquet specification.
import type { DataReader, DecodedArray, Encoding, SchemaElement } from 'hyparquet';
import { parseFloat16 } from 'hyparquet/src/convert.js';
import { deltaByteArray, deltaLengthByteArray } from 'hyparquet/src/delta.js';
import { byteStreamSplit } from 'hyparquet/src/encoding.js';
import { readPlain } from 'hyparquet/src/plain.js';
import { readVarInt, readZigZagBigInt } from 'hyparquet/src/thrift.js';
import { must } from '../../core/damage.ts';
import { Damage } from '../../core/errors.ts';
import { ARRAYS, type Values, type ValueType } from '../../table/column.ts';
import { fromDecimal } from '../../table/convert.ts';
import { isDecimal } from './schema.ts';

export function readerOf(bytes: Uint8Array): DataReader {
  return { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
}

/**
 * Levels and dictionary indices are stored as runs of one value, and runs of values that are packed to `width` bits.
 * hyparquet's decoder is not used, because it trusts any run length: one damaged byte makes it count to two billion.
 */
export function readRuns(bytes: Uint8Array, width: number, count: number): Uint32Array {
  must(width <= 32, `a page has values of ${width} bits`);
  const values = new Uint32Array(count);
  const reader = readerOf(bytes);
  for (let filled = 0; filled < count && width > 0; ) {
    const header = readVarInt(reader) >>> 0;
    const packed = (header & 1) === 1;
    const end = Math.min(count, filled + (header >>> 1) * (packed ? 8 : 1));
    const start = reader.offset;
    must(start + ((packed ? end - filled : 1) * width) / 8 <= bytes.length, 'a page ends too early');
    const run = bytes.subarray(start);
    if (packed) for (let i = filled; i < end; i++) values[i] = bitsAt(run, (i - filled) * width, width);
    else values.fill(bitsAt(run, 0, width), filled, end);
    reader.offset += packed ? (header >>> 1) * width : Math.ceil(width / 8);
    filled = end;
  }
  return values;
}

/**
 * Integers that are stored as differences. After the first value come blocks, each with its least difference, and with
 * miniblocks that pack the excess over it to a width of their own: value[i] = value[i-1] + least + excess[i].
 * The sums wrap around, and are kept as two 32-bit halves. An INT32 has only the low half, so its `words` is 1.
 *
 * hyparquet's decoder is not used. It drops the top bit of a first value of 2^31 or more, which DuckDB writes for uint32.
 */
function readDeltas(bytes: Uint8Array, count: number, words: 1 | 2): Int32Array | BigInt64Array {
  const reader = readerOf(bytes);
  const [blockValues, miniblocks, declared] = [readVarInt(reader), readVarInt(reader), readVarInt(reader)];
  const miniblockValues = blockValues / miniblocks;
  must(
    declared >= count && miniblocks > 0 && miniblockValues > 0 && miniblockValues % 8 === 0,
    'a page of differences has a wrong header',
  );
  const readHalves = (): number[] => {
    const value = readZigZagBigInt(reader);
    return [value, value >> 32n].map((half) => Number(BigInt.asUintN(32, half)));
  };
  const halves = new Int32Array(words * count);
  let [low, high] = readHalves();
  halves.set([low, high].slice(0, words));
  for (let filled = 1; filled < count; ) {
    const [leastLow, leastHigh] = readHalves();
    const widths = bytes.subarray(reader.offset, reader.offset + miniblocks);
    reader.offset += miniblocks;
    for (let miniblock = 0; miniblock < miniblocks && filled < count; miniblock++) {
      const width = widths[miniblock];
      const end = Math.min(count, filled + miniblockValues);
      const packed = bytes.subarray(reader.offset);
      must(width <= 64 && (end - filled) * width <= 8 * packed.length, 'a page ends too early');
      for (let bit = 0; filled < end; filled++, bit += width) {
        const sum = low + leastLow + bitsAt(packed, bit, Math.min(width, 32));
        low = sum >>> 0;
        halves[words * filled] = low;
        if (words === 1) continue;
        high = (high + leastHigh + bitsAt(packed, bit + 32, width - 32) + Math.floor(sum / 2 ** 32)) >>> 0;
        halves[2 * filled + 1] = high;
      }
      reader.offset += (miniblockValues * width) / 8;
    }
  }
  return words === 1 ? halves : new BigInt64Array(halves.buffer);
}

/** The unsigned number in up to 32 bits, which start at the given bit. The lowest bit of a byte comes first. */
function bitsAt(bytes: Uint8Array, bit: number, width: number): number {
  if (width <= 0) return 0;
  let next = bit >>> 3;
  let word = bytes[next++] >>> (bit & 7);
  for (let have = 8 - (bit & 7); have < width; have += 8) word |= bytes[next++] << have;
  return (word << (32 - width)) >>> (32 - width);
}

/** The `count` values of a page that is not dictionary-encoded. */
export function readValues(
  bytes: Uint8Array,
  encoding: Encoding,
  count: number,
  element: SchemaElement,
  type: ValueType,
): Values {
  const stored = count === 0 ? [] : readStored(bytes, encoding, count, element);
  if (type === 'text') return (stored as Uint8Array[]).map((text) => utf8.decode(text));
  if (isDecimal(element)) {
    const scale = element.logical_type?.type === 'DECIMAL' ? element.logical_type.scale : (element.scale ?? 0);
    return Float64Array.from(stored as Unscaled[], (digits) => fromDecimal(unscaled(digits), scale, element.name));
  }
  if (element.logical_type?.type === 'FLOAT16')
    return Float32Array.from(stored as Uint8Array[], (half) => parseFloat16(half) ?? Number.NaN);
  if (stored instanceof ARRAYS[type]) return stored as Values;
  // The file stores unsigned integers as signed ones with the same bits. `set` wraps them around, which undoes that.
  const values = new ARRAYS[type](count);
  values.set(stored as never);
  return values;
}

const utf8 = new TextDecoder('utf-8', { ignoreBOM: true });

type Unscaled = number | bigint | Uint8Array;

function unscaled(digits: Unscaled): number | bigint {
  if (!(digits instanceof Uint8Array)) return digits;
  return BigInt.asIntN(8 * digits.length, BigInt(`0x0${Buffer.from(digits).toString('hex')}`));
}

const PLAIN_BYTES: Readonly<Record<string, number>> = { BOOLEAN: 1 / 8, INT32: 4, INT64: 8, FLOAT: 4, DOUBLE: 8 };

function readStored(bytes: Uint8Array, encoding: Encoding, count: number, element: SchemaElement): DecodedArray {
  const { type = 'BYTE_ARRAY', type_length } = element;
  const reader = readerOf(bytes);
  if (encoding === 'PLAIN' || encoding === 'BYTE_STREAM_SPLIT') {
    const each = PLAIN_BYTES[type] ?? (type === 'BYTE_ARRAY' ? 4 : Math.max(1, type_length ?? 1));
    must(count * each <= bytes.length, 'a page ends too early');
    const values =
      encoding === 'PLAIN'
        ? readPlain(reader, type, count, type_length)
        : byteStreamSplit(reader, count, type, type_length);
    must(reader.offset <= bytes.length, 'a page ends too early');
    return values;
  }
  if (encoding === 'RLE' && type === 'BOOLEAN') return readRuns(bytes.subarray(4), 1, count);
  if (encoding === 'DELTA_BINARY_PACKED') return readDeltas(bytes, count, type === 'INT32' ? 1 : 2);
  if (encoding === 'DELTA_LENGTH_BYTE_ARRAY' || encoding === 'DELTA_BYTE_ARRAY') {
    const values = new Array<Uint8Array>(count);
    (encoding === 'DELTA_BYTE_ARRAY' ? deltaByteArray : deltaLengthByteArray)(reader, count, values);
    return values;
  }
  throw new Damage(`a page has the unknown encoding ${encoding}`);
}
