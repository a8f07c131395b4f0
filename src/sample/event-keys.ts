// Which rows of a sample are the candidates of one event.

import { firstRows } from '../stats/population.ts';
import { type Batch, columnOf } from '../table/batch.ts';
import type { Column } from '../table/column.ts';
import { asNumbers } from '../table/convert.ts';
import { eventKeys } from '../variables/events.ts';
import { float64 } from '../variables/functions/elementwise.ts';
import { ROW } from '../variables/special-names.ts';

/** Gives a key for each row of a batch, which the candidates of an event share. Batches must come in order. */
export type EventKeyer = (batch: Batch) => Float64Array;

/** The keys that the given columns make: the event number, and those within which it is unique. */
export function keyerByNumber(columns: readonly string[]): EventKeyer {
  return (batch) => eventKeys(new Map(columns.map((name) => [name, columnOf(batch, name)])), batch.rows);
}

/**
 * The keys that `__row__` makes, where a row of the input has become several candidates. Those numbers start again with
 * each input of a flattened ntuple, so only neighbours that share one are an event. `counter` runs on from file to
 * file.
 */
export function keyerByRow(counter: { events: number }): EventKeyer {
  let previous = Number.NaN;
  return (batch) => {
    const numbers = asNumbers(columnOf(batch, ROW), ROW);
    const keys = new Float64Array(numbers.length);
    for (let row = 0; row < keys.length; row++) {
      if (numbers[row] !== (row > 0 ? numbers[row - 1] : previous)) counter.events++;
      keys[row] = counter.events;
    }
    previous = numbers.at(-1) ?? previous;
    return keys;
  };
}

/**
 * Makes the keys of different files differ, in place, if their event numbers repeat. That happens where each job of a
 * production numbers its events from 0. `files` numbers the file of each row.
 *
 * A number that comes from one file as signal and from another as background is no sign of that: the true and the false
 * candidates of one event are often stored apart. So the keys stay as they are unless a number repeats within a class.
 */
export function separateFiles(keys: Float64Array, files: Float32Array, classes?: Float32Array): void {
  if (files.every((file) => file === files[0])) return;
  if (firstRows(keys, classes).every((first, row) => files[first] === files[row])) return;
  keys.set(
    eventKeys(
      new Map<string, Column>([
        ['event', float64(keys)],
        ['file', { type: 'float32', values: files }],
      ]),
      keys.length,
    ),
  );
}
