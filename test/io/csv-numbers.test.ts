import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import { settledFields } from '../../src/io/format.ts';
import { needs, SHARED } from '../support/needs.ts';
import { mvaJson, python, scratchFolder } from '../support/run.ts';
import { open, range, readRows } from './root/tables.ts';

const folder = scratchFolder();
const path = join(folder, 'numbers.csv');
const openText = (text, options) => {
  writeFileSync(path, text);
  return open(path, options);
};

async function expectRoundedAsByNode(cells) {
  const { x } = await readRows(await openText(`x,y\n${cells.map((cell) => `${cell},0\n`).join('')}`));
  expect(cells.filter((cell, i) => !Object.is(x[i], Number(cell)))).toEqual([]);
}

test('any digits give the nearest double', async () => {
  const digits = (maxLength) => fc.string({ unit: fc.constantFrom(...'00123456789'), maxLength, size: 'max' });
  const exponent = fc.oneof(
    fc.constant(''),
    ...[30, 340].map((max) => fc.integer({ min: -max, max }).map((e) => `e${e}`)),
  );
  const written = fc
    .tuple(fc.constantFrom('', '-', '+'), digits(22), digits(26), exponent)
    .map(([sign, whole, decimals, power]) => `${sign}${whole || 0}.${decimals}${power}`);
  const doubles = fc.sample(fc.double({ noNaN: true }), { seed: 1, numRuns: 10_000 });
  await expectRoundedAsByNode([
    ...fc.sample(written, { seed: 1, numRuns: 30_000 }),
    ...doubles.flatMap((x) => [x.toExponential(), x.toExponential(18)]),
  ]);
});

test('the decimal mark and the end of a number may stand at any place', async () => {
  const digits = '987654321012345678901';
  const cells = range(digits.length, (i) => digits.slice(0, i + 1)).flatMap((all) => [
    ...(all.length < 16 ? [all] : []),
    ...range(all.length + 1, (at) => `${all.slice(0, at)}.${all.slice(at)}`),
  ]);
  await expectRoundedAsByNode(cells.flatMap((cell) => [cell, `-${cell}`, `+${cell}E-7`]));
});

test('a row that is longer than a chunk of the file is read whole', async () => {
  const long = 'word'.repeat(2_000_000);
  const { x, note } = await readRows(await openText(`x,note\n1,first\n2,${long}\n3,last`));
  expect([x, note.map((text) => text.length)]).toEqual([
    [1, 2, 3],
    [5, long.length, 4],
  ]);
});

test('numbers on and beside the midpoint of two doubles round correctly', async () => {
  const pairs = fc.tuple(fc.bigInt(2n ** 52n, 2n ** 53n - 1n), fc.bigInt(0n, 60n));
  const cells = fc.sample(pairs, { seed: 2, numRuns: 5000 }).flatMap(([mantissa, shift]) => {
    // (2m + 1) / 2^shift, exactly.
    const digits = (2n * mantissa + 1n) * 5n ** shift;
    return [digits - 1n, digits, digits + 1n].map((near) => `${near}e-${shift}`);
  });
  await expectRoundedAsByNode([...cells, '1e23', '8.41e21', '2.2250738585072011e-308', '4.9e-324', '-0.0', '0e9999']);
});

test('each column gets a type that holds all its values', async () => {
  const source = await openText(
    'a,b,c,d,e,f,g\nTrue,1,1,1,1,1,9007199254740993\nFalse,-2,2309460469,18446744073709551615,2.0,,0.5\n',
  );
  const types = (await settledFields(source, [...'abcdefg'])).map(({ type }) => type);
  expect(types).toEqual(['bool', 'int32', 'int64', 'uint64', 'float64', 'float64', 'float64']);
  expect((await readRows(source)).d).toEqual([1n, 2n ** 64n - 1n]);
});

test('a long integer is not rounded to make room for an empty cell', async () => {
  const source = await openText('event,x\n9007199254740993,1\n,2\n');
  await expect(settledFields(source, ['event'])).rejects.toThrow(/'event' has integers too long for a float/);
});

// 11 MB: several chunks, and enough for threads.
const ROWS = 200_000;
const LONG = `event,x,note\n${range(ROWS, (i) => `${i},${i}.25,"the row ${i},\r\n""quoted"" on two lines"\r\n`).join('')}`;

test('a long integer far down stays exact, and is written back unchanged', () => {
  writeFileSync(path, `${LONG}9007199254740993,1,end\n`);
  const [other, output] = ['other.csv', 'merged.csv'].map((name) => join(folder, name));
  writeFileSync(other, 'event\n16777217\n2309460469\n');
  mvaJson(['merge-mc', '-s', path, '-b', other, '-o', output, '--threads', 2]);
  const events = readFileSync(output, 'utf8').match(/^\d+/gm);
  expect(events.join()).toBe(['16777217', '2309460469', ...range(ROWS), '9007199254740993'].join());
}, 30_000);

test.each([1, 3])(
  'on %i threads, rows keep their order and a late fault has its line',
  async (threads) => {
    const source = await openText(`${LONG}7,oops,end\n`, { threads });
    const { event, note } = await readRows(source, ['event', 'note']);
    expect(event.join()).toBe([...range(ROWS), 7].join());
    expect(note.slice(0, ROWS).every((text, i) => text === `the row ${i},\r\n"quoted" on two lines`)).toBe(true);
    await expect(readRows(source, ['x'])).rejects.toThrow(`line ${2 * ROWS + 2}, column 2 ('x'): 'oops'`);
  },
  30_000,
);

test("every cell of the real files equals what Python's csv and float make of it", async (context) => {
  needs(context, 'shared', 'python');
  const files = [];
  for (const file of globSync('**/*.{csv,tsv,data}', { cwd: SHARED, absolute: true })) {
    const columns = Object.entries(await readRows(await open(file)));
    files.push([file, columns.map(([name, values]) => [name, ...values.map(String)])]);
  }
  const code = `
import csv
def same(ours, theirs): return ours.lower() == theirs.lower() or float(ours) == float(theirs) if theirs else ours in ('', 'NaN')
def differs(path, columns):
    theirs = list(zip(*csv.reader(open(path), delimiter='\\t' if path.endswith('tsv') else ',')))
    return [len(c) for c in columns] != [len(c) for c in theirs] or not all(all(map(same, *pair)) for pair in zip(columns, theirs))
answer([path for path, columns in given if differs(path, columns)])`;
  expect(files.length).toBeGreaterThan(8);
  expect(python(code, files)).toEqual([]);
}, 60_000);
