// The fast path through CSV. It reads records that take one line and have the right number of cells, and stops before
// any other line. A wanted cell that is not an ordinary number is put on a list of left-over cells. `parse.ts` gives
// those lines and cells to the general reader, `CsvCursor`.
//
// The layout of the memory, which `Workspace` in parse.ts sets up for each chunk, from low to high addresses:
//
//   powers of ten   written once by `tabulatePowers` (see decimal.ts)
//   text            the bytes of the chunk, which end in a line end, and then 16 zero bytes
//   slots           two u32 for each column of the file: SKIPPED, TEXT or the address of its values; and its SEEN bits
//   left-over list  three u32 for each left-over cell: the address of its slot, its row, and the address of its text
//   values          one f64 for each row of each wanted numeric column, one column after the other
import { MOST_DIGITS, roomAfter, scaleDigits, wholePower } from './decimal';

export { tabulatePowers } from './decimal';

const TAB = 9;
const LF = 10;
const CR = 13;
const SPACE = 32;
const QUOTE = 34;
const HASH = 35;
const STAR = 42;
const PLUS = 43;
const MINUS = 45;
const ZERO = 48;

/** These words hold a 1 in every byte, in every second byte, and in every fourth byte. */
const BYTES: u64 = u64.MAX_VALUE / 0xff;
const PAIRS: u64 = u64.MAX_VALUE / 0xffff;
const QUADS: u64 = u64.MAX_VALUE / 0xffffffff;

/** These bits are those of `SEEN` in numbers.ts. */
const INTEGER = 2;
const REAL = 4;
const MISSING = 8;

/** What a slot holds in place of an address, if its column is not wanted or is wanted as text. */
const SKIPPED = 0;
const TEXT = 1;

let delimiter = 0;
let mark = 0;

/** Where `readRecords` stopped in the text, and in the list of left-over cells. */
export let stoppedAt: usize = 0;
export let leftoversEnd: usize = 0;

export function setDialect(between: i32, decimalMark: i32): void {
  delimiter = between;
  mark = decimalMark;
}

function byteAt(p: usize): i32 {
  return load<u8>(p);
}

function skipBlanks(from: usize): usize {
  let p = from;
  while (byteAt(p) === SPACE || (byteAt(p) === TAB && delimiter !== TAB)) p++;
  return p;
}

function endsCell(at: usize): bool {
  if (byteAt(at) === delimiter) return true;
  const p = skipBlanks(at);
  return byteAt(p) === delimiter || byteAt(p) === LF || byteAt(p) === CR || (delimiter === SPACE && p > at);
}

/** The address of the next byte that is a line end, `a` or `b`. It compares 16 bytes at a time. */
function find(from: usize, a: i32, b: i32): usize {
  let p = from;
  let hits = 0;
  for (; hits === 0; p += 16) {
    const bytes = v128.load(p);
    const ends = v128.or(i8x16.eq(bytes, i8x16.splat(i8(LF))), i8x16.eq(bytes, i8x16.splat(i8(CR))));
    hits = i8x16.bitmask(
      v128.or(ends, v128.or(i8x16.eq(bytes, i8x16.splat(i8(a))), i8x16.eq(bytes, i8x16.splat(i8(b))))),
    );
  }
  return p - 16 + ctz(hits);
}

/** Stores the number at `start` in a row of a slot. Returns where it ends, or 0 if it is not an ordinary number. */
function readNumber(start: usize, slot: usize, row: i32): usize {
  const sign = byteAt(start);
  const first = start + usize(i32(sign === MINUS) | i32(sign === PLUS));
  let p = first;
  let digits: u64 = 0;
  let exponent = 0;
  let point: usize = 0;
  for (;;) {
    // This converts up to eight digits at once. Neighbouring digits are joined into pairs, then fours, then all eight.
    let word = load<u64>(p) - BYTES * ZERO;
    const count = i32(ctz((word | (word + BYTES * 0x76)) & (BYTES * 0x80))) >> 3;
    const taken = digits < wholePower(MOST_DIGITS - count) ? count : roomAfter(digits);
    word = (word << (32 - 4 * taken)) << (32 - 4 * taken);
    word = (word * 10 + (word >> 8)) & (PAIRS * 0xff);
    word = (word * 100 + (word >> 16)) & (QUADS * 0xffff);
    digits = digits * wholePower(taken) + ((word * 10000 + (word >> 32)) & 0xffffffff);
    exponent += count - taken;
    p += count;
    if (u32(byteAt(p) - ZERO) <= 9) continue;
    if (point !== 0 || byteAt(p) !== mark) break;
    point = p++;
  }
  const cut = exponent > 0;
  let seen = point === 0 ? INTEGER : REAL;
  if (p - first === usize(point !== 0)) return readMissing(start, slot, row);
  if (point !== 0) exponent -= i32(p - point - 1);

  // An exponent starts with e or E, or in Fortran with d or D. The two bits of 33 turn all four into 101, which is e.
  if ((byteAt(p) | 33) === 101) {
    const negative = byteAt(++p) === MINUS;
    if (negative || byteAt(p) === PLUS) p++;
    const from = p;
    let power = 0;
    for (; u32(byteAt(p) - ZERO) <= 9; p++) power = power * 10 + byteAt(p) - ZERO;
    if (p === from || p - from > 4) return 0;
    exponent += negative ? -power : power;
    seen = REAL;
  }

  const value = scaleDigits(digits, exponent, cut);
  if (F64.isNaN(value) || (seen === INTEGER && digits >> 53 !== 0)) return 0;
  // The sign bit is set without a branch, because the processor cannot predict the sign.
  inline.always(put(slot, row, reinterpret<f64>(reinterpret<u64>(value) | (u64(sign === MINUS) << 63)), seen));
  return p;
}

