// Which points a search tries. They follow from its design and the results so far, so a search can be replayed.
import { MvaError } from '../../core/errors.ts';
import { gaussian, type Random, seededRandom } from '../../core/random.ts';
import { logTail } from '../../stats/fit/normal.ts';
import { fitGaussianProcess } from '../../stats/gaussian-process.ts';
import { type Dimension, type OptionPoint, pointInSpace, positionsOf } from './space.ts';

export interface SearchDesign {
  search: 'grid' | 'random' | 'bayesian';
  space: Dimension[];
  /** The most points to try. */
  trials?: number;
  round_size: number;
  seed: number;
  /** The method's options without tuning. */
  untuned: Readonly<Partial<OptionPoint>>;
}

/** A point that was tried. More merit is better, and a failure has -Infinity. */
export interface SearchObservation {
  point: OptionPoint;
  merit: number;
}

const USUAL_TRIALS = 32;
const LARGEST_GRID = 10_000;
/** A Bayesian search starts with at least this many random points. */
const FIRST_POINTS = 8;
const CANDIDATES = 600;
/** The process costs the cube of its points, so it sees the best ones only. */
const MOST_OBSERVATIONS = 150;

const keyOf = (point: OptionPoint): string => JSON.stringify(point);

/** The number of points that the search tries. A small space may have fewer than were asked for. */
export function countTrials({ search, space, trials }: SearchDesign): number {
  if (search !== 'grid') return trials ?? USUAL_TRIALS;
  const size = space.reduce((product, { steps }) => product * steps.length, 1);
  if (size <= (trials ?? LARGEST_GRID)) return size;
  throw new MvaError(
    `The grid has ${size} points, more than ${trials ?? LARGEST_GRID}. Raise --trials, or use --search random.`,
  );
}

/**
 * The points to try after whole rounds with these results, and none at the end. Only a Bayesian search has several
 * rounds.
 */
export function nextRound(design: SearchDesign, seen: readonly SearchObservation[]): OptionPoint[] {
  const { search, space, round_size } = design;
  const left = countTrials(design) - seen.length;
  if (seen.length > 0)
    return search === 'bayesian' && left > 0 ? propose(design, seen, Math.min(left, round_size)) : [];
  if (search === 'grid') return gridOf(space);
  return randomPoints(design, search === 'random' ? left : Math.min(left, Math.max(round_size, FIRST_POINTS)));
}

function gridOf(space: readonly Dimension[]): OptionPoint[] {
  let points: OptionPoint[] = [{}];
  for (const { name, steps } of space)
    points = points.flatMap((point) => steps.map((step) => ({ ...point, [name]: step })));
  return points;
}

/** Draws distinct points. The first is the method's own setting, if the space holds it. */
function randomPoints({ space, seed, untuned }: SearchDesign, count: number): OptionPoint[] {
  const random = seededRandom(seed, 'search');
  const points = new Map<string, OptionPoint>();
  const add = (point: OptionPoint): unknown => points.set(keyOf(point), point);
  if (space.every(({ name, positionOf }) => positionOf(untuned[name]) !== undefined)) {
    add(Object.fromEntries(space.map(({ name }) => [name, untuned[name]])) as OptionPoint);
  }
  for (let draws = 0; points.size < count && draws < 100 * count; draws++) add(pointInSpace(space, space.map(random)));
  return [...points.values()];
}

/**
 * The points of largest expected improvement (Jones, Schonlau and Welch 1998, eq. 15). Each is taken to have turned out
 * as predicted before the next is chosen, which spreads a round out.
 */
function propose({ space, seed }: SearchDesign, seen: readonly SearchObservation[], count: number): OptionPoint[] {
  const ranked = seen.toSorted((a, b) => Number(b.merit > a.merit) - Number(b.merit < a.merit));
  const kept = ranked.slice(0, MOST_OBSERVATIONS);
  const positions = kept.map(({ point }) => positionsOf(space, point));
  let process = fitGaussianProcess(positions, standardRanks(kept.map(({ merit }) => merit)));
  const tried = new Set(seen.map(({ point }) => keyOf(point)));
  const drawn = candidates(space, positions.slice(0, 3), seededRandom(seed, `search after ${seen.length}`));
  const fresh = new Map(drawn.map((point) => [keyOf(point), point] as const).filter(([key]) => !tried.has(key)));
  let record = Math.max(...positions.map((position) => process.predict(position).mean));

  const round: OptionPoint[] = [];
  while (round.length < count && fresh.size > 0) {
    const best = [...fresh.values()]
      .map((point) => {
        const { mean, deviation } = process.predict(positionsOf(space, point));
        const z = (mean - record) / deviation;
        return {
          point,
          mean,
          gain: deviation * (z * Math.exp(logTail(-z)) + Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI)),
        };
      })
      .reduce((a, b) => (b.gain > a.gain ? b : a));
    round.push(best.point);
    fresh.delete(keyOf(best.point));
    process = process.withObservation(positionsOf(space, best.point), best.mean);
    record = Math.max(record, best.mean);
  }
  return round;
}

/** Draws candidate positions: half of them anywhere, and half near the best positions so far. */
function candidates(space: readonly Dimension[], best: readonly number[][], random: Random): OptionPoint[] {
  const near = (centre: readonly number[]): number[] =>
    centre.map((position) => Math.min(1, Math.max(0, position + 0.1 * gaussian(random))));
  return Array.from({ length: CANDIDATES }, (_, i) =>
    pointInSpace(space, i % 2 === 0 ? space.map(random) : near(best[i % best.length])),
  );
}

/** Ranks, with mean 0 and variance 1: unlike the merits, they are not dominated by one very bad trial. */
function standardRanks(merits: readonly number[]): number[] {
  const lead = (merit: number): number =>
    merits.reduce((sum, other) => sum + Number(other < merit) - Number(other > merit), 0);
  return merits.map((merit) => (Math.sqrt(3) * lead(merit)) / merits.length);
}
