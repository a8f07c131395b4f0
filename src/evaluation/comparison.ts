// The difference in quality between each two models. They are judged on the same events, so their fluctuations are
// correlated, and the error of the difference is mostly much smaller than that of either figure. To first order it
// follows from the influence of each event on the two figures (DeLong, DeLong and Clarke-Pearson 1988).
import { createHash } from 'node:crypto';
import { fixed, withError } from '../plot/words.ts';
import type { Task } from '../sample/labels.ts';
import { linearisedQuality, QUALITY_NAMES } from './quality.ts';
import type { Subject } from './subject.ts';

/** Two models of the same task. */
export interface Comparison {
  first: string;
  second: string;
  task: Task;
  /** The AUC of the first minus that of the second. For other tasks it is the mean AUC or the RMS error. */
  difference: number;
  /** The paired error. It is null if the two were not judged on the same rows, with the same targets and weights. */
  error: number | null;
  /** Whether either has scored rows that it was trained on, which makes the comparison unfair. */
  biased: boolean;
}

/** What a comparison needs of one model. It takes at most 8 bytes for each row, so the sample itself can be freed. */
export interface Contestant {
  name: string;
  task: Task;
  value: number;
  biased: boolean;
  /** A digest of the cut, the targets and the weights. */
  rows: string;
  /** For each row, its weight times its influence on the value. */
  shifts: Float32Array;
  /** The first row of each row's event, unless each row is an event. */
  events?: Uint32Array;
}

export function contestantOf({ weightfile, test, biased }: Subject, name: string, cut = ''): Contestant {
  const { targets, weights } = test.sample;
  const { value, influences } = linearisedQuality(weightfile, test);
  const shifts = new Float32Array(weights.length);
  for (const row of test.all.rows) shifts[row] = weights[row] * influences[row];
  const rows = createHash('sha1').update(cut).update(targets).update(weights).digest('hex');
  return { name, task: weightfile.task, value, biased, rows, shifts, events: test.all.events };
}

export function comparePairs(contestants: readonly Contestant[]): Comparison[] {
  return contestants.flatMap((first, i) =>
    contestants
      .slice(i + 1)
      .filter(({ task }) => task === first.task)
      .map((second) => ({
        first: first.name,
        second: second.name,
        task: first.task,
        difference: first.value - second.value,
        error: first.rows === second.rows ? pairedError(first, second) : null,
        biased: first.biased || second.biased,
      })),
  );
}

/** The candidates of an event are added up before they are squared. Only one of the models may know the events. */
function pairedError(first: Contestant, second: Contestant): number {
  const events = first.events ?? second.events;
  const ofEvent = new Float64Array(first.shifts.length);
  for (let row = 0; row < ofEvent.length; row++)
    ofEvent[events ? events[row] : row] += first.shifts[row] - second.shifts[row];
  return Math.sqrt(ofEvent.reduce((sum, shift) => sum + shift * shift, 0));
}

/** A difference of fewer standard deviations than this may well be chance. */
const CLEAR_PULL = 2;

export const COMPARISON_NOTE =
  'The errors are paired, because the models are judged on the same events. They do not include how much a model would change if it were trained again.';

/** The table for the page and for the terminal. */
export function comparisonTable(comparisons: readonly Comparison[]): { header: string[]; rows: string[][] } {
  const measures = [...new Set(comparisons.map(({ task }) => QUALITY_NAMES[task]))];
  const rows = comparisons.map(({ first, second, task, difference, error, biased }) => {
    const pair = `${first} − ${second}`;
    if (error === null) return [pair, withError(difference, error), '', 'unknown: the rows, targets or weights differ'];
    const pull = difference === 0 ? 0 : Math.abs(difference) / error;
    const better = difference > 0 === (task !== 'regression') ? first : second;
    const verdict = biased ? 'unknown: a model has seen these events' : pull < CLEAR_PULL ? 'cannot tell' : better;
    return [pair, withError(difference, error), fixed(pull, 1), verdict];
  });
  return { header: ['Models', `Difference in ${measures.join(' or ')}`, 'In σ', 'Better'], rows };
}
