// Random expressions against a plain evaluator that works a row at a time.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MvaError } from '../../src/core/errors.ts';
import { conjuncts, parseExpression } from '../../src/variables/parse.ts';
import { print } from '../../src/variables/syntax.ts';
import { cases } from '../support/needs.ts';
import { column, evaluate, sourceOf } from './memory.ts';

const N = Number.NaN;
const passes = (x) => x !== 0 && !Number.isNaN(x);

function equal(a, b) {
  if (Number.isNaN(a) || Number.isNaN(b)) return Number.isNaN(a) && Number.isNaN(b);
  const [i, j] = new BigInt64Array(Float64Array.of(a, b).buffer);
  return a === b || (!(Number.isInteger(a) && Number.isInteger(b)) && i - j <= 2n && j - i <= 2n);
}

const BINARY = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  '<': (a, b) => +(a < b),
  '<=': (a, b) => +(a <= b),
  '>': (a, b) => +(a > b),
  '>=': (a, b) => +(a >= b),
  '==': (a, b) => +equal(a, b),
  '!=': (a, b) => +!equal(a, b),
  and: (a, b) => +(passes(a) && passes(b)),
  '||': (a, b) => +(passes(a) || passes(b)),
};
const UNARY = { '-': (a) => -a, '!': (a) => +!passes(a), abs: Math.abs, sqrt: Math.sqrt, int: Math.trunc };
const REDUCERS = {
  sum: (list) => list.reduce((a, b) => a + b, 0),
  length: (list) => list.length,
  any: (list) => +list.some(passes),
  all: (list) => +list.every(passes),
  Max$: (list) => (list.every(Number.isNaN) ? 0 : list.filter((x) => !Number.isNaN(x)).sort((a, b) => b - a)[0]),
};

/** Applies a function of numbers to numbers and lists. */
function each(compute, ...args) {
  const list = args.find(Array.isArray);
  return list ? list.map((_, i) => compute(...args.map((arg) => arg[i] ?? arg))) : compute(...args);
}

/** Each generated expression is its text, fully bracketed, and its value in a row. */
const expression = (text, value) => ({ text, value });
const oneOf = (object) => fc.constantFrom(...Object.keys(object));
const names = (...all) => fc.constantFrom(...all).map((name) => expression(name, (row) => row[name]));
const unary = (operand) =>
  fc
    .tuple(oneOf(UNARY), operand)
    .map(([op, a]) => expression(`${op}(${a.text})`, (row) => each(UNARY[op], a.value(row))));
const binary = (left, right) =>
  fc
    .tuple(oneOf(BINARY), left, right)
    .map(([op, a, b]) =>
      expression(`(${a.text}) ${op} [${b.text}]`, (row) => each(BINARY[op], a.value(row), b.value(row))),
    );

const { scalar, list } = fc.letrec((tie) => {
  const depth = { maxDepth: 5, depthIdentifier: 'expression' };
  const literal = fc.constantFrom(0, 1, 2, 0.5, 3.25).map((x) => expression(String(x), () => x));
  const picked = fc.oneof(
    tie('list'),
    fc.tuple(tie('list'), tie('list')).map(([a, b]) => {
      const kept = (row) => a.value(row).filter((_, i) => b.value(row)[i] > 0);
      return expression(`(${a.text})[(${b.text}) > 0]`, kept);
    }),
  );
  return {
    scalar: fc.oneof(
      depth,
      fc.oneof(names('x', 'y', 'n'), literal),
      unary(tie('scalar')),
      binary(tie('scalar'), tie('scalar')),
      fc
        .tuple(oneOf(REDUCERS), picked)
        .map(([op, a]) => expression(`${op}(${a.text})`, (row) => REDUCERS[op](a.value(row)))),
      fc
        .tuple(picked, fc.integer({ min: -2, max: 2 }))
        .map(([a, i]) => expression(`(${a.text})[${i}]`, (row) => a.value(row).at(i) ?? N)),
      fc.tuple(tie('scalar'), tie('scalar'), tie('scalar')).map(([c, a, b]) => {
        const chosen = (row) => (passes(c.value(row)) ? a : b).value(row);
        return expression(`(${c.text}) ? ${a.text} : ${b.text}`, chosen);
      }),
    ),
    list: fc.oneof(
      depth,
      names('pt', 'eta'),
      unary(tie('list')),
      binary(tie('list'), tie('list')),
      binary(tie('scalar'), tie('list')),
      binary(tie('list'), tie('scalar')),
    ),
  };
});

const number = fc.constantFrom(0, 1, -1, 2, 0.5, -2.75, 1e9, N, Infinity, -Infinity).map(Math.fround);
const row = fc
  .record({
    x: number,
    y: number,
    n: fc.integer({ min: -3, max: 3 }),
    jets: fc.array(fc.tuple(number, number), { maxLength: 4 }),
  })
  .map(({ jets, ...rest }) => ({ ...rest, pt: jets.map(([pt]) => pt), eta: jets.map(([, eta]) => eta) }));

