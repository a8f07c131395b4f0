// The files of an analysis, opened, with every expression tried on them before the long work.

import { existsSync, realpathSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { escapePath, isDynamicPattern } from 'tinyglobby';
import { MvaError } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import { nameOf, type Source } from '../../io/format.ts';
import { digest, stampOf } from '../../io/records.ts';
import { openSources } from '../../io/sources.ts';
import type { Weightfile } from '../../model/weightfile.ts';
import { DEFAULT_WEIGHT, FRACTION } from '../../sample/weights.ts';
import { eventVariableOf } from '../../skim/folds.ts';
import type { FoldFitter } from '../../training/training.ts';
import { loadManager } from '../../variables/definitions.ts';
import { findEventColumn } from '../../variables/events.ts';
import type { VariableManager } from '../../variables/manager.ts';
import { findColumn, planRead } from '../../variables/plan.ts';
import { ROW } from '../../variables/special-names.ts';
import { type Analysis, blame, type KeyPath } from '../analysis-file.ts';
import type { SampleEntry } from '../schema.ts';
import { extended } from '../selection.ts';
import type { Cache } from './cache.ts';
import type { FileStep, SampleSelection, Unit } from './units.ts';

export interface InputFile {
  sample: SampleEntry;
  source: Source;
  /** The file and its tree, relative to the analysis file. */
  label: string;
  stamp: string;
  /** The definitions of the analysis, and of the sample. */
  manager: VariableManager;
  selection: SampleSelection;
  /** The event number that the sample names, and the one that the file has otherwise. */
  chosen?: string;
  usual: string;
}

/** What every stage of a run works with. */
export interface RunContext {
  analysis: Analysis;
  manager: VariableManager;
  files: InputFile[];
  cache: Cache;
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

export async function openAnalysisInputs(
  analysis: Analysis,
  base: VariableManager,
  monitor: Monitor,
): Promise<InputFile[]> {
  const files: InputFile[] = [];
  for (const sample of analysis.samples) {
    const place = ['samples', sample.name];
    const manager = await withAliases(analysis, base, [...place, 'aliases'], sample.aliases);
    for (const source of await blame(analysis, [...place, 'files'], () => openSample(analysis, sample))) {
      const stored = sample.type === 'data' ? undefined : findColumn(source, DEFAULT_WEIGHT);
      const file: InputFile = {
        sample,
        source,
        label: nameOf({ ...source, path: relative(analysis.folder, source.path) }),
        stamp: await stampOf(source.path),
        manager,
        selection: { cut: sample.cut, weight: sample.weight ?? stored ?? '1', preselection: analysis.preselection },
        chosen: sample.event_variable,
        usual: findEventColumn(source) ?? ROW,
      };
      await checkExpressions(analysis, file, monitor);
      warnIfThinned(file, monitor);
      files.push(file);
    }
  }
  return files;
}

/** A sum over the thinned rows themselves shrinks with them, and an efficiency may stand for the thinning. */
function warnIfThinned({ sample, source, label, manager, selection: { weight } }: InputFile, monitor: Monitor): void {
  const { type, name, sum_of_weights, filter_efficiency } = sample;
  if (type === 'data' || findColumn(source, FRACTION) === undefined) return;
  const sumsOwnRows = typeof sum_of_weights === 'object' && (sum_of_weights.treename ?? source.tree) === source.tree;
  const formulas = [weight, ...Object.values(manager.definitionsFor([weight]))];
  if (sumsOwnRows || filter_efficiency !== undefined || formulas.some((formula) => formula.includes(FRACTION))) return;
  monitor.warn?.(
    `merge-mc kept only a share of the rows in ${label}. For the whole yield of '${name}', divide its 'weight' by ${FRACTION}.`,
  );
}

async function openSample({ folder, treename }: Analysis, sample: SampleEntry): Promise<Source[]> {
  const patterns = sample.files.map((pattern) => absolutePattern(folder, pattern));
  const sources = await openSources(patterns, { treename: sample.treename ?? treename, threads: 1 });
  const seen = new Set<string>();
  for (const source of sources) {
    const name = nameOf({ ...source, path: realpathSync(source.path) });
    if (seen.has(name)) throw new MvaError(`'${sample.name}' names ${name} twice, which would count its events twice.`);
    seen.add(name);
  }
  return sources;
}

/** Only what the user wrote is a pattern: the folder may have brackets in its name. */
function absolutePattern(folder: string, pattern: string): string {
  const path = resolve(folder, pattern);
  if (!isDynamicPattern(pattern) || existsSync(path) || pattern.startsWith('/')) return path;
  const [upwards] = /^(\.\.?\/)*/.exec(pattern) ?? [''];
  return `${escapePath(resolve(folder, upwards))}/${pattern.slice(upwards.length)}`;
}

async function checkExpressions(analysis: Analysis, file: InputFile, monitor: Monitor): Promise<void> {
  const { sample, source, manager } = file;
  const check = (place: KeyPath, expression?: string, from = source): Promise<void> =>
    checkExpression(analysis, place, { source: from, manager }, expression, monitor);

  for (const key of ['cut', 'weight', 'event_variable'] as const)
    await check(['samples', sample.name, key], sample[key]);
  for (const { name, expression } of analysis.preselection) await check(['preselection', name], expression);
  const scores = analysis.trainings.map(({ name }) => name);
  const taken = scores.find((name) => findColumn(source, name) ?? manager.definitionOf(name));
  if (taken) {
    const owner = manager.definitionOf(taken) ? 'a definition' : `a column of ${file.label}`;
    throw analysis.fault(['trainings', taken], `'${taken}' is ${owner} already, so it cannot name a score.`);
  }
  const withScores = extended(source, scores);
  for (const region of analysis.regions) {
    for (const key of ['cut', 'variable'] as const) await check(['regions', region.name, key], region[key], withScores);
  }
  for (const [i, { variable }] of analysis.plots.entries()) await check(['plots', i, 'variable'], variable, withScores);
}

/** That a file gives one number a row for an expression. */
export async function checkExpression(
  analysis: Analysis,
  place: KeyPath,
  { source, manager }: Pick<InputFile, 'source' | 'manager'>,
  expression: string | undefined,
  monitor: Monitor,
): Promise<void> {
  if (expression === undefined) return;
  await blame(analysis, place, async () => {
    // The declared types are enough here, and settling them would read the file.
    const declared = extended(source, []);
    const [{ list, type }] = await planRead(declared, { variables: [expression], manager, monitor }).fields();
    if (list) throw new MvaError(`'${expression}' is a list. Take one element, or use sum, any, all or the like.`);
    if (type === 'text') throw new MvaError(`'${expression}' is text, where a number is needed.`);
  });
}

/** What all units of a file have in common. It holds the definitions of `expressions`, and no others. */
export function fileStep(
  { analysis, cache }: RunContext,
  { sample, source, label, stamp, manager }: InputFile,
  words: readonly string[],
  expressions: readonly (string | undefined)[],
): FileStep {
  return {
    name: `${words.join(' ')} ${sample.name}: ${label}`,
    record: cache.pathOf([...words, sample.name, digest(label).slice(0, 12)]),
    products: [],
    input: { path: source.path, tree: source.tree, stamp },
    definitions: manager.definitionsFor(expressions.filter((expression) => expression !== undefined)),
    seed: analysis.seed,
  };
}

export function expressionsOf({ cut, weight, preselection }: SampleSelection): (string | undefined)[] {
  return [cut, weight, ...preselection.map(({ expression }) => expression)];
}

/**
 * What picks the fold of a row, in simulation and data alike: the sample's own choice, else the expert's, else the
 * file's usual number. A skim names its event column so that this finds the numbers of the training again.
 */
export function foldVariable({ source, manager, chosen, usual }: InputFile, weightfile: Weightfile): string {
  if (weightfile.folds.length === 1) return ROW;
  return chosen ?? eventVariableOf({ weightfile, manager: manager.over(weightfile.definitions) }, source) ?? usual;
}
