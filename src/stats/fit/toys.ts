// CLs limits and p-values from toys, as the LHC experiments define them (ATL-PHYS-PUB-2011-11): the toys of a
// hypothesis take their nuisance parameters from a fit to the data, and vary the constraints as well as the counts.
//
// One set of toys serves every μ. It is drawn from a mixture of hypotheses, and a toy counts under a hypothesis with
// the ratio of its density there to its density in the mixture (importance sampling). That needs far fewer fits than
// new toys for each μ, and it reaches the far tails on which the lower bands depend.
import type { Monitor } from '../../core/monitor.ts';
import { WorkerPool } from '../../core/parallel/worker-pool.ts';
import { seededRandom } from '../../core/random.ts';
import { type BandValues, CLS_LEVEL, type ClsPoint, type Experiment, LIMIT_BANDS } from './asymptotics.ts';
import type { FitData } from './model.ts';
import { logTail } from './normal.ts';
import type { Fitter, Profile } from './profile.ts';
import { drawToys, fitToys, logDensities, rowOf, type ToyColumn, type ToyFits, toyColumns } from './toy-data.ts';

export interface ToySettings {
  toys: number;
  seed: number;
  threads: number;
  monitor?: Monitor;
}

interface ToyPlan {
  /** The hypotheses to draw from, each with its share of the toys. */
  mixture: { hypothesis: FitData; share: number }[];
  /** Where the fits start. */
  start: Float64Array;
  countsOnly: boolean;
}

const TOYS_PER_JOB = 250;
/** Test statistics that differ by less than this are equal. */
const TIE = 1e-9;
/** A few toys whose fit fails change no limit. More than this share counts as a fit that did not converge. */
const MOST_FAILURES = 0.002;
/** A p-value is quoted only if it rests on at least this many toys. */
const FEWEST_IN_TAIL = 10;

/** Each round of the search for the limits fits all toys at a few more strengths. */
const MOST_ROUNDS = 12;

const pool = new WorkerPool('toys', { idleMilliseconds: 1000 });

/** Toy 0 is the data itself. It is fitted like the others, so that equal counts tie exactly, and it has no weight. */
class ToySet {
  readonly #fitter: Fitter;
  readonly #settings: ToySettings;
  readonly #columns: ToyColumn[];
  readonly #toys: Float64Array[];
  /** For each toy, the logarithm of the number of times that it was drawn over its density in the mixture. */
  readonly #logWeights: Float64Array;
  readonly #draws: number[];
  readonly #start: { start: Float64Array; inverse: Float64Array };
  #best: Float64Array[] = [];

