// Mathematics, and basf2's meta variables.
// biome-ignore-all lint/complexity/useMathMinMax: basf2, ROOT and Math.max each treat NaN in their own way
import { MvaError } from '../../core/errors.ts';
import { chiSquareTail, erf, erfc } from '../../core/special-functions.ts';
import type { Column } from '../../table/column.ts';
import type { Builtin, Operation } from './builtin.ts';
import { bool, elementwise, numeric, predicate, truths } from './elementwise.ts';
import { exactly, isIntegral } from './integers.ts';
import { bitwise, choose, power, remainder } from './operators.ts';

function plain(
  signature: string,
  description: string,
  compute: (...x: number[]) => number,
  ...also: string[]
): Builtin {
  return { signature, description, also, apply: numeric(compute) };
}

function rounding(round: (x: number) => number): Operation {
  const operation = numeric(round);
  return ([x]) => (isIntegral(x) ? x : operation([x]));
}

const truncate = rounding(Math.trunc);

export const MATHEMATICS: readonly Builtin[] = [
  {
    signature: 'abs(x)',
    description: 'Absolute value.',
    also: ['fabs', 'absolute'],
    apply: exactly(numeric(Math.abs), (x) => (x < 0n ? -x : x)),
  },
  plain('sign(x)', '-1, 0 or 1.', Math.sign),
  plain('sqrt(x)', 'Square root.', Math.sqrt),
  plain('cbrt(x)', 'Cube root.', Math.cbrt),
  plain('square(x)', 'x * x.', (x) => x * x, 'sq'),
  { signature: 'pow(x, y)', description: 'x^y.', also: ['power'], apply: power },
  plain('hypot(x, y, ...)', 'The root of the sum of squares.', Math.hypot),
  plain('exp(x)', 'e^x.', Math.exp),
  plain('expm1(x)', 'e^x - 1, precise near 0.', Math.expm1),
  plain('log(x)', 'Natural logarithm.', Math.log),
  plain('log1p(x)', 'log(1 + x), precise near 0.', Math.log1p),
  plain('log2(x)', 'Logarithm to base 2.', Math.log2),
  plain('log10(x)', 'Logarithm to base 10.', Math.log10),
  plain('sin(x)', 'Sine of an angle in radians.', Math.sin),
  plain('cos(x)', 'Cosine.', Math.cos),
  plain('tan(x)', 'Tangent.', Math.tan),
  plain('asin(x)', 'Inverse sine.', Math.asin, 'arcsin'),
  plain('acos(x)', 'Inverse cosine.', Math.acos, 'arccos'),
  plain('atan(x)', 'Inverse tangent.', Math.atan, 'arctan'),
  plain('atan2(y, x)', 'The angle of the point (x, y).', Math.atan2, 'arctan2'),
  plain('sinh(x)', 'Hyperbolic sine.', Math.sinh),
  plain('cosh(x)', 'Hyperbolic cosine.', Math.cosh),
  plain('tanh(x)', 'Hyperbolic tangent.', Math.tanh),
  plain('asinh(x)', 'Inverse hyperbolic sine.', Math.asinh, 'arcsinh'),
  plain('acosh(x)', 'Inverse hyperbolic cosine.', Math.acosh, 'arccosh'),
  plain('atanh(x)', 'Inverse hyperbolic tangent.', Math.atanh, 'arctanh'),
  plain('erf(x)', 'The error function.', erf),
  plain('erfc(x)', '1 - erf(x), precise for large x.', erfc),
  plain('TMath::Prob(chi2, ndf)', 'The p-value of a chi-square; 0 if chi2 < 0 or ndf < 1.', chiSquareProbability),
  plain('float32(x)', 'The nearest number in single precision.', Math.fround),
  { signature: 'floor(x)', description: 'Rounds down.', apply: rounding(Math.floor) },
  { signature: 'ceil(x)', description: 'Rounds up.', apply: rounding(Math.ceil) },
  { signature: 'int(x)', description: 'Rounds towards zero.', also: ['trunc'], apply: truncate },
  { signature: 'round(x)', description: 'Rounds halves away from zero, as C++ does.', apply: rounding(roundAway) },
  {
    signature: 'rint(x)',
    description: 'Rounds halves to the even number.',
    also: ['TMath::Nint'],
    apply: rounding(roundToEven),
  },
  { signature: 'fmod(x, y)', description: 'x % y: the remainder, with the sign of x.', apply: remainder },
  plain('clip(x, low, high)', 'x, brought into the range.', (x, low, high) => Math.min(Math.max(x, low), high)),
  plain('maximum(a, b)', 'The larger; NaN if either is.', Math.max),
  plain('minimum(a, b)', 'The smaller; NaN if either is.', Math.min),
  plain('TMath::Max(a, b)', 'a if a >= b, else b.', (a, b) => (a >= b ? a : b)),
  plain('TMath::Min(a, b)', 'a if a <= b, else b.', (a, b) => (a <= b ? a : b)),
  plain('TMath::Sign(a, b)', '|a| with the sign of b.', (a, b) => (b < 0 ? -Math.abs(a) : Math.abs(a)), 'copysign'),
  {
    signature: 'isfinite(x)',
    description: 'Whether x is neither NaN nor infinite.',
    also: ['TMath::Finite'],
    apply: predicate(Number.isFinite),
  },
];

