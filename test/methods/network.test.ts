import fc from 'fast-check';
import { expect, test } from 'vitest';
import { gaussian, seededRandom } from '../../src/core/random.ts';
import { Learner } from '../../src/methods/mlp/learner.ts';
import { LOSSES } from '../../src/methods/mlp/loss.ts';
import { ACTIVATIONS, featureValue } from '../../src/model/network/network.ts';
import { largestDifference, scoresOf } from './sets.ts';

const FUNCTIONS = {
  identity: (z) => z,
  relu: (z) => Math.max(0, z),
  relu_nan_zero: (z) => Math.max(0, z) || 0,
  tanh: Math.tanh,
  smooth_relu: (z) => (z / 2) * (1 + Math.sin(Math.atan2(z, Math.SQRT2))),
  gaussian: (z) => Math.exp(-(z ** 2)),
  softsign: (z) => z / (1 + Math.abs(z)),
};

/** The slow twin of the forward kernel. */
const forward = (layers, row) =>
  layers.reduce(
    (x, { weights, bias, activation }) =>
      weights.map((unit, j) => FUNCTIONS[activation](unit.reduce((sum, w, i) => sum + w * x[i], bias[j]))),
    row,
  );

const draws = (length, random) => Array.from({ length }, () => gaussian(random));
const plain = (variable) => ({ variable, knots: [], values: [], missing: 0 });
const layersOf = (activations) =>
  fc.array(fc.record({ units: fc.integer({ min: 1, max: 9 }), activation: fc.constantFrom(...activations) }), {
    maxLength: 3,
  });
const SEEDED = { seed: 1, numRuns: 30 };

test('networks of any shape score as the plain loops do', async () => {
  const property = async (inputs, sizes, rows, seed) => {
    const random = seededRandom(seed, 'network');
    const layers = sizes.map(({ units, activation }, i) => ({
      activation,
      weights: Array.from({ length: units }, () => draws(sizes[i - 1]?.units ?? inputs, random)),
      bias: draws(units, random),
    }));
    const columns = Array.from({ length: inputs }, () => draws(rows, random).map(Math.fround));
    const model = { kind: 'network', link: 'identity', features: columns.map((_, i) => plain(i)), layers };
    const expected = columns[0].map((_, r) =>
      forward(
        layers,
        columns.map((column) => column[r]),
      ),
    );
    for (const [k, scores] of (await scoresOf(model, columns)).entries()) {
      expect(
        largestDifference(
          scores,
          expected.map((row) => row[k]),
        ),
      ).toBeLessThan(1e-9);
    }
  };
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 1, max: 7 }), layersOf(ACTIVATIONS), fc.nat(100), fc.nat(), property),
    SEEDED,
  );
});

test('tanh is right from the smallest argument to infinity, and keeps NaN', async () => {
  const x = [0, 1e-20, -1e-5, ...Array.from({ length: 200 }, (_, i) => i / 4 - 25), Infinity, -Infinity].map(
    Math.fround,
  );
  const layers = [{ activation: 'tanh', weights: [[1]], bias: [0] }];
  const [scores] = await scoresOf({ kind: 'network', link: 'identity', features: [plain(0)], layers }, [[...x, NaN]]);
  expect(largestDifference(scores.slice(0, -1), x.map(Math.tanh))).toBeLessThan(1e-10);
  expect(scores[1] / x[1]).toBeCloseTo(1, 12);
  expect(scores.at(-1)).toBeNaN();
});

test('a feature is linear between its knots, constant beyond them, and has a value for NaN', () => {
  const feature = { variable: 0, knots: [0, 1, 3], values: [10, 20, 21], missing: -1 };
  const x = [-Infinity, -1, 0, 0.5, 1, 2, 3, Infinity, NaN];
  expect(x.map((value) => featureValue(feature, value))).toEqual([10, 10, 10, 15, 20, 20.5, 21, 21, -1]);
});