test('columns at a time equal rows at a time, for any types, batches and cut', async () => {
  const rows = fc.array(row, { minLength: 1, maxLength: 6 });
  const property = fc.asyncProperty(
    fc.oneof(scalar, list),
    scalar,
    rows,
    fc.nat(3),
    async (wanted, cut, data, batchRows) => {
      const types = { x: 'float64', y: 'float32', n: 'int8', pt: 'float32', eta: 'float64' };
      const columns = Object.entries(types).map(([name, type]) => [
        name,
        column(
          data.map((r) => r[name]),
          type,
        ),
      ]);
      const source = sourceOf(Object.fromEntries(columns), { batchRows: batchRows || undefined });
      const expected = data.filter((r) => passes(cut.value(r))).map(wanted.value);
      expect(await evaluate(wanted.text, source, { cut: cut.text })).toEqual(expected);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: cases(1500) });
});

test('arithmetic and comparisons on 64-bit integers equal those on bigints', async () => {
  const big = fc.bigInt(-(2n ** 61n), 2n ** 61n);
  const property = fc.asyncProperty(big, fc.bigInt(-2n, 2n), fc.bigInt(1n, 2n ** 40n), async (a, step, m) => {
    const table = { a: column([a], 'int64'), b: column([a + step], 'int64') };
    expect(await evaluate(`(a + b - 1) % ${m}`, table)).toEqual([(2n * a + step - 1n) % m]);
    expect(await evaluate(`[a < b, a == b, b >= ${a}]`, table)).toEqual([[+(step > 0), +(step === 0n), +(step >= 0)]]);
  });
  await fc.assert(property, { seed: 2, numRuns: cases(300) });
});

const shape = ({ kind, value, args }) => ({ kind, value, args: args.map(shape) });
const node = (kind, value, ...args) => ({ kind, value, args });

const { tree } = fc.letrec((tie) => {
  const operator = (count, ...values) =>
    fc
      .tuple(fc.constantFrom(...values), ...new Array(count).fill(tie('tree')))
      .map((parts) => node('operator', ...parts));
  return {
    tree: fc.oneof(
      { maxDepth: 5 },
      fc.oneof(
        fc.constantFrom('1', '0x1f', '4294967296', '1.', '.5e-3').map((value) => node('number', value)),
        fc.constantFrom('s', 'a "b', '').map((value) => node('text', value)),
        fc
          .oneof(fc.constantFrom('x', 'Jet.PT', 'and', 'nothing'), fc.string({ minLength: 1 }))
          .map((name) => node('name', name)),
      ),
      operator(1, 'not', 'negate', '~'),
      operator(2, 'or', 'and', '|', '&', '==', '<', '>=', '<<', '+', '-', '*', '/', '%', '^', 'index', 'list'),
      operator(3, '?', 'slice'),
      fc.array(tie('tree'), { maxLength: 2 }).map((args) => node('call', 'Sum$', ...args)),
    ),
  };
});

test('a printed tree parses to itself', () => {
  fc.assert(
    fc.property(tree, (root) => void expect(shape(parseExpression(print(root)))).toEqual(root)),
    { seed: 3, numRuns: cases(3000) },
  );
});

test('the parts of a cut, joined again, are the cut', async () => {
  const table = { x: [1], y: [0.5], n: [2], pt: [[1, 2]], eta: [[0, 1]] };
  const property = fc.asyncProperty(fc.array(scalar, { minLength: 2, maxLength: 3 }), async (parts) => {
    const texts = parts.map(({ text }) => `(${text})`);
    expect(conjuncts(texts.join(' && '))).toEqual(texts);
    const printed = print(parseExpression(texts.join(' and ')));
    const joined = conjuncts(printed).map((part) => `[${part}]`);
    expect(await evaluate(joined.join(' and '), table)).toEqual(await evaluate(printed, table));
  });
  await fc.assert(property, { seed: 4, numRuns: cases(300) });
});

test('any run of tokens gives a value or an error for the user', async () => {
  const tokens =
    'x pt Label ev 1 4294967296 .5 "s" ( ) ( ) [ ] , : ? + - * / % ^ < == & | ~ ! << and not sum( max( sortBy( ` ='.split(
      ' ',
    );
  const table = { x: [1.5], pt: [[1, 2]], Label: ['s'], ev: column([2n ** 63n], 'uint64') };
  const texts = fc.oneof(
    fc.array(fc.constantFrom(...tokens), { maxLength: 7 }).map((words) => words.join(' ')),
    tree.map((root) =>
      print(root).replace(/`(?:[^`]|``)+`|Jet.PT|nothing/g, (name) => ['pt', 'ev', 'Label'][name.length % 3]),
    ),
  );
  const property = fc.asyncProperty(texts, (text) =>
    evaluate(text, table).then(Array.isArray, (error) => error instanceof MvaError),
  );
  await fc.assert(property, { seed: 5, numRuns: cases(4000) });
});
