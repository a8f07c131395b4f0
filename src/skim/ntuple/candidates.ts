import { type Batch, columnOf, takeBatch } from '../../table/batch.ts';
import { ascending, type Column, takeRows } from '../../table/column.ts';
import { flattenLists } from '../../variables/elements.ts';
import { float64 } from '../../variables/functions/elementwise.ts';
import { length, orderOf, positions } from '../../variables/functions/lists.ts';
import type { Events } from './events.ts';

export const CANDIDATE = '__candidate__';
export const CANDIDATES = '__ncandidates__';

/** A row for each element of the lists, with the number of each candidate and the count of them in its event. */
export function candidatesOf(batch: Batch): Batch {
  const lists = [...batch.columns.values()].filter(({ offsets }) => offsets).slice(0, 1);
  const columns = new Map(batch.columns).set(CANDIDATE, positions(lists)).set(CANDIDATES, length(lists));
  return flattenLists({ rows: batch.rows, columns });
}

/** Of the given rows, which are in the order of the events, the first `most` of each event. */
function leading({ offsets }: Events, rows: Uint32Array, most: number): { rows: Uint32Array; offsets: Uint32Array } {
  const kept = new Uint32Array(rows.length);
  const ends = new Uint32Array(offsets.length);
  for (let event = 1, count = 0; event < offsets.length; event++) {
    const from = offsets[event - 1];
    for (let i = from; i < Math.min(offsets[event], from + most); i++) kept[count++] = rows[i];
    ends[event] = count;
  }
  return { rows: kept.subarray(0, ends[ends.length - 1]), offsets: ends };
}

/** The `most` candidates of each event with the lowest rank, best first. NaN is last, and a tie goes to the earlier. */
export function bestCandidates(events: Events, ranks: Float64Array, most: number): Events {
  const { rows, offsets } = leading(events, orderOf({ ...float64(ranks), offsets: events.offsets }), most);
  return { batch: takeBatch(events.batch, rows), offsets };
}

/** A row for each event: the `listed` columns as lists of at most `most` candidates, the rest from the first. */
export function oneRowEach(events: Events, listed: ReadonlySet<string>, most: number): Batch {
  const firsts = events.offsets.subarray(0, -1);
  const { rows, offsets } = leading(events, ascending(events.batch.rows), most);
  const columns = new Map<string, Column>();
  for (const [key, column] of events.batch.columns) {
    columns.set(key, listed.has(key) ? { ...takeRows(column, rows), offsets } : takeRows(column, firsts));
  }
  const counts = Int32Array.from(firsts, (first, event) => events.offsets[event + 1] - first);
  return { rows: firsts.length, columns: columns.set(CANDIDATES, { type: 'int32', values: counts }) };
}

/** Whether the candidates of some event disagree on a column. */
export function varies({ batch, offsets }: Events, key: string): boolean {
  const { values, offsets: lists } = columnOf(batch, key);
  for (let event = 1, row = 0; event < offsets.length && !lists; event++) {
    for (const first = values[row]; row < offsets[event]; row++) {
      if (values[row] !== first && !Object.is(values[row], first)) return true;
    }
  }
  return false;
}
