// Parses the text in which the FastBDT library stores a classifier.
import { must, supported } from '../../core/damage.ts';
import { finite, toNumber } from '../importer.ts';

export interface FastBdtCut {
  feature: number;
  /** In a float forest this is a value of the feature. In a binned forest it is a bin number. */
  threshold: number;
  valid: boolean;
}

/** A complete binary tree: node k has the children 2k+1 and 2k+2. Inner nodes have values too. */
export interface FastTree {
  cuts: FastBdtCut[];
  values: number[];
}

export interface FastForest {
  offset: number;
  shrinkage: number;
  toProbability: boolean;
  trees: FastTree[];
}

/** A feature of a binned forest. Bin 0 is NaN, and bin b + 1 holds the values that reach b of the boundaries. */
export interface BinnedFeature {
  variable: number;
  boundaries: number[];
  /** Only for a feature that the purity transformation added: the rank of each bin by its signal purity. */
  ranks?: number[];
}

export interface Payload {
  forest: FastForest;
  /** Only a binned forest has these. */
  features?: BinnedFeature[];
}

class Tokens {
  readonly #words: string[];
  #next = 0;

  constructor(text: string) {
    this.#words = text.trim().split(/\s+/);
  }

  number(): number {
    must(this.#next < this.#words.length, 'its FastBDT payload ends too early');
    return toNumber(this.#words[this.#next++], 'an item of the FastBDT payload');
  }

  flag(): boolean {
    const value = this.number();
    must(value === 0 || value === 1, () => `its FastBDT payload has ${value} in place of 0 or 1`);
    return value === 1;
  }

  get left(): number {
    return this.#words.length - this.#next;
  }

  skip(count: number): void {
    this.#next += count;
  }

  list<T>(read: () => T): T[] {
    const count = this.number();
    must(Number.isInteger(count) && count >= 0, () => `its FastBDT payload has a list of ${count} items`);
    const items: T[] = [];
    while (items.length < count) items.push(read());
    return items;
  }

  numbers(): number[] {
    return this.list(() => this.number());
  }
}

export function readPayload(text: string, version: number): Payload {
  const tokens = new Tokens(text);
  const isLegacy = /^\s*\d+[ \t]+\d+\s/.test(text);
  const payload =
    version === 2 ? readClassifier(tokens) : isLegacy ? readLegacy(tokens) : { forest: readForest(tokens) };
  supported(tokens.left === 0, `${tokens.left} more items at the end of its FastBDT payload, which mva does not know`);
  return payload;
}

/** The oldest files start with the binnings, and their trees cut on bin numbers. */
function readLegacy(tokens: Tokens): Payload {
  const features = tokens.list(() => readBinning(tokens)).map((boundaries, variable) => ({ variable, boundaries }));
  return { features, forest: readForest(tokens, true) };
}

function readClassifier(tokens: Tokens): Payload {
  const format = tokens.number();
  supported(format === 1, `format ${format} of the FastBDT classifier, and only 1 is known`);
  tokens.skip(2); // trees, depth
  tokens.numbers(); // binning levels
  tokens.skip(4); // shrinkage, subsample, sPlot, flatness loss
  const hasPurityFeature = tokens.numbers();
  tokens.skip(1); // transform flag, which each forest repeats
  const binnings = tokens.list(() => readBinning(tokens));
  const rankings = tokens.list(() => tokens.numbers());
  const variables = tokens.number();
  tokens.skip(2); // final features, spectators
  const isFloat = tokens.flag();
  const [floatForest, binnedForest] = [readForest(tokens), readForest(tokens)];
  if (isFloat) return { forest: floatForest };

  must(binnings.length >= variables, 'its FastBDT payload lacks a binning');
  const features = binnings.slice(0, variables).flatMap((boundaries, variable): BinnedFeature[] => {
    const plain = { variable, boundaries };
    if (!hasPurityFeature[variable]) return [plain];
    const ranks = rankings.shift();
    must(ranks?.length === boundaries.length + 2, `the purity ranks of variable ${variable} do not fit its bins`);
    return [plain, { ...plain, ranks }];
  });
  return { features, forest: binnedForest };
}

function readForest(tokens: Tokens, isLegacy = false): FastForest {
  const offset = finite(tokens.number(), 'the offset F0');
  const shrinkage = finite(tokens.number(), 'the shrinkage');
  const toProbability = isLegacy || tokens.flag();
  return { offset, shrinkage, toProbability, trees: tokens.list(() => readTree(tokens)) };
}

function readTree(tokens: Tokens): FastTree {
  const cuts = tokens.list(() => {
    const cut = { feature: tokens.number(), threshold: tokens.number(), valid: tokens.flag() };
    tokens.skip(1); // gain
    return cut;
  });
  const values = tokens.numbers();
  must(values.length === 2 * cuts.length + 1, `a FastBDT tree has ${cuts.length} cuts but ${values.length} values`);
  tokens.numbers(); // purities
  tokens.numbers(); // weight sums
  return { cuts, values };
}

/**
 * The boundaries, ascending. The library bins the stored numbers again, as if they were data, which shifts the bins
 * where boundaries repeat. basf2 applies only models that were loaded in this way, so we do the same.
 */
function readBinning(tokens: Tokens): number[] {
  const bins = 2 ** tokens.number();
  const stored = tokens.numbers().map(Math.fround);
  must(bins >= 4 && stored.length === bins + 1, 'a FastBDT binning has the wrong length');
  const sorted = [...Float32Array.from(stored.filter((value) => !Number.isNaN(value))).sort()];
  const distinct = [...new Set(sorted)];
  const padded = (_: number, i: number): number => distinct[Math.min(Math.max(i - 1, 0), distinct.length - 1)] ?? 0;
  const sample = distinct.length < bins ? stored.map(padded) : sorted;

  const boundaries: number[] = [];
  for (let width = 1; width < bins; width *= 2) {
    for (let i = 0; i < width; i++) {
      boundaries.push(sample[Math.floor(sample.length / (2 * width)) + Math.floor((i * sample.length) / width)]);
    }
  }
  return [...Float32Array.from(boundaries).sort()];
}
