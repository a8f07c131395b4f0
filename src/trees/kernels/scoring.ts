// Scores 512 rows at a time: sums[row] += the value of the leaf that the row reaches, for each tree. A set of rows is
// held as a mask with one bit for each row, so one instruction takes 128 rows through a node, and nothing branches on
// the data. The rows that go right are (the rows at the node) AND (the rows that pass its test).
//
// Each leaf has a number from 0 to 255. Plane k is the mask of the rows whose leaf number has bit k set. Once all splits
// of a tree are made, the eight planes are turned into one byte for each row. ../scoring/program.ts writes the program.
//
// Memory layout:
//   mask     64 bytes. Row r is bit r / 64 of byte r % 64.
//   program  A list of u32. For each table: the number of its runs, and then the runs.
//   run      Splits that flip, for the rows that go right, the same bit of the leaf number. It holds that bit, the
//            number of inner splits, the number of final splits, and then those splits.
//   split    Addresses of masks: the rows at or above the threshold, the rows with NaN if they go right, and the rows at
//            the node. An inner split also has the two masks that it writes: the rows that go left, and right.
//   planes   Eight masks, which are zero between two tables. The leaves follow them.
//   leaves   Four arrays with one u8 for each row, which is the number of its leaf.
//   tables   Arrays of 256 f64, which give the value for each leaf number. They come in fours.
//   node     For `walk`, 24 bytes. Byte 0: the u32 address of the f32 values of its variable. 4: its f32 threshold.
//            8: the u32 address of its left child, which the right child follows. 12: u32 1 if NaN goes right, else 0.
//            16: its f64 value, if it is a leaf.
//   sums     One f64 for each row.

const MASK_BYTES: usize = 64;
const MASK_ROWS: usize = 8 * MASK_BYTES;
const TABLE_BYTES: usize = 256 * 8;
const NODE_BYTES: usize = 24;

function markRow(column: usize, code: usize, bit: u8): void {
  const byte = column + code * MASK_BYTES;
  store<u8>(byte, load<u8>(byte) | bit);
}

/** Sets the bit of each row in the mask of its code. */
function markRows<Code>(codes: usize, count: usize, masks: usize): void {
  for (let first: usize = 0, bit: u8 = 1; first < count; first += MASK_BYTES, bit <<= 1) {
    const end = masks + min(count - first, MASK_BYTES);
    for (let column = masks; column < end; column += 4) {
      markRow(column, load<Code>(codes), bit);
      markRow(column + 1, load<Code>(codes, sizeof<Code>()), bit);
      markRow(column + 2, load<Code>(codes, 2 * sizeof<Code>()), bit);
      markRow(column + 3, load<Code>(codes, 3 * sizeof<Code>()), bit);
      codes += 4 * sizeof<Code>();
    }
  }
}

/** Mask 0 gets the rows with the code 0, and every other mask c gets the rows whose code is at least c. */
export function fillMasks(codes: usize, wide: bool, count: usize, masks: usize, lastCode: usize): void {
  memory.fill(masks, 0, (lastCode + 1) * MASK_BYTES);
  if (wide) markRows<u16>(codes, count, masks);
  else markRows<u8>(codes, count, masks);
  let a = i32x4.splat(0);
  let b = a;
  let c = a;
  let d = a;
  for (let mask = masks + lastCode * MASK_BYTES; mask > masks; mask -= MASK_BYTES) {
    a = v128.or(a, v128.load(mask));
    b = v128.or(b, v128.load(mask, 16));
    c = v128.or(c, v128.load(mask, 32));
    d = v128.or(d, v128.load(mask, 48));
    v128.store(mask, a);
    v128.store(mask, b, 16);
    v128.store(mask, c, 32);
    v128.store(mask, d, 48);
  }
}

