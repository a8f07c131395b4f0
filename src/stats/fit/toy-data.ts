// Pseudo-experiments ("toys"): how they are drawn, how likely each is under a hypothesis, and how they are fitted.
// A hypothesis is given as its Asimov data set, which holds the mean of every count and of every constraint's centre.
// A toy is one row of numbers: its counts, then the centres of its parameters, then the centres of its γ.
import { type Random, shuffle } from '../../core/random.ts';
import { normalQuantile } from '../normal-quantile.ts';
import type { BinnedModel, FitData } from './model.ts';
import { atStrength, Fitter } from './profile.ts';

/** How one number of a row varies. For `poisson`, the number times `precision` is a count. For `normal`, it is 1/σ². */
export interface ToyColumn {
  kind: 'poisson' | 'normal' | 'constant';
  precision: number;
}

export function rowOf({ counts, centres, gammaCentres }: FitData): Float64Array {
  return Float64Array.from([...counts, ...centres, ...gammaCentres]);
}

function dataOfRow({ bins, parameters }: BinnedModel, row: Float64Array): FitData {
  const gammasStart = bins + parameters.length;
  return {
    counts: row.subarray(0, bins),
    centres: row.subarray(bins, gammasStart),
    gammaCentres: row.subarray(gammasStart),
  };
}

/** Hidden bins stay hidden. With `countsOnly`, the centres of the constraints stay as they are in the data. */
export function toyColumns({ parameters, gammas }: BinnedModel, data: FitData, countsOnly: boolean): ToyColumn[] {
  const column = (varies: boolean, kind: ToyColumn['kind'], precision = 1): ToyColumn => ({
    kind: varies ? kind : 'constant',
    precision,
  });
  return [
    ...Array.from(data.counts, (count) => column(!Number.isNaN(count), 'poisson')),
    ...parameters.map(({ constrained }) => column(constrained && !countsOnly, 'normal')),
    ...gammas.map(({ poisson, events }) =>
      column(events < Infinity && !countsOnly, poisson ? 'poisson' : 'normal', events),
    ),
  ];
}

/**
 * Draws toys as a Latin hypercube: each column takes evenly spaced quantiles of its distribution, in a random order.
 * The distribution of every single column is then nearly exact. Constant columns are copied from `data`.
 */
export function drawToys(
  columns: readonly ToyColumn[],
  { means, data, count }: { means: Float64Array; data: Float64Array; count: number },
  random: Random,
): Float64Array[] {
  const toys = Array.from({ length: count }, () => data.slice());
  const levels = Float64Array.from(toys, (_, i) => (i + 0.5) / count);
  const normals = levels.map(normalQuantile);
  for (const [k, { kind, precision }] of columns.entries()) {
    if (kind === 'constant') continue;
    const values =
      kind === 'normal'
        ? normals.map((z) => means[k] + z / Math.sqrt(precision))
        : poissonQuantiles(means[k] * precision, levels).map((events) => events / precision);
    shuffle(values, random);
    for (let i = 0; i < count; i++) toys[i][k] = values[i];
  }
  return toys;
}

/** `levels` must rise. */
function poissonQuantiles(mean: number, levels: Float64Array): Float64Array {
  // The probabilities are built up from far below the mean, by P(n + 1) = P(n) · mean / (n + 1), and then normalised.
  const reach = 7 * Math.sqrt(mean) + 10;
  const first = Math.max(0, Math.floor(mean - reach));
  const cumulative = [1];
  for (let n = first + 1, term = 1; n < mean + reach; n++) {
    term *= mean / n;
    cumulative.push(cumulative[cumulative.length - 1] + term);
  }
  let index = 0;
  return levels.map((level) => {
    while (cumulative[index] < level * cumulative[cumulative.length - 1]) index++;
    return first + index;
  });
}

/** The logarithm of each toy's probability density under a hypothesis, up to a term that all hypotheses share. */
export function logDensities(
  columns: readonly ToyColumn[],
  means: Float64Array,
  toys: readonly Float64Array[],
): Float64Array {
  const result = new Float64Array(toys.length);
  for (const [k, { kind, precision }] of columns.entries()) {
    if (kind === 'constant') continue;
    const logMean = Math.log(means[k]);
    for (let i = 0; i < toys.length; i++) {
      const x = toys[i][k];
      result[i] += precision * (kind === 'normal' ? -((x - means[k]) ** 2) / 2 : (x > 0 ? x * logMean : 0) - means[k]);
    }
  }
  return result;
}

export interface ToyJob {
  model: BinnedModel;
  /** The rows of the toys, one after another. */
  rows: Float64Array;
  /** Where the fits start, and the inverse curvature there. */
  start: Float64Array;
  inverse: Float64Array;
  /** The `best` of an earlier job on the same toys. */
  best?: Float64Array;
  strengths: readonly number[];
}

export interface ToyFits {
  /** For each toy: −ln L at its best fit, and then the parameters there. */
  best: Float64Array;
  /** For each of the strengths and each toy: q̃_μ, or q₀ for the strength 0 (arXiv:1007.1727, eqs. 16 and 12). */
  statistics: Float64Array[];
  fits: number;
  failures: number;
}

/** The result for a toy depends on nothing but that toy and the job's settings, however the toys are shared out. */
export function fitToys({ model, rows, start, inverse, strengths, best: known }: ToyJob): ToyFits {
  const fitter = new Fitter(model);
  const width = model.bins + start.length + model.gammas.length;
  const count = rows.length / width;
  const best = known ?? new Float64Array(count * (start.length + 1));
  const statistics = strengths.map(() => new Float64Array(count));
  const tolerance = 1e-5;
  let fits = known ? 0 : count;
  for (let toy = 0; toy < count; toy++) {
    const data = dataOfRow(model, rows.subarray(toy * width, (toy + 1) * width));
    const record = best.subarray(toy * (start.length + 1), (toy + 1) * (start.length + 1));
    if (!known) {
      const { value, point } = fitter.maximise(data, { start, inverse, tolerance });
      record[0] = value;
      record.set(point, 1);
    }
    let point = record.subarray(1);
    for (const [k, mu] of strengths.entries()) {
      if (mu === 0 ? record[1] === 0 : record[1] >= mu) continue;
      const held = fitter.maximise(data, { fixed: atStrength(mu), start: point, inverse, tolerance });
      statistics[k][toy] = 2 * Math.max(0, held.value - record[0]);
      point = held.point;
      fits++;
    }
  }
  return { best, statistics, fits, failures: fitter.failures };
}
