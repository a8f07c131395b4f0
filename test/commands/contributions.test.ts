import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { expert, fit } from '../../src/index.ts';
import { expectScores, toNumber } from '../interop/support.ts';
import { needs } from '../support/needs.ts';
import { python, scratchFolder } from '../support/run.ts';
import { blobs, readCsv, table, workbench } from '../training/support.ts';

const folder = scratchFolder();
const { train, write } = workbench(folder);
const outputfile = join(folder, 'shap.csv');
const data = blobs(600);
const TRAINING = { variables: ['x', 'y', 'z'], weight_variable: 'w', threads: 1 };

/** The result, the notices, and each column of the output as numbers. */
async function explain(identifier, tables, options = {}) {
  const notices = [];
  const datafiles = [tables].flat().map((each) => (typeof each === 'string' ? each : write(each)));
  const given = {
    identifiers: [identifier],
    names: ['s'],
    datafiles,
    outputfile,
    contributions: true,
    threads: 1,
    ...options,
  };
  const result = await expert(given, { notice: (notice) => notices.push(notice) });
  const columns = Object.entries(readCsv(outputfile)).map(([name, cells]) => [name, cells.map(toNumber)]);
  return { ...result, ...result.scores[0].contributions, notices, values: Object.fromEntries(columns) };
}

const rowSums = (columns) => [...columns[0]].map((_, row) => columns.reduce((sum, values) => sum + values[row], 0));
const meanSize = (values) => values.reduce((sum, value) => sum + Math.abs(value), 0) / values.length;
const logistic = (sum) => 1 / (1 + Math.exp(-sum));

test.each([
  [{ method: 'AdaBoost', nTrees: 20 }, true, (sum) => sum],
  [{ method: 'FastBDT', nTrees: 20, signal_fraction: 0.1 }, true, logistic],
  [{ method: 'FastBDT', nTrees: 20, purityTransformation: true, nCutLevels: 3 }, true, logistic],
  [{ method: 'Regression', nTrees: 20, target_variable: 'x + y*y' }, true, (sum) => sum],
  [{ method: 'Fisher' }, false, logistic],
  [{ method: 'MLP' }, false, logistic],
])('the contributions of %o add up to the score of each row, and noise gets least', async (options, exact, link) => {
  const { path } = await train(data, { ...TRAINING, ...options });
  const found = await explain(path, data);
  expect(found).toMatchObject({ exact, columns: ['s_x', 's_y', 's_z', 's_bias'], warnings: [] });
  expect(found.notices).toEqual(exact ? [] : [expect.stringMatching(/an estimate.*with the weight 'w'/)]);
  expectScores(rowSums(found.columns.map((name) => found.values[name])).map(link), found.values.s);
  expect(meanSize(found.values.s_z)).toBeLessThan(meanSize(found.values.s_x) / 2);
});

test('each class has its own columns', async () => {
  const classes = { ...data, kind: data.x.map((x, row) => (x > 1 ? 2 : Number(data.y[row] > 0))) };
  const options = { ...TRAINING, method: 'FastBDT', nTrees: 10, target_variable: 'kind', nClasses: 3 };
  const { values } = await explain((await train(classes, options)).path, classes);
  const odds = [0, 1, 2].map((k) =>
    rowSums(['x', 'y', 'z', 'bias'].map((name) => values[`s_${k}_${name}`])).map(Math.exp),
  );
  const totals = rowSums(odds);
  for (const k of [0, 1, 2])
    expectScores(
      odds[k].map((value, row) => value / totals[row]),
      values[`s_${k}`],
    );
});

test('a weightfile without node weights takes them from the weighted rows of all files', async () => {
  const { weightfile } = await train(data, { ...TRAINING, nTrees: 1, nLevels: 1, variables: ['x'] });
  const trees = weightfile.folds.map(({ model }) => model.trees[0]);
  for (const tree of trees) delete tree.leaf_weights;
  const older = join(folder, 'older.json');
  writeFileSync(older, JSON.stringify(weightfile));
  const files = [
    { event: [0, 1], x: [-5, 5], w: [3, 2] },
    { event: [2, 3], x: [-5, 5], w: [1, -1] },
  ];
  const { values, notices, warnings } = await explain(older, files);
  // The leaves are -1 and 1, and have the weights 4 and 1.
  expectScores(
    [values.s_bias, values.s_x],
    [
      [-0.6, -0.6, -0.6, -0.6],
      [-0.4, 1.6, -0.4, 1.6],
    ],
  );
  expect(notices).toEqual([expect.stringMatching(/weights of its nodes.*with the weight 'w'/)]);
  expect(warnings).toEqual([expect.stringContaining('only 4')]);
  expect((await explain(older, { event: [0, 1], x: [-5, 5] })).notices).toEqual([
    expect.stringContaining("lack the weight 'w'"),
  ]);
  expect(await explain(older, { event: [], x: [] })).toMatchObject({ rows: 0, warnings: [] });
  await expect(explain(older, { event: [0], x: [5], w: [-1] })).rejects.toThrow('no positive sum');
});

