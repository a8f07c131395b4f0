// The trees, rows and columns of a ROOT, Parquet or CSV file.
import { stat } from 'node:fs/promises';
import { MvaError, suggest } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import type { Resolved } from '../../core/options.ts';
import { defaultThreads } from '../../core/threads.ts';
import { nameOf, type Source } from '../../io/format.ts';
import { formatOf, type Location, settledFields } from '../../io/sources.ts';
import { columnOf } from '../../table/batch.ts';
import type { Field } from '../../table/column.ts';
import { columnPattern } from '../../variables/pattern.ts';
import { findColumn } from '../../variables/plan.ts';
import type { INFO_OPTIONS } from './options.ts';
import { type Range, RangeFinder } from './range.ts';

type Options = Resolved<typeof INFO_OPTIONS>;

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
  };
}
