// The operators and functions that TTreeFormula computes in another way than mva does, under the names that a formula
// uses. A name such as `TMath::Log` calls the C++ function itself, and so is not among the guarded ones.
//
// Lists of different lengths in one formula stay an error. ROOT mostly cuts them to the shortest, but what it does with a
// list of one element depends on the order of the names.
import { ascending, type Column } from '../../table/column.ts';
import type { Operation } from '../functions/builtin.ts';
import { bool, doubles, elementwise, float64, numeric } from '../functions/elementwise.ts';
import { isWide } from '../functions/integers.ts';
import { OPERATORS } from '../functions/operators.ts';
import { asList, LIST_OPERATORS } from '../functions/selection.ts';

/** Where C++ gives NaN or an infinity, these give an ordinary number. */
export const GUARDED_OPERATIONS = new Map<string, Operation>(
  Object.entries({
    '/': numeric((a, b) => (b === 0 ? 0 : a / b)),
    sqrt: numeric((x) => Math.sqrt(Math.abs(x))),
    log: numeric((x) => (x > 0 ? Math.log(x) : 0)),
    log10: numeric((x) => (x > 0 ? Math.log10(x) : 0)),
    exp: numeric((x) => (x < -700 ? 0 : Math.exp(Math.min(x, 700)))),
    asin: numeric((x) => (Math.abs(x) > 1 ? 0 : Math.asin(x))),
    acos: numeric((x) => (Math.abs(x) > 1 ? 0 : Math.acos(x))),
    acosh: numeric((x) => (x < 1 ? 0 : Math.acosh(x))),
    atanh: numeric((x) => (Math.abs(x) > 1 ? 0 : Math.atanh(x))),
  }),
);

/** Whether a formula may use one of those. */
export function hasGuardedOperation(formula: string): boolean {
  return (formula.match(/\/|[\w:]+(?=\s*\()/g) ?? []).some((name) => GUARDED_OPERATIONS.has(name));
}

/** C++ leaves the conversion of a number that is out of range undefined. These give what x86-64 processors give. */
const toInt64 = (x: number): number => (Math.abs(x) < 2 ** 63 ? Math.trunc(x) + 0 : -(2 ** 63));
const toUint64 = (x: number): bigint => (x >= 2 ** 64 ? 0n : BigInt.asUintN(64, BigInt(x >= 2 ** 63 ? x : toInt64(x))));

function onBits(compute: (a: bigint, b: bigint) => bigint): Operation {
  return numeric((a, b) => Number(BigInt.asUintN(64, compute(toUint64(a), toUint64(b)))));
}

function condition(holds: (a: number, b: number) => boolean): Operation {
  const compute = numeric((a, b) => Number(holds(a, b)));
  return elementwise((args) => bool(Uint8Array.from(doubles(compute(args)))));
}

const equalNumbers = condition((a, b) => a === b);
const equal: Operation = (args) => (args.some(({ type }) => type === 'text') ? OPERATORS['=='] : equalNumbers)(args);

/** As in C++, every value but zero is true, and so NaN is. */
export const isTrue = condition((x) => x !== 0);
export const isFalse = condition((x) => x === 0);
export const both = condition((a, b) => a !== 0 && b !== 0);
export const either = condition((a, b) => a !== 0 || b !== 0);
export const ifElse: Operation = ([test, ...choices]) => OPERATORS['?']([isTrue([test]), ...choices]);

const atan2 = numeric((y, x) => (x !== 0 ? Math.atan2(y, x) : y === 0 ? 0 : ((y > 0 ? 1 : -1) * Math.PI) / 2));

/** An index is rounded towards zero. A negative one does not count from the end. */
const position = numeric((index) => (Math.abs(index) < 2 ** 31 ? Math.trunc(index) + 0 : -1));

const largest = extreme((value, best) => value > best);
const smallest = extreme((value, best) => value < best);

/** The rest, which mostly follow C++ where mva follows basf2 or numpy. */
export const OTHER_OPERATIONS = new Map<string, Operation>(
  Object.entries({
    // ROOT crashes on a remainder by zero, so any value is right there.
    '%': numeric((a, b) => (toInt64(a) % toInt64(b)) + 0),
    '&': onBits((a, b) => a & b),
    '|': onBits((a, b) => a | b),
    '<<': onBits((a, b) => a << (b % 64n)),
    '>>': onBits((a, b) => a >> (b % 64n)),
    '==': equal,
    '!=': (args) => isFalse([equal(args)]),
    and: both,
    or: either,
    not: isFalse,
    '?': ifElse,
    int: numeric(toInt64),
    isinf: numeric((x) => (Math.abs(x) === Infinity ? Math.sign(x) : 0)),
    sign: numeric((x) => (x < 0 ? -1 : 1)),
    atan2,
    'TMath::ATan2': atan2,
    Max$: largest,
    MaxIf$: largest,
    Min$: smallest,
    MinIf$: smallest,
  } satisfies Record<string, Operation>),
);

export const elementAt: Operation = ([list, index]) => LIST_OPERATORS.index([list, position([index])]);

/** Whether `list[index]` asks for an element that the list does not have. */
export const isOutOfRange: Operation = ([list, index]) => {
  const zeros = { ...list, ...float64(new Float64Array(list.values.length)) };
  return isTrue([elementAt([zeros, index])]);
};

/** The first element that passes the cut, unless a later one beats it. So a NaN wins if it comes first. */
function extreme(beats: (value: number, best: number) => boolean): Operation {
  return ([list, cut]) => {
    const { offsets = ascending(list.values.length + 1), ...flat } = cut ? chosen(list, cut) : list;
    const values = doubles(flat);
    const best = new Float64Array(offsets.length - 1);
    for (let row = 0; row < best.length; row++) {
      for (let i = offsets[row]; i < offsets[row + 1]; i++) {
        if (i === offsets[row] || beats(values[i], best[row])) best[row] = values[i];
      }
    }
    return float64(best);
  };
}

function chosen(list: Column, cut: Column): Column {
  const [values, passes] = [list, cut].map((column) => asList(elementwise(([own]) => own)([column, list, cut])));
  return LIST_OPERATORS.index([values, isTrue([passes])]);
}

/** Whether mva's own language is sure to give a formula ROOT's value: it only adds, multiplies and calls plain functions. */
export function meansTheSameInRoot(formula: string): boolean {
  const functions = formula.match(/[\w:]+(?=\s*\()/g) ?? [];
  return (
    /^[\w\s.,:()*+-]*$/.test(formula) &&
    !formula.includes('**') &&
    !functions.some((name) => GUARDED_OPERATIONS.has(name) || OTHER_OPERATIONS.has(name))
  );
}

const adapted = new WeakMap<Operation, Operation>();

/** Gives an operation its arguments as TTreeFormula does: even 64-bit integers are doubles. */
export function withRootArguments(operation: Operation): Operation {
  const known = adapted.get(operation) ?? ((args) => operation(args.map(asDoubles)));
  adapted.set(operation, known);
  return known;
}

function asDoubles(column: Column): Column {
  return isWide(column) ? { ...column, ...float64(doubles(column)) } : column;
}
