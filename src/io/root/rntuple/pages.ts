// Decodes the pages of an RNTuple column.

import { MAX_OBJECT_BYTES, must } from '../../../core/damage.ts';
import { release } from '../../../table/buffers.ts';
import { ARRAYS, allocate, type Integers64, type Numbers, type NumericType } from '../../../table/column.ts';
import { type OpenFile, readBytes } from '../../files/ranges.ts';
import { decompress } from '../compression.ts';
import { LARGE_BYTES, readSlice } from '../slices.ts';
import { type Blob, type ColumnRecord, type RNTuplePage, verified } from './envelopes.ts';

export interface PagedColumn extends ColumnRecord {
  /** The pages of the column in one cluster. */
  pages: RNTuplePage[];
  /** The name of the field that reads it. Several fields may read the same column. */
  reader: string;
}

/**
 * `split`: all first bytes are stored, then all second bytes, and so on. `zigzag`: the sign is the lowest bit.
 * `index`: where each collection ends, counted from the start of the cluster; when split, as differences.
 */
type Trait = 'split' | 'zigzag' | 'index' | 'half' | 'truncated' | 'quantised';

/** This is indexed by the number of the column type. The missing entry is the switch of a variant, which we do not read. */
const ENCODINGS: readonly ([NumericType, ...Trait[]] | undefined)[] = [
  ['bool'],
  ['uint8'],
  ['uint8'],
  ['int8'],
  ['uint8'],
  ['int16'],
  ['uint16'],
  ['int32'],
  ['uint32'],
  ['int64'],
  ['uint64'],
  ['float32', 'half'],
  ['float32'],
  ['float64'],
  ['float64', 'index'],
  ['float64', 'index'],
  undefined,
  ['int16', 'split', 'zigzag'],
  ['uint16', 'split'],
  ['int32', 'split', 'zigzag'],
  ['uint32', 'split'],
  ['int64', 'split', 'zigzag'],
  ['uint64', 'split'],
  ['float32', 'split', 'half'],
  ['float32', 'split'],
  ['float64', 'split'],
  ['float64', 'split', 'index'],
  ['float64', 'split', 'index'],
  ['float32', 'truncated'],
  ['float32', 'quantised'],
];

export const isKnownEncoding = ({ encoding }: ColumnRecord): boolean => ENCODINGS[encoding] !== undefined;

export const sizeOf = ({ elements }: RNTuplePage, { bits }: ColumnRecord): number => Math.ceil((elements * bits) / 8);

/** Whether a part of the page can be read without the rest. */
export function isSliceable({ blob, hasChecksum }: RNTuplePage, { encoding }: ColumnRecord): boolean {
  return !blob || !(hasChecksum || ENCODINGS[encoding]?.includes('split'));
}

/** The elements from `start` up to `end` of a cluster's column, as values of `type`. */
export async function readElements(
  file: OpenFile,
  column: PagedColumn,
  [start, end]: readonly number[],
  type: NumericType,
): Promise<Numbers | Integers64> {
  const stored = column.pages.reduce((sum, { elements }) => sum + elements, 0);
  must(start >= 0 && start <= end && end <= stored, 'a column has too few elements');
  must(end - start <= MAX_OBJECT_BYTES, 'a page of entries holds more than 2^30 values');
  let values: Numbers | Integers64 | undefined;
  let first = 0;
  for (const page of column.pages) {
    const [from, to] = [Math.max(start - first, 0), Math.min(end - first, page.elements)];
    if (from < to && page.blob) {
      const part = await readPage(file, column, page, page.blob, [from, to]);
      if (part.length === end - start && part instanceof ARRAYS[type]) return part;
      values ??= new ARRAYS[type](end - start);
      values.set(widened(part, type) as never, first + from - start);
    }
    first += page.elements;
  }
  return values ?? new ARRAYS[type](end - start);
}

async function readPage(
  file: OpenFile,
  column: PagedColumn,
  page: RNTuplePage,
  blob: Blob,
  [from, to]: readonly number[],
): Promise<Numbers | Integers64> {
  const { bits, reader } = column;
  const size = sizeOf(page, column);
  if (size > LARGE_BYTES && to - from < page.elements && isSliceable(page, column)) {
    const first = from - (from % 8); // A slice of packed bits must start at a whole byte.
    const slice = await readSlice(file, { ...blob, size, used: size }, reader, [
      (first * bits) / 8,
      Math.ceil((to * bits) / 8),
    ]);
    const values = decodePage(slice, to - first, column).subarray(from - first);
    release([slice]);
    return values;
  }
  const record = await readBytes(file, blob.position, blob.bytes + (page.hasChecksum ? 8 : 0));
  const plain = await decompress(page.hasChecksum ? await verified(record) : record, size);
  const values = decodePage(plain, page.elements, column).subarray(from, to);
  release([record, plain]);
  return values;
}

