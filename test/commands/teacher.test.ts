import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { teacher } from '../../src/index.ts';
import { mva, mvaJson, scratchFolder } from '../support/run.ts';
import { blobs, table, workbench } from '../training/support.ts';

const folder = scratchFolder();
const { train, write } = workbench(folder);
const QUICK = { variables: ['x', 'y'], nTrees: 5 };

describe('folds', () => {
  test('candidates of one event stay together, so random labels give an AUC near 0.5', async () => {
    const events = table(500, (event, uniform, normal) => ({
      event,
      isSignal: Number(uniform() < 0.5),
      x: normal(),
      y: normal(),
    }));
    const data = table(2000, (i, _, normal) => {
      const [event, isSignal, x, y] = Object.values(events).map((values) => values[i >> 2]);
      return { event, isSignal, x: x + 1e-4 * normal(), y: y + 1e-4 * normal() };
    });
    const byEvent = await train(data, { variables: ['x', 'y'] });
    expect(Math.abs(byEvent.out_of_fold.auc - 0.5)).toBeLessThan(0.06);
    expect(byEvent.counts.map(({ rows, events }) => rows / events)).toEqual([4, 4, 4, 4]);
    expect((await train(data, { variables: ['x', 'y'], event_variable: '__row__' })).out_of_fold.auc).toBeGreaterThan(
      0.75,
    );
  });

  test.each([2, 3, 5])('with %i, the model of a fold is the one trained without it', async (folds) => {
    const data = blobs(900);
    data.event = data.event.map((event) => event - 400);
    const all = await train(data, { ...QUICK, folds });
    for (let fold = 0; fold < folds; fold++) {
      const alone = await train(data, { ...QUICK, folds: 1, cut: `(event + 600) % ${folds} != ${fold}` });
      expect(all.weightfile.folds[fold]).toEqual(alone.weightfile.folds[0]);
    }
  });

  test('without an event number there is one model and a hint, or an error if folds were asked for', () => {
    const { event: _, ...data } = blobs(200);
    const args = ['teacher', '--datafiles', write(data), '--identifier', join(folder, 'one.json'), '--variables', 'x'];
    expect(mvaJson(args)).toMatchObject({ folds: 1, out_of_fold: null });
    expect(mva(args).stderr).toMatch(/no event number.*--event_variable __hash__/);
    expect(mva([...args, '--folds', 2])).toMatchObject({ status: 1, stderr: expect.stringMatching(/--folds 2 needs/) });
  });

  test('the candidates of a flattened row are one event, though the row numbers start again', async () => {
    const data = {
      __row__: [0, 0, 1, 1, 1, 2, 2, 3, 0, 1, 1, 2, 3],
      isSignal: [1, 1, 1, 1, 1, 0, 0, 0, 1, 1, 1, 0, 0],
      x: [5, 6, 7, 8, 9, 1, 2, 3, 5, 6, 7, 1, 2],
    };
    const { counts } = await train(data, { variables: ['x'], event_variable: '__row__' });
    expect(counts.map(({ rows }) => rows)).toEqual([3, 2, 3, 5]);
    expect(counts.map(({ events }) => events)).toEqual([2, 2, 2, 2]);
  });

  test('rows, events and weight are counted by class and fold, with run numbers telling events apart', async () => {
    const data = {
      event: [1, 1, 1, 2, 2, 3, 4, 4, 5],
      run: [1, 1, 2, 1, 1, 1, 1, 1, 1],
      isSignal: [1, 1, 1, 1, 0, 0, 0, Number.NaN, 0],
      w: [1, 2, 4, 8, 16, 32, 64, 1, 0],
      x: [5, 6, 7, 8, 1, 2, 3, 4, 0],
    };
    const { counts, dropped } = await train(data, { variables: ['x'], weight_variable: 'w' });
    expect(counts.map(Object.values)).toEqual([
      ['background', 0, 2, 2, 80],
      ['background', 1, 1, 1, 32],
      ['signal', 0, 1, 1, 8],
      ['signal', 1, 3, 2, 7],
    ]);
    expect(dropped).toEqual({ nan_target: 1, zero_weight: 1 });
  });
});

describe('warnings', () => {
  const data = blobs(2000);
  const warningsWith = async (column, more) =>
    (
      await train(
        { ...data, v: data.x.map(column) },
        { ...QUICK, variables: ['x', 'v'], weight_variable: 'w', ...more },
      )
    ).warnings;

  test.each([
    ['an honest variable', (x, row) => x + data.isSignal[row], undefined],
    ['a small whole number', (_, row) => row % 5, undefined],
    ['a constant', () => 7, /^'v' is constant \(7\)/],
    ['only NaN', () => Number.NaN, /^'v' is NaN in every row/],
    ['a sentinel', (x, row) => (row % 10 ? x : -999), /^-999 in 'v' .* --missing -999/],
    ['a positive sentinel', (x, row) => (row % 10 ? x : 9999), /^9999 in 'v'/],
    ['a shifted label', (x, row) => x + 100 * data.isSignal[row], /^'v' gives away the label/],
    ['a particle code', (_, row) => (data.isSignal[row] ? 511 * (-1) ** row : row % 3), /^'v' gives away the label/],
    ['NaN for background only', (x, row) => (data.isSignal[row] ? x : Number.NaN), /^'v' gives away the label/],
  ])('for %s', async (_, column, expected) => {
    expect(await warningsWith(column)).toEqual(expected ? [expect.stringMatching(expected)] : []);
  });

  test('an unused weight column is named, unless no weight was asked for', async () => {
    const weighted = { ...data, totalWeight: data.w };
    expect((await train(weighted, QUICK)).warnings).toEqual([
      expect.stringMatching(/'totalWeight'.*--weight_variable/),
    ]);
    expect((await train(weighted, { ...QUICK, weight_variable: '' })).warnings).toEqual([]);
  });
});

