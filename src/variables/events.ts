// Event numbers: which column holds them, the fold that each belongs to, and which rows are one event.

import { MvaError } from '../core/errors.ts';
import { mix } from '../core/random.ts';
import type { Source } from '../io/format.ts';
import { type Column, isIntegers64 } from '../table/column.ts';
import { asNumbers } from '../table/convert.ts';
import { columnNameFor, fieldOf } from './columns.ts';
import { HASH } from './special-names.ts';

/** The usual names of the event number. The last are those of ATLAS's PHYSLITE and of Delphes, which stores a list of one. */
export const EVENT_COLUMNS = [
  ...['__event__', 'eventNumber', 'EventNumber', 'event', 'EventId', 'evtNum', 'EvtNum'],
  ...['EventInfoAuxDyn.eventNumber', 'EventInfoAux.eventNumber', 'Event.Number', 'Event.Number[0]'],
];

/** The spellings of the run, the experiment and the production, within each of which event numbers are unique. */
const EVENT_SCOPES = [
  [
    '__run__',
    'runNumber',
    'RunNumber',
    'run',
    'runNum',
    'RunNum',
    'EventInfoAuxDyn.runNumber',
    'EventInfoAux.runNumber',
  ],
  ['__experiment__', 'expNum', 'ExpNum'],
  ['__production__'],
];

function firstPresent(source: Source, names: readonly string[]): string | undefined {
  const holdsNumbers = (name: string, list: boolean): boolean => {
    const field = fieldOf(source, name) ?? fieldOf(source, columnNameFor(name));
    return field?.list === list && field.type !== 'text';
  };
  return names.find(
    (name) => holdsNumbers(name, false) || (name.endsWith('[0]') && holdsNumbers(name.slice(0, -3), true)),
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

/** A spreadsheet keeps about six digits of a long number, and a float32 about seven. */
const KEPT_DIGITS = 6;

/** How event numbers have lost their last digits, as a clause, if they have. */
function roundingOf({ type, values }: Column): string | undefined {
  const exactBelow = { float32: 2 ** 24, float64: 2 ** 53 }[type as string] ?? Infinity;
  const round = new Set<number>();
  let [roundRows, precise] = [0, false];
  for (let row = 0; row < values.length; row++) {
    const number = Number(values[row]);
    if (Math.abs(number) > exactBelow && Number.isFinite(number))
      return `they are stored as ${type}, which cannot hold every digit of ${number}`;
    if (precise || !(Math.abs(number) >= 1e7)) continue;
    precise = Number(number.toPrecision(KEPT_DIGITS)) !== number;
    round.add(number);
    if (Math.abs(number) >= 1e10) roundRows++;
  }
  // A true number of 8 digits ends in two zeros once in a hundred times, and one of 11 digits in five zeros once in 10^5.
  if (precise || (round.size < 5 && roundRows < 5)) return undefined;
  return `all the large ones end in zeros, as ${[...round][0]} does after a spreadsheet has saved it`;
}

/** Refuses event numbers that have lost their last digits, since the folds and the events are told by those. */
export function refuseRounded(column: Column, name: string): void {
  const rounding = roundingOf(column);
  if (rounding === undefined) return;
  throw new MvaError(
    `The event numbers in '${name}' have been rounded: ${rounding}.\n` +
      `Write them as 64-bit integers, or train with --event_variable ${HASH}, which needs none.`,
  );
}

/** Event number mod `folds`, exact and never negative. With `rounding`, it is |float32(event number)| mod `folds`. */
export function foldsOf(column: Column, name: string, folds: number, rounding?: 'float32'): Uint8Array {
  if (rounding) {
    const numbers = asNumbers(column, name);
    const broken = numbers.find((number) => !Number.isFinite(number));
    if (broken !== undefined) throw new MvaError(`'${name}' numbers events, but it holds ${broken}.`);
    return Uint8Array.from(numbers, (number) => Math.trunc(Math.abs(Math.fround(number))) % folds);
  }
  refuseRounded(column, name);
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

/** The one pattern of bits that stands for every float32 NaN in a hash. */
export const NAN_BITS = 0x7fc00000;

/**
 * The number that `__hash__` gives each row, from the inputs of a model before any sentinel becomes NaN. Each input is
 * rounded to 16 significant bits, so that a copy in text with seven digits nearly always gives the same number. The
 * hashes of the inputs are added, so that their order plays no part. Stored models and the C++ export rely on this rule.
 */
export function inputHashes(inputs: readonly Float32Array[], rows: number): Uint32Array {
  const sums = new Uint32Array(rows);
  for (const values of inputs) {
    const bits = new Uint32Array(values.buffer, values.byteOffset, rows);
    for (let row = 0; row < rows; row++) {
      const word = Number.isNaN(values[row]) ? NAN_BITS : values[row] === 0 ? 0 : bits[row];
      sums[row] += mix(1, (word + 128) >>> 8);
    }
  }
  return sums.map((sum) => mix(sum, 1));
}

/** The folds that `__hash__` gives. */
export function hashedFolds(inputs: readonly Float32Array[], rows: number, folds: number): Uint8Array {
  return new Uint8Array(inputHashes(inputs, rows).map((hash) => hash % folds));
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
