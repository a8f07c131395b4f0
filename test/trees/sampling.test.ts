// Large trainings take the shape of each tree from a sample of the rows, and may keep their inputs in a file.

import { beforeEach, describe, expect, test } from 'vitest';
import { fit } from '../../src/index.ts';
import { serialiseWeightfile } from '../../src/model/serialise.ts';
import { FloatColumns, gatherFloats, readFloats } from '../../src/table/spill.ts';
import { fitModels } from '../../src/training/fit.ts';
import { planTraining } from '../../src/training/plan.ts';
import { summarise } from '../../src/training/result.ts';
import { LEAST_ROWS_TO_SAMPLE } from '../../src/trees/sampling/sampled-grower.ts';
import { areaOf } from '../methods/files.ts';
import { toy } from '../methods/sets.ts';
import { needs } from '../support/needs.ts';

/** The log-odds are 2x - y² + 1, so those are the best possible score. A tenth of the weights is negative. */
function draw({ normal, uniform, row }) {
  const [x, y] = [normal(), normal()];
  const odds = 2 * x - y * y + 1;
  const noise = Object.fromEntries(
    [1, 2, 3, 4, 5, 6].map((i) => [`n${i}`, i === 1 && uniform() < 0.2 ? Number.NaN : uniform()]),
  );
  const isSignal = Number(uniform() < 1 / (1 + Math.exp(-odds)));
  return {
    x,
    y,
    ...noise,
    odds,
    isSignal,
    kind: isSignal + Number(y > 1),
    w: Math.exp(normal()) * (row % 10 ? 1 : -0.5),
  };
}
const [SMALL, FRESH] = [toy(70_000, draw, 1), toy(20_000, draw, 2)];
let LARGE = null;
const ROLES = { variables: ['x', 'y', 'n*'], weight_variable: 'w' };

async function trained(options, spillAbove) {
  const plan = await planTraining({ ...ROLES, datafiles: [LARGE], nTrees: 8, threads: 1, ...options }, {});
  return fitModels({ ...plan, spec: { ...plan.spec, spillAbove, borrowInputs: spillAbove === undefined } });
}

/** The leaf of a stored tree that a row reaches. */
function leafOf(tree, variables, row) {
  let node = tree.variable.length > 0 ? 0 : -1;
  while (node >= 0) {
    const value = Math.fround(LARGE[variables[tree.variable[node]]][row]);
    node = (Number.isNaN(value) ? tree.nan_right[node] : value >= tree.threshold[node])
      ? tree.right[node]
      : tree.left[node];
  }
  return ~node;
}

