// The passes over all rows that a tree needs when its shape comes from a sample of them. ../sampling/sampled-grower.ts
// explains the method.
//
// Memory: `pairs` holds two f32 for each row, and `leaves` one byte, the number of the row's leaf. Every count of rows
// here is a multiple of 256, and the rows of one chunk of 256 are the same for any number of threads. A kernel that
// takes `chunks` visits only the `count` chunks in that list of u32.
import { PHASE_STEP, phasesFrom } from './gradients';
import { shuffleTable } from './rows';
import { pinned, pinnedFloat } from './vectors';

/**
 * Stores two f32 for each chunk: the sums of the absolute values of the first and of the second halves of its pairs.
 */
export function measureChunks(pairs: usize, chunks: usize, count: usize, sums: usize): void {
  for (const last = chunks + (count << 2); chunks < last; chunks += 4) {
    let even = f32x4.splat(0);
    let odd = f32x4.splat(0);
    for (let at = pairs + (load<usize>(chunks) << 11), end = at + 2048; at < end; at += 64) {
      even = f32x4.add(even, f32x4.add(f32x4.abs(v128.load(at)), f32x4.abs(v128.load(at, 16))));
      odd = f32x4.add(odd, f32x4.add(f32x4.abs(v128.load(at, 32)), f32x4.abs(v128.load(at, 48))));
    }
    const sum = f32x4.add(even, odd);
    v128.store64_lane(sums, f32x4.add(sum, f32x4.shuffle(sum, sum, 2, 3, 0, 1)), 0);
    sums += 8;
  }
}

/**
 * Draws each row a|g| times for the first channel and b|h| times for the second, where (g, h) is its pair. These
 * numbers are rounded at random and without bias. Returns the number of draws. counting.ts gives their layout. `space`
 * must hold 257 row numbers.
 */
export function drawByPairs(
  pairs: usize,
  chunks: usize,
  count: usize,
  rank: u32,
  size: u32,
  key: u32,
  a: f32,
  b: f32,
  space: usize,
  draws: usize,
): usize {
  const firstFactor = pinnedFloat(a);
  const secondFactor = pinnedFloat(b);
  const one = pinnedFloat(1);
  const four = pinned(i32x4.splat(4));
  const stride = pinned(i32x4.splat(4 * PHASE_STEP));
  const table = shuffleTable;
  let at = draws;
  for (const last = chunks + (count << 2); chunks < last; chunks += 4) {
    const chunk = load<u32>(chunks);
    const start = pairs + (chunk << 11);
    // The first loop lists the few rows that are drawn at all.
    const place = (chunk * size + rank) * 256;
    let listed = space;
    let phases = inline.always(phasesFrom(key, place));
    let numbers = i32x4(0, 1, 2, 3);
    for (let pair = start; pair < start + 2048; pair += 32) {
      const low = v128.load(pair);
      const high = v128.load(pair, 16);
      const first = f32x4.mul(f32x4.abs(f32x4.shuffle(low, high, 0, 2, 4, 6)), firstFactor);
      const second = f32x4.mul(f32x4.abs(f32x4.shuffle(low, high, 1, 3, 5, 7)), secondFactor);
      const uniform = f32x4.sub(v128.or(i32x4.shr_u(phases, 9), one), one);
      const mask = usize(i32x4.bitmask(f32x4.lt(uniform, f32x4.add(first, second))));
      v128.store(listed, i8x16.swizzle(numbers, v128.load(table + (mask << 4))));
      listed += popcnt(mask) << 2;
      numbers = i32x4.add(numbers, four);
      phases = i32x4.add(phases, stride);
    }
    for (let entry = space; entry < listed; entry += 4) {
      const row = load<u32>(entry);
      const pair = start + (row << 3);
      const first = f64(a * abs(load<f32>(pair)));
      const both = first + f64(b * abs(load<f32>(pair, 4)));
      let point = f64(i32((key + (place + row) * PHASE_STEP) >> 9)) * (1.0 / 8388608);
      do {
        const channel = u32(point >= first);
        store<u32>(at, ((chunk * 256 + row) << 2) | (channel << 1) | (load<u32>(pair + (channel << 2)) >> 31));
        at += 4;
        point += 1;
      } while (point < both);
    }
  }
  return (at - draws) >> 2;
}

/** The rows are routed this many at a time, so that their leaf numbers stay in the first cache. */
const TILE: usize = 4096;

/**
 * Finds the leaf of every row. The tree is a list of splits, each after its parent. A split has 8 bytes: the u32
 * address of its column of codes, then one byte each for the number that is added to a code, the last such sum that
 * stays left, the leaf that is split, and what is added to that leaf's number for the rows that go right.
 */
