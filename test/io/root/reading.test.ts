// The fixtures were written by ROOT from formulas (fixtures/root/make.py), which are repeated here.
import { isDeepStrictEqual } from 'node:util';
import { describe, expect, test } from 'vitest';
import { listKeys, readKeyBytes } from '../../../src/io/root/keys.ts';
import { listTrees, openRootSource } from '../../../src/io/root/source.ts';
import { fixture, open, range, readRows } from './tables.ts';

const tableOf = (rows, formulas) =>
  Object.fromEntries(Object.entries(formulas).map(([name, formula]) => [name, range(rows, formula)]));

const quarters = (i, length = i % 4) => range(length, (j) => i + j / 4);
const text = (i) => 'x'.repeat(i === 7 ? 300 : i % 3);
const texts = (i) => range(i % 4, (j) => 'y'.repeat(j));
const inPairs = (values) => range(values.length / 2, (j) => values.slice(2 * j, 2 * j + 2));
const each = (formula) => (i) => range(i % 4, formula);

const COMMON = {
  bool: (i) => i % 2,
  int8: (i) => 0 - i,
  int16: (i) => -1000 - i,
  int32: (i) => 0 - 100000 * i,
  int64: (i) => -9007199254740993n - BigInt(i),
  uint64: (i) => 18446744073709551615n - BigInt(i),
  float32: (i) => i + 0.5,
  float64: (i) => i / 10,
  text,
  texts,
  floats: quarters,
  fixed: (i) => quarters(i, 3),
};

describe('a TTree', () => {
  test('gives every scalar type, array, leaf list and vector exactly', async () => {
    const source = await open(fixture('types.root'));
    expect(await readRows(source)).toEqual(
      tableOf(40, {
        ...COMMON,
        uint8: (i) => 200 + i,
        uint16: (i) => 60000 + i,
        uint32: (i) => 4e9 + i,
        long: (i) => BigInt(-i),
        float16: (i) => i - 20.25,
        double32: (i) => i - 20.25,
        ranged: (i) => i - 20.25,
        chars: text,
        n: (i) => i % 4,
        array: quarters,
        grid: (i) => inPairs(quarters(i, 4)),
        pairs: (i) => inPairs(quarters(i, 2 * (i % 4))),
        nested: () => [],
        'leaves.x': (i) => i / 10,
        'leaves.k': (i) => 0 - i,
        'leaves.z': (i) => [i, 7],
        'counted.m': (i) => i % 4,
        'counted.v': quarters,
        bools: each((j) => j % 2),
        longs: (i) => range(i % 4, (j) => COMMON.int64(i + j)),
        rvec: quarters,
      }),
    );
    const named = source.fields.filter(({ name }) => /^(bool|u?int\d+|float(32|64)|text)$/.test(name));
    expect(named).toEqual(named.map(({ name }) => ({ name, type: name, list: false })));
  });

  test.each(['none', 'lzma', 'lz4', 'zstd', 'embedded', 'no-offsets'])(
    'reads the same when stored as %s',
    async (name) => {
      expect(await readRows(await open(fixture(`${name}.root`)))).toEqual(
        tableOf(300, { n: (i) => i % 4, x: (i) => i, array: quarters, floats: quarters }),
      );
    },
  );

  test('gives the members of split objects and collections, and the coordinates of physics vectors', async () => {
    const expected = tableOf(12, {
      Jet_: (i) => i % 4,
      'Jet.PT': quarters,
      'Jet.Mass': quarters,
      'Jet.Charge': each((j) => 0 - j),
      'Jet.Tau': (i) => quarters(i).map((value) => [value, 7]),
      'Jet.Label': texts,
      'Jet.Area.fE': quarters,
      'Jet.Area.fP.fZ': each(() => 3),
      'event.n': (i) => i % 4,
      'event.slice': quarters,
      'event.fixed': (i) => [i, i + 1, i + 2],
      'event.plain': (i) => i - 5.5,
      'event.small': (i) => i - 5.5,
      'event.text': (i) => 'x'.repeat(i % 3),
      'event.list': quarters,
      'event.vertex.y': (i) => 2 * i,
      'event.direction.fZ': (i) => i,
      'event.hits.e': quarters,
      'event.hits.name': texts,
      'first.x': (i) => i,
      'second.x': (i) => -1 - i,
      'p4.fP.fX': (i) => i,
      'p4.fE': (i) => 2 * i,
      'met.fY': (i) => i,
      'p4s.fP.fY': quarters,
    });
    const table = await readRows(await open(fixture('objects.root')));
    expect(table).toMatchObject(expected);
    const referenced = table['Jet.fBits'].map((jets) => jets.map((bits) => bits & 16));
    expect(referenced).toEqual(
      range(
        12,
        each((j) => (j === 1 ? 16 : 0)),
      ),
    );
  });

  test('names a branch that it cannot read with its type, and only when it is asked for', async () => {
    const source = await open(fixture('objects.root'));
    expect(Object.fromEntries(source.unreadable)).toEqual({
      whole: 'Event',
    });
    await expect(readRows(source, ['whole'])).rejects.toThrow(/'whole' of .*objects.root:tree: its type is Event/);
  });

  test('does not invent the entries that a branch lacks', async () => {
    const source = await open(`${fixture('directories.root')}:uneven`);
    expect(await readRows(source)).toEqual({ x: [0, 1] });
    expect(source.unreadable.get('late')).toMatch(/filled for only 1 of 2 entries/);
  });

  test('counts its rows when no column is asked for', async () => {
    let rows = 0;
    for await (const batch of (await open(fixture('none.root'))).read([])) rows += batch.rows;
    expect(rows).toBe(300);
  });
});

