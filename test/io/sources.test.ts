import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { recordWarnings } from '../../src/core/monitor.ts';
import { filesOf, settledFields } from '../../src/io/format.ts';
import { bareTreeName } from '../../src/io/locate.ts';
import { locationOf, openLocation, openSources } from '../../src/io/sources.ts';
import { needs, shared } from '../support/needs.ts';
import { python, ROOT, scratchFolder } from '../support/run.ts';
import { open, range, readRows, writeRows } from './root/tables.ts';

const folder = scratchFolder();
const at = (name) => join(folder, name);
const fixture = (name) => join(ROOT, 'test/fixtures/files', name);

/** Writes columns of doubles, unless `types` names another type. */
async function write(name, table, { types = {}, ...options } = {}) {
  const fields = Object.keys(table).map((key) => ({ name: key, type: types[key] ?? 'float64', list: false }));
  await writeRows(at(name), fields, table, { treename: 'tree', batchRows: 3, ...options });
  return at(name);
}

function writeText(name, content) {
  mkdirSync(dirname(at(name)), { recursive: true });
  writeFileSync(at(name), content);
  return at(name);
}

/** The rows of all inputs together. They are also read as a batch job reads them, which must give the same. */
async function readAll(inputs, names, options = {}) {
  const notices = [];
  const monitor = recordWarnings({ notice: (text) => notices.push(text) });
  const sources = await openSources(inputs, { threads: 1, monitor, ...options });
  const parts = [];
  for (const source of sources) {
    parts.push(await readRows(source, names));
    const again = await openLocation(JSON.parse(JSON.stringify(locationOf(source))), { threads: 1 });
    expect(await readRows(again, names)).toEqual(parts.at(-1));
  }
  const table = Object.fromEntries(names.map((name) => [name, parts.flatMap((part) => part[name])]));
  return { table, sources, notices, warnings: monitor.warnings };
}

describe('trees', () => {
  test('a pattern joins the trees of many directories', async () => {
    const rowsOf = async (pattern) => (await readAll([`${fixture('folders.root')}:${pattern}`], ['x'])).table.x;
    expect(await rowsOf('DF_*/O2cand')).toHaveLength(450);
    expect(await rowsOf('**/O2cand')).toEqual(await rowsOf('DF_*/O2cand'));
    await expect(rowsOf('*O2cand')).rejects.toThrow(/has no tree '\*O2cand'/);
  });

  test('an output is named after the tree, but not after a pattern', () => {
    expect(['DF_*/O2cand', 'a/tree;2', 'DF_1/O2*', '/'].map(bareTreeName)).toEqual([
      'O2cand',
      'tree',
      undefined,
      undefined,
    ]);
  });

  test('a tree without rows adds nothing, whatever its branches', async () => {
    const inputs = [fixture('nobranch_2.root'), await write('a.root', { x: [1, 2] }), await write('b.root', { z: [] })];
    const { table, notices, warnings } = await readAll(inputs, ['x']);
    expect([table.x, notices, warnings]).toEqual([[1, 2], [expect.stringMatching(/nobranch_2.*b.root.*no rows/)], []]);
  });

  test('a file without the tree is an error that names the flag, which then skips and counts it', async () => {
    const inputs = [await write('a.root', { x: [1, 2] }), fixture('notree_2.root')];
    inputs.push(await write('other.root', { x: [9] }, { treename: 'other' }));
    const read = (files, skip_missing_trees) => readAll(files, ['x'], { treename: 'tree', skip_missing_trees });
    await expect(read(inputs, false)).rejects.toThrow(/notree_2.root holds no tree.*--skip_missing_trees/);
    const { table, warnings } = await read(inputs, true);
    expect([table.x, warnings]).toEqual([[1, 2], [expect.stringMatching(/Skipped 2 of 3 files/)]]);
    await expect(read(inputs.slice(1), true)).rejects.toThrow(/No file has the tree 'tree'/);
  });

  test('without a name, a file whose only tree is another one does not pass for a part of the chain', async () => {
    const inputs = [await write('job_1.root', { x: [1] }), await write('job_2.root', { x: [9] }, { treename: 'meta' })];
    await write('job_3.root', { x: [3] });
    const { table, warnings } = await readAll([at('job_*.root')], ['x']);
    expect([table.x, warnings]).toEqual([[1, 9, 3], [expect.stringMatching(/job_2.root.*'meta'.*'tree'.*--treename/)]]);
    expect((await readAll(inputs, ['x'])).warnings).toEqual([]);
  });

  test('NanoAOD needs no :Events', async (context) => {
    needs(context, 'shared');
    expect((await open(shared('root-formats/nano_dy.root'))).tree).toBe('Events');
  });
});

