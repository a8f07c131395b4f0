// Turns values into codes: code(x) is the number of edges at or below x, which is 0 for NaN. A uniform grid gives a
// lower bound on that number, and a short binary search among the edges of one grid cell completes it. The cell of x is
// round((x - low) * scale), clamped to the grid.
//
// Memory layout of a binner, which `storeBinner` in ../binning.ts writes:
//   Byte 0: f32 low. 4: f32 scale. 8: f32 number of the last cell. 12: u32 first step of the search. 16: u32 address of
//   the f32 edges. From byte 32: for each cell, the u16 number of edges in the cells below it.
// The values are f32 and the codes u8 or u16, each in one array with an entry for every row.
import { pinnedFloat } from './vectors';

function countEdges(x: f32, cell: usize, binner: usize, edges: usize, firstStep: usize): u32 {
  let count = usize(load<u16>(binner + (cell << 1), 32));
  for (let step = firstStep; step > 1; step >>= 1) {
    count += step & (0 - usize(x >= load<f32>(edges + ((count + step - 1) << 2))));
  }
  return u32(count) + u32(x >= load<f32>(edges + (count << 2)));
}

/** Returns whether any value is NaN. */
function bin<Code>(binner: usize, values: usize, count: usize, codes: usize, firstStep: usize): bool {
  const low = v128.load32_splat(binner);
  const scale = v128.load32_splat(binner, 4);
  const lastCell = v128.load32_splat(binner, 8);
  const edges = load<usize>(binner, 16);
  const zero = f32x4.splat(0);
  const rounder = pinnedFloat(8388608);
  let nans = zero;
  for (const end = values + (count << 2); values < end; values += 16) {
    const x = v128.load(values);
    nans = v128.or(nans, f32x4.ne(x, x));
    // Adding 2^23 leaves the nearest integer in the low bits. NaN falls into cell 0, and is at or above no edge.
    const cells = f32x4.add(f32x4.pmin(f32x4.pmax(zero, f32x4.mul(f32x4.sub(x, low), scale)), lastCell), rounder);
    const a = inline.always(countEdges(load<f32>(values), i16x8.extract_lane_u(cells, 0), binner, edges, firstStep));
    const b = inline.always(countEdges(load<f32>(values, 4), i16x8.extract_lane_u(cells, 2), binner, edges, firstStep));
    const c = inline.always(countEdges(load<f32>(values, 8), i16x8.extract_lane_u(cells, 4), binner, edges, firstStep));
    const d = inline.always(
      countEdges(load<f32>(values, 12), i16x8.extract_lane_u(cells, 6), binner, edges, firstStep),
    );
    if (sizeof<Code>() === 1) store<u32>(codes, a | (b << 8) | (c << 16) | (d << 24));
    else store<u64>(codes, u64(a | (b << 16)) | (u64(c | (d << 16)) << 32));
    codes += 4 * sizeof<Code>();
  }
  return v128.any_true(nans);
}

export function binBytes(binner: usize, values: usize, count: usize, codes: usize): bool {
  const firstStep = load<usize>(binner, 12);
  if (firstStep === 1) return inline.always(bin<u8>(binner, values, count, codes, 1));
  return inline.always(bin<u8>(binner, values, count, codes, firstStep));
}

export function binWords(binner: usize, values: usize, count: usize, codes: usize): bool {
  return bin<u16>(binner, values, count, codes, load<usize>(binner, 12));
}

/** rows[row][variable] = columns[variable][row]. It copies 256 rows at a time, so that they stay in the cache. */
function transposeCodes<Code>(columns: usize, columnBytes: usize, count: usize, rows: usize, rowBytes: usize): void {
  const tile: usize = 256;
  for (let first: usize = 0; first < count; first += tile) {
    let column = columns + first * sizeof<Code>();
    for (let place: usize = 0; place < rowBytes; place += sizeof<Code>()) {
      let to = rows + first * rowBytes + place;
      for (let from = column, end = column + tile * sizeof<Code>(); from < end; from += 2 * sizeof<Code>()) {
        store<Code>(to, load<Code>(from));
        store<Code>(to + rowBytes, load<Code>(from, sizeof<Code>()));
        to += 2 * rowBytes;
      }
      column += columnBytes;
    }
  }
}

export function transpose(
  columns: usize,
  columnBytes: usize,
  count: usize,
  rows: usize,
  rowBytes: usize,
  wide: bool,
): void {
  if (wide) transposeCodes<u16>(columns, columnBytes, count, rows, rowBytes);
  else transposeCodes<u8>(columns, columnBytes, count, rows, rowBytes);
}
