// The work of a run on one input file. Units are plain JSON with absolute paths, and those of one list are independent,
// so they may be performed anywhere that sees the same files.

import { MvaError, suggest, withinFile } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import { resolveOptions } from '../../core/options.ts';
import { type Location, nameOf, type Source } from '../../io/format.ts';
import { recordStep, type Step } from '../../io/records.ts';
import { writeTable } from '../../io/sinks.ts';
import { openLocation } from '../../io/sources.ts';
import { withInputNumbers } from '../../sample/history.ts';
import { DEFAULT_WEIGHT } from '../../sample/weights.ts';
import { openScoring, SCORING_OPTIONS } from '../../skim/scoring.ts';
import { type Batch, columnOf } from '../../table/batch.ts';
import type { Column, ValueType } from '../../table/column.ts';
import { asFloat32, asNumbers } from '../../table/convert.ts';
import { Cutflow } from '../../variables/cutflow.ts';
import { eventKeys, findEventScope } from '../../variables/events.ts';
import { type Definitions, VariableManager } from '../../variables/manager.ts';
import { findColumn, planRead } from '../../variables/plan.ts';
import { FILE } from '../../variables/special-names.ts';
import { type CountRequest, countEvents, type FileCounts } from '../counting.ts';
import {
  type AppliedClassifier,
  EVENT_WEIGHT,
  type Language,
  preselected,
  type SampleSelection,
} from '../selection.ts';

/** The target in a training file. */
export const TARGET = 'isSignal';
/** Event numbers repeat between files and runs. In a training file, this column stands for all that tells them apart. */
const SCOPE = '__production__';

export interface FileStep extends Step {
  input: Location & { stamp: string };
  /** The definitions that the expressions of this unit depend on. */
  definitions: Definitions;
  seed: number;
}

/** Sums an expression over every row. */
export interface SumUnit extends FileStep {
  kind: 'sum';
  expression: string;
}

/** Reads one bin of a histogram. `bin` is its label, or its number as ROOT counts it, from 1. */
export interface BinUnit extends FileStep {
  kind: 'bin';
  histogram: string;
  bin: number | string;
}

/** Writes the preselected rows of simulation as a training file, which is its product. Its result is the number of rows. */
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
export interface CountUnit extends FileStep, CountRequest {
  kind: 'count';
  /** `watched` says whether to warn of rows that the classifier was trained on. */
  classifiers: {
    name: string;
    path: string;
    checksum: string;
    missing?: readonly number[];
    event_variable: string;
    watched: boolean;
  }[];
}

export type Unit = SumUnit | BinUnit | SkimUnit | CountUnit;

/** Settings that do not affect any result, and so are left out of the cache key. */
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

/** Performs one unit, here or in a batch job. The result is a number, except for a `CountUnit`. */
export async function perform(unit: Unit, resources: Resources, monitor: Monitor): Promise<number | FileCounts> {
  if (unit.kind === 'bin') return readBin(unit);
  const source = await openLocation(unit.input, { threads: resources.threads, monitor });
  const language = { manager: new VariableManager().over(unit.definitions), seed: unit.seed };
  return withinFile<Promise<number | FileCounts>>(nameOf(source), () => {
    if (unit.kind === 'sum') return sum(source, unit, language);
    if (unit.kind === 'skim') return skim(withInputNumbers(source), unit, language, resources);
    return count(source, unit, language, resources, monitor);
  });
}

async function readBin({ input: { path }, histogram, bin }: BinUnit): Promise<number> {
  const { readHistogram } = await import('../../io/root/histogram.ts');
  const { contents, labels } = await readHistogram(path, histogram);
  const content = contents[typeof bin === 'number' ? bin : labels.indexOf(bin)];
  if (Number.isFinite(content)) return content;
  if (content !== undefined) throw new MvaError(`${path}: the bin ${bin} of '${histogram}' holds ${content}.`);
  const known =
    typeof bin === 'number' ? `Its bins are 1 to ${contents.length - 2}.` : suggest(bin, labels.filter(Boolean));
  throw new MvaError(`${path}: the histogram '${histogram}' has no bin '${bin}'. ${known}`);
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
  const scope = [...findEventScope(source), ...(findColumn(source, FILE) ? [FILE] : [])];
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
  unit: CountUnit,
  language: Language,
  resources: Resources,
  monitor: Monitor,
): Promise<FileCounts> {
  const classifiers: AppliedClassifier[] = [];
  try {
    for (const { name, path, missing, event_variable, watched } of unit.classifiers) {
      const settings = {
        ...resolveOptions(SCORING_OPTIONS, {}),
        identifiers: [path],
        names: [name],
        missing,
        event_variable,
        ...resources,
      };
      classifiers.push({ scoring: await openScoring(settings, language.manager, {}), monitor: watched ? monitor : {} });
    }
    const counts = await countEvents(withInputNumbers(source), unit, classifiers, language);
    if (counts.unweighable > 0)
      monitor.warn?.(`${nameOf(source)}: ${counts.unweighable} rows that fail the preselection have no finite weight.`);
    if (counts.weighted)
      monitor.warn?.(
        `${nameOf(source)} is data, so each row counts once, but it has a ${DEFAULT_WEIGHT} that is not 1.`,
      );
    return counts;
  } finally {
    for (const { scoring } of classifiers) scoring.close();
  }
}
