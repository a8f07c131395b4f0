// The fast path through CSV. It reads records that take one line and have the right number of cells, and stops before
// any other line. A wanted cell that is not an ordinary number is put on a list of left-over cells. `parse.ts` gives
// those lines and cells to the general reader, `CsvCursor`.
//
// The layout of the memory, which `Workspace` in parse.ts sets up for each chunk, from low to high addresses:
//
//   powers of ten   written once, like the shapes, by `writeTables` (see decimal.ts)
//   shapes          an entry for each way in which digits and a decimal mark can start 16 bytes (see `shapeFor`)
//   text            the bytes of the chunk, which end in a line end, and then 64 zero bytes
//   slots           two u32 for each column of the file: SKIPPED, TEXT or the address of its values; and its SEEN bits
//   left-over list  three u32 for each left-over cell: the address of its slot, its row, and the address of its text
//   values          one f64 for each row of each wanted numeric column, one column after the other
import { MOST_DIGITS, roomAfter, scaleDigits, TABLES_END, tabulatePowers, wholePower } from './decimal';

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

/** A shape starts with the shuffle that `joinDigits` needs. Then come a power of ten as f64, and the SEEN bits. */
const DIVISOR_AT = 16;
const SEEN_AT = 24;

/**
 * The address of the shape of a number that ends at the byte `end` and has its decimal mark at `markAt`. A number
 * without a mark has it at its end.
 */
function shapeFor(markAt: i32, end: i32): usize {
  return TABLES_END + 32 * (17 * markAt + end);
}

/** Writes the tables at the start of the memory, and returns the address at which they end. */
export function writeTables(): usize {
  tabulatePowers();
  for (let end = 0; end <= 16; end++) {
    for (let markAt = 0; markAt <= end; markAt++) {
      const shape = shapeFor(markAt, end);
      const marked = markAt < end;
      // The digits move to the last bytes. A negative index selects a zero.
      for (let to = 15, from = end - 1; to >= 0; to--, from--) {
        if (from === markAt) from--;
        store<i8>(shape + to, from);
      }
      store<f64>(shape, f64(wholePower(marked ? end - markAt - 1 : 0)), DIVISOR_AT);
      store<i32>(shape, end === i32(marked) ? 0 : marked ? REAL : INTEGER, SEEN_AT);
    }
  }
  return shapeFor(17, 0);
}

/** The number that 16 digits form, each in one byte. Neighbours are joined into pairs, then fours, then eights. */
function joinDigits(digits: v128): u64 {
  const pairs = i16x8.shr_u(i16x8.mul(digits, i16x8.splat(10 * 256 + 1)), 8);
  const fours = i32x4.dot_i16x8_s(pairs, i32x4.splat(65536 + 100));
  const eights = i64x2.extract_lane(
    i32x4.dot_i16x8_s(i16x8.narrow_i32x4_s(fours, fours), i32x4.splat(65536 + 10000)),
    0,
  );
  return u64(u32(eights)) * 100000000 + (u64(eights) >> 32);
}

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

/** Where a cell without quotes ends. */
function endOfBareCell(start: usize): usize {
  return inline.always(find(start, delimiter, delimiter === SPACE ? TAB : delimiter));
}

/** An exponent starts with e or E, or in Fortran with d or D. The two bits of 33 turn all four into 101, which is e. */
function startsExponent(byte: i32): bool {
  return (byte | 33) === 101;
}

/** The sign bit is set without a branch, because the processor cannot predict the sign. */
function withSign(size: f64, sign: i32): f64 {
  return reinterpret<f64>(reinterpret<u64>(size) | (u64(sign === MINUS) << 63));
}

