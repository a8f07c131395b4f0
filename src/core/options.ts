// An option is declared once. Its flag, its check, its TypeScript type and its row in the docs all come from that.
import { listNames, MvaError } from './errors.ts';
import { unknownOption } from './unknown-option.ts';

export interface Option {
  type: 'boolean' | 'integer' | 'number' | 'string' | 'stringOrNumber';
  help: string;
  list?: true;
  /** Whether the list has one entry for each variable, in their order. */
  perVariable?: true;
  required?: true;
  /** In the library, a value that passes this test may stand in place of a file's name. It is taken as it is. */
  inMemory?: (value: unknown) => boolean;
  default?: boolean | number | string | readonly (boolean | number | string)[];
  /** Matched in any letter case. */
  choices?: readonly string[];
  /** Bounds: `min` and `max` are allowed values, `above` and `below` are not. */
  min?: number;
  max?: number;
  above?: number;
  below?: number;
  /** Other spellings on the command line, with their dashes: `-id`, `--output`. */
  aliases?: readonly string[];
  /** What the value is called in the help: `FILE`. */
  value?: string;
}

export type OptionTable = Readonly<Record<string, Option>>;

type Scalar<O extends Option, Loose> = O extends { choices: readonly (infer Choice)[] }
  ? Choice
  : { boolean: boolean; integer: number; number: number; string: string; stringOrNumber: string | Loose }[O['type']];
type InMemory<O extends Option> = O extends { inMemory: (value: unknown) => value is infer T } ? T : never;
/** An option that is known only as an `Option` may be a list or not. */
type Value<O extends Option, Loose = never> =
  | ('list' extends keyof O ? readonly (Scalar<O, Loose> | InMemory<O>)[] : never)
  | (O extends { list: true } ? never : Scalar<O, Loose>);
type KeysWith<T extends OptionTable, Mark> = { [K in keyof T]: T[K] extends Mark ? K : never }[keyof T];
type Certain = { required: true } | { default: unknown };

/** The options of a table, as a caller passes them. */
export type Given<T extends OptionTable> = {
  [K in KeysWith<T, { required: true }>]: Value<T[K], number> | InMemory<T[K]>;
} & {
  [K in Exclude<keyof T, KeysWith<T, { required: true }>>]?: Value<T[K], number> | InMemory<T[K]>;
};

/** The options of a table, once they are checked and the defaults are filled in. */
export type Resolved<T extends OptionTable> = { [K in KeysWith<T, Certain>]: Value<T[K]> } & {
  [K in Exclude<keyof T, KeysWith<T, Certain>>]?: Value<T[K]>;
};

/**
 * Checks every value and fills in defaults. Values may be text, as they come from a command line.
 * `spell` gives the name of an option as a message should show it.
 */
export function resolveOptions<T extends OptionTable>(
  table: T,
  given: object,
  spell = (name: string): string => `--${name}`,
): Resolved<T> {
  const values = new Map<string, unknown>(Object.entries(given).filter(([, value]) => value !== undefined));
  for (const name of values.keys()) {
    if (!Object.hasOwn(table, name)) throw unknownOption(`--${name}`, table);
  }
  const resolved: Record<string, unknown> = {};
  for (const [name, option] of Object.entries(table)) {
    const value = values.get(name) ?? option.default;
    const items = [value ?? []].flat();
    if (option.required && items.length === 0) throw new MvaError(`--${name} is required: ${option.help}`);
    if (value === undefined) continue;
    resolved[name] = option.list
      ? items.map((item) => parse(spell(name), option, item))
      : parse(spell(name), option, value);
  }
  return resolved as Resolved<T>;
}

/** The entries of `given` that the table declares, and the rest. */
export function splitOptions(
  table: OptionTable,
  given: object,
): [own: Record<string, unknown>, rest: Record<string, unknown>] {
  const entries = Object.entries(given);
  const own = ([name]: [string, unknown]): boolean => Object.hasOwn(table, name);
  return [Object.fromEntries(entries.filter(own)), Object.fromEntries(entries.filter((entry) => !own(entry)))];
}

/** Describes the bounds of an option, as in "at least 1 and below 20". The text is empty if it has none. */
export function describeRange({ min, max, above, below }: Option): string {
  return Object.entries({ 'at least': min, above, 'at most': max, below })
    .filter(([, bound]) => bound !== undefined)
    .map(([words, bound]) => `${words} ${bound}`)
    .join(' and ');
}

const TRUE = /^(true|1|yes|on)$/i;
const FALSE = /^(false|0|no|off)$/i;

export function isTruthWord(text: string): boolean {
  return TRUE.test(text) || FALSE.test(text);
}

function parse(name: string, option: Option, value: unknown): unknown {
  if (option.inMemory?.(value)) return value;
  const text = String(value);
  const refusal = (expected: string): MvaError => new MvaError(`${name} must be ${expected}, not '${text}'.`);
  if (typeof value === 'object' || typeof value === 'function') throw refusal('a single value');

  if (option.type === 'boolean') {
    if (!isTruthWord(text)) throw refusal('true or false');
    return TRUE.test(text);
  }
  if (option.type === 'integer' || option.type === 'number') {
    const number = text.trim() === '' ? Number.NaN : Number(text);
    if (!Number.isFinite(number)) throw refusal('a number');
    if (option.type === 'integer' && !Number.isSafeInteger(number)) throw refusal('a whole number');
    const { min = -Infinity, max = Infinity, above = -Infinity, below = Infinity } = option;
    if (number < min || number > max || number <= above || number >= below) throw refusal(describeRange(option));
    return number;
  }
  if (!option.choices) return text;
  const choice = option.choices.find((candidate) => candidate.toLowerCase() === text.toLowerCase());
  if (choice === undefined) throw refusal(`one of ${listNames(option.choices, Infinity)}`);
  return choice;
}
