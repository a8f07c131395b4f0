// The ticks of an axis, at round numbers and as many as there is room for.
import { fromLogit, toLogit } from '../../stats/binning.ts';
import type { Axis } from '../figure.ts';

export type Extent = readonly [number, number];

export interface Tick {
  value: number;
  /** In TLatex. */
  label: string;
}

export interface Ticks {
  major: Tick[];
  minor: number[];
}

/** The length of an axis, and how much of it a label needs together with the gap to the next one. */
export interface TickRoom {
  length: number;
  needs(label: string): number;
  /** On a short axis, such as that of a ratio, a step of 0.25 counts as round, and has only one short tick. */
  short?: boolean;
  /** Whether the axis counts something, and so has ticks only at whole numbers. */
  whole?: boolean;
}

/** The coordinate in which an axis is linear. A value beyond the domain of the axis is at infinity. */
export function placeOn({ log, logit }: Axis, value: number): number {
  if (logit) return toLogit(Math.max(logit[0], Math.min(logit[1], value)), logit);
  return log ? Math.log10(Math.max(0, value)) : value;
}

export const valueAt = ({ log, logit }: Axis, place: number): number =>
  logit ? fromLogit(place, logit) : log ? 10 ** place : place;

/** How far along an axis a value lies, from 0 to 1. The range is in places. */
export const shareAlong = (axis: Axis, [from, to]: Extent, value: number): number =>
  (placeOn(axis, value) - from) / (to - from);

const MOST_TICKS = 9;
const clean = (value: number): number => Number(value.toPrecision(14));
/** A division by a power of ten gives the float that is nearest to the decimal number, and a product may not. */
const timesPower = (value: number, power: number): number => (power < 0 ? value / 10 ** -power : value * 10 ** power);
const withMinus = (text: string): string => text.replaceAll('-', '−');

/** The whole numbers from one bound to the other. A bound may miss one by a rounding error. */
function integers(from: number, to: number): number[] {
  const first = Math.ceil(from - 1e-9);
  return Array.from({ length: Math.floor(to + 1e-9) - first + 1 }, (_, i) => first + i);
}

/** The range is in places. The first of several choices whose labels keep apart is taken. */
export function ticksOf(axis: Axis, range: Extent, { length, needs, short = false, whole }: TickRoom): Ticks {
  const [low, high] = range.map((place) => valueAt(axis, place)).sort((a, b) => a - b);
  const along = (value: number): number => shareAlong(axis, range, value);
  const shown = (value: number): boolean => Math.abs(along(value) - 0.5) <= 0.5 + 1e-9;
  const apart = (a: Tick, b: Tick): boolean =>
    Math.abs(along(a.value) - along(b.value)) * length >= (needs(a.label) + needs(b.label)) / 2;
  const fits = ({ major }: Ticks): boolean =>
    major.length <= MOST_TICKS && major.slice(1).every((tick, i) => apart(tick, major[i]));

  const curved = axis.logit ? logitChoices(axis.logit) : axis.log ? logChoices(range) : [];
  const choices = curved.map(({ major, minor }) => ({ major: major.filter(({ value }) => shown(value)), minor }));
  const enough = choices.find((choice, i) => choice.major.length >= (i === 0 ? 3 : 2) && fits(choice));
  // A short stretch of a curved axis has the ticks of a linear one.
  const linear = enough ? [] : whole ? wholeChoices(low, high) : linearChoices(low, high, short);

  const { major, minor } = enough ?? linear.find(fits) ?? onlyEnds(linear.at(-1));
  return { major, minor: minor.filter((value) => shown(value) && !major.some((tick) => tick.value === value)) };
}

/** A scale cannot be read from fewer than two labels, however long they are. */
function onlyEnds({ major, minor }: Ticks = { major: [], minor: [] }): Ticks {
  return { major: major.filter((_, i) => i === 0 || i === major.length - 1), minor };
}

