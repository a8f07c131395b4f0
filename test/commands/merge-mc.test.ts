import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { mergeMc } from '../../src/index.ts';
import { open, range, readRows, writeRows } from '../io/root/tables.ts';
import { needs, shared } from '../support/needs.ts';
import { mva, mvaJson, scratchFolder } from '../support/run.ts';

const folder = scratchFolder();
const at = (name) => join(folder, name);
const read = async (name) => readRows(await open(at(name)));
const sum = (values) => values.reduce((total, value) => total + value, 0);

function csv(name, header, ...rows) {
  writeFileSync(at(name), [header, ...rows.flat(), ''].join('\n'));
  return at(name);
}

async function typed(name, type, values) {
  await writeRows(at(name), [{ name: 'n', type, list: false }], { n: values });
  return at(name);
}

/** Merges into out.parquet, and returns the result with the notices and the tables written. */
async function merge(signal, background, options = {}) {
  const notices = [];
  const result = await mergeMc(
    { data_sig: [signal].flat(), data_bkg: [background].flat(), output: at('out.parquet'), ...options },
    { notice: (message) => notices.push(message) },
  );
  const tables = await Promise.all(result.outputs.map(async ({ path }) => readRows(await open(path))));
  return { ...result, notices: notices.join('\n'), tables, table: tables[0] };
}

const sig = csv('sig.csv', 'x,w,truth', '1,0.5,7', '2,-1,7', '3,2,7');
const bkg = csv('bkg.csv', 'w,x', '4,10', '8,20');
// Four candidates an event.
const manySig = csv(
  'many-sig.csv',
  'event,x',
  range(400, (i) => `${i >> 2},${i}`),
);
const manyBkg = csv(
  'many-bkg.csv',
  'event,x',
  range(2000, (i) => `${i >> 2},${1000 + i}`),
);

describe('columns', () => {
  test('background comes first, columns bind by name, and one that an input lacks is dropped aloud', async () => {
    const { table, notices } = await merge(sig, [bkg, csv('more.csv', 'X,w', '30,1')]);
    expect(table).toEqual({
      w: [4, 8, 1, 0.5, -1, 2],
      x: [10, 20, 30, 1, 2, 3],
      Signal: [0, 0, 0, 1, 1, 1],
      __file__: [0, 0, 1, 2, 2, 2],
    });
    expect(notices).toMatch(/Dropped 'truth', which .*bkg.csv lacks/);
  });

  test('a column that --columns names must be in every input', async () => {
    await expect(merge(sig, bkg, { columns: ['truth'] })).rejects.toThrow(/bkg.csv.*'truth'/);
  });

  test('--columns takes patterns, expressions and aliases', async () => {
    const { table } = await merge(sig, bkg, {
      columns: ['?', 'x*w', 'twice'],
      alias: ['twice=2*x'],
      signalcolumn: 'y',
    });
    expect(Object.keys(table)).toEqual(['w', 'x', 'x*w', 'twice', 'y', '__file__']);
    expect([table['x*w'], table.twice]).toEqual([
      [40, 160, 0.5, -2, 6],
      [20, 40, 2, 4, 6],
    ]);
  });

  test("basf2's escaped names meet their plain spelling, but E never stands in for e", async () => {
    const { table } = await merge(csv('a.csv', 'f__bo0__bc,E,e', '1,2,3'), csv('b.csv', 'f(0),E', '4,5'));
    expect(table).toEqual({ 'f(0)': [4, 1], E: [5, 2], Signal: [0, 1], __file__: [0, 1] });
  });

  test.each([
    ['int32', [-1], 'float32', [0.5], [-1, 0.5]],
    ['float32', [Math.fround(0.1)], 'float64', [0.1], [Math.fround(0.1), 0.1]],
    ['int8', [-1], 'uint32', [2 ** 32 - 1], [-1n, 2n ** 32n - 1n]],
    ['int64', [3n], 'float32', [0.5], [3, 0.5]],
    ['float64', [5], 'int64', [2n ** 53n + 1n], [5n, 2n ** 53n + 1n]],
    ['int32', [5], 'uint64', [2n ** 64n - 1n], [5n, 2n ** 64n - 1n]],
    ['int32', [5], 'text', ['s'], ['5', 's']],
  ])('%s %s and %s %s merge without loss', async (type, values, otherType, others, expected) => {
    const { table } = await merge(await typed('s.parquet', otherType, others), await typed('b.parquet', type, values));
    expect(table.n).toEqual(expected);
  });

  test('values that no one type holds are an error', async () => {
    const files = [await typed('s.parquet', 'int64', [2n ** 53n + 1n]), await typed('b.parquet', 'float64', [0.5])];
    await expect(merge(...files)).rejects.toThrow(/No one type holds 'n' exactly/);
  });

  test('--fillnan gives 0 for NaN, and the largest number of the type for an infinity', async () => {
    const files = [
      await typed('s.parquet', 'float32', [Number.NaN, 1]),
      await typed('b.parquet', 'float32', [-Infinity]),
    ];
    expect((await merge(...files, { fillnan: true })).table.n).toEqual([-3.4028234663852886e38, 0, 1]);
    expect((await merge(...files)).table.n).toEqual([-Infinity, Number.NaN, 1]);
  });
});

