import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { mergeMc } from '../../src/index.ts';
import { withError } from '../../src/plot/words.ts';
import { needs } from '../support/needs.ts';
import { python } from '../support/run.ts';
import { blobs, table } from '../training/support.ts';
import { reportBench, sumWhere, verdictOf } from './support.ts';

const { folder, write, train, report } = reportBench();
const data = blobs(4000);
const path = write(data);
const TRAINING = { variables: ['x', 'y'], spectators: ['z'], weight_variable: 'w', nLevels: 2 };
const yieldOf = (k, passes = (_) => true) => sumWhere(data.w, (row) => data.isSignal[row] === k && passes(row));

const model = await train(path, TRAINING);
const scores = await model.score(data);
const result = await report(model, path);

test('a model with folds needs no -train, and a sound one gets no warning', () => {
  expect(result.auc.train).toBeGreaterThan(result.auc.test);
  for (const check of ['overtraining', 'sculpting', 'statistics']) expect(verdictOf(result, check).status).toBe('ok');
  expect(result.warnings).toEqual([]);
});

test('every cut gives the yields of the rows that pass it, and none beats the recommended one', () => {
  const { scan, recommended } = result.optimisation;
  for (const { cut, signal, background, asimov } of [...scan, ...result.working_points]) {
    expect(signal.yield).toBeCloseTo(
      yieldOf(1, (row) => scores[row] >= cut),
      8,
    );
    expect(background.yield).toBeCloseTo(
      yieldOf(0, (row) => scores[row] >= cut),
      8,
    );
    if (background.effective_events >= 10) expect(asimov).toBeLessThanOrEqual(recommended.asimov);
  }
  expect(result.working_points.map(({ target }) => target)).toEqual([0.5, 0.8, 0.9, 0.95, 0.99]);
  for (const { target, cut, signal } of result.working_points) {
    const lowest = Math.min(...scores.filter((score) => score >= cut));
    expect(signal.efficiency).toBeGreaterThanOrEqual(target);
    expect(yieldOf(1, (row) => scores[row] > lowest) / yieldOf(1)).toBeLessThan(target);
  }
});

test("AUC, F1, the last point of the loss and each fold's KS distance are scikit-learn's and SciPy's", async (context) => {
  needs(context, 'python');
  // The other fold's model scores an event that is given the next number.
  const seen = await model.score({ ...data, event: data.event.map((event) => event + 1) });
  const ours = await report(model, path, { weight_variable: '' });
  const theirs = python(
    `import numpy as np
from scipy.stats import ks_2samp
from sklearn.metrics import f1_score, roc_auc_score
y, w, fold, test, train = (np.array(given[name]) for name in ("isSignal", "w", "event", "test", "train"))
fold %= 2
def auc(score, rows=slice(None)): return roc_auc_score(y[rows], score[rows], sample_weight=w[rows])
def ks(k): return max(ks_2samp(test[(y == k) & (fold == i)], train[(y == k) & (fold != i)]).statistic for i in (0, 1))
answer([auc(test), auc(train), auc(test, fold == 1), 1 - auc(test, fold == 0),
        f1_score(y, test >= given["cut"], sample_weight=w), ks(1), ks(0)])`,
    { ...data, test: [...scores], train: [...seen], cut: result.optimisation.recommended.cut },
  );
  expect([
    result.auc.test,
    result.auc.train,
    result.folds[1].test,
    result.learning_curves[0].test.at(-1),
    result.optimisation.recommended.f1,
    ours.ks.signal.d,
    ours.ks.background.d,
  ]).toEqual(theirs.map((value) => expect.closeTo(value, 6)));
});

test('near-identical candidates with random labels give an AUC near a half and an overtraining warning', async () => {
  const events = table(500, (event, uniform, normal) => {
    const [isSignal, centre] = [Number(uniform() < 0.5), [normal(), normal(), normal()]];
    return { rows: [0, 1, 2, 3].map(() => [event, isSignal, ...centre.map((value) => value + 1e-3 * normal())]) };
  }).rows.flat();
  const names = ['event', 'isSignal', 'a', 'b', 'c'];
  const file = write(Object.fromEntries(names.map((name, i) => [name, events.map((row) => row[i])])));
  const noise = await report(await train(file, { variables: ['a', 'b', 'c'], nTrees: undefined }), file);
  expect(Math.abs(noise.auc.test - 0.5)).toBeLessThan(0.07);
  expect(noise.counts[0].events + noise.counts[1].events).toBe(500);
  expect(verdictOf(noise, 'overtraining').status).toBe('warning');
  expect(noise.warnings.join()).toMatch(/overtraining/);
});

