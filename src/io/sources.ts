// Opening the inputs of a command as sources, and opening one of them again from its location.
import { FileError, listNames, MvaError, within } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import type { OptionTable } from '../core/options.ts';
import { concatSources } from './concat.ts';
import { type Format, type Location, nameOf, type Source, type SourceOptions, withSharedMetadata } from './format.ts';
import { formatOf } from './formats.ts';
import { friendRows, joinFriendFiles } from './friend-files.ts';
import { joinFriends } from './friends.ts';
import { eventTreeAmong, identityOf, isTreePattern, locateFiles, matchingTrees } from './locate.ts';
import { type Columns, isColumns, memorySource } from './memory.ts';

export interface InputOptions extends SourceOptions {
  /** Whether a file that lacks the tree counts as a file without rows. Otherwise it is an error. */
  skip_missing_trees?: boolean;
  /** Files whose columns are joined to those of the inputs, row by row. */
  friends?: readonly string[];
  /** The folder from which relative names start, if that is not the working folder. */
  folder?: string;
}

/** Names, globs, `@list.txt` or URLs of files. In the library, an input may also be a table of columns in memory. */
export type Inputs = readonly (string | Columns)[];

/** One source for each file, in the order given. */
export async function openSources(inputs: Inputs, options: InputOptions): Promise<Source[]> {
  const [sources] = await openSourceGroups([inputs], options);
  return sources;
}

/** `openSources` for a command with several lists of inputs. The friends follow the files of all lists, in order. */
export async function openSourceGroups(groups: readonly Inputs[], options: InputOptions): Promise<Source[][]> {
  const { friends = [], treename, usualTreename, monitor } = options;
  const opened: Source[][] = [];
  for (const inputs of groups) opened.push(await openFiles(inputs, options));
  let sources = opened.flat();
  if (friends.length > 0 && sources.length > 0) {
    // The tree of a friend often has another name than that of the data.
    const files = await openFiles(friends, {
      ...options,
      treename: undefined,
      usualTreename: treename ?? usualTreename,
    });
    sources = await joinFriendFiles(sources, files, monitor);
  }
  warnOfMixedUnits(sources, monitor);
  const anyFilled = sources.find(hasRows);
  return opened.map(({ length }) => withEmptyTablesFilledIn(sources.splice(0, length), anyFilled, options));
}

/** Where a job finds a source again. */
export function locationOf(source: Source): Location {
  if (source.location) return source.location;
  throw new MvaError('A batch job cannot read columns that are in memory. Write them to a file, or leave out --batch.');
}

/** Opens a table again as `openSources` gave it, with its friends. */
export async function openLocation(location: Location, options: SourceOptions): Promise<Source> {
  const { path, tree, friends = [], emptyLike } = location;
  if (emptyLike) return emptyTable(location, await openLocation(emptyLike, { threads: options.threads }));
  let source = await openTable({ path, tree }, options);
  for (const friend of friends) {
    const parts: Source[] = [];
    for (const part of friend.parts) parts.push(await openLocation(part, options));
    source = joinFriends(source, [await friendRows(friend, parts)], options.monitor);
  }
  return friends.length > 0 ? { ...source, location } : source;
}

async function openFiles(inputs: Inputs, options: InputOptions): Promise<Source[]> {
  const { treename, folder, monitor } = options;
  const sources: Source[] = [];
  const seen = new Set<string>();
  for (const input of inputs) {
    if (typeof input !== 'string') sources.push(memorySource(input));
    /** The first file of this glob or list whose tree was chosen without a name. */
    let first: Source | undefined;
    for (const { path, tree = treename } of await locateFiles([input], folder)) {
      const source = await openTable({ path, tree }, options);
      if (tree === undefined && source.tree !== undefined && hasRows(source)) {
        first ??= source;
        if (source.tree !== first.tree) monitor?.warn?.(otherTreeWarning(source, first));
      }
      const name = JSON.stringify([identityOf(path), source.tree]);
      if (seen.has(name)) monitor?.warn?.(`${nameOf(source)} is given twice, so its rows count twice.`);
      seen.add(name);
      sources.push(source);
    }
  }
  const skipped = sources.filter(({ read }) => read === readNothing);
  if (skipped.length === 0) return sources;
  const paths = listNames(
    skipped.map(({ path }) => path),
    3,
  );
  if (skipped.length === sources.length) {
    const { tree } = skipped[0];
    throw new FileError(
      `No file has ${tree === undefined ? 'a tree' : `the tree '${tree}'`}: ${paths}. See their trees with mva info.`,
    );
  }
  monitor?.warn?.(`Skipped ${skipped.length} of ${sources.length} files, because the tree is missing from ${paths}.`);
  return sources;
}

/** A job that selected no event may leave only a tree of metadata, which would then be read as events. */
function otherTreeWarning(source: Source, first: Source): string {
  return `In ${source.path} the tree '${source.tree}' is read, but in ${first.path} the tree '${first.tree}'. If only one of them holds events, give --treename and --skip_missing_trees.`;
}

