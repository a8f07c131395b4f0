// The trees, rows and columns of a ROOT, Parquet or CSV file.

import { stat } from 'node:fs/promises';
import { MvaError, suggest } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { defaultThreads } from '../core/threads.ts';
import { nameOf, type Source } from '../io/format.ts';
import { formatOf, type Location, settledFields } from '../io/sources.ts';
import type { SampleHistory } from '../sample/history.ts';
import { historyOf } from '../sample/history.ts';
import { columnOf } from '../table/batch.ts';
import type { Column, Field, ValueType } from '../table/column.ts';
import { columnPattern } from '../variables/columns.ts';
import { findColumn } from '../variables/plan.ts';

interface Options {
  treename?: string;
  columns?: readonly string[];
  ranges: boolean;
  threads?: number;
}

export interface DataFileInfo {
  kind: 'data';
  path: string;
  format: string;
  bytes: number;
  tables: TableInfo[];
}

export interface TableInfo {
  /** Only ROOT files have trees. */
  treename?: string;
  rows: number;
  columns: (Field & Range)[];
  unreadable: { name: string; type: string }[];
  /** What earlier commands have done to the rows, where the table records that. */
  history?: SampleHistory;
}

export async function describeDataFile(location: Location, options: Options, monitor: Monitor): Promise<DataFileInfo> {
  const { path, tree = options.treename } = location;
  const { columns: words = [], threads = defaultThreads() } = options;
  const format = await formatOf(path);
  const trees = tree === undefined ? ((await format.listTrees?.(path)) ?? []) : [tree];
  const sources: Source[] = [];
  for (const treename of trees.length > 0 ? trees : [undefined]) {
    sources.push(await format.openSource(path, { treename, threads, monitor }));
  }
  for (const word of words) {
    if (sources.some((source) => namesIn(source).some(matcher(source, [word])))) continue;
    throw new MvaError(`${path} has no column '${word}'. ${suggest(word, sources.flatMap(namesIn))}`);
  }
  const tables: TableInfo[] = [];
  for (const source of sources) tables.push(await describeTable(source, options, monitor));
  return { kind: 'data', path, format: format.name, bytes: (await stat(path)).size, tables };
}

function namesIn({ fields, unreadable }: Source): string[] {
  return [...fields.map(({ name }) => name), ...(unreadable?.keys() ?? [])];
}

/** Without words, every column matches. */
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
  return {
    ...(source.tree !== undefined && { treename: source.tree }),
    rows: source.rows ?? rows,
    columns: fields.map(({ name, type, list }, i) => ({ name, type, list, ...finders[i]?.range() })),
    unreadable: [...(source.unreadable ?? [])].filter(([name]) => wanted(name)).map(([name, type]) => ({ name, type })),
    ...(historyOf(source) && { history: historyOf(source) }),
  };
}

const MOST_LABELS = 20;

/** Of a list column, these count the elements. */
export interface Range {
  /** Of the finite values, or null if there is none. An integer beyond 2^53 is given as text, to keep it exact. */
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
