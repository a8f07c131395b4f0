// Describes a data file for `mva info`: its tables with their rows and columns, and its histograms.
import { MvaError, suggest } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { defaultThreads } from '../core/threads.ts';
import { withFile } from '../io/files/ranges.ts';
import { type Location, nameOf, type Source, type StoredObject, settledFields } from '../io/format.ts';
import { formatOf, isFolder } from '../io/formats.ts';
import { openLocation } from '../io/sources.ts';
import { historyOf, type SampleHistory } from '../sample/history.ts';
import { columnOf } from '../table/batch.ts';
import type { Column, Field, ValueType } from '../table/column.ts';
import { columnPattern } from '../variables/columns.ts';
import { findColumn } from '../variables/plan.ts';

interface Options {
  treename?: string;
  columns?: readonly string[];
  ranges: boolean;
  /** The one table to describe, if the caller has opened it already. */
  opened?: Source;
  threads?: number;
}

export interface DataFileInfo {
  kind: 'data';
  path: string;
  format: string;
  bytes: number;
  tables: TableInfo[];
  /** These two are present only if the file holds such objects. */
  histograms?: ObjectInfo[];
  other_objects?: ObjectInfo[];
}

export type ObjectInfo = Omit<StoredObject, 'histogram'>;

export interface TableInfo {
  /** Only a file that can hold several tables has names for them. */
  treename?: string;
  rows: number;
  columns: ColumnInfo[];
  unreadable: { name: string; type: string }[];
  /** The factor that `TTree::SetWeight` stored, unless it is 1. */
  weight?: number;
  /** The formulas that the file defines, by their names. */
  aliases?: Record<string, string>;
  /** What earlier commands have done to the rows, where the table records that. */
  history?: SampleHistory;
}

export interface ColumnInfo extends Pick<Field, 'name' | 'type' | 'list'>, Range {
  /** Arrays and lists of lists have this. Each level has a fixed length, the name of its counter, or null. */
  dimensions?: (number | string | null)[];
}

export async function describeDataFile(location: Location, options: Options, monitor: Monitor): Promise<DataFileInfo> {
  const { path, tree = options.treename } = location;
  const { columns: words = [], threads = defaultThreads() } = options;
  const format = await formatOf(path);
  const trees = tree === undefined ? ((await format.listTrees?.(path)) ?? []) : [tree];
  const objects = (await format.listObjects?.(path)) ?? [];
  const sources = options.opened ? [options.opened] : [];
  for (const name of trees.length > 0 || objects.length > 0 ? trees : [undefined]) {
    if (!options.opened) sources.push(await openLocation({ path, tree: name }, { threads, monitor }));
  }
  for (const word of words) {
    if (sources.some((source) => namesIn(source).some(matcher(source, [word])))) continue;
    throw new MvaError(`${path} has no column '${word}'. ${suggest(word, sources.flatMap(namesIn))}`);
  }
  const tables: TableInfo[] = [];
  for (const source of sources) tables.push(await describeTable(source, options, monitor));
  let bytes = 0;
  for (const part of isFolder(path) ? (sources[0].otherFiles ?? []) : [path])
    bytes += await withFile(part, async ({ size }) => size);
  const [histograms, other_objects] = [true, false].map((wanted) =>
    objects.filter(({ histogram }) => histogram === wanted).map(({ name, type, title }) => ({ name, type, title })),
  );
  return {
    kind: 'data',
    path,
    format: format.name,
    bytes,
    tables,
    ...(histograms.length > 0 && { histograms }),
    ...(other_objects.length > 0 && { other_objects }),
  };
}

function namesIn({ fields, unreadable }: Source): string[] {
  return [...fields.map(({ name }) => name), ...(unreadable?.keys() ?? [])];
}

/** Tests whether a column is among those that the user asked for. If none was asked for, every column is. */
function matcher(source: Source, words: readonly string[]): (name: string) => boolean {
  const patterns = words.map((word) => columnPattern(findColumn(source, word) ?? word));
  return (name) => patterns.length === 0 || patterns.some((pattern) => pattern.test(name));
}

async function describeTable(source: Source, { columns = [], ranges }: Options, monitor: Monitor): Promise<TableInfo> {
  const wanted = matcher(source, columns);
  const names = source.fields.map(({ name }) => name).filter(wanted);
  const fields = await settledFields(source, names);
  const finders = ranges ? fields.map(({ type }) => new RangeFinder(type)) : [];
  let rows = 0;
  if (ranges || source.rows === undefined) {
    for await (const batch of source.read(ranges ? names : [])) {
      for (const [i, finder] of finders.entries()) finder.add(columnOf(batch, names[i]));
      rows += batch.rows;
      monitor.progress?.(`Reading ${nameOf(source)}`, rows, source.rows);
    }
  }
  const history = historyOf(source);
  // The second names of leaves and of the columns of friends are left out, since there can be thousands.
  const isSecondName = (name: string, text: string): boolean => text.startsWith('`') || name.endsWith(`.${text}`);
  const formulas = [...(source.aliases ?? [])].filter(([name, text]) => wanted(name) && !isSecondName(name, text));
  return {
    ...(source.tree !== undefined && { treename: source.tree }),
    rows: source.rows ?? rows,
    columns: fields.map((field, i) => ({ ...describeField(field), ...finders[i]?.range() })),
    unreadable: [...(source.unreadable ?? [])].filter(([name]) => wanted(name)).map(([name, type]) => ({ name, type })),
    ...(source.weight !== undefined && { weight: source.weight }),
    ...(formulas.length > 0 && { aliases: Object.fromEntries(formulas) }),
    ...(history && { history }),
  };
}

function describeField({ name, type, list, dimensions }: Field): ColumnInfo {
  const lengths = dimensions?.map((each) => (each === 'any' ? null : typeof each === 'object' ? each.name : each));
  return { name, type, list, ...(lengths && { dimensions: lengths }) };
}

const MOST_LABELS = 20;

/** For a list column, these describe its elements. */
export interface Range {
  /**
   * The extremes of the finite values, or null if there is none. An integer beyond 2^53 is given as text, to keep it
   * exact.
   */
  min?: number | string | null;
  max?: number | string | null;
  nan?: number;
  infinite?: number;
  /** The distinct values of a text column, sorted, unless it has more than 20. */
  labels?: string[];
}

/** Finds the range of a column, batch by batch. */
export class RangeFinder {
  readonly #type: ValueType;
  readonly #labels = new Set<string>();
  #min: number | bigint = Infinity;
  #max: number | bigint = -Infinity;
  #nan = 0;
  #infinite = 0;

  constructor(type: ValueType) {
    this.#type = type;
  }

  add({ values }: Column): void {
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      if (typeof value === 'string') {
        if (this.#labels.size <= MOST_LABELS) this.#labels.add(value);
      } else if (typeof value === 'bigint' || Number.isFinite(value)) {
        if (value < this.#min) this.#min = value;
        if (value > this.#max) this.#max = value;
      } else if (Number.isNaN(value)) {
        this.#nan++;
      } else {
        this.#infinite++;
      }
    }
  }

  range(): Range {
    if (this.#type === 'text') return this.#labels.size > MOST_LABELS ? {} : { labels: [...this.#labels].sort() };
    const exact = (value: number | bigint): Range['min'] => {
      if (!Number.isFinite(Number(value))) return null;
      return this.#type.includes('int') && !Number.isSafeInteger(Number(value)) ? String(BigInt(value)) : Number(value);
    };
    return { min: exact(this.#min), max: exact(this.#max), nan: this.#nan, infinite: this.#infinite };
  }
}
