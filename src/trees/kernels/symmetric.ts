// The inner loops of ../symmetric/grower.ts, which explains the method.
//
// Memory layout:
//   places      For each row, one byte for each variable. A place is 0 for NaN, and otherwise a code that has been
//               spread over 8 to 247. Adding a shift of 0 to 7 and dividing by 8 gives one of 32 bins.
//   leaves      For each row, one byte with the number of its leaf. The leaves are numbered from left to right.
//   entries     For each drawn row, 16 bytes: its pair of f32, its u32 row number, and 4 unused bytes.
//   histogram   For each group of 4 variables 1024 bytes: 32 bins, each with the 4 pairs of f32 of those variables.
//               The histograms of the nodes of a level lie one after another.

const GROUP_BYTES: usize = 1024;

/** Stores four f64: the sums of |g|, of h, of g² and of h² over the pairs (g, h) of the first `count` rows. */
export function measurePairs(pairs: usize, count: usize, sums: usize): void {
  let sizes = f64x2.splat(0);
  let squares = f64x2.splat(0);
  for (const end = pairs + (count << 3); pairs < end; pairs += 8) {
    const pair = f64x2.promote_low_f32x4(v128.load64_zero(pairs));
    sizes = f64x2.add(sizes, f64x2.abs(pair));
    squares = f64x2.add(squares, f64x2.mul(pair, pair));
  }
  v128.store(sums, sizes);
  v128.store(sums, squares, 16);
}

/**
 * Draws each row with the probability p = min(1, a|g| + b h), and writes an entry with its pair divided by p. Returns
 * the number of entries.
 */
export function drawEntries(pairs: usize, count: u32, key: u32, a: f32, b: f32, entries: usize): usize {
  const one = f32x4.splat(1);
  let state = i32x4.mul(
    i32x4.add(i32x4.splat(key | 1), i32x4(0, 0x3c6ef372, 0x78dde6e4, 0x1715609e)),
    i32x4.splat(0x2c1b3c6d),
  );
  let at = entries;
  for (let row: u32 = 0; row < count; row += 4) {
    state = inline.always(nextState(state));
    const low = v128.load(pairs);
    const high = v128.load(pairs, 16);
    const g = f32x4.abs(f32x4.shuffle(low, high, 0, 2, 4, 6));
    const h = f32x4.shuffle(low, high, 1, 3, 5, 7);
    const chances = f32x4.pmin(f32x4.add(f32x4.mul(g, f32x4.splat(a)), f32x4.mul(h, f32x4.splat(b))), one);
    const isTraining = i32x4.lt_u(i32x4.add(i32x4.splat(row), i32x4(0, 1, 2, 3)), i32x4.splat(count));
    const drawn = usize(i32x4.bitmask(v128.and(f32x4.lt(inline.always(uniformOf(state)), chances), isTraining)));
    const first = f32x4.div(low, f32x4.shuffle(chances, chances, 0, 0, 1, 1));
    const second = f32x4.div(high, f32x4.shuffle(chances, chances, 2, 2, 3, 3));
    // Every entry is written, and kept only if `at` advances. A branch here could not be predicted.
    v128.store64_lane(at, first, 0);
    store<u32>(at, row, 8);
    at += (drawn & 1) << 4;
    v128.store64_lane(at, first, 1);
    store<u32>(at, row + 1, 8);
    at += (drawn & 2) << 3;
    v128.store64_lane(at, second, 0);
    store<u32>(at, row + 2, 8);
    at += (drawn & 4) << 2;
    v128.store64_lane(at, second, 1);
    store<u32>(at, row + 3, 8);
    at += (drawn & 8) << 1;
    pairs += 32;
  }
  return (at - entries) >> 4;
}

/** Four xorshift generators (Marsaglia 2003). */
function nextState(state: v128): v128 {
  state = v128.xor(state, i32x4.shl(state, 13));
  state = v128.xor(state, i32x4.shr_u(state, 17));
  return v128.xor(state, i32x4.shl(state, 5));
}

function uniformOf(state: v128): v128 {
  return f32x4.sub(v128.or(i32x4.shr_u(state, 9), f32x4.splat(1)), f32x4.splat(1));
}

function addPair(at: usize, pair: v128): void {
  v128.store64_lane(at, f32x4.add(v128.load64_zero(at), pair), 0);
}

/**
 * Adds entries to histograms. `targets` holds a u32 for each leaf: the address of its histogram, or 0 if its rows are
 * to be skipped. `shifts` holds a byte for each variable, and `chosen` is working space as large as `entries`. A last
 * group of fewer than 4 variables is filled up with places of the next row, whose sums nobody reads.
 */
