// Which rows of the files given with `--friends` belong to which data file.
import { basename } from 'node:path';
import type { Monitor } from '../core/monitor.ts';
import type { Batch } from '../table/batch.ts';
import { concatSources } from './concat.ts';
import { countRows, type FriendLocation, type Location, nameOf, type Source } from './format.ts';
import { type Friend, joinFriends, RowCursor, unequalFriendLengths } from './friends.ts';
import { bareTreeName } from './locate.ts';

/** A table with its place among the rows of its chain. */
interface Placed {
  source: Source;
  start: number;
  rows: number;
}

/**
 * Joins friend files to data files. Friend files with the same columns form a chain, which must have as many rows as the
 * data files together. So there may be one friend file for each data file, or one for all, such as the expert's output.
 */
export async function joinFriendFiles(
  mains: readonly Source[],
  friends: readonly Source[],
  monitor?: Monitor,
): Promise<Source[]> {
  const data = await placed(mains);
  const filled = data.filter(({ rows }) => rows > 0);
  const joined = data.map(({ source, rows }) => ({ ...source, rows }) as Source);
  const groups = groupByColumns(friends, filled[0]?.source ?? mains[0]);
  for (const group of groups) {
    for (const chain of chainsOf(await placed(group), filled.length > 0 ? filled : data)) {
      const name = friendName(chain[0].source);
      if (chain.length === filled.length) warnOfOtherOrder(chain, filled, monitor);
      for (const [i, { start, rows }] of data.entries()) {
        const overlapping = chain.filter((part) => part.start < start + rows && part.start + part.rows > start);
        if (rows === 0 && filled.length > 0) continue;
        const parts = rows > 0 ? overlapping : chain.slice(0, 1);
        const place = { name, firstRow: start - parts[0].start, rows };
        const friend = await friendRows(
          place,
          parts.map(({ source }) => source),
        );
        const { location } = joined[i];
        const added = { ...place, parts: parts.map(({ source }) => source.location as Location) };
        joined[i] = {
          ...joinFriends(joined[i], [friend], monitor),
          location: location && { ...location, friends: [...(location.friends ?? []), added] },
        };
      }
    }
  }
  return joined;
}

async function placed(sources: readonly Source[]): Promise<Placed[]> {
  const result: Placed[] = [];
  let start = 0;
  for (const source of sources) {
    const rows = await countRows(source);
    result.push({ source: { ...source, rows }, start, rows });
    start += rows;
  }
  return result;
}

/** Two files are in one group if they have most of their new columns in common. A file without rows is in none. */
function groupByColumns(friends: readonly Source[], main: Source): Source[][] {
  const known = new Set(main.fields.map(({ name }) => name));
  const groups: { names: Set<string>; sources: Source[] }[] = [];
  const filled = friends.filter(({ rows }) => rows !== 0);
  for (const source of filled.length > 0 ? filled : friends) {
    const all = source.fields.map(({ name }) => name);
    const added = all.filter((name) => !known.has(name));
    const own = added.length > 0 ? added : all;
    const group = groups.find(
      ({ names }) => 2 * own.filter((name) => names.has(name)).length > Math.max(own.length, names.size),
    );
    if (group) group.sources.push(source);
    else groups.push({ names: new Set(own), sources: [source] });
  }
  return groups.map(({ sources }) => sources);
}

/** Cuts a group into chains that are each as long as the data. There are several if two friends have the same columns. */
function chainsOf(group: readonly Placed[], data: readonly Placed[]): Placed[][] {
  const total = (parts: readonly Placed[]): number => parts.reduce((sum, { rows }) => sum + rows, 0);
  const wanted = total(data);
  const chains: Placed[][] = [];
  let start = wanted;
  for (const part of group) {
    if (start >= wanted) {
      chains.push([]);
      start = 0;
    }
    chains[chains.length - 1].push({ ...part, start });
    start += part.rows;
  }
  for (const chain of chains) {
    // With a friend file for each data file, equal totals could hide that the files are in different orders.
    const odd = chain.length === data.length ? data.findIndex(({ rows }, i) => rows !== chain[i].rows) : -1;
    if (odd < 0 && total(chain) === wanted) continue;
    const [left, right] = odd < 0 ? [data, chain] : [[data[odd]], [chain[odd]]];
    const describe = (parts: readonly Placed[]): string =>
      `${nameOf(parts[0].source)} ${parts.length === 1 ? 'has' : `and ${parts.length - 1} more have`} ${total(parts)}`;
    throw unequalFriendLengths(`${describe(left)} rows`, `the friend ${describe(right)}`);
  }
  return chains;
}

