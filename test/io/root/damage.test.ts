import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MvaError } from '../../../src/core/errors.ts';
import { openRootSource } from '../../../src/io/root/source.ts';
import { cases } from '../../support/needs.ts';
import { scratchFolder } from '../../support/run.ts';
import { fixture, range, readRows, writeRows } from './tables.ts';

const folder = scratchFolder();
const path = join(folder, 'damaged.root');
const RUNS = Number(process.env.MVA_TEST_MUTATIONS ?? cases(150));

async function readDamaged(bytes, options = {}) {
  writeFileSync(path, bytes);
  return readRows(await openRootSource(path, { threads: 1, usualTreename: 'cycles', heldBytes: 0, ...options }));
}

/** Where the nth basket starts: a key with 64-bit positions has 34 bytes before the name of its class. */
function basketAt(bytes, nth = 0) {
  let position = -1;
  for (let i = 0; i <= nth; i++) position = bytes.indexOf('\x07TBasket', position + 1, 'latin1');
  return position - 34;
}

// There is one file for each way of storing. Only in the uncompressed ones does a changed byte reach the decoders.
const FIXTURES =
  'none objects types directories embedded lz4 lzma zstd no-offsets rntuple unclosed large-baskets large-pages'
    .split(' ')
    .map((name) => `${name}.root`);

test.each(FIXTURES)('changed bytes in %s end in a table or a clear error', async (name) => {
  const original = readFileSync(fixture(name));
  const byte = fc.oneof(fc.constantFrom(0, 1, 0x40, 0x7f, 0x80, 0xff), fc.nat(255));
  const changes = fc.array(fc.tuple(fc.noBias(fc.nat(original.length - 1)), byte), { minLength: 1, maxLength: 3 });
  const property = fc.asyncProperty(changes, async (changed) => {
    const bytes = Buffer.from(original);
    for (const [position, value] of changed) bytes[position] = value;
    await readDamaged(bytes).catch((error) => {
      if (!(error instanceof MvaError) || !error.message.includes(path)) throw error;
    });
  });
  await fc.assert(property, { seed: 2, numRuns: name.startsWith('large') ? RUNS / 5 : RUNS, endOnFailure: true });
});

test('a file that is cut short says so, wherever the cut', async () => {
  const bytes = readFileSync(fixture('types.root'));
  for (const length of [5, 99, 100, 300, bytes.length >> 1, bytes.length - 1]) {
    await expect(readDamaged(bytes.subarray(0, length))).rejects.toThrow(
      `${path} is damaged: it is cut short, at ${length}`,
    );
  }
});

test('a file that was never closed, and in which no tree was saved, says so', async () => {
  const bytes = readFileSync(fixture('none.root'));
  const directory = 100 + bytes.readInt32BE(28);
  const beforeTree = bytes.indexOf('\x05TTree', 0, 'latin1') - 26;
  bytes.fill(0, directory + 26, directory + 30).writeInt32BE(directory + 60, 12);
  await expect(readDamaged(bytes.subarray(0, beforeTree))).rejects.toThrow(/never closed it, and had saved nothing/);
});

test.each(['embedded', 'lzma', 'lz4', 'rntuple'])(
  'the checksums of %s.root let no changed value through',
  async (name) => {
    const original = readFileSync(fixture(`${name}.root`));
    const table = await readDamaged(original);
    let refusals = 0;
    for (let position = 300; position < original.length; position += 97) {
      const bytes = Buffer.from(original);
      bytes[position] ^= 4;
      const read = await readDamaged(bytes).catch(() => void refusals++);
      if (read) expect(read).toEqual(table);
    }
    expect(refusals).toBeGreaterThan(10);
  },
);

test('the checksum of a basket that is read in slices is not passed over', async () => {
  const bytes = readFileSync(fixture('large-baskets.root'));
  const start = bytes.indexOf('\x07TBasket\x01x', 0, 'latin1') - 34;
  bytes[start + bytes.readInt32BE(start) - 1] ^= 1;
  await expect(readDamaged(bytes)).rejects.toThrow(/in 'x': a compressed block does not unpack/);
});

test('a basket that declares more than 1 GiB is refused before anything is allocated', async () => {
  const bytes = readFileSync(fixture('lz4.root'));
  bytes.writeInt32BE(2 ** 31 - 1, basketAt(bytes) + 6);
  await expect(readDamaged(bytes)).rejects.toThrow(/declares 2147483647 bytes, where 1 GiB is the limit/);
});

test('damage that another thread finds names the file and the branch, and other branches still read', async () => {
  const fields = ['x', 'y'].map((name) => ({ name, type: 'float64', list: false }));
  await writeRows(path, fields, { x: range(600_000), y: range(600_000) }, { batchRows: 60_000 });
  const bytes = readFileSync(path);
  bytes[basketAt(bytes, 7) + 500] ^= 1;
  await expect(readDamaged(bytes, { threads: 2 })).rejects.toThrow(
    `${path} is damaged: in 'y': a compressed block does not unpack`,
  );
  const { x } = await readRows(await openRootSource(path, { threads: 2 }), ['x']);
  expect(x.at(-1)).toBe(599_999);
});
