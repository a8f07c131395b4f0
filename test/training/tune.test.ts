import { appendFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { tune } from '../../src/index.ts';
import { FASTBDT } from '../../src/methods/fastbdt.ts';
import { nextRound } from '../../src/training/tuning/search.ts';
import { parseSpace } from '../../src/training/tuning/space.ts';
import * as binning from '../../src/trees/binning.ts';
import { mva, scratchFolder } from '../support/run.ts';
import { blobs, table, workbench } from './support.ts';

const folder = scratchFolder();
const { write, train } = workbench(folder);
const DATA = blobs(2000);
const COMMON = { variables: ['x', 'y', 'z'], method: 'FastBDT', nTrees: 10, weight_variable: 'w' };
const BASE = { ...COMMON, datafiles: [write(DATA)], search: 'grid', space: ['nLevels=1,3', 'shrinkage=0.01,0.3'] };
let count = 0;
const search = (options = {}, monitor = {}) =>
  tune({ ...BASE, identifier: join(folder, `tuned${count++}.json`), ...options }, monitor);
const read = (path) => JSON.parse(readFileSync(path, 'utf8'));

test('a grid tries every point, and each fold is what the teacher trains with its winner', async () => {
  const { trials, best, path } = await search();
  expect(trials.map(({ fold, options }) => [fold, options.nLevels, options.shrinkage].join())).toEqual(
    [0, 1].flatMap((fold) => ['1,0.01', '1,0.3', '3,0.01', '3,0.3'].map((point) => `${fold},${point}`)),
  );
  for (const { fold, figure, options } of best) {
    expect(figure).toBe(Math.max(...trials.filter((trial) => trial.fold === fold).map((trial) => trial.figure)));
    const { weightfile } = await train(DATA, { ...COMMON, ...options });
    expect(read(path).folds[fold].model).toEqual(weightfile.folds[fold].model);
  }
});

test("a fold's search is blind to the events that its model scores", async () => {
  const spoilt = { ...DATA, x: DATA.x.map((x, event) => (event % 2 === 0 ? -3 * x : x)) };
  const [plain, other] = [await search(), await search({ datafiles: [write(spoilt)] })];
  const ofFold = ({ trials }, fold) => trials.filter((trial) => trial.fold === fold);
  expect(ofFold(other, 0)).toEqual(ofFold(plain, 0));
  expect(ofFold(other, 1)).not.toEqual(ofFold(plain, 1));
});

test('each variable is binned once for all trials of a fold, and once for its winner', async () => {
  const findEdges = vi.spyOn(binning, 'findEdges');
  await search();
  expect(findEdges).toHaveBeenCalledTimes(3 * 2 * 2);
});

test('an interrupted search resumes, and ends with the same bytes', async () => {
  const options = { search: 'bayesian', trials: 10, space: ['nLevels=1:4', 'shrinkage=0.01:1:log'] };
  const whole = await search(options);
  const resumed = { ...options, identifier: join(folder, 'resumed.json') };
  const progress = (label, done) => {
    if (label === 'Trials' && done === 9) throw new Error('Interrupted');
  };
  await expect(search(resumed, { progress })).rejects.toThrow('Interrupted');
  expect(existsSync(resumed.identifier)).toBe(false);
  appendFileSync(join(folder, 'resumed.trials.jsonl'), '{"key":"cut sho');

  const notice = vi.fn();
  expect((await search(resumed, { notice })).trials).toEqual(whole.trials);
  expect(notice).toHaveBeenCalledWith('9 of the 20 trials were taken from the journal.');
  expect(readFileSync(resumed.identifier, 'utf8')).toBe(readFileSync(whole.path, 'utf8'));
});

test.for([{ seed: 1 }, { nTrees: 11 }, { weight_variable: '' }, { cut: 'z > -1' }, { holdout_fraction: 0.4 }])(
  'the journal of one search is not used after the change %o',
  async (change) => {
    const shared = { journal: join(folder, 'shared.jsonl'), space: ['nLevels=1'] };
    await search(shared);
    const notice = vi.fn();
    await search({ ...shared, ...change }, { notice });
    expect(notice.mock.calls.join()).not.toMatch(/journal/);
  },
);

test('a Bayesian search comes closer to a known optimum than a random one', () => {
  const space = parseSpace(['shrinkage=0.01:1', 'randRatio=0.01:1', 'l2=0:1'], FASTBDT, []);
  const distance = ({ shrinkage, randRatio, l2 }) => Math.hypot(shrinkage - 0.3, randRatio - 0.7, l2 - 0.5);
  const closest = (search, seed) => {
    const design = { search, space, seed, trials: 24, round_size: 4, untuned: {} };
    const seen = [];
    for (let round = nextRound(design, seen); round.length > 0; round = nextRound(design, seen)) {
      seen.push(...round.map((point) => ({ point, merit: -distance(point) })));
    }
    expect(seen).toHaveLength(24);
    return Math.min(...seen.map(({ merit }) => -merit));
  };
  const total = (search) => [1, 2, 3].reduce((sum, seed) => sum + closest(search, seed), 0);
  expect(total('bayesian')).toBeLessThan(total('random') / 2);
});

test('a significance is that of the given yields', async () => {
  // The cut on x keeps all signal and a quarter of the background: 100 / sqrt(100 + 300) = 5.
  const steps = table(4000, (event, uniform) => {
    const isSignal = Number(uniform() < 0.3);
    return { event, isSignal, x: Number(isSignal || uniform() < 0.25), w: 1 };
  });
  const { significance, best } = await search({
    datafiles: [write(steps)],
    variables: ['x'],
    figure_of_merit: 's_over_sqrt_s_plus_b',
    signal_yield: 100,
    background_yield: 1200,
  });
  expect(Math.abs(significance - 5)).toBeLessThan(0.2);
  for (const { figure } of best) expect(Math.abs(figure - 5)).toBeLessThan(0.5);
});

test('a regression picks the smallest error', async () => {
  const { best, figure_of_merit } = await search({
    method: 'Regression',
    target_variable: 'x',
    variables: ['x + z / 9'],
  });
  expect(figure_of_merit).toBe('rmse');
  expect(best.map(({ options }) => options)).toEqual([0, 1].map(() => ({ nLevels: 3, shrinkage: 0.3 })));
});

test.for([
  [{ space: ['nLevel=1,2'] }, /no option of FastBDT. Did you mean 'nLevels'/],
  [{ space: ['nTrees=1,2'] }, /both set and in --space/],
  [{ space: ['nLevels=0:4'] }, /--nLevels must be at least 1/],
  [{ trials: 3 }, /The grid has 4 points/],
  [{ figure_of_merit: 'rmse' }, /does not suit/],
  [{ identifier: join(folder, 'basf2.xml'), folds: 2 }, /cannot hold 2 folds/],
])('%o is refused', async ([options, message]) => {
  await expect(search(options)).rejects.toThrow(message);
});

test('a file that is no journal is left alone', async () => {
  const journal = join(folder, 'notes.txt');
  writeFileSync(journal, 'notes');
  await expect(search({ journal })).rejects.toThrow(/is not a journal of trials/);
  expect(readFileSync(journal, 'utf8')).toBe('notes');
});

test('the command prints the trials and the winning flags', () => {
  const flags = '--identifier cli.xml --variables x y --method FastBDT --nTrees 5 --search random --space nLevels=1,3';
  const { stdout, stderr } = mva(['tune', '--datafiles', ...BASE.datafiles, ...flags.split(' ')], { cwd: folder });
  expect(stdout, stderr).toMatch(/trial +nLevels +auc\n +1 +3 +0\.\d+ +best\n +2 +1 +0\.\d+\nBest: --nLevels 3/);
  expect(readFileSync(join(folder, 'cli.xml'), 'utf8')).toMatch(/<method>FastBDT/);
});