test('a single model is warned of on its training data, untested without it, and tested with -train', async () => {
  const single = await train(path, { ...TRAINING, folds: 1 });
  const other = write(blobs(2000, 2));
  const own = await report(single, path);
  expect([own.biased, verdictOf(own, 'overtraining').status]).toEqual([true, 'warning']);
  expect(own.warnings.join()).toMatch(/its own training data/);
  const alone = await report(single, other);
  expect([alone.biased, alone.ks, verdictOf(alone, 'overtraining').status]).toEqual([false, null, 'untested']);
  const both = await report(single, other, { train_datafiles: [path] });
  expect([both.auc.train, both.auc.test, both.warnings]).toEqual([own.auc.test, alone.auc.test, []]);
});

test('given yields rescale S and B, and the floor on background events holds or leaves no cut', async () => {
  const options = { signal_yield: 10, background_yield: 1000, background_uncertainty: 0.2, min_background_events: 200 };
  const scaled = await report(model, path, options);
  const { cut, signal, background, asimov } = scaled.optimisation.recommended;
  const [b, s] = [1000, 10].map((total, k) => (total * yieldOf(k, (row) => scores[row] >= cut)) / yieldOf(k));
  expect([signal.yield, background.yield]).toEqual([expect.closeTo(s, 9), expect.closeTo(b, 9)]);
  expect(asimov / (s / Math.sqrt(b + (0.2 * b) ** 2))).toBeCloseTo(1, 1);
  for (const best of Object.values(scaled.optimisation.best)) {
    expect(best.background.effective_events).toBeGreaterThanOrEqual(200);
  }
  const starved = await report(model, path, { min_background_events: 5000 });
  expect(starved.optimisation.recommended).toBeNull();
  expect(verdictOf(starved, 'statistics').message).toMatch(/no cut leaves 5000/);
});

test('where the classes part completely, the verdict says that the recommended cut is too loose', async () => {
  const file = write({ ...data, x: data.x.map((x, row) => x + 20 * data.isSignal[row]) });
  const { message, status } = verdictOf(await report(await train(file, TRAINING), file), 'statistics');
  expect([status, message]).toEqual([
    'warning',
    expect.stringMatching(/(99\.\d+|100)% of the signal and no simulated background/),
  ]);
});

test('a spectator that follows an input is called sculpted, and the input is named', async () => {
  const sculpted = await report(model, path, { spectators: ['x + z'] });
  expect(verdictOf(sculpted, 'sculpting')).toMatchObject({
    status: 'warning',
    message: expect.stringMatching(/correlated with it is x /),
  });
  expect(sculpted.spectators[0].correlated[0]).toEqual({ variable: 'x', correlation: expect.closeTo(Math.SQRT1_2, 1) });
});

test('folds that see different physics are said to differ', async () => {
  const file = write({ ...data, x: data.x.map((x, row) => x - (row % 2) * data.isSignal[row]) });
  expect(verdictOf(await report(model, file), 'folds').status).toBe('warning');
});

test("NaN is counted apart, and fails a variable's best cut", async () => {
  const x = data.x.map((value, row) => (row % 5 === 0 ? Number.NaN : value));
  const [{ outside, best_cut }] = (await report(model, write({ ...data, x }))).variables;
  expect(outside[1].nan).toBeCloseTo(yieldOf(1, (row) => row % 5 === 0) / yieldOf(1), 10);
  expect(best_cut.keeps).toBe('>=');
  expect(best_cut.signal.yield).toBeCloseTo(
    yieldOf(1, (row) => x[row] >= best_cut.cut),
    8,
  );
});

test("the training's cut applies unless --cut replaces it", async () => {
  const narrow = await train(path, { ...TRAINING, cut: 'z > 0' });
  const signalWith = async (cut) => (await report(narrow, path, { cut })).counts[1].weight;
  expect(await signalWith(undefined)).toBeCloseTo(
    yieldOf(1, (row) => data.z[row] > 0),
    8,
  );
  expect(await signalWith('z > 1')).toBeCloseTo(
    yieldOf(1, (row) => data.z[row] > 1),
    8,
  );
  expect(await signalWith('')).toBeCloseTo(yieldOf(1), 8);
  await expect(signalWith('isSignal == 0')).rejects.toThrow(/no signal row after the cut/);
  expect((await report([narrow, model], path)).warnings.join()).toMatch(/different cuts/);
});

