// A TTree or an RNTuple as a source of batches.
import { closeSync } from 'node:fs';
import { reading } from '../../core/damage.ts';
import { FileError, listNames, suggest } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import type { Batch } from '../../table/batch.ts';
import type { Source, SourceOptions, StoredObject } from '../format.ts';
import { readBatches } from './batches.ts';
import { findKey, isRNTuple, isTree, newestKeys, readContents } from './directory.ts';
import { type Key, openFile, withFile } from './file.ts';
import type { StoredColumn, StoredTable } from './stored-table.ts';
import { readTree } from './tree.ts';

/** The TTrees and RNTuples of a file, each with its directories, in the file's order. */
export function listTrees(path: string): Promise<string[]> {
  return withFile(path, async (file) => newestKeys(readContents(file).keys.filter(isTree)).map(({ name }) => name));
}

function chooseTree(path: string, keys: readonly Key[], { treename, usualTreename }: SourceOptions): Key {
  const trees = newestKeys(keys.filter(isTree));
  const names = trees.map(({ name }) => name);
  if (trees.length === 0) {
    const others = newestKeys(keys).map(({ name }) => name);
    throw new FileError(`${path} holds no tree${others.length > 0 ? `, only ${listNames(others)}` : ''}.`);
  }
  if (treename === undefined) {
    const tree = trees.length === 1 ? trees[0] : trees.find(({ name }) => name === usualTreename);
    if (tree) return tree;
    throw new FileError(`${path} holds several trees: ${listNames(names, 20)}. Name one, as in ${path}:${names[0]}.`);
  }
  const tree = findKey(keys.filter(isTree), treename);
  if (tree) return { ...tree, name: treename.replace(/^\//, '') };
  throw new FileError(`${path} has no tree '${treename}'. It holds ${listNames(names, 20)}.`);
}

interface LoadedTable extends StoredTable {
  tree: string;
  recovered: boolean;
  otherObjects: StoredObject[];
}

/** The objects of a file that are not trees, such as its histograms. */
export function listObjects(path: string): Promise<StoredObject[]> {
  return withFile(path, async (file) => objectsAmong(readContents(file).keys));
}

function objectsAmong(keys: readonly Key[]): StoredObject[] {
  return newestKeys(keys.filter((key) => !isTree(key))).map(({ name, className, title }) => ({
    name,
    type: className,
    title,
    histogram: /^(TH[123][A-Z]|TH2Poly$|THn|TProfile|TEfficiency$)/.test(className),
  }));
}

function loadTable(path: string, options: SourceOptions): Promise<LoadedTable> {
  return withFile(path, async (file) => {
    const { keys, streamersPosition, recovered } = readContents(file);
    const key = chooseTree(path, keys, options);
    const table = isRNTuple(key)
      ? (await import('./rntuple/table.ts')).readRNTuple(file, key)
      : readTree(file, key, streamersPosition);
    return { tree: key.name, recovered, otherObjects: objectsAmong(keys), ...(await table) };
  });
}

interface RootOptions extends SourceOptions {
  /** If one chunk of each column would take more memory than this, large records are read in slices. */
  heldBytes?: number;
}

export async function openRootSource(path: string, options: RootOptions): Promise<Source> {
  const table = await loadTable(path, options);
  const { tree, rows, unreadable, history, otherObjects } = table;
  reportOddities(`${path}:${tree}`, table, options.monitor);
  const weight = table.weight === 1 || table.weight === 0 ? undefined : table.weight;
  const fields = [...table.columns.values()].map(({ field }) => field);
  // A chain may have thousands of files, and the lists of their baskets are large. So the garbage collector may
  // drop the table, which is then read again.
  const remembered = new WeakRef(table);
  const read = (names: readonly string[]): AsyncGenerator<Batch> => readColumns(path, options, remembered, names);
  return { path, tree, rows, fields, unreadable, weight, history, otherObjects, read };
}

/** Tells the user what is unusual about a tree and could change a result. */
function reportOddities(place: string, table: LoadedTable, monitor: Monitor = {}): void {
  const { rows, recovered, weight, filledRows = rows } = table;
  if (recovered) {
    monitor.warn?.(
      `${place} was recovered from a file that was never closed. It has the ${rows} rows that were last saved, and any later rows are lost.`,
    );
  }
  if (filledRows > rows) {
    monitor.warn?.(
      `${place} declares ${rows} rows, but a branch of it holds ${filledRows}. As in ROOT, only ${rows} are read. The program that wrote it may need to call TTree::SetEntries.`,
    );
  }
  // Go's ROOT library writes 0 into every tree, and nobody means to give a whole sample no weight.
  if (weight === 0) monitor.notice?.(`${place} stores a tree weight of 0, which is taken to mean that it has none.`);
}

async function* readColumns(
  path: string,
  options: RootOptions,
  remembered: WeakRef<LoadedTable>,
  names: readonly string[],
): AsyncGenerator<Batch> {
  const table = remembered.deref() ?? (await loadTable(path, options));
  const columns = [...new Set(names)].map((name) => columnNamed(table, name, `${path}:${table.tree}`));
  const file = await reading(path, async () => openFile(path));
  const batches = readBatches(file, columns, table.rows, options.threads, options.heldBytes);
  try {
    for (;;) {
      const { done, value } = await reading(path, () => batches.next());
      if (done) return;
      yield value;
    }
  } finally {
    await batches.return(undefined);
    closeSync(file.descriptor);
  }
}

function columnNamed({ columns, unreadable }: StoredTable, name: string, place: string): StoredColumn {
  const column = columns.get(name);
  if (column) return column;
  if (unreadable.has(name))
    throw new FileError(`Cannot read '${name}' of ${place}: its type is ${unreadable.get(name)}.`);
  throw new FileError(`${place} has no column '${name}'. ${suggest(name, columns.keys())}`);
}
