// The figure of merit, by which tune and importance compare models.

import { MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { type OptionTable, type Resolved, resolveOptions, splitOptions } from '../core/options.ts';
import { classReader } from '../methods/training-set.ts';
import { classNames, type Target, type Task } from '../sample/labels.ts';
import type { Sample } from '../sample/sample.ts';
import { crossValidatedFigure } from '../stats/cross-validation.ts';
import { bestSignificance, MIN_BACKGROUND_EVENTS } from '../stats/cuts.ts';
import { populationOf, split } from '../stats/population.ts';
import { auc } from '../stats/roc.ts';
import { MERITS, meritFunction, signOfMissingScale } from '../stats/significance.ts';
import { takeFloats } from '../table/column.ts';

export type FigureName = NonNullable<Resolved<typeof MERIT_OPTIONS>['figure_of_merit']>;
export type FigureSettings = Resolved<typeof MERIT_OPTIONS> & { figure_of_merit: FigureName };

export interface Judging {
  settings: FigureSettings;
  task: Task;
  classes: string[];
  /** Of each row of the sample. For a significance they are physical yields. */
  weights: Float64Array;
  /** Whether a significance is cross-validated, as one that is quoted must be. Otherwise it is the best of a scan. */
  crossValidated?: boolean;
}

/** Computes the figure of merit of some rows from their scores. */
export type Judge = (scores: readonly Float32Array[]) => number;

export const isSignificance = (name: FigureName): boolean => name !== 'auc' && name !== 'rmse';

/** 1 where more is better, and -1 where less is. */
export const senseOf = (name: FigureName): number => (name === 'rmse' ? -1 : 1);

/** Checks that the figure of merit suits the task, or picks the usual one. `given` may hold other options too. */
export function chooseFigure(given: object, task: Task): FigureSettings {
  const settings = resolveOptions(MERIT_OPTIONS, splitOptions(MERIT_OPTIONS, given)[0]);
  const usual = task === 'regression' ? 'rmse' : 'auc';
  const { figure_of_merit = usual } = settings;
  if (figure_of_merit !== usual && !(task === 'classification' && isSignificance(figure_of_merit))) {
    throw new MvaError(`--figure_of_merit ${figure_of_merit} does not suit a ${task} model. Use ${usual}.`);
  }
  return { ...settings, figure_of_merit };
}

export function meritOn(
  { weights, targets }: Pick<Sample, 'weights' | 'targets'>,
  settings: FigureSettings,
  { task, target }: { task: Task; target: Target },
  monitor: Monitor,
): Judging {
  const { figure_of_merit, signal_yield, background_yield } = settings;
  const scaled = signal_yield !== undefined || background_yield !== undefined;
  if (isSignificance(figure_of_merit) && !scaled) {
    const hint = 'Unless these are what the experiment expects, set --signal_yield and --background_yield.';
    const doubt = signOfMissingScale(split(populationOf(weights), 2, (row) => targets[row]));
    if (weights.every((weight) => weight === 1)) monitor.warn?.(`Yields are counts of rows. ${hint}`);
    else if (doubt) monitor.warn?.(`The yields do not look scaled to a luminosity: ${doubt}. ${hint}`);
  }
  return { settings, task, classes: classNames(target), weights };
}

/**
 * Judges scores of the given rows, which `place` names in errors. Rows that stand for a larger `whole`, itself a
 * `share` of the sample, have each class scaled to the yield of the sample, unless the settings give one.
 */
export function judgeOf(
  { settings, task, classes, weights: all, crossValidated }: Judging,
  sample: Sample,
  rows: Uint32Array,
  place: string,
  whole = { rows, share: 1 },
): Judge {
  const classOf = classReader({ task, targets: sample.targets });
  const [totals, yields] = [rows, whole.rows].map((among) => {
    const sums = classes.map(() => 0);
    for (let i = 0; i < among.length; i++) sums[classOf(among[i])] += all[among[i]];
    return sums;
  });
  const lacking = classes.find((_, label) => !(totals[label] > 0 && yields[label] > 0));
  if (lacking !== undefined) {
    throw new MvaError(`The class '${lacking}' has no positive total weight in ${place}. Use more events.`);
  }
  const given = task === 'classification' ? [settings.background_yield, settings.signal_yield] : [];
  const factors = totals.map((total, label) => (given[label] ?? yields[label] / whole.share) / total);
  const weights = Float64Array.from(rows, (row) => all[row] * factors[classOf(row)]);
  const targets = takeFloats(sample.targets, rows);
  const { events: keys } = sample;
  const events = keys && Float64Array.from(rows, (row) => keys[row]);
  const { figure_of_merit } = settings;

  return (scores) => {
    if (figure_of_merit === 'auc' || figure_of_merit === 'rmse') {
      const [figure] = Object.values(performanceOf(task, scores, targets, weights));
      if (Number.isFinite(figure)) return figure;
      throw new MvaError(`The ${figure_of_merit} of ${place} is ${figure}.`);
    }
    const best = bestSignificance(scores[0], targets, weights, { ...settings, figure_of_merit, events });
    if (best && !crossValidated) return best.significance;
    if (best) {
      const { value } = crossValidatedFigure({
        scores: scores[0],
        targets,
        population: populationOf(weights, events),
        eventKeys: events,
        figure: meritFunction(figure_of_merit, factors[1] * totals[1], settings),
        minBackground: settings.min_background_events,
      });
      if (Number.isFinite(value)) return value;
    }
    throw new MvaError(
      `No cut leaves ${settings.min_background_events} effective background events in ${place}. ` +
        'Use more events, or lower --min_background_events.',
    );
  };
}

const YIELD = { type: 'number', above: 0, value: 'N' } as const;

/** The options on which the significance at the best cut depends. */
export const SIGNIFICANCE_OPTIONS = {
  min_background_events: {
    type: 'number',
    min: 1,
    default: MIN_BACKGROUND_EVENTS,
    value: 'N',
    help: 'A recommended cut must leave at least this many effective background events.',
  },
  background_uncertainty: {
    type: 'number',
    min: 0,
    max: 1,
    default: 0,
    value: 'F',
    help: 'The relative uncertainty of B in the Asimov significance: 0.1 for 10%.',
  },
  punzi_sigma: {
    type: 'number',
    above: 0,
    default: 3,
    help: "The wanted significance in Punzi's figure of merit, in standard deviations.",
  },
  signal_yield: { ...YIELD, help: 'Scale signal to this yield before any cut on the score.' },
  background_yield: { ...YIELD, help: 'Scale background to this yield before any cut on the score.' },
} as const satisfies OptionTable;

/** The options that say how models are compared. */
export const MERIT_OPTIONS = {
  figure_of_merit: {
    type: 'string',
    choices: ['auc', 'rmse', ...MERITS],
    help: 'How models are compared. By default auc, or rmse for a regression. The others are taken at their best cut.',
  },
  ...SIGNIFICANCE_OPTIONS,
} as const satisfies OptionTable;

/** The AUC (for several classes, the mean of each against the rest), or a regression's root mean squared error. */
export function performanceOf(
  task: Task,
  scores: readonly Float32Array[],
  targets: Float32Array,
  weights: Float64Array,
): { auc: number } | { rmse: number } {
  if (task === 'classification') return { auc: auc(scores[0], targets, weights) };
  if (task === 'multiclass') {
    const areas = scores.map((column, label) =>
      auc(
        column,
        targets.map((target) => Number(target === label)),
        weights,
      ),
    );
    return { auc: areas.reduce((sum, area) => sum + area) / areas.length };
  }
  let [squares, total] = [0, 0];
  for (let row = 0; row < targets.length; row++) {
    squares += weights[row] * (scores[0][row] - targets[row]) ** 2;
    total += weights[row];
  }
  return { rmse: Math.sqrt(squares / total) };
}