test('no two columns get the same name', async () => {
  const awkward = { ...data, bias: data.y, s_x: data.z };
  const { path } = await train(awkward, { ...TRAINING, nTrees: 3, variables: ['x', 'bias', 'x+1'] });
  const { columns, notices } = await explain(path, awkward);
  expect(columns).toEqual(['s_x', 's_bias_', 's_x__pl1', 's_bias']);
  expect(notices).toEqual([expect.stringContaining("'bias_'")]);
  await expect(explain(path, awkward, { keep: ['s_x'] })).rejects.toThrow("both be named 's_x'");
  await expect(explain(path, awkward, { identifiers: [path, path], names: ['s', 's_x'] })).rejects.toThrow(
    "named 's_x'",
  );
});

test('a Greek letter stays in the name of a contribution', async () => {
  const greek = { ...data, Δx: data.y, φ: data.z };
  const { path } = await train(greek, { ...TRAINING, nTrees: 3, variables: ['Δx', 'x', 'φ'] });
  expect(await explain(path, greek)).toMatchObject({ columns: ['s_Δx', 's_x', 's_φ', 's_bias'], notices: [] });
});

test('a model of per-object inputs explains each object as a flat table would', async () => {
  const events = table(200, (event, _, normal) => {
    const x = Array.from({ length: event % 4 }, normal);
    return { event, w: 1 + (event % 3), x, y: x.map(normal), z: normal() };
  });
  const flatten = (values) => events.x.flatMap((list, row) => list.map((_, i) => values[row][i] ?? values[row]));
  const objects = Object.fromEntries(Object.entries(events).map(([name, values]) => [name, flatten(values)]));
  const model = await fit(data, { ...TRAINING, method: 'Fisher' });
  const ofLists = await model.contributions(events);
  const { columns, values } = await explain(await model.save(join(folder, 'objects.json')), objects);
  expectScores(
    ofLists.map((column) => [...column]),
    columns.map((name) => values[name]),
  );
});

test("they equal XGBoost's pred_contribs and LightGBM's pred_contrib", { timeout: 120_000 }, async (context) => {
  needs(context, 'python', 'sweeps');
  const cases = python(
    `import lightgbm, numpy as np, pandas as pd, xgboost
random = np.random.default_rng(1)
X = pd.DataFrame(random.normal(size=(1500, 7)).astype("f4"), columns=list("abcdefg")).astype(float)
X["kind"] = random.integers(0, 6, len(X))
value = X.a * X.b + np.sin(2 * X.c) + X.d * X.e * (X.f > 0) + X.kind.isin([1, 4]) + 0.3 * random.normal(size=len(X))
X.loc[random.random(len(X)) < 0.1, "a"] = np.nan
X.loc[random.random(len(X)) < 0.2, "c"] = 0
X.head(100).to_csv(f"{given}/rows.csv", index=False)
X["kind"] = X.kind.astype("category")
weight = random.uniform(0.2, 2, len(X))
binary, classes, counts = value > 0.3, np.digitize(value, [0, 1]), random.poisson(np.exp(value / 4))
cases = {}
for name, y, parameters in [
    ("binary", binary, dict(objective="binary:logistic", subsample=0.7)),
    ("deep", value + 100, dict(max_depth=14)),
    ("classes", classes, dict(objective="multi:softprob", num_class=3)),
    ("counts", counts, dict(objective="count:poisson", num_parallel_tree=2)),
    ("dart", binary, dict(objective="binary:logistic", booster="dart", rate_drop=0.3)),
]:
    booster = xgboost.train({"nthread": 1, **parameters}, xgboost.DMatrix(X, y, weight=weight, enable_categorical=True), 10)
    booster.save_model(f"{given}/{name}.json")
    cases[f"{name}.json"] = booster.predict(xgboost.DMatrix(X.head(100), enable_categorical=True), pred_contribs=True)
for name, y, parameters in [
    ("binary", binary, dict(objective="binary", bagging_fraction=0.7, bagging_freq=1)),
    ("deep", value + 100, dict(num_leaves=200, min_data_in_leaf=2)),
    ("classes", classes, dict(objective="multiclass", num_class=3)),
    ("zeros", counts, dict(objective="poisson", zero_as_missing=True)),
]:
    booster = lightgbm.train({"num_threads": 1, "verbose": -1, **parameters}, lightgbm.Dataset(X, y, weight=weight), 10)
    booster.save_model(f"{given}/{name}.txt")
    cases[f"{name}.txt"] = booster.predict(X.head(100), pred_contrib=True)
answer({name: values.reshape(100, -1).T for name, values in cases.items()})`,
    folder,
  );
  expect(Object.keys(cases)).toHaveLength(9);
  for (const [name, expected] of Object.entries(cases)) {
    const { columns, values, notices } = await explain(join(folder, name), join(folder, 'rows.csv'));
    expect(notices).toEqual([]);
    expectScores(
      columns.map((column) => values[column]),
      expected,
      name.endsWith('.txt') ? 2e-7 : 1e-5,
      name,
    );
  }
});