test('several models each get the numbers that they get alone', async () => {
  const other = await train(path, { variables: ['y', 'z'], method: 'FastBDT' });
  const { classifiers } = await report([other, model], path, { names: ['weak', 'strong'] });
  expect(classifiers.map(({ name }) => name)).toEqual(['weak', 'strong']);
  expect(classifiers[1]).toEqual({ ...result.classifiers[0], name: 'strong' });
  expect(classifiers[0].auc.test).toBeLessThan(result.auc.test - 0.05);
  await expect(report([other, model], path, { names: ['one'] })).rejects.toThrow(/1 names for 2/);
});

test('yields are divided by the share that merge-mc kept, and the report says so', async () => {
  const [data_sig, data_bkg] = [1, 2].map((seed) => [write(blobs(2000, seed))]);
  await mergeMc({
    data_sig,
    data_bkg,
    output: join(folder, 'thin.csv'),
    ftest: 0.25,
    weight_sig: '0.5',
    weight_bkg: '3',
  });
  const thin = await report(model, join(folder, 'thin_test.csv'), {
    target_variable: 'Signal',
    weight_variable: '__weight__',
  });
  expect(thin.counts[1].rows).toBeLessThan(600);
  expect(thin.counts.map(({ weight }) => weight / 2000)).toEqual([expect.closeTo(3, 0), expect.closeTo(0.5, 1)]);
  expect(thin.optimisation.note).toMatch(/divided by __fraction__/);
  expect(thin.notices.join()).toMatch(/divided by __fraction__/);
});

test('unlabelled data is compared in the score and each variable, and a shifted variable stands out', async () => {
  const { event, x, y } = blobs(1500, 3);
  const observed = [write({ event, x, y: y.map((value) => value + 0.3) })];
  const compared = (await report(model, path, { observed })).observed;
  expect(compared).toMatchObject({ rows: 1500, expected: expect.closeTo(sumWhere(data.w), 8), scale: 1 });
  expect(compared.variables.map(({ p }) => p < 0.001)).toEqual([false, true]);
  expect(compared.scores).toHaveLength(1);
  const scaled = await report(model, path, { observed, scale_to_observed: true });
  expect(scaled.observed.scale).toBeCloseTo(1500 / sumWhere(data.w), 10);
});

test('a multiclass model gets its confusion matrix and each AUC against the rest', async () => {
  const small = blobs(600);
  const kind = small.z.map((z, row) => (z > 0.5 ? 2 : small.isSignal[row]));
  const file = write({ ...small, kind });
  const options = { ...TRAINING, variables: ['x', 'z'], spectators: [], target_variable: 'kind' };
  const classes = await train(file, { ...options, method: 'FastBDT', nClasses: 3 });
  const outputs = Object.values(await classes.score(small));
  const { confusion, classes: figures } = (await report(classes, file)).multiclass;
  const guess = (row) => outputs.findIndex((own) => outputs.every((other) => own[row] >= other[row]));
  for (const [k, own] of outputs.entries()) {
    const taken = [0, 1, 2].map((as) => sumWhere(small.w, (row) => kind[row] === k && guess(row) === as));
    expect(confusion[k]).toEqual(taken.map((sum) => expect.closeTo(sum, 8)));
    const rest = (passes) => sumWhere(small.w, (row) => kind[row] !== k && passes(own[row]));
    const wins = small.w.map((w, row) => (w * (rest((s) => s < own[row]) + rest((s) => s <= own[row]))) / 2);
    const ofClass = (column) => sumWhere(column, (row) => kind[row] === k);
    expect(figures[k].auc).toBeCloseTo(ofClass(wins) / ofClass(small.w) / rest(() => true), 10);
  }
});

test('a regression gets its weighted bias and resolution, overall and against the target', async () => {
  const energy = data.x.map((x, row) => Math.fround(10 + 2 * x + 0.5 * data.z[row]));
  const file = write({ ...data, energy });
  const fit = await train(file, { ...TRAINING, method: 'Regression', target_variable: 'energy', nTrees: 60 });
  const residuals = [...(await fit.score(data))].map((estimate, row) => estimate - energy[row]);
  const mean = (power) => sumWhere(residuals.map((value, row) => data.w[row] * value ** power)) / sumWhere(data.w);
  const { auc, regression } = await report(fit, file);
  expect(auc).toBeNull();
  expect([regression.bias, regression.resolution, regression.rmse.test]).toEqual(
    [mean(1), Math.sqrt(mean(2) - mean(1) ** 2), Math.sqrt(mean(2))].map((value) => expect.closeTo(value, 6)),
  );
  // An estimate leans towards the bulk.
  expect([0, -1].map((end) => Math.sign(regression.against_target.at(end).bias))).toEqual([1, -1]);
});

