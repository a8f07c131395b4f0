// Draws, divides and filters lists of rows. A row goes right at a cut if its code is at least the cut's `code`. A row
// with NaN has the code 0, and goes right only if `nanRight` is 1.
//
// Memory layout: a list of rows is an array of u32 row numbers in ascending order. `column` holds one variable's u8 or
// u16 code for each row, `leafValues` an f32 for each row, and `weights` an f64 for each row.
//
// The processor cannot predict on which side a row falls, so these loops avoid branches. They write each row to every
// list that it might belong to, and then advance only the end of the right list.
import { PHASE_STEP, phasesFrom } from './gradients';
import { pinned } from './vectors';

export function listRows(rows: usize, count: usize): void {
  let numbers = i32x4(0, 1, 2, 3);
  for (const end = rows + (count << 2); rows < end; rows += 16) {
    v128.store(rows, numbers);
    numbers = i32x4.add(numbers, i32x4.splat(4));
  }
}

export function drawRows(
  first: u32,
  count: u32,
  firstIndex: u32,
  key: u32,
  limit: u32,
  kept: usize,
  left: usize,
): usize {
  const start = kept;
  const table = shuffleTable;
  const keys = pinned(i32x4.splat(key));
  const limits = pinned(i32x4.splat(limit));
  const firstFactor = pinned(i32x4.splat(0x85ebca6b));
  const secondFactor = pinned(i32x4.splat(0xc2b2ae35));
  const four = pinned(i32x4.splat(4));
  const stride = pinned(i32x4.splat(4 * PHASE_STEP));
  let phases = inline.always(phasesFrom(0, firstIndex));
  let rows = i32x4.add(i32x4.splat(first), i32x4(0, 1, 2, 3));
  for (let rest = i32(count); rest > 0; rest -= 4) {
    // This is the hash `mix` of core/random.ts, which is the finaliser of MurmurHash3.
    let hash = v128.xor(keys, phases);
    hash = i32x4.mul(v128.xor(hash, i32x4.shr_u(hash, 16)), firstFactor);
    hash = i32x4.mul(v128.xor(hash, i32x4.shr_u(hash, 13)), secondFactor);
    const isRow = usize(15 >> (4 - min(rest, 4)));
    const isLeft = usize(i32x4.bitmask(i32x4.ge_u(v128.xor(hash, i32x4.shr_u(hash, 16)), limits))) & isRow;
    v128.store(kept, i8x16.swizzle(rows, v128.load(table + ((isLeft ^ isRow) << 4))));
    v128.store(left, i8x16.swizzle(rows, v128.load(table + (isLeft << 4))));
    kept += popcnt(isLeft ^ isRow) << 2;
    left += popcnt(isLeft) << 2;
    rows = i32x4.add(rows, four);
    phases = i32x4.add(phases, stride);
  }
  return (kept - start) >> 2;
}

/**
 * With `nanRight`, 1 is subtracted. The unsigned code of NaN then wraps from 0 to the highest value, and goes right.
 */
function goesRight<Code>(column: usize, row: usize, code: u32, nanRight: u32): usize {
  return usize(u32(load<Code>(column + row * sizeof<Code>())) - nanRight >= code);
}

/**
 * 16 entries of 16 bytes. Entry m is the byte order that moves, among four rows, those of the bit mask m to the front.
 */
export let shuffleTable: usize = 0;

export function fillShuffleTable(table: usize): void {
  shuffleTable = table;
  for (let mask: usize = 0; mask < 16; mask++) {
    let at = table + (mask << 4);
    for (let lane: usize = 0; lane < 4; lane++) {
      store<u32>(at, 0x03020100 + 0x04040404 * u32(lane));
      at += ((mask >> lane) & 1) << 2;
    }
  }
}

