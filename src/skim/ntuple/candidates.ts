// Events as runs of adjacent rows: finding them in a stream, choosing among their candidates, and making each one row.
import { MvaError } from '../../core/errors.ts';
import { type Batch, columnOf, rowsWhere, takeBatch } from '../../table/batch.ts';
import { ascending, type Column, concatColumns, sliceRows, takeRows } from '../../table/column.ts';
import { eventKeys } from '../../variables/events.ts';
import { float64 } from '../../variables/functions/elementwise.ts';
import { orderOf } from '../../variables/functions/lists.ts';
import { CANDIDATES } from './flatten.ts';

/** Whole events: event i has the rows from `offsets[i]` up to `offsets[i + 1]`. */
export interface Events {
  batch: Batch;
  offsets: Uint32Array;
}

/** An event is held in memory, so a constant event number must not make a whole file one. */
const MOST_CANDIDATES = 1_000_000;
/** How many events of a file are remembered, to notice one whose candidates are not adjacent. */
const REMEMBERED = 2 ** 18;

/** Recuts the batches of one file, whose types must not change, at the ends of events. The `identity` columns tell events apart. */
export async function* wholeEvents(
  batches: AsyncIterable<Batch>,
  identity: readonly string[],
  onRepeat: () => void,
): AsyncIterable<Events> {
  const seen = new Set<number>();
  const keysOf = (batch: Batch): Float64Array =>
    eventKeys(new Map(identity.map((name) => [name, columnOf(batch, name)])), batch.rows);
  const remember = (key: number): void => {
    if (seen.has(key)) onRepeat();
    else if (seen.size < REMEMBERED) seen.add(key);
  };
  let last: Batch | undefined;
  for await (const next of batches) {
    if (next.rows === 0) continue;
    const batch = last ? joined(last, next) : next;
    const keys = keysOf(batch);
    const starts = rowsWhere(batch.rows, (row) => row === 0 || keys[row] !== keys[row - 1]);
    for (const start of starts.subarray(last ? 1 : 0)) remember(keys[start]);
    const end = starts[starts.length - 1];
    last = part(batch, end, batch.rows);
    if (last.rows > MOST_CANDIDATES) {
      throw new MvaError(`More than ${MOST_CANDIDATES} adjacent rows share an event number. Check --event_variable.`);
    }
    if (end > 0) yield { batch: part(batch, 0, end), offsets: starts };
  }
  if (last) yield { batch: last, offsets: Uint32Array.of(0, last.rows) };
}

function part({ columns }: Batch, from: number, to: number): Batch {
  return { rows: to - from, columns: new Map([...columns].map(([key, column]) => [key, sliceRows(column, from, to)])) };
}

function joined(first: Batch, second: Batch): Batch {
  const columns = [...first.columns].map(
    ([key, column]) => [key, concatColumns([column, columnOf(second, key)])] as const,
  );
  return { rows: first.rows + second.rows, columns: new Map(columns) };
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
