// Finds the cut with the largest gain on one variable. The gain is score(left) + score(right) - score(node).
//
//   Newton  score = -G v - (H + λ) v² / 2, where v = -G / (H + λ) is clamped to the node's bounds, and G and H sum the
//           gradients and curvatures. Without bounds, this is G² / (2 (H + λ)) (Chen and Guestrin 2016, eqs. 5 to 7).
//   Gini    score = -(W - Σ W_k² / W) = -2 Σ_{j<k} W_j W_k / W, where W_k is the weight of class k and W is their sum
//           (Breiman et al. 1984). A negative W_k counts as 0.
//
// Memory layout, all f64:
//   bins  The variable's histogram, at the index code * channels + channel. The code 0 is that of NaN.
//   node  Byte 0: the best gain so far, which a better cut overwrites. 8: the least size of a side. 16 and 24: the
//         bounds of v. 32 and 40: the value of one unit of gradient and of curvature. 48: λ. From byte 64: the node's
//         sum for each channel, and after those, working space for as many running sums.
//
// Most vectors hold one quantity for the left side in lane 0, and for the right side in lane 1.
import { pinned } from './vectors';

const SUMS: usize = 64;

/** `products` is Σ_{j<k} W_j W_k. This form subtracts no large numbers, so it stays precise in a nearly pure node. */
function giniScore(total: v128, products: v128): v128 {
  return f64x2.div(f64x2.mul(products, f64x2.splat(-2)), f64x2.pmax(total, f64x2.splat(1)));
}

function bothSides(sides: v128): f64 {
  return f64x2.extract_lane(sides, 0) + f64x2.extract_lane(sides, 1);
}

/**
 * Whether either of two cuts might score above `best`. This test needs no division, and almost all cuts fail it. Each
 * vector holds a quantity for the first cut in lane 0, and for the second in lane 1. For Newton's criterion, `l2` and
 * `best` are in the units of the sums, and the bounds are left out, since they can only lower a score.
 */
function mightBeat(
  newton: bool,
  first: v128,
  second: v128,
  firstTotal: v128,
  secondTotal: v128,
  l2: v128,
  best: v128,
): bool {
  const firstRight = f64x2.sub(firstTotal, first);
  const secondRight = f64x2.sub(secondTotal, second);
  let left = f64x2.mul(first, first);
  let right = f64x2.mul(firstRight, firstRight);
  let leftSize = f64x2.add(second, l2);
  let rightSize = f64x2.add(secondRight, l2);
  if (!newton) {
    // A negative weight is left to the full formula.
    const least = f64x2.pmin(f64x2.pmin(first, second), f64x2.pmin(firstRight, secondRight));
    if (i64x2.bitmask(least) !== 0) return true;
    left = f64x2.neg(f64x2.mul(first, second));
    right = f64x2.neg(f64x2.mul(firstRight, secondRight));
    leftSize = f64x2.add(first, second);
    rightSize = f64x2.add(firstRight, secondRight);
  }
  const scores = f64x2.add(f64x2.mul(left, rightSize), f64x2.mul(right, leftSize));
  return v128.any_true(f64x2.gt(scores, f64x2.mul(best, f64x2.mul(leftSize, rightSize))));
}

