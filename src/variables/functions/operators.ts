// The operators. The common ones each have a loop of their own, because JavaScript runs a loop much faster
// if it holds no call of a function that varies.
import { MvaError } from '../../core/errors.ts';
import { allocate, type Column } from '../../table/column.ts';
import { cast, commonType } from '../../table/convert.ts';
import { type Operation, overloaded } from './builtin.ts';
import { bool, doubles, elementwise, float64, isConstant, numeric, truths } from './elementwise.ts';
import { exactly, isIntegral, isUnsafe, isWide } from './integers.ts';

type Loop<In, Out> = (a: In, b: In, out: Out) => void;

function arithmetic(loop: Loop<Float64Array, Float64Array>): Operation {
  return elementwise(([a, b]) => {
    const out = new Float64Array(a.values.length);
    loop(doubles(a), doubles(b), out);
    return float64(out);
  });
}

const add = arithmetic((a, b, out) => {
  for (let i = 0; i < out.length; i++) out[i] = a[i] + b[i];
});
const subtract = arithmetic((a, b, out) => {
  for (let i = 0; i < out.length; i++) out[i] = a[i] - b[i];
});
const multiply = arithmetic((a, b, out) => {
  for (let i = 0; i < out.length; i++) out[i] = a[i] * b[i];
});
const divide = arithmetic((a, b, out) => {
  for (let i = 0; i < out.length; i++) out[i] = a[i] / b[i];
});

/** C's `pow`, which unlike JavaScript's gives 1 for any power of 1 and for infinite powers of -1. */
export const power = arithmetic((a, b, out) => {
  for (let i = 0; i < out.length; i++) {
    if (b[i] === 2) out[i] = a[i] * a[i];
    else out[i] = a[i] === 1 || (a[i] === -1 && Math.abs(b[i]) === Infinity) ? 1 : a[i] ** b[i];
  }
});

export const remainder = exactly(
  numeric((a, b) => a % b),
  (a, b) => a % b,
);

const pair = new Float64Array(2);
const patterns = new BigInt64Array(pair.buffer);

/**
 * In basf2, two numbers are equal if their bit patterns are at most 2 apart. Here every NaN equals every other, and whole numbers must be the
 * same, so that neither a NaN's payload nor the type in which a file stores an integer changes a result.
 */
function almostEqual(a: number, b: number): boolean {
  if (a === b) return true;
  if (Math.abs(a - b) > Math.abs(a) * 2 ** -50 + 2 ** -1000) return false;
  if (Number.isNaN(a) || Number.isNaN(b)) return Number.isNaN(a) && Number.isNaN(b);
  if (Number.isInteger(a) && Number.isInteger(b) && Math.abs(a) <= 2 ** 64) return false;
  [pair[0], pair[1]] = [a, b];
  return Math.abs(Number(patterns[0] - patterns[1])) <= 2;
}

/** `exact` compares a bigint with a bigint or a number, for the rows in which float64 may have rounded. */
function comparison(loop: Loop<Float64Array, Uint8Array>, exact: (a: bigint, b: bigint) => boolean): Operation {
  return elementwise(([a, b]) => {
    const out = new Uint8Array(a.values.length);
    const left = doubles(a);
    loop(left, doubles(b), out);
    if (isWide(a) || isWide(b)) {
      for (let i = 0; i < out.length; i++) {
        if (isUnsafe(left[i])) out[i] = +exact(a.values[i] as bigint, b.values[i] as bigint);
      }
    }
    return bool(out);
  });
}

const less = comparison(
  (a, b, out) => {
    for (let i = 0; i < out.length; i++) out[i] = +(a[i] < b[i]);
  },
  (a, b) => a < b,
);
const atMost = comparison(
  (a, b, out) => {
    for (let i = 0; i < out.length; i++) out[i] = +(a[i] <= b[i]);
  },
  (a, b) => a <= b,
);
const equalNumbers = comparison(
  (a, b, out) => {
    for (let i = 0; i < out.length; i++) out[i] = +almostEqual(a[i], b[i]);
  },
  (a, b) => a <= b && a >= b,
);

