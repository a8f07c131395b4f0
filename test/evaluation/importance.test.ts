import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { evaluate, importance } from '../../src/index.ts';
import { mvaJson, scratchFolder } from '../support/run.ts';
import { table, workbench } from '../training/support.ts';

const folder = scratchFolder();
const { write, train } = workbench(folder);
// Signal is shifted by 1.5 in a and by 0.8 in b. The best AUC for a shift d is Φ(d / √2).
const AUC = { both: 0.8853, a: 0.8556, b: 0.7142 };
const sample = (seed) =>
  table(
    6000,
    (event, uniform, normal) => {
      const isSignal = Number(uniform() < 0.5);
      return { event, isSignal, noise: normal(), b: normal() + 0.8 * isSignal, a: normal() + 1.5 * isSignal, one: 1 };
    },
    seed,
  );
const [TRAIN, TEST] = [write(sample(1)), write(sample(2))];
const BDT = { variables: ['noise', 'b', 'a'], method: 'FastBDT', nTrees: 40, nLevels: 2, shrinkage: 0.2 };
const rank = async ({ path }, options) =>
  (await importance({ identifiers: [path], datafiles: [TRAIN], ...options })).classifiers[0];
const near = (value, expected, tolerance = 0.02) => expect(Math.abs(value - expected)).toBeLessThan(tolerance);

test('by default, the gains are those of the teacher and the permutation losses those of theory', async () => {
  const model = await train(TRAIN, BDT);
  const { figure, variables } = await rank(model);
  expect(variables.map(({ name, gain }) => ({ variable: name, importance: gain }))).toEqual(model.ranking);
  near(figure, model.out_of_fold.auc, 1e-9);
  // The score is 1.5 a + 0.8 b. A shuffled input loses its shift d, and its variance grows to 1 + d² / 4.
  near(variables[0].permutation, AUC.both - 0.5876);
  near(variables[1].permutation, AUC.both - 0.8212);
  near(variables[2].permutation, 0, 0.004);
});

test('retraining gives what the teacher gives without the variable, and the recursive losses add up', async () => {
  const options = { ...BDT, individualNCutLevels: [2, 4, 6], increasing: ['a'], seed: 3 };
  const model = await train(TRAIN, options);
  const { figure, retrained_figure, variables } = await rank(model, { leave_one_out: true, recursive: true });
  const [a, b, noise] = variables;
  expect(variables.map((entry) => `${entry.recursive_step} ${entry.name}`)).toEqual(['1 a', '2 b', '3 noise']);
  expect(retrained_figure).toBe(figure);
  const without = await train(TRAIN, { ...BDT, variables: ['noise', 'b'], individualNCutLevels: [2, 4], seed: 3 });
  near(a.leave_one_out, figure - without.out_of_fold.auc, 1e-9);
  near(a.leave_one_out, AUC.both - AUC.b);
  near(b.leave_one_out, AUC.both - AUC.a);
  near(b.recursive, AUC.b - 0.5, 0.03);
  near(a.recursive + b.recursive + noise.recursive, figure - 0.5, 1e-9);
});

test('a copy hides a variable from leave-one-out, but not from the recursion', async () => {
  const model = await train(TRAIN, { variables: ['a', '2 * a', 'one'], nTrees: 10 });
  const { variables } = await rank(model, { leave_one_out: true, recursive: true });
  for (const { leave_one_out } of variables) near(leave_one_out, 0, 0.002);
  near(Math.max(...variables.map(({ recursive }) => recursive)), AUC.a - 0.5);
});

test('a rise in the error of a regression is a positive loss', async () => {
  const model = await train(TRAIN, {
    variables: ['noise', 'a'],
    method: 'Regression',
    target_variable: 'a + noise / 2',
  });
  const { figure_of_merit, variables } = await rank(model, { leave_one_out: true });
  expect(figure_of_merit).toBe('rmse');
  // The standard deviations of a and of noise / 2, less the small error of the whole model.
  near(variables[0].leave_one_out, 1.25 - 0.1, 0.1);
  near(variables[1].leave_one_out, 0.5 - 0.1, 0.1);
});

test('rows that were trained on are refused, and so is what cannot be retrained', async () => {
  const model = await train(TRAIN, { ...BDT, folds: 1, nTrees: 3 });
  const retraining = { leave_one_out: true, datafiles: [TEST] };
  await expect(rank(model)).rejects.toThrow(/held-out/);
  await expect(rank(model, retraining)).rejects.toThrow(/with -train/);
  await expect(rank(model, { ...retraining, train_datafiles: [TEST] })).rejects.toThrow(/holds rows of -train/);
  await expect(rank(model, { permutation: true, datafiles: undefined })).rejects.toThrow(/--datafiles/);
  for (const [change, message] of [
    [{ method: 'XGBoost' }, /stand-in with --method/],
    [{ method: 'Python' }, /--allow_code/],
    [{ options: { use_splot: true } }, /--use_splot/],
  ]) {
    writeFileSync(model.path, JSON.stringify({ ...model.weightfile, ...change }));
    await expect(rank(model, retraining)).rejects.toThrow(message);
  }
});

test("basf2's flags work on a basf2 weightfile, and write a report", async () => {
  const identifier = join(folder, 'basf2.xml');
  mvaJson([
    'teacher',
    '--datafiles',
    TRAIN,
    '--identifier',
    identifier,
    '--variables',
    'b',
    'a',
    '--method',
    'FastBDT',
    '--nTrees',
    20,
  ]);
  const flags = '--weightfile --iterative --method FastBDT --nTrees 40 -out ranks.html'.split(' ');
  const { classifiers } = mvaJson(['importance', '-id', identifier, '-train', TRAIN, '-test', TEST, ...flags], {
    cwd: folder,
  });
  expect(classifiers[0].variables.map(({ name }) => name)).toEqual(['a', 'b']);
  near(classifiers[0].variables[0].leave_one_out, AUC.both - AUC.b);
  expect(readFileSync(join(folder, 'ranks.html'), 'utf8')).toContain('Leave one out');
});

test('a significance is the cross-validated one of evaluate, and yields without a luminosity draw the hint', async () => {
  const { path } = await train(TRAIN, BDT);
  const given = {
    identifiers: [path],
    datafiles: [TRAIN],
    figure_of_merit: 'asimov',
    weight_variable: '1 + noise / 10',
  };
  const { classifiers, warnings } = await importance({ ...given, repeats: 2 });
  const [{ optimisation }] = (await evaluate({ ...given, outputfile: join(folder, 'significance.html') })).classifiers;
  near(classifiers[0].figure, optimisation.cross_validated.value, 1e-9);
  expect(warnings.join()).toMatch(/weights are about 1.*--signal_yield/);
});

test('rows that a weight cancels, or nearly removes, do not change the loss by permutation', async () => {
  const model = await train(TRAIN, { ...BDT, folds: 1 });
  const plain = { ...sample(2), w: Array(6000).fill(1) };
  const added = (w) => ({ ...sample(3), a: Array(6000).fill(9), w: Array(6000).fill(w) });
  const lossOfA = async (...parts) => {
    const columns = Object.keys(plain).map((name) => [name, parts.flatMap((part) => [...part[name]])]);
    const { variables } = await rank(model, { datafiles: [write(Object.fromEntries(columns))], weight_variable: 'w' });
    return variables.find(({ name }) => name === 'a').permutation;
  };
  // The value of theory is derived in the first test.
  near(await lossOfA(plain, added(1e-6)), AUC.both - 0.5876);
  near(await lossOfA(plain, added(0.5), added(-0.5)), AUC.both - 0.5876);
});
