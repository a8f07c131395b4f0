// Chooses the tests of a symmetric tree, level by level. All nodes of a level make the same test, so their gains are
// added up, and each choice rests on all rows. That makes such trees resist overtraining (Prokhorenkova et al. 2018).
//
// The search is fast because its histograms have only 32 bins. Their edges shift from tree to tree, so a forest still
// cuts at every edge of the binning. It runs on one thread, and its sums are float32.
import { mix } from '../../core/random.ts';
import type { Shard } from '../shard.ts';

/** The most bins that the shard may have for a variable. kernels/symmetric.ts spreads them over a byte. */
export const SYMMETRIC_BINS = 240;
const BINS = 32;
/** Each bin of a histogram covers this many places. */
const BIN_PLACES = 8;
/** The float32 values in the histogram of one group of 4 variables, and in its gains. */
const GROUP_SUMS = 8 * BINS;
const GROUP_GAINS = 4 * BINS;

export interface SearchRules {
  depth: number;
  /** The λ in the gain G²/(H + λ). */
  l2: number;
  /** Whether the best cut is moved to the best of the edges that lie near it. */
  refines: boolean;
}

export interface LevelTest {
  variable: number;
  /** The least code that goes right. */
  code: number;
  nanRight: boolean;
}

/** A cut above a bin of the histograms. */
interface Cut {
  variable: number;
  bin: number;
  nanRight: boolean;
}

export class LevelSearch {
  /** After `choose`, the leaf of each row of the shard. */
  readonly leaves: Uint8Array;
  readonly #shard: Shard;
  readonly #rules: SearchRules;
  readonly #groups: number;
  /** For each variable and each place, the least code that lies at or above that place. */
  readonly #codes: Uint8Array[];
  readonly #hasNan: boolean[];
  readonly #shifts: Uint8Array;
  readonly #histograms: Float32Array;
  /** For each leaf, the number of its histogram, and the address of that histogram if it is yet to be filled. */
  readonly #slots: Uint8Array;
  readonly #targets: Uint32Array;
  readonly #windows: Float32Array;
  readonly #gains: Float32Array;
  readonly #chosenEntries: Float32Array;
  #randomState = 0;

  /** It overwrites the shard's codes by row with their places, so no other grower can use the shard afterwards. */
  constructor(shard: Shard, rules: SearchRules) {
    const { arena, edges, paddedRows } = shard;
    const nodes = 2 ** (rules.depth - 1);
    this.#shard = shard;
    this.#rules = rules;
    this.#groups = Math.ceil(edges.length / 4);
    this.leaves = arena.allocate(Uint8Array, paddedRows);
    this.#shifts = arena.allocate(Uint8Array, 4 * this.#groups).fill(0);
    this.#histograms = arena.allocate(Float32Array, nodes * this.#groups * GROUP_SUMS);
    this.#slots = new Uint8Array(nodes);
    this.#targets = arena.allocate(Uint32Array, nodes);
    this.#windows = arena.allocate(Float32Array, nodes * GROUP_SUMS);
    this.#gains = arena.allocate(Float32Array, this.#groups * GROUP_GAINS);
    this.#chosenEntries = arena.allocate(Float32Array, 4 * paddedRows);

    const bytesAt = (address: number, length: number): Uint8Array =>
      new Uint8Array(this.leaves.buffer, address, length);
    const places = edges.map(({ length }) => placesOfCodes(length));
    this.#hasNan = edges.map((_, variable) => bytesAt(shard.column(variable), shard.trainingRows).includes(0));
    this.#codes = places.map(codesOfPlaces);
    spreadCodes(bytesAt(shard.byRow, shard.rows * edges.length), places);
  }

  /**
   * The tests of a tree for the drawn rows in `entries`. There are fewer than `depth` if no cut gains anything. Noise
   * with the standard deviation `noise` is added to the square root of each gain, so that the trees of a forest differ.
   */
  choose(entries: Float32Array, noise: number, key: number): LevelTest[] {
    const { arena, edges, paddedRows } = this.#shard;
    const tests: LevelTest[] = [];
    for (let variable = 0; variable < edges.length; variable++)
      this.#shifts[variable] = mix(key, variable) % BIN_PLACES;
    this.#randomState = mix(key, edges.length) | 1;
    this.leaves.fill(0);
    this.#slots[0] = 0;
    this.#targets[0] = this.#histograms.byteOffset;
    for (let nodes = 1; tests.length < this.#rules.depth; nodes *= 2) {
      this.#fillHistograms(entries, nodes);
      const cut = this.#bestCut(nodes, noise);
      if (!cut) break;
      const test = this.#testOf(cut, entries, nodes);
      tests.push(test);
      arena.kernels.splitLevel(
        this.leaves.byteOffset,
        paddedRows,
        this.#shard.column(test.variable),
        test.code,
        test.nanRight,
      );
      if (tests.length < this.#rules.depth) this.#assignHistograms(cut, nodes);
    }
    return tests;
  }

  /** Fills the second half of the histograms, and subtracts it from the first half, which holds those of the parents. */
  #fillHistograms(entries: Float32Array, nodes: number): void {
    const { arena, edges, byRow } = this.#shard;
    const histograms = this.#histograms;
    const size = this.#groups * GROUP_SUMS;
    const half = (nodes >> 1) * size;
    histograms.fill(0, half, nodes * size);
    arena.kernels.fillLevel(
      entries.byteOffset,
      entries.length / 4,
      this.leaves.byteOffset,
      this.#targets.byteOffset,
      byRow,
      edges.length,
      this.#shifts.byteOffset,
      this.#chosenEntries.byteOffset,
    );
    arena.kernels.subtractLevel(histograms.byteOffset, histograms.byteOffset + 4 * half, 4 * half);
  }

