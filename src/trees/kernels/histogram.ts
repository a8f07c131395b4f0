// Fills histograms: for each listed row r and each variable v, sums[v][code(r, v)] += value(r). This is the first step
// of the histogram-based split search (Ke et al. 2017, algorithm 1). The values are whole numbers, so the sums are
// exact.
//
// Memory layout:
//   codes      For each row, the codes of all its variables: one u8 each, or one u16 each if `wide` is set.
//   sums       For each variable, `bins` times 8 bytes. With u8 codes that is 256 bins, or 2048 bytes. A bin holds one
//              i64 weight, or the i32 gradient in its low half and the i32 curvature in its high half.
//   batch      For each row of the current batch, 16 bytes: the i64 to add, then the u32 address of the row's codes.
//   histogram  The result as f64, at the index (variable * bins + bin) * channels + channel.
//
// Rows are taken in batches and variables in blocks, so that the bins in use stay in the processor's fastest cache.

const BATCH_ROWS: usize = 2048;
const BLOCK_VARIABLES: usize = 9;
const ENTRY_BYTES: usize = 16;

let codes: usize = 0;
let variables: usize = 0;
let bins: usize = 0;
let wide = false;
/** Whether the codes are so few that they stay in the cache. */
let cached = false;
let sums: usize = 0;
let batch: usize = 0;
/**
 * `prefetchRows` stores the sum of its loads in these unused bytes of the batch, so that no compiler drops the loads.
 */
const PREFETCH_SUM_OFFSET: usize = 12;

export function configure(
  rowCodes: usize,
  rowCount: usize,
  variableCount: usize,
  binCount: usize,
  scratch: usize,
  entries: usize,
): void {
  codes = rowCodes;
  variables = variableCount;
  bins = binCount;
  wide = binCount > 256;
  cached = rowCount * (variableCount + 8) < 1 << 19;
  sums = scratch;
  batch = entries;
}

/**
 * Adds the batch, which ends at `end`, to the bins of `width` variables from `first` on. The loop over them is
 * unrolled.
 */
function addToBlock(end: usize, first: usize, width: usize): void {
  const base = sums + (first << 11);
  for (let entry = batch; entry < end; entry += ENTRY_BYTES) {
    const value = load<i64>(entry);
    const row = load<usize>(entry, 8) + first;
    let at = base + (usize(load<u8>(row)) << 3);
    store<i64>(at, load<i64>(at) + value);
    if (width === 1) continue;
    at = base + (usize(load<u8>(row, 1)) << 3);
    store<i64>(at, load<i64>(at, 2048) + value, 2048);
    if (width === 2) continue;
    at = base + (usize(load<u8>(row, 2)) << 3);
    store<i64>(at, load<i64>(at, 4096) + value, 4096);
    if (width === 3) continue;
    at = base + (usize(load<u8>(row, 3)) << 3);
    store<i64>(at, load<i64>(at, 6144) + value, 6144);
    if (width === 4) continue;
    at = base + (usize(load<u8>(row, 4)) << 3);
    store<i64>(at, load<i64>(at, 8192) + value, 8192);
    if (width === 5) continue;
    at = base + (usize(load<u8>(row, 5)) << 3);
    store<i64>(at, load<i64>(at, 10240) + value, 10240);
    if (width === 6) continue;
    at = base + (usize(load<u8>(row, 6)) << 3);
    store<i64>(at, load<i64>(at, 12288) + value, 12288);
    if (width === 7) continue;
    at = base + (usize(load<u8>(row, 7)) << 3);
    store<i64>(at, load<i64>(at, 14336) + value, 14336);
    if (width === 8) continue;
    at = base + (usize(load<u8>(row, 8)) << 3);
    store<i64>(at, load<i64>(at, 16384) + value, 16384);
  }
}

function addToWideVariable(end: usize, variable: usize): void {
  const base = sums + ((variable * bins) << 3);
  for (let entry = batch; entry < end; entry += ENTRY_BYTES) {
    const at = base + (usize(load<u16>(load<usize>(entry, 8) + (variable << 1))) << 3);
    store<i64>(at, load<i64>(at) + load<i64>(entry));
  }
}

function addBatch(end: usize): void {
  if (wide) {
    for (let variable: usize = 0; variable < variables; variable++) addToWideVariable(end, variable);
    return;
  }
  let first: usize = 0;
  for (let blocks = (variables + BLOCK_VARIABLES - 1) / BLOCK_VARIABLES; blocks > 0; blocks--) {
    const width = (variables - first) / blocks;
    if (width === 9) inline.always(addToBlock(end, first, 9));
    else if (width === 8) inline.always(addToBlock(end, first, 8));
    else if (width === 7) inline.always(addToBlock(end, first, 7));
    else addToBlock(end, first, width);
    first += width;
  }
}