describe('cuts and weights', () => {
  test("a class's own cut replaces --cut, and may use a column that is not written", async () => {
    expect((await merge(sig, bkg, { cut: 'x > 15', cut_sig: 'x < 3 && truth == 7' })).table.x).toEqual([20, 1, 2]);
    await expect(merge(sig, bkg, { cut: 'x > 15' })).rejects.toThrow(
      /no signal to merge: no row passes the cut 'x > 15'/,
    );
  });

  test('a weight is a number, a column or an expression, and otherwise 1', async () => {
    const { table, outputs } = await merge(sig, bkg, { weight_sig: '2 * w', weight_bkg: 0.25 });
    expect(table.__weight__).toEqual([0.25, 0.25, 1, -2, 4]);
    expect(outputs[0].signal).toEqual({ rows: 3, weight: 3, fraction: 1 });
    expect((await merge(sig, bkg, { weight_bkg: 'w' })).table.__weight__).toEqual([4, 8, 1, 1, 1]);
  });

  test("an input's own weights survive, unless they are replaced", async () => {
    const weighted = csv('weighted.csv', 'x,__weight__', '1,0.5');
    expect((await merge(weighted, bkg)).table.__weight__).toEqual([1, 1, 0.5]);
    expect((await merge(weighted, bkg, { weight_sig: '4 * __weight__' })).table.__weight__).toEqual([1, 1, 2]);
    expect((await merge(weighted, bkg, { weight_sig: 3 })).notices).toMatch(
      /__weight__ of .*weighted.csv was replaced/,
    );
  });

  test('a NaN weight is an error', async () => {
    await expect(merge(sig, bkg, { weight_sig: 'sqrt(w)', fillnan: true })).rejects.toThrow(
      /sig.csv.*'sqrt\(w\)' is NaN/,
    );
  });
});

describe('draws', () => {
  test.each([
    [0.5, 400, 400],
    [0.25, 400, 1200],
    [0.1, 222, 2000],
  ])('--fsig %d keeps %i signal and %i background rows, and records their share', async (fsig, signal, background) => {
    const { table } = await merge(manySig, manyBkg, { fsig });
    expect([sum(table.Signal), new Set(table.x).size]).toEqual([signal, signal + background]);
    expect(table.__fraction__).toEqual(table.Signal.map((label) => (label ? signal / 400 : background / 2000)));
  });

  test('the thinning takes rows from all over the input', async () => {
    const { table } = await merge(manySig, manyBkg, { fsig: 0.5 });
    // Hypergeometric: 200 ± 9.
    expect(Math.abs(table.x.filter((x) => x >= 2000).length - 200)).toBeLessThan(30);
  });

  test('--ftest parts the rows, and keeps the candidates of an event together', async () => {
    const { tables, outputs } = await merge(manySig, manyBkg, { ftest: 0.25 });
    const [train, held] = tables;
    expect(outputs.map(({ path }) => path)).toEqual([at('out_train.parquet'), at('out_test.parquet')]);
    expect([train.x.length + held.x.length, new Set([...train.x, ...held.x]).size]).toEqual([2400, 2400]);
    expect(held.event.filter((event) => train.event.includes(event))).toEqual([]);
    expect([600, 604]).toContain(held.x.length);
    expect(new Set(held.event.map((event) => event % 2)).size).toBe(2);
  });

  test('without event numbers, the test file has ceil(ftest · rows) rows', async () => {
    const { tables } = await merge(manySig, manyBkg, { ftest: 0.333, event_variable: '__row__' });
    expect(tables.map(({ x }) => x.length)).toEqual([1600, 800]);
  });

  test('rows divided by __fraction__ count the input again, however often it was thinned', async () => {
    const count = ({ Signal, __fraction__ }, label) =>
      sum(__fraction__.map((f, i) => (Signal[i] === label ? 1 / f : 0)));
    const first = await merge(manySig, manyBkg, { fsig: 0.4, ftest: 0.3, output: at('first.parquet') });
    const train = first.outputs[0].path;
    const second = await merge(train, train, { cut_sig: 'Signal == 1', cut_bkg: 'Signal == 0', fsig: 0.5, ftest: 0.5 });
    for (const table of [...first.tables, ...second.tables]) {
      expect(count(table, 1)).toBeCloseTo(400, 6);
      expect(count(table, 0)).toBeCloseTo(2000, 6);
    }
    expect(second.warnings).toEqual([]);
  });

  test('the seed decides the draws, and the format of the input does not', async () => {
    const options = { fsig: 0.4, ftest: 0.3 };
    const { tables } = await merge(manySig, manyBkg, options);
    const fields = ['event', 'x'].map((name) => ({ name, type: 'int32', list: false }));
    await writeRows(at('many-bkg.root'), fields, await read('many-bkg.csv'), { batchRows: 77 });
    expect((await merge(manySig, at('many-bkg.root'), options)).tables).toEqual(tables);
    expect((await merge(manySig, manyBkg, { ...options, random_state: 1 })).table.x).not.toEqual(tables[0].x);
  });

  test('a draw that would leave a class out is an error, and writes nothing', async () => {
    const output = at('none.csv');
    const oneEvent = csv('one-event.csv', 'event,x', '1,1', '1,2');
    await expect(merge(oneEvent, manyBkg, { ftest: 0.5, output })).rejects.toThrow(/leaves no signal.*__row__/);
    await expect(merge(sig, bkg, { fsig: 0.01, output })).rejects.toThrow(/would leave no signal/);
    expect(['none.csv', 'none_train.csv', 'none_test.csv'].map(at).filter(existsSync)).toEqual([]);
  });
});