export function routeRows(splits: usize, count: usize, leaves: usize, rows: usize): void {
  for (let first: usize = 0; first < rows; first += TILE) {
    const start = leaves + first;
    const end = leaves + min(rows, first + TILE);
    memory.fill(start, 0, end - start);
    for (let split = splits; split < splits + (count << 3); split += 8) {
      const toCodes = load<usize>(split) - leaves;
      const shift = v128.load8_splat(split, 4);
      const lastLeft = v128.load8_splat(split, 5);
      const parent = v128.load8_splat(split, 6);
      const step = v128.load8_splat(split, 7);
      for (let at = start; at < end; at += 32) {
        const codes = at + toCodes;
        const low = v128.load(at);
        const high = v128.load(at, 16);
        const lowMoves = v128.and(i8x16.gt_s(i8x16.add(v128.load(codes), shift), lastLeft), i8x16.eq(low, parent));
        const highMoves = v128.and(
          i8x16.gt_s(i8x16.add(v128.load(codes, 16), shift), lastLeft),
          i8x16.eq(high, parent),
        );
        v128.store(at, i8x16.add(low, v128.and(lowMoves, step)));
        v128.store(at, i8x16.add(high, v128.and(highMoves, step)), 16);
      }
    }
  }
}

function addToLeaf(sum: usize, pair: v128, offsets: v128): void {
  v128.store(sum, i64x2.add(v128.load(sum), f64x2.add(f64x2.promote_low_f32x4(pair), offsets)));
}

/**
 * Adds up the pairs of each leaf, exactly. Adding 1.5 × 2^52 units to an f64 leaves its value in whole units in the low
 * bits. Those bit patterns are added as i64, and the low 51 bits of the result are the sum. `sums` holds four copies of
 * two i64 for each of 256 leaves, so that neighbouring rows of one leaf do not wait for each other.
 */
export function sumLeaves(
  leaves: usize,
  pairs: usize,
  chunks: usize,
  count: usize,
  firstUnit: f64,
  secondUnit: f64,
  sums: usize,
): void {
  const offsets = pinned(f64x2.mul(f64x2(firstUnit, secondUnit), f64x2.splat(6755399441055744)));
  memory.fill(sums, 0, 4 * 4096);
  for (const last = chunks + (count << 2); chunks < last; chunks += 4) {
    for (let row = load<usize>(chunks) << 8, end = row + 256; row < end; row += 4) {
      const leaf = leaves + row;
      const pair = pairs + (row << 3);
      inline.always(addToLeaf(sums + (usize(load<u8>(leaf)) << 6), v128.load64_zero(pair), offsets));
      inline.always(addToLeaf(sums + (usize(load<u8>(leaf, 1)) << 6) + 16, v128.load64_zero(pair, 8), offsets));
      inline.always(addToLeaf(sums + (usize(load<u8>(leaf, 2)) << 6) + 32, v128.load64_zero(pair, 16), offsets));
      inline.always(addToLeaf(sums + (usize(load<u8>(leaf, 3)) << 6) + 48, v128.load64_zero(pair, 24), offsets));
    }
  }
}

/** Adds to each row's f32 margin the entry of its leaf in a table of f32. */
export function addByLeaf(margins: usize, leaves: usize, table: usize, rows: usize): void {
  for (const end = leaves + rows; leaves < end; leaves += 4) {
    let values = v128.load32_zero(table + (usize(load<u8>(leaves)) << 2));
    values = v128.load32_lane(table + (usize(load<u8>(leaves, 1)) << 2), values, 1);
    values = v128.load32_lane(table + (usize(load<u8>(leaves, 2)) << 2), values, 2);
    values = v128.load32_lane(table + (usize(load<u8>(leaves, 3)) << 2), values, 3);
    v128.store(margins, f32x4.add(v128.load(margins), values));
    margins += 16;
  }
}

/**
 * Multiplies each row's pair by factors of its leaf. The table has four f32 for each leaf: two for the positive values
 * of the two channels, and two for negative values. A result below 1e-30 becomes 0, because subnormal numbers are slow.
 */
export function scaleByLeaf(pairs: usize, leaves: usize, table: usize, rows: usize): void {
  const least = pinnedFloat(1e-30);
  const minusLeast = pinnedFloat(-1e-30);
  for (const end = leaves + rows; leaves < end; leaves += 4) {
    inline.always(scaleTwo(pairs, leaves, table, least, minusLeast));
    inline.always(scaleTwo(pairs + 16, leaves + 2, table, least, minusLeast));
    pairs += 32;
  }
}

function scaleTwo(pairs: usize, leaves: usize, table: usize, least: v128, minusLeast: v128): void {
  const first = v128.load(table + (usize(load<u8>(leaves)) << 4));
  const second = v128.load(table + (usize(load<u8>(leaves, 1)) << 4));
  const values = v128.load(pairs);
  const positive = f32x4.mul(values, i64x2.shuffle(first, second, 0, 2));
  const negative = f32x4.mul(values, i64x2.shuffle(first, second, 1, 3));
  v128.store(
    pairs,
    v128.or(v128.and(positive, f32x4.lt(least, positive)), v128.and(negative, f32x4.lt(negative, minusLeast))),
  );
}
