// Training under --batch: a job trains the model of one fold, or runs one trial of a search. The submitter reads the
// sample once and hands it to the jobs in a file, so they train on exactly the rows that a local run would hold.
import { readFile, rm } from 'node:fs/promises';
import { withFileErrors } from '../../core/damage.ts';
import { MvaError } from '../../core/errors.ts';
import { MEMORY_ADVICE } from '../../core/memory.ts';
import type { Monitor } from '../../core/monitor.ts';
import type { OptionTable, Resolved } from '../../core/options.ts';
import { withOutput } from '../../io/output.ts';
import { digest, type Step } from '../../io/records.ts';
import type { FittedModel, Method } from '../../methods/method.ts';
import { fitFold } from '../../training/fit.ts';
import { methodNamed } from '../../training/settings.ts';
import type { FoldFitter, Training } from '../../training/training.ts';
import type { Journal } from '../../training/tuning/journal.ts';
import { type Trial, type TrialOutcome, type TuningStudy, withTrials } from '../../training/tuning/trial.ts';
import { VariableManager } from '../../variables/manager.ts';
import type { Farm } from '../farm.ts';
import type { JobKind, Performer } from '../job.ts';
import { readStoredValue, storeValue } from '../values.ts';

type MethodOptions = Resolved<OptionTable>;

interface TrainingStep extends Step {
  /** The file that holds the `PackedTraining`. */
  training: string;
  options: MethodOptions;
  /** The files that the options name, such as a steering file, each with a hash of its content. */
  optionFiles: [path: string, checksum: string][];
}

type FoldStep = TrainingStep & { fold: number };
type TrialStep = TrainingStep & { trial: Trial };

/** Gives the function with which `fitModels` trains all its folds as the jobs of one array. */
export function foldsOnFarm(farm: Farm): FoldFitter {
  return async (training, optionsOfFolds) => {
    const shared = await farm.share(packTraining(training));
    const steps: FoldStep[] = [];
    for (const [fold, options] of optionsOfFolds.entries()) {
      const content = { ...(await stepContent(shared, training.method, options)), fold };
      const stem = farm.pathFor(content);
      steps.push({ name: `fold ${fold}`, record: `${stem}.json`, products: [`${stem}.model`], ...content });
    }
    await performSteps(farm, 'fold', steps, training);
    const fits: FittedModel[] = [];
    for (const step of steps) {
      await farm.resultOf(step, training.monitor);
      fits.push(await readStoredValue<FittedModel>(step.products[0]));
    }
    return fits;
  };
}

export const trainFold: Performer<FoldStep> = async (step, { threads }, monitor) => {
  const training = unpackTraining(await readOnce<PackedTraining>(step.training), step, threads, monitor);
  const fit = await fitFold(training, step.fold, step.options);
  await withOutput(step.products[0], (output) => storeValue(output, fit));
};

type PackedStudy = Omit<TuningStudy, 'training'> & { training: PackedTraining };

/**
 * Runs the search of each fold, and returns the outcomes by fold. `next` proposes the trials that follow some outcomes,
 * as in a local search. The trials that all folds propose at one time make an array.
 */
export async function searchOnFarm(
  farm: Farm,
  study: TuningStudy,
  journal: Journal,
  next: (fold: number, outcomes: readonly TrialOutcome[]) => Trial[],
): Promise<TrialOutcome[][]> {
  const { training } = study;
  const { spec, method, methodOptions, monitor } = training;
  let shared: string | undefined;
  async function stepOf(trial: Trial): Promise<TrialStep> {
    shared ??= await farm.share({ ...study, training: packTraining(training) } satisfies PackedStudy);
    const content = { ...(await stepContent(shared, method, { ...methodOptions, ...trial.options })), trial };
    const record = `${farm.pathFor(content)}.json`;
    return { name: `trial ${trial.number} of fold ${trial.fold}`, record, products: [], ...content };
  }
  async function collect(step: TrialStep): Promise<TrialOutcome> {
    const outcome = await farm.resultOf<TrialOutcome>(step, monitor);
    // The journal keeps a trial that has succeeded, so its record is no longer needed.
    await journal.record(outcome);
    if (outcome.figure !== null) await rm(step.record);
    return outcome;
  }

  const searches = Array.from({ length: spec.folds }, (): TrialOutcome[] => []);
  let reused = 0;
  for (;;) {
    const round = searches.flatMap((outcomes, fold) => next(fold, outcomes));
    if (round.length === 0) break;
    const known = round.map((trial) => journal.find(trial));
    const steps = new Map<Trial, TrialStep>();
    for (const [i, trial] of round.entries()) if (!known[i]) steps.set(trial, await stepOf(trial));
    await performSteps(farm, 'trial', [...steps.values()], training);
    for (const [i, trial] of round.entries()) {
      const step = steps.get(trial);
      const outcome = step ? await collect(step) : known[i];
      if (outcome) searches[trial.fold].push(outcome);
    }
    reused += round.length - steps.size;
  }
  farm.stopIfDry();
  // This removes the records of the trials that failed. The next run tries them again, as after a local search.
  await farm.cleanUp();
  if (reused > 0) monitor.notice?.(`${reused} of the ${searches.flat().length} trials were taken from the journal.`);
  return searches;
}

