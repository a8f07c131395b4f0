// The one number by which tune and importance compare models.
import { classNames } from '../analysis/labels.ts';
import { FRACTION, loadSample, type Sample, type SampleSpec } from '../analysis/sample.ts';
import { MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import type { Resolved } from '../core/options.ts';
import type { Source } from '../io/format.ts';
import { classifier, type Task } from '../methods/training-set.ts';
import { bestSignificance } from '../stats/cuts.ts';
import { findColumn } from '../variables/plan.ts';
import { takeFloats } from '../weightfile/scorer.ts';
import type { Target } from '../weightfile/weightfile.ts';
import type { MERIT_OPTIONS } from './merit-options.ts';
import { performanceOf } from './teacher/performance.ts';

export type MeritSettings = Required<Resolved<typeof MERIT_OPTIONS>>;
export type FigureName = MeritSettings['figure_of_merit'];

export interface Merit {
  settings: MeritSettings;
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

export function chooseFigure(given: Resolved<typeof MERIT_OPTIONS>, task: Task): MeritSettings {
  const usual = task === 'regression' ? 'rmse' : 'auc';
  const { figure_of_merit = usual, background_uncertainty, punzi_sigma, min_background_events } = given;
  if (figure_of_merit !== usual && !(task === 'classification' && isSignificance(figure_of_merit))) {
    throw new MvaError(`--figure_of_merit ${figure_of_merit} does not suit a ${task} model. Use ${usual}.`);
  }
  return { figure_of_merit, background_uncertainty, punzi_sigma, min_background_events };
}

/** `sample` was read from `sources` by `spec`. */
export async function loadMerit(
  settings: MeritSettings,
  read: { task: Task; sources: readonly Source[]; spec: SampleSpec & { target: Target }; sample: Sample },
  monitor: Monitor,
): Promise<Merit> {
  const { task, sources, spec, sample } = read;
  const merit = { settings, task, classes: classNames(spec.target), weights: sample.weights };
  if (!isSignificance(settings.figure_of_merit)) return merit;
  if (spec.max_events) monitor.warn?.('The yields are those of the rows within --max_events, not of the whole files.');
  if (!sources.some((source) => findColumn(source, FRACTION))) return merit;
  const { weights } = await loadSample(sources, { ...spec, variables: [], spectators: [], physical: true });
  return { ...merit, weights };
}

/**
 * Judges scores of the given rows, which `place` names in errors. Rows that stand for a larger `whole`, itself a
 * `share` of the sample, have each class scaled to the yield of the sample.
 */
export function judgeOf(
  { settings, task, classes, weights: all }: Merit,
  sample: Sample,
  rows: Uint32Array,
  place: string,
  whole = { rows, share: 1 },
): Judge {
  const classOf = classifier({ task, targets: sample.targets });
  const [totals, yields] = [rows, whole.rows].map((among) => {
    const sums = classes.map(() => 0);
    for (let i = 0; i < among.length; i++) sums[classOf(among[i])] += all[among[i]];
    return sums;
  });
  const lacking = classes.find((_, label) => !(totals[label] > 0 && yields[label] > 0));
  if (lacking !== undefined) {
    throw new MvaError(`The class '${lacking}' has no positive total weight in ${place}. Use more events.`);
  }
  const factors = totals.map((total, label) => yields[label] / whole.share / total);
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