/** A field may be stored in a column of another width, and typed arrays do not mix numbers with 64-bit integers. */
function widened(part: Numbers | Integers64, type: NumericType): ArrayLike<number | bigint> {
  const wanted = typeof allocate(type, 1)[0];
  if (typeof part[0] === wanted) return part;
  return Array.from(part as ArrayLike<number | bigint>, (value) =>
    wanted === 'bigint' ? BigInt(value) : Number(value),
  );
}

function decodePage(plain: Uint8Array, count: number, { encoding, bits, range }: ColumnRecord): Numbers | Integers64 {
  const [type, ...traits] = ENCODINGS[encoding] ?? ['uint8'];
  if (type === 'bool') return new Uint8Array(unpackBits(plain, count, 1));
  if (traits.includes('truncated'))
    return new Float32Array(unpackBits(plain, count, bits).map((word) => word << (32 - bits)).buffer);
  if (traits.includes('quantised')) {
    must(range, 'a quantised column has no range');
    const step = (range[1] - range[0]) / (2 ** bits - 1);
    return new Float64Array(unpackBits(plain, count, bits)).map((steps) => steps * step + range[0]);
  }

  const width = bits / 8;
  const widths = traits.includes('index') ? [4, 8] : [traits.includes('half') ? 2 : ARRAYS[type].BYTES_PER_ELEMENT];
  must(widths.includes(width), 'a column has a wrong width');
  const { buffer } = traits.includes('split') ? interleave(plain, count, width) : new Uint8Array(plain);
  if (traits.includes('half')) return new Float32Array(new Uint16Array(buffer)).map(fromHalf);
  if (traits.includes('index')) return toIndices(new Uint32Array(buffer), count, traits.includes('split'));
  if (traits.includes('zigzag')) undoZigzag(buffer, width);
  return new ARRAYS[type](buffer);
}

function interleave(planes: Uint8Array, count: number, width: number): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(count * width);
  for (let plane = 0, from = 0; plane < width; plane++) {
    for (let to = plane; to < bytes.length; to += width) bytes[to] = planes[from++];
  }
  return bytes;
}

/** Unpacks numbers of `bits` bits each, which are stored from the lowest bit of the first byte on. */
function unpackBits(bytes: Uint8Array, count: number, bits: number): Uint32Array<ArrayBuffer> {
  must(bits >= 1 && bits <= 32, 'a column has a wrong width');
  const padded = new DataView(new ArrayBuffer(bytes.length + 5));
  new Uint8Array(padded.buffer).set(bytes);
  const words = new Uint32Array(count);
  const mask = 2 ** bits - 1;
  for (let i = 0, byte = 0, shift = 0; i < count; i++) {
    words[i] = ((padded.getUint32(byte, true) >>> shift) | ((padded.getUint8(byte + 4) << (31 - shift)) << 1)) & mask;
    byte += (shift + bits) >> 3;
    shift = (shift + bits) & 7;
  }
  return words;
}

/** IEEE 754 half precision: a sign, five bits of exponent and ten of mantissa. */
function fromHalf(half: number): number {
  const [exponent, mantissa] = [(half >> 10) & 31, half & 1023];
  const finite = exponent === 0 ? mantissa * 2 ** -24 : (1024 + mantissa) * 2 ** (exponent - 25);
  const size = exponent < 31 ? finite : mantissa === 0 ? Infinity : Number.NaN;
  return half >> 15 ? -size : size;
}

function toIndices(words: Uint32Array, count: number, differences: boolean): Float64Array {
  const indices = new Float64Array(count);
  const wide = words.length > count;
  for (let i = 0, previous = 0; i < count; i++) {
    indices[i] = previous + (wide ? words[2 * i] + words[2 * i + 1] * 2 ** 32 : words[i]);
    if (differences) previous = indices[i];
  }
  return indices;
}

function undoZigzag(buffer: ArrayBuffer, width: number): void {
  const words = width === 2 ? new Uint16Array(buffer) : new Uint32Array(buffer);
  if (width < 8) for (let i = 0; i < words.length; i++) words[i] = (words[i] >>> 1) ^ -(words[i] & 1);
  else {
    for (let low = 0; low < words.length; low += 2) {
      const sign = -(words[low] & 1);
      words[low] = ((words[low] >>> 1) | (words[low + 1] << 31)) ^ sign;
      words[low + 1] = (words[low + 1] >>> 1) ^ sign;
    }
  }
}