/** Makes the splits of a run, and returns the address at which the run ends. */
function makeSplits(run: usize, planes: usize, anyNaN: bool): usize {
  const plane = planes + load<usize>(run) * MASK_BYTES;
  let a = v128.load(plane);
  let b = v128.load(plane, 16);
  let c = v128.load(plane, 32);
  let d = v128.load(plane, 48);
  let split = run + 12;
  for (const end = split + 20 * load<usize>(run, 4); split < end; split += 20) {
    const above = load<usize>(split);
    const nans = load<usize>(split, 4);
    const from = load<usize>(split, 8);
    const left = load<usize>(split, 12);
    const right = load<usize>(split, 16);
    const rowsA = v128.load(from);
    const rowsB = v128.load(from, 16);
    const rowsC = v128.load(from, 32);
    const rowsD = v128.load(from, 48);
    const rightA = v128.and(rowsA, anyNaN ? v128.or(v128.load(above), v128.load(nans)) : v128.load(above));
    const rightB = v128.and(rowsB, anyNaN ? v128.or(v128.load(above, 16), v128.load(nans, 16)) : v128.load(above, 16));
    const rightC = v128.and(rowsC, anyNaN ? v128.or(v128.load(above, 32), v128.load(nans, 32)) : v128.load(above, 32));
    const rightD = v128.and(rowsD, anyNaN ? v128.or(v128.load(above, 48), v128.load(nans, 48)) : v128.load(above, 48));
    v128.store(left, v128.xor(rowsA, rightA));
    v128.store(left, v128.xor(rowsB, rightB), 16);
    v128.store(left, v128.xor(rowsC, rightC), 32);
    v128.store(left, v128.xor(rowsD, rightD), 48);
    v128.store(right, rightA);
    v128.store(right, rightB, 16);
    v128.store(right, rightC, 32);
    v128.store(right, rightD, 48);
    a = v128.xor(a, rightA);
    b = v128.xor(b, rightB);
    c = v128.xor(c, rightC);
    d = v128.xor(d, rightD);
  }
  for (const end = split + 12 * load<usize>(run, 8); split < end; split += 12) {
    const above = load<usize>(split);
    const nans = load<usize>(split, 4);
    const from = load<usize>(split, 8);
    a = v128.xor(a, v128.and(v128.load(from), anyNaN ? v128.or(v128.load(above), v128.load(nans)) : v128.load(above)));
    b = v128.xor(
      b,
      v128.and(v128.load(from, 16), anyNaN ? v128.or(v128.load(above, 16), v128.load(nans, 16)) : v128.load(above, 16)),
    );
    c = v128.xor(
      c,
      v128.and(v128.load(from, 32), anyNaN ? v128.or(v128.load(above, 32), v128.load(nans, 32)) : v128.load(above, 32)),
    );
    d = v128.xor(
      d,
      v128.and(v128.load(from, 48), anyNaN ? v128.or(v128.load(above, 48), v128.load(nans, 48)) : v128.load(above, 48)),
    );
  }
  v128.store(plane, a);
  v128.store(plane, b, 16);
  v128.store(plane, c, 32);
  v128.store(plane, d, 48);
  return split;
}

/** The bits in which `first >> shift` and `second` differ, among those that `low` selects. */
function differing(first: v128, second: v128, shift: i32, low: v128): v128 {
  return v128.and(v128.xor(i64x2.shr_u(first, shift), second), low);
}

/**
 * Turns the planes into leaf numbers, and clears them. Bit j of a byte of plane k becomes bit k of the same byte of the
 * j-th 64 leaf numbers. Three rounds of swaps transpose these 8 by 8 bits (Warren, Hacker's Delight, section 7-3).
 */
function transposeBits(planes: usize, leaves: usize): void {
  const ones = i8x16.splat(0x55);
  const twos = i8x16.splat(0x33);
  const fours = i8x16.splat(0x0f);
  const zero = i8x16.splat(0);
  for (const end = planes + MASK_BYTES; planes < end; planes += 16, leaves += 16) {
    let p0 = v128.load(planes, 0);
    let p1 = v128.load(planes, 64);
    let p2 = v128.load(planes, 128);
    let p3 = v128.load(planes, 192);
    let p4 = v128.load(planes, 256);
    let p5 = v128.load(planes, 320);
    let p6 = v128.load(planes, 384);
    let p7 = v128.load(planes, 448);
    let t: v128;
    t = inline.always(differing(p0, p1, 1, ones));
    p0 = v128.xor(p0, i64x2.shl(t, 1));
    p1 = v128.xor(p1, t);
    t = inline.always(differing(p2, p3, 1, ones));
    p2 = v128.xor(p2, i64x2.shl(t, 1));
    p3 = v128.xor(p3, t);
    t = inline.always(differing(p4, p5, 1, ones));
    p4 = v128.xor(p4, i64x2.shl(t, 1));
    p5 = v128.xor(p5, t);
    t = inline.always(differing(p6, p7, 1, ones));
    p6 = v128.xor(p6, i64x2.shl(t, 1));
    p7 = v128.xor(p7, t);
    t = inline.always(differing(p0, p2, 2, twos));
    p0 = v128.xor(p0, i64x2.shl(t, 2));
    p2 = v128.xor(p2, t);
    t = inline.always(differing(p1, p3, 2, twos));
    p1 = v128.xor(p1, i64x2.shl(t, 2));
    p3 = v128.xor(p3, t);
    t = inline.always(differing(p4, p6, 2, twos));
    p4 = v128.xor(p4, i64x2.shl(t, 2));
    p6 = v128.xor(p6, t);
    t = inline.always(differing(p5, p7, 2, twos));
    p5 = v128.xor(p5, i64x2.shl(t, 2));
    p7 = v128.xor(p7, t);
    t = inline.always(differing(p0, p4, 4, fours));
    p0 = v128.xor(p0, i64x2.shl(t, 4));
    p4 = v128.xor(p4, t);
    t = inline.always(differing(p1, p5, 4, fours));
    p1 = v128.xor(p1, i64x2.shl(t, 4));
    p5 = v128.xor(p5, t);
    t = inline.always(differing(p2, p6, 4, fours));
    p2 = v128.xor(p2, i64x2.shl(t, 4));
    p6 = v128.xor(p6, t);
    t = inline.always(differing(p3, p7, 4, fours));
    p3 = v128.xor(p3, i64x2.shl(t, 4));
    p7 = v128.xor(p7, t);
    v128.store(leaves, p0, 0);
    v128.store(leaves, p1, 64);
    v128.store(leaves, p2, 128);
    v128.store(leaves, p3, 192);
    v128.store(leaves, p4, 256);
    v128.store(leaves, p5, 320);
    v128.store(leaves, p6, 384);
    v128.store(leaves, p7, 448);
    v128.store(planes, zero, 0);
    v128.store(planes, zero, 64);
    v128.store(planes, zero, 128);
    v128.store(planes, zero, 192);
    v128.store(planes, zero, 256);
    v128.store(planes, zero, 320);
    v128.store(planes, zero, 384);
    v128.store(planes, zero, 448);
  }
}

