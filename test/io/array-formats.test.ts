// The fixtures were written by h5py, pandas, NumPy and pyarrow from formulas (fixtures/arrays/make.py), repeated here.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { MvaError } from '../../src/core/errors.ts';
import { recordWarnings } from '../../src/core/monitor.ts';
import { settledFields } from '../../src/io/format.ts';
import { openSources } from '../../src/io/sources.ts';
import { needs } from '../support/needs.ts';
import { mvaJson, python, ROOT, scratchFolder } from '../support/run.ts';
import { open, range, readRows } from './root/tables.ts';

const folder = scratchFolder();
const fixture = (name) => join(ROOT, 'test/fixtures/arrays', name);
const read = async (name, columns) => readRows(await open(fixture(name)), columns);
const six = (formula) => range(6, formula);

const NUMBERS = {
  event: six((i) => 2n ** 53n + 1n + BigInt(i)),
  x: six((i) => i / 4),
  y: six((i) => (i === 2 ? Number.NaN : i / 10)),
  n: six((i) => 250 + i),
  flag: six((i) => 1 - (i % 2)),
};
const PLAIN = { ...NUMBERS, label: six((i) => (i % 2 ? 'bµ' : 's')) };
const HALF = six((i) => i / 4 - 1);
const MATRIX = six((i) => range(2, (j) => range(3, (k) => 100 * i + 10 * j + k)));

test.each([
  ...['h5py.h5:records', 'h5py.h5:mixed_endian', 'h5py.h5:/mc/columns', 'plain.npz', 'compressed.npz', 'records.npy'],
  ...['uncompressed.feather', 'lz4.feather', 'zstd.feather', 'stream.arrows'],
])('%s gives the same table, with the same types', async (name) => {
  const source = await open(fixture(name));
  expect([source.rows, await readRows(source)]).toEqual([6, PLAIN]);
  const types = (await settledFields(source, Object.keys(PLAIN))).map(({ type }) => type);
  expect(types).toEqual(['int64', 'float32', 'float64', 'uint8', 'bool', 'text']);
});

describe('HDF5', () => {
  test('records of big-endian numbers are converted once', async () => {
    expect(await read('h5py.h5:big_endian')).toEqual({ event: PLAIN.event, x: PLAIN.x, y: PLAIN.y });
  });

  test('further axes make lists, and scales, offsets and fill values are applied', async () => {
    const source = await open(fixture('h5py.h5:kinds'));
    expect(await readRows(source)).toEqual({
      half: HALF,
      matrix: MATRIX,
      hits: six((i) => range(i % 3, (k) => i + k)),
      packed: six((i) => (i === 1 ? Number.NaN : 100 + 5 * i)),
    });
    expect(source.fields.find(({ name }) => name === 'matrix').dimensions).toEqual([2, 3]);
    expect([...source.units]).toEqual([['packed', 'GeV']]);
    expect((await read('h5py.h5:tracks')).pt).toEqual(MATRIX.map((row) => row[0].map(BigInt)));
  });

  test('a dataset that cannot be a column is named, with the reason', async () => {
    expect(Object.fromEntries((await open(fixture('h5py.h5:kinds'))).unreadable)).toEqual({
      edges: 'an array of 3 rows in a table of 6',
      luminosity: expect.stringMatching(/single value/),
      lzf: expect.stringMatching(/compressed with lzf.*gzip/),
      outside: expect.stringMatching(/link to another file/),
      virtual: expect.stringMatching(/virtual/),
    });
  });

  test('one of several tables must be named', async () => {
    await expect(read('h5py.h5')).rejects.toThrow(/holds several tables: .*'mc\/columns'.*Name one/);
    await expect(read('h5py.h5:nothing')).rejects.toThrow(/has no table 'nothing'/);
  });

  test("pandas' layouts give the columns of the frame, and its named index", async () => {
    const z = { 'z é': six((i) => 2 * i) };
    expect(await read('pandas.h5:table')).toEqual({ ...PLAIN, ...z });
    expect(await read('pandas.h5:categories')).toEqual({ ...PLAIN, ...z });
    expect(await read('pandas.h5:fixed')).toEqual({ ...NUMBERS, ...z });
    expect(await read('pandas.h5:levels')).toEqual({ ...NUMBERS, ...z });
    expect((await open(fixture('pandas.h5:fixed'))).unreadable.get('label')).toMatch(/pickle.*format='table'/);
    expect((await open(fixture('pandas.h5:empty'))).rows).toBe(0);
    await expect(read('pandas.h5:two_headers')).rejects.toThrow(/several levels of column names/);
  });
});