test('--window counts S and B inside it, and leaves the AUC and the sculpting check the whole sample', async () => {
  const inside = (row) => Math.abs(data.z[row]) < 0.5;
  const windowed = await report(model, path, { window: '-0.5 < z < 0.5', signal_yield: 100 });
  const { recommended, uncut, window } = windowed.optimisation;
  const passes = (row) => inside(row) && scores[row] >= recommended.cut;
  const expected = [(100 * yieldOf(1, passes)) / yieldOf(1), yieldOf(0, passes), yieldOf(0, inside)];
  expect([recommended.signal.yield, recommended.background.yield, uncut.background.yield]).toEqual(
    expected.map((value) => expect.closeTo(value, 8)),
  );
  expect(recommended.signal.efficiency).toBeCloseTo(yieldOf(1, passes) / yieldOf(1, inside), 10);
  expect([window, windowed.spectators.length]).toEqual(['-0.5 < z < 0.5', 1]);
  expect(windowed.auc.test).toBeCloseTo(result.auc.test, 10);

  // x + z is sculpted, but not within a narrow range of it.
  const narrow = { spectators: ['x + z'], window: 'abs(x + z) < 0.2' };
  expect(verdictOf(await report(model, path, narrow), 'sculpting').status).toBe('warning');
  await expect(report(model, path, { window: 'z' })).rejects.toThrow(/must be a condition/);
  await expect(report(model, path, { window: 'z > 100' })).rejects.toThrow(/leaves no background/);
});

test('the cross-validated significance is below the best of the scan, in any order of the rows', async () => {
  const { cross_validated, recommended } = result.optimisation;
  expect(cross_validated.value).toBeLessThan(recommended.asimov);
  expect(cross_validated.value).toBeGreaterThan(0.9 * recommended.asimov);
  const reversed = Object.fromEntries(Object.entries(data).map(([name, column]) => [name, column.toReversed()]));
  const other = (await report(model, write(reversed))).optimisation.cross_validated;
  expect(other.value).toBeCloseTo(cross_validated.value, 8);
  expect(readFileSync(result.outputs.html, 'utf8')).toContain(withError(cross_validated.value, cross_validated.error));
});

test.for([
  ['w * (isSignal ? 0.01 : 3)', {}, undefined],
  ['', {}, /counts of rows. Unless .* --signal_yield and --background_yield/],
  ['', { signal_yield: 20 }, /Unless .* set --background_yield:/],
  ['0.3 + w', {}, /weights are about 1. Unless/],
  ['1000 * w', {}, /before any cut. Unless/],
  ['1e-5 * w', {}, /whole background is 0.017 events. Unless/],
] as const)('the weight "%s" with %j gets a hint only if it is not normalised', async ([weight, options, hint]) => {
  const { note } = (await report(model, path, { weight_variable: weight, ...options })).optimisation;
  if (hint) expect(note).toMatch(hint);
  else expect(note).not.toMatch(/Unless/);
});

test('the efficiencies at the cut are given in both fold modes, whichever is evaluated', async () => {
  const other = await model.score({ ...data, event: data.event.map((event) => event + 1) });
  const means = scores.map((score, row) => (score + other[row]) / 2);
  for (const { fold_modes, optimisation } of [result, await report(model, path, { fold_mode: 'average' })]) {
    const { cut } = optimisation.recommended;
    const shares = (column) =>
      [1, 0].map((k) => expect.closeTo(yieldOf(k, (row) => column[row] >= cut) / yieldOf(k), 8));
    const found = [fold_modes.event, fold_modes.average].map(({ signal, background }) => [
      signal.value,
      background.value,
    ]);
    expect(found).toEqual([shares(scores), shares(means)]);
    expect(fold_modes.average_biased).toBe(true);
  }
  const { event: _, ...unnumbered } = blobs(1000, 2);
  const fresh = await report(model, write(unnumbered), { fold_mode: 'average' });
  expect(fresh.fold_modes).toMatchObject({ event: null, average_biased: false });
});

test("a preprocessed forest has a learning curve, which ends at the fold's AUC", async () => {
  const { learning_curves, folds } = await report(
    await train(path, { ...TRAINING, preprocessing: ['decorrelate'] }),
    path,
  );
  expect(learning_curves[0].test.at(-1)).toBeCloseTo(1 - folds[0].test, 6);
});
