// A folder of Parquet files as one table, as pandas, Dask and Spark write it. A folder called `year=2018` on the way to a
// part gives its rows the partition column `year`.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { glob } from 'tinyglobby';
import { FileError, listNames } from '../../core/errors.ts';
import { allocate, type ValueType } from '../../table/column.ts';
import { concatSources } from '../concat.ts';
import { readFirstBytes } from '../files/ranges.ts';
import type { Source, SourceOptions } from '../format.ts';
import { type ImpliedColumn, withImpliedColumns } from '../implied-columns.ts';
import { openParquetSource } from './source.ts';

/** The name that those programs give to the partition of the rows whose value is null. */
const NULL_PARTITION = '__HIVE_DEFAULT_PARTITION__';

export async function openParquetFolder(folder: string, options: SourceOptions): Promise<Source> {
  const parts = await listParts(folder, options);
  const values = new Map<string, Set<string>>();
  for (const [name, text] of parts.flatMap((part) => [...partitionOf(part)]))
    values.set(name, (values.get(name) ?? new Set()).add(text));
  const types = new Map([...values].map(([name, texts]) => [name, partitionType([...texts])]));
  return concatSources({ path: folder }, async function* () {
    for (const part of parts) {
      const columns = [...partitionOf(part)].map(([name, text]) =>
        partitionColumn(name, text, types.get(name) ?? 'text'),
      );
      yield withImpliedColumns(await openParquetSource(join(folder, part)), columns);
    }
  });
}

/** The paths of the parts within the folder. `part.2` comes before `part.10`, as it did when they were written. */
async function listParts(folder: string, { monitor }: SourceOptions): Promise<string[]> {
  const logs = ['_delta_log/*', 'metadata/*.metadata.json', '.hoodie/*'];
  if ((await glob(logs, { cwd: folder, dot: true })).length > 0) {
    throw new FileError(
      `${folder} is a Delta, Iceberg or Hudi table, whose files also hold rows that were deleted. Write its current rows to a plain Parquet file.`,
    );
  }
  if (existsSync(join(folder, '_temporary')) && !existsSync(join(folder, '_SUCCESS')))
    monitor?.warn?.(
      `${folder} holds _temporary but no _SUCCESS, so the job that wrote it did not finish. Rows may be missing.`,
    );
  // Names that start with a dot or an underscore hold metadata and unfinished parts, unless they name a partition.
  const isData = (path: string): boolean =>
    path.split('/').every((name) => !name.startsWith('_') || name.includes('='));
  const files = (await glob('**', { cwd: folder }))
    .filter(isData)
    .sort(new Intl.Collator('en', { numeric: true }).compare);
  const parts: string[] = [];
  const others: string[] = [];
  for (const file of files) {
    // Hive gives its parts no ending.
    const mark = async (): Promise<string> => Buffer.from(await readFirstBytes(join(folder, file), 4)).toString();
    const isPart = /\.(parquet|parq|pq)$/i.test(file) || (!/\.[^/]*$/.test(file) && (await mark()) === 'PAR1');
    (isPart ? parts : others).push(file);
  }
  if (parts.length === 0) {
    throw new FileError(
      `Cannot read ${folder}: it is a folder without Parquet files. To read other files in it, give a pattern such as '${join(folder, '*.root')}'.`,
    );
  }
  if (others.length > 0)
    monitor?.warn?.(`Only the Parquet files in ${folder} are read, and not ${listNames(others, 3)}.`);
  return parts;
}

function partitionOf(part: string): Map<string, string> {
  const pairs = part
    .split('/')
    .slice(0, -1)
    .map((name) => /^([^=]+)=(.*)$/s.exec(name));
  return new Map(pairs.flatMap((pair) => (pair ? [[unescapeName(pair[1]), unescapeName(pair[2])]] : [])));
}

/** Characters that a path cannot hold are written as in a URL. */
function unescapeName(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The paths do not say which type a column had, so it gets the narrowest one that holds all its values. */
function partitionType(texts: readonly string[]): ValueType {
  const all = (pattern: RegExp, among = texts): boolean => among.every((text) => pattern.test(text));
  if (all(/^(true|false)$/i)) return 'bool';
  if (all(/^-?\d{1,9}$/)) return 'int32';
  if (all(/^-?\d+$/)) {
    const integers = texts.map(BigInt);
    if (integers.every((value) => BigInt.asIntN(64, value) === value)) return 'int64';
    return integers.every((value) => BigInt.asUintN(64, value) === value) ? 'uint64' : 'text';
  }
  const given = texts.filter((text) => text !== NULL_PARTITION);
  return all(/^(-?\d+(\.\d*)?(e[-+]?\d+)?|nan|true|false)$/i, given) ? 'float64' : 'text';
}

function partitionColumn(name: string, text: string, type: ValueType): ImpliedColumn {
  const number = /^(true|false)$/i.test(text) ? Number(text.toLowerCase() === 'true') : Number(text);
  const value =
    type === 'text' ? (text === NULL_PARTITION ? '' : text) : type.endsWith('int64') ? BigInt(text) : number;
  return { field: { name, type, list: false }, valuesOf: (_, rows) => allocate(type, rows).fill(value as never) };
}