/** Runs the part of the program that belongs to one table, and returns the address at which that part ends. */
function findLeaves(program: usize, planes: usize, leaves: usize, anyNaN: bool): usize {
  let run = program + 4;
  for (let runs = load<u32>(program); runs > 0; runs--) {
    run = anyNaN ? inline.always(makeSplits(run, planes, true)) : inline.always(makeSplits(run, planes, false));
  }
  transposeBits(planes, leaves);
  return run;
}

/** The sum of the values of one row's leaves in four tables. */
function leafSum(leaves: usize, tables: usize, row: usize): f64 {
  const a = load<f64>(tables + (usize(load<u8>(leaves + row)) << 3));
  const b = load<f64>(tables + (usize(load<u8>(leaves + row, MASK_ROWS)) << 3), TABLE_BYTES);
  const c = load<f64>(tables + (usize(load<u8>(leaves + row, 2 * MASK_ROWS)) << 3), 2 * TABLE_BYTES);
  const d = load<f64>(tables + (usize(load<u8>(leaves + row, 3 * MASK_ROWS)) << 3), 3 * TABLE_BYTES);
  return a + b + (c + d);
}

/** It rounds `count` up to a multiple of 4. */
function addLeaves(leaves: usize, tables: usize, sums: usize, count: usize): void {
  for (const end = leaves + count; leaves < end; leaves += 4, sums += 32) {
    store<f64>(sums, load<f64>(sums) + inline.always(leafSum(leaves, tables, 0)));
    store<f64>(sums, load<f64>(sums, 8) + inline.always(leafSum(leaves, tables, 1)), 8);
    store<f64>(sums, load<f64>(sums, 16) + inline.always(leafSum(leaves, tables, 2)), 16);
    store<f64>(sums, load<f64>(sums, 24) + inline.always(leafSum(leaves, tables, 3)), 24);
  }
}

export function addTrees(
  program: usize,
  tables: usize,
  tableCount: usize,
  planes: usize,
  anyNaN: bool,
  sums: usize,
  count: usize,
): void {
  const leaves = planes + MASK_ROWS;
  for (const end = tables + tableCount * TABLE_BYTES; tables < end; tables += 4 * TABLE_BYTES) {
    for (let i: usize = 0; i < 4; i++) program = findLeaves(program, planes, leaves + i * MASK_ROWS, anyNaN);
    addLeaves(leaves, tables, sums, count);
  }
}

/** Moves all rows down one level at a time. `nodes` is working space for the u32 address of each row's current node. */
export function walk(root: usize, depth: i32, nodes: usize, sums: usize, count: usize): void {
  for (let row: usize = 0; row < count; row++) store<usize>(nodes + (row << 2), root);
  for (let level = 0; level < depth; level++) {
    for (let at: usize = 0; at < count << 2; at += 4) {
      const node = load<usize>(nodes + at);
      const x = load<f32>(load<usize>(node) + at);
      const right = usize(x >= load<f32>(node, 4)) | (usize(F32.isNaN(x)) & load<usize>(node, 12));
      store<usize>(nodes + at, load<usize>(node, 8) + right * NODE_BYTES);
    }
  }
  for (let row: usize = 0; row < count; row++) {
    const value = load<f64>(load<usize>(nodes + (row << 2)), 16);
    store<f64>(sums + (row << 3), load<f64>(sums + (row << 3)) + value);
  }
}
