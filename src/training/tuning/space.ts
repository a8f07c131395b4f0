// The options that a search varies, and the values that each may take.
import { MvaError, suggest, within } from '../../core/errors.ts';
import { type Option, resolveOptions } from '../../core/options.ts';
import type { Method } from '../../methods/method.ts';
import type { OptionValue } from '../../model/weightfile.ts';

/** A value for each option that is searched. */
export type OptionPoint = Record<string, OptionValue>;

/** One option, whose values lie along positions from 0 to 1. */
export interface Dimension {
  name: string;
  /** The values that a grid takes. */
  steps: OptionValue[];
  valueAt(position: number): OptionValue;
  /** The position of a value, or undefined if the dimension does not have it. */
  positionOf(value: OptionValue | undefined): number | undefined;
}

const GRID_STEPS = 3;
const MOST_STEPS = 1000;
const SYNTAX = 'NAME=A,B,C or NAME=LOW:HIGH[:STEPS][:log]';

const nameIn = (entry: string): string => entry.split('=', 1)[0].trim().replaceAll('-', '_');

/** `fixed` are the options that the user has set, which no search may vary. */
export function parseSpace(
  entries: readonly string[] | undefined,
  method: Method,
  fixed: readonly string[],
): Dimension[] {
  const chosen = entries ?? method.searchSpace?.filter((entry) => !fixed.includes(nameIn(entry))) ?? [];
  if (Object.keys(method.options).length === 0) throw new MvaError(`${method.name} has no options to tune.`);
  if (chosen.length === 0 && method.tunesItself) {
    throw new MvaError(
      `${method.name} tunes itself. Train it with mva teacher, and use --effort thorough for a longer search.`,
    );
  }
  if (chosen.length === 0) throw new MvaError(`Say which options of ${method.name} to vary, with --space ${SYNTAX}.`);
  return chosen.map((entry, index) => {
    const name = nameIn(entry);
    if (!entry.includes('=')) throw new MvaError(`--space takes ${SYNTAX}, not '${entry}'.`);
    if (!Object.hasOwn(method.options, name)) {
      const advice = suggest(name, Object.keys(method.options));
      throw new MvaError(`--space names '${name}', which is no option of ${method.name}. ${advice}`);
    }
    if (fixed.includes(name)) throw new MvaError(`--${name} is both set and in --space. Leave out one of them.`);
    if (chosen.slice(0, index).map(nameIn).includes(name)) throw new MvaError(`--space names '${name}' twice.`);
    return within(`--space ${entry}`, () =>
      parseDimension(name, method.options[name], entry.slice(entry.indexOf('=') + 1)),
    );
  });
}

function parseDimension(name: string, option: Option, text: string): Dimension {
  const check = (value: unknown): OptionValue => resolveOptions({ [name]: option }, { [name]: value })[name] ?? '';
  const numeric = option.type === 'integer' || option.type === 'number';
  if (!numeric || option.list || !text.includes(':')) {
    // Semicolons separate values that hold commas.
    const values = text.split(text.includes(';') ? ';' : ',').filter((value) => value !== '');
    if (values.length === 0) throw new MvaError('there is no value.');
    return listed(
      name,
      values.map((value) => check(option.list ? value.split(',') : value)),
    );
  }
  const [, from, to, count, log] = /^([^:]*):([^:]*)(?::(\d+))?(:log)?$/.exec(text) ?? [];
  if (from === undefined) throw new MvaError('a range is LOW:HIGH, then perhaps :STEPS, then perhaps :log.');
  const [low, high] = [Number(check(from)), Number(check(to))];
  if (low >= high) throw new MvaError(`${low} is not below ${high}.`);
  if (log && low <= 0) throw new MvaError('a logarithmic range must start above 0.');
  const steps = Number(count ?? GRID_STEPS);
  if (steps < 2 || steps > MOST_STEPS) throw new MvaError(`a range has 2 to ${MOST_STEPS} steps.`);
  const range = ranged(name, { low, high, steps, log: log !== undefined, whole: option.type === 'integer' });
  return count === undefined ? range : listed(name, range.steps);
}

function listed(name: string, values: readonly OptionValue[]): Dimension {
  const steps = [...new Map(values.map((value) => [String(value), value])).values()];
  return {
    name,
    steps,
    valueAt: (position) => steps[Math.min(steps.length - 1, Math.floor(position * steps.length))],
    positionOf(value) {
      const index = steps.findIndex((step) => String(step) === String(value));
      return index < 0 ? undefined : (index + 0.5) / steps.length;
    },
  };
}

function ranged(
  name: string,
  range: { low: number; high: number; steps: number; log: boolean; whole: boolean },
): Dimension {
  const { low, high, log, whole } = range;
  const [scale, unscale] = log ? [Math.log, Math.exp] : [Number, Number];
  // Three digits read well, and a narrow range gets as many more as tell its values apart.
  const digits = Math.min(15, 3 + Math.max(0, Math.floor(Math.log10(Math.abs(high) / (high - low)))));
  const between = (from: number, to: number, position: number): number => {
    const value = unscale(scale(from) + position * (scale(to) - scale(from)));
    return Math.min(high, Math.max(low, whole ? Math.round(value) : Number(value.toPrecision(digits))));
  };
  // Half a unit beyond each end makes the ends of whole numbers as likely as their neighbours.
  const [from, to] = whole ? [low - 0.5, high + 0.5] : [low, high];
  return {
    name,
    steps: [...new Set(Array.from({ length: range.steps }, (_, i) => between(low, high, i / (range.steps - 1))))],
    valueAt: (position) => between(from, to, position),
    positionOf: (value) =>
      typeof value === 'number' && value >= low && value <= high
        ? (scale(value) - scale(from)) / (scale(to) - scale(from))
        : undefined,
  };
}

export function pointInSpace(space: readonly Dimension[], positions: readonly number[]): OptionPoint {
  return Object.fromEntries(space.map(({ name, valueAt }, i) => [name, valueAt(positions[i])]));
}

export function positionsOf(space: readonly Dimension[], point: OptionPoint): number[] {
  return space.map(({ name, positionOf }) => positionOf(point[name]) ?? 0.5);
}
