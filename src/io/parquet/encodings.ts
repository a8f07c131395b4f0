// The encodings of values within a page, as typed arrays.
import type { DataReader, DecodedArray, Encoding, SchemaElement } from 'hyparquet';
import { parseFloat16 } from 'hyparquet/src/convert.js';
import { deltaBinaryUnpack, deltaByteArray, deltaLengthByteArray } from 'hyparquet/src/delta.js';
import { byteStreamSplit } from 'hyparquet/src/encoding.js';
import { readPlain } from 'hyparquet/src/plain.js';
import { readVarInt } from 'hyparquet/src/thrift.js';
import { must } from '../../core/damage.ts';
import { Damage } from '../../core/errors.ts';
import { ARRAYS, type Values, type ValueType } from '../../table/column.ts';
import { isDecimal } from './schema.ts';

export function readerOf(bytes: Uint8Array): DataReader {
  return { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
}

/**
 * Levels and dictionary indices: runs of one value, and runs packed to `width` bits. hyparquet's decoder believes any
 * run length, so that one damaged byte makes it count to two billion.
 */
export function readRuns(bytes: Uint8Array, width: number, count: number): Uint32Array {
  must(width <= 32, `a page has values of ${width} bits`);
  const values = new Uint32Array(count);
  const reader = readerOf(bytes);
  const mask = width === 32 ? -1 : (1 << width) - 1;
  for (let filled = 0; filled < count && width > 0; ) {
    const header = readVarInt(reader) >>> 0;
    const packed = (header & 1) === 1;
    const end = Math.min(count, filled + (header >>> 1) * (packed ? 8 : 1));
    const start = reader.offset;
    must(start + ((packed ? end - filled : 1) * width) / 8 <= bytes.length, 'a page ends too early');
    const at = (bit: number): number => {
      const p = start + (bit >>> 3);
      const shift = bit & 7;
      let word = bytes[p] >>> shift;
      for (let have = 8 - shift, next = p + 1; have < width; have += 8) word |= bytes[next++] << have;
      return word & mask;
    };
    if (packed) for (let i = filled; i < end; i++) values[i] = at((i - filled) * width);
    else values.fill(at(0), filled, end);
    reader.offset += packed ? (header >>> 1) * width : Math.ceil(width / 8);
    filled = end;
  }
  return values;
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
    return Float64Array.from(stored as Unscaled[], (digits) => Number(`${unscaled(digits)}e${-scale}`));
  }
  if (element.logical_type?.type === 'FLOAT16')
    return Float32Array.from(stored as Uint8Array[], (half) => parseFloat16(half) ?? Number.NaN);
  if (stored instanceof ARRAYS[type]) return stored as Values;
  // Setting wraps around, which turns the signed integers of the file into unsigned ones.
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
  if (encoding === 'DELTA_BINARY_PACKED') {
    const values = type === 'INT32' ? new Int32Array(count) : new BigInt64Array(count);
    deltaBinaryUnpack(reader, count, values);
    return values;
  }
  if (encoding === 'DELTA_LENGTH_BYTE_ARRAY' || encoding === 'DELTA_BYTE_ARRAY') {
    const values = new Array<Uint8Array>(count);
    (encoding === 'DELTA_BYTE_ARRAY' ? deltaByteArray : deltaLengthByteArray)(reader, count, values);
    return values;
  }
  throw new Damage(`a page has the unknown encoding ${encoding}`);
}
