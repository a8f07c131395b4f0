// A TTree or an RNTuple as a source of batches, together with the friends that are stored in it.
import { reading, readingEach } from '../../core/damage.ts';
import { FileError, listNames, suggest } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import type { Batch } from '../../table/batch.ts';
import { closeFile, openFile, withFile } from '../files/ranges.ts';
import type { Source, SourceOptions, StoredObject } from '../format.ts';
import { prepareThreads } from '../pool.ts';
import { readBatches } from './batches.ts';
import { type FileContents, findKey, isRNTuple, isTree, readContents } from './directory.ts';
import type { Key } from './file.ts';
import { type OpenedTree, withStoredFriends } from './stored-friends.ts';
import type { StoredColumn, StoredTable } from './stored-table.ts';
import { readTree } from './tree.ts';

interface RootOptions extends SourceOptions {
  /** If one chunk of each column would take more memory than this, large records are read in slices. */
  heldBytes?: number;
}

interface LoadedTable extends StoredTable {
  tree: string;
  recovered: boolean;
  otherObjects: StoredObject[];
}

const treesIn = ({ newest }: FileContents): Key[] => [...newest.values()].filter(isTree);

/** The TTrees and RNTuples of a file, each with its directories, in the file's order. */
export function listTrees(path: string): Promise<string[]> {
  return withFile(path, async (file) => treesIn(await readContents(file)).map(({ name }) => name));
}

/** The objects of a file that are not trees, such as its histograms. */
export function listObjects(path: string): Promise<StoredObject[]> {
  return withFile(path, async (file) => objectsIn(await readContents(file)));
}

function objectsIn({ newest }: FileContents): StoredObject[] {
  return [...newest.values()]
    .filter((key) => !isTree(key))
    .map(({ name, className, title }) => ({
      name,
      type: className,
      title,
      histogram: /^(TH[123][A-Z]|TH2Poly$|THn|TProfile|TEfficiency$)/.test(className),
    }));
}

export async function openRootSource(path: string, options: RootOptions): Promise<Source> {
  return withStoredFriends(await openTree(path, options), {
    listTrees,
    openTree: (file, treename) => openTree(file, { ...options, treename }),
    monitor: options.monitor,
  });
}

async function openTree(path: string, options: RootOptions): Promise<OpenedTree> {
  const table = await loadTable(path, options);
  const { tree, rows, unreadable, aliases, history, otherObjects, friends = [], hasIndex = false } = table;
  reportOddities(`${path}:${tree}`, table, options.monitor);
  const weight = table.weight === 1 || table.weight === 0 ? undefined : table.weight;
  const fields = [...table.columns.values()].map(({ field }) => field);
  const holder: TableHolder = {};
  hold(holder, table);
  const read = (names: readonly string[]): AsyncGenerator<Batch> => readColumns(path, options, holder, names);
  const source = { path, tree, rows, fields, unreadable, aliases, weight, history, otherObjects, read };
  return { source, friends, hasIndex };
}

function loadTable(path: string, options: SourceOptions): Promise<LoadedTable> {
  return withFile(path, async (file) => {
    prepareThreads('root', options.threads, file.size);
    const contents = await readContents(file);
    const key = chooseTree(path, contents, options);
    const table = isRNTuple(key)
      ? (await import('./rntuple/table.ts')).readRNTuple(file, key)
      : readTree(file, key, contents.streamersPosition);
    return { tree: key.name, recovered: contents.recovered, otherObjects: objectsIn(contents), ...(await table) };
  });
}

function chooseTree(path: string, contents: FileContents, { treename, usualTreename }: SourceOptions): Key {
  const named = treename === undefined ? undefined : findKey(contents, treename);
  if (named && treename && isTree(named)) return { ...named, name: treename.replace(/^\//, '') };
  const trees = treesIn(contents);
  const names = trees.map(({ name }) => name);
  if (trees.length === 0) {
    const others = [...contents.newest.values()];
    const chain = others.find(({ className }) => className === 'TChain');
    const advice = chain ? ` '${chain.name}' is a TChain, which only lists other files. Give those files.` : '';
    const instead = others.length > 0 ? `, only ${listNames(others.map(({ name }) => name))}` : '';
    throw new FileError(`${path} holds no tree${instead}.${advice}`);
  }
  if (treename !== undefined)
    throw new FileError(`${path} has no tree '${treename}'. It holds ${listNames(names, 20)}.`);
  const tree = trees.length === 1 ? trees[0] : trees.find(({ name }) => name === usualTreename);
  if (tree) return tree;
  throw new FileError(`${path} holds several trees: ${listNames(names, 20)}. Name one, as in ${path}:${names[0]}.`);
}

/** Tells the user what is unusual about a tree and could change a result. */
function reportOddities(place: string, table: LoadedTable, monitor: Monitor = {}): void {
  const { rows, recovered, weight, filledRows = rows, repeatedNames = [] } = table;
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
  if (repeatedNames.length > 0)
    monitor.notice?.(
      `A tree has several branches called ${listNames(repeatedNames, 3)}. As in ROOT, the first is read.`,
    );
  // Go's ROOT library writes 0 into every tree, and nobody means to give a whole sample no weight.
  if (weight === 0) monitor.notice?.(`${place} stores a tree weight of 0, which is taken to mean that it has none.`);
}

/** Holds the table of a source, unless that has been dropped. */
interface TableHolder {
  table?: LoadedTable;
}

/**
 * A chain may have thousands of files, and the lists of their baskets are large. So only the tables that were loaded
 * last stay in memory. Any other is loaded again when it is read.
 */
const holders: TableHolder[] = [];
const HELD_TABLES = 4;

function hold(holder: TableHolder, table: LoadedTable): LoadedTable {
  holder.table = table;
  holders.push(holder);
  for (const oldest of holders.splice(0, holders.length - HELD_TABLES)) oldest.table = undefined;
  return table;
}

async function* readColumns(
  path: string,
  options: RootOptions,
  holder: TableHolder,
  names: readonly string[],
): AsyncGenerator<Batch> {
  const table = holder.table ?? hold(holder, await loadTable(path, options));
  const columns = [...new Set(names)].map((name) => columnNamed(table, name, `${path}:${table.tree}`));
  const file = await reading(path, () => openFile(path));
  try {
    yield* readingEach(path, readBatches(file, columns, table.rows, options));
  } finally {
    closeFile(file);
  }
}

function columnNamed({ columns, unreadable }: StoredTable, name: string, place: string): StoredColumn {
  const column = columns.get(name);
  if (column) return column;
  if (unreadable.has(name))
    throw new FileError(`Cannot read '${name}' of ${place}: its type is ${unreadable.get(name)}.`);
  throw new FileError(`${place} has no column '${name}'. ${suggest(name, columns.keys())}`);
}
