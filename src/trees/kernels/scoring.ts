// Scores a block of rows: sums[row] += the value of the leaf that the row reaches, for each tree. Instead of following
// one row through a tree, `descend` makes all seven tests of three levels for 16 rows at once, and so never branches on
// the data. ../scoring/program.ts cuts the trees into such subtrees.
//
// Memory layout:
//   lane     One i8 for each row: the code of one variable among the forest's thresholds, minus 128.
//   subtree  40 bytes. From byte 0: the u32 addresses of the lanes of its seven tests, level by level. From 28: their
//            i8 cuts. 35: its mode. 36: the state of the rows that enter it. 37: the state of its rightmost exit.
//   states   One u8 for each row, which says which exit the row has taken. Four such arrays lie 2112 bytes apart.
//   tables   Four arrays of 256 f64, which give the leaf value for each state.
//   node     For `walk`, 16 bytes: the u32 address of its lane, its i32 cut, the u32 address of its left child, which
//            the right child follows, and the u32 address of its f64 value.
//   sums     One f64 for each row.

export function moveNaNsUp(lane: usize, moved: usize, count: usize): void {
  for (let at: usize = 0; at < count; at += 16) v128.store(moved + at, i8x16.sub(v128.load(lane + at), i8x16.splat(1)));
}

/** The subtree is the top of a tree, and its exit becomes the state. */
const START = 0;
/** The subtree is a second small tree that shares the byte. The state becomes 8 times the state, plus the exit. */
const APPEND = 1;
/** The subtree hangs below an exit of another. Only the rows that have taken that exit get a new state. */
const REFINE = 2;

function descendAs(mode: i32, subtree: usize, states: usize, count: usize): void {
  const lane0 = load<usize>(subtree);
  const lane1 = load<usize>(subtree, 4);
  const lane2 = load<usize>(subtree, 8);
  const lane3 = load<usize>(subtree, 12);
  const lane4 = load<usize>(subtree, 16);
  const lane5 = load<usize>(subtree, 20);
  const lane6 = load<usize>(subtree, 24);
  const cut0 = v128.load8_splat(subtree, 28);
  const cut1 = v128.load8_splat(subtree, 29);
  const cut2 = v128.load8_splat(subtree, 30);
  const cut3 = v128.load8_splat(subtree, 31);
  const cut4 = v128.load8_splat(subtree, 32);
  const cut5 = v128.load8_splat(subtree, 33);
  const cut6 = v128.load8_splat(subtree, 34);
  const entry = v128.load8_splat(subtree, 36);
  const lastExit = v128.load8_splat(subtree, 37);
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

export function descend(subtree: usize, subtrees: usize, states: usize, count: usize): void {
  for (const end = subtree + 40 * subtrees; subtree < end; subtree += 40) {
    const mode = load<u8>(subtree, 35);
    if (mode === START) inline.always(descendAs(START, subtree, states, count));
    else if (mode === APPEND) inline.always(descendAs(APPEND, subtree, states, count));
    else inline.always(descendAs(REFINE, subtree, states, count));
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

/** Moves all rows down one level at a time. `nodes` is working space for the u32 address of each row's current node. */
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