  constructor(fitter: Fitter, data: FitData, { mixture, start, countsOnly }: ToyPlan, settings: ToySettings) {
    this.#fitter = fitter;
    this.#settings = settings;
    this.#start = { start, inverse: fitter.inverseAt(data, start) };
    this.#columns = toyColumns(fitter.model, data, countsOnly);
    const random = seededRandom(settings.seed, 'toys');
    const parts = mixture.map(({ hypothesis, share }) => ({
      means: rowOf(hypothesis),
      data: rowOf(data),
      count: Math.ceil(share * settings.toys),
    }));
    // Where only the counts vary, many toys are equal. Each is fitted once.
    const distinct = new Map<string | number, { toy: Float64Array; draws: number }>();
    for (const [i, toy] of parts.flatMap((part) => drawToys(this.#columns, part, random)).entries()) {
      const key = countsOnly ? toy.subarray(0, data.counts.length).join() : i;
      distinct.set(key, { toy, draws: 1 + (distinct.get(key)?.draws ?? 0) });
    }
    const drawn = [{ toy: rowOf(data), draws: 0 }, ...distinct.values()];
    this.#toys = drawn.map(({ toy }) => toy);
    this.#draws = drawn.map(({ draws }) => draws);
    const densities = parts.map(({ means }) => logDensities(this.#columns, means, this.#toys));
    this.#logWeights = Float64Array.from(drawn, ({ draws }, i) => {
      const top = Math.max(...densities.map((density) => density[i]));
      const sum = parts.reduce((total, { count }, k) => total + count * Math.exp(densities[k][i] - top), 0);
      return draws === 0 ? -Infinity : Math.log(draws / sum) - top;
    });
  }

  /** The probability that each toy stands for under a hypothesis. They sum to about 1. */
  weightsUnder(hypothesis: FitData): Float64Array {
    const densities = logDensities(this.#columns, rowOf(hypothesis), this.#toys);
    return densities.map((density, i) => (i === 0 ? 0 : Math.exp(density + this.#logWeights[i])));
  }

  /** The probability of a statistic as large as that of the data, or undefined if too few toys reach it. */
  pValue(statistics: Float64Array, weights: Float64Array): number | undefined {
    const inTail = [...weights.keys()].filter((i) => i > 0 && statistics[i] >= statistics[0] - TIE);
    const sum = inTail.reduce((total, i) => total + weights[i], 0);
    const effective = 1 / inTail.reduce((total, i) => total + (weights[i] / sum) ** 2 / this.#draws[i], 0);
    return sum > 0 && effective >= FEWEST_IN_TAIL ? tailOf(statistics, weights, statistics[0]) : undefined;
  }

  /** −ln L at the best fit of each toy. It is known once `statisticsAt` has run. */
  get leastValues(): Float64Array {
    const width = this.#start.start.length + 1;
    return Float64Array.from(this.#best.flatMap((best) => [...best.filter((_, i) => i % width === 0)]));
  }

  /** The test statistic of every toy, for each strength. */
  async statisticsAt(strengths: readonly number[]): Promise<Float64Array[]> {
    const { threads, monitor } = this.#settings;
    const jobs = Math.ceil(this.#toys.length / TOYS_PER_JOB);
    const results: ToyFits[] = [];
    let [started, done] = [0, 0];
    const work = async (worker: number): Promise<void> => {
      while (started < jobs) {
        const index = started++;
        const toys = this.#toys.slice(index * TOYS_PER_JOB, (index + 1) * TOYS_PER_JOB);
        const rows = new Float64Array(toys.length * this.#columns.length);
        for (const [i, toy] of toys.entries()) rows.set(toy, i * toy.length);
        const job = { model: this.#fitter.model, rows, ...this.#start, best: this.#best[index], strengths };
        results[index] = threads > 1 && jobs > 1 ? await pool.run<ToyFits>(worker, job, [rows.buffer]) : fitToys(job);
        monitor?.progress?.('fitting toys', ++done, jobs);
      }
    };
    await Promise.all(Array.from({ length: Math.min(threads, jobs) }, (_, worker) => work(worker)));
    this.#best = results.map(({ best }) => best);
    const total = (key: 'fits' | 'failures'): number => results.reduce((sum, result) => sum + result[key], 0);
    if (total('failures') > MOST_FAILURES * total('fits')) this.#fitter.failures++;
    return strengths.map((_, k) => Float64Array.from(results.flatMap(({ statistics }) => [...statistics[k]])));
  }
}

/** The weight of the toys whose statistic is at least `threshold`, as a share of all. */
function tailOf(statistics: Float64Array, weights: Float64Array, threshold: number): number {
  let [tail, total] = [0, 0];
  for (let i = 0; i < weights.length; i++) {
    total += weights[i];
    if (statistics[i] >= threshold - TIE) tail += weights[i];
  }
  return tail / total;
}

export interface ToyLimits {
  limits: BandValues;
  /** In rising μ. */
  curve: ClsPoint[];
  /** The probability of an excess as large as the observed one without signal, if enough toys reach that far. */
  discovery?: number;
}

/**
 * `guesses` are the asymptotic limits, and must be finite. With `countsOnly` the toys keep the constraints as they
 * are. That is for uncertainties too small to matter, which would otherwise break the ties between equal counts at
 * random, and so give a stronger limit than the exact Poisson one.
 */
export async function toyLimits(
  { background, observed }: Experiment,
  { guesses, countsOnly }: { guesses: BandValues; countsOnly: boolean },
  settings: ToySettings,
): Promise<ToyLimits> {
  const { fitter, data } = observed ?? background;
  // The bands describe data without signal, so their hypotheses come from fits to such data, and not to the real data.
  const hypothesisAt = (profile: Profile, mu: number): FitData => fitter.asimovOf(profile.data, profile.at(mu).point);
  const first = flatValues(guesses).sort((a, b) => a - b);
  const mixture = [
    { hypothesis: background.data, share: observed ? 0.35 : 0.5 },
    ...guesses.expected.map((mu) => ({ hypothesis: hypothesisAt(background, mu), share: observed ? 0.07 : 0.1 })),
  ];
  if (observed && guesses.observed) {
    // Toys about the data itself cover a deficit or an excess that no hypothesis would reach.
    mixture.push(
      { hypothesis: hypothesisAt(observed, guesses.observed), share: 0.2 },
      { hypothesis: data, share: 0.1 },
    );
  }
  const start = background.at(guesses.expected[0]).point;
  const set = new ToySet(fitter, data, { mixture, start, countsOnly }, settings);
  const withoutSignal = set.weightsUnder(background.data);

  const curve: ClsPoint[] = [];
  let wanted = first;
  for (let round = 0; round < MOST_ROUNDS && wanted.length > 0; round++) {
    for (const [k, statistics] of (await set.statisticsAt(wanted)).entries()) {
      const clsOf = (profile: Profile, thresholds: number[]): number[] => {
        const withSignal = set.weightsUnder(hypothesisAt(profile, wanted[k]));
        return thresholds.map((q) =>
          q === 0 ? 1 : Math.min(1, tailOf(statistics, withSignal, q) / tailOf(statistics, withoutSignal, q)),
        );
      };
      const expected = clsOf(background, bandStatistics(statistics, withoutSignal));
      curve.push({ mu: wanted[k], expected, observed: observed && clsOf(observed, [statistics[0]])[0] });
    }
    curve.sort((a, b) => a.mu - b.mu);
    const open = first.map((_, line) => crossingOf(curve, line)).filter(({ settled }) => !settled);
    wanted = [...new Set(open.map(({ mu }) => mu))].sort((a, b) => a - b);
  }
  const limits = first.map((_, line) => crossingOf(curve, line)).map(({ mu, found }) => (found ? mu : Infinity));
  const discovery = observed && set.pValue((await set.statisticsAt([0]))[0], withoutSignal);
  return {
    limits: { expected: limits.slice(0, LIMIT_BANDS.length), observed: limits[LIMIT_BANDS.length] },
    curve,
    discovery,
  };
}

function flatValues({ expected, observed }: BandValues): number[] {
  return observed === undefined ? [...expected] : [...expected, observed];
}

/** The test statistic at each band: the −2σ band is the value that 2.3% of the toys without signal reach or exceed. */
function bandStatistics(statistics: Float64Array, weights: Float64Array): number[] {
  const order = [...statistics.keys()].sort((a, b) => statistics[b] - statistics[a]);
  const total = weights.reduce((a, b) => a + b);
  let [next, sum] = [0, 0];
  return LIMIT_BANDS.map((band) => {
    while (sum < total * Math.exp(logTail(-band))) sum += weights[order[next++]];
    return statistics[order[next - 1]];
  });
}

/**
 * Where one line of the curve first falls through the level, by interpolating ln CLs. It is `settled` once a point of
 * the curve lies close to it. If the line has not fallen that far, `mu` is the strength to try next.
 */
function crossingOf(curve: readonly ClsPoint[], line: number): { mu: number; found: boolean; settled: boolean } {
  const target = Math.log(CLS_LEVEL);
  const points = [
    { mu: 0, log: 0 },
    ...curve.map((point) => ({ mu: point.mu, log: Math.log(flatValues(point)[line]) })),
  ];
  const below = points.findIndex(({ log }) => log <= target);
  if (below < 0) {
    const { mu, log } = points[points.length - 1];
    return { mu: mu * (log < 0 ? Math.min(2, 1.02 * (target / log) ** 0.7) : 2), found: false, settled: false };
  }
  const [a, b] = [points[below - 1], points[below]];
  const share = b.log > -Infinity ? (a.log - target) / (a.log - b.log) : 0.5;
  const near = Math.min(a.log - target, target - b.log) < 0.1 && a.log - b.log < 4;
  const settled = near || a.log - b.log < 0.7 || b.mu - a.mu < 0.005 * b.mu;
  return { mu: a.mu + share * (b.mu - a.mu), found: true, settled };
}

/** The share of toys, drawn from a best fit, that fit as badly as the data does. Undefined if too few do. */
export async function toyGoodness(
  fitter: Fitter,
  { data, point, strengthHeld }: { data: FitData; point: Float64Array; strengthHeld: boolean },
  settings: ToySettings,
): Promise<number | undefined> {
  const hypothesis = fitter.asimovOf(data, point);
  const set = new ToySet(
    fitter,
    data,
    { mixture: [{ hypothesis, share: 0.4 }], start: point, countsOnly: false },
    settings,
  );
  const [atZero] = await set.statisticsAt(strengthHeld ? [0] : []);
  const deviances = set.leastValues.map((value, i) => 2 * value + (atZero?.[i] ?? 0));
  return set.pValue(deviances, set.weightsUnder(hypothesis));
}