describe('a list of files', () => {
  test('may hold comments, globs, trees and other lists, and come from Windows', async () => {
    for (const i of range(3)) await write(`listed/part${i}.root`, { x: [i] });
    writeText('listed/inner.txt', 'part[01].root\n');
    const list = writeText(
      'files.txt',
      Buffer.from(`\ufeff# all\r\n\r\n"${at('listed/part2.root')}:tree" \r\n@listed/inner.txt`, 'utf16le'),
    );
    expect((await readAll([`@${list}`], ['x'])).table.x).toEqual([2, 0, 1]);
  });

  test.each([
    ['names a missing file', '\n/no/such.root\n', /list.txt, line 2: Cannot read \/no\/such.root/],
    ['is empty', '# nothing\n', /names no file/],
    ['includes itself', '@list.txt\n', /includes itself/],
  ])('that %s is refused', async (_, content, message) => {
    await expect(open(`@${writeText('list.txt', content)}`)).rejects.toThrow(message);
  });
});

describe('a folder of Parquet parts', () => {
  test('is one table in the order of their numbers, with types that hold the values of all', async () => {
    await write('set/part.2.parquet', { x: [2], only: [1] }, { types: { x: 'int32' } });
    await write('set/part.10.parquet', { x: [10.5] });
    writeText('set/_SUCCESS', '');
    const { table, sources, warnings } = await readAll([at('set')], ['x']);
    expect([table.x, warnings, filesOf(sources[0]).length]).toEqual([[2, 10.5], [], 3]);
    expect((await settledFields(sources[0], ['x']))[0].type).toBe('float64');
    expect(sources[0].unreadable.get('only')).toMatch(/missing from .*part.10/);
  });

  test('has the columns that its partitions name', async () => {
    await write('hive/year=2017/mode=e%2Fmu/0.parquet', { x: [1, 2] });
    await write('hive/year=2018/mode=__HIVE_DEFAULT_PARTITION__/0.parquet', { x: [3] });
    expect(await readRows(await open(at('hive')))).toEqual({
      x: [1, 2, 3],
      year: [2017, 2017, 2018],
      mode: ['e/mu', 'e/mu', ''],
    });
  });

  test('from pandas gives the rows of the frame', async (context) => {
    needs(context, 'python');
    const frame = { x: [0.5, 1.5, 2.5], run: [7, 7, 12], signal: [false, true, true] };
    python(
      'import pandas\npandas.DataFrame(given[0]).to_parquet(given[1], partition_cols=["run", "signal"])\nanswer(0)',
      [frame, at('pandas')],
    );
    expect(await readRows(await open(at('pandas')))).toEqual({ ...frame, signal: [0, 1, 1] });
  });

  test('is refused if its files may hold deleted rows, and draws a warning if it is unfinished', async () => {
    await write('spark/0.parquet', { x: [1] });
    writeText('spark/_temporary/0', '');
    expect((await readAll([at('spark')], ['x'])).warnings).toEqual([expect.stringMatching(/did not finish/)]);
    writeText('spark/_delta_log/0.json', '{}');
    await expect(open(at('spark'))).rejects.toThrow(/Delta/);
  });
});