test('back-propagation gives the numerical derivatives, by the parameters and by the inputs', () => {
  const property = (inputs, hidden, outputs, seed) => {
    const random = seededRandom(seed, 'gradient');
    const rows = 32;
    const learner = new Learner(
      { inputs, layers: [...hidden, { units: outputs, activation: 'identity' }] },
      rows,
      random,
    );
    learner.inputs.set(draws(inputs * rows, random));
    learner.outputSlopes.set(draws(outputs * rows, random));
    learner.forward();
    learner.backward(true);

    const layers = learner.layersOf(learner.parameters);
    const x = Array.from({ length: rows }, (_, r) =>
      Array.from({ length: inputs }, (_, i) => learner.inputs[i * rows + r]),
    );
    const loss = () =>
      x.reduce(
        (sum, row, r) => forward(layers, row).reduce((s, y, k) => s + y * learner.outputSlopes[k * rows + r], sum),
        0,
      );
    const base = loss();
    const derivative = (array, i) => {
      const old = array[i];
      array[i] += 1e-7;
      const slope = (loss() - base) / 1e-7;
      array[i] = old;
      return slope;
    };
    const expected = layers.flatMap(({ weights, bias }) => [
      ...weights[0].flatMap((_, i) => weights.map((unit) => derivative(unit, i))),
      ...bias.map((_, j) => derivative(bias, j)),
    ]);
    expect(largestDifference(learner.gradient.slice(0, expected.length), expected)).toBeLessThan(1e-4);
    const lastRow = learner.inputSlopes.filter((_, at) => at % rows === rows - 1);
    expect(
      largestDifference(
        lastRow,
        x.at(-1).map((_, i) => derivative(x.at(-1), i)),
      ),
    ).toBeLessThan(1e-4);
  };
  fc.assert(
    fc.property(
      fc.integer({ min: 1, max: 7 }),
      layersOf(['relu', 'tanh', 'smooth_relu', 'identity']),
      fc.integer({ min: 1, max: 3 }),
      fc.nat(),
      property,
    ),
    SEEDED,
  );
});

test("steps follow Adam's published update, with weight decay and a running mean", () => {
  const random = seededRandom(0, 'adam');
  const learner = new Learner({ inputs: 3, layers: [{ units: 2, activation: 'identity' }] }, 32, random);
  const twins = Array.from(learner.parameters, (value) => ({ value, mean: value, m: 0, v: 0 }));
  for (let t = 1; t <= 50; t++) {
    const gradient = draws(8, random);
    learner.gradient.set(gradient);
    learner.step(0.01, 0.1);
    for (const [i, twin] of twins.entries()) {
      twin.m = 0.9 * twin.m + 0.1 * gradient[i];
      twin.v = 0.999 * twin.v + 0.001 * gradient[i] ** 2;
      twin.value -= 0.01 * (0.1 * twin.value + twin.m / (1 - 0.9 ** t) / Math.sqrt(twin.v / (1 - 0.999 ** t)));
      twin.mean += ((twin.value - twin.mean) * 10) / (t + 9);
    }
  }
  expect(
    largestDifference(
      learner.parameters,
      twins.map(({ value }) => value),
    ),
  ).toBeLessThan(1e-5);
  expect(
    largestDifference(
      learner.mean,
      twins.map(({ mean }) => mean),
    ),
  ).toBeLessThan(1e-5);
});

test.each([
  ['classification', [Math.log(3)], 1, -Math.log(0.75), [-0.25]],
  ['multiclass', [0, Math.log(3), Math.log(4)], 1, -Math.log(3 / 8), [1 / 8, -5 / 8, 4 / 8]],
  ['regression', [3], 1, 2, [2]],
])('the %s loss and its derivatives are those worked out by hand', (task, outputs, target, loss, derivatives) => {
  const slopes = new Float32Array(outputs.length);
  const row = { outputs: Float32Array.from(outputs), slopes, first: 0, stride: 1, count: outputs.length };
  expect(LOSSES[task](row, target, 2)).toBeCloseTo(loss, 6);
  expect(
    largestDifference(
      slopes,
      derivatives.map((value) => 2 * value),
    ),
  ).toBeLessThan(1e-6);
});