/**
 * Files of equal lengths may be given in different orders. Even two globs can do that: `mc_1.root` is sorted before
 * `mc_10.root`, but `mc_1_scores.root` after `mc_10_scores.root`. Often the names of the files show it.
 */
function warnOfOtherOrder(chain: readonly Placed[], data: readonly Placed[], monitor?: Monitor): void {
  const wordsOf = (name: string): string => `_${name.replace(/[\W_]+/g, '_')}_`;
  const stems = data.map(({ source }) => wordsOf(basename(source.path).replace(/\.\w+(\.gz)?$/, '')));
  for (const [i, { source }] of chain.entries()) {
    const words = wordsOf(basename(source.path));
    const meant = words.includes(stems[i]) ? -1 : stems.findIndex((stem) => words.includes(stem));
    if (meant < 0) continue;
    monitor?.warn?.(
      `The friend ${source.path} is joined to ${data[i].source.path}, but its name fits ${data[meant].source.path}. Give friends in the order of their data files.`,
    );
    return;
  }
}

/** As in ROOT, a friend has the name of its tree. In other formats it has the name of its file, up to the first dot. */
function friendName({ path, tree }: Source): string {
  return (bareTreeName(tree) ?? basename(path).split('.')[0]).replace(/\W/g, '_');
}

/** The given rows of some friend files, read one after the other. */
export async function friendRows(
  { name, firstRow, rows }: Omit<FriendLocation, 'parts'>,
  parts: readonly Source[],
): Promise<Friend> {
  const whole = parts.length === 1 ? parts[0] : await concatSources(parts[0], () => parts);
  if (firstRow === 0 && whole.rows === rows) return { name, source: whole };
  return { name, source: { ...whole, rows, read: (names) => readRowRange(whole, names, firstRow, rows) } };
}

/** How long a read waits to be continued before its file is closed. */
const PAUSE_MILLISECONDS = 10_000;

/**
 * The reads that have stopped at the end of one data file, by their columns. The next data file continues such a read,
 * so that a long friend is not read from its start once for every data file.
 */
const paused = new WeakMap<Source, Map<string, { cursor: RowCursor; timer: NodeJS.Timeout }>>();

async function* readRowRange(
  source: Source,
  names: readonly string[],
  firstRow: number,
  rows: number,
): AsyncGenerator<Batch> {
  const reads = paused.get(source) ?? new Map();
  paused.set(source, reads);
  const keyAt = (row: number): string => JSON.stringify([row, names]);
  const earlier = reads.get(keyAt(firstRow));
  reads.delete(keyAt(firstRow));
  clearTimeout(earlier?.timer);
  const cursor: RowCursor = earlier?.cursor ?? new RowCursor(source.read(names));
  const end = firstRow + rows;
  try {
    while (cursor.position < end) {
      const skipping = cursor.position < firstRow;
      const batch = await cursor.take((skipping ? firstRow : end) - cursor.position);
      if (!batch) return;
      if (!skipping) yield batch;
    }
  } finally {
    if (cursor.position === end && end < (source.rows ?? 0) && !reads.has(keyAt(end))) {
      const close = (): void => {
        reads.delete(keyAt(end));
        cursor.close().catch(() => {});
      };
      reads.set(keyAt(end), { cursor, timer: setTimeout(close, PAUSE_MILLISECONDS).unref() });
    } else {
      await cursor.close();
    }
  }
}
