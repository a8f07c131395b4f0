// Opens the files of an analysis, and tries every expression on them before the long work starts.
import { relative, resolve } from 'node:path';
import { MvaError } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import { loadWeightfile } from '../../interop/store.ts';
import { isUrl } from '../../io/files/network.ts';
import { filesOf, nameOf, type Source } from '../../io/format.ts';
import { identityOf } from '../../io/locate.ts';
import { digest, stampOf } from '../../io/records.ts';
import { locationOf, openSources } from '../../io/sources.ts';
import type { Weightfile } from '../../model/weightfile.ts';
import { withInputNumbers } from '../../sample/history.ts';
import { DEFAULT_WEIGHT, weightText } from '../../sample/weights.ts';
import { eventVariableOf } from '../../skim/folds.ts';
import { deepestList } from '../../skim/scoring.ts';
import type { Field } from '../../table/column.ts';
import type { FoldFitter } from '../../training/training.ts';
import { loadManager } from '../../variables/definitions.ts';
import { findEventColumn, findEventScope } from '../../variables/events.ts';
import { InputReader } from '../../variables/inputs.ts';
import type { VariableManager } from '../../variables/manager.ts';
import { canRead, findColumn, planRead } from '../../variables/plan.ts';
import { FILE, HASH, ROW } from '../../variables/special-names.ts';
import { type Analysis, blame, type KeyPath } from '../analysis-file.ts';
import { contentColumns, type EventIdentity } from '../event-numbers.ts';
import { type SampleEntry, SIDES, type SumOfWeights } from '../schema.ts';
import { extended, ROW_NUMBERS, type SampleSelection } from '../selection.ts';
import { systematicsOf, variationKey } from '../systematics.ts';
import type { Cache } from './cache.ts';
import type { FileStep, Resources, Unit } from './units.ts';

/** The files of a sample, or those that take their place under one side of a systematic. */
export interface FileSet {
  sample: SampleEntry;
  variation?: { key: string; place: KeyPath; files?: string[]; treename?: string; sum_of_weights?: SumOfWeights };
}

export interface InputFile {
  set: FileSet;
  source: Source;
  /** The file and its tree, relative to the analysis file. */
  label: string;
  /** Changes whenever the file or one of its friends does. */
  stamp: string;
  /** The definitions of the analysis and of the sample. */
  manager: VariableManager;
  selection: SampleSelection;
  /** The event number that the sample names, and the one that the file has otherwise. */
  chosen?: string;
  usual: string;
  /** Absent if the file has no event number. */
  identity?: EventIdentity;
  /** The scores of the weightfiles whose inputs are lists in this file, and which therefore score each element. */
  listScores: Field[];
}

/** What every stage of a run works with. */
export interface RunContext {
  analysis: Analysis;
  manager: VariableManager;
  sets: FileSet[];
  files: InputFile[];
  cache: Cache;
  resources: Resources;
  /** Performs units that are independent of each other. */
  perform(units: Unit[]): Promise<void>;
  /** Set if batch jobs train the folds. */
  fitFolds?: FoldFitter;
  monitor: Monitor;
}

export async function analysisManager(analysis: Analysis): Promise<VariableManager> {
  const definitions = analysis.definitions?.map((path) => resolve(analysis.folder, path));
  const manager = await blame(analysis, ['definitions'], () => loadManager({ definitions }));
  return withAliases(analysis, manager, ['aliases'], analysis.aliases);
}

async function withAliases(
  analysis: Analysis,
  base: VariableManager,
  place: KeyPath,
  aliases: Record<string, string> = {},
): Promise<VariableManager> {
  const manager = base.over({});
  for (const [name, expression] of Object.entries(aliases)) {
    await blame(analysis, [...place, name], () => manager.addAlias(name, expression));
  }
  return manager;
}

/** For each sample, its own set and then those of its variations. */
export function fileSetsOf(analysis: Analysis): FileSet[] {
  return analysis.samples.flatMap((sample) => [
    { sample },
    ...systematicsOf(analysis, sample).flatMap(({ name, place, files, treename, sum_of_weights }) =>
      SIDES.filter((side) => files?.[side] ?? treename?.[side]).map((side) => ({
        sample,
        variation: {
          key: variationKey(name, side),
          place,
          files: files?.[side],
          treename: treename?.[side],
          sum_of_weights: sum_of_weights?.[side],
        },
      })),
    ),
  ]);
}

