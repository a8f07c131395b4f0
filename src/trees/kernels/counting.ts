// Counts draws, from which ../sampling/shape.ts finds the splits of a tree. Every draw stands for one unit, so a
// histogram is a count, and one SIMD comparison counts 16 codes at a time.
//
// Memory layout:
//   draws      One u32 each: 4 * row + kind. The kind is 2 * channel, plus 1 if the draw counts negatively.
//   codes      For each row, one u8 for each variable. `stride` is their number, rounded up to a multiple of 4.
//   cuts       For each of the CUTS cuts, an i8 for each of 4 * stride lanes: the last code that stays left, less 128.
//              A lane belongs to the variable `lane mod stride`, so that four rows are compared at once.
//   counts     For each channel and cut, an i32 for each lane: the signed number of draws above the cut.
//   histogram  The result as f64, at the index (variable * bins + bin) * 2 + channel.
import { pinned } from './vectors';

/** A multiple of 5. `CUTS` in ../sampling/grid.ts has the same value. */
const CUTS: usize = 15;
/** A byte counts up to 255 groups of four rows. */
const BATCH_DRAWS: usize = 992;

/**
 * Copies the codes of the drawn rows together, where they stay in the cache while a tree grows, and lets the draws name
 * the copies. The draws of one row follow each other, and share a copy.
 */
export function copyDrawnRows(draws: usize, count: usize, codes: usize, variables: usize, copies: usize): void {
  let copy: usize = -1;
  let lastRow: usize = -1;
  for (const last = draws + (count << 2); draws < last; ) {
    const end = min(last, draws + 1024);
    // WebAssembly has no prefetch instruction, but in so short a loop the processor loads many cache lines at once.
    let sum: u32 = 0;
    for (let at = draws; at < end; at += 4) {
      const row = codes + (load<usize>(at) >> 2) * variables;
      sum += u32(load<u8>(row)) + load<u8>(row + variables - 1);
    }
    store<u32>(0, sum);
    for (; draws < end; draws += 4) {
      const draw = load<usize>(draws);
      copy += usize(draw >> 2 !== lastRow);
      lastRow = draw >> 2;
      store<usize>(draws, (copy << 2) | (draw & 3));
      const from = codes + lastRow * variables;
      const to = copies + copy * variables;
      let byte: usize = 0;
      do {
        v128.store(to + byte, v128.load(from + byte));
        v128.store(to + byte, v128.load(from + byte, 16), 16);
        v128.store(to + byte, v128.load(from + byte, 32), 32);
        byte += 48;
      } while (byte < variables);
    }
  }
}

/** Adds `sign` times 16 byte counters to 16 i32. */
function addCounters(counts: usize, counters: v128, sign: v128): void {
  const low = i16x8.mul(i16x8.extend_low_i8x16_u(counters), sign);
  const high = i16x8.mul(i16x8.extend_high_i8x16_u(counters), sign);
  v128.store(counts, i32x4.add(v128.load(counts), i32x4.extend_low_i16x8_s(low)));
  v128.store(counts, i32x4.add(v128.load(counts, 16), i32x4.extend_high_i16x8_s(low)), 16);
  v128.store(counts, i32x4.add(v128.load(counts, 32), i32x4.extend_low_i16x8_s(high)), 32);
  v128.store(counts, i32x4.add(v128.load(counts, 48), i32x4.extend_high_i16x8_s(high)), 48);
}

/** Counts the codes above five cuts, in 16 lanes. A comparison gives -1 where it holds, so it is subtracted. */
function countAboveFive(batch: usize, end: usize, lanes: usize, cuts: usize, counts: usize, sign: i16): void {
  const cutA = v128.load(cuts);
  const cutB = v128.load(cuts + lanes);
  const cutC = v128.load(cuts + 2 * lanes);
  const cutD = v128.load(cuts + 3 * lanes);
  const cutE = v128.load(cuts + 4 * lanes);
  let a = i8x16.splat(0);
  let b = a;
  let c = a;
  let d = a;
  let e = a;
  for (let at = batch; at < end; at += 2 * lanes) {
    const first = v128.load(at);
    const second = v128.load(at + lanes);
    a = i8x16.sub(i8x16.sub(a, i8x16.gt_s(first, cutA)), i8x16.gt_s(second, cutA));
    b = i8x16.sub(i8x16.sub(b, i8x16.gt_s(first, cutB)), i8x16.gt_s(second, cutB));
    c = i8x16.sub(i8x16.sub(c, i8x16.gt_s(first, cutC)), i8x16.gt_s(second, cutC));
    d = i8x16.sub(i8x16.sub(d, i8x16.gt_s(first, cutD)), i8x16.gt_s(second, cutD));
    e = i8x16.sub(i8x16.sub(e, i8x16.gt_s(first, cutE)), i8x16.gt_s(second, cutE));
  }
  const signs = i16x8.splat(sign);
  inline.always(addCounters(counts, a, signs));
  inline.always(addCounters(counts + 4 * lanes, b, signs));
  inline.always(addCounters(counts + 8 * lanes, c, signs));
  inline.always(addCounters(counts + 12 * lanes, d, signs));
  inline.always(addCounters(counts + 16 * lanes, e, signs));
}

