// Computes the gradients of gradient boosting, and rounds them to whole numbers for the histograms.
//
// Memory layout: `margins`, `targets`, `weights` and `leafValues` hold one f32 for each row. `pairs` holds two, the
// weighted gradient and then the weighted curvature. `packed` holds one i64 for each row, with the gradient in its low
// half. All arrays are padded to whole chunks of 256 rows. Chunk c of a thread is chunk c * size + rank of the whole
// sample. A kernel that takes `chunks` visits only the `count` chunks in that list of u32.
import { pinned, pinnedFloat } from './vectors';

/** 2^32 divided by the golden ratio. */
export const PHASE_STEP: u32 = 0x9e3779b1;

/**
 * The terms `place` to `place + 3` of the sequence key + i * PHASE_STEP mod 2^32, which covers its range evenly. The
 * place counts through the whole sample, so a row gets the same term on any number of threads.
 */
export function phasesFrom(key: u32, place: u32): v128 {
  return i32x4.add(i32x4.splat(key + place * PHASE_STEP), i32x4(0, PHASE_STEP, 2 * PHASE_STEP, 3 * PHASE_STEP));
}

/** margin += rate * leaf value, for each row. */
export function addLeafValues(margins: usize, leafValues: usize, rate: f32, count: usize): void {
  const rates = pinnedFloat(rate);
  for (let at: usize = 0; at < count << 2; at += 16) {
    v128.store(margins + at, f32x4.add(v128.load(margins + at), f32x4.mul(v128.load(leafValues + at), rates)));
  }
}

/** Writes z log2(e) = n + r for a chunk, as two vectors for four rows: r, and n in the place of a float's exponent. */
function splitExponents(margins: usize, targets: usize, pairs: usize): void {
  const lowest = pinnedFloat(-30);
  const highest = pinnedFloat(30);
  const rounder = pinnedFloat(12582912);
  const log2e = pinnedFloat(f32(Math.LOG2E));
  for (let at: usize = 0; at < 1024; at += 16) {
    const sign = i32x4.shl(f32x4.eq(v128.load(targets + at), f32x4.splat(0)), 31);
    const z = f32x4.mul(f32x4.pmin(f32x4.pmax(v128.xor(v128.load(margins + at), sign), lowest), highest), log2e);
    const n = f32x4.add(z, rounder);
    v128.store(pairs + (at << 1), f32x4.sub(z, f32x4.sub(n, rounder)));
    v128.store(pairs + (at << 1), i32x4.shl(n, 23), 16);
  }
}

/** Replaces each r by e^z = 2^n 2^r. With |r| <= 1/2, five terms of the series of 2^r are good to 3e-6. */
function exponentiate(pairs: usize): void {
  const one = pinnedFloat(1);
  const first = pinnedFloat(f32(Math.LN2));
  const second = pinnedFloat(0.2402265);
  const third = pinnedFloat(0.05550411);
  const fourth = pinnedFloat(0.009618129);
  const fifth = pinnedFloat(0.001333356);
  for (const end = pairs + 2048; pairs < end; pairs += 32) {
    const r = v128.load(pairs);
    const square = f32x4.mul(r, r);
    const high = f32x4.add(
      f32x4.add(second, f32x4.mul(third, r)),
      f32x4.mul(square, f32x4.add(fourth, f32x4.mul(fifth, r))),
    );
    const series = f32x4.add(f32x4.add(one, f32x4.mul(first, r)), f32x4.mul(square, high));
    v128.store(pairs, i32x4.add(series, v128.load(pairs, 16)));
  }
}

/** Replaces each e^z by the pair. q = 1 / (1 + e^z) is the probability of the other class. */
function finishPairs(targets: usize, weights: usize, pairs: usize): void {
  const one = pinnedFloat(1);
  const size = pinned(i32x4.splat(0x7fffffff));
  for (let at: usize = 0; at < 1024; at += 16) {
    const exponential = v128.load(pairs + (at << 1));
    const q = f32x4.div(one, f32x4.add(one, exponential));
    const weight = v128.load(weights + at);
    const sign = i32x4.shl(f32x4.eq(v128.load(targets + at), one), 31);
    const gradient = f32x4.mul(q, v128.xor(weight, sign));
    const factor = v128.bitselect(one, f32x4.mul(q, exponential), i32x4.shr_s(weight, 31));
    const curvature = f32x4.mul(v128.and(gradient, size), factor);
    v128.store(pairs + (at << 1), f32x4.shuffle(gradient, curvature, 0, 4, 1, 5));
    v128.store(pairs + (at << 1), f32x4.shuffle(gradient, curvature, 2, 6, 3, 7), 16);
  }
}

/**
 * For the logistic loss, with the probability p = 1 / (1 + e^-margin), the target y and the weight w, the gradient is
 * w (p - y) and the curvature is w p (1 - p) (Friedman, Hastie and Tibshirani 2000, algorithm 3). For w < 0, the
 * curvature is the absolute value of the gradient instead. methods/ensembles/losses.ts gives the reason.
 *
 * z is the margin towards the row's own class. Three short loops are faster than one long one, because the processor
 * can then work on more rows at once.
 */
export function logisticPairs(
  margins: usize,
  targets: usize,
  weights: usize,
  chunks: usize,
  count: usize,
  pairs: usize,
): void {
  for (const last = chunks + (count << 2); chunks < last; chunks += 4) {
    const at = load<usize>(chunks) << 10;
    splitExponents(margins + at, targets + at, pairs + (at << 1));
    exponentiate(pairs + (at << 1));
    finishPairs(targets + at, weights + at, pairs + (at << 1));
  }
}

const CHUNK_BYTES: usize = 256 * 8;

/** packed = round(curvature * scale + u) * 2^32 + round(gradient * scale + u). */
export function packPairs(
  pairs: usize,
  chunks: u32,
  rank: u32,
  size: u32,
  key: u32,
  gradientScale: f32,
  curvatureScale: f32,
  packed: usize,
): void {
  const scale = pinned(f32x4(gradientScale, curvatureScale, gradientScale, curvatureScale));
  const stride = pinned(i32x4.splat(4 * PHASE_STEP));
  const one = pinnedFloat(1);
  const middle = pinnedFloat(1.5);
  for (let chunk: u32 = 0; chunk < chunks; chunk++) {
    let phases = inline.always(phasesFrom(key, (chunk * size + rank) * 512));
    for (const end = pairs + CHUNK_BYTES; pairs < end; pairs += 16) {
      // The offset u lies between -1/2 and 1/2. On average, round(x + u) equals x.
      const offset = f32x4.sub(v128.or(i32x4.shr_u(phases, 9), one), middle);
      const scaled = f32x4.add(f32x4.mul(v128.load(pairs), scale), offset);
      const halves = i32x4.trunc_sat_f32x4_s(f32x4.nearest(scaled));
      // As one 64-bit number, a negative low half borrows 1 from the high half.
      const whole = i32x4.add(halves, i64x2.shl(i32x4.shr_s(halves, 31), 32));
      v128.store(packed, whole);
      phases = i32x4.add(phases, stride);
      packed += 16;
    }
  }
}