/** A file that lacks the tree, if it may be skipped, gives a source without columns whose `read` is `readNothing`. */
async function openTable({ path, tree: given }: Location, options: InputOptions): Promise<Source> {
  const { usualTreename, threads, monitor, skip_missing_trees } = options;
  const format = await formatOf(path);
  const open = (treename?: string): Promise<Source> =>
    format.openSource(path, { treename, usualTreename, threads, monitor });
  const located = (source: Source): Source => ({
    ...withSharedMetadata(source),
    location: { path, tree: source.tree },
  });
  const trees = await format.listTrees?.(path);
  if (!trees) return located(await open());

  const eventTree = trees.includes(usualTreename ?? '') ? undefined : eventTreeAmong(trees);
  const tree = given ?? (eventTree && (skip_missing_trees || trees.includes(eventTree)) ? eventTree : undefined);
  const matches = tree === undefined ? trees : matchingTrees(tree, trees);
  if (matches.length === 0) {
    if (skip_missing_trees) return located({ path, tree, rows: 0, fields: [], read: readNothing });
    const advice =
      options.skip_missing_trees === undefined ? '' : ' To pass over such files, give --skip_missing_trees.';
    // The reader of the format raises the error, because it can tell what the file holds instead.
    return located(
      await within(
        (message) => new FileError(message + advice),
        () => open(tree),
      ),
    );
  }
  if (tree === undefined || !isTreePattern(tree, trees)) return located(await open(tree));
  return located(await concatSources({ path, tree }, treeOpener(format, { path, tree }, { threads, monitor })));
}

function treeOpener(
  format: Format,
  { path, tree }: Required<Pick<Location, 'path' | 'tree'>>,
  options: SourceOptions,
): () => AsyncGenerator<Source> {
  return async function* () {
    for (const treename of matchingTrees(tree, (await format.listTrees?.(path)) ?? []))
      yield await format.openSource(path, { ...options, treename });
  };
}

function warnOfMixedUnits(sources: readonly Source[], monitor?: Monitor): void {
  const firstWith = new Map<string, Source | undefined>();
  for (const source of sources) {
    for (const [name, unit] of source.units ?? []) {
      if (!firstWith.has(name)) firstWith.set(name, source);
      const first = firstWith.get(name);
      if (!first || first.units?.get(name) === unit) continue;
      monitor?.warn?.(
        `'${name}' has the unit ${first.units?.get(name)} in ${nameOf(first)}, but ${unit} in ${nameOf(source)}. The numbers are not converted.`,
      );
      // One warning for each column is enough.
      firstWith.set(name, undefined);
    }
  }
}

const hasRows = ({ rows }: Source): boolean => rows !== 0;

async function* readNothing(): AsyncGenerator<never> {}

/**
 * A table without rows adds nothing, whatever its columns. It takes those of another table, so that no command misses
 * one. It stays in the list, because its file may hold a sum of weights that counts.
 */
function withEmptyTablesFilledIn(sources: Source[], fallback: Source | undefined, { monitor }: InputOptions): Source[] {
  if (sources.every(hasRows)) return sources;
  const model =
    sources.find(hasRows) ?? fallback ?? sources.reduce((a, b) => (b.fields.length > a.fields.length ? b : a));
  const odd = sources.filter(
    (source) => !hasRows(source) && source.read !== readNothing && source.fields !== model.fields,
  );
  if (odd.length > 0) {
    const verbs = odd.length === 1 ? 'has no rows, so it adds' : 'have no rows, so they add';
    monitor?.notice?.(`${listNames(odd.map(nameOf), 3)} ${verbs} nothing.`);
  }
  return sources.map((source) => (hasRows(source) || source === model ? source : emptyTable(source, model)));
}

function emptyTable({ path, tree, inMemory, otherObjects }: Location & Partial<Source>, model: Source): Source {
  const location = model.location && !inMemory ? { path, tree, emptyLike: model.location } : undefined;
  return { ...model, path, tree, inMemory, location, otherObjects, otherFiles: undefined, rows: 0, read: readNothing };
}

/** The flags that say how the files are read, in every command that reads events. They are the keys of `InputOptions`. */
export const INPUT_OPTIONS = {
  friends: {
    type: 'string',
    list: true,
    value: 'FILE',
    help: 'Files whose columns are added to those of the inputs, row by row. Give them in the order of the inputs.',
  },
  skip_missing_trees: {
    type: 'boolean',
    default: false,
    help: 'Skip files that lack the tree, and say how many there were.',
  },
} as const satisfies OptionTable;

export const DATA_OPTIONS = {
  datafiles: {
    type: 'string',
    list: true,
    required: true,
    value: 'FILE',
    aliases: ['-data'],
    inMemory: isColumns,
    help: 'ROOT, Parquet, CSV, HDF5, NumPy or Arrow files. Globs, @list.txt, URLs and file.root:dir/tree work.',
  },
  treename: {
    type: 'string',
    value: 'TREE',
    aliases: ['-t', '-tree'],
    help: 'The tree, if a file has several. A pattern joins trees.',
  },
  ...INPUT_OPTIONS,
} as const satisfies OptionTable;
