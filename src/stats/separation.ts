// The separation of two distributions s(x) and b(x), as TMVA defines it: ⟨S²⟩ = ½ ∫ (s − b)² / (s + b) dx.
import { tally } from './histogram.ts';
import { type Population, type Ranking, totalOf } from './population.ts';

const [FEWEST_BINS, MOST_BINS] = [10, 1000];

/**
 * It is 0 for equal shapes and 1 for shapes that do not overlap. `ranking` holds the rows of both classes, in the order
 * of the variable, and `targets` is 1 for signal. The rows that it lacks, whose value is NaN, count as one more bin.
 *
 * The integral does not change when x is replaced by a rising function of x. The bins therefore hold equal shares of
 * s + b, so that a narrow peak is resolved as well as any other shape.
 */
export function separation(
  ranking: Ranking,
  targets: Float32Array,
  [background, signal]: readonly Population[],
): number {
  const totals = [background, signal].map(totalOf);
  const fewest = Math.min(...totals.map((total) => total.effective_events));
  // An even number of bins has an edge at the place where two classes without any overlap meet.
  const count = Math.max(FEWEST_BINS, Math.min(MOST_BINS, 2 * Math.round(Math.sqrt(fewest) / 2)));
  const shares = ranking.weights.map((weight, i) => weight / (2 * totals[targets[ranking.rows[i]]].weight));
  const { binOfRow, bins } = equalShareBins(ranking, shares, count, targets.length);

  const [b, s] = [background, signal].map((members) => {
    const { sums, variances } = tally(members, bins, (row) => binOfRow[row]);
    // A bin whose weight is negative counts as empty.
    const total = sums.reduce((sum, value) => sum + Math.max(0, value), 0);
    return sums.map((sum, bin) => ({ share: Math.max(0, sum) / total, variance: variances[bin] / total ** 2 }));
  });
  let sum = 0;
  for (let bin = 0; bin < bins; bin++) {
    const both = s[bin].share + b[bin].share;
    if (both === 0) continue;
    // Statistical noise raises each term, on average by half of its second derivatives times the variances.
    const noise = (2 * (b[bin].share ** 2 * s[bin].variance + s[bin].share ** 2 * b[bin].variance)) / both ** 3;
    sum += (s[bin].share - b[bin].share) ** 2 / (2 * both) - Math.min(noise, both / 2);
  }
  return Math.max(0, sum);
}

/**
 * About `count` bins, numbered from 1, each of which holds 1/count of the shares. Equal values stay together, and a
 * value that is so frequent that it reaches past the end of a bin starts a new one. Rows outside the ranking get bin 0.
 */
function equalShareBins(
  { rows, values }: Ranking,
  shares: Float64Array,
  count: number,
  rowCount: number,
): { binOfRow: Uint16Array; bins: number } {
  const binOfRow = new Uint16Array(rowCount);
  let bin = 1;
  let nextEdge = 1;
  let sum = 0;
  for (let start = 0, end = 0; start < rows.length; start = end) {
    for (; end < rows.length && values[end] === values[start]; end++) sum += shares[end];
    const place = Math.min(count, sum * count - 1e-6);
    if (place > nextEdge) {
      bin++;
      // After a value that fills a bin by itself, the next value starts another bin.
      nextEdge = place > nextEdge + 1 ? Math.floor(place) : nextEdge + 1;
    }
    for (let i = start; i < end; i++) binOfRow[rows[i]] = bin;
  }
  return { binOfRow, bins: bin + 1 };
}
