// Computes the gradients of gradient boosting, and rounds them to whole numbers for the histograms.
//
// Memory layout: `margins`, `targets`, `weights` and `leafValues` hold one f32 for each row. `pairs` holds two, the
// weighted gradient and then the weighted curvature. `packed` holds one i64 for each row, with the gradient in its low
// half. All arrays are padded to whole chunks of 256 rows. Chunk c of a thread is chunk c * size + rank of the whole
// sample.

/** 2^32 divided by the golden ratio. */
export const PHASE_STEP: u32 = 0x9e3779b1;

/**
 * The terms `place` to `place + 3` of the sequence key + i * PHASE_STEP mod 2^32, which covers its range evenly. The place
 * counts through the whole sample, so a row gets the same term on any number of threads.
 */
export function phasesFrom(key: u32, place: u32): v128 {
  return i32x4.add(i32x4.splat(key + place * PHASE_STEP), i32x4(0, PHASE_STEP, 2 * PHASE_STEP, 3 * PHASE_STEP));
}

/** Turns the terms into offsets u between -1/2 and 1/2. On average, round(x + u) equals x. */
export function dither(phases: v128): v128 {
  return f32x4.sub(v128.or(i32x4.shr_u(phases, 9), f32x4.splat(1)), f32x4.splat(1.5));
}

/** margin += rate * leaf value, for each row. */
export function addLeafValues(margins: usize, leafValues: usize, rate: f32, count: usize): void {
  for (let at: usize = 0; at < count << 2; at += 16) {
    v128.store(
      margins + at,
      f32x4.add(v128.load(margins + at), f32x4.mul(v128.load(leafValues + at), f32x4.splat(rate))),
    );
  }
}

/** e^z = 2^n e^r with |r| <= ln(2) / 2, where five terms of the series of e^r are good to 3e-6. |z| must be below 87. */
function exponentialOf(z: v128): v128 {
  const one = f32x4.splat(1);
  const rounder = f32x4.splat(12582912);
  const n = f32x4.add(f32x4.mul(z, f32x4.splat(f32(Math.LOG2E))), rounder);
  const r = f32x4.sub(z, f32x4.mul(f32x4.sub(n, rounder), f32x4.splat(f32(Math.LN2))));
  let series = f32x4.add(f32x4.mul(r, f32x4.splat(1.0 / 120)), f32x4.splat(1.0 / 24));
  series = f32x4.add(f32x4.mul(series, r), f32x4.splat(1.0 / 6));
  series = f32x4.add(f32x4.mul(series, r), f32x4.splat(0.5));
  series = f32x4.add(f32x4.mul(f32x4.add(f32x4.mul(series, r), one), r), one);
  return i32x4.add(series, i32x4.shl(n, 23));
}

/**
 * AdaBoost's weights for two classes, w e^(shift - yF), where F is half the sum of the signed votes and y is 1 for signal
 * and -1 for background (Friedman, Hastie and Tibshirani 2000). The pair is (weight, 0) for background and (0, weight)
 * for signal. With `inverse`, a negative weight gets w e^(inverseShift + yF) instead.
 */
export function exponentialPairs(
  margins: usize,
  targets: usize,
  weights: usize,
  count: usize,
  shift: f32,
  inverse: bool,
  inverseShift: f32,
  pairs: usize,
): void {
  const inverts = i32x4.splat(inverse ? -1 : 0);
  for (let at: usize = 0; at < count << 2; at += 16) {
    const weight = v128.load(weights + at);
    const isBackground = f32x4.eq(v128.load(targets + at), f32x4.splat(0));
    const isInverted = v128.and(i32x4.shr_s(weight, 31), inverts);
    const towardsClass = v128.xor(v128.load(margins + at), i32x4.shl(v128.xor(isBackground, isInverted), 31));
    const z = f32x4.sub(v128.bitselect(f32x4.splat(inverseShift), f32x4.splat(shift), isInverted), towardsClass);
    const limited = f32x4.pmin(f32x4.pmax(z, f32x4.splat(-50)), f32x4.splat(50));
    const boosted = f32x4.mul(weight, inline.always(exponentialOf(limited)));
    const background = v128.and(boosted, isBackground);
    const signal = v128.andnot(boosted, isBackground);
    v128.store(pairs + (at << 1), f32x4.shuffle(background, signal, 0, 4, 1, 5));
    v128.store(pairs + (at << 1), f32x4.shuffle(background, signal, 2, 6, 3, 7), 16);
  }
}

/**
 * For the logistic loss, with the probability p = 1 / (1 + e^-margin), the target y and the weight w, the gradient is
 * w (p - y) and the curvature is w p (1 - p) (Friedman, Hastie and Tibshirani 2000, algorithm 3). For w < 0, the
 * curvature is the absolute value of the gradient instead. methods/ensembles/losses.ts gives the reason.
 */
export function logisticPairs(margins: usize, targets: usize, weights: usize, count: usize, pairs: usize): void {
  const one = f32x4.splat(1);
  for (let at: usize = 0; at < count << 2; at += 16) {
    // With z the margin towards the row's own class, q = 1 / (1 + e^z) is the probability of the other class.
    const sign = i32x4.shl(f32x4.eq(v128.load(targets + at), f32x4.splat(0)), 31);
    const z = f32x4.pmin(f32x4.pmax(v128.xor(v128.load(margins + at), sign), f32x4.splat(-30)), f32x4.splat(30));
    const exponential = inline.always(exponentialOf(z));
    const q = f32x4.div(one, f32x4.add(one, exponential));
    const weight = v128.load(weights + at);
    const weighted = f32x4.mul(q, weight);
    const gradient = f32x4.neg(v128.xor(weighted, sign));
    const curvature = f32x4.mul(
      weighted,
      v128.bitselect(f32x4.splat(-1), f32x4.mul(q, exponential), i32x4.shr_s(weight, 31)),
    );
    v128.store(pairs + (at << 1), f32x4.shuffle(gradient, curvature, 0, 4, 1, 5));
    v128.store(pairs + (at << 1), f32x4.shuffle(gradient, curvature, 2, 6, 3, 7), 16);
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
  const scale = f32x4(gradientScale, curvatureScale, gradientScale, curvatureScale);
  const stride = i32x4.splat(4 * PHASE_STEP);
  for (let chunk: u32 = 0; chunk < chunks; chunk++) {
    let phases = inline.always(phasesFrom(key, (chunk * size + rank) * 512));
    for (const end = pairs + CHUNK_BYTES; pairs < end; pairs += 16) {
      const scaled = f32x4.add(f32x4.mul(v128.load(pairs), scale), inline.always(dither(phases)));
      const halves = i32x4.trunc_sat_f32x4_s(f32x4.nearest(scaled));
      // As one 64-bit number, a negative low half borrows 1 from the high half.
      const whole = i32x4.add(halves, i64x2.shl(i32x4.shr_s(halves, 31), 32));
      v128.store(packed, whole);
      phases = i32x4.add(phases, stride);
      packed += 16;
    }
  }
}
