// The two-sample Kolmogorov-Smirnov test, unbinned, for weighted rows that come in events.
import { type Population, type Ranking, rankingOf, sumOf, where } from './population.ts';

export interface KsTest {
  /** The largest distance between the two cumulative distributions. */
  d: number;
  p: number;
  /** The scale of the distances that chance gives. For independent, unweighted rows it is √(1/n₁ + 1/n₂). */
  spread: number;
  /** d / spread. It ranks tests whose p is too small for a floating-point number. */
  lambda: number;
}

export interface KsSample {
  values: Float32Array;
  population: Population;
}

/**
 * NaN values are left out, and the result is NaN unless both total weights are positive. Two populations of one table
 * may share events, but no rows.
 *
 * Kolmogorov's distribution holds for independent rows of equal weight. For other samples, the spread is widened to
 * match the variance of F₁ − F₂, the difference of the cumulative distributions, which is measured at every value:
 * - The candidates of an event may have similar values. The spread grows by the factor by which the largest variance
 *   over events exceeds the largest variance over rows. That is 1 for unrelated candidates, and m for m equal ones.
 * - Heavy or negative weights may lie together at one end. The spread is then raised until it is twice the largest
 *   standard deviation, as Kolmogorov's distribution assumes.
 */
export function ksTest(first: KsSample, second: KsSample): KsTest {
  const [a, b] = [new Cumulative(first), new Cumulative(second)];
  if (!(a.total > 0 && b.total > 0)) return { d: Number.NaN, p: Number.NaN, spread: Number.NaN, lambda: Number.NaN };
  const { events } = first.population;
  if (events && events === second.population.events) a.shareEventsWith(b);
  let d = 0;
  let overEvents = 0;
  let overRows = 0;
  while (!(a.done && b.done)) {
    const value = Math.min(a.next, b.next);
    a.advanceThrough(value);
    b.advanceThrough(value);
    d = Math.max(d, Math.abs(a.share - b.share));
    overEvents = Math.max(overEvents, a.varianceOverEvents() + b.varianceOverEvents() - 2 * a.covariance());
    overRows = Math.max(overRows, a.varianceOverRows() + b.varianceOverRows());
  }
  const rowSquares = a.rowSquares + b.rowSquares;
  // Where each sample has one value only, nothing shows whether the candidates of an event are alike.
  const clustered = overRows > 1e-9 * rowSquares ? (rowSquares * overEvents) / overRows : a.sumWW + b.sumWW;
  const spread = Math.sqrt(Math.max(rowSquares, clustered, 4 * overEvents));
  return { d, p: kolmogorovTail(d / spread), spread, lambda: d / spread };
}

/**
 * Walks through a sample in ascending order, and keeps the sums that give the variance of its cumulative share F.
 * Weights are divided by their total. If an event has the weight W, of which A has been passed, Var F = Σ (A − F W)².
 * For two samples that share events, Cov(F₁, F₂) = Σ (A₁ − F₁ W₁)(A₂ − F₂ W₂).
 */
class Cumulative {
  readonly total: number;
  /** Σ w² over rows, and Σ W² over events. */
  readonly rowSquares: number = 0;
  readonly sumWW: number;
  /** F. */
  share = 0;
  readonly #ranking: Ranking;
  /** A and W of each event. They are empty if each row is an event. */
  readonly #passed: Float64Array;
  readonly #whole: Float64Array;
  #place = 0;
  #passedSquares = 0;
  #sumAA = 0;
  #sumAW = 0;
  /** The other sample, and the sums of this sample's A or W times the other's. */
  #other?: Cumulative;
  #crossAA = 0;
  #crossAW = 0;
  #crossWW = 0;

  constructor({ values, population }: KsSample) {
    this.#ranking = rankingOf(values, population);
    const isComplete = this.#ranking.rows.length === population.rows.length;
    const known = isComplete ? population : where(population, (row) => !Number.isNaN(values[row]));
    const { sum, variance } = sumOf(known);
    this.total = sum;
    this.sumWW = variance / sum ** 2;
    this.#passed = new Float64Array(known.events?.length ?? 0);
    this.#whole = new Float64Array(this.#passed.length);
    const { weights, events } = this.#ranking;
    for (let i = 0; i < weights.length; i++) {
      weights[i] /= sum;
      this.rowSquares += weights[i] ** 2;
      if (events) this.#whole[events[i]] += weights[i];
    }
  }

  shareEventsWith(other: Cumulative): void {
    this.#other = other;
    other.#other = this;
    this.#crossWW = this.#whole.reduce((sum, weight, event) => sum + weight * other.#whole[event], 0);
  }

  get done(): boolean {
    return this.#place === this.#ranking.values.length;
  }

  get next(): number {
    return this.done ? Infinity : this.#ranking.values[this.#place];
  }

  advanceThrough(value: number): void {
    const { values, weights, events } = this.#ranking;
    for (; this.#place < values.length && values[this.#place] === value; this.#place++) {
      const weight = weights[this.#place];
      this.share += weight;
      this.#passedSquares += weight * weight;
      if (!events) continue;
      const event = events[this.#place];
      this.#sumAA += weight * (2 * this.#passed[event] + weight);
      this.#sumAW += weight * this.#whole[event];
      this.#passed[event] += weight;
      if (!this.#other) continue;
      this.#crossAA += weight * this.#other.#passed[event];
      this.#crossAW += weight * this.#other.#whole[event];
    }
  }

  varianceOverRows(): number {
    return this.#passedSquares * (1 - 2 * this.share) + this.share ** 2 * this.rowSquares;
  }

  varianceOverEvents(): number {
    if (!this.#ranking.events) return this.varianceOverRows();
    return this.#sumAA - 2 * this.share * this.#sumAW + this.share ** 2 * this.sumWW;
  }

  /** Call it on the sample on which `shareEventsWith` was called. */
  covariance(): number {
    const other = this.#other;
    if (!other) return 0;
    const mixed = other.share * this.#crossAW + this.share * other.#crossAW;
    return this.#crossAA + other.#crossAA - mixed + this.share * other.share * this.#crossWW;
  }
}

/** Q(λ) = 2 Σ (-1)^(k-1) exp(-2k²λ²), which is 1 to double precision below λ = 0.15. */
function kolmogorovTail(lambda: number): number {
  if (lambda < 0.15) return 1;
  let sum = 0;
  for (let k = 40; k >= 1; k--) sum = Math.exp(-2 * (k * lambda) ** 2) - sum;
  return Math.min(1, 2 * sum);
}

/** The smallest distance that would give this test a p-value below `level`. It holds for a small level. */
export function detectableDistance({ spread }: KsTest, level: number): number {
  return spread * Math.sqrt(Math.log(2 / level) / 2);
}

/** The most significant of some tests, with p times their number (Bonferroni), which holds however they depend. */
export function worstOf<Test extends KsTest>(tests: readonly Test[]): Test | undefined {
  const made = tests.filter(({ lambda }) => lambda >= 0);
  const [worst] = made.toSorted((a, b) => b.lambda - a.lambda);
  return worst && { ...worst, p: Math.min(1, worst.p * made.length) };
}
