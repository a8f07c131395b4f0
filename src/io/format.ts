// What a file format provides: a source that reads a table in batches, and a sink that writes one.
import type { Monitor } from '../core/monitor.ts';
import type { Batch } from '../table/batch.ts';
import type { Field } from '../table/column.ts';
import type { Output } from './output.ts';

/** Plain JSON from which `openLocation` opens the same table again, also in another process. */
export interface Location {
  /** A file, a folder of Parquet parts, or a URL. */
  path: string;
  /** The name of a tree, or a pattern that joins several trees of the file into one table. */
  tree?: string;
  friends?: FriendLocation[];
  /** Set if the file has no rows, or lacks the tree. It then counts as an empty table with the columns of this one. */
  emptyLike?: Location;
}

/** The rows of some friend files that belong to one table. */
export interface FriendLocation {
  /** The name in front of the dot in `name.column`. */
  name: string;
  /** These are read one after the other, as one table. */
  parts: Location[];
  firstRow: number;
  rows: number;
}

/** One table. It holds no file open between reads, so a chain may have thousands of them. */
export interface Source {
  path: string;
  /** Set for columns that a program has passed in. Their `path` is only a name for messages. */
  inMemory?: true;
  /** The tree or RNTuple, or the table within an HDF5 file. */
  tree?: string;
  /** `openSources` and `openLocation` set this for every table that is not in memory. */
  location?: Location;
  /** The files beside `path` from which it reads, such as its friends or the parts of a folder. */
  otherFiles?: readonly string[];
  /** The number of rows. It is undefined if only a full read would tell it. */
  rows?: number;
  fields: readonly Field[];
  /** Columns that exist but cannot be read, each with its type. They are an error only when asked for. */
  unreadable?: ReadonlyMap<string, string>;
  /** Further names that expressions may use, each with the expression for which it stands. They are not columns. */
  aliases?: ReadonlyMap<string, string>;
  /** The units that the file states for some columns. Nothing is converted, but files that disagree draw a warning. */
  units?: ReadonlyMap<string, string>;
  /** Whether a name also matches a column in another letter case, if only one column does. */
  ignoresCase?: boolean;
  /** A factor on the weight of every row, which the file stores apart from its columns: ROOT's `TTree::SetWeight`. */
  weight?: number;
  /** What the file holds besides tables. */
  otherObjects?: readonly StoredObject[];
  /** The text that `Sink.finish` was given when mva wrote this table. `sample/history.ts` says what it means. */
  history?: string;
  /**
   * This exists only if the types in `fields` are a guess: CSV declares no types, and a null turns Parquet's integers
   * into floats. The numeric type of a column may then vary between batches. This function reads the columns, and gives
   * types to which every batch can be `cast` without loss.
   */
  settleTypes?(names: readonly string[]): Promise<Field[]>;
  /** Every row in order, in batches of bounded size, with just the named columns (perhaps none). */
  read(names: readonly string[]): AsyncIterable<Batch>;
}

export interface SourceOptions {
  /** This is needed only if a file has several trees. */
  treename?: string;
  /** The tree to take if no name is given, and a file has this one among several. */
  usualTreename?: string;
  threads: number;
  monitor?: Monitor;
}

/** Takes batches with exactly the declared fields. */
export interface Sink {
  /** The batch may be discarded afterwards, so a sink copies the rows that it holds back. */
  write(batch: Batch): Promise<void>;
  /** Writes what is left, and the history where the format has a place for it. The caller then commits the output. */
  finish(history?: string): Promise<void>;
}

/** An object in a file that is not a table, such as a histogram in a ROOT file. */
export interface StoredObject {
  name: string;
  /** Its class, such as `TH1D`. */
  type: string;
  title: string;
  histogram: boolean;
}

export interface SinkOptions {
  fields: readonly Field[];
  treename: string;
  threads: number;
}

export interface Format {
  name: string;
  /** The endings of output names that choose this format. A format that is only read has none. */
  extensions: readonly string[];
  /** Whether a file that starts with these bytes has this format. */
  recognises(head: Uint8Array): boolean;
  /** The names of the tables in a file. It gives undefined, or is missing, if the file is one table without a name. */
  listTrees?(path: string): Promise<string[] | undefined>;
  /** What a file holds besides tables. Only ROOT files have this. */
  listObjects?(path: string): Promise<StoredObject[]>;
  openSource(path: string, options: SourceOptions): Promise<Source>;
  openSink?(output: Output, options: SinkOptions): Promise<Sink>;
}

/** A login or an access token in a URL. */
const SECRET = /(?<=:\/\/)[^/@]*:[^/@]*(?=@)|(?<=:\/\/.*[?&][\w-]*(?:authz|token|signature|credential)=)[^&]+/gi;

/** The name of a source, such as `file.root:tree`. It goes into weightfiles and reports, so secrets are left out. */
export function nameOf({ path, tree }: Location): string {
  return path.replace(SECRET, '…') + (tree === undefined ? '' : `:${tree}`);
}

/** The fields under which the named columns can be copied without loss. */
export async function settledFields(source: Source, names: readonly string[]): Promise<Field[]> {
  if (source.settleTypes) return source.settleTypes(names);
  const byName = new Map(source.fields.map((field) => [field.name, field]));
  return names.flatMap((name) => byName.get(name) ?? []);
}

/** The number of rows. If the source does not declare it, the file is read once. */
export async function countRows(source: Source): Promise<number> {
  if (source.rows !== undefined) return source.rows;
  let rows = 0;
  for await (const batch of source.read([])) rows += batch.rows;
  return rows;
}

/** Every file or URL from which a source reads. */
export function filesOf(source: Source): string[] {
  return source.inMemory ? [] : [source.path, ...(source.otherFiles ?? [])];
}

const REMEMBERED_VALUES = 32;

/** The latest distinct values by their JSON, with the one that was used longest ago first. */
const remembered: { key: string; value: unknown }[] = [];

/** A value that equals the given one: an earlier one if there is any. Neither may be changed afterwards. */
export function sharedCopy<T extends readonly unknown[] | ReadonlyMap<string, unknown>>(value: T): T {
  const key = JSON.stringify([value instanceof Map, [...value]]);
  const index = remembered.findLastIndex((entry) => entry.key === key);
  const [entry] = index < 0 ? [{ key, value }] : remembered.splice(index, 1);
  if (remembered.push(entry) > REMEMBERED_VALUES) remembered.shift();
  return entry.value as T;
}

/** The files of a chain mostly have the same columns, and a NanoAOD file has over a thousand. One copy serves them all. */
export function withSharedMetadata(source: Source): Source {
  const { fields, unreadable, aliases } = source;
  return {
    ...source,
    fields: sharedCopy(fields),
    ...(unreadable && { unreadable: sharedCopy(unreadable) }),
    ...(aliases && { aliases: sharedCopy(aliases) }),
  };
}