/** Copies the codes of each draw, less 128, to the end of the batch of its kind. `ends` holds those four addresses. */
function gatherCodes(draws: usize, last: usize, codes: usize, variables: usize, stride: usize, ends: usize): void {
  const offset = pinned(i8x16.splat(-128));
  for (let at = draws; at < last; at += 4) {
    const draw = load<usize>(at);
    const end = ends + ((draw & 3) << 2);
    const from = codes + (draw >> 2) * variables;
    const to = load<usize>(end);
    store<usize>(end, to + stride);
    let byte: usize = 0;
    do {
      v128.store(to + byte, v128.xor(v128.load(from + byte), offset));
      v128.store(to + byte, v128.xor(v128.load(from + byte, 16), offset), 16);
      v128.store(to + byte, v128.xor(v128.load(from + byte, 32), offset), 32);
      byte += 48;
    } while (byte < stride);
  }
}

/**
 * Fills a histogram of all variables whose bins lie between the cuts. `space` must hold 256 bytes, `counts`, and for
 * each kind a batch of 1024 rows.
 */
export function countBetweenCuts(
  draws: usize,
  count: usize,
  codes: usize,
  variables: usize,
  cuts: usize,
  space: usize,
  histogram: usize,
): void {
  const stride = (variables + 3) & ~3;
  const lanes = stride << 2;
  const channelBytes = CUTS * lanes * 4;
  const counts = space + 256;
  const batches = counts + 2 * channelBytes;
  const totals = space + 32;
  memory.fill(space, 0, batches - space);
  for (const last = draws + (count << 2); draws < last; draws += BATCH_DRAWS << 2) {
    for (let kind: usize = 0; kind < 4; kind++) store<usize>(space + (kind << 2), batches + kind * 1024 * stride);
    gatherCodes(draws, min(last, draws + (BATCH_DRAWS << 2)), codes, variables, stride, space);
    for (let kind: usize = 0; kind < 4; kind++) {
      const batch = batches + kind * 1024 * stride;
      const end = load<usize>(space + (kind << 2));
      if (end === batch) continue;
      const channel = kind >> 1;
      const sign = i16(1 - 2 * (kind & 1));
      store<i32>(totals + (channel << 2), load<i32>(totals + (channel << 2)) + i32(sign) * i32((end - batch) / stride));
      // The last group of rows is filled up with the lowest code, which is above no cut.
      for (let at = end; at < end + 2 * lanes; at += 16) v128.store(at, i8x16.splat(-128));
      for (let lane: usize = 0; lane < lanes; lane += 16) {
        for (let cut: usize = 0; cut < CUTS; cut += 5) {
          const at = cut * lanes + lane;
          countAboveFive(batch + lane, end + lane, lanes, cuts + at, counts + channel * channelBytes + at * 4, sign);
        }
      }
    }
  }
  storeBins(counts, totals, variables, lanes, histogram);
}

/** A bin holds the draws above the cut before it, less those above the cut after it. */
function storeBins(counts: usize, totals: usize, variables: usize, lanes: usize, histogram: usize): void {
  for (let variable: usize = 0; variable < variables; variable++) {
    for (let channel: usize = 0; channel < 2; channel++) {
      let at = counts + 4 * (channel * CUTS * lanes + variable);
      let bin = histogram + ((variable * (CUTS + 1) * 2 + channel) << 3);
      let before = load<i32>(totals + (channel << 2));
      for (let cut: usize = 0; cut < CUTS; cut++) {
        const above = load<i32>(at) + load<i32>(at + lanes) + load<i32>(at + 2 * lanes) + load<i32>(at + 3 * lanes);
        store<f64>(bin, f64(before - above));
        before = above;
        at += 4 * lanes;
        bin += 16;
      }
      store<f64>(bin, f64(before));
    }
  }
}

/**
 * Fills a histogram of two variables, given by the addresses of their codes in the first row, with a bin for each of the 256 codes. `space`
 * must hold 8 kB.
 */
export function countCodes(
  draws: usize,
  count: usize,
  firstCode: usize,
  secondCode: usize,
  variables: usize,
  space: usize,
  histogram: usize,
): void {
  memory.fill(space, 0, 8192);
  for (const last = draws + (count << 2); draws < last; draws += 4) {
    const draw = load<usize>(draws);
    const row = (draw >> 2) * variables;
    const ofKind = space + ((draw & 3) << 2);
    const first = ofKind + (usize(load<u8>(firstCode + row)) << 4);
    const second = ofKind + (usize(load<u8>(secondCode + row)) << 4);
    store<u32>(first, load<u32>(first) + 1);
    store<u32>(second, load<u32>(second, 4096) + 1, 4096);
  }
  for (let at: usize = 0; at < 8192; at += 16) {
    const kinds = v128.load(space + at);
    const signed = i32x4.sub(i32x4.shuffle(kinds, kinds, 0, 2, 0, 2), i32x4.shuffle(kinds, kinds, 1, 3, 1, 3));
    v128.store(histogram + at, f64x2.convert_low_i32x4_s(signed));
  }
}
