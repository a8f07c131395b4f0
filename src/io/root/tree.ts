// A TTree as a table. This file names the columns of its branches, and lists the baskets of each.
import { MAX_NESTING, must } from '../../core/damage.ts';
import type { Field, ListDimension } from '../../table/column.ts';
import type { OpenFile } from '../files/ranges.ts';
import { type Basket, type BasketPlace, slicesOf } from './basket.ts';
import { type BranchColumn, columnsOfBranch, isPhysicsVector } from './branch-columns.ts';
import { HISTORY_NAME, nameKeptIn } from './branch-plan.ts';
import { type Key, readObjectBytes } from './file.ts';
import type { BranchRequest } from './jobs.ts';
import type { EntryLayout } from './layout.ts';
import { type RootObject, readObject, readStreamers } from './objects.ts';
import type { StoredColumn, StoredTable } from './stored-table.ts';
import type { Streamer } from './streamer.ts';

interface FoundColumn extends BranchColumn {
  branch: RootObject;
  /** The name of its branch with the suffix. If several columns have that name, it is replaced by `fullName`. */
  name: string;
  /** Its name after that of the top branch that it belongs to. */
  fullName: string;
  /** The other names by which ROOT finds it. */
  otherNames: string[];
}

/** The baskets that hold entries, in order, and the row at which each starts. */
interface Baskets {
  baskets: (Basket | BasketPlace)[];
  starts: number[];
}

export async function readTree(file: OpenFile, key: Key, streamersPosition: number): Promise<StoredTable> {
  const streamers = await readStreamers(file, streamersPosition);
  const tree = readObject(await readObjectBytes(file, key), key, streamers);
  const rows = tree.number('fEntries');
  const { found, branches } = findColumns(tree, streamers);
  const filledRows = branches.reduce((most, branch) => Math.max(most, branch.number('fEntries', rows)), 0);
  must(Number.isSafeInteger(rows) && rows >= 0, 'a tree has an impossible number of entries');
  must(rows <= (branches.length > 0 ? filledRows : 2 ** 32), 'a tree has more entries than any of its branches');

  const byLeaf = new Map(found.map((column) => [column.leaf, column]));
  const columns = new Map<string, StoredColumn>();
  const unreadable = new Map<string, string>();
  const repeatedNames = new Set<string>();
  for (const column of found) {
    // If two branches have the same name, ROOT too finds only the first.
    if (columns.has(column.name) || unreadable.has(column.name)) {
      repeatedNames.add(column.name);
      continue;
    }
    const counterLeaf = column.leaf?.object('fLeafCount');
    const stored = storedColumn(column, counterLeaf && byLeaf.get(counterLeaf), rows);
    if (typeof stored === 'string') unreadable.set(column.name, stored);
    else columns.set(column.name, stored);
  }
  const history = tree.items('fUserInfo').find((item) => item.text('fName') === HISTORY_NAME);
  return {
    rows,
    filledRows,
    repeatedNames: [...repeatedNames],
    columns,
    unreadable,
    aliases: aliasesOf(tree, found),
    friends: tree
      .items('fFriends')
      .map((friend) => ({ name: friend.text('fName'), tree: friend.text('fTreeName'), file: friend.text('fTitle') })),
    hasIndex: tree.object('fTreeIndex') !== undefined || tree.numbers('fIndex').length > 0,
    weight: tree.number('fWeight', 1),
    history: history?.text('fTitle'),
  };
}

function nameOfBranch(branch: RootObject): string {
  const ending = branch.className === 'TBranch' ? /\.$/ : /(\[\d*\])+$|\.$/;
  return nameKeptIn(branch.text('fTitle')) ?? branch.text('fName').replace(ending, '');
}

function findColumns(
  tree: RootObject,
  streamers: readonly Streamer[],
): { found: FoundColumn[]; branches: RootObject[] } {
  const found: FoundColumn[] = [];
  const visited = new Set<RootObject>();
  const visit = (branch: RootObject, above: readonly RootObject[]): void => {
    must(!visited.has(branch) && above.length < MAX_NESTING, 'a branch holds itself');
    visited.add(branch);
    const own = nameOfBranch(branch);
    const top = above.length > 0 ? nameOfBranch(above[0]) : '';
    // The coordinates of all physics vectors have the same names, so they always get the name of their vector too.
    const isCoordinate = above.length > 0 && isPhysicsVector(above[0].text('fClassName'));
    const full = top === '' || own.startsWith(`${top}.`) ? own : `${top}.${own}`;
    for (const column of columnsOfBranch(branch, streamers)) {
      const [name, fullName] = [(isCoordinate ? full : own) + column.suffix, full + column.suffix];
      const leaf = nameKeptIn(branch.text('fTitle')) === undefined ? column.leaf?.text('fName') : undefined;
      const otherNames = leaf === undefined || leaf === name ? [] : [leaf, `${full}.${leaf}`];
      if (top !== '') otherNames.push(fullName, fullName.slice(top.length + 1));
      found.push({ branch, name, fullName, otherNames, ...column });
    }
    for (const child of branch.items('fBranches')) visit(child, [...above, branch]);
  };
  for (const branch of tree.items('fBranches')) visit(branch, []);

  const uses = new Map<string, number>();
  for (const { name } of found) uses.set(name, (uses.get(name) ?? 0) + 1);
  for (const column of found) if (uses.get(column.name) !== 1) column.name = column.fullName;
  return { found, branches: [...visited] };
}

