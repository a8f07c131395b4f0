// tune under --batch: a job runs a trial. The trials of one round, of all folds, make an array.
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { MvaError } from '../../core/errors.ts';
import { readRecord, type Step } from '../../io/records.ts';
import type { FigureSettings } from '../../training/merit.ts';
import { loadTraining, planTraining } from '../../training/plan.ts';
import { type Journal, keyMaker } from '../../training/tuning/journal.ts';
import { openStudy, type Trial, type TrialOutcome, type TuningStudy, withTrials } from '../../training/tuning/trial.ts';
import type { WithManager } from '../../variables/definitions.ts';
import type { Farm } from '../farm.ts';
import { type PackedManager, type Performer, packManager, unpackManager } from '../job.ts';

interface TrialStep extends Step {
  trial: Trial;
  /** The journal's, by which a job knows that it has read the same rows. */
  key: string;
  study: { training: object; manager?: PackedManager; merit: FigureSettings; holdout_fraction: number };
}

/** The outcomes of each fold's search. `next` gives the round that follows some outcomes, as in a local search. */
export async function searchOnFarm(
  farm: Farm,
  study: TuningStudy,
  { manager, threads: _, ...given }: WithManager & { threads?: unknown },
  journal: Journal,
  next: (fold: number, outcomes: readonly TrialOutcome[]) => Trial[],
): Promise<TrialOutcome[][]> {
  const { spec, monitor } = study.training;
  const { merit, holdout_fraction } = study;
  // Sorted, so that a rerun with its flags in another order finds the same records.
  const training = Object.fromEntries(Object.entries(given).sort(([a], [b]) => (a < b ? -1 : 1)));
  const shared = { training, manager: manager && packManager(manager), merit: merit.settings, holdout_fraction };
  const keyOf = keyMaker(study);
  const stepOf = (trial: Trial): TrialStep => ({
    name: `trial ${trial.number} of fold ${trial.fold}`,
    record: join(farm.folder, `trial-${trial.number}-${keyOf(trial)}.json`),
    products: [],
    trial,
    key: keyOf(trial),
    study: shared,
  });
  const collect = async (step: TrialStep): Promise<TrialOutcome> => {
    const record = await readRecord<TrialOutcome>(step);
    if (!record) throw new MvaError(`The result of ${step.name} is gone. Is another run using ${farm.folder}?`);
    for (const warning of record.warnings) monitor.warn?.(warning);
    // From here on the journal decides what is kept.
    await journal.record(record.result);
    if (record.result.figure !== null) await rm(step.record);
    return record.result;
  };

  const searches = Array.from({ length: spec.folds }, (): TrialOutcome[] => []);
  const failed: TrialStep[] = [];
  let reused = 0;
  for (;;) {
    const round = searches.flatMap((outcomes, fold) => next(fold, outcomes));
    if (round.length === 0) break;
    await farm.perform(round.filter((trial) => !journal.find(trial)).map(stepOf));
    for (const trial of round) {
      const known = journal.find(trial);
      const outcome = known ?? (await collect(stepOf(trial)));
      if (known) reused++;
      if (outcome.figure === null) failed.push(stepOf(trial));
      searches[trial.fold].push(outcome);
    }
  }
  farm.stopIfDry();
  // As in a local search, the next run tries these again.
  for (const { record } of failed) await rm(record);
  if (reused > 0) monitor.notice?.(`${reused} of the ${searches.flat().length} trials were taken from the journal.`);
  return searches;
}

/** All trials of a job are of one study, so its rows are read once. */
let opened: Promise<TuningStudy> | undefined;

export const runTrial: Performer<TrialStep> = async ({ trial, key, study: given }, { threads }, monitor) => {
  opened ??= reopen(given, threads);
  const study = await opened;
  if (keyMaker(study)(trial) !== key) throw new MvaError('The inputs have changed since the jobs were submitted.');
  return withTrials({ ...study, training: { ...study.training, monitor } }, trial.fold, (run) => run(trial));
};

/** The submitter has given the warnings about the sample. */
async function reopen(
  { training, manager, merit, holdout_fraction }: TrialStep['study'],
  threads: number,
): Promise<TuningStudy> {
  const options = { ...training, threads, manager: manager && unpackManager(manager) };
  return openStudy(await loadTraining(await planTraining(options, {})), merit, holdout_fraction);
}