test('a sentinel trains and scores as NaN, in the direction that was learnt', async () => {
  // Missing values are signal, like the largest ones, though -999 is the smallest.
  const data = table(300, (i) => ({ x: i % 3 ? i : -999, isSignal: Number(i % 3 === 0 || i > 150) }));
  const model = await train(data, { variables: ['x'], missing: [-999], nLevels: 1 });
  expect([...(await model.score({ x: [-999, Number.NaN, -998, -Infinity, Infinity] }))]).toEqual([1, 1, -1, -1, 1]);
  expect(model.warnings.join()).not.toMatch(/--missing/);
});

test('a cut at infinity survives the weightfile', async () => {
  const data = table(90, (i) => ({ x: [-Infinity, 3e38, Infinity][i % 3], isSignal: Number(i % 3 !== 1) }));
  expect([...(await (await train(data, { variables: ['x'] })).score(data))]).toEqual(
    data.isSignal.map((label) => 2 * label - 1),
  );
});

test('the signal class may be text, and an empty label is no background', async () => {
  const data = blobs(300);
  const labels = data.isSignal.map((label, row) => (row < 3 ? '' : 'bs'[label]));
  const { counts, dropped } = await train(
    { ...data, labels },
    { ...QUICK, target_variable: 'labels', signal_class: 's', folds: 1 },
  );
  expect(counts[1].rows).toBe(labels.filter((label) => label === 's').length);
  expect(dropped.nan_target).toBe(3);
});

describe('errors', () => {
  const data = blobs(200);
  const changed = (name, change) => ({ ...data, [name]: data[name].map(change) });
  const oddSignal = (row) => data.isSignal[row] === 1 && row % 2 === 1;

  test.each([
    ['no signal', changed('isSignal', () => 0), {}, /no signal in .* isSignal = 1, and its values are '0'/],
    [
      'no signal in one fold',
      changed('isSignal', (_, row) => Number(oddSignal(row))),
      {},
      /no signal in the training rows of fold 1/,
    ],
    [
      'a negative total in one fold',
      changed('w', (w, row) => (oddSignal(row) ? -w : w)),
      {},
      /'signal' in the training rows of fold 0 is -.*not positive/,
    ],
    [
      'a NaN weight',
      changed('w', (w, row) => (row === 17 ? Number.NaN : w)),
      {},
      /table\d+\.csv: the weight 'w' is NaN in row 17/,
    ],
    ['a fractional event number', changed('event', (event) => event / 2), {}, /'event' numbers events.* 0\.5/],
    ['a cut that leaves nothing', data, { cut: 'x > 99' }, /no row to train on after the cut 'x > 99'/],
    ['a variable named twice', data, { variables: ['x', 'x'] }, /names 'x' twice/],
    ['a misspelt option', data, { nTree: 3 }, /--nTree.*'--nTrees'/],
    ["another method's option", data, { l2: 3 }, /--l2 is no option of AdaBoost.*'FastBDT'/],
    ['an option out of range', data, { nLevels: 0 }, /--nLevels must be at least 1 and at most 19, not '0'/],
    ['too few classes', data, { nClasses: 3 }, /--nClasses is 3, but .* 2 values/],
  ])('%s', async (_, columns, options, message) => {
    await expect(train(columns, { ...QUICK, weight_variable: 'w', ...options })).rejects.toThrow(message);
  });

  test('the weightfile never replaces an input', async () => {
    const path = write(data);
    await expect(teacher({ ...QUICK, datafiles: [path], identifier: path })).rejects.toThrow(path);
  });

  test('the command prints a short message, exits with 1 and writes nothing', () => {
    const identifier = join(folder, 'never.json');
    const { status, stdout, stderr } = mva([
      'teacher',
      '--datafiles',
      write(data),
      '--identifier',
      identifier,
      '--variables',
      'xx',
    ]);
    expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
    expect(stderr).toMatch(/^Error: .*'xx'.*'x'/s);
    expect(stderr).not.toMatch(/\n\s+at /);
    expect(existsSync(identifier)).toBe(false);
  });
});

test('flags take dashes for underscores, booleans with or without a value, and negative numbers', async () => {
  const path = write(blobs(300));
  const identifier = join(folder, 'flags.json');
  const flags =
    '--variables x --variables=-y --weight-variable w --missing -999 -99 --balance false --method fastbdt --sPlot --nTrees=2';
  const viaFlags = mvaJson(['teacher', '--datafiles', path, '--identifier', identifier, ...flags.split(' ')]);
  const options = {
    variables: ['x', '-y'],
    weight_variable: 'w',
    missing: [-999, -99],
    balance: false,
    method: 'FastBDT',
    sPlot: true,
    nTrees: 2,
  };
  expect(viaFlags.out_of_fold).toEqual((await train(path, options)).out_of_fold);
});

test('a file that is named twice gets a warning', async () => {
  const path = write(blobs(200));
  const { warnings } = await train(path, { datafiles: [path, path], variables: ['x'], nTrees: 2 });
  expect(warnings).toContain(`${path} is given twice, so its rows count twice.`);
});
