// Finds the files and trees that the user means: by names, globs, `@list.txt`, URLs and `file.root:dir/tree`.
import { existsSync, realpathSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, parse, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { FileError, listNames, MvaError, nearestNames, within } from '../core/errors.ts';
import { isUrl, isWebUrl, isXrootdUrl } from './files/network.ts';
import type { Location, SourceOptions } from './format.ts';
import type { Columns } from './memory.ts';
import { readText } from './text.ts';

/** A URL may hold colons of its own, so its tree must follow the ending of a file that can hold trees. */
const URL_WITH_TREE = /^(\w+:\/\/[^/]*\/.*?\.(?:root|h5|hdf5?|npz)(?:\.\d+)?(?:\?[^:]*)?):([^:&=]+)$/i;
const PATH_WITH_TREE = /^(..+):([^:\\]+)$/;

/**
 * Each file that the inputs name, in the order given. The matches of one glob are sorted. Relative names start from
 * `folder` if one is given, and the paths are then absolute.
 */
export async function locateFiles(inputs: readonly (string | Columns)[], folder?: string): Promise<Location[]> {
  const found: Location[][] = [];
  for (const input of inputs) if (typeof input === 'string') found.push(await locate(input, folder, []));
  return found.flat();
}

/** The input that names this location again. */
export function inputFor({ path, tree }: Location): string {
  return tree === undefined ? path : `${path}:${tree}`;
}

/** The same text for all names of one file, whatever links lead to it. */
export function identityOf(path: string): string {
  return !isUrl(path) && existsSync(path) ? realpathSync(path) : path;
}

/** `lists` holds the list files that have led to this input. */
async function locate(input: string, folder: string | undefined, lists: readonly string[]): Promise<Location[]> {
  if (isUrl(input)) return [locateUrl(input)];
  const place = (name: string): string => (folder === undefined ? name : resolve(folder, name));
  if (existsSync(place(input))) return [{ path: place(input) }];
  if (input.startsWith('@')) return readList(place(input.slice(1)), folder, lists);

  const [, pattern = input, tree] = PATH_WITH_TREE.exec(input) ?? [];
  if (existsSync(place(pattern))) return [{ path: place(pattern), tree }];
  const { glob, isDynamicPattern } = await import('tinyglobby');
  if (!isDynamicPattern(pattern)) throw await noSuchFile(place(pattern));
  const search = { cwd: folder, absolute: folder !== undefined || isAbsolute(pattern), expandDirectories: false };
  let paths = await glob(pattern, search);
  // A pattern such as `*.parquet` may also mean folders of Parquet parts.
  if (paths.length === 0 || /\.(parquet|pq)$/i.test(pattern)) {
    const folders = (await glob(pattern, { ...search, onlyDirectories: true })).map((path) => path.replace(/\/$/, ''));
    const isWithinAnother = (path: string): boolean => folders.some((outer) => path.startsWith(`${outer}/`));
    paths = [...paths, ...folders].filter((path) => !isWithinAnother(path));
  }
  if (paths.length === 0) throw new MvaError(`No file matches ${place(pattern)}.`);
  return paths.sort().map((path) => ({ path, tree }));
}

function locateUrl(input: string): Location {
  const [, url = input, tree] = URL_WITH_TREE.exec(input) ?? [];
  if (/^file:\/\/(localhost)?\//i.test(url)) return { path: fileURLToPath(url), tree };
  if (!isWebUrl(url) && !isXrootdUrl(url))
    throw new MvaError(`Cannot read ${url}: a URL must start with https://, http:// or root://.`);
  if (!URL.canParse(url)) throw new MvaError(`Cannot read ${url}: it is not a valid URL.`);
  if (/^[^?]*\*/.test(url))
    throw new MvaError(
      `Cannot read ${url}: a URL cannot hold a pattern. List the files in files.txt, and give @files.txt.`,
    );
  return { path: url, tree };
}

/** A list has one input on each line. Empty lines and lines that start with `#` are passed over. */
async function readList(path: string, folder: string | undefined, lists: readonly string[]): Promise<Location[]> {
  if (lists.includes(identityOf(path))) throw new MvaError(`The list ${path} includes itself.`);
  const text = await readText(path);
  if (text.includes('\0')) throw new MvaError(`${path} is not a list of files. Leave out the @ to read it as data.`);
  const found: Location[][] = [];
  for (const [i, line] of text.split('\n').entries()) {
    const input = line.trim().replace(/^(["'])(.*)\1$/, '$2');
    if (input === '' || input.startsWith('#')) continue;
    found.push(await within(`${path}, line ${i + 1}`, () => locateListed(input, path, folder, lists)));
  }
  if (found.length === 0) throw new MvaError(`The list ${path} names no file.`);
  return found.flat();
}

/** A relative name in a list may start from the working folder, as for `hadd`, or from the folder of the list. */
async function locateListed(
  input: string,
  list: string,
  folder: string | undefined,
  lists: readonly string[],
): Promise<Location[]> {
  const trail = [...lists, identityOf(list)];
  if (isUrl(input) || isAbsolute(input) || resolve(dirname(list)) === resolve(folder ?? '.'))
    return locate(input, folder, trail);
  const [here, beside] = await Promise.allSettled([locate(input, folder, trail), locate(input, dirname(list), trail)]);
  if (here.status === 'rejected') {
    // A fault within a file that was found says more than a file that was not found.
    if (beside.status === 'rejected')
      throw existsSync(resolve(dirname(list), input.replace(/^@/, ''))) ? beside.reason : here.reason;
    return beside.value;
  }
  const identities = (locations: Location[]): string => locations.map(({ path }) => identityOf(path)).join('\n');
  if (beside.status === 'fulfilled' && identities(beside.value) !== identities(here.value)) {
    throw new MvaError(
      `'${input}' could be ${resolve(here.value[0].path)} or ${beside.value[0].path}. Write the full path in the list.`,
    );
  }
  return here.value;
}

async function noSuchFile(path: string): Promise<MvaError> {
  const neighbours = await readdir(dirname(path)).catch(() => []);
  // The extension is left out of the comparison, because it would make any two short names look alike.
  const isNear = (name: string): boolean => nearestNames(parse(path).name, [parse(name).name]).length > 0;
  const nearest = nearestNames(basename(path), neighbours).find(isNear);
  let advice = nearest === undefined ? '' : ` Did you mean ${join(dirname(path), nearest)}?`;
  if (path.includes(',')) advice = ' Separate files with spaces, not commas.';
  return new MvaError(`Cannot read ${path}: no such file.${advice}`);
}

/** The tree of the events in some experiments' formats, with the trees that hold only metadata beside it. */
const EVENT_TREES: Readonly<Record<string, RegExp>> = {
  // NanoAOD of CMS
  Events: /^(Runs|LuminosityBlocks|ParameterSets)$/,
  // xAOD of ATLAS, such as PHYSLITE
  CollectionTree: /^(MetaData|POOLContainer)$/,
};

/** The name of the tree of the events, if the other trees show that the file is in one of those formats. */
export function eventTreeAmong(trees: readonly string[]): string | undefined {
  return Object.keys(EVENT_TREES).find((name) => trees.some((tree) => EVENT_TREES[name].test(tree)));
}

/** Whether a name is a pattern, and not the name of a tree that happens to hold such a character. */
export function isTreePattern(name: string, trees: readonly string[]): boolean {
  return /[*?[]/.test(name) && !trees.includes(name);
}

/** The trees that a name or a pattern matches, in the file's order. As in a glob, `*` stops at a `/`, and `**` does not. */
export function matchingTrees(name: string, trees: readonly string[]): string[] {
  const wanted = name.replace(/^\/(?=.)/, '');
  if (!isTreePattern(wanted, trees)) return trees.filter((tree) => tree === wanted.replace(/;\d+$/, ''));
  const wildcards: Record<string, string> = { '**/': '(?:.*/)?', '**': '.*', '*': '[^/]*', '?': '[^/]' };
  const source = wanted.replace(
    /\*\*\/?|\[!?(?:\d-\d|[a-z]-[a-z]|\w)+\]|\W/gi,
    (part) => wildcards[part] ?? (part.length > 1 ? part.replace('[!', '[^') : `\\${part}`),
  );
  try {
    return trees.filter((tree) => new RegExp(`^${source}$`).test(tree));
  } catch {
    // A range such as [9-0] matches nothing.
    return [];
  }
}

/** The name of a tree without its directories and its cycle. It is undefined if that part is a pattern. */
export function bareTreeName(tree = ''): string | undefined {
  return /(?:^|\/)([^/*?[]+?)(?:;\d+)?$/.exec(tree)?.[1];
}

/** The one table that the options choose among those of a file. */
export function chooseTable(path: string, tables: readonly string[], options: SourceOptions): string {
  const { treename, usualTreename = '' } = options;
  if (tables.length === 0) throw new FileError(`${path} holds no table.`);
  const [chosen] =
    treename === undefined && tables.length === 1 ? tables : matchingTrees(treename ?? usualTreename, tables);
  if (chosen !== undefined) return chosen;
  const all = listNames(tables, 20);
  if (treename !== undefined) throw new FileError(`${path} has no table '${treename}'. It holds ${all}.`);
  throw new FileError(`${path} holds several tables: ${all}. Name one, as in ${path}:${tables[0]}.`);
}
