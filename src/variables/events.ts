// Event numbers: which column holds them, the fold that each belongs to, and which rows are one event.
import { MvaError } from '../core/errors.ts';
import { mix } from '../core/random.ts';
import type { Source } from '../io/format.ts';
import { type Column, isIntegers64 } from '../table/column.ts';
import { asNumbers } from '../table/convert.ts';

export const EVENT_COLUMNS = ['__event__', 'eventNumber', 'EventNumber', 'event', 'EventId', 'evtNum', 'EvtNum'];

/** The spellings of the run, the experiment and the production, within each of which event numbers are unique. */
const EVENT_SCOPES = [
  ['__run__', 'runNumber', 'RunNumber', 'run', 'runNum', 'RunNum'],
  ['__experiment__', 'expNum', 'ExpNum'],
  ['__production__'],
];

function firstPresent(source: Source, names: readonly string[]): string | undefined {
  return names.find((name) =>
    source.fields.some((field) => field.name === name && !field.list && field.type !== 'text'),
  );
}

export function findEventColumn(source: Source): string | undefined {
  return firstPresent(source, EVENT_COLUMNS);
}

/** The columns of this source that, with the event number, identify an event. */
export function findEventScope(source: Source): string[] {
  return EVENT_SCOPES.flatMap((names) => firstPresent(source, names) ?? []);
}

/** Each number as a two's-complement 64-bit integer: its low word, then its high word. */
function wordsOf(column: Column, name: string): Uint32Array {
  const { values } = column;
  if (isIntegers64(values) && !column.offsets)
    return new Uint32Array(values.buffer, values.byteOffset, 2 * values.length);
  const numbers = asNumbers(column, name);
  const words = new Uint32Array(2 * numbers.length);
  for (let i = 0; i < numbers.length; i++) {
    const number = numbers[i];
    if (!Number.isInteger(number))
      throw new MvaError(`'${name}' numbers events, so it must be whole, but it holds ${number}.`);
    words[2 * i] = number;
    words[2 * i + 1] = Math.floor(number / 2 ** 32);
  }
  return words;
}

/** Event number mod `folds`, exact and never negative. */
export function foldsOf(column: Column, name: string, folds: number): Uint8Array {
  const words = wordsOf(column, name);
  const carry = 2 ** 32 % folds;
  const signed = column.type !== 'uint64';
  const result = new Uint8Array(words.length / 2);
  for (let i = 0; i < result.length; i++) {
    const high = signed ? words[2 * i + 1] | 0 : words[2 * i + 1];
    const remainder = ((high % folds) * carry + (words[2 * i] % folds)) % folds;
    result[i] = remainder < 0 ? remainder + folds : remainder;
  }
  return result;
}

/**
 * A 53-bit hash of each row's event number and scope, the same whatever their column types. Rows share it when they
 * share those numbers; among ten million events, a chance match has a probability below 1%.
 */
export function eventKeys(columns: ReadonlyMap<string, Column>, rows: number): Float64Array {
  const low = new Uint32Array(rows);
  const high = new Uint32Array(rows).fill(0x2545f491);
  for (const [name, column] of columns) {
    const words = wordsOf(column, name);
    for (let i = 0; i < rows; i++) {
      low[i] = mix(mix(low[i], words[2 * i]), words[2 * i + 1]);
      high[i] = mix(mix(high[i], words[2 * i + 1]), words[2 * i]);
    }
  }
  const keys = new Float64Array(rows);
  for (let i = 0; i < rows; i++) keys[i] = (high[i] >>> 11) * 2 ** 32 + low[i];
  return keys;
}

/** A uniform number in [0, 1) for an event key. `key` comes from `randomKey`. */
export function eventDraw(event: number, key: number): number {
  return mix(mix(key, event >>> 0), Math.floor(event / 2 ** 32)) / 2 ** 32;
}