/**
 * Reads one byte of each cache line that these rows need. WebAssembly has no prefetch instruction, but in so short a
 * loop the processor loads many lines from memory at the same time.
 */
function prefetchRows(rows: usize, end: usize, values: usize): void {
  const start = codes;
  const rowBytes = variables << usize(wide);
  const last = start + rowBytes - 1;
  let sum: u32 = 0;
  for (let at = rows; at < end; at += 4) {
    const row = load<usize>(at);
    sum += u32(load<u8>(values + (row << 3))) + load<u8>(start + row * rowBytes) + load<u8>(last + row * rowBytes);
  }
  for (let line = start + 64; line < last; line += 64) {
    for (let at = rows; at < end; at += 4) sum += load<u8>(line + load<usize>(at) * rowBytes);
  }
  store<u32>(batch, sum, PREFETCH_SUM_OFFSET);
}

function storeEntry(entry: usize, value: i64, address: usize): void {
  store<i64>(entry, value);
  store<usize>(entry, address, 8);
}

export function flushPairs(histogram: usize): void {
  for (let at = sums, end = sums + ((variables * bins) << 3); at < end; at += 16) {
    const packed = v128.load(at);
    // A negative low half has borrowed 1 from the high half.
    const pairs = i32x4.sub(packed, i64x2.shl(i32x4.shr_s(packed, 31), 32));
    const second = i64x2.shuffle(pairs, pairs, 1, 1);
    v128.store(histogram, f64x2.add(v128.load(histogram), f64x2.convert_low_i32x4_s(pairs)));
    v128.store(histogram, f64x2.add(v128.load(histogram, 16), f64x2.convert_low_i32x4_s(second)), 16);
    v128.store(at, i64x2.splat(0));
    histogram += 32;
  }
}

export function flushWeights(channel: usize, channels: usize): void {
  for (let at = sums, end = sums + ((variables * bins) << 3); at < end; at += 8) {
    store<f64>(channel, f64(load<i64>(at)));
    store<i64>(at, 0);
    channel += channels << 3;
  }
}

export function sumPairs(rows: usize, count: usize, pairs: usize, histogram: usize): void {
  const start = codes;
  const rowBytes = variables << usize(wide);
  // Neither half of any bin can overflow while the absolute values added since the last flush sum to less than 2^31.
  let size: u32 = 0;
  for (const last = rows + (count << 2); rows < last; ) {
    let entry = batch;
    const end = min(last, rows + (BATCH_ROWS << 2));
    if (!cached) prefetchRows(rows, end, pairs);
    for (; rows < end && size < 0x78000000; rows += 4) {
      const row = load<usize>(rows);
      const value = load<i64>(pairs + (row << 3));
      size += u32(abs(i32(value))) + u32(abs(i32(value >> 32))) + 1;
      inline.always(storeEntry(entry, value, start + row * rowBytes));
      entry += ENTRY_BYTES;
    }
    addBatch(entry);
    if (size >= 0x78000000) {
      flushPairs(histogram);
      size = 0;
    }
  }
}

/**
 * Adds the integer part of each weight to the bins. With `boost`, it first multiplies positive weights by `up` and
 * negative ones by `down`, adds only the change, and returns the growth of Σ|w|. Without `add`, no bin changes.
 */
function addWeights(rows: usize, count: usize, weights: usize, boost: bool, up: f64, down: f64, add: bool): f64 {
  const start = codes;
  const rowBytes = variables << usize(wide);
  let growth: i64 = 0;
  for (const last = rows + (count << 2); rows < last; ) {
    let entry = batch;
    const end = min(last, rows + (BATCH_ROWS << 2));
    if (add && !cached) prefetchRows(rows, end, weights);
    for (; rows < end; rows += 4) {
      const row = load<usize>(rows);
      const weight = load<f64>(weights + (row << 3));
      let value = i64(weight);
      if (boost) {
        const boosted = weight * (weight < 0 ? down : up);
        store<f64>(weights + (row << 3), boosted);
        growth += abs(i64(boosted)) - abs(value);
        value = i64(boosted) - value;
      }
      inline.always(storeEntry(entry, value, start + row * rowBytes));
      entry += ENTRY_BYTES;
    }
    if (add) addBatch(entry);
  }
  return f64(growth);
}

export function sumWeights(rows: usize, count: usize, weights: usize): void {
  inline.always(addWeights(rows, count, weights, false, 1, 1, true));
}

export function boostRows(rows: usize, count: usize, weights: usize, positive: f64, negative: f64, add: bool): f64 {
  return inline.always(addWeights(rows, count, weights, true, positive, negative, add));
}

export function addHistogram(histogram: usize, other: usize, count: usize, sign: f64): void {
  const signs = f64x2.splat(sign);
  for (const end = histogram + (count << 3); histogram < end; histogram += 16) {
    v128.store(histogram, f64x2.add(v128.load(histogram), f64x2.mul(v128.load(other), signs)));
    other += 16;
  }
}
