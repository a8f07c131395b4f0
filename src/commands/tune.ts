import { resolve } from 'node:path';
import { BATCH_OPTIONS, openFarm } from '../batch/farm.ts';
import { MvaError } from '../core/errors.ts';
import { type Monitor, recordWarnings } from '../core/monitor.ts';
import { type OptionTable, resolveOptions, splitOptions } from '../core/options.ts';
import { checkOutput, pathsOf } from '../io/output.ts';
import { DESTINATION_OPTIONS } from '../model/identifiers.ts';
import { fitModels } from '../training/fit.ts';
import { chooseFigure, type FigureName, MERIT_OPTIONS } from '../training/merit.ts';
import { loadTraining, planTraining } from '../training/plan.ts';
import { checkDestinations, saveTrained, summarise, type TeacherResult, withFoldsFor } from '../training/result.ts';
import { refuseUnknownOptions, TRAINING_OPTIONS, type WithMethod } from '../training/settings.ts';
import { countClasses } from '../training/training.ts';
import { nextTrials, searchFolds, significanceOf, winnerOf } from '../training/tuning/folds.ts';
import { EARLIER_JOURNAL, openJournal, readJournal } from '../training/tuning/journal.ts';
import { countTrials, type SearchDesign } from '../training/tuning/search.ts';
import { parseSpace } from '../training/tuning/space.ts';
import { openStudy, type Trial, type TrialOutcome } from '../training/tuning/trial.ts';

/** The options of the search itself. The training options are added to them. */
export const SEARCH_OPTIONS = {
  ...DESTINATION_OPTIONS,
  search: {
    type: 'string',
    choices: ['grid', 'random', 'bayesian'],
    default: 'bayesian',
    help: 'How the trials are chosen.',
  },
  space: {
    type: 'string',
    list: true,
    value: 'NAME=VALUES',
    help: "Options to vary, such as nLevels=2,3,5 or shrinkage=0.01:0.5:log. By default, the method's main options.",
  },
  trials: { type: 'integer', min: 1, max: 100_000, help: 'Trials for each fold. By default 32, or the whole grid.' },
  round_size: {
    type: 'integer',
    min: 1,
    max: 256,
    default: 4,
    help: 'The number of trials that a Bayesian search proposes at a time.',
  },
  holdout_fraction: {
    type: 'number',
    above: 0,
    below: 1,
    default: 0.3,
    value: 'F',
    help: "The share of each fold's training events that is set aside to test the trials.",
  },
  ...MERIT_OPTIONS,
  journal: {
    type: 'string',
    value: 'FILE',
    help: 'The file of finished trials, from which a search can resume. By default NAME.trials.jsonl for NAME.json.',
  },
  ...BATCH_OPTIONS,
} as const satisfies OptionTable;

export const TUNE_OPTIONS = { ...SEARCH_OPTIONS, ...TRAINING_OPTIONS } as const satisfies OptionTable;

export type TuneOptions = WithMethod<typeof TUNE_OPTIONS>;

export interface TuneResult extends TeacherResult {
  search: SearchDesign['search'];
  figure_of_merit: FigureName;
  /** The trials of each fold, in the order in which they were proposed. */
  trials: TrialOutcome[];
  /** The winning trial of each fold. Being the best of many, its figure is optimistic. */
  best: TrialOutcome[];
  /** For a significance: its value at the best cut on the out-of-fold scores. Null otherwise, and with one model. */
  significance: number | null;
  journal: string;
}

/** Searches for the best options of each fold within its own training rows, and writes the weightfile that has them. */
export async function tune(given: TuneOptions, listener: Monitor = {}): Promise<TuneResult> {
  refuseUnknownOptions(TUNE_OPTIONS, given);
  const monitor = recordWarnings(listener);
  const [own, trainingOptions] = splitOptions(SEARCH_OPTIONS, given);
  const options = resolveOptions(SEARCH_OPTIONS, own);
  const { identifier, localdb, search, holdout_fraction } = options;
  const stem = identifier.replace(/\.json$/, '');
  const { journal: journalPath = `${stem}.trials.jsonl` } = options;
  const wanted = withFoldsFor(options, trainingOptions);
  const plan = await planTraining(wanted, monitor, { localdb });
  if (plan.components?.length) throw new MvaError('A Combination has no options to tune. Tune each of its parts.');
  const farm = await openFarm('tune', { ...options, threads: plan.settings.threads }, `${stem}.batch`, monitor);
  const fixed = Object.entries(trainingOptions).flatMap(([name, value]) => (value === undefined ? [] : [name]));
  const space = parseSpace(options.space, plan.method, fixed);
  const design = { ...options, space, seed: plan.settings.seed, untuned: plan.methodOptions };
  const total = countTrials(design) * plan.spec.folds;
  const figure = chooseFigure(options, plan.task);
  const inputs = [...pathsOf(plan.sources), ...(plan.settings.definitions ?? [])];
  await checkDestinations(plan, options);
  if (resolve(journalPath) === resolve(identifier)) throw new MvaError('--journal and --identifier are the same file.');
  await checkOutput(journalPath, inputs, EARLIER_JOURNAL);
  const earlier = await readJournal(journalPath);

  const training = await loadTraining(plan);
  countClasses(training);
  const study = await openStudy(training, figure, holdout_fraction);
  const journal = openJournal(journalPath, earlier, study);
  const next = (fold: number, outcomes: readonly TrialOutcome[]): Trial[] => nextTrials(study, design, fold, outcomes);
  const searches = farm
    ? await (await import('../batch/jobs/training.ts')).searchOnFarm(farm, study, journal, next)
    : await searchFolds(study, design, journal, total);
  const best = searches.map((outcomes) => winnerOf(outcomes, study));
  const trained = await fitModels(
    training,
    best.map((winner) => winner.options),
  );
  return {
    ...(await saveTrained(plan, trained, options, monitor)),
    ...(await summarise(trained)),
    search,
    figure_of_merit: figure.figure_of_merit,
    trials: searches.flat(),
    best,
    significance: await significanceOf(trained.weightfile, study),
    journal: journalPath,
    warnings: monitor.warnings,
  };
}
