// The two-sample Kolmogorov-Smirnov test, unbinned, for weighted rows that come in events.
import { effectiveEvents, type Population, rankingOf, sumOf, take, varianceSteps, where } from './population.ts';

export interface KsTest {
  /** The largest distance between the two cumulative distributions. */
  d: number;
  p: number;
  /** The distance in units of its spread, d √(n₁n₂ / (n₁+n₂)). It ranks tests whose p has underflowed. */
  lambda: number;
}

export interface KsSample {
  values: Float32Array;
  population: Population;
}

/** The samples must share no event. NaN values are left out; all is NaN unless both total weights are positive. */
export function ksTest(first: KsSample, second: KsSample): KsTest {
  const [a, b] = [cumulative(first), cumulative(second)];
  if (!(a.size > 0 && b.size > 0)) return { d: Number.NaN, p: Number.NaN, lambda: Number.NaN };
  let d = 0;
  let i = 0;
  let j = 0;
  while (i < a.values.length && j < b.values.length) {
    const value = Math.min(a.values[i], b.values[j]);
    if (a.values[i] === value) i++;
    if (b.values[j] === value) j++;
    d = Math.max(d, Math.abs(a.shares[i] - b.shares[j]));
  }
  // One sample is used up. With negative weights the other's share can still stray further from 1.
  for (; i < a.values.length; i++) d = Math.max(d, Math.abs(a.shares[i] - 1));
  for (; j < b.values.length; j++) d = Math.max(d, Math.abs(b.shares[j] - 1));
  const lambda = d * Math.sqrt((a.size * b.size) / (a.size + b.size));
  return { d, p: kolmogorovTail(lambda), lambda };
}

/**
 * The distinct values, the share F of the weight below each (and 1 at the end), and the effective sample size.
 *
 * That size is (Σw)²/Σw² over events, for which Kolmogorov's distribution assumes Var F ≤ 1/(4n). Where heavy or
 * negative weights crowd at one end, F varies more than that and the test would fire too often, so the size is
 * lowered until the bound holds. With A the weight that an event of weight W has below the value,
 * Var F = Σ (A - F W)² / (Σ W)².
 */
function cumulative({ values, population }: KsSample): {
  values: Float32Array;
  shares: Float64Array;
  size: number;
} {
  const known = where(population, (row) => !Number.isNaN(values[row]));
  const { sum: total, variance: sumWW } = sumOf(known);
  const ranking = rankingOf(values, known);
  const { values: sorted, weights, events } = ranking;
  const steps = varianceSteps(ranking, known);
  const ofEvent = new Float64Array(known.events?.length ?? 0);
  if (events) for (let i = 0; i < events.length; i++) ofEvent[events[i]] += weights[i];
  const whole = events ? take(ofEvent, events) : weights;

  const distinct = new Float32Array(sorted.length);
  const shares = new Float64Array(sorted.length + 1);
  let count = 0;
  let sum = 0;
  let sumAA = 0;
  let sumAW = 0;
  let widest = 0;
  for (let i = 0; i < sorted.length; i++) {
    sum += weights[i];
    sumAA += steps[i];
    sumAW += weights[i] * whole[i];
    if (i + 1 < sorted.length && sorted[i + 1] === sorted[i]) continue;
    const share = sum / total;
    distinct[count++] = sorted[i];
    shares[count] = share;
    widest = Math.max(widest, sumAA - 2 * share * sumAW + share * share * sumWW);
  }
  return { values: distinct.subarray(0, count), shares, size: effectiveEvents(total, Math.max(sumWW, 4 * widest)) };
}

/** Q(λ) = 2 Σ (-1)^(k-1) exp(-2k²λ²), which is 1 to double precision below λ = 0.15. */
function kolmogorovTail(lambda: number): number {
  if (lambda < 0.15) return 1;
  let sum = 0;
  for (let k = 40; k >= 1; k--) sum = Math.exp(-2 * (k * lambda) ** 2) - sum;
  return Math.min(1, 2 * sum);
}

/** The most significant of some tests, with p times their number (Bonferroni), which holds however they depend. */
export function worstOf<Test extends KsTest>(tests: readonly Test[]): Test | undefined {
  const made = tests.filter(({ lambda }) => lambda >= 0);
  const [worst] = made.toSorted((a, b) => b.lambda - a.lambda);
  return worst && { ...worst, p: Math.min(1, worst.p * made.length) };
}
