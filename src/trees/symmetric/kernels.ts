// The functions of ../kernels/symmetric.ts, as TypeScript sees them. That file says what they do, and gives the layout
// of the memory. An argument that is not a count, a flag or a factor is an address in the arena.
export interface SymmetricKernels {
  measurePairs(pairs: number, count: number, sums: number): void;
  drawEntries(pairs: number, count: number, key: number, a: number, b: number, entries: number): number;
  fillLevel(
    entries: number,
    count: number,
    leaves: number,
    targets: number,
    places: number,
    rowBytes: number,
    shifts: number,
    chosen: number,
  ): void;
  fillWindow(
    entries: number,
    count: number,
    leaves: number,
    column: number,
    nanRight: boolean,
    start: number,
    histograms: number,
  ): void;
  subtractLevel(histograms: number, other: number, bytes: number): void;
  sumGains(histograms: number, nodes: number, groups: number, l2: number, nanRight: boolean, gains: number): void;
  splitLevel(leaves: number, count: number, column: number, code: number, nanRight: boolean): void;
  sumByLeaf(leaves: number, pairs: number, count: number, sums: number): void;
}