/** Stores the number at `start` in a row of a slot. Returns where it ends, or 0 if it is not an ordinary number. */
function readNumber(start: usize, slot: usize, row: i32): usize {
  const sign = byteAt(start);
  const first = start + usize(i32(sign === MINUS) | i32(sign === PLUS));

  // The first 16 bytes are converted at once. For most numbers, that is all.
  const bytes = i8x16.sub(v128.load(first), i8x16.splat(i8(ZERO)));
  const others = ~i8x16.bitmask(i8x16.le_u(bytes, i8x16.splat(9)));
  const markAt = ctz(others);
  const marked = markAt < 16 && byteAt(first + markAt) === mark;
  const length = marked ? ctz(others & (others - 1)) : markAt;
  let p = first + length;
  if (length === i32(marked)) return 0;
  if (length < 16 && !startsExponent(byteAt(p))) {
    inline.always(putShort(slot, row, bytes, shapeFor(markAt, length), sign));
    return p;
  }

  let digits = inline.always(joinDigits(i8x16.swizzle(bytes, v128.load(shapeFor(markAt, length)))));
  let point: usize = marked ? first + markAt : 0;
  let exponent = 0;
  while (length === 16) {
    // This converts up to eight digits at once. Neighbouring digits are joined into pairs, then fours, then all eight.
    let word = load<u64>(p) - BYTES * ZERO;
    const count = i32(ctz((word | (word + BYTES * 0x76)) & (BYTES * 0x80))) >> 3;
    const taken = digits < wholePower(MOST_DIGITS - count) ? count : inline.always(roomAfter(digits));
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
  if (point !== 0) exponent -= i32(p - point - 1);

  if (startsExponent(byteAt(p))) {
    const negative = byteAt(++p) === MINUS;
    if (negative || byteAt(p) === PLUS) p++;
    const from = p;
    let power = 0;
    for (; u32(byteAt(p) - ZERO) <= 9; p++) power = power * 10 + byteAt(p) - ZERO;
    if (p === from || p - from > 4) return 0;
    exponent += negative ? -power : power;
    seen = REAL;
  }

  const value = inline.always(scaleDigits(digits, exponent, cut));
  if (F64.isNaN(value) || (seen === INTEGER && digits >> 53 !== 0)) return 0;
  inline.always(put(slot, row, withSign(value, sign), seen));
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

/** Stores a number of at most 15 digits. Those and the power of ten are exact as doubles, so the division rounds correctly. */
function putShort(slot: usize, row: i32, digits: v128, shape: usize, sign: i32): void {
  const whole = inline.always(joinDigits(i8x16.swizzle(digits, v128.load(shape))));
  const size = f64(i64(whole)) / load<f64>(shape, DIVISOR_AT);
  inline.always(put(slot, row, withSign(size, sign), load<i32>(shape, SEEN_AT)));
}

/** Where the cell at `start` ends, or 0 if it needs the general reader. */
function readCell(start: usize, slot: usize, row: i32): usize {
  const values = load<u32>(slot);
  const quoted = byteAt(start) === QUOTE;
  let end: usize = 0;
  if (values > u32(TEXT)) {
    end = inline.always(readNumber(start + usize(quoted), slot, row));
    if (end === 0) end = readMissing(start + usize(quoted), slot, row);
  }
  if (end !== 0) {
    if (quoted ? byteAt(end) === QUOTE : inline.always(endsCell(end))) return end + usize(quoted);
  }
  end = quoted ? find(start + 1, QUOTE, QUOTE) : endOfBareCell(start);
  if (quoted && byteAt(end++) !== QUOTE) return 0;
  if (values !== SKIPPED) {
    store<u32>(leftoversEnd, slot);
    store<u32>(leftoversEnd, row, 4);
    store<u32>(leftoversEnd, start, 8);
    leftoversEnd += 12;
  }
  return end;
}

/** The slot of the cell at which `readShortCells` or `readPlainCells` stopped. */
let reachedSlot: usize = 0;

/** One bit for each of 16 bytes. It is set for a delimiter, and for a control character such as a line end. */
function possibleEnds(at: usize, delimiters: v128): u64 {
  const bytes = v128.load(at);
  return u64(u32(i8x16.bitmask(v128.or(i8x16.le_u(bytes, i8x16.splat(i8(CR))), i8x16.eq(bytes, delimiters)))));
}

/**
 * Does what `readPlainCells` does, for the commonest numbers only: those of at most 15 digits and marks, with no
 * exponent and no plus sign. It finds the ends of the cells 64 bytes ahead, so that the processor can work on several
 * cells at once. Each condition has its own `if`, because V8 makes slower code of `&&` and `||`.
 */
function readShortCells(start: usize, firstSlot: usize, lastSlot: usize, row: i32): usize {
  const delimiters = i8x16.splat(i8(delimiter));
  // Where there is no mark, the delimiter stands in for it, since no cell holds one.
  const marks = i8x16.splat(i8(mark < 0 ? delimiter : mark));
  let p = start;
  let slot = firstSlot;
  let block = start - 64;
  for (let ends: u64 = 0; slot < lastSlot; slot += 8) {
    if (ends === 0) {
      block += 64;
      ends = inline.always(possibleEnds(block, delimiters));
      ends |= inline.always(possibleEnds(block + 16, delimiters)) << 16;
      ends |= inline.always(possibleEnds(block + 32, delimiters)) << 32;
      ends |= inline.always(possibleEnds(block + 48, delimiters)) << 48;
      if (ends === 0) break;
    }
    const end = block + usize(ctz(ends));
    ends &= ends - 1;
    if (byteAt(end) !== delimiter) break;
    const values = load<u32>(slot);
    const sign = byteAt(p);
    if (values > u32(TEXT)) {
      const first = p + usize(sign === MINUS);
      const length = i32(end - first);
      if (length > 15) break;
      const text = v128.load(first);
      const digits = i8x16.sub(text, i8x16.splat(i8(ZERO)));
      const markAt = ctz(i8x16.bitmask(i8x16.eq(text, marks)) | (1 << length));
      // Adding 118 sets the top bit of each byte that is more than 9.
      const others = i8x16.bitmask(i8x16.add_sat_u(digits, i8x16.splat(118)));
      if (ctz(others & ~(1 << markAt)) < length) break;
      const shape = shapeFor(markAt, length);
      if (load<i32>(shape, SEEN_AT) === 0) break;
      inline.always(putShort(slot, row, digits, shape, sign));
    } else if (values === TEXT) break;
    else if (sign <= HASH) break;
    p = end + 1;
  }
  reachedSlot = slot;
  return p;
}

/**
 * Reads cells for as long as they are ordinary numbers or not wanted, have no quotes or blanks around them, and end at
 * a delimiter. Returns where the next cell starts. `readCell` could read them all, but this loop calls no function and
 * so keeps its values in registers, which makes it much faster.
 */
function readPlainCells(start: usize, firstSlot: usize, lastSlot: usize, row: i32): usize {
  let p = start;
  let slot = firstSlot;
  // The blanks, the line ends and the quote all lie below the hash sign.
  for (; slot < lastSlot && byteAt(p) > HASH; slot += 8) {
    const values = load<u32>(slot);
    if (values === TEXT) break;
    const end = values === SKIPPED ? inline.always(endOfBareCell(p)) : inline.always(readNumber(p, slot, row));
    if (end === 0 || byteAt(end) !== delimiter) break;
    p = end + 1;
  }
  reachedSlot = slot;
  return p;
}

/** Where the next line starts, or 0 if this one needs the general reader. */
function readRecord(start: usize, slots: usize, slotsEnd: usize, row: i32): usize {
  let p = skipBlanks(start);
  if (byteAt(p) <= SPACE || byteAt(p) === delimiter || byteAt(p) === HASH || delimiter === STAR) return 0;
  p = readShortCells(p, slots, slotsEnd - 8, row);
  for (let slot = reachedSlot; ; ) {
    p = inline.always(skipBlanks(readPlainCells(p, slot, slotsEnd - 8, row)));
    slot = reachedSlot;
    if (delimiter === SPACE && (byteAt(p) <= SPACE || byteAt(p) === HASH)) return 0;
    const end = readCell(p, slot, row);
    if (end === 0) return 0;
    p = inline.always(skipBlanks(end));
    slot += 8;
    if (slot === slotsEnd) break;
    if (byteAt(p) === delimiter) p = inline.always(skipBlanks(p + 1));
    else if (delimiter !== SPACE || p === end) return 0;
  }
  while (byteAt(p) === delimiter) p++;
  if (byteAt(p) === CR) return p + 1 + usize(byteAt(p + 1) === LF);
  return byteAt(p) === LF ? p + 1 : 0;
}

/** An upper limit on the number of rows in the text: how many of its bytes are LF or CR. */
export function countLineEnds(start: usize, end: usize): i32 {
  let count = 0;
  for (let p = start; p < end; p += 16) {
    const bytes = v128.load(p);
    count += popcnt(i8x16.bitmask(v128.or(i8x16.eq(bytes, i8x16.splat(i8(LF))), i8x16.eq(bytes, i8x16.splat(i8(CR))))));
  }
  return count;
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
