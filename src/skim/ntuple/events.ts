// Finds the events in a stream of rows, wherever in a file their candidates lie.

import { MvaError, withinFile } from '../../core/errors.ts';
import { requireMemory } from '../../core/memory.ts';
import type { Monitor } from '../../core/monitor.ts';
import { nameOf, type Source } from '../../io/format.ts';
import { edgesAtOrBelow } from '../../methods/distribution.ts';
import { keyerByNumber } from '../../sample/event-keys.ts';
import { firstRows } from '../../stats/population.ts';
import { type Batch, columnOf, rowsWhere, takeBatch } from '../../table/batch.ts';
import { ascending, concatColumns, type Numbers, sliceRows } from '../../table/column.ts';
import { asNumbers } from '../../table/convert.ts';
import { GrowingColumn } from '../../table/growing.ts';
import { isList, planElements } from '../../variables/elements.ts';
import { refuseRounded } from '../../variables/events.ts';
import type { VariableManager } from '../../variables/manager.ts';
import { planRead } from '../../variables/plan.ts';
import { ROW } from '../../variables/special-names.ts';

/** Whole events: event i has the rows from `offsets[i]` up to `offsets[i + 1]`. */
export interface Events {
  batch: Batch;
  offsets: Uint32Array;
}

/** An event is held in memory, so a constant event number must not make a whole file one. */
const MOST_CANDIDATES = 1_000_000;
/** Event numbers that fall less often than this come in long rising series, as those of joined jobs do. */
const RARE_FALLS = 0.05;

const keysOf = (batch: Batch, identity: readonly string[]): Float64Array => keyerByNumber(identity)(batch);

/**
 * The sorted keys of the events whose rows are not all adjacent. This reads the `identity` columns, which tell events
 * apart, of the whole source, and holds 8 bytes for each event.
 */
export async function findScatteredEvents(
  source: Source,
  identity: readonly string[],
  manager: VariableManager,
  monitor: Monitor,
): Promise<Float64Array> {
  if (identity[0] === ROW) return new Float64Array(0);
  const request = { variables: identity, manager };
  const plan = identity.some((name) => isList(source, name, manager))
    ? planElements(source, request)
    : planRead(source, request);
  const runs = new GrowingColumn<Float64Array>(Float64Array, source.rows ?? 0);
  const last = { key: Number.NaN, number: -Infinity, falls: 0 };
  for await (const read of plan.batches()) {
    const numbersOf = (name: string): Numbers => asNumbers(columnOf(read, name), name);
    // A row without a whole event number is an error only if it passes the cuts.
    const columns = identity.map(numbersOf);
    const batch = takeBatch(
      read,
      rowsWhere(read.rows, (row) => columns.every((values) => Number.isInteger(values[row]))),
    );
    withinFile(nameOf(source), () => refuseRounded(columnOf(batch, identity[0]), identity[0]));
    const [keys, numbers] = [keysOf(batch, identity), asNumbers(columnOf(batch, identity[0]), identity[0])];
    const starts = rowsWhere(batch.rows, (row) => {
      const isStart = keys[row] !== last.key;
      if (numbers[row] < last.number) last.falls++;
      [last.key, last.number] = [keys[row], numbers[row]];
      return isStart;
    });
    runs.append(keys, starts);
  }
  const scattered = runs.values.sort().filter((key, i, all) => key === all[i - 1] && key !== all[i - 2]);
  if (scattered.length === 0) return scattered;
  const fact = `In ${nameOf(source)}, the rows of ${scattered.length} event numbers lie apart. They are gathered, and written after the other events of that file.`;
  if (last.falls > RARE_FALLS * runs.values.length) monitor.notice?.(fact);
  else {
    monitor.warn?.(
      `${fact} If the file joins jobs that each numbered their events from the start, these are different events: give the files of those jobs instead.`,
    );
  }
  return scattered;
}

/**
 * Cuts the batches of one file, whose types must not change, at the ends of events. The `scattered` events come last.
 */
export async function* wholeEvents(
  batches: AsyncIterable<Batch>,
  identity: readonly string[],
  scattered: Float64Array,
): AsyncIterable<Events> {
  const held: Batch[] = [];
  let last: Batch | undefined;
  for await (let next of batches) {
    if (scattered.length > 0) {
      const apart = Uint8Array.from(keysOf(next, identity), (key) =>
        Number(scattered[edgesAtOrBelow(scattered, key) - 1] === key),
      );
      held.push(
        takeBatch(
          next,
          rowsWhere(next.rows, (row) => apart[row] === 1),
        ),
      );
      requireMemory(2 * 8 * next.columns.size * next.rows, 'Gathering the candidates that lie apart');
      next = takeBatch(
        next,
        rowsWhere(next.rows, (row) => apart[row] === 0),
      );
    }
    if (next.rows === 0) continue;
    const batch = last ? joined([last, next]) : next;
    const starts = startsOf(keysOf(batch, identity));
    const end = starts[starts.length - 1];
    last = part(batch, end, batch.rows);
    if (last.rows > MOST_CANDIDATES) {
      throw new MvaError(`More than ${MOST_CANDIDATES} adjacent rows share an event number. Check --event_variable.`);
    }
    if (end > 0) yield { batch: part(batch, 0, end), offsets: starts };
  }
  if (last) yield { batch: last, offsets: Uint32Array.of(0, last.rows) };
  if (held.some(({ rows }) => rows > 0)) yield gathered(joined(held), identity);
}

/** The events of a batch in the order of their first rows, each with its candidates in their order. */
function gathered(batch: Batch, identity: readonly string[]): Events {
  const firsts = firstRows(keysOf(batch, identity));
  const order = ascending(batch.rows).sort((a, b) => firsts[a] - firsts[b] || a - b);
  const starts = startsOf(order.map((row) => firsts[row]));
  const offsets = new Uint32Array(starts.length + 1).fill(batch.rows);
  offsets.set(starts);
  return { batch: takeBatch(batch, order), offsets };
}

function startsOf(keys: Float64Array | Uint32Array): Uint32Array {
  return rowsWhere(keys.length, (row) => row === 0 || keys[row] !== keys[row - 1]);
}

function part({ columns }: Batch, from: number, to: number): Batch {
  return { rows: to - from, columns: new Map([...columns].map(([key, column]) => [key, sliceRows(column, from, to)])) };
}

function joined(batches: readonly Batch[]): Batch {
  const columns = [...batches[0].columns.keys()].map(
    (key) => [key, concatColumns(batches.map((batch) => columnOf(batch, key)))] as const,
  );
  return { rows: batches.reduce((sum, { rows }) => sum + rows, 0), columns: new Map(columns) };
}
