// What a file format provides: a source of batches and a sink for them.

import { open } from 'node:fs/promises';
import { withFileErrors } from '../core/damage.ts';
import type { Monitor } from '../core/monitor.ts';
import type { Batch } from '../table/batch.ts';
import type { Field } from '../table/column.ts';
import type { Output } from './output.ts';

/** One table in one file. It holds no file open between reads, so a chain may have thousands. */
export interface Source {
  path: string;
  /** Set for columns that a program has passed in. Their `path` is only a name for messages. */
  inMemory?: true;
  /** The tree or RNTuple, in formats that have them. */
  tree?: string;
  /** Undefined where only a full read would tell. */
  rows?: number;
  fields: readonly Field[];
  /** Columns that exist but cannot be read, each with its type. They are an error only when asked for. */
  unreadable?: ReadonlyMap<string, string>;
  /** Whether a name also matches a column in another letter case, where only one does. */
  ignoresCase?: boolean;
  /** A factor on the weight of every row, which the file stores apart from its columns: ROOT's `TTree::SetWeight`. */
  weight?: number;
  /** What the file holds besides tables. */
  otherObjects?: readonly StoredObject[];
  /** The text that `Sink.finish` was given when mva wrote this table. `sample/history.ts` says what it means. */
  history?: string;
  /**
   * Only where `fields` is a guess: CSV declares no types, and a null turns Parquet's integers into floats. The numeric
   * type of a column may then vary between batches. This gives types to which every batch can be `cast`, for copying.
   */
  settleTypes?(names: readonly string[]): Promise<Field[]>;
  /** Every row in order, in batches of bounded size, with just the named columns (perhaps none). */
  read(names: readonly string[]): AsyncIterable<Batch>;
}

export interface SourceOptions {
  /** Needed only where a file has several trees. */
  treename?: string;
  /** Taken when no name is given and a file has several trees, this one among them. */
  usualTreename?: string;
  threads: number;
  monitor?: Monitor;
}

/** Takes batches with exactly the declared fields. */
export interface Sink {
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
  /** The endings of output names that choose this format. */
  extensions: readonly string[];
  /** Whether a file that starts with these bytes has this format. */
  recognises(head: Uint8Array): boolean;
  /** Only for formats whose files hold several tables. */
  listTrees?(path: string): Promise<string[]>;
  openSource(path: string, options: SourceOptions): Promise<Source>;
  openSink(output: Output, options: SinkOptions): Promise<Sink>;
}

/** How messages call a source: `file.root:tree`. */
export function nameOf({ path, tree }: Source): string {
  return tree === undefined ? path : `${path}:${tree}`;
}

/** The first bytes of a file, from which its kind is told. */
export function readHead(path: string, length = 4096): Promise<Uint8Array> {
  return withFileErrors('read', path, async () => {
    const file = await open(path);
    const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, 0).finally(() => file.close());
    return buffer.subarray(0, bytesRead);
  });
}
