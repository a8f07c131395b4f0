// The classifiers of an analysis: each is trained on skims of its samples, or comes as a weightfile.
import { readFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { listNames, MvaError } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import { resolveOptions } from '../../core/options.ts';
import { loadWeightfile, saveWeightfile } from '../../interop/store.ts';
import { digest } from '../../io/records.ts';
import { openScorer } from '../../model/scorer.ts';
import type { Weightfile } from '../../model/weightfile.ts';
import { SCORING_OPTIONS, withMissing } from '../../skim/scoring.ts';
import { loadComponents } from '../../training/components.ts';
import { fitModels } from '../../training/fit.ts';
import { planTraining } from '../../training/plan.ts';
import { chooseMethod } from '../../training/settings.ts';
import { EVENT_COLUMNS } from '../../variables/events.ts';
import { HASH, ROW } from '../../variables/special-names.ts';
import { blame } from '../analysis-file.ts';
import { samplesOf } from '../consistency.ts';
import { classifierFiles } from '../outputs.ts';
import type { TrainingEntry } from '../schema.ts';
import {
  checkExpression,
  expressionsOf,
  type FileSet,
  fileStep,
  foldVariable,
  type InputFile,
  type RunContext,
} from './inputs.ts';
import type { Normalisation } from './normalise.ts';
import { checksumsOf, withPathsFrom } from './option-files.ts';
import { type SkimUnit, TARGET } from './units.ts';

export interface AnalysisClassifier {
  name: string;
  path: string;
  checksum: string;
  weightfile: Weightfile;
  /** For another program's model: the input values that stand for NaN. */
  missing?: readonly number[];
  /** Absent where the weightfile was given. */
  skims?: string[];
  /** Whether a run has trained it on files without a common event number. Their row numbers then give the right folds. */
  knowsRows: boolean;
}

/** These flags of the teacher choose the rows and their roles. In an analysis, other keys of the file do that. */
const RESERVED = (
  'datafiles treename variables spectators target_variable signal_class nClasses weight_variable event_variable ' +
  'cut max_events method definitions alias manager allow_code threads friends skip_missing_trees replace'
).split(' ');

/** Checks a training against every file, because all are scored. If it names a weightfile, returns that classifier. */
export async function checkTraining(
  work: RunContext,
  training: TrainingEntry,
): Promise<AnalysisClassifier | undefined> {
  if (training.weightfile !== undefined) return openGiven(work, training, training.weightfile);
  const { analysis, manager, files, resources, monitor } = work;
  const place = ['trainings', training.name];
  const reserved = RESERVED.find((name) => Object.hasOwn(training.options ?? {}, name));
  if (reserved) throw analysis.fault([...place, 'options', reserved], `'${reserved}' cannot be among the options.`);
  await blame(analysis, [...place, training.options ? 'options' : 'method'], async () => {
    const choice = await chooseMethod({ ...settingsOf(work, training), datafiles: ['skims'] }, {});
    const { settings, task, method } = choice;
    if (method.runsCode && !resources.allow_code)
      throw new MvaError(
        `'${training.name}' would run Python code, in its training and in its scoring. If you trust it, add --allow_code.`,
      );
    const parts = await loadComponents(choice, { variables: settings.variables, manager: manager.over({}) }, {});
    for (const { weightfile } of parts) await refuseCode(weightfile, work);
    if (task !== 'classification') throw new MvaError(`${settings.method} does not tell signal from background.`);
    if (settings.folds === 1) {
      throw new MvaError(
        'A training needs 2 folds or more: one model would score its own events, and bias the yields.',
      );
    }
  });
  const trainingFiles = trainingFilesOf(work, training);
  for (const file of files) {
    const trainedOn = trainingFiles.includes(file);
    for (const key of trainedOn ? (['variables', 'spectators'] as const) : (['variables'] as const)) {
      for (const [i, given] of (training[key] ?? []).entries()) {
        for (const name of manager.expand([given]))
          await checkExpression(analysis, [...place, key, i], file, name, monitor);
      }
    }
    if (trainedOn) await checkExpression(analysis, [...place, 'cut'], file, training.cut, monitor);
  }
  if (!foldsByHash(trainingFiles)) checkFolds(work, training, trainingFiles);
  return undefined;
}

const foldsByHash = (files: readonly InputFile[]): boolean => files.some(({ chosen }) => chosen === HASH);

function checkFolds(
  { analysis, files, monitor }: RunContext,
  { name }: TrainingEntry,
  trainingFiles: readonly InputFile[],
): void {
  const hashed = files.find(({ chosen }) => chosen === HASH)?.set.sample.name;
  if (hashed)
    throw analysis.fault(
      ['samples', hashed, 'event_variable'],
      `${HASH} works only if a sample that '${name}' trains on names it too.`,
    );
  const byRow = ({ chosen, usual }: InputFile): boolean => (chosen ?? usual) === ROW;
  const samplesIn = (some: readonly InputFile[]): string =>
    listNames([...new Set(some.map(({ set }) => set.sample.name))]);
  const unnumbered = trainingFiles.filter((file) => byRow(file) && !file.chosen);
  if (unnumbered.length > 0)
    monitor.notice?.(
      `Without an event number, the folds of ${samplesIn(unnumbered)} go by row. That needs one row for each event.`,
    );
  // Another tree of a file holds the events of the training again, but not always in the same rows.
  const moved = files.filter(
    ({ set, source }) =>
      set.variation &&
      !set.variation.files &&
      trainingFiles.some((file) => file.source.path === source.path && byRow(file) && file.source.rows !== source.rows),
  );
  if (moved.length > 0) {
    monitor.warn?.(
      `The folds of ${samplesIn(moved)} go by row, and the tree of a systematic has other rows, so '${name}' scores ` +
        "events there that it was trained on. Give an 'event_variable'.",
    );
  }
}

/** Without --allow_code, a model that holds code cannot be opened. Trying that now refuses it before any work. */
async function refuseCode(weightfile: Weightfile, { resources }: RunContext): Promise<void> {
  if (!resources.allow_code) (await openScorer(weightfile, { ...resources, threads: 1 })).close();
}

async function openGiven(work: RunContext, training: TrainingEntry, given: string): Promise<AnalysisClassifier> {
  const { name } = training;
  const { analysis, manager, files, monitor } = work;
  const place = ['trainings', name, 'weightfile'];
  const trained = await blame(analysis, place, () => open(name, resolve(analysis.folder, given), monitor));
  const { weightfile } = trained;
  await blame(analysis, place, () => refuseCode(weightfile, work));
  if (weightfile.task === 'multiclass')
    throw analysis.fault(place, `${given} has several outputs, where one is needed.`);
  const current = new Map(manager.definitions.map(({ name, expression }) => [name, expression]));
  const changed = Object.entries(weightfile.definitions).filter(([name, was]) => (current.get(name) ?? was) !== was);
  if (changed.length > 0) {
    monitor.warn?.(`${listNames(changed.map(([name]) => name))} had another definition when ${given} was trained.`);
  }
  const lost =
    weightfile.event_variable !== HASH &&
    weightfile.folds.length > 1 &&
    files.some((file) => foldVariable(file, weightfile) === ROW);
  if (weightfile.folds.length === 1 || (lost && !trained.knowsRows)) {
    const cause = lost ? 'has folds that can only go by row here' : 'has a single model';
    monitor.warn?.(`${given} ${cause}. If it was trained on events of this analysis, their scores are biased.`);
  }
  noteUnusedKeys(training, monitor);
  const missing = await blame(analysis, ['trainings', name, 'options'], () => {
    const { missing } = resolveOptions(SCORING_OPTIONS, { missing: training.options?.missing });
    withMissing([trained], missing);
    return missing;
  });
  return { ...trained, missing };
}

/** A weightfile is applied as it is. Of the other keys of its entry, only the option `missing` has an effect. */
function noteUnusedKeys({ name, weightfile: _, options = {}, ...keys }: TrainingEntry, monitor: Monitor): void {
  const unused = [...Object.keys(keys), ...Object.keys(options).filter((option) => option !== 'missing')];
  if (unused.length > 0)
    monitor.notice?.(`'${name}' applies a weightfile and trains nothing, so it does not use ${listNames(unused)}.`);
}

async function open(name: string, path: string, monitor: Monitor): Promise<AnalysisClassifier> {
  const { weightfile } = await loadWeightfile(path, {}, monitor);
  const knowsRows = weightfile.event_variable === EVENT_COLUMNS[0] && weightfile.target?.variable === TARGET;
  return { name, path, weightfile, knowsRows, checksum: digest(await readFile(path)) };
}

function trainingFilesOf({ analysis, files }: RunContext, { signal, background }: TrainingEntry): InputFile[] {
  const samples = [...samplesOf(analysis, 'signal', signal), ...samplesOf(analysis, 'background', background)];
  return files.filter(({ set }) => samples.includes(set.sample) && !set.variation);
}

function settingsOf(
  { analysis, manager }: RunContext,
  { method, options = {}, variables = [], spectators = [] }: TrainingEntry,
): { variables: string[]; spectators: string[] } & Record<string, unknown> {
  const names = { variables: manager.expand(variables), spectators: manager.expand(spectators) };
  return { seed: analysis.seed, ...withPathsFrom(analysis.folder, options), method, ...names };
}

export async function trainClassifier(
  work: RunContext,
  training: TrainingEntry,
  scales: ReadonlyMap<FileSet, Normalisation>,
  outputdir: string,
): Promise<AnalysisClassifier> {
  const { analysis, manager, cache, resources, perform } = work;
  const { name, cut } = training;
  const files = trainingFilesOf(work, training);
  const settings = settingsOf(work, training);
  const variables = [...settings.variables, ...settings.spectators];
  const path = join(outputdir, classifierFiles(name).weightfile);

  // The weightfile keeps the files' own name for the event number where it can, so that the expert finds it there.
  const numberIn = ({ chosen, usual }: InputFile): string => (chosen === HASH ? usual : (chosen ?? usual));
  const [first, ...others] = files.map(numberIn);
  const column = first !== ROW && others.every((other) => other === first) ? first : EVENT_COLUMNS[0];
  const units = files.map((file): SkimUnit => {
    const { set, label, selection } = file;
    const { sample } = set;
    const origin = Number.parseInt(digest(`${sample.name} ${label}`).slice(0, 12), 16);
    const event = { expression: numberIn(file), column, origin };
    const step = fileStep(
      work,
      file,
      ['skim', name],
      [...expressionsOf(selection), cut, ...variables, event.expression],
    );
    const products = [step.record.replace(/json$/, 'parquet')];
    const scale = scales.get(set)?.unit_scale ?? 1;
    return {
      kind: 'skim',
      ...step,
      products,
      selection,
      cut,
      variables,
      event,
      signal: sample.type === 'signal',
      scale,
    };
  });
  const rows = await cache.results<number, SkimUnit>(units, perform);
  const skims = units.filter((_, i) => rows[i] > 0).map(({ products }) => products[0]);
  if (skims.length === 0) throw analysis.fault(['trainings', name], `No event is left to train '${name}' on.`);

  const step = {
    name: `train ${name}`,
    record: cache.pathOf(['train', name]),
    products: [resolve(path)],
    settings,
    event_variable: foldsByHash(files) ? HASH : column,
    reads: await blame(analysis, ['trainings', name, 'options'], () => checksumsOf(settings)),
    units,
  };
  await cache.result(step, (monitor) =>
    blame(analysis, ['trainings', name], async () => {
      const roles = { datafiles: skims, target_variable: TARGET, event_variable: step.event_variable };
      const plan = await planTraining({ ...settings, ...roles, ...resources, manager }, monitor);
      const trained = await fitModels({ ...plan, fitFolds: work.fitFolds });
      // The weightfile names the original files, because the skims are temporary.
      Object.assign(trained.weightfile.training ?? {}, { files: files.map(({ label }) => label) });
      await saveWeightfile(trained.weightfile, path, {}, monitor);
    }),
  );
  return { ...(await open(name, path, {})), skims };
}
