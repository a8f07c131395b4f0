import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { seededRandom } from '../../src/core/random.ts';
import { openSources } from '../../src/io/sources.ts';
import { scratchFolder } from '../support/run.ts';
import { range } from './root/tables.ts';

const folder = scratchFolder();

async function read(content, names, threads = 2) {
  const path = join(folder, 'table.csv');
  writeFileSync(path, content);
  const [source] = await openSources([path], { threads });
  const batches = [];
  for await (const batch of source.read(names)) batches.push(batch);
  return names.map((name) => batches.flatMap(({ columns }) => [...columns.get(name).values]));
}

describe('a file of several chunks', () => {
  // 9 MB, which is enough for threads.
  const ROWS = 9000;
  const FILLER = 'x'.repeat(1000);
  const numbers = range(ROWS, (i) => i);
  const textOf = (noteOf, end = '\n') => `n,note${end}${numbers.map((i) => `${i},${noteOf(i)}${end}`).join('')}`;
  const plain = textOf(() => FILLER);

  test.each([
    ['a byte-order mark', `\ufeff${plain}`],
    ['CRLF', textOf(() => FILLER, '\r\n')],
    ['CR', textOf(() => FILLER, '\r')],
    ['no last line end', plain.trimEnd()],
    ['gzip and a byte-order mark', gzipSync(`\ufeff${plain}`, { level: 1 })],
    ['UTF-16', Buffer.from(`\ufeff${plain}`, 'utf16le')],
  ])('gives each row once, with %s', async (_, content) => {
    expect(await read(content, ['n'])).toEqual([numbers]);
  });

  // The lines within these quotes look like rows, and nearly every cut falls among them.
  const lines = `"${`-1,${'y'.repeat(96)}\n`.repeat(10)}"`;

  test.each([1, 2])('is not cut within quotes, on %i threads', async (threads) => {
    const text = textOf((i) => (i < 3000 ? FILLER : lines));
    expect(await read(text, ['n'], threads)).toEqual([numbers]);
  });

  test('has the line of a late fault named', async () => {
    await expect(read(plain.replace('\n7000,', '\n7o00,'), ['n'])).rejects.toThrow(/line 7002, column 1 .*'7o00'/);
    const quoted = textOf((i) => (i < 3000 ? FILLER : lines)).replace('\n7000,', '\n7o00,');
    await expect(read(quoted, ['n'])).rejects.toThrow(`line ${7002 + 4000 * 10}, column 1`);
  });
});

test('cells of every spelling may stand side by side', async () => {
  const random = seededRandom(1, 'cells');
  const pick = (items) => items[Math.floor(random() * items.length)];
  const digits = (most) => range(1 + Math.floor(random() * most), () => pick('0123456789')).join('');
  const usual = () => `${pick(['', '-'])}${digits(4)}.${digits(13)}`;
  const odd = () => pick(['', '-0', '.5', '-5.', '+1.5', ' 2', '3 ', '"4"', '1e3', '-2.5E-3', 'nan', digits(15)]);
  const names = range(20, (i) => `x${i}`);
  const rows = range(2000, () => names.map(() => (random() < 0.9 ? usual() : odd())));
  const text = [names, ...rows].map((cells) => `${cells}\n`).join('');
  const valuesOf = (i) => rows.map((cells) => Number.parseFloat(cells[i].replaceAll('"', '')));
  expect(await read(text, names)).toEqual(names.map((_, i) => valuesOf(i)));
  expect(await read(text, ['x7', 'x18'])).toEqual([7, 18].map(valuesOf));
});

test.each(['-', '.', '-.', '1.2.3', '1-2', '--1', '1/2', '1:2'])('the cell %s is refused', async (cell) => {
  const text = `a,b,c\n${'1.5,2.5,3.5\n'.repeat(100)}1.5,${cell},3.5\n`;
  await expect(read(text, ['b'])).rejects.toThrow('line 102, column 2');
});
