// From a row for each event to a row for each element of its lists.
import { MvaError } from '../../core/errors.ts';
import type { Batch } from '../../table/batch.ts';
import type { Column } from '../../table/column.ts';
import { align, unequalLengths } from '../../variables/functions/elementwise.ts';
import { length, positions } from '../../variables/functions/lists.ts';

export const CANDIDATE = '__candidate__';
export const CANDIDATES = '__ncandidates__';

/** Lists become columns, single values are repeated, and the candidates are numbered. `labelOf` is for the error. */
export function flattenLists({ columns }: Batch, labelOf = (key: string): string => key): Batch {
  const lists = [...columns].flatMap(([key, column]) =>
    column.offsets ? { key, column, offsets: column.offsets } : [],
  );
  const [first] = lists;
  for (const { key, offsets } of lists) {
    const lengths = unequalLengths(first.offsets, offsets);
    if (!lengths) continue;
    const pair = `'${labelOf(first.key)}' and '${labelOf(key)}'`;
    throw new MvaError(
      `--flatten needs lists of one length, but ${pair} have ${lengths.join(' and ')} elements in one row.`,
    );
  }
  const all = new Map<string, Column>(columns);
  all.set(CANDIDATE, positions([first.column])).set(CANDIDATES, length([first.column]));
  const { flat } = align([...all.values()]);
  return { rows: first.column.values.length, columns: new Map([...all.keys()].map((key, i) => [key, flat[i]])) };
}
