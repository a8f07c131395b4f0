// From what the user typed (names, globs, `file.root:dir/tree`) to sources.
import { existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, parse, resolve } from 'node:path';
import { MvaError, nearestNames } from '../core/errors.ts';
import type { OptionTable } from '../core/options.ts';
import type { Field } from '../table/column.ts';
import { type Format, nameOf, readHead, type Source, type SourceOptions } from './format.ts';
import { TABLE_FORMATS } from './formats.ts';
import { type Columns, isColumns, memorySource } from './memory.ts';

export interface Location {
  path: string;
  tree?: string;
}

/** Each input is a pattern of file names or, in the library, a table of columns in memory. */
export async function openSources(inputs: readonly (string | Columns)[], options: SourceOptions): Promise<Source[]> {
  const sources: Source[] = [];
  for (const input of inputs) {
    if (typeof input !== 'string') sources.push(memorySource(input));
    for (const { path, tree } of await locateFiles([input])) {
      const format = await formatOf(path);
      sources.push(await format.openSource(path, { ...options, treename: tree ?? options.treename }));
    }
  }
  const seen = new Set<string>();
  for (const source of sources.filter(({ inMemory }) => !inMemory)) {
    const name = nameOf({ ...source, path: resolve(source.path) });
    if (seen.has(name)) options.monitor?.warn?.(`${nameOf(source)} is given twice, so its rows count twice.`);
    seen.add(name);
  }
  return sources;
}

/** Each file that the patterns name, in the order given; the matches of one glob are sorted. */
export async function locateFiles(inputs: readonly (string | Columns)[]): Promise<Location[]> {
  const locations: Location[] = [];
  for (const pattern of inputs.filter((input) => typeof input === 'string')) {
    const parts = existsSync(pattern) ? null : /^(..+):([^:\\]+)$/.exec(pattern);
    for (const path of await expand(parts?.[1] ?? pattern)) locations.push({ path, tree: parts?.[2] });
  }
  return locations;
}

async function expand(pattern: string): Promise<string[]> {
  if (existsSync(pattern)) return [pattern];
  const { glob, isDynamicPattern } = await import('tinyglobby');
  if (!isDynamicPattern(pattern)) throw await noSuchFile(pattern);
  const paths = await glob(pattern, { absolute: isAbsolute(pattern), expandDirectories: false });
  if (paths.length === 0) throw new MvaError(`No file matches ${pattern}.`);
  return paths.sort();
}

async function noSuchFile(path: string): Promise<MvaError> {
  const neighbours = await readdir(dirname(path)).catch(() => []);
  // A shared extension would make any two short names look alike.
  const isNear = (name: string): boolean => nearestNames(parse(path).name, [parse(name).name]).length > 0;
  const nearest = nearestNames(basename(path), neighbours).find(isNear);
  let way = nearest === undefined ? '' : ` Did you mean ${join(dirname(path), nearest)}?`;
  if (path.includes(',')) way = ' Separate files with spaces, not commas.';
  return new MvaError(`Cannot read ${path}: no such file.${way}`);
}

export async function formatOf(path: string): Promise<Format> {
  const head = await readHead(path);
  if (head.length === 0) throw new MvaError(`${path} is empty.`);
  const format = TABLE_FORMATS.find((candidate) => candidate.recognises(head));
  if (!format)
    throw new MvaError(`${path} is in none of the formats ${TABLE_FORMATS.map(({ name }) => name).join(', ')}.`);
  return format;
}

/** The fields under which the named columns can be copied without loss. */
export async function settledFields(source: Source, names: readonly string[]): Promise<Field[]> {
  if (source.settleTypes) return source.settleTypes(names);
  const byName = new Map(source.fields.map((field) => [field.name, field]));
  return names.flatMap((name) => byName.get(name) ?? []);
}

export const DATA_OPTIONS = {
  datafiles: {
    type: 'string',
    list: true,
    required: true,
    value: 'FILE',
    aliases: ['-data'],
    inMemory: isColumns,
    help: 'ROOT, Parquet or CSV files. Globs and file.root:dir/tree work.',
  },
  treename: { type: 'string', value: 'TREE', aliases: ['-t', '-tree'], help: 'The tree, where a file has several.' },
} as const satisfies OptionTable;
