// One trial: a model with some options, trained on most of a fold's training rows and judged on the rest of them.
// The rows that the fold's final model will score play no part.

import { MvaError } from '../../core/errors.ts';
import { randomKey, seededRandom } from '../../core/random.ts';
import { holdOut } from '../../methods/training-set.ts';
import { scorerOf } from '../../model/scorers.ts';
import { loadSample } from '../../sample/sample.ts';
import { FRACTION } from '../../sample/weights.ts';
import { gatherFloats } from '../../table/spill.ts';
import { isList } from '../../variables/elements.ts';
import { findColumn } from '../../variables/plan.ts';
import { requireTrees, withTrainer } from '../fit.ts';
import { type FigureSettings, isSignificance, type Judging, judgeOf, meritOn } from '../merit.ts';
import { type Training, trainingRows, trainingSet } from '../training.ts';
import type { OptionPoint } from './space.ts';

/** The data and the settings that all trials share. */
export interface TuningStudy {
  training: Training;
  merit: Judging;
  holdout_fraction: number;
}

export interface Trial {
  fold: number;
  /** Its place in the fold's search, from 1. */
  number: number;
  /** The values of the options that are searched. */
  options: OptionPoint;
}

export interface TrialOutcome extends Trial {
  /** The figure of merit on the validation rows, or null with a `reason`. */
  figure: number | null;
  reason?: string;
}

/** Models train on the weights as they are, but a significance needs the yields from before merge-mc's thinning. */
export async function openStudy(
  training: Training,
  settings: FigureSettings,
  holdout_fraction: number,
): Promise<TuningStudy> {
  const { sources, spec, task, sample, monitor } = training;
  const physical = isSignificance(settings.figure_of_merit);
  if (physical && spec.max_events) monitor.warn?.('Yields are those of the rows within --max_events, not of all rows.');
  const thinned = physical && sources.some((source) => findColumn(source, FRACTION));
  // Of the inputs, only a list is read again, since it decides how many rows there are.
  const variables = spec.variables.filter((name) => isList(sources[0], name, spec.manager)).slice(0, 1);
  const weighted = thinned ? await loadSample(sources, { ...spec, variables, spectators: [], physical }) : sample;
  return { training, merit: meritOn(weighted, settings, { task, target: spec.target }, monitor), holdout_fraction };
}

/** Calls `use` with a function that runs trials of one fold. The rows are binned once for all of them. */
export async function withTrials<T>(
  { training, merit, holdout_fraction }: TuningStudy,
  fold: number,
  use: (run: (trial: Trial) => Promise<TrialOutcome>) => Promise<T>,
): Promise<T> {
  const { sample, spec, settings, methodOptions, threads, monitor } = training;
  const place = `the training rows${spec.folds > 1 ? ` of fold ${fold}` : ''}`;
  const rows = trainingRows(training, fold);
  // Rows of negative weight count in the figure of merit, even where the training ignores them.
  const all = { ...trainingSet(training, rows, place), rows };
  const { kept, held } = holdOut(all, holdout_fraction, randomKey(seededRandom(settings.seed, 'trials')));
  const set = trainingSet(training, kept, `what --holdout_fraction leaves of ${place}`);
  const whole = { rows, share: spec.folds > 1 ? 1 - 1 / spec.folds : 1 };
  const judge = judgeOf(merit, sample, held, `the validation part of ${place}`, whole);
  const inputs = sample.inputs.map((values) => gatherFloats(values, held));

  const quiet = { ...training, monitor: { warn: monitor.warn } };
  return withTrainer(quiet, set, '', (trainer) =>
    use(async (trial) => {
      try {
        const { model } = requireTrees(await trainer.fit({ ...methodOptions, ...trial.options }));
        // Any code in the model has just been run to train it.
        const scorer = await scorerOf(model, { threads, allow_code: true });
        const scores = await scorer.score(inputs).finally(() => scorer.close?.());
        return { ...trial, figure: judge(scores.map((column) => new Float32Array(column))) };
      } catch (error) {
        if (!(error instanceof MvaError)) throw error;
        return { ...trial, figure: null, reason: error.message };
      }
    }),
  );
}