test('an RNTuple gives its fields across pages and clusters, with zeros before a late field', async () => {
  const source = await open(fixture('rntuple.root'));
  expect(await readRows(source)).toEqual(
    tableOf(40, {
      ...COMMON,
      'vertex.x': (i) => i,
      'vertex.y': (i) => 2 * i,
      'hits.e': quarters,
      'hits.name': texts,
      half: (i) => i - 20.25,
      truncated: (i) => i - 20.25,
      quantised: (i) => i - 20.25,
      nested: () => [],
      late: (i) => (i < 20 ? 0 : i),
      late_list: (i) => (i < 20 ? [] : quarters(i)),
    }),
  );
  expect(Object.fromEntries(source.unreadable)).toEqual({
    either: 'std::variant<std::int32_t,float>',
  });
});

describe('lists of lists', () => {
  const cell = (i, j, k) => 100 * i + 10 * j + k;
  const inner = (formula) => (i) => range(i % 4, (j) => range((i + j) % 3, (k) => formula(cell(i, j, k), k)));
  const matrix = (i, rows = 2) => range(rows, (j) => range(3, (k) => cell(i, j, k)));
  const [vv, words] = [inner((value) => value), inner((_, k) => 'y'.repeat(k))];
  const shared = {
    vv,
    words,
    vvv: inner((value, k) => range(k + 1, () => value)),
    m: (i) => matrix(i),
    x: (i) => matrix(i, i % 4),
    'parts.fCoordinates.fPt': each((j) => j),
  };

  test('in a TTree keep their levels, whether they are arrays, containers or members', async () => {
    const source = await open(`${fixture('nested.root')}:tree`);
    expect(source.unreadable.size).toBe(0);
    expect(await readRows(source)).toMatchObject(
      tableOf(12, {
        ...shared,
        flags: inner((_, k) => k),
        cube: (i) => matrix(i).map((row) => row.map((value) => [value, value + 0.5])),
        one: each((j) => [j]),
        packed: (i) => range(i % 4, (j) => [j, i]),
        cov: (i) => matrix(i),
        'Track.cov': (i) => range(i % 4, () => matrix(i)),
        'Track.layers': (i) => vv(i).map((list) => [list, []]),
        'Track.tags': words,
        'showers.tags': words,
        'showers.p4.fP.fY': each((j) => j),
        ...Object.fromEntries(
          ['rvecs', 'layers', 'groups.fP.fY', 'Track.hits', 'showers.hits']
            .concat(['polars', 'Track.parts', 'showers.parts'].map((name) => `${name}.fCoordinates.fPt`))
            .map((name) => [name, vv]),
        ),
      }),
    );
  });

  test('in an RNTuple keep their levels across pages and clusters', async () => {
    expect(await readRows(await open(`${fixture('nested.root')}:ntuple`))).toMatchObject(
      tableOf(12, { ...shared, pair: (i) => [range(i % 4, (j) => j + 1), []] }),
    );
  });
});

test.each([
  ['large-baskets', 1],
  ['large-pages', 1],
  ['large-pages', 2],
])('%s, as uproot writes them, are read in slices on %i threads', async (name, threads) => {
  const list = (i) => range(i % 1000 === 0 ? 500 : 0, () => i);
  const flat = {
    x: (i) => Math.floor(i / 1000),
    event: (i) => BigInt(Math.floor(i / 777)),
    flag: (i) => +(i % 3 === 0),
  };
  const source = await openRootSource(fixture(`${name}.root`), { threads, heldBytes: 0 });
  expect(
    isDeepStrictEqual(await readRows(source), tableOf(150_000, name === 'large-pages' ? { ...flat, list } : flat)),
  ).toBe(true);
  for await (const { columns } of source.read(['event'])) {
    expect(columns.get('event').values.buffer.byteLength).toBeLessThan(8 * 70_000);
  }
});

describe('a file with several trees', () => {
  const path = fixture('directories.root');

  test('lists each once, with its directories', async () => {
    expect(await listTrees(path)).toEqual(['cycles', 'empty', 'uneven', 'a/b/deep']);
  });

  test('gives a tree by its path, in its newest cycle unless one is named', async () => {
    expect(await readRows(await open(`${path}:a/b/deep`))).toEqual({ x: [0.1], y: [0.2] });
    expect(await readRows(await open(path, { treename: 'cycles' }))).toEqual({ x: [0, 1, 2, 3] });
    expect(await readRows(await open(`${path}:cycles;1`))).toEqual({ x: [0, 1] });
    expect(await readRows(await open(path, { usualTreename: 'empty' }))).toEqual({ x: [] });
  });

  test('names its trees when none or a wrong one is asked for', async () => {
    await expect(open(path)).rejects.toThrow(/several trees: 'cycles', 'empty', 'uneven', 'a\/b\/deep'/);
    await expect(open(`${path}:note`)).rejects.toThrow(/no tree 'note'. It holds 'cycles', /);
  });

  test('gives the bytes of other objects', async () => {
    const key = (await listKeys(path)).find(({ className }) => className === 'TNamed');
    expect(Buffer.from(await readKeyBytes(path, key)).toString('latin1', 16)).toBe('\x04note\x05hello');
  });
});