export async function openAnalysisInputs(
  analysis: Analysis,
  sets: readonly FileSet[],
  base: VariableManager,
  monitor: Monitor,
): Promise<InputFile[]> {
  const files: InputFile[] = [];
  const given = await givenWeightfiles(analysis);
  for (const set of sets) {
    const { sample, variation } = set;
    const manager = await withAliases(analysis, base, ['samples', sample.name, 'aliases'], sample.aliases);
    const nominal = files.filter((file) => file.set.sample === sample && !file.set.variation);
    const place = variation?.place ?? ['samples', sample.name, 'files'];
    for (const source of await blame(analysis, place, () => openSet(analysis, set, nominal, monitor))) {
      const weight = sample.weight ?? findColumn(source, DEFAULT_WEIGHT);
      const file: InputFile = {
        set,
        source,
        label: nameOf({ ...source, path: isUrl(source.path) ? source.path : relative(analysis.folder, source.path) }),
        stamp: (await Promise.all(filesOf(source).map(stampOf))).join(),
        manager,
        selection: {
          cut: sample.cut,
          weight: (sample.type !== 'data' && weightText(source, weight)) || '1',
          preselection: analysis.preselection,
        },
        chosen: sample.event_variable,
        usual: findEventColumn(source) ?? ROW,
        identity: identityIn(source, sample),
        listScores: await listScoresOf(analysis, given, { source, manager }, monitor),
      };
      await checkExpressions(analysis, file, monitor);
      if (!variation) await checkVariations(analysis, file, monitor);
      files.push(file);
    }
  }
  return files;
}

/** The weightfiles that the analysis applies without a training, by the name of their score. */
async function givenWeightfiles(analysis: Analysis): Promise<Map<string, Weightfile>> {
  const given = new Map<string, Weightfile>();
  for (const { name, weightfile } of analysis.trainings) {
    if (weightfile === undefined) continue;
    const load = () => loadWeightfile(resolve(analysis.folder, weightfile), {}, {});
    given.set(name, (await blame(analysis, ['trainings', name, 'weightfile'], load)).weightfile);
  }
  return given;
}

/** This also checks that the file has all inputs of each weightfile. */
async function listScoresOf(
  analysis: Analysis,
  given: ReadonlyMap<string, Weightfile>,
  { source, manager }: Pick<InputFile, 'source' | 'manager'>,
  monitor: Monitor,
): Promise<Field[]> {
  const fields: Field[] = [];
  for (const [name, weightfile] of given) {
    const list = await blame(analysis, ['trainings', name, 'weightfile'], () => {
      const reader = new InputReader(weightfile, manager.over(weightfile.definitions));
      return deepestList(source, reader.wanted(source), monitor);
    });
    if (list) fields.push({ ...list, name, type: 'float32' });
  }
  return fields;
}

function withScoreColumns({ trainings }: Analysis, { source, listScores }: InputFile): Source {
  return extended(
    source,
    trainings.map(({ name }) => listScores.find((field) => field.name === name) ?? name),
  );
}

function identityIn(source: Source, { event_variable: chosen }: SampleEntry): EventIdentity | undefined {
  const number = chosen === undefined || [HASH, ...ROW_NUMBERS].includes(chosen) ? findEventColumn(source) : chosen;
  if (number === undefined) return undefined;
  // A table that merge-mc or ntuple has joined says from which input each row came.
  const input = findColumn(withInputNumbers(source), FILE);
  return { numbers: [number, ...findEventScope(source), ...(input ? [input] : [])], contents: contentColumns(source) };
}

/** `nominal` holds the sample's own files, in which a variation without files of its own finds its trees. */
async function openSet(
  analysis: Analysis,
  { sample, variation }: FileSet,
  nominal: readonly InputFile[],
  monitor: Monitor,
): Promise<Source[]> {
  if (variation && sample.friends)
    throw new MvaError(
      `'${sample.name}' has friends, whose rows do not match those of other files or trees. Use 'replace' or 'weight'.`,
    );
  const patterns = variation
    ? (variation.files ?? [...new Set(nominal.map(({ source }) => source.path))])
    : sample.files;
  const sources = await openSources(patterns, {
    folder: analysis.folder,
    treename: variation?.treename ?? sample.treename ?? analysis.treename,
    usualTreename: nominal[0]?.source.tree,
    friends: sample.friends,
    skip_missing_trees: sample.skip_missing_trees,
    threads: 1,
    monitor,
  });
  const treeless = variation?.treename && sources.find(({ tree }) => tree === undefined);
  if (treeless) throw new MvaError(`${treeless.path} has no trees, so it has no tree '${variation.treename}'.`);
  const seen = new Set<string>();
  for (const source of sources) {
    const name = nameOf({ ...source, path: identityOf(source.path) });
    if (seen.has(name)) throw new MvaError(`'${sample.name}' names ${name} twice, which would count its events twice.`);
    seen.add(name);
  }
  return sources;
}