const clearBits = bitwise(
  (x, flag) => x & ~flag,
  (x, flag) => x & ~flag,
);

export const META_VARIABLES: readonly Builtin[] = [
  plain('max(a, b)', 'b if a < b, else a: NaN in b gives a.', (a, b) => (a < b ? b : a)),
  plain('min(a, b)', 'b if a > b, else a: NaN in b gives a.', (a, b) => (a > b ? b : a)),
  { signature: 'isNAN(x)', description: 'Whether x is NaN.', also: ['isnan'], apply: predicate(Number.isNaN) },
  {
    signature: 'isInfinity(x)',
    description: 'Whether x is either infinity.',
    also: ['isinf'],
    apply: predicate((x) => Math.abs(x) === Infinity),
  },
  {
    signature: 'ifNANgiveX(x, c)',
    description: 'c if x is NaN, else x.',
    also: ['Alt$'],
    apply: ([x, c]) => choose([predicate(Number.isNaN)([x]), c, x]),
  },
  { signature: 'passesCut(cut)', description: '1 or 0.', apply: elementwise(([cut]) => bool(truths(cut))) },
  { signature: 'passesEventCut(cut)', description: '1 or 0, for a cut with one value a row.', apply: passesEventCut },
  {
    signature: 'conditionalVariableSelector(cut, a, b)',
    description: 'a if the cut passes, else b.',
    also: ['where'],
    apply: choose,
  },
  {
    signature: 'modulo(x, n)',
    description: 'int(x) % int(n).',
    apply: (args) => remainder(args.map((arg) => truncate([arg]))),
  },
  {
    signature: 'unmask(x, flag, ...)',
    description: 'int(x) without the bits that are set in any flag.',
    apply: (args) => args.reduce((x, flag) => clearBits([x, flag])),
  },
  plain('pValueCombination(p, ...)', 'The p-value of a product of independent p-values.', combinePValues),
  { signature: 'formula(x)', description: 'x itself: arithmetic works anywhere.', apply: ([x]) => x },
];

function passesEventCut([cut]: readonly Column[]): Column {
  if (!cut.offsets) return bool(truths(cut));
  throw new MvaError('This cut gives a value for each element of a list. Use any(), all() or countInList() in it.');
}

export function roundAway(x: number): number {
  return Math.sign(x) * Math.round(Math.abs(x));
}

function roundToEven(x: number): number {
  return Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x);
}

/** As in ROOT, the number of degrees of freedom is rounded towards zero. */
function chiSquareProbability(chiSquare: number, degrees: number): number {
  if (chiSquare < 0 || degrees < 1) return 0;
  return Number.isFinite(degrees) ? chiSquareTail(chiSquare, Math.trunc(degrees)) : Number.NaN;
}

/** Fisher's method: P Σ (-ln P)^i / i! over i < n, with P the product. As in basf2, a negative p gives -1. */
function combinePValues(...values: number[]): number {
  if (values.some((p) => p < 0)) return -1;
  const product = values.reduce((a, b) => a * b);
  if (product === 0) return 0;
  let sum = 0;
  for (let i = 0, term = product; i < values.length; term *= -Math.log(product) / ++i) sum += term;
  return sum;
}