export function fillLevel(
  entries: usize,
  count: usize,
  leaves: usize,
  targets: usize,
  places: usize,
  rowBytes: usize,
  shifts: usize,
  chosen: usize,
): void {
  let last = chosen;
  for (const end = entries + (count << 4); entries < end; entries += 16) {
    const row = load<usize>(entries, 8);
    const target = load<usize>(targets + (usize(load<u8>(leaves + row)) << 2));
    store<u64>(last, load<u64>(entries));
    store<usize>(last, places + row * rowBytes, 8);
    store<usize>(last, target, 12);
    last += usize(target !== 0) << 4;
  }
  for (; chosen < last; chosen += 16) {
    const pair = v128.load64_zero(chosen);
    const row = load<usize>(chosen, 8);
    let group = load<usize>(chosen, 12);
    for (let first: usize = 0; first < rowBytes; first += 4) {
      const four = load<u32>(row + first) + load<u32>(shifts + first);
      inline.always(addPair(group + ((four << 2) & 0x3e0), pair));
      inline.always(addPair(group + ((four >> 6) & 0x3e0) + 8, pair));
      inline.always(addPair(group + ((four >> 14) & 0x3e0) + 16, pair));
      inline.always(addPair(group + ((four >> 22) & 0x3e0) + 24, pair));
      group += GROUP_BYTES;
    }
  }
}

/**
 * Fills histograms of one group, one for each leaf, in which only the first variable is used. Its bin is the code less
 * `start`, limited to the range from 0 to 31. NaN is in the first bin, or with `nanRight` in the last.
 */
export function fillWindow(
  entries: usize,
  count: usize,
  leaves: usize,
  column: usize,
  nanRight: bool,
  start: i32,
  histograms: usize,
): void {
  const shift = i32(nanRight);
  for (const end = entries + (count << 4); entries < end; entries += 16) {
    const row = load<usize>(entries, 8);
    const offset = ((i32(load<u8>(column + row)) - shift) & 255) + shift - start;
    const above = offset & ~(offset >> 31);
    const bin = (above | ((31 - above) >> 31)) & 31;
    inline.always(addPair(histograms + (usize(load<u8>(leaves + row)) << 10) + (bin << 5), v128.load64_zero(entries)));
  }
}

/** Subtracts `bytes` bytes of f32 at `other` from those at `histograms`. */
export function subtractLevel(histograms: usize, other: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    v128.store(histograms + at, f32x4.sub(v128.load(histograms + at), v128.load(other + at)));
  }
}

/**
 * For each variable and each bin b, adds up G²/(H + λ) over both sides of a cut above b in all nodes. G and H sum the
 * gradients and the curvatures of a side. `gains` gets 32 times 4 f32 for each group. With `nanRight`, the first bin
 * counts for the right side.
 */
export function sumGains(histograms: usize, nodes: usize, groups: usize, l2: f32, nanRight: bool, gains: usize): void {
  const zero = f32x4.splat(0);
  const lambda = f32x4.splat(l2);
  memory.fill(gains, 0, groups << 9);
  for (let node: usize = 0; node < nodes; node++) {
    for (let gain = gains; gain < gains + (groups << 9); histograms += GROUP_BYTES) {
      let low = zero;
      let high = zero;
      for (let at = histograms; at < histograms + GROUP_BYTES; at += 32) {
        low = f32x4.add(low, v128.load(at));
        high = f32x4.add(high, v128.load(at, 16));
      }
      const g = f32x4.shuffle(low, high, 0, 2, 4, 6);
      const h = f32x4.shuffle(low, high, 1, 3, 5, 7);
      low = nanRight ? f32x4.neg(v128.load(histograms)) : zero;
      high = nanRight ? f32x4.neg(v128.load(histograms, 16)) : zero;
      for (let at = histograms; at < histograms + GROUP_BYTES; at += 32) {
        low = f32x4.add(low, v128.load(at));
        high = f32x4.add(high, v128.load(at, 16));
        const leftG = f32x4.shuffle(low, high, 0, 2, 4, 6);
        const leftH = f32x4.shuffle(low, high, 1, 3, 5, 7);
        const rightG = f32x4.sub(g, leftG);
        // Rounding errors can leave an empty side with a negative sum.
        const left = f32x4.add(f32x4.abs(leftH), lambda);
        const right = f32x4.add(f32x4.abs(f32x4.sub(h, leftH)), lambda);
        const both = f32x4.add(f32x4.mul(f32x4.mul(leftG, leftG), right), f32x4.mul(f32x4.mul(rightG, rightG), left));
        v128.store(gain, f32x4.add(v128.load(gain), f32x4.div(both, f32x4.mul(left, right))));
        gain += 16;
      }
    }
  }
}

/** Doubles the leaf of each row, and adds 1 if the row goes right. It rounds `count` up to a multiple of 16. */
export function splitLevel(leaves: usize, count: usize, column: usize, code: u8, nanRight: bool): void {
  // Subtracting 1 turns NaN's code from the lowest into the highest.
  const shift = i8x16.splat(i8(nanRight));
  const least = i8x16.sub(i8x16.splat(code), shift);
  for (let row: usize = 0; row < count; row += 16) {
    const goesRight = i8x16.ge_u(i8x16.sub(v128.load(column + row), shift), least);
    const leaf = v128.load(leaves + row);
    v128.store(leaves + row, i8x16.sub(i8x16.add(leaf, leaf), goesRight));
  }
}

/** Adds the pair of each row to the two f64 of its leaf. */
export function sumByLeaf(leaves: usize, pairs: usize, count: usize, sums: usize): void {
  for (let row: usize = 0; row < count; row++) {
    const at = sums + (usize(load<u8>(leaves + row)) << 4);
    v128.store(at, f64x2.add(v128.load(at), f64x2.promote_low_f32x4(v128.load64_zero(pairs + (row << 3)))));
  }
}
