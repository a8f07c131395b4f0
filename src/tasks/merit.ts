// The one number by which tune and importance compare models.

import { classNames } from '../analysis/labels.ts';
import type { Sample } from '../analysis/sample.ts';
import { MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { type Resolved, resolveOptions, splitOptions } from '../core/options.ts';
import { classReader, type Task } from '../methods/training-set.ts';
import { bestSignificance } from '../stats/cuts.ts';
import { takeFloats } from '../table/column.ts';
import type { Target } from '../weightfile/weightfile.ts';
import { MERIT_OPTIONS } from './shared-options.ts';
import { performanceOf } from './teacher/performance.ts';

export type FigureName = NonNullable<Resolved<typeof MERIT_OPTIONS>['figure_of_merit']>;
export type FigureSettings = Resolved<typeof MERIT_OPTIONS> & { figure_of_merit: FigureName };

export interface Judging {
  settings: FigureSettings;
  task: Task;
  classes: string[];
  /** Of each row of the sample. For a significance they are physical yields. */
  weights: Float64Array;
}

/** The figure of some rows, from their scores. */
export type Judge = (scores: readonly Float32Array[]) => number;

export const isSignificance = (name: FigureName): boolean => name !== 'auc' && name !== 'rmse';

/** 1 where more is better, and -1 where less is. */
export const senseOf = (name: FigureName): number => (name === 'rmse' ? -1 : 1);

/** `given` may hold other options too. */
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
  weights: Float64Array,
  settings: FigureSettings,
  { task, target }: { task: Task; target: Target },
  monitor: Monitor,
): Judging {
  const { figure_of_merit, signal_yield, background_yield } = settings;
  const scaled = signal_yield !== undefined || background_yield !== undefined;
  if (isSignificance(figure_of_merit) && !scaled && weights.every((weight) => weight === 1)) {
    monitor.warn?.(
      'Yields are counts of rows. Unless these are what the experiment expects, set --signal_yield and --background_yield.',
    );
  }
  return { settings, task, classes: classNames(target), weights };
}

/**
 * Judges scores of the given rows, which `place` names in errors. Rows that stand for a larger `whole`, itself a
 * `share` of the sample, have each class scaled to the yield of the sample, unless the settings give one.
 */
export function judgeOf(
  { settings, task, classes, weights: all }: Judging,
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
    if (best) return best.significance;
    throw new MvaError(
      `No cut leaves ${settings.min_background_events} effective background events in ${place}. ` +
        'Use more events, or lower --min_background_events.',
    );
  };
}
