// What every check in checks/ receives and returns, and the names and axes that all of them use on the page.

import { type Axis, axisOf } from '../plot/figure.ts';
import type { Block, HeadlineItem, Verdict } from '../plot/page.ts';
import { titleWithUnit } from '../plot/stack.ts';
import { BACKGROUND, colorOf, SIGNAL } from '../plot/theme.ts';
import { number } from '../plot/words.ts';
import { type Binning, binCount, binningFor, type GivenBins } from '../stats/binning.ts';
import { logTail } from '../stats/fit/normal.ts';
import { type Population, sumOf } from '../stats/population.ts';
import type { CutOutcome, CutSettings, ScoreCut } from './cut.ts';
import type { Quality } from './quality.ts';
import { BACKGROUND_CLASS, SIGNAL_CLASS, type Subject } from './subject.ts';
import type { Yields } from './yields.ts';

/** A scored sample, with everything else that a check may need to know about the model. */
export interface CheckInput extends Subject {
  /** The short name by which the report calls the model. */
  name: string;
  settings: CutSettings & { scale_to_observed: boolean };
  /** The unit of each input, spectator and target that has one. */
  units: ReadonlyMap<string, string | undefined>;
  /** What the options say about the bins of each spectator. */
  spectatorBins: readonly GivenBins[];
  yields: Yields;
  quality: Quality;
  /** The cut on the score. Only a classifier of two classes has one. */
  cut?: ScoreCut;
}

/** What one check adds to the report. It is plain data and holds no rows, so the sample can be freed afterwards. */
export interface CheckResult<Json> {
  /** Its keys in the model's entry of the JSON. */
  json: Json;
  verdicts?: Conclusion[];
  /** Its large numbers on the first screen. */
  headline?: HeadlineItem[];
  /** The text, figures and tables of its section. */
  blocks?: Block[];
}

export interface Conclusion extends Verdict {
  check: 'overtraining' | 'folds' | 'sculpting' | 'statistics' | 'leak' | 'observed';
}

/** A verdict without its topic. */
export type Judgement = Pick<Verdict, 'status' | 'message'>;

/** When nothing is wrong, a verdict is a warning with at most this probability, however many comparisons it makes. */
export const FALSE_ALARM_RATE = 0.01;

/**
 * A test that finds nothing says `ok` only if it would have found a difference of this size, between two cumulative
 * distributions or between two efficiencies. A weaker test says `untested`.
 */
export const REQUIRED_SENSITIVITY = 0.2;

/** The probability that a standard normal number lies further from 0 than `pull`. */
export const twoSidedP = (pull: number): number => 2 * Math.exp(logTail(Math.min(Math.abs(pull), 50)));

/** The verdict of a test that has found nothing, but had too few events to find much. */
export function tooFewToTell(reason: string): Judgement {
  return { status: 'untested', message: `There are too few events to tell: ${reason}.` };
}

export interface DrawnClass {
  /** The number of the class. */
  k: number;
  name: string;
  color: string;
}

/** The classes in the order in which they are drawn and listed: signal comes first. */
export function classesOf({ weightfile, classNames }: Subject): DrawnClass[] {
  if (weightfile.task === 'regression') return [{ k: 0, name: 'All rows', color: SIGNAL }];
  if (weightfile.task === 'multiclass') {
    return classNames.map((name, k) => ({ k, name: `Class ${name}`, color: colorOf(k) }));
  }
  return [
    { k: SIGNAL_CLASS, name: 'Signal', color: SIGNAL },
    { k: BACKGROUND_CLASS, name: 'Background', color: BACKGROUND },
  ];
}

/** A JSON object with one entry for each class. `values` is in the order of the class numbers. */
export function byClassName<Value>({ classNames }: Subject, values: readonly Value[]): Record<string, Value> {
  return Object.fromEntries(classNames.map((name, k) => [name, values[k]]));
}

export function scoreAxis(binning: Binning, title = 'Score'): Axis {
  return axisOf(binning.logit ? `${title} (logit scale)` : title, binning);
}

/** An axis title, followed by the unit of the variable `name` if it has one. */
export function withUnit({ units }: CheckInput, name: string, title = name): string {
  return titleWithUnit(title, units.get(name));
}

/** The factor with which the simulation is drawn beside the data. */
export function scaleToData({ settings, observed }: CheckInput): number {
  return observed && settings.scale_to_observed ? observed.all.rows.length / sumOf(observed.simulation.all).sum : 1;
}

/** The bins in which the yields of a spectator are drawn. */
export function spectatorBinning({ test, spectatorBins }: CheckInput, index: number): Binning {
  const request = { count: binCount(test.classes), given: spectatorBins[index] };
  return binningFor(test.sample.spectators[index], test.classes, request);
}

/** The words that end the title of anything that is counted inside the window. */
export const inWindow = ({ yields }: CheckInput): string => (yields.window ? ' in the window' : '');

/** The sentence for a figure that has used only `used` rows of a population. It is undefined if that is all of them. */
export function subsampleNote({ rows }: Population, used: number): string | undefined {
  return rows.length > used ? `This uses ${number(used)} evenly spread rows of ${number(rows.length)}.` : undefined;
}

export const capital = (words: string): string => words.charAt(0).toUpperCase() + words.slice(1);

/** A cut with the digits that matter. */
export const cutText = ({ rounded_cut }: Pick<CutOutcome, 'rounded_cut'>): string =>
  String(rounded_cut).replace(/^-/, '−');
