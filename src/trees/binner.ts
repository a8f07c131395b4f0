// A variable's edges in the form that the binning kernel searches: a uniform grid that leads to within a step or two
// of the answer. The grid only speeds the search up, and never changes its result.
import type { Address, Arena } from './kernels.ts';

const HEADER_BYTES = 32;
const CELLS_PER_EDGE = 16;
const MOST_CELLS = 2 ** 15;

/** An upper bound on the memory that `storeBinner` takes. */
export function binnerBytes(edges: number): number {
  return 2 * CELLS_PER_EDGE * edges + 12 * edges + 512;
}

/** `edges` ascend from -Infinity. */
export function storeBinner(arena: Arena, edges: Float32Array): Address {
  const cells = Math.min(MOST_CELLS, CELLS_PER_EDGE * edges.length);
  const finite = edges.filter(Number.isFinite);
  const span = finite.length > 1 ? finite[finite.length - 1] - finite[0] : 1;
  const scale = Math.fround(Math.min(1e30, (cells - 4) / span));
  const low = Math.fround(Math.max(-3e38, (finite[0] ?? 0) - 2 / scale));
  // The kernel's own float32 arithmetic, which never decreases with x.
  const cellOf = (x: number): number => {
    const position = Math.fround(Math.fround(x - low) * scale);
    return Math.fround(Math.min(Math.max(position, 0), cells - 1) + 2 ** 23) - 2 ** 23;
  };

  const memory = arena.allocate(Uint16Array, HEADER_BYTES / 2 + cells);
  const edgesBelow = memory.subarray(HEADER_BYTES / 2);
  let [filled, crowd, largestCrowd] = [0, 0, 1];
  for (const [index, edge] of edges.entries()) {
    const cell = cellOf(edge);
    crowd = cell < filled ? crowd + 1 : 1;
    largestCrowd = Math.max(largestCrowd, crowd);
    edgesBelow.fill(index, filled, cell + 1);
    filled = cell + 1;
  }
  edgesBelow.fill(edges.length, filled);

  // Steps of 2^k, …, 2, 1 pass up to 2^(k+1) - 1 edges. They may look past the last edge, where they find NaN.
  const firstStep = 2 ** (31 - Math.clz32(largestCrowd));
  const padded = arena.allocate(Float32Array, edges.length + 2 * firstStep).fill(Number.NaN);
  padded.set(edges);
  new Float32Array(memory.buffer, memory.byteOffset, 3).set([low, scale, cells - 1]);
  new Uint32Array(memory.buffer, memory.byteOffset + 12, 2).set([firstStep, padded.byteOffset]);
  return memory.byteOffset;
}
