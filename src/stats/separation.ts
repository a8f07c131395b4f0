// The separation of two distributions s(x) and b(x), as TMVA defines it: ⟨S²⟩ = ½ ∫ (s − b)² / (s + b) dx.
import { tally } from './histogram.ts';
import { effectiveEvents, sumOf } from './population.ts';
import type { SlicedColumn } from './slices.ts';

const [FEWEST_BINS, MOST_BINS] = [10, 1000];

/**
 * It is 0 for equal shapes and 1 for shapes that do not overlap. The classes of `sliced` are the background and the
 * signal. The rows whose value is NaN count as one more bin.
 *
 * The integral does not change when x is replaced by a rising function of x. The bins therefore hold equal shares of
 * s + b, so that a narrow peak is resolved as well as any other shape.
 */
export function separation({ sliceOfRow, classes }: SlicedColumn): number {
  const totals = classes.map(({ sums }) => addUp(sums));
  const fewest = Math.min(
    ...classes.map(({ members, squares }, k) =>
      effectiveEvents(totals[k], members.events ? sumOf(members).variance : addUp(squares)),
    ),
  );
  // An even number of bins has an edge at the place where two classes without any overlap meet.
  const count = Math.max(FEWEST_BINS, Math.min(MOST_BINS, 2 * Math.round(Math.sqrt(fewest) / 2)));
  const shares = classes[0].sums.map((sum, slice) => (sum / totals[0] + classes[1].sums[slice] / totals[1]) / 2);
  const { binOfSlice, bins } = equalShareBins(shares, count);

  const [b, s] = classes.map(({ members, ...ofSlices }) => {
    const sums = sumByBin(ofSlices.sums, binOfSlice, bins);
    const variances = members.events
      ? tally(members, bins, (row) => binOfSlice[sliceOfRow[row]]).variances
      : sumByBin(ofSlices.squares, binOfSlice, bins);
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
 * About `count` bins, numbered from 1, each of which holds 1/count of the shares. A slice that is so full that it
 * reaches past the end of a bin starts a new one. The slice of NaN gets bin 0.
 */
function equalShareBins(shares: Float64Array, count: number): { binOfSlice: Uint16Array; bins: number } {
  const binOfSlice = new Uint16Array(shares.length);
  let bin = 1;
  let nextEdge = 1;
  let sum = 0;
  for (let slice = 1; slice < shares.length; slice++) {
    sum += shares[slice];
    const place = Math.min(count, sum * count - 1e-6);
    if (place > nextEdge) {
      bin++;
      // After a slice that fills a bin by itself, the next slice starts another bin.
      nextEdge = place > nextEdge + 1 ? Math.floor(place) : nextEdge + 1;
    }
    binOfSlice[slice] = bin;
  }
  return { binOfSlice, bins: bin + 1 };
}

const addUp = (values: Float64Array): number => values.reduce((sum, value) => sum + value, 0);

function sumByBin(ofSlices: Float64Array, binOfSlice: Uint16Array, bins: number): number[] {
  const sums = new Array<number>(bins).fill(0);
  for (let slice = 0; slice < ofSlices.length; slice++) sums[binOfSlice[slice]] += ofSlices[slice];
  return sums;
}
