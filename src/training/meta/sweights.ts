// sPlot (Pivk and Le Diberder, 2005), with the shapes of signal and background taken from simulation in bins.
import { MvaError } from '../../core/errors.ts';
import { distributionOf, edgesAtOrBelow, equalWeightEdges } from '../../methods/distribution.ts';

const BINS = 100;

export interface Weighted {
  values: Float32Array;
  weights: Float64Array;
}

/** Arrays by class hold background, then signal. Those by bin start with the bin of NaN. */
export interface Splot {
  edges: number[];
  /** The simulation's range, beyond which values count in the edge bins. */
  range: [number, number];
  /** For each class, its share in each bin. */
  shapes: Float64Array[];
  yields: number[];
  /** For each class, the sWeight in each bin. */
  sweights: Float64Array[];
}

export function fitSplot(name: string, data: Weighted, simulation: Weighted & { targets: Float32Array }): Splot {
  const all = new Uint32Array(simulation.values.length).map((_, row) => row);
  const distribution = distributionOf(simulation.values, all, (row) => simulation.weights[row]);
  const edges = [-Infinity, ...equalWeightEdges(distribution, BINS)];
  const histogram = ({ values, weights }: Weighted, takes: (row: number) => boolean): Float64Array => {
    const sums = new Float64Array(edges.length + 1);
    for (let row = 0; row < values.length; row++)
      if (takes(row)) sums[edgesAtOrBelow(edges, values[row])] += weights[row];
    return sums;
  };
  const shapes = [0, 1].map((k) => {
    const sums = histogram(simulation, (row) => simulation.targets[row] === k).map((sum) => Math.max(0, sum));
    const total = sumOf(sums);
    return sums.map((sum) => sum / total);
  });
  const [b, s] = shapes;
  // Data in a bin that neither shape reaches says nothing about the two, and gets sWeights of zero.
  const counts = histogram(data, () => true).map((count, bin) => (b[bin] + s[bin] > 0 ? count : 0));
  const overBins = (term: (bin: number) => number): number => sumOf(counts.map((n, bin) => n && n * term(bin)));

  // The likelihood of the signal fraction f is concave, so its maximum is where the slope changes sign.
  const slope = (f: number): number => overBins((bin) => (s[bin] - b[bin]) / (f * s[bin] + (1 - f) * b[bin]));
  let [low, high] = [0, 1];
  while (high - low > 1e-15) {
    if (slope((low + high) / 2) > 0) low = (low + high) / 2;
    else high = (low + high) / 2;
  }
  if (!b.some((share, bin) => Math.abs(share - s[bin]) > 1e-9)) {
    throw new MvaError(`'${name}' has one shape for signal and background in the simulation, so sPlot cannot use it.`);
  }
  if (low === 0 || high === 1) {
    const absent = low === 0 ? 'signal' : 'background';
    throw new MvaError(
      `The fit to '${name}' finds no ${absent} in the data. Do data and simulation have the same cut?`,
    );
  }
  const yields = [(1 - low) * sumOf(counts), low * sumOf(counts)];

  // The inverse covariance of the yields is the sum over data of f_a f_b / D², with D = N_s f_s + N_b f_b.
  const expected = b.map((_, bin) => yields[0] * b[bin] + yields[1] * s[bin]);
  const inverse = (u: Float64Array, v: Float64Array): number => overBins((k) => (u[k] * v[k]) / expected[k] ** 2);
  const [bb, bs, ss] = [inverse(b, b), inverse(b, s), inverse(s, s)];
  const determinant = bb * ss - bs * bs;
  const sweights = [
    expected.map((total, bin) => total && (ss * b[bin] - bs * s[bin]) / (determinant * total)),
    expected.map((total, bin) => total && (bb * s[bin] - bs * b[bin]) / (determinant * total)),
  ];
  const { values } = distribution;
  return { edges, range: [values[0], values[values.length - 1]], shapes, yields, sweights };
}

/**
 * For boosted sPlot, by bin: the share of signal up to and including the bin, and the inverse of the background's
 * density, which is 0 where there is no background and for NaN.
 */
export function boostTerms({ edges, range, shapes }: Splot): { cumulative: Float64Array; flattening: Float64Array } {
  const bounds = [range[0], ...edges.slice(1), range[1]];
  let sum = 0;
  return {
    cumulative: shapes[1].map((share) => {
      sum += share;
      return Math.min(1, sum);
    }),
    flattening: shapes[0].map((share, bin) => (bin > 0 && share > 0 ? (bounds[bin] - bounds[bin - 1]) / share : 0)),
  };
}

function sumOf(values: Float64Array): number {
  return values.reduce((sum, value) => sum + value, 0);
}
