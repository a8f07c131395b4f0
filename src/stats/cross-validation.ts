// The figure of merit that a best cut can be expected to reach on new events.
//
// The largest figure of a scan is too high, because the scan also selects the cut at which the background happens to
// fluctuate down. So the events are divided into parts. The cut for each part is chosen on all the other parts, and the
// figure is computed from the sums of S and B over the parts. No event has then helped to choose its own cut.
import { mix } from '../core/random.ts';
import { cutAt } from './cuts.ts';
import { byTarget, type Estimate, type Population, sumOf, wherePart } from './population.ts';
import { bestPoint, type Goal, scanCuts } from './scan.ts';
import { sliceColumn } from './slices.ts';

/**
 * With five parts, each cut is chosen on 80% of the events. In toys, fewer parts give a figure that is too low, and
 * more parts give one that is too high where the weights vary.
 */
const PARTS = 5;
/** A small sample is divided several times, so that the result depends less on the chance of one division. */
const DIVISIONS = 3;
const MOST_ROWS_TO_REPEAT = 200_000;

export interface CutProblem extends Goal {
  scores: Float32Array;
  /** 1 for signal. */
  targets: Float32Array;
  population: Population;
  /** The key of each row's event. With it, the parts do not depend on the order of the rows. */
  eventKeys?: Float64Array;
}

/**
 * The error has two terms, which are added in quadrature. One is the statistical error of S and B. The other is half of
 * the distance to the largest figure of the scan, which shows how much the choice of the cut depends on fluctuations.
 */
export function crossValidatedFigure(problem: CutProblem): Estimate {
  const { scores, targets, population, figure } = problem;
  const classes = byTarget(population, targets);
  const divisions = population.rows.length > MOST_ROWS_TO_REPEAT ? 1 : DIVISIONS;
  // For each row, the share of the divisions in which it passes the cut of its part.
  const passes = new Float64Array(scores.length);
  for (let division = 0; division < divisions; division++) {
    const parts = partsOf(problem, division);
    const cuts = cutsOfParts(problem, classes, parts);
    for (let row = 0; row < scores.length; row++) passes[row] += Number(scores[row] >= cuts[parts[row]]) / divisions;
  }

  const [b, s] = classes.map((members) => sumOf(members, passes).sum);
  const value = figure(s, b);
  const step = 1e-4;
  const slopes = [(figure(s, b * (1 + step)) - value) / (step * b), (figure(s * (1 + step), b) - value) / (step * s)];
  const influences = passes;
  for (let row = 0; row < scores.length; row++) influences[row] *= slopes[Number(targets[row] === 1)];
  const { variance } = sumOf(population, influences);

  const whole = scanCuts(sliceColumn(scores, classes), { goals: [problem] });
  const best = bestPoint(whole, problem);
  const largest = figure(whole.signal.sums[best], whole.background.sums[best]);
  return { value, error: Math.sqrt(variance + ((largest - value) / 2) ** 2) };
}

/** The part of each row. All candidates of an event are in the same part. */
function partsOf({ population: { rows, events, weights }, eventKeys }: CutProblem, division: number): Uint8Array {
  const parts = new Uint8Array(weights.length);
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    const key = eventKeys?.[row] ?? events?.[row] ?? row;
    parts[row] = mix(mix(mix(division, PARTS), key >>> 0), Math.floor(key / 2 ** 32)) % PARTS;
  }
  return parts;
}

/** For each part, the best cut on the other parts, whose yields are scaled up to those of the whole sample. */
function cutsOfParts(problem: CutProblem, classes: readonly Population[], parts: Uint8Array): number[] {
  const { scores, figure, minBackground } = problem;
  const share = 1 - 1 / PARTS;
  const goal: Goal = { figure: (s, b) => figure(s / share, b / share), minBackground: share * minBackground };
  return Array.from({ length: PARTS }, (_, part) => {
    const others = classes.map((members) => wherePart(members, parts, 'outside', part));
    const scan = scanCuts(sliceColumn(scores, others), { goals: [goal] });
    const point = bestPoint(scan, goal);
    return point < 0 ? -Infinity : cutAt(scan, point);
  });
}
