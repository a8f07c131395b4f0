// Each command must give the same result for one plain file as for a production that holds the same events.
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { evaluate, expert, importance, info, mergeMc, ntuple, plot, teacher, tune } from '../../src/index.ts';
import { needs } from '../support/needs.ts';
import { ROOT, scratchFolder } from '../support/run.ts';
import { open, range, readRows, writeRows } from './root/tables.ts';

const folder = scratchFolder();
const at = (name) => join(folder, name);
const TABLE = {
  event: range(400),
  isSignal: range(400, (i) => (i >> 1) % 2),
  x: range(400, (i) => Math.sin(i) + ((i >> 1) % 2)),
  y: range(400, (i) => Math.cos(3 * i) - ((i >> 1) % 2)),
};
const common = { treename: 'tree', threads: 1 };
const plain = { ...common, datafiles: [at('whole.root')] };
// The list names two jobs, one that left a tree without branches and one that left no tree. `y` is in a friend.
const production = {
  ...common,
  datafiles: [`@${at('jobs.txt')}`],
  friends: [at('y.parquet')],
  skip_missing_trees: true,
};
const training = { variables: ['x', 'y'], method: 'FastBDT', nTrees: 5 };
const identifiers = [at('model.json')];

function write(name, names, start, end) {
  const fields = names.map((column) => ({ name: column, type: 'float64', list: false }));
  const part = Object.fromEntries(names.map((column) => [column, TABLE[column].slice(start, end)]));
  return writeRows(at(name), fields, part, common);
}

beforeAll(async () => {
  await write('whole.root', Object.keys(TABLE));
  await write('first.root', ['event', 'isSignal', 'x'], 0, 150);
  await write('last.root', ['event', 'isSignal', 'x'], 150);
  await write('y.parquet', ['y']);
  for (const name of ['nobranch_2.root', 'notree_2.root'])
    copyFileSync(join(ROOT, 'test/fixtures/files', name), at(name));
  writeFileSync(at('jobs.txt'), 'nobranch_2.root\nfirst.root\nnotree_2.root\nlast.root\n');
  await teacher({ ...plain, ...training, identifier: identifiers[0] });
});

const modelsIn = (path) => JSON.parse(readFileSync(path, 'utf8')).folds;
const rowsIn = async ({ path }, names) => readRows(await open(path), names);

const COMMANDS = {
  teacher: async (inputs) => modelsIn((await teacher({ ...inputs, ...training, identifier: at('new.json') })).path),
  expert: async (inputs) =>
    rowsIn(await expert({ ...inputs, identifiers, names: ['bdt'], outputfile: at('out.root') }), ['bdt']),
  ntuple: async (inputs) =>
    rowsIn(await ntuple({ ...inputs, variables: ['x', 'y'], cut: 'y > 0', outputfile: at('out.csv') })),
  evaluate: async (inputs) =>
    (await evaluate({ ...inputs, identifiers, outputfile: at('report.html') })).classifiers[0].auc,
  plot: async (inputs) => (await plot({ ...inputs, identifiers, variables: ['y', 'model'] })).plots,
  importance: async (inputs) =>
    (await importance({ ...inputs, identifiers, leave_one_out: true })).classifiers[0].variables,
  async tune(inputs, name) {
    await tune({ ...inputs, ...training, trials: 2, identifier: at(`${name}.json`) });
    return modelsIn(at(`${name}.json`));
  },
  async reweighting({ friends, ...inputs }) {
    const meta = {
      use_reweighting: true,
      reweighting_data_files: inputs.datafiles,
      reweighting_mc_files: inputs.datafiles,
    };
    const all = friends && [...friends, ...friends, ...friends];
    return modelsIn(
      (await teacher({ ...inputs, ...training, ...meta, friends: all, identifier: at('meta.json') })).path,
    );
  },
  async info({ datafiles, ...inputs }) {
    const tables = (await info({ ...inputs, files: datafiles })).files.flatMap((file) => file.tables);
    return [tables.reduce((sum, { rows }) => sum + rows, 0), tables.at(-1).columns];
  },
  async 'merge-mc'({ datafiles, friends = [], ...inputs }) {
    const sides = { data_sig: datafiles, data_bkg: datafiles, cut_sig: 'isSignal == 1', cut_bkg: 'isSignal == 0' };
    await mergeMc({
      ...inputs,
      ...sides,
      ...(friends.length > 0 && { friends: [...friends, ...friends] }),
      output: at('merged.root'),
    });
    return rowsIn({ path: at('merged.root') }, ['event', 'y', 'Signal']);
  },
};

test.for(Object.keys(COMMANDS))('%s reads a list with empty jobs and a friend', async (name, context) => {
  if (['evaluate', 'importance', 'tune', 'reweighting'].includes(name)) needs(context, 'sweeps');
  expect(await COMMANDS[name](production, 'production')).toEqual(await COMMANDS[name](plain, 'plain'));
});

test('the scores of the expert can be read beside their ntuple, and are not overwritten then', async () => {
  const { bdt } = await rowsIn(await expert({ ...plain, identifiers, names: ['bdt'], outputfile: at('scores.root') }));
  const selection = { ...production, friends: [at('scores.root')], variables: ['event'], cut: 'bdt > 0.5' };
  const { event } = await rowsIn(await ntuple({ ...selection, outputfile: at('selected.root') }));
  expect(event).toEqual(TABLE.event.filter((_, row) => bdt[row] > 0.5));
  await expect(ntuple({ ...selection, outputfile: at('scores.root') })).rejects.toThrow(/would replace the input/);
});