/**
 * ROOT also finds a column by the name of its leaf, and a member with or without the name of its object. If such a name
 * fits several columns, ROOT silently takes the first, whereas we do not offer it. These names and those of the columns
 * hide an alias of `TTree::SetAlias`, as they do in ROOT.
 */
function aliasesOf(tree: RootObject, found: readonly FoundColumn[]): Map<string, string> {
  const aliases = new Map(tree.items('fAliases').map((alias) => [alias.text('fName'), alias.text('fTitle')]));
  const owners = new Map<string, FoundColumn>();
  for (const column of found) {
    for (const name of column.otherNames) {
      if (!owners.has(name)) owners.set(name, column);
      if (owners.get(name) === column) aliases.set(name, `\`${column.name.replaceAll('`', '``')}\``);
      else aliases.delete(name);
    }
  }
  for (const { name } of found) aliases.delete(name);
  return aliases;
}

/** The column, or else a description of its type if it cannot be read. `counter` holds the lengths of its array. */
function storedColumn(
  { name, branch, layout }: FoundColumn,
  counter: FoundColumn | undefined,
  rows: number,
): StoredColumn | string {
  if (typeof layout === 'string') return layout;
  const { type } = layout.item;
  if (branch.text('fFileName')) return `${type}, kept in ${branch.text('fFileName')}`;
  const whole = basketsOf(branch);
  const filled = whole.starts[whole.baskets.length];
  if (filled < rows) return `${type}, filled for only ${filled} of ${rows} entries`;

  const embeddedBytes = whole.baskets.reduce((sum, basket) => sum + ('data' in basket ? basket.data.length : 0), 0);
  const lacksOffsets = branch.object('fIOFeatures')?.number('fIOBits');
  const counterRequest = lacksOffsets && counter ? counterRequests(counter) : undefined;
  const stored = ({ baskets, starts }: Baskets): StoredColumn => ({
    field: fieldOf(name, layout, counter),
    starts,
    bytes: branch.number('fTotBytes') + embeddedBytes,
    request: (first, end) => ({
      name,
      layout,
      baskets: baskets.slice(first, end),
      counter: counterRequest?.(starts[first], starts[end]),
    }),
    inSlices: () => stored(basketsOf(branch, layout.size?.[1] === 0 ? layout.size[0] : 0)),
  });
  return stored(whole);
}

function fieldOf(name: string, layout: EntryLayout, counter: FoundColumn | undefined): Field {
  const { item, list, count, containers = 0, repeats, innerLengths = [] } = layout;
  const field = { name, type: item.type, list };
  if (!list) return field;
  let outer: ListDimension[] = new Array(Math.max(1, containers + (repeats ? 1 : 0))).fill('any');
  if (count[1] === 0) outer = [innerLengths.reduce((rest, length) => rest / length, count[0])];
  else if (counter && typeof counter.layout !== 'string')
    outer = [{ name: counter.name, type: counter.layout.item.type, list: false }];
  const dimensions = [...outer, ...innerLengths];
  return dimensions.length === 1 && dimensions[0] === 'any' ? field : { ...field, dimensions };
}

/** Gives a function that says how to read the counter of an array for the rows from `start` up to `end`. */
function counterRequests({
  name,
  layout,
  branch,
}: FoundColumn): ((start: number, end: number) => BranchRequest['counter']) | undefined {
  if (typeof layout === 'string') return undefined;
  const { baskets, starts } = basketsOf(branch);
  return (start, end) => {
    const first = starts.findLastIndex((row) => row <= start);
    const needed = baskets.filter((_, i) => i >= first && starts[i] < end);
    return { request: { name, layout, baskets: needed }, skip: start - starts[first] };
  };
}

/** If all entries have the same size and it is given as `entryBytes`, large baskets are cut into slices. */
function basketsOf(branch: RootObject, entryBytes = 0): Baskets {
  const [positions, sizes, firstEntries] = ['fBasketSeek', 'fBasketBytes', 'fBasketEntry'].map((name) =>
    branch.numbers(name),
  );
  const embedded = branch.object('fBaskets')?.slots() ?? [];
  const written = branch.number('fWriteBasket');
  must(
    written >= 0 && written <= Math.min(positions.length, sizes.length, firstEntries.length),
    'a branch lists too few baskets',
  );
  const baskets: (Basket | BasketPlace)[] = [];
  for (let i = 0; i < written; i++) {
    const entries = (firstEntries[i + 1] ?? branch.number('fEntries')) - firstEntries[i];
    must(Number.isInteger(entries) && entries >= 0 && entries < 2 ** 31, 'the baskets of a branch are out of order');
    baskets.push((positions[i] === 0 && embedded[i]?.basket) || { position: positions[i], bytes: sizes[i], entries });
  }
  const last = embedded[written]?.basket;
  const filled = [...baskets, ...(last ? [last] : [])]
    .filter(({ entries }) => entries > 0)
    .flatMap<Basket | BasketPlace>((basket) => ('data' in basket ? basket : slicesOf(basket, entryBytes)));
  const starts = [0];
  for (const { entries } of filled) starts.push(starts[starts.length - 1] + entries);
  return { baskets: filled, starts };
}