describe('trees from samples', () => {
  beforeEach((context) => {
    needs(context, 'sweeps');
    LARGE ??= toy(LEAST_ROWS_TO_SAMPLE + 777, draw, 1);
  });

  test("have leaves of Newton's step on all rows", async () => {
    const options = {
      method: 'Regression',
      target_variable: 'n2 + x + isnan(n1)',
      nLevels: 5,
      nTrees: 2,
      shrinkage: 1,
      l2: 0,
      randRatio: 1,
    };
    const { folds, variables } = (await trained({ ...options, weight_variable: 'abs(w)' })).weightfile;
    const { bias, trees } = folds[0].model;
    const residuals = LARGE.x.map((x, row) => LARGE.n2[row] + x + Number.isNaN(LARGE.n1[row]) - bias[0]);
    for (const tree of trees) {
      const leaves = residuals.map((_, row) => leafOf(tree, variables, row));
      const sums = tree.leaves.map(() => [0, 0]);
      for (const [row, leaf] of leaves.entries()) {
        sums[leaf][0] += Math.abs(LARGE.w[row]) * residuals[row];
        sums[leaf][1] += Math.abs(LARGE.w[row]);
        residuals[row] -= tree.leaves[leaf];
      }
      expect(tree.leaves.length).toBeGreaterThan(20);
      expect(tree.leaves).toEqual(sums.map(([sum, weight]) => expect.closeTo(sum / weight, 5)));
    }
  });

  test.each(['inverse', 'signed'])(
    "have AdaBoost's votes for their errors on all rows, with %s weights",
    async (policy) => {
      const { folds, variables } = (await trained({ negative_weights: policy, balance: false, shrinkage: 1 }))
        .weightfile;
      const weights = [...LARGE.w];
      const alphas = folds[0].model.trees.map((tree) => {
        const isWrong = weights.map(
          (_, row) => tree.leaves[leafOf(tree, variables, row)] > 0 !== (LARGE.isSignal[row] === 1),
        );
        const [wrong, right] = [true, false].map((which) =>
          weights.reduce((sum, w, row) => sum + (isWrong[row] === which) * w, 0),
        );
        const alpha = Math.log(right / wrong);
        for (const [row, w] of weights.entries())
          weights[row] *= Math.exp(isWrong[row] * (policy === 'inverse' && w < 0 ? -alpha : alpha));
        return alpha;
      });
      const total = alphas.reduce((sum, alpha) => sum + alpha);
      expect(folds[0].model.trees.map(({ leaves }) => Math.abs(leaves[0]))).toEqual(
        alphas.map((alpha) => expect.closeTo(alpha / total, 5)),
      );
    },
  );

  test.each(['AdaBoost', 'FastBDT'])(
    'bring %s within 0.001 of the AUC of --exact, and near the best possible',
    async (method) => {
      const areaWith = async (exact) => {
        const model = await fit(LARGE, { ...ROLES, method, nTrees: 80, exact, threads: 1 });
        return areaOf(await model.score(FRESH), FRESH.isSignal);
      };
      const area = await areaWith(false);
      expect(area).toBeGreaterThan((await areaWith(true)) - 0.001);
      expect(area).toBeGreaterThan(areaOf(FRESH.odds, FRESH.isSignal) - 0.005);
    },
  );

  test.each(['AdaBoost', 'FastBDT'])(
    'let %s find narrow peaks, a fast wave and category codes as well as --exact',
    async (method) => {
      const sharp = ({ normal, uniform }) => {
        const [mass, phase, code] = [uniform(), uniform(), Math.floor(12 * uniform())];
        const odds = 3 * (Math.abs(mass - 0.43) < 0.01) + Math.sin(30 * phase) + Math.sin(1.7 * code * code);
        return { mass, phase, code, noise: normal(), isSignal: Number(uniform() < 1 / (1 + Math.exp(-odds))) };
      };
      const [large, fresh] = [toy(LEAST_ROWS_TO_SAMPLE, sharp, 1), toy(50_000, sharp, 2)];
      const areaWith = async (exact) => {
        const model = await fit(large, { variables: ['mass', 'phase', 'code', 'noise'], method, exact, threads: 1 });
        return areaOf(await model.score(fresh), fresh.isSignal);
      };
      expect(await areaWith(false)).toBeGreaterThan((await areaWith(true)) - 0.001);
    },
  );

  test.each([
    {},
    { method: 'FastBDT', nLevels: 6, early_stopping: 5, variable_fraction: 0.7 },
    { method: 'FastBDT', target_variable: 'kind', nClasses: 3, nTrees: 2 },
  ])('are the same on any number of threads, and others with --exact: %o', async (options) => {
    const modelOf = async (more) => (await trained({ ...options, ...more })).weightfile.folds;
    const single = await modelOf({});
    expect(await modelOf({ threads: 2 })).toEqual(single);
    expect(await modelOf({ exact: true })).not.toEqual(single);
  });

  test('keep a monotonic constraint', async () => {
    const model = await fit(LARGE, {
      ...ROLES,
      method: 'FastBDT',
      nTrees: 30,
      nLevels: 5,
      increasing: ['y'],
      threads: 1,
    });
    const line = Object.fromEntries(
      Object.entries(FRESH).map(([name, values]) => [name, new Array(400).fill(values[3])]),
    );
    const scores = [...(await model.score({ ...line, y: line.y.map((_, i) => i / 50 - 4) }))];
    expect(scores).toEqual(scores.toSorted((a, b) => a - b));
    expect(scores[399]).toBeGreaterThan(scores[0]);
  });
});

describe('inputs in a temporary file', () => {
  test('give back every value, wherever the batches end and the move comes', () => {
    const columns = new FloatColumns(2, 10, 8 * 70_000);
    const valuesOf = (start, end, sign) => Float32Array.from({ length: end - start }, (_, i) => sign * (start + i));
    for (const [start, end] of [
      [0, 5],
      [5, 66_000],
      [66_000, 200_001],
    ])
      columns.append([1, -1].map((sign) => valuesOf(start, end, sign)));
    columns.append([Float32Array.of(0, 200_001), Float32Array.of(0, -200_001)], Uint32Array.of(1));
    const [up, down] = columns.finish();
    expect(up).not.toBeInstanceOf(Float32Array);
    expect(readFloats(up).every((value, row) => value === row) && up.length).toBe(200_002);
    expect(readFloats(down, 131_070, 131_075)).toEqual(valuesOf(131_070, 131_075, -1));
    expect([...gatherFloats(down, Uint32Array.of(3, 2048, 200_001, 65_536))]).toEqual([-3, -2048, -200_001, -65_536]);
  });

  test.each([
    { event_variable: '__row__', threads: 2 },
    { method: 'FastBDT', threads: 2, missing: [0] },
    { method: 'FastBDT', purityTransformation: true, preprocessing: ['decorrelate'], nTrees: 1 },
  ])('change no byte of the weightfile: %o', async (options) => {
    const [held, spilled] = [
      await trained({ ...options, datafiles: [SMALL] }, Infinity),
      await trained({ ...options, datafiles: [SMALL] }, 1e6),
    ];
    expect(spilled.training.sample.inputs[0]).not.toBeInstanceOf(Float32Array);
    expect(serialiseWeightfile(spilled.weightfile)).toBe(serialiseWeightfile(held.weightfile));
    expect(await summarise(spilled)).toEqual(await summarise(held));
  });
});
