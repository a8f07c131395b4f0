// A TTree or an RNTuple as a source of batches.
import { closeSync } from 'node:fs';
import { reading } from '../../core/damage.ts';
import { FileError, listNames, suggest } from '../../core/errors.ts';
import type { Batch } from '../../table/batch.ts';
import type { Source, SourceOptions } from '../format.ts';
import { readBatches } from './batches.ts';
import { type Key, newestKeys, openFile, readContents, withFile } from './file.ts';
import type { StoredColumn, StoredTable } from './stored-table.ts';
import { readTree } from './tree.ts';

const isRNTuple = ({ className }: Key): boolean => /^ROOT::(Experimental::)?RNTuple$/.test(className);
const isTree = (key: Key): boolean => /^(TTree|TNtupleD?)$/.test(key.className) || isRNTuple(key);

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
  const wanted = treename.replace(/^\//, '');
  const tree =
    trees.find(({ name }) => name === wanted) ??
    keys.find((key) => isTree(key) && `${key.name};${key.cycle}` === wanted);
  if (tree) return { ...tree, name: wanted };
  throw new FileError(`${path} has no tree '${treename}'. It holds ${listNames(names, 20)}.`);
}

function loadTable(path: string, options: SourceOptions): Promise<StoredTable & { tree: string }> {
  return withFile(path, async (file) => {
    const { keys, streamersPosition } = readContents(file);
    const key = chooseTree(path, keys, options);
    const table = isRNTuple(key)
      ? (await import('./rntuple/table.ts')).readRNTuple(file, key)
      : readTree(file, key, streamersPosition);
    return { tree: key.name, ...(await table) };
  });
}

interface RootOptions extends SourceOptions {
  /** The memory for one chunk of each column, beyond which they are read in slices. */
  heldBytes?: number;
}

export async function openRootSource(path: string, options: RootOptions): Promise<Source> {
  const table = await loadTable(path, options);
  const { tree, rows, unreadable } = table;
  const fields = [...table.columns.values()].map(({ field }) => field);
  // A chain may have thousands of files, and the lists of their baskets are large: they are read again if need be.
  const remembered = new WeakRef(table);
  return { path, tree, rows, fields, unreadable, read: (names) => readColumns(path, options, remembered, names) };
}

async function* readColumns(
  path: string,
  options: RootOptions,
  remembered: WeakRef<StoredTable & { tree: string }>,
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