/** An entry of the list is a row number, shifted left by `shift` bits. The codes of two rows lie `step` bytes apart. */
function partitionBy<Code>(
  rows: usize,
  count: usize,
  shift: usize,
  step: usize,
  column: usize,
  code: u32,
  nanRight: u32,
  scratch: usize,
): usize {
  let left = rows;
  let right = scratch;
  let at = rows;
  const table = shuffleTable;
  const wrap = pinned(i32x4.splat(nanRight));
  const cut = pinned(i32x4.splat(code - nanRight));
  for (const end = rows + ((count & ~3) << 2); at < end; at += 16) {
    const four = v128.load(at);
    const codes = i32x4(
      load<Code>(column + (load<usize>(at) >> shift) * step),
      load<Code>(column + (load<usize>(at, 4) >> shift) * step),
      load<Code>(column + (load<usize>(at, 8) >> shift) * step),
      load<Code>(column + (load<usize>(at, 12) >> shift) * step),
    );
    const mask = usize(i32x4.bitmask(i32x4.ge_u(i32x4.sub(codes, wrap), cut)));
    v128.store(left, i8x16.swizzle(four, v128.load(table + ((mask ^ 15) << 4))));
    v128.store(right, i8x16.swizzle(four, v128.load(table + (mask << 4))));
    left += 16 - (popcnt(mask) << 2);
    right += popcnt(mask) << 2;
  }
  for (const end = rows + (count << 2); at < end; at += 4) {
    const row = load<usize>(at);
    const advance = inline.always(goesRight<Code>(column + (row >> shift) * step, 0, code - nanRight, nanRight)) << 2;
    store<usize>(left, row);
    store<usize>(right, row);
    left += 4 - advance;
    right += advance;
  }
  memory.copy(left, scratch, right - scratch);
  return (left - rows) >> 2;
}

export function partition(
  rows: usize,
  count: usize,
  column: usize,
  wide: bool,
  code: u32,
  nanRight: u32,
  scratch: usize,
): usize {
  if (wide) return inline.always(partitionBy<u16>(rows, count, 0, 2, column, code, nanRight, scratch));
  return inline.always(partitionBy<u8>(rows, count, 0, 1, column, code, nanRight, scratch));
}

export function partitionDraws(
  draws: usize,
  count: usize,
  column: usize,
  variables: usize,
  code: u32,
  nanRight: u32,
  scratch: usize,
): usize {
  return inline.always(partitionBy<u8>(draws, count, 2, variables, column, code, nanRight, scratch));
}

function assignBy<Code>(
  rows: usize,
  count: usize,
  column: usize,
  code: u32,
  nanRight: u32,
  leafValues: usize,
  left: u32,
  right: u32,
): void {
  for (const end = rows + (count << 2); rows < end; rows += 4) {
    const row = load<usize>(rows);
    const mask = 0 - u32(inline.always(goesRight<Code>(column, row, code - nanRight, nanRight)));
    store<u32>(leafValues + (row << 2), left ^ ((left ^ right) & mask));
  }
}

export function assign(
  rows: usize,
  count: usize,
  column: usize,
  wide: bool,
  code: u32,
  nanRight: u32,
  leafValues: usize,
  left: f32,
  right: f32,
): void {
  if (wide)
    assignBy<u16>(rows, count, column, code, nanRight, leafValues, reinterpret<u32>(left), reinterpret<u32>(right));
  else assignBy<u8>(rows, count, column, code, nanRight, leafValues, reinterpret<u32>(left), reinterpret<u32>(right));
}

export function listMisclassified(
  first: usize,
  end: usize,
  label: f32,
  leafValues: usize,
  weights: usize,
  rows: usize,
  total: usize,
): usize {
  const bits = reinterpret<u32>(label);
  let at = rows;
  for (let row = first; row < end; row++) {
    store<usize>(at, row);
    at += usize(load<u32>(leafValues + (row << 2)) !== bits) << 2;
  }
  let sum: i64 = 0;
  for (let listed = rows; listed < at; listed += 4) sum += i64(load<f64>(weights + (load<usize>(listed) << 3)));
  store<f64>(total, f64(sum));
  return (at - rows) >> 2;
}
