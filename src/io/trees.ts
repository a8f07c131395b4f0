// Which of the trees in a file are meant by a name, by a pattern, or by giving no name at all.
import { FileError, listNames } from '../core/errors.ts';
import type { SourceOptions } from './format.ts';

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
