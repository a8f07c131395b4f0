import { join } from 'node:path';
import { expect, test } from 'vitest';
import { mvaJson, scratchFolder } from '../support/run.ts';
import { blobs, table, workbench } from '../training/support.ts';

const folder = scratchFolder();
const { write, train } = workbench(folder);
const DATA = blobs(1000);
const BDT = { method: 'FastBDT', variables: ['x', 'y'], nTrees: 10 };

test("the defaults are those of basf2's table", async () => {
  const { weightfile } = await train(DATA, { ...BDT, nTrees: undefined });
  expect(weightfile.options).toMatchObject({
    nTrees: 200,
    nLevels: 3,
    shrinkage: 0.1,
    nCutLevels: 8,
    randRatio: 0.5,
    sPlot: false,
    flatnessLoss: -1,
    purityTransformation: false,
  });
});

test("all flags of basf2's table work together", () => {
  const flags = `--identifier all.json --method FastBDT --variables x y --spectators z --nTrees 20 --nLevels 2 --shrinkage 0.2
    --nCutLevels 9 --randRatio 0.7 --individualNCutLevels 4 5 2 --sPlot true --flatnessLoss 1 --purityTransformation false
    --individualPurityTransformation false true`;
  const { out_of_fold, ranking } = mvaJson(['teacher', '--datafiles', write(DATA), ...flags.split(/\s+/)], {
    cwd: folder,
  });
  expect(out_of_fold.auc).toBeGreaterThan(0.76);
  expect(ranking.map(({ variable }) => variable).sort()).toEqual(['x', 'y']);
});

test('each variable has no more cuts than its own level allows', async () => {
  const { weightfile } = await train(DATA, {
    ...BDT,
    variables: ['y', 'x'],
    nTrees: 100,
    individualNCutLevels: [1, 3],
  });
  const { trees } = weightfile.folds[0].model;
  const cutsOn = (index) =>
    new Set(trees.flatMap((tree) => tree.threshold.filter((_, node) => tree.variable[node] === index)));
  expect([cutsOn(0).size, cutsOn(1).size]).toEqual([1, 7]);
});

test('with the purity transformation, one cut takes every peak, and NaN among them', async () => {
  const values = [0, 1, 2, 3, 4, 5, Number.NaN];
  const comb = table(700, (event, uniform) => ({
    event,
    noise: uniform(),
    x: values[event % 7],
    isSignal: 1 - ((event % 7) % 2),
  }));
  const stump = { ...BDT, variables: ['noise', 'x'], nTrees: 1, nLevels: 1 };
  expect((await train(comb, stump)).out_of_fold.auc).toBeLessThan(0.8);
  for (const options of [{ purityTransformation: true }, { individualPurityTransformation: [false, true] }]) {
    const { out_of_fold, ranking, score } = await train(comb, { ...stump, ...options });
    expect(out_of_fold.auc).toBeCloseTo(1, 9);
    expect(ranking[0]).toEqual({ variable: 'x', importance: 1 });
    const scores = await score(comb);
    expect(scores[6]).toBeGreaterThan(scores[5]);
  }
  const overridden = { ...stump, purityTransformation: true, individualPurityTransformation: [true, false] };
  expect((await train(comb, overridden)).out_of_fold.auc).toBeLessThan(0.8);
});

test.for([false, true])(
  "basf2's check on eight rows holds, with purityTransformation %s",
  async (purityTransformation) => {
    const rows = { x: [1, 1, 1, 1, 2, 3, 2, 3], isSignal: [0, 1, 0, 1, 0, 1, 0, 1] };
    const { score } = await train(rows, { method: 'FastBDT', variables: ['x'], randRatio: 1, purityTransformation });
    const [mixed, background, signal] = await score({ x: [1, 2, 3] });
    expect(Math.abs(mixed - 0.5)).toBeLessThan(0.1);
    expect(background).toBeLessThan(0.2);
    expect(signal).toBeGreaterThan(0.8);
  },
);

test('RegressionFastBDT is Regression', async () => {
  const options = { ...BDT, target_variable: 'w', purityTransformation: true };
  const theirs = await train(DATA, { ...options, method: 'RegressionFastBDT', numberOfBins: 8, flatnessLoss: -1 });
  expect(theirs.weightfile.folds).toEqual((await train(DATA, { ...options, method: 'Regression' })).weightfile.folds);
});

test.for([
  [{ individualPurityTransformation: [true] }, /1 values for 2 variables/],
  [{ individualNCutLevels: [3] }, /1 values for 2 variables/],
  [{ purityTransformation: true, increasing: ['x'] }, /break the constraint on 'x'/],
  [{ purityTransformation: true, identifier: join(folder, 'basf2.xml') }, /cannot hold mva's purity/],
  [{ method: 'RegressionFastBDT', sPlot: true }, /--sPlot needs two classes/],
])('%o is refused', async ([options, message]) => {
  await expect(train(DATA, { ...BDT, ...options })).rejects.toThrow(message);
});
