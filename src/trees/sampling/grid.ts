// The few cuts on each variable by which the variables are ranked for a split. They lie at quantiles of the drawn rows,
// so they follow the region in which the classes still overlap, and they move a little for every tree.
import type { Shard } from '../shard.ts';

/** The number of cuts on a variable. The first one separates NaN from all numbers. */
export const CUTS = 15;

export class Grid {
  /** The cuts, in the layout of kernels/counting.ts. */
  readonly cuts: Int8Array;
  /** The number of variables, rounded up to a multiple of 4. */
  readonly stride: number;
  readonly #shard: Shard;
  /** For each variable and code, the share of the draws with a number of this code or a lower one. */
  readonly #shares: Float64Array;

  constructor(shard: Shard) {
    this.#shard = shard;
    this.stride = 4 * Math.ceil(shard.edges.length / 4);
    this.cuts = shard.arena.allocate(Int8Array, CUTS * 4 * this.stride).fill(-128);
    this.#shares = new Float64Array(256 * shard.edges.length);
  }

  /** Takes the quantiles of a variable from its histogram of 256 codes and two channels. */
  follow(variable: number, bins: Float64Array): void {
    const shares = this.#shares.subarray(256 * variable, 256 * (variable + 1));
    for (let code = 1; code < 256; code++) {
      shares[code] = shares[code - 1] + Math.abs(bins[2 * code]) + Math.abs(bins[2 * code + 1]);
    }
    for (let code = 1; code < 256; code++) shares[code] /= shares[255] || 1;
  }

  /**
   * Places the cuts, closer together in the tails. `shift`, from 0 to 1, moves them by that part of a step. No two cuts
   * are the same, so a variable with few values is cut between all of them.
   */
  place(shift: number): void {
    const { cuts, stride } = this;
    const quantiles = Array.from({ length: CUTS }, (_, k) => (1 - Math.cos((Math.PI * (k - shift)) / (CUTS - 1))) / 2);
    for (const [variable, { length: lastCode }] of this.#shard.edges.entries()) {
      const first = 256 * variable;
      for (let k = 1, code = 0; k < CUTS; k++) {
        const highest = lastCode - (CUTS - k);
        code++;
        // The cut moves on while the edge after the next bin is nearer to its quantile.
        while (code < highest && this.#shares[first + code] + this.#shares[first + code + 1] < 2 * quantiles[k]) code++;
        for (let row = 0; row < 4; row++) cuts[(4 * k + row) * stride + variable] = code - 128;
      }
    }
  }
}
