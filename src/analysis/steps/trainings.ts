// The classifiers of an analysis: each is trained on skims of its samples, or comes as a weightfile.
import { readFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { listNames, MvaError } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import { loadWeightfile, saveWeightfile } from '../../interop/store.ts';
import { checkOutput } from '../../io/output.ts';
import { digest } from '../../io/records.ts';
import type { Weightfile } from '../../model/weightfile.ts';
import { fitModels } from '../../training/fit.ts';
import { planTraining } from '../../training/plan.ts';
import { chooseMethod } from '../../training/settings.ts';
import { EVENT_COLUMNS } from '../../variables/events.ts';
import { InputReader } from '../../variables/inputs.ts';
import { planRead } from '../../variables/plan.ts';
import { ROW } from '../../variables/special-names.ts';
import { blame } from '../analysis-file.ts';
import { samplesOf } from '../consistency.ts';
import type { SampleEntry, TrainingEntry } from '../schema.ts';
import { checkExpression, expressionsOf, fileStep, foldVariable, type InputFile, type RunContext } from './inputs.ts';
import type { Normalisation } from './normalise.ts';
import { checksumsOf, withPathsFrom } from './option-files.ts';
import { type Resources, type SkimUnit, TARGET, type UnitResults } from './units.ts';

export interface AnalysisClassifier {
  name: string;
  path: string;
  checksum: string;
  weightfile: Weightfile;
  /** Absent where the weightfile was given. */
  skims?: string[];
}

/** `inputs` are the files that no output may replace. */
export type Destination = Resources & { outputdir: string; inputs: readonly string[] };

/** The teacher's flags that say what to train on and to what end, which is for the analysis file to say. */
const RESERVED = (
  'datafiles treename variables spectators target_variable signal_class nClasses weight_variable event_variable ' +
  'cut max_events method definitions alias manager allow_code threads'
).split(' ');

/** Checks a training against every file, as all are scored. Gives the weightfile, if that is given. */
export async function checkTraining(
  work: RunContext,
  training: TrainingEntry,
): Promise<AnalysisClassifier | undefined> {
  if (training.weightfile !== undefined) return openGiven(work, training.name, training.weightfile);
  const { analysis, manager, files, monitor } = work;
  const place = ['trainings', training.name];
  const reserved = RESERVED.find((name) => Object.hasOwn(training.options ?? {}, name));
  if (reserved) throw analysis.fault([...place, 'options', reserved], `'${reserved}' cannot be among the options.`);
  await blame(analysis, [...place, training.options ? 'options' : 'method'], async () => {
    const { settings, task } = await chooseMethod({ ...settingsOf(work, training), datafiles: ['skims'] }, {});
    if (task !== 'classification') throw new MvaError(`${settings.method} does not tell signal from background.`);
    if (settings.folds === 1) {
      throw new MvaError(
        'A training needs 2 folds or more: one model would score its own events, and bias the yields.',
      );
    }
  });
  const trainingFiles = filesOf(work, training);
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
  const unnumbered = trainingFiles.filter(({ chosen, usual }) => !chosen && usual === ROW);
  if (unnumbered.length > 0) {
    const names = listNames([...new Set(unnumbered.map(({ sample }) => sample.name))]);
    monitor.notice?.(`Without an event number, the folds of ${names} go by row. That needs one row for each event.`);
  }
  return undefined;
}

async function openGiven(
  { analysis, manager, files, monitor }: RunContext,
  name: string,
  given: string,
): Promise<AnalysisClassifier> {
  const place = ['trainings', name, 'weightfile'];
  const trained = await blame(analysis, place, () => open(name, resolve(analysis.folder, given), monitor));
  const { weightfile } = trained;
  if (weightfile.task === 'multiclass')
    throw analysis.fault(place, `${given} has several outputs, where one is needed.`);
  for (const file of files) {
    const reader = { ...file, manager: file.manager.over(weightfile.definitions) };
    if (weightfile.reading) {
      await blame(analysis, place, async () => {
        const variables = new InputReader(weightfile, reader.manager).wanted(file.source);
        const list = planRead(file.source, { variables, monitor }).declaredFields.findIndex((field) => field.list);
        if (list >= 0) throw new MvaError(`'${variables[list].expression}' is a list, where one number is needed.`);
      });
    } else
      for (const variable of weightfile.variables) await checkExpression(analysis, place, reader, variable, monitor);
  }
  const current = new Map(manager.definitions.map(({ name, expression }) => [name, expression]));
  const changed = Object.entries(weightfile.definitions).filter(([name, was]) => (current.get(name) ?? was) !== was);
  if (changed.length > 0) {
    monitor.warn?.(`${listNames(changed.map(([name]) => name))} had another definition when ${given} was trained.`);
  }
  const lost = weightfile.folds.length > 1 && files.some((file) => foldVariable(file, weightfile) === ROW);
  const ours = weightfile.event_variable === EVENT_COLUMNS[0] && weightfile.target?.variable === TARGET;
  if (weightfile.folds.length === 1 || (lost && !ours)) {
    const cause = lost ? 'has folds that can only go by row here' : 'has a single model';
    monitor.warn?.(`${given} ${cause}. If it was trained on events of this analysis, their scores are biased.`);
  }
  return trained;
}

async function open(name: string, path: string, monitor: Monitor): Promise<AnalysisClassifier> {
  const { weightfile } = await loadWeightfile(path, {}, monitor);
  return { name, path, weightfile, checksum: digest(await readFile(path)) };
}

function filesOf({ analysis, files }: RunContext, { signal, background }: TrainingEntry): InputFile[] {
  const samples = [...samplesOf(analysis, 'signal', signal), ...samplesOf(analysis, 'background', background)];
  return files.filter(({ sample }) => samples.includes(sample));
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
  scales: ReadonlyMap<SampleEntry, Normalisation>,
  { outputdir, inputs, ...resources }: Destination,
): Promise<AnalysisClassifier> {
  const { analysis, manager, cache, perform } = work;
  const { name, cut } = training;
  const files = filesOf(work, training);
  const settings = settingsOf(work, training);
  const variables = [...settings.variables, ...settings.spectators];
  const path = join(outputdir, 'weightfiles', `${name}.json`);
  await checkOutput(path, inputs);

  // The weightfile keeps the files' own name for the event number where it can, so that the expert finds it there.
  const [first, ...others] = files.map(({ chosen, usual }) => chosen ?? usual);
  const column = first !== ROW && others.every((other) => other === first) ? first : EVENT_COLUMNS[0];
  const units = files.map((file): SkimUnit => {
    const { sample, label, selection, chosen, usual } = file;
    const origin = Number.parseInt(digest(`${sample.name} ${label}`).slice(0, 12), 16);
    const event = { expression: chosen ?? usual, column, origin };
    const step = fileStep(
      work,
      file,
      ['skim', name],
      [...expressionsOf(selection), cut, ...variables, event.expression],
    );
    const products = [step.record.replace(/json$/, 'parquet')];
    const scale = scales.get(sample)?.unit_scale ?? 1;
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
  const rows = await cache.results<UnitResults['skim'], SkimUnit>(units, perform);
  const skims = units.filter((_, i) => rows[i] > 0).map(({ products }) => products[0]);
  if (skims.length === 0) throw analysis.fault(['trainings', name], `No event is left to train '${name}' on.`);

  const step = {
    name: `train ${name}`,
    record: cache.pathOf(['train', name]),
    products: [resolve(path)],
    settings,
    reads: await blame(analysis, ['trainings', name, 'options'], () => checksumsOf(settings)),
    units,
  };
  await cache.result(step, (monitor) =>
    blame(analysis, ['trainings', name], async () => {
      const roles = { datafiles: skims, target_variable: TARGET, event_variable: column };
      const plan = await planTraining({ ...settings, ...roles, ...resources, manager }, monitor);
      const trained = await fitModels({ ...plan, fitFolds: work.fitFolds });
      // The skims come and go, and their folder is no part of the result.
      Object.assign(trained.weightfile.training ?? {}, { files: files.map(({ label }) => label) });
      await saveWeightfile(trained.weightfile, path, {}, monitor);
    }),
  );
  return { ...(await open(name, path, {})), skims };
}