export const runTrial: Performer<TrialStep> = async (step, { threads }, monitor) => {
  const study = await readOnce<PackedStudy>(step.training);
  const training = unpackTraining(study.training, step, threads, monitor);
  // The options of the step already hold those of the trial, with paths that are valid on this node.
  const trial = { ...step.trial, options: {} };
  const outcome = await withTrials({ ...study, training }, trial.fold, (run) => run(trial));
  // A lack of memory says nothing about the options of the trial. The job fails, so that it is run again with more.
  const { reason = '' } = outcome;
  if (reason.includes(MEMORY_ADVICE) || reason.includes('(SIGKILL)')) throw new MvaError(reason);
  return { ...outcome, options: step.trial.options };
};

async function stepContent(
  training: string,
  method: Method,
  options: MethodOptions,
): Promise<Omit<TrainingStep, keyof Step>> {
  const optionFiles: TrainingStep['optionFiles'] = [];
  for (const [name, { value }] of Object.entries(method.options)) {
    for (const path of value === 'FILE' ? [options[name]].flat().filter(Boolean).map(String) : [])
      optionFiles.push([path, digest(await withFileErrors('read', path, () => readFile(path)))]);
  }
  return { training, options, optionFiles };
}

function performSteps(farm: Farm, kind: JobKind, steps: readonly TrainingStep[], training: Training): Promise<void> {
  return farm.perform({
    kind,
    steps,
    megabytes: trainingMegabytes(training, farm.settings.threads),
    filesOf: (step) => [step.training, ...step.optionFiles.map(([path]) => path)],
  });
}

/**
 * The sample takes 4 bytes for each value, and a method adds its bins or its scaled copy of them. A training in Python
 * also holds the copies that it receives and those that its library makes. docs/performance.md has measured peaks.
 */
function trainingMegabytes({ sample, method, settings }: Training, threads: number): number {
  const values = sample.rows * (sample.inputs.length + sample.spectators.length);
  const [program, valueBytes] = method.runsCode ? [800, 24] : [300, 10];
  return program + 40 * threads + (values * valueBytes + sample.rows * (60 + 20 * settings.nClasses)) / 2 ** 20;
}

/** The part of a training that its folds are fitted with. It names no input file, and it holds no function. */
type PackedTraining = Pick<Training, 'sample' | 'task' | 'negativeWeights' | 'components'> & {
  method: Pick<Method, 'name' | 'translation'>;
  spec: Pick<Training['spec'], 'variables' | 'spectators' | 'target' | 'folds'>;
  settings: Training['settings'];
};

function packTraining({ sample, task, negativeWeights, components, method, spec, settings }: Training): PackedTraining {
  const { variables, spectators, target, folds } = spec;
  return {
    ...{ sample, task, negativeWeights, components },
    method: { name: method.name, translation: method.translation },
    spec: { variables, spectators, target, folds },
    settings: { ...settings, datafiles: [], threads: undefined },
  };
}

function unpackTraining(packed: PackedTraining, step: TrainingStep, threads: number, monitor: Monitor): Training {
  const spec = { ...packed.spec, manager: new VariableManager() };
  return {
    ...packed,
    method: methodNamed(packed.method),
    methodOptions: step.options,
    spec,
    sources: [],
    threads,
    monitor,
  };
}

/** All steps of a job train on the same sample, so it is read only once. */
let sharedValue: Promise<unknown> | undefined;

function readOnce<Value>(path: string): Promise<Value> {
  sharedValue ??= readStoredValue(path);
  return sharedValue as Promise<Value>;
}
