// Scoring works on lanes: for one variable, a signed byte per row that counts the thresholds at or below its value.

export function moveNaNsUp(lane: usize, moved: usize, count: usize): void {
  for (let at: usize = 0; at < count; at += 16) v128.store(moved + at, i8x16.sub(v128.load(lane + at), i8x16.splat(1)));
}

const START = 0;
const APPEND = 1;
const REFINE = 2;

/**
 * A block is three levels of a tree: seven u32 lane addresses in breadth-first order, then seven i8 thresholds, then
 * a byte each for its mode, the state that leads into it and the state of its rightmost exit.
 */
function descendAs(mode: i32, block: usize, states: usize, count: usize): void {
  const lane0 = load<usize>(block);
  const lane1 = load<usize>(block, 4);
  const lane2 = load<usize>(block, 8);
  const lane3 = load<usize>(block, 12);
  const lane4 = load<usize>(block, 16);
  const lane5 = load<usize>(block, 20);
  const lane6 = load<usize>(block, 24);
  const cut0 = v128.load8_splat(block, 28);
  const cut1 = v128.load8_splat(block, 29);
  const cut2 = v128.load8_splat(block, 30);
  const cut3 = v128.load8_splat(block, 31);
  const cut4 = v128.load8_splat(block, 32);
  const cut5 = v128.load8_splat(block, 33);
  const cut6 = v128.load8_splat(block, 34);
  const entry = v128.load8_splat(block, 36);
  const lastExit = v128.load8_splat(block, 37);
  for (let at: usize = 0; at < count; at += 16) {
    // A comparison gives -1 where the row goes left, so the exit is the last one plus 4, 2 and 1 times the answers.
    const left1 = i8x16.gt_s(cut1, v128.load(lane1 + at));
    const below1 = v128.bitselect(
      i8x16.gt_s(cut3, v128.load(lane3 + at)),
      i8x16.gt_s(cut4, v128.load(lane4 + at)),
      left1,
    );
    const left2 = i8x16.gt_s(cut2, v128.load(lane2 + at));
    const below2 = v128.bitselect(
      i8x16.gt_s(cut5, v128.load(lane5 + at)),
      i8x16.gt_s(cut6, v128.load(lane6 + at)),
      left2,
    );
    const left0 = i8x16.gt_s(cut0, v128.load(lane0 + at));
    const upper1 = i8x16.sub(left1, i8x16.splat(2));
    const path = v128.bitselect(
      i8x16.add(i8x16.add(upper1, upper1), below1),
      i8x16.add(i8x16.add(left2, left2), below2),
      left0,
    );
    let exit = i8x16.add(path, lastExit);
    if (mode === APPEND) exit = i8x16.add(exit, i16x8.shl(v128.load(states + at), 3));
    if (mode === REFINE) exit = v128.bitselect(exit, v128.load(states + at), i8x16.eq(v128.load(states + at), entry));
    v128.store(states + at, exit);
  }
}

export function descend(block: usize, blocks: usize, states: usize, count: usize): void {
  for (const end = block + 40 * blocks; block < end; block += 40) {
    const mode = load<u8>(block, 35);
    if (mode === START) inline.always(descendAs(START, block, states, count));
    else if (mode === APPEND) inline.always(descendAs(APPEND, block, states, count));
    else inline.always(descendAs(REFINE, block, states, count));
  }
}

export function addLeaves(states: usize, tables: usize, sums: usize, count: usize): void {
  for (const end = states + count; states < end; states++) {
    const a = load<f64>(tables + (usize(load<u8>(states)) << 3));
    const b = load<f64>(tables + (usize(load<u8>(states, 2112)) << 3), 2048);
    const c = load<f64>(tables + (usize(load<u8>(states, 4224)) << 3), 4096);
    const d = load<f64>(tables + (usize(load<u8>(states, 6336)) << 3), 6144);
    store<f64>(sums, load<f64>(sums) + (a + b + (c + d)));
    sums += 8;
  }
}

/** A node is 16 bytes: u32 lane, i32 threshold, u32 left child (the right one follows it), u32 address of its value. */
export function walk(root: usize, depth: i32, nodes: usize, sums: usize, count: usize): void {
  for (let row: usize = 0; row < count; row++) store<usize>(nodes + (row << 2), root);
  for (let level = 0; level < depth; level++) {
    for (let row: usize = 0; row < count; row++) {
      const node = load<usize>(nodes + (row << 2));
      const right = usize(i32(load<i8>(load<usize>(node) + row)) >= load<i32>(node, 4));
      store<usize>(nodes + (row << 2), load<usize>(node, 8) + (right << 4));
    }
  }
  for (let row: usize = 0; row < count; row++) {
    const value = load<f64>(load<usize>(load<usize>(nodes + (row << 2)), 12));
    store<f64>(sums + (row << 3), load<f64>(sums + (row << 3)) + value);
  }
}
