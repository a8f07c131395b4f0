// The passes over all rows that a tree needs when its shape comes from a sample of them. ../sampled-grower.ts explains
// the method.
//
// Memory: `pairs` holds two f32 for each row, and `leaves` one byte, the number of the row's leaf. Every count of rows
// here is a multiple of 256, and the rows of one chunk of 256 are the same for any number of threads.
import { dither, PHASE_STEP, phasesFrom } from './gradients';
import { shuffleTable } from './rows';

/** Stores two f32 for each chunk: the sums of the absolute values of the first and of the second halves of its pairs. */
export function measureChunks(pairs: usize, chunks: usize, sums: usize): void {
  for (const last = sums + (chunks << 3); sums < last; sums += 8) {
    let even = f32x4.splat(0);
    let odd = f32x4.splat(0);
    for (const end = pairs + 2048; pairs < end; pairs += 32) {
      even = f32x4.add(even, f32x4.abs(v128.load(pairs)));
      odd = f32x4.add(odd, f32x4.abs(v128.load(pairs, 16)));
    }
    const sum = f32x4.add(even, odd);
    v128.store64_lane(sums, f32x4.add(sum, f32x4.shuffle(sum, sum, 2, 3, 0, 1)), 0);
  }
}

/** Lists each row with the probability p = a|g| + b|h|, where (g, h) is its pair. Returns the number of listed rows. */
export function drawByPairs(
  pairs: usize,
  chunks: u32,
  rank: u32,
  size: u32,
  key: u32,
  a: f32,
  b: f32,
  rows: usize,
): usize {
  const factors = f32x4(a, b, a, b);
  const stride = i32x4.splat(4 * PHASE_STEP);
  const table = shuffleTable;
  let numbers = i32x4(0, 1, 2, 3);
  let at = rows;
  for (let chunk: u32 = 0; chunk < chunks; chunk++) {
    let phases = inline.always(phasesFrom(key, (chunk * size + rank) * 256));
    for (const end = pairs + 2048; pairs < end; pairs += 32) {
      const low = f32x4.mul(f32x4.abs(v128.load(pairs)), factors);
      const high = f32x4.mul(f32x4.abs(v128.load(pairs, 16)), factors);
      const chances = f32x4.add(f32x4.shuffle(low, high, 0, 2, 4, 6), f32x4.shuffle(low, high, 1, 3, 5, 7));
      const uniform = f32x4.add(inline.always(dither(phases)), f32x4.splat(0.5));
      const mask = usize(i32x4.bitmask(f32x4.lt(uniform, chances)));
      v128.store(at, i8x16.swizzle(numbers, v128.load(table + (mask << 4))));
      at += popcnt(mask) << 2;
      numbers = i32x4.add(numbers, i32x4.splat(4));
      phases = i32x4.add(phases, stride);
    }
  }
  return (at - rows) >> 2;
}

/**
 * For each listed row, divides the pair by the row's probability min(1, a|g| + b|h|), scales it, and stores it as two
 * integers in one i64. Sums of these estimate the sums over all rows without bias (Horvitz and Thompson 1952).
 */
export function packDrawn(
  rows: usize,
  count: usize,
  pairs: usize,
  a: f32,
  b: f32,
  firstScale: f32,
  secondScale: f32,
  packed: usize,
): void {
  for (const end = rows + (count << 2); rows < end; rows += 4) {
    const at = load<usize>(rows) << 3;
    const first = load<f32>(pairs + at);
    const second = load<f32>(pairs + at, 4);
    const chance = a * abs(first) + b * abs(second);
    const factor = f32(1) / select<f32>(chance, 1, chance < 1);
    store<i64>(
      packed + at,
      i64(nearest(first * factor * firstScale)) + (i64(nearest(second * factor * secondScale)) << 32),
    );
  }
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
  rows: usize,
  firstUnit: f64,
  secondUnit: f64,
  sums: usize,
): void {
  const offsets = f64x2.mul(f64x2(firstUnit, secondUnit), f64x2.splat(6755399441055744));
  memory.fill(sums, 0, 4 * 4096);
  for (const end = leaves + rows; leaves < end; leaves += 4) {
    inline.always(addToLeaf(sums + (usize(load<u8>(leaves)) << 6), v128.load64_zero(pairs), offsets));
    inline.always(addToLeaf(sums + (usize(load<u8>(leaves, 1)) << 6) + 16, v128.load64_zero(pairs, 8), offsets));
    inline.always(addToLeaf(sums + (usize(load<u8>(leaves, 2)) << 6) + 32, v128.load64_zero(pairs, 16), offsets));
    inline.always(addToLeaf(sums + (usize(load<u8>(leaves, 3)) << 6) + 48, v128.load64_zero(pairs, 24), offsets));
    pairs += 32;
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
