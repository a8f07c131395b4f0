// The work of a run on one input file. Units are plain JSON with absolute paths, and those of one list are independent,
// so they may be performed anywhere that sees the same files.

import { MvaError, withinFile } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import { resolveOptions } from '../../core/options.ts';
import { nameOf, type Source } from '../../io/format.ts';
import { recordStep, type Step } from '../../io/records.ts';
import { writeTable } from '../../io/sinks.ts';
import { formatOf } from '../../io/sources.ts';
import { DEFAULT_WEIGHT } from '../../sample/weights.ts';
import { openScoring, SCORING_OPTIONS, type Scoring } from '../../skim/scoring.ts';
import { type Batch, columnOf } from '../../table/batch.ts';
import type { Column, ValueType } from '../../table/column.ts';
import { asFloat32, asNumbers } from '../../table/convert.ts';
import { Cutflow, type NamedCut } from '../../variables/cutflow.ts';
import { eventKeys, findEventScope } from '../../variables/events.ts';
import { type Definitions, VariableManager } from '../../variables/manager.ts';
import { planRead } from '../../variables/plan.ts';
import { type CountingPlan, type Counts, countEvents } from '../counting.ts';
import { EVENT_WEIGHT, type Language, preselected } from '../selection.ts';
import { scored } from './scored.ts';

/** The target in a training file. */
export const TARGET = 'isSignal';
/** Event numbers repeat between files and runs. In a training file, this column stands for all that tells them apart. */
const SCOPE = '__production__';

export interface FileStep extends Step {
  input: { path: string; tree?: string; stamp: string };
  /** Those that the expressions of this unit depend on. */
  definitions: Definitions;
  seed: number;
}

export interface SampleSelection {
  cut?: string;
  weight: string;
  preselection: NamedCut[];
}

/** Sums an expression over every row. */
export interface SumUnit extends FileStep {
  kind: 'sum';
  expression: string;
}

/** Writes the preselected rows of simulation as a training file, which is its product. */
export interface SkimUnit extends FileStep {
  kind: 'skim';
  selection: SampleSelection;
  cut?: string;
  variables: string[];
  /** `origin` is a number that no other file of the training has. */
  event: { expression: string; column: string; origin: number };
  signal: boolean;
  scale: number;
}

/** Selects, scores and histograms in one pass, so that no event of data is ever stored. */
export interface CountUnit extends FileStep {
  kind: 'count';
  selection: SampleSelection;
  classifiers: { name: string; path: string; checksum: string; event_variable: string }[];
  plan: CountingPlan;
  data: boolean;
}

export type Unit = SumUnit | SkimUnit | CountUnit;

export interface UnitResults {
  sum: number;
  /** The rows written. */
  skim: number;
  count: Counts;
}

/** What changes no result. */
export interface Resources {
  threads: number;
  allow_code: boolean;
}

/** Performs units in this process, one after another. */
export async function performUnits(units: readonly Unit[], resources: Resources, monitor: Monitor): Promise<void> {
  for (const [done, unit] of units.entries()) {
    monitor.progress?.(unit.name, done, units.length);
    await recordStep(unit, (recorder) => perform(unit, resources, recorder), {});
  }
}

/** One unit, here or in a job. */
export async function perform(unit: Unit, resources: Resources, monitor: Monitor): Promise<UnitResults[Unit['kind']]> {
  const { path, tree } = unit.input;
  const source = await (await formatOf(path)).openSource(path, { treename: tree, threads: resources.threads, monitor });
  const language = { manager: new VariableManager().over(unit.definitions), seed: unit.seed };
  return withinFile<Promise<UnitResults[Unit['kind']]>>(nameOf(source), () => {
    if (unit.kind === 'sum') return sum(source, unit, language);
    if (unit.kind === 'skim') return skim(source, unit, language, resources);
    return count(source, unit, language, resources, monitor);
  });
}

async function sum(source: Source, { expression }: SumUnit, language: Language): Promise<number> {
  let total = 0;
  for await (const batch of planRead(source, { variables: [expression], ...language }).batches()) {
    for (const value of asNumbers(columnOf(batch, expression), expression)) total += value;
  }
  if (!Number.isFinite(total)) throw new MvaError(`The sum of '${expression}' is ${total}.`);
  return total;
}

async function skim(source: Source, unit: SkimUnit, language: Language, { threads }: Resources): Promise<number> {
  const { selection, cut, variables, event, signal, scale } = unit;
  const events = preselected(source, selection, new Cutflow(selection.preselection), language);
  const scope = findEventScope(source);
  const wanted = new Set([event.expression, ...scope, ...variables, EVENT_WEIGHT]);
  const plan = planRead(events, { variables: [...wanted], cut, ...language });
  const [numbers] = await planRead(source, { variables: [event.expression], ...language }).fields();
  const types = new Map<string, ValueType>([
    [SCOPE, 'float64'],
    ...variables.map((name) => [name, 'float32'] as const),
    [event.column, numbers.type === 'uint64' ? 'uint64' : 'int64'],
    [TARGET, 'bool'],
    [DEFAULT_WEIGHT, 'float64'],
  ]);
  const fields = [...types].map(([name, type]) => ({ name, type, list: false }));
  return writeTable(unit.products[0], { fields, treename: 'tree', threads }, async (write) => {
    let rows = 0;
    for await (const batch of plan.batches()) {
      const columns = new Map([[SCOPE, scopeOf(batch, scope, event.origin)]]);
      for (const name of variables)
        columns.set(name, { type: 'float32', values: asFloat32(columnOf(batch, name), name) });
      const weights = new Float64Array(asNumbers(columnOf(batch, EVENT_WEIGHT), selection.weight));
      columns.set(event.column, columnOf(batch, event.expression));
      columns.set(TARGET, { type: 'bool', values: new Uint8Array(batch.rows).fill(Number(signal)) });
      columns.set(DEFAULT_WEIGHT, { type: 'float64', values: weights.map((weight) => weight * scale) });
      await write({ rows: batch.rows, columns });
      rows += batch.rows;
    }
    return rows;
  });
}

function scopeOf(batch: Batch, scope: readonly string[], origin: number): Column {
  const columns = new Map(scope.map((name) => [name, columnOf(batch, name)]));
  columns.set('origin', { type: 'float64', values: new Float64Array(batch.rows).fill(origin) });
  return { type: 'float64', values: eventKeys(columns, batch.rows) };
}

async function count(
  source: Source,
  { selection, plan, data, ...unit }: CountUnit,
  language: Language,
  resources: Resources,
  monitor: Monitor,
): Promise<Counts> {
  const scorings: Scoring[] = [];
  try {
    for (const { name, path, event_variable } of unit.classifiers) {
      const model = { identifiers: [path], names: [name], event_variable };
      scorings.push(
        await openScoring({ ...resolveOptions(SCORING_OPTIONS, {}), ...model, ...resources }, language.manager, {}),
      );
    }
    const cutflow = new Cutflow(selection.preselection);
    const events = scored(preselected(source, selection, cutflow, language), scorings, language);
    const counts = await countEvents(events, plan, data, language);
    if (data && plan.regions.some(({ blind }) => blind)) return counts;
    if (cutflow.unweighable > 0) {
      monitor.warn?.(
        `${nameOf(source)}: ${cutflow.unweighable} rows that fail the preselection have no finite weight.`,
      );
    }
    const steps = cutflow.steps.map(({ rows, weight, weight_error }) => ({
      rows,
      sum: weight,
      variance: weight_error ** 2,
    }));
    return { ...counts, cutflow: steps };
  } finally {
    for (const scoring of scorings) scoring.close();
  }
}