test("NumPy's arrays in either order give the same lists, and a pickle is never opened", async () => {
  const source = await open(fixture('kinds.npz:/'));
  expect(await readRows(source)).toEqual({ half: HALF, matrix: MATRIX, fortran: MATRIX, time: six(BigInt) });
  expect(source.unreadable.get('objects')).toMatch(/pickle/);
  expect(await read('kinds.npz:jets')).toEqual(NUMBERS);
});

describe.each(['feather', 'parquet'])('%s', (ending) => {
  test('nulls, records, lists, decimals and times follow one set of rules', async () => {
    const NAN = Number.NaN;
    const expected = {
      half: HALF,
      gappy: [1, NAN, 3, 4, 5, 6],
      note: ['a', '', 'more than twelve bytes', '', 'b', 'c'],
      decimal: six((i) => (i - 2) / 10),
      time: six(BigInt),
      day: range(6),
      'Jet.pt': [[1.5, NAN], [], [], [2.5], [], [NAN]],
      'met.pt': six((i) => (i % 2 ? NAN : 1)),
      nested: six((i) => (i % 2 ? [] : [[1], [2, 3]])),
      pair: six((i) => (i % 2 ? [3, 4] : [1, 2])),
    };
    const source = await open(fixture(`kinds.${ending}`));
    expect(await readRows(source, Object.keys(expected))).toEqual(expected);
    expect((await settledFields(source, ['gappy']))[0].type).toBe('float64');
    await expect(readRows(source, ['long'])).rejects.toThrow(/9007199254740993, which a float would round/);
  });

  test('a named index that pandas has stored as a range is a column', async () => {
    expect(await read(`range.${ending}`)).toEqual({ x: PLAIN.x, event: six((i) => BigInt(10 + 2 * i)) });
  });
});

test('files that give a column different units draw one warning', async () => {
  const monitor = recordWarnings({});
  await openSources(['kinds.feather', 'kinds.parquet', 'kinds.npz:/'].map(fixture), { threads: 1, monitor });
  expect(monitor.warnings).toEqual([expect.stringMatching(/'time' has the unit us in .*feather, but ms in .*npz/)]);
});

test.each(['h5py.h5:records', 'plain.npz', 'records.npy', 'lz4.feather', 'stream.arrows'])(
  'a copy of %s that is cut short is an error that names it',
  async (location) => {
    const [name, tree] = location.split(':');
    const bytes = readFileSync(fixture(name));
    for (const share of [0.1, 0.5, 0.97]) {
      writeFileSync(join(folder, name), bytes.subarray(0, Math.floor(share * bytes.length)));
      const error = await open(join(folder, name), { treename: tree })
        .then(readRows)
        .catch((thrown) => thrown);
      expect([error instanceof MvaError, error.message]).toEqual([true, expect.stringMatching(`${name} is damaged`)]);
    }
  },
);

test('a changed byte in an .npz fails its checksum', async () => {
  const bytes = readFileSync(fixture('plain.npz'));
  bytes[bytes.indexOf(Buffer.from([250, 251, 252]))] ^= 1;
  writeFileSync(join(folder, 'changed.npz'), bytes);
  await expect(open(join(folder, 'changed.npz')).then(readRows)).rejects.toThrow(/n.npy fails its checksum/);
});

test('the built command loads each library', () => {
  const { files } = mvaJson([
    'info',
    '--ranges',
    ...['h5py.h5:records', 'compressed.npz', 'zstd.feather'].map(fixture),
  ]);
  const summary = files.map(({ format, tables: [{ rows, columns }] }) => [format, rows, columns[3].max]);
  expect(summary).toEqual(['HDF5', 'NumPy', 'Arrow'].map((format) => [format, 6, 255]));
});

test('tables of several batches keep the order of their rows', async (context) => {
  needs(context, 'python', 'sweeps');
  const names = python(
    `
import h5py, numpy as np, os, pandas as pd
os.chdir(given)
i = np.arange(150_000)
frame = pd.DataFrame({"event": i, "x": (i % 1000 / 8).astype("f4"), "y": i / 4})
with h5py.File("records.h5", "w") as file:
    file.create_dataset("events", data=frame.to_records(index=False), chunks=(7001,), compression="gzip")
frame.to_hdf("fixed.h5", key="events")
frame.to_hdf("table.h5", key="events", format="table", complevel=1)
np.savez_compressed("columns.npz", **frame)
frame.to_feather("lz4.feather")
frame.to_feather("whole.feather", chunksize=10**6, compression="zstd")
answer(["records.h5", "fixed.h5", "table.h5", "columns.npz", "lz4.feather", "whole.feather"])`,
    folder,
  );
  for (const name of names) {
    const { event, x, y } = await readRows(await open(join(folder, name)));
    const wrong = event.findIndex((number, i) => number !== BigInt(i) || x[i] !== (i % 1000) / 8 || y[i] !== i / 4);
    expect([name, event.length, wrong]).toEqual([name, 150_000, -1]);
  }
});