  #bestCut(nodes: number, noise: number): Cut | undefined {
    const gains = this.#gains;
    const hasNan = this.#hasNan;
    const cut = { variable: -1, bin: 0, nanRight: false };
    // The sum of two uniform numbers from 0 to 1 has a variance of 1/6.
    const scale = (noise * Math.sqrt(6)) / 2 ** 16;
    let [best, state] = [-Infinity, this.#randomState];
    for (const nanRight of hasNan.includes(true) ? [false, true] : [false]) {
      this.#sumGains(this.#histograms, nodes, this.#groups, nanRight);
      for (let variable = 0; variable < hasNan.length; variable++) {
        if (nanRight && !hasNan[variable]) continue;
        const first = (variable >> 2) * GROUP_GAINS + (variable & 3);
        // A cut above the last bin, with NaN on the left, leaves the nodes whole. A cut must beat that by more than a
        // rounding error.
        const least = 1.0001 * gains[nanRight ? first : first + 4 * (BINS - 1)];
        for (let bin = 0; bin < BINS - 1; bin++) {
          const gain = gains[first + 4 * bin];
          if (!(gain > least)) continue;
          state ^= state << 13;
          state ^= state >>> 17;
          state ^= state << 5;
          const score = Math.sqrt(gain) + scale * ((state & 0xffff) + (state >>> 16));
          if (score <= best) continue;
          best = score;
          cut.variable = variable;
          cut.bin = bin;
          cut.nanRight = nanRight;
        }
      }
    }
    this.#randomState = state;
    return cut.variable < 0 ? undefined : cut;
  }

  #sumGains(histograms: Float32Array, nodes: number, groups: number, nanRight: boolean): void {
    this.#shard.arena.kernels.sumGains(
      histograms.byteOffset,
      nodes,
      groups,
      this.#rules.l2,
      nanRight,
      this.#gains.byteOffset,
    );
  }

  #testOf({ variable, bin, nanRight }: Cut, entries: Float32Array, nodes: number): LevelTest {
    const { arena, edges } = this.#shard;
    const last = edges[variable].length;
    let code = this.#codes[variable][BIN_PLACES * (bin + 1) - this.#shifts[variable]];
    // This cut parts NaN from all numbers, which is written with NaN on the left.
    if (code > last) return { variable, code: 1, nanRight: false };
    if (this.#rules.refines && last >= BINS && code > 1) {
      // In these histograms each bin is one code, and the cut so far lies above the bin `middle`.
      const middle = BINS / 2 - 1;
      const [column, start] = [this.#shard.column(variable), code - middle - 1];
      this.#windows.fill(0, 0, nodes * GROUP_SUMS);
      arena.kernels.fillWindow(
        entries.byteOffset,
        entries.length / 4,
        this.leaves.byteOffset,
        column,
        nanRight,
        start,
        this.#windows.byteOffset,
      );
      this.#sumGains(this.#windows, nodes, 1, false);
      let best = middle;
      for (let other = middle - BIN_PLACES + 1; other < middle + BIN_PLACES; other++) {
        if (this.#gains[4 * other] > this.#gains[4 * best]) best = other;
      }
      code = start + best + 1;
    }
    // If no training row has NaN, it goes to the side with more of the bins.
    return {
      variable,
      code: Math.max(1, Math.min(last, code)),
      nanRight: this.#hasNan[variable] ? nanRight : 2 * code <= last + 1,
    };
  }

  /** The smaller child of each node gets a new histogram, and the larger one takes over that of the node. */
  #assignHistograms({ variable, bin }: Cut, nodes: number): void {
    const [histograms, slots, targets] = [this.#histograms, this.#slots, this.#targets];
    const size = this.#groups * GROUP_SUMS;
    for (let node = nodes - 1; node >= 0; node--) {
      const slot = slots[node];
      const curvatures = slot * size + (variable >> 2) * GROUP_SUMS + 2 * (variable & 3) + 1;
      let leftExcess = 0;
      for (let each = 1; each < BINS; each++) leftExcess += (each <= bin ? 1 : -1) * histograms[curvatures + 8 * each];
      const smaller = 2 * node + Number(leftExcess > 0);
      slots[smaller] = slot + nodes;
      targets[smaller] = histograms.byteOffset + 4 * size * (slot + nodes);
      slots[smaller ^ 1] = slot;
      targets[smaller ^ 1] = 0;
    }
  }
}

/** Spreads the codes from 1 to `last` evenly, so that up to 30 different values never share a bin. */
function placesOfCodes(last: number): Uint8Array {
  return new Uint8Array(last + 1).map(
    (_, code) => code && BIN_PLACES + Math.floor(((code - 1) * SYMMETRIC_BINS) / last),
  );
}

function codesOfPlaces(places: Uint8Array): Uint8Array {
  const codes = new Uint8Array(256).fill(places.length);
  for (let code = places.length - 1; code >= 0; code--)
    codes.fill(code, code && places[code - 1] + 1, places[code] + 1);
  return codes;
}

function spreadCodes(byRow: Uint8Array, places: readonly Uint8Array[]): void {
  for (let first = 0; first < byRow.length; first += places.length) {
    for (let variable = 0; variable < places.length; variable++)
      byRow[first + variable] = places[variable][byRow[first + variable]];
  }
}
