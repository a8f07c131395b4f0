import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { csvText } from '../../src/io/csv/print.ts';
import { writeTable } from '../../src/io/sinks.ts';
import { scratchFolder } from '../support/run.ts';
import { open, readRows } from './root/tables.ts';

const path = join(scratchFolder(), 'table.csv');

function write(name, texts) {
  const columns = new Map([
    ['n', { type: 'float64', values: Float64Array.from(texts, (_, i) => -1 - i) }],
    [name, { type: 'text', values: texts }],
  ]);
  const fields = [...columns].map(([key, { type }]) => ({ name: key, type, list: false }));
  return writeTable(path, { fields, treename: 't', threads: 1 }, (append) => append({ rows: texts.length, columns }));
}

test('text that looks like a formula gets an apostrophe, in the header too, and a negative number gets none', async () => {
  const texts = ['=A1', '+1', '-1', '@SUM(A1)', '\t=A1', '\r=A1', ' =A1', "'=A1", "'tis", 'a=b'];
  const cells = ["'=A1", "'+1", "'-1", "'@SUM(A1)", "'\t=A1", "'\r=A1", "' =A1", "''=A1", "'tis", 'a=b'];
  const expected = `n,"'-log(p)"\n${cells.map((cell, i) => `${-1 - i},"${cell}"\n`).join('')}`;
  await write('-log(p)', texts);
  expect(readFileSync(path, 'utf8')).toBe(expected);
  expect(csvText([['n', '-log(p)'], ...texts.map((text, i) => [-1 - i, text])])).toBe(expected);
});

test('any such text reads back as it was', async () => {
  const text = fc.string({ unit: fc.constantFrom(...`'=+-@\t\r\n "1A＝`), maxLength: 4 });
  const property = fc.asyncProperty(text, fc.array(text, { minLength: 1, maxLength: 4 }), async (stem, texts) => {
    await write(`${stem}x`, texts);
    expect((await readRows(await open(path)))[`${stem}x`]).toEqual(texts);
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
});

test("an apostrophe in another program's unquoted text is kept", async () => {
  writeFileSync(path, "n,charge\n1,'+'\n2,'-'\n");
  expect((await readRows(await open(path))).charge).toEqual(["'+'", "'-'"]);
});