/** Steps of 1, 2 and 5 times a power of ten, from fine to coarse, as far as they give two ticks and not too many. */
function linearChoices(low: number, high: number, short: boolean): Ticks[] {
  const factors = short ? [1, 2, 2.5, 5] : [1, 2, 5];
  const finest = Math.floor(Math.log10((high - low) / MOST_TICKS));
  const size = Math.max(-low, high);
  return [finest, finest + 1, finest + 2].flatMap((power) =>
    factors.flatMap((factor) => {
      const step = factor * 10 ** power;
      const count = Math.floor(high / step + 1e-9) - Math.ceil(low / step - 1e-9) + 1;
      if (count < 2 || count > MOST_TICKS) return [];
      const multiples = (parts: number): number[] =>
        integers((low * parts) / step, (high * parts) / step).map((i) => timesPower((i * factor) / parts, power));
      const last = Number.isInteger(factor) ? power : power - 1;
      const labelOf = (value: number): string =>
        size >= 1e6 || size < 1e-3
          ? scientific(value, Math.floor(Math.log10(size)), last)
          : withMinus(value.toFixed(Math.max(0, -last)));
      return {
        major: multiples(1).map((value) => ({ value, label: labelOf(value) })),
        minor: multiples(short ? 2 : factor === 2 ? 4 : 5),
      };
    }),
  );
}

function wholeChoices(low: number, high: number): Ticks[] {
  const choices = linearChoices(low, high, false)
    .filter(({ major }) => major.every(({ value }) => Number.isInteger(value)))
    .map(({ major, minor }) => ({ major, minor: minor.filter(Number.isInteger) }));
  if (choices.length > 0) return choices;
  return [{ major: integers(low, high).map((value) => ({ value, label: withMinus(String(value)) })), minor: [] }];
}

/** As in 1.5×10⁶. `last` is the power of ten of the last digit. */
function scientific(value: number, power: number, last: number): string {
  if (value === 0) return '0';
  return withMinus(`${(value / 10 ** power).toFixed(Math.max(0, power - last))}×10^{${power}}`);
}

const DIGITS = [1, 2, 3, 4, 5, 6, 7, 8, 9];

/** 1, 2 and 5 in each decade if the axis is short, then every power of ten, then every second one, and so on. */
function logChoices([from, to]: Extent): Ticks[] {
  const powers = integers(from - 1, to);
  const multiples = (factors: number[]): number[] =>
    powers.flatMap((power) => factors.map((factor) => timesPower(factor, power)));
  const decade = (power: number): Tick => ({
    value: timesPower(1, power),
    label: power === 0 ? '1' : power === 1 ? '10' : `10^{${power}}`,
  });
  const written = (value: number): Tick => {
    const power = Math.floor(Math.log10(value) + 1e-9);
    return { value, label: from > -4 && to < 5 ? String(value) : scientific(value, power, power) };
  };
  const [fine, coarse] = [multiples(DIGITS), multiples([1])];
  const steps = [1, 2, 3, 5, 10, 20, 50, 100].filter((step) => step === 1 || step < to - from);
  const decades = steps.map((step) => ({
    major: powers.filter((power) => power % step === 0).map(decade),
    minor: step <= 2 && to - from <= 12 ? fine : coarse,
  }));
  return [{ major: to - from < 2 ? multiples([1, 2, 5]).map(written) : [], minor: fine }, ...decades];
}

/** The middle, and points at distances of 0.1, 0.01 and so on from each bound. */
function logitChoices([low, high]: Extent): Ticks[] {
  const near = (bound: number, side: number, power: number, factor = 1): Tick => {
    const value = clean(bound + side * factor * 10 ** -power);
    const distance = `${bound === 0 ? '' : `${bound}${side > 0 ? '+' : '-'}`}10^{-${power}}`;
    return { value, label: withMinus(power > 3 && factor === 1 ? distance : String(value)) };
  };
  const middle = { value: (low + high) / 2, label: withMinus(String((low + high) / 2)) };
  const ticks = (powers: number[], factors: number[]): Tick[] => {
    const side = (bound: number, sign: number): Tick[] =>
      powers
        .flatMap((power) => factors.map((factor) => near(bound, sign, power, factor)))
        .filter(({ value }) => sign * (middle.value - value) > 0);
    return [...side(low, 1), middle, ...side(high, -1)].sort((a, b) => a.value - b.value);
  };
  const powers = integers(1, 12);
  const minor = ticks(powers, DIGITS).map(({ value }) => value);
  const sparse = [1, 2, 3, 4, 6].map((step) => ({
    major: ticks(
      powers.filter((power) => power % step === 0),
      [1],
    ),
    minor: step === 1 ? minor : ticks(powers, [1]).map(({ value }) => value),
  }));
  return [{ major: ticks(powers, [1, 3]), minor }, ...sparse];
}