test('merging a merged file keeps its origins apart and its weights, and warns of changed labels', async () => {
  await merge(sig, bkg, { weight_sig: 'w', output: at('merged.root') });
  const { table, warnings, inputs } = await merge(sig, [bkg, at('merged.root')]);
  expect(table.__file__).toEqual([0, 0, 1, 1, 2, 2, 2, 3, 3, 3]);
  expect(inputs.map(({ file }) => file)).toEqual([0, 1, 3]);
  expect(table.__weight__).toEqual([1, 1, 1, 1, 0.5, -1, 2, 1, 1, 1]);
  expect(table.Signal).toEqual([0, 0, 0, 0, 0, 0, 0, 1, 1, 1]);
  expect(warnings).toEqual([expect.stringMatching(/'Signal'.*changed in 3 of the rows/)]);
});

describe('the command', () => {
  test("takes basf2's flags, and by default writes the tree 'tree' in output.root", async () => {
    const flags = [
      '--data_sig',
      sig,
      '--data_bkg',
      bkg,
      '--columns',
      'x',
      '--fillnan',
      '--signalcolumn',
      'y',
      '--random_state',
      3,
    ];
    expect(mva(['merge-mc', ...flags], { cwd: folder }).stdout).toMatch(/Wrote output.root/);
    expect(await read('output.root:tree')).toEqual({
      x: [10, 20, 1, 2, 3],
      y: [0, 0, 1, 1, 1],
      __file__: [0, 0, 1, 1, 1],
    });
    mvaJson(['merge-mc', '-s', sig, '-b', bkg, '-t', 'events', '-o', at('named.root')]);
    expect((await open(at('named.root'))).tree).toBe('events');
  });

  test('never replaces an input', () => {
    const before = readFileSync(bkg, 'utf8');
    const { status, stderr } = mva(['merge-mc', '-s', sig, '-b', bkg, '-o', bkg]);
    expect([status, readFileSync(bkg, 'utf8')]).toEqual([1, before]);
    expect(stderr).toMatch(/would replace the input/);
  });

  test('merges the real files', (context) => {
    needs(context, 'shared');
    const rows = (...args) => {
      const [{ signal, background }] = mvaJson(['merge-mc', ...args, '-o', at('real.root')]).outputs;
      return [signal.rows, background.rows];
    };
    const [higgs, tmva] = [shared('tables/higgsml_'), shared('tables/tmva_class_example.root')];
    expect(rows('-s', `${higgs}signal.csv`, '-b', `${higgs}background.csv`, '--weight_sig', 'Weight')).toEqual([
      4999, 4999,
    ]);
    expect(rows('-s', `${tmva}:TreeS`, '-b', `${tmva}:TreeB`, '--weight_bkg', 'weight')).toEqual([6000, 6000]);
    expect(rows('-s', shared('atlas-4lep/WH*.parquet'), '-b', shared('atlas-4lep/ZH*.parquet'))).toEqual([4863, 5996]);
  }, 30_000);
});