/** Stores NaN for an empty cell, or for `nan` in any letter case. Returns where the cell ends, or 0 for any other cell. */
function readMissing(start: usize, slot: usize, row: i32): usize {
  const end = ((load<u32>(start) & 0xffffff) | 0x202020) === 0x6e616e ? start + 3 : start;
  if (!endsCell(end)) return 0;
  put(slot, row, f64.NaN, MISSING);
  return end;
}

function put(slot: usize, row: i32, value: f64, seen: i32): void {
  store<f64>(load<u32>(slot) + 8 * row, value);
  store<i32>(slot, load<i32>(slot, 4) | seen, 4);
}

/** Where the cell at `start` ends, or 0 if it needs the general reader. */
function readCell(start: usize, slot: usize, row: i32): usize {
  const values = load<u32>(slot);
  const quoted = byteAt(start) === QUOTE;
  let end: usize = values > u32(TEXT) ? readNumber(start + usize(quoted), slot, row) : 0;
  if (end !== 0) {
    if (quoted ? byteAt(end) === QUOTE : inline.always(endsCell(end))) return end + usize(quoted);
  }
  end = quoted ? find(start + 1, QUOTE, QUOTE) : find(start, delimiter, delimiter === SPACE ? TAB : delimiter);
  if (quoted && byteAt(end++) !== QUOTE) return 0;
  if (values !== SKIPPED) {
    store<u32>(leftoversEnd, slot);
    store<u32>(leftoversEnd, row, 4);
    store<u32>(leftoversEnd, start, 8);
    leftoversEnd += 12;
  }
  return end;
}

/** Where the next line starts, or 0 if this one needs the general reader. */
function readRecord(start: usize, slots: usize, slotsEnd: usize, row: i32): usize {
  let p = skipBlanks(start);
  if (byteAt(p) <= SPACE || byteAt(p) === delimiter || byteAt(p) === HASH || delimiter === STAR) return 0;
  for (let slot = slots; ; ) {
    const end = readCell(p, slot, row);
    if (end === 0) return 0;
    p = inline.always(skipBlanks(end));
    slot += 8;
    if (slot === slotsEnd) break;
    if (byteAt(p) === delimiter) p = inline.always(skipBlanks(p + 1));
    else if (delimiter !== SPACE || p === end || byteAt(p) <= SPACE || byteAt(p) === HASH) return 0;
  }
  while (byteAt(p) === delimiter) p++;
  if (byteAt(p) === CR) return p + 1 + usize(byteAt(p + 1) === LF);
  return byteAt(p) === LF ? p + 1 : 0;
}

/**
 * Reads records into the rows from `firstRow` on, and returns the next row. The left-over list must have room
 * for the cells of one more record beyond `leftoversLimit`.
 */
export function readRecords(
  start: usize,
  end: usize,
  slots: usize,
  width: i32,
  firstRow: i32,
  leftovers: usize,
  leftoversLimit: usize,
): i32 {
  let row = firstRow;
  leftoversEnd = leftovers;
  for (stoppedAt = start; stoppedAt < end && leftoversEnd < leftoversLimit; row++) {
    const before = leftoversEnd;
    const next = readRecord(stoppedAt, slots, slots + 8 * width, row);
    if (next === 0) {
      leftoversEnd = before;
      break;
    }
    stoppedAt = next;
  }
  return row;
}
