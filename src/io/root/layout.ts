// Where the values of a column lie in an entry of its branch, and how each is stored.
import { ARRAYS, type NumericType, type ValueType } from '../../table/column.ts';
import { CODE } from './streamer.ts';

/** How one value is stored. */
export type Item =
  | { storage: 'plain'; type: NumericType }
  /** A Double32_t or Float16_t is stored as a float32, as a whole number of steps in a range, or with fewer bits. */
  | { storage: 'float32'; type: 'float64' }
  | { storage: 'range'; type: 'float32' | 'float64'; low: number; factor: number }
  | { storage: 'mantissa'; type: 'float32' | 'float64'; bits: number }
  /** The flags of a TObject, a string and a `char*` vary in size. */
  | { storage: 'bits'; type: 'uint32' }
  | { storage: 'string' | 'chars'; type: 'text' };

/** The number `fixed + each * n`, where n is the length of the variable array in an entry. */
export type Linear = readonly [fixed: number, each: number];

/**
 * Most entries hold at most one variable length n, which then follows from the size of the entry. This one rule covers
 * single values, arrays, vectors, leaf lists and the members of split collections. Other entries have no `size`. They are
 * read item by item, from `start` to their end.
 */
export interface EntryLayout {
  item: Item;
  list: boolean;
  /** The fixed lengths of the inner dimensions of an array. `x[n][3]` and `x[2][3]` both have `[3]`. */
  innerLengths?: readonly number[];
  /** The bytes of the entry. */
  size?: Linear;
  /** The bytes before the first value, and the number of values. */
  start: Linear;
  count: Linear;
  /** The position at which the entry also states n, as a 32-bit number. */
  lengthAt?: number;
  /** The bytes from one value to the next, if they are not adjacent. */
  stride?: number;
  /** How many levels of containers follow `start`. Each container is stored as its length and then its elements. */
  containers?: number;
  /** This is set if the entry holds one outermost container for each object of a split collection. */
  repeats?: boolean;
  /** This is set if the elements of the innermost containers are physics vectors, and the item is one coordinate. */
  coordinate?: CoordinatePlace;
}

/** Where a coordinate lies in the bytes of a physics vector. The offset and the size include the header of the object. */
export interface CoordinatePlace {
  offset: number;
  objectBytes: number;
  headerBytes: number;
}

/** The bytes of one stored value, or undefined if they vary. */
export function widthOf(item: Item): number | undefined {
  if (item.storage === 'plain') return ARRAYS[item.type].BYTES_PER_ELEMENT;
  if (item.storage === 'mantissa') return 3;
  return item.storage === 'float32' || item.storage === 'range' ? 4 : undefined;
}

export const plain = (type: ValueType): Item =>
  type === 'text' ? { storage: 'string', type } : { storage: 'plain', type };

/** The layout of an entry that holds `header` bytes and then only `count` values. */
export function valuesAfter(header: number, item: Item, count: Linear): EntryLayout {
  const width = widthOf(item);
  const size = width === undefined ? undefined : ([header + count[0] * width, count[1] * width] as const);
  return { item, list: count[0] !== 1 || count[1] !== 0, size, start: [header, 0], count };
}

/** For each basic type, ROOT's codes for it and its names in C++. */
const BASIC_TYPES: [NumericType, number[], string[]][] = [
  ['bool', [18], ['bool', 'Bool_t']],
  ['int8', [1, 10], ['char', 'signed char', 'Char_t', 'int8_t']],
  ['uint8', [11], ['unsigned char', 'UChar_t', 'uint8_t']],
  ['int16', [2], ['short', 'Short_t', 'int16_t']],
  ['uint16', [12], ['unsigned short', 'UShort_t', 'uint16_t']],
  ['int32', [3, 6], ['int', 'Int_t', 'int32_t']],
  ['uint32', [13], ['unsigned int', 'unsigned', 'UInt_t', 'uint32_t']],
  ['int64', [16, 4], ['Long64_t', 'long', 'long long', 'Long_t', 'int64_t']],
  ['uint64', [17, 14], ['ULong64_t', 'unsigned long', 'unsigned long long', 'ULong_t', 'uint64_t']],
  ['float32', [5], ['float', 'Float_t']],
  ['float64', [8], ['double', 'Double_t']],
];

export function itemOfCode(code: number, title: string): Item | undefined {
  if (code === CODE.double32) return packedItem('float64', title);
  if (code === CODE.float16) return packedItem('float32', title);
  if (code === CODE.bits) return { storage: 'bits', type: 'uint32' };
  if (code === CODE.charPointer) return { storage: 'chars', type: 'text' };
  if (code === CODE.string) return plain('text');
  const type = BASIC_TYPES.find(([, codes]) => codes.includes(code))?.[0];
  return type && plain(type);
}

export function itemOfName(name: string): Item | undefined {
  if (name === 'string' || name === 'TString') return plain('text');
  if (name === 'Double32_t') return packedItem('float64', '');
  if (name === 'Float16_t') return packedItem('float32', '');
  const type = BASIC_TYPES.find(([, , names]) => names.includes(name))?.[0];
  return type && plain(type);
}

/** A Double32_t or a Float16_t, whose title may give `[low, high, bits]`. It follows `TStreamerElement::GetRange`. */
export function packedItem(type: 'float32' | 'float64', title: string): Item {
  const [, from = '0', to = '0', given] = /\[([^[\],]*),([^[\],]*)(?:,([^[\],]*))?\]/.exec(title) ?? [];
  const [low, high] = [from, to].map(parseBound);
  const bits = Number(given) >= 2 && Number(given) <= 32 ? Number(given) : 32;
  if (low < high) return { storage: 'range', type, low, factor: Math.min(2 ** bits, 0xffffffff) / (high - low) };
  // ROOT keeps the number of bits in the lower bound, so a lower bound without a range is taken for that number.
  const mantissaBits = bits < 15 ? bits : Math.trunc(low);
  if (mantissaBits > 0 && mantissaBits < 15) return { storage: 'mantissa', type, bits: mantissaBits };
  return type === 'float32' ? { storage: 'mantissa', type, bits: 12 } : { storage: 'float32', type };
}

function parseBound(given: string): number {
  const text = given.toLowerCase().replaceAll(' ', '');
  if (!text.includes('pi')) return Number.parseFloat(text) || 0;
  const multiple = /2\*?pi|twopi/.test(text) ? 2 : text.includes('pi/2') ? 0.5 : text.includes('pi/4') ? 0.25 : 1;
  return (text.includes('-') ? -multiple : multiple) * Math.PI;
}