const equal = elementwise(([a, b]) => {
  if (a.type !== 'text' && b.type !== 'text') return equalNumbers([a, b]);
  if (a.type !== b.type) throw new MvaError('This compares text with a number. Text is quoted, and numbers are not.');
  return bool(new Uint8Array(a.values.length).map((_, i) => +(a.values[i] === b.values[i])));
});

function logical(loop: Loop<Uint8Array, Uint8Array>): Operation {
  return elementwise(([a, b = a]) => {
    const out = new Uint8Array(a.values.length);
    loop(truths(a), truths(b), out);
    return bool(out);
  });
}

const and = logical((a, b, out) => {
  for (let i = 0; i < out.length; i++) out[i] = a[i] & b[i];
});
const or = logical((a, b, out) => {
  for (let i = 0; i < out.length; i++) out[i] = a[i] | b[i];
});
const not = logical((a, _, out) => {
  for (let i = 0; i < out.length; i++) out[i] = a[i] ^ 1;
});

/** An operation on the bits of whole numbers. `short` is a faster form for those that fit 32 bits. NaN stays NaN. */
export function bitwise(exact: (a: bigint, b: bigint) => bigint, short?: (a: number, b: number) => number): Operation {
  const approximate = numeric((a, b) => {
    if (short && (a | 0) === a && (b | 0) === b) return short(a, b);
    return Number.isFinite(a + b) ? Number(exact(BigInt(Math.trunc(a)), BigInt(Math.trunc(b)))) : Number.NaN;
  });
  return exactly(approximate, exact);
}

/** As in numpy, `&` and `|` mean "and" and "or" if a side is a condition. Otherwise they work on the bits. */
function logicOrBits(logic: Operation, bits: Operation): Operation {
  return overloaded((args) => (args.some(({ type }) => type === 'bool') ? logic : bits));
}

/** A shift is limited to 64 bits, because a larger one would only build a huge number. */
const shiftOf = (bits: bigint): bigint => (bits > 64n ? 64n : bits < -64n ? -64n : bits);

const complement = bitwise((a) => ~a);

/** Converts columns to one type that holds the values of all. */
export function unify(columns: readonly Column[]): Column[] {
  const types = columns.map(({ type }) => type);
  if (types.every((type) => type === types[0])) return [...columns];
  if (types.includes('text')) throw new MvaError('This mixes text with numbers.');
  if (columns.some(isWide) && columns.every(isIntegral)) {
    const huge = columns.some((column) => doubles(column).some((value) => value >= 2 ** 63));
    const type = huge && types.includes('uint64') ? 'uint64' : commonType(types);
    return columns.map((column) => cast(column, type, 'This'));
  }
  return columns.map((column) => ({ ...column, ...float64(doubles(column)) }));
}

export const choose = elementwise(([condition, ...choices]) => {
  const passed = truths(condition);
  const [a, b] = unify(choices);
  const values = allocate(a.type, passed.length);
  for (let i = 0; i < passed.length; i++) values[i] = passed[i] ? a.values[i] : b.values[i];
  return { type: a.type, values };
});

export const OPERATORS: Readonly<Record<string, Operation>> = {
  '+': exactly(add, (a, b) => a + b),
  '-': exactly(subtract, (a, b) => a - b),
  '*': exactly(multiply, (a, b) => a * b),
  '/': divide,
  '%': remainder,
  '^': power,
  negate: exactly(
    numeric((a) => -a),
    (a) => -a,
  ),
  '==': equal,
  '!=': (args) => not([equal(args)]),
  '<': less,
  '<=': atMost,
  '>': ([a, b]) => less([b, a]),
  '>=': ([a, b]) => atMost([b, a]),
  and,
  or,
  not,
  '&': logicOrBits(
    and,
    bitwise(
      (a, b) => a & b,
      (a, b) => a & b,
    ),
  ),
  '|': logicOrBits(
    or,
    bitwise(
      (a, b) => a | b,
      (a, b) => a | b,
    ),
  ),
  '<<': bitwise((a, b) => a << shiftOf(b)),
  '>>': bitwise((a, b) => a >> shiftOf(b)),
  // A flag is 0 or 1 in one file and a bool in another, so only the ~ of `flags & ~4` inverts bits.
  '~': ([a]) => (isConstant(a) && a.type !== 'bool' ? complement([a, a]) : not([a])),
  '?': choose,
};