function searchTwoChannels(newton: bool, node: usize, bins: usize, codes: u32, nanLeft: bool, direction: f64): u32 {
  const zero = f64x2.splat(0);
  const leastSize = v128.load64_splat(node, 8);
  const low = v128.load64_splat(node, 16);
  const high = v128.load64_splat(node, 24);
  const descentUnit = pinned(f64x2.neg(v128.load64_splat(node, 32)));
  const curvatureUnit = v128.load64_splat(node, 40);
  const l2 = v128.load64_splat(node, 48);
  const half = pinned(f64x2.splat(0.5));
  const sums = v128.load(node, SUMS);
  const firstTotal = v128.load64_splat(node, SUMS);
  const secondTotal = v128.load64_splat(node, SUMS + 8);
  const l2InUnits = pinned(f64x2.div(l2, curvatureUnit));
  const toUnits = newton ? (2 * load<f64>(node, 40)) / load<f64>(node, 32) / load<f64>(node, 32) : 0.5;
  let bestInUnits = zero;
  let left = zero;
  let next = nanLeft ? v128.load(bins) : zero;
  let parent: f64 = 0;
  let best: f64 = 0;
  let bestCode: u32 = 0;
  // Code 0 leaves the whole node on the right, which gives the score to improve on.
  for (let code: u32 = 0; code < codes; code++) {
    while (code > 0 && code + 2 < codes) {
      const following = f64x2.add(left, next);
      const firsts = f64x2.shuffle(left, following, 0, 2);
      const seconds = f64x2.shuffle(left, following, 1, 3);
      if (inline.always(mightBeat(newton, firsts, seconds, firstTotal, secondTotal, l2InUnits, bestInUnits))) break;
      left = f64x2.add(following, v128.load(bins + (usize(code) << 4), 16));
      next = v128.load(bins + (usize(code) << 4), 32);
      code += 2;
    }
    const right = f64x2.sub(sums, left);
    const first = f64x2.shuffle(left, right, 0, 2);
    const second = f64x2.shuffle(left, right, 1, 3);
    let values = zero;
    let scores = zero;
    if (newton) {
      const descent = f64x2.mul(first, descentUnit);
      const curvature = f64x2.add(f64x2.mul(second, curvatureUnit), l2);
      values = f64x2.pmin(f64x2.pmax(f64x2.div(descent, curvature), low), high);
      scores = f64x2.mul(values, f64x2.sub(descent, f64x2.mul(f64x2.mul(curvature, half), values)));
    } else {
      const a = f64x2.pmax(first, zero);
      const b = f64x2.pmax(second, zero);
      scores = inline.always(giniScore(f64x2.add(a, b), f64x2.mul(a, b)));
    }
    const score = inline.always(bothSides(scores));
    if (code === 0) {
      parent = f64x2.extract_lane(scores, 1);
      best = parent + load<f64>(node);
    } else if (score > best && i64x2.all_true(f64x2.ge(newton ? second : f64x2.add(first, second), leastSize))) {
      if (
        direction * (f64x2.extract_lane(values, 1) - f64x2.extract_lane(values, 0)) >= 0 &&
        score - parent > load<f64>(node)
      ) {
        best = score;
        bestCode = code;
      }
    }
    // The margin keeps a rounding error from hiding a cut.
    bestInUnits = f64x2.splat((best - 1e-12 * abs(best)) * toUnits);
    left = f64x2.add(left, next);
    next = v128.load(bins + (usize(code) << 4), 16);
  }
  if (bestCode > 0) store<f64>(node, best - parent);
  return bestCode;
}

function searchManyClasses(node: usize, bins: usize, codes: u32, nanLeft: bool, channels: usize): u32 {
  const zero = f64x2.splat(0);
  const bytes = channels << 3;
  const running = node + SUMS + bytes;
  memory.fill(running, 0, bytes);
  let parent: f64 = 0;
  let bestCode: u32 = 0;
  for (let code: u32 = 0; code < codes; code++) {
    let size = zero;
    let total = zero;
    let products = zero;
    for (let at: usize = 0; at < bytes; at += 8) {
      const left = load<f64>(running + at);
      const sides = f64x2(left, load<f64>(node + at, SUMS) - left);
      const weights = f64x2.pmax(sides, zero);
      size = f64x2.add(size, sides);
      products = f64x2.add(products, f64x2.mul(total, weights));
      total = f64x2.add(total, weights);
      if (code > 0 || nanLeft) store<f64>(running + at, left + load<f64>(bins + at));
    }
    const score = inline.always(bothSides(inline.always(giniScore(total, products))));
    if (code === 0) parent = score;
    if (score - parent > load<f64>(node) && i64x2.all_true(f64x2.ge(size, v128.load64_splat(node, 8)))) {
      store<f64>(node, score - parent);
      bestCode = code;
    }
    bins += bytes;
  }
  return bestCode;
}

export function findBestCut(
  node: usize,
  bins: usize,
  codes: u32,
  channels: usize,
  newton: bool,
  nanLeft: bool,
  direction: f64,
): u32 {
  if (newton) return inline.always(searchTwoChannels(true, node, bins, codes, nanLeft, direction));
  if (channels === 2) return inline.always(searchTwoChannels(false, node, bins, codes, nanLeft, 0));
  return searchManyClasses(node, bins, codes, nanLeft, channels);
}
