// Finds the friends that `TTree::AddFriend` has stored in a tree, and joins their columns to it.
import { existsSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, posix, resolve } from 'node:path';
import { FileError } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import { isUrl } from '../files/network.ts';
import { nameOf, type Source } from '../format.ts';
import { joinFriends } from '../friends.ts';
import type { StoredFriend } from './stored-table.ts';

/** A tree without the columns of its friends. */
export interface OpenedTree {
  source: Source;
  friends: readonly StoredFriend[];
  hasIndex: boolean;
}

interface FriendOpener {
  listTrees(path: string): Promise<string[]>;
  openTree(path: string, treename: string): Promise<OpenedTree>;
  monitor?: Monitor;
}

/** The friends about which each monitor has been warned. All files of a chain tend to lack the same friend. */
const warned = new WeakMap<Monitor, Set<string>>();

/**
 * Friends of friends are joined too. A friend that cannot be joined draws a warning and no error, because the tree's own
 * columns can still be read. `joined` holds the trees that were already met, since two trees may name each other.
 */
export async function withStoredFriends(
  { source: main, friends }: OpenedTree,
  opener: FriendOpener,
  joined = new Set([identityOf(main)]),
): Promise<Source> {
  const { monitor = {} } = opener;
  let source = main;
  for (const stored of friends) {
    const friend = await findFriend(main, stored, opener);
    if (friend && joined.has(identityOf(friend.source))) continue;
    const obstacle = obstacleTo(main, friend);
    if (friend && !obstacle) {
      joined.add(identityOf(friend.source));
      const whole = await withStoredFriends(friend, opener, joined);
      source = joinFriends(source, [{ name: posix.basename(stored.name), source: whole }], monitor);
    } else if (!warned.get(monitor)?.has(stored.name)) {
      warned.set(monitor, (warned.get(monitor) ?? new Set<string>()).add(stored.name));
      const place = stored.file ? `${stored.file}:${stored.tree}` : `'${stored.tree}'`;
      monitor.warn?.(`The columns of ${place}, which ${nameOf(main)} names as its friend, are left out. ${obstacle}`);
    }
  }
  return source;
}

const identityOf = ({ path, tree }: Source): string => nameOf({ path: isUrl(path) ? path : resolve(path), tree });

function obstacleTo(main: Source, friend: OpenedTree | undefined): string | undefined {
  if (!friend) return 'That tree was not found. If you need it, give it with --friends.';
  if (friend.hasIndex) return 'ROOT joins that tree by its index (BuildIndex), but mva joins friends only row by row.';
  if (friend.source.rows !== main.rows) return `That tree has ${friend.source.rows} rows instead of ${main.rows}.`;
  return undefined;
}

async function findFriend(main: Source, friend: StoredFriend, opener: FriendOpener): Promise<OpenedTree | undefined> {
  for (const path of possibleFiles(main.path, friend.file)) {
    const trees = await opener.listTrees(path).catch((error: unknown): string[] => {
      // Only a request shows whether a file on a server exists.
      if (isUrl(path) && error instanceof FileError) return [];
      throw error;
    });
    const inSameDirectory = path === main.path ? [posix.join(posix.dirname(main.tree ?? ''), friend.tree)] : [];
    const tree = [...inSameDirectory, friend.tree.replace(/^\//, '')].find((name) =>
      trees.includes(name.replace(/;\d+$/, '')),
    );
    if (tree !== undefined) return opener.openTree(path, tree);
  }
  return undefined;
}

let rootFolder = '';

/** A batch job that was sent its inputs has their absolute paths below a folder of its own, and names that folder here. */
export function findStoredFriendsBelow(folder: string): void {
  rootFolder = folder;
}

/**
 * ROOT stores the name of the friend's file as it was typed, and files are often moved together afterwards. So we look
 * beside the main file too. We never contact a server merely because a file names it.
 */
function possibleFiles(mainPath: string, name: string): string[] {
  if (name === '') return [mainPath];
  const isRelative = !isAbsolute(name) && !isUrl(name);
  if (isUrl(mainPath)) {
    const folder = mainPath.replace(/[^/]*(\?.*)?$/s, '');
    return [folder + (isRelative ? name : basename(name))];
  }
  const beside = (relative: string): string => join(dirname(mainPath), relative);
  const asStored = isRelative ? [beside(name), name] : [rootFolder + name];
  const paths = [...asStored, beside(basename(name))].filter(existsSync);
  return paths.map((path) => (resolve(path) === resolve(mainPath) ? mainPath : path));
}