describe('friends', () => {
  const X = range(10);
  const Y = X.map((x) => 10 * x);
  const data = async () => [await write('mc_1.root', { x: X.slice(0, 4) }), await write('mc_2.csv', { x: X.slice(4) })];

  test('may be one file for each data file, or one for all, in any format', async () => {
    const each = [await write('y1.parquet', { y: Y.slice(0, 4) }), await write('y2.root', { y: Y.slice(4) })];
    const all = await write('z.csv', { z: X });
    const { table, sources, warnings } = await readAll(await data(), ['z', 'x', 'y'], { friends: [...each, all] });
    expect([table, warnings]).toEqual([{ x: X, y: Y, z: X }, []]);
    expect(filesOf(sources[1])).toEqual([at('mc_2.csv'), each[1], all]);
  });

  test('of another length are refused, also where only the totals agree', async () => {
    const read = async (friends) => readAll(await data(), ['y'], { friends });
    await expect(read([await write('short.root', { y: Y.slice(1) })])).rejects.toThrow(
      /10 rows, but the friend .* has 9/,
    );
    const swapped = [await write('y2.root', { y: Y.slice(4) }), await write('y1.root', { y: Y.slice(0, 4) })];
    await expect(read(swapped)).rejects.toThrow(/mc_1.root:tree has 4 rows, but the friend .*y2.root:tree has 6/);
  });

  test('whose event numbers differ are refused', async () => {
    const [main, friend] = [
      await write('e.root', { event: [5, 6, 7] }),
      await write('f.root', { event: [5, 7, 6], y: [1, 2, 3] }),
    ];
    await expect(readAll([main], ['y'], { friends: [friend] })).rejects.toThrow(/do not line up: in row 1/);
  });

  test.each(['root', 'csv'])(
    "in %s are compared with Delphes' event number, which is a list of one",
    async (format) => {
      const fields = [{ name: 'Event.Number', type: 'float64', list: true }];
      await writeRows(at('delphes.root'), fields, { 'Event.Number': [[5], [6], [7], [8]] }, { treename: 'Delphes' });
      const joined = async (numbers) => {
        const friend = await write(`numbered.${format}`, { Event__ptNumber__so0__sc: numbers, y: [1, 2, 3, 4] });
        return (await readAll([at('delphes.root')], ['y'], { friends: [friend] })).table;
      };
      expect(await joined([5, 6, 7, 8])).toEqual({ y: [1, 2, 3, 4] });
      await expect(joined([5, 6, 8, 7])).rejects.toThrow(/do not line up: in row 2.*'Event.Number' is 7/);
    },
  );

  test('whose names suggest another order draw a warning', async () => {
    for (const i of [1, 10])
      for (const [name, column] of [
        [`n_${i}`, 'x'],
        [`s/n_${i}_scores`, 'y'],
      ])
        await write(`${name}.root`, { [column]: [i] });
    const { warnings } = await readAll([at('n_*.root')], ['y'], { friends: [at('s/*.root')] });
    expect(warnings).toEqual([expect.stringMatching(/n_10_scores.root is joined to .*n_1.root, but its name fits/)]);
  });

  test("give a column whose name is taken under the friend's name, with a warning if the values differ", async () => {
    const friends = [await write('g.root', { x: [3, 4] }, { treename: 'new' })];
    const { table, warnings } = await readAll([await write('h.root', { x: [1, 2] })], ['x', 'new.x'], { friends });
    expect([table, warnings]).toEqual([
      { x: [1, 2], 'new.x': [3, 4] },
      [expect.stringMatching(/different values of 'x'/)],
    ]);
  });
});

test('Parquet keeps a history in its metadata, which pyarrow passes over', async (context) => {
  const path = await write('history.parquet', { x: [1, 2] }, { history: (rows) => `${rows} rows, µ` });
  expect((await open(path)).history).toBe('2 rows, µ');
  needs(context, 'python');
  expect(python('import pandas\nanswer(pandas.read_parquet(given).to_dict("list"))', path)).toEqual({ x: [1, 2] });
});