async function checkVariations(analysis: Analysis, file: InputFile, monitor: Monitor): Promise<void> {
  const { set, source, manager, label } = file;
  for (const { name, place, weight, replace } of systematicsOf(analysis, set.sample)) {
    for (const side of SIDES) {
      await checkExpression(
        analysis,
        [...place, 'weight', side],
        { source: withScoreColumns(analysis, file), manager },
        weight?.[side],
        monitor,
      );
      for (const [column, expression] of Object.entries(replace?.[side] ?? {})) {
        await blame(analysis, [...place, 'replace', side, column], () => {
          if (!findColumn(source, column) && !manager.definitionOf(column) && !source.aliases?.has(column))
            throw new MvaError(
              `'${name}' replaces '${column}', which is neither a definition nor a column of ${label}.`,
            );
          const [after] = planRead(source, { variables: [expression], manager }).declaredFields;
          const [before] = canRead(source, column, manager)
            ? planRead(source, { variables: [column], manager }).declaredFields
            : [after];
          if (before.list !== after.list)
            throw new MvaError(
              `Of '${column}' and '${expression}', only one is a list, so one cannot replace the other.`,
            );
        });
      }
    }
  }
}

async function checkExpressions(analysis: Analysis, file: InputFile, monitor: Monitor): Promise<void> {
  const { set, source, manager } = file;
  const { sample } = set;
  const check = (place: KeyPath, expression?: string, from = source): Promise<void> =>
    checkExpression(analysis, place, { source: from, manager }, expression, monitor);

  for (const key of ['cut', 'weight', 'event_variable'] as const) {
    if (sample[key] !== HASH) await check(['samples', sample.name, key], sample[key]);
  }
  for (const { name, expression } of analysis.preselection) await check(['preselection', name], expression);
  const scores = analysis.trainings.map(({ name }) => name);
  const taken = scores.find((name) => findColumn(source, name) ?? manager.definitionOf(name));
  if (taken) {
    const owner = manager.definitionOf(taken) ? 'a definition' : `a column of ${file.label}`;
    throw analysis.fault(['trainings', taken], `'${taken}' is ${owner} already, so it cannot name a score.`);
  }
  const withScores = withScoreColumns(analysis, file);
  for (const region of analysis.regions) {
    for (const key of ['cut', 'variable'] as const) await check(['regions', region.name, key], region[key], withScores);
  }
  for (const [i, { variable }] of analysis.plots.entries()) await check(['plots', i, 'variable'], variable, withScores);
}

/** Checks that an expression gives one number for each row of a file. */
export async function checkExpression(
  analysis: Analysis,
  place: KeyPath,
  { source, manager }: Pick<InputFile, 'source' | 'manager'>,
  expression: string | undefined,
  monitor: Monitor,
): Promise<void> {
  if (expression === undefined) return;
  await blame(analysis, place, () => {
    const [{ list, type }] = planRead(source, { variables: [expression], manager, monitor }).declaredFields;
    if (list) throw new MvaError(`'${expression}' is a list. Take one element, or use sum, any, all or the like.`);
    if (type === 'text') throw new MvaError(`'${expression}' is text, where a number is needed.`);
  });
}

/** The part that all units of a file share. It holds only the definitions that `expressions` need, so no other redoes it. */
export function fileStep(
  { analysis, cache }: RunContext,
  { set: { sample, variation }, source, label, stamp, manager }: InputFile,
  words: readonly string[],
  expressions: readonly (string | undefined)[],
): FileStep {
  const parts = [...words, sample.name, ...(variation?.key.split('.') ?? [])];
  return {
    name: `${parts.join(' ')}: ${label}`,
    record: cache.pathOf([...parts, digest(label).slice(0, 12)]),
    products: [],
    input: { ...locationOf(source), stamp },
    definitions: manager.definitionsFor(expressions.filter((expression) => expression !== undefined)),
    seed: analysis.seed,
  };
}

export function expressionsOf({ cut, weight, preselection }: SampleSelection): (string | undefined)[] {
  return [cut, weight, ...preselection.map(({ expression }) => expression)];
}

/**
 * The variable that picks the fold of a row, in simulation and data alike. It is the one that the sample names, else
 * the one that `mva expert` would take, else the file's usual event number.
 */
export function foldVariable({ source, manager, chosen, usual }: InputFile, weightfile: Weightfile): string {
  if (weightfile.folds.length === 1) return ROW;
  return chosen ?? eventVariableOf({ weightfile, manager: manager.over(weightfile.definitions) }, source) ?? usual;
}
