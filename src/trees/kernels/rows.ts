// Lists of row numbers (u32, ascending). No loop here branches on the data.

export function listRows(rows: usize, count: usize): void {
  let numbers = i32x4(0, 1, 2, 3);
  for (const end = rows + (count << 2); rows < end; rows += 16) {
    v128.store(rows, numbers);
    numbers = i32x4.add(numbers, i32x4.splat(4));
  }
}

export function drawRows(first: u32, count: u32, number: u32, key: u32, limit: u32, kept: usize, left: usize): usize {
  const start = kept;
  for (let i: u32 = 0; i < count; i++) {
    // The same hash as `mix` in core/random.ts.
    let hash = key ^ ((number + i) * 0x9e3779b1);
    hash = (hash ^ (hash >> 16)) * 0x85ebca6b;
    hash = (hash ^ (hash >> 13)) * 0xc2b2ae35;
    const step = usize((hash ^ (hash >> 16)) < limit) << 2;
    store<u32>(kept, first + i);
    store<u32>(left, first + i);
    kept += step;
    left += 4 - step;
  }
  return (kept - start) >> 2;
}

/** Subtracting 1 wraps the code of NaN round from the lowest to the highest, which sends it right. */
function goesRight<Code>(column: usize, row: usize, code: u32, nanRight: u32): usize {
  return usize(u32(load<Code>(column + row * sizeof<Code>())) - nanRight >= code);
}

/** For each set of four rows as a bit mask, the swizzle that moves those rows to the front. */
let shuffleTable: usize = 0;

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

function partitionBy<Code>(rows: usize, count: usize, column: usize, code: u32, nanRight: u32, spare: usize): usize {
  let left = rows;
  let right = spare;
  let at = rows;
  const table = shuffleTable;
  const wrap = i32x4.splat(nanRight);
  const cut = i32x4.splat(code - nanRight);
  for (const end = rows + ((count & ~3) << 2); at < end; at += 16) {
    const four = v128.load(at);
    const codes = i32x4(
      load<Code>(column + load<usize>(at) * sizeof<Code>()),
      load<Code>(column + load<usize>(at, 4) * sizeof<Code>()),
      load<Code>(column + load<usize>(at, 8) * sizeof<Code>()),
      load<Code>(column + load<usize>(at, 12) * sizeof<Code>()),
    );
    const mask = usize(i32x4.bitmask(i32x4.ge_u(i32x4.sub(codes, wrap), cut)));
    v128.store(left, i8x16.swizzle(four, v128.load(table + ((mask ^ 15) << 4))));
    v128.store(right, i8x16.swizzle(four, v128.load(table + (mask << 4))));
    left += 16 - (popcnt(mask) << 2);
    right += popcnt(mask) << 2;
  }
  for (const end = rows + (count << 2); at < end; at += 4) {
    const row = load<usize>(at);
    const step = inline.always(goesRight<Code>(column, row, code - nanRight, nanRight)) << 2;
    store<usize>(left, row);
    store<usize>(right, row);
    left += 4 - step;
    right += step;
  }
  memory.copy(left, spare, right - spare);
  return (left - rows) >> 2;
}

export function partition(
  rows: usize,
  count: usize,
  column: usize,
  wide: bool,
  code: u32,
  nanRight: u32,
  spare: usize,
): usize {
  if (wide) return partitionBy<u16>(rows, count, column, code, nanRight, spare);
  return partitionBy<u8>(rows, count, column, code, nanRight, spare);
}

function assignBy<Code>(
  rows: usize,
  count: usize,
  column: usize,
  code: u32,
  nanRight: u32,
  steps: usize,
  left: u32,
  right: u32,
): void {
  for (const end = rows + (count << 2); rows < end; rows += 4) {
    const row = load<usize>(rows);
    const mask = 0 - u32(inline.always(goesRight<Code>(column, row, code - nanRight, nanRight)));
    store<u32>(steps + (row << 2), left ^ ((left ^ right) & mask));
  }
}

export function assign(
  rows: usize,
  count: usize,
  column: usize,
  wide: bool,
  code: u32,
  nanRight: u32,
  steps: usize,
  left: f32,
  right: f32,
): void {
  if (wide) assignBy<u16>(rows, count, column, code, nanRight, steps, reinterpret<u32>(left), reinterpret<u32>(right));
  else assignBy<u8>(rows, count, column, code, nanRight, steps, reinterpret<u32>(left), reinterpret<u32>(right));
}

export function listMisclassified(
  first: usize,
  end: usize,
  label: f32,
  steps: usize,
  weights: usize,
  rows: usize,
  total: usize,
): usize {
  const bits = reinterpret<u32>(label);
  let at = rows;
  for (let row = first; row < end; row++) {
    store<usize>(at, row);
    at += usize(load<u32>(steps + (row << 2)) !== bits) << 2;
  }
  let sum: i64 = 0;
  for (let listed = rows; listed < at; listed += 4) sum += i64(load<f64>(weights + (load<usize>(listed) << 3)));
  store<f64>(total, f64(sum));
  return (at - rows) >> 2;
}
