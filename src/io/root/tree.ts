// A TTree as a table: names for the columns of its branches, and the baskets of each.
import { MAX_NESTING, must } from '../../core/damage.ts';
import type { OpenFile } from '../files/ranges.ts';
import { type Basket, type BasketPlace, slicesOf } from './basket.ts';
import { type BranchColumn, columnsOfBranch } from './branch-columns.ts';
import { HISTORY_NAME, nameKeptIn } from './branch-names.ts';
import { type Key, readObjectBytes } from './file.ts';
import type { BranchOrder } from './jobs.ts';
import { type RootObject, readObject, readStreamers } from './objects.ts';
import type { StoredColumn, StoredTable } from './stored-table.ts';

interface Found extends BranchColumn {
  branch: RootObject;
  name: string;
  /** The name after those of the branches above it. */
  fullName: string;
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

  const found: Found[] = [];
  const visited = new Set<RootObject>();
  const visit = (branch: RootObject, above: string, depth: number): void => {
    must(!visited.has(branch) && depth < MAX_NESTING, 'a branch holds itself');
    visited.add(branch);
    const name =
      nameKeptIn(branch.text('fTitle')) ??
      branch.text('fName').replace(branch.className === 'TBranch' ? /\.$/ : /(\[\d*\])+$|\.$/, '');
    const fullName = above === '' || name.startsWith(`${above}.`) ? name : `${above}.${name}`;
    for (const column of columnsOfBranch(branch, streamers)) {
      found.push({ ...column, branch, name: name + column.suffix, fullName: fullName + column.suffix });
    }
    for (const child of branch.items('fBranches')) visit(child, above || name, depth + 1);
  };
  for (const branch of tree.items('fBranches')) visit(branch, '', 0);
  const longest = [...visited].reduce((most, branch) => Math.max(most, branch.number('fEntries', rows)), 0);
  must(Number.isSafeInteger(rows) && rows >= 0, 'a tree has an impossible number of entries');
  must(rows <= (visited.size > 0 ? longest : 2 ** 32), 'a tree has more entries than any of its branches');

  const uses = new Map<string, number>();
  for (const { name } of found) uses.set(name, (uses.get(name) ?? 0) + 1);
  const table: StoredTable = {
    rows,
    columns: new Map(),
    unreadable: new Map(),
    weight: tree.number('fWeight', 1),
    history: tree
      .items('fUserInfo')
      .find((item) => item.text('fName') === HISTORY_NAME)
      ?.text('fTitle'),
    filledRows: longest,
    aliases: new Map(tree.items('fAliases').map((alias) => [alias.text('fName'), alias.text('fTitle')])),
    friends: tree
      .items('fFriends')
      .map((friend) => ({ name: friend.text('fName'), tree: friend.text('fTreeName'), file: friend.text('fTitle') })),
    hasIndex: tree.object('fTreeIndex') !== undefined || tree.numbers('fIndex').length > 0,
  };
  for (const column of found)
    addColumn(table, uses.get(column.name) === 1 ? column.name : column.fullName, column, found);
  return table;
}

function addColumn(
  { rows, columns, unreadable }: StoredTable,
  name: string,
  { branch, layout }: Found,
  all: readonly Found[],
): void {
  // Of two branches with one name, ROOT too finds only the first.
  if (columns.has(name) || unreadable.has(name)) return;
  if (typeof layout === 'string') return void unreadable.set(name, layout);
  const { type } = layout.item;
  if (branch.text('fFileName')) return void unreadable.set(name, `${type}, kept in ${branch.text('fFileName')}`);

  const { baskets, starts } = basketsOf(branch);
  const filled = starts[baskets.length];
  if (filled < rows) return void unreadable.set(name, `${type}, filled for only ${filled} of ${rows} entries`);
  const embeddedBytes = baskets.reduce((sum, basket) => sum + ('data' in basket ? basket.data.length : 0), 0);
  const counter = branch.object('fIOFeatures')?.number('fIOBits') ? counterOf(branch, all) : undefined;
  const stored = ({ baskets, starts }: Baskets): StoredColumn => ({
    field: { name, type, list: layout.list },
    starts,
    bytes: branch.number('fTotBytes') + embeddedBytes,
    order: (first, end) => ({
      name,
      layout,
      baskets: baskets.slice(first, end),
      counter: counter?.(starts[first], starts[end]),
    }),
    inSlices: () => stored(basketsOf(branch, layout.size?.[1] === 0 ? layout.size[0] : 0)),
  });
  columns.set(name, stored({ baskets, starts }));
}

/** How to read the lengths of a branch's array for some rows, if another branch holds them. */
function counterOf(
  branch: RootObject,
  all: readonly Found[],
): ((start: number, end: number) => BranchOrder['counter']) | undefined {
  const leaf = branch.items('fLeaves')[0]?.object('fLeafCount');
  const holder = leaf && all.find((other) => other.branch.items('fLeaves')[other.leaf ?? 0] === leaf);
  if (!holder || typeof holder.layout === 'string') return undefined;
  const { name, layout } = holder;
  const { baskets, starts } = basketsOf(holder.branch);
  return (start, end) => {
    const first = starts.findLastIndex((row) => row <= start);
    const due = baskets.filter((_, i) => i >= first && starts[i] < end);
    return { order: { name, layout, baskets: due }, skip: start - starts[first] };
  };
}

/** With the one size of all entries, large baskets are given in slices. */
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
