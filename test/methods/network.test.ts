import fc from 'fast-check';
import { expect, test } from 'vitest';
import { gaussian, seededRandom } from '../../src/core/random.ts';
import { Learner } from '../../src/methods/mlp/learner.ts';
import { LOSSES } from '../../src/methods/mlp/loss.ts';
import { SoapLearner } from '../../src/methods/mlp/soap.ts';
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

const dot = (a, b) => a.reduce((sum, value, k) => sum + value * b[k], 0);
const transposed = (matrix) => matrix[0].map((_, j) => matrix.map((row) => row[j]));
const times = (a, b) => a.map((row) => transposed(b).map((column) => dot(row, column)));
const matrixOf = (height, width, random) => Array.from({ length: height }, () => draws(width, random));

/** The slow twin of the kernel `orthonormalise`. */
function gramSchmidt(matrix) {
  const done = [];
  for (const row of matrix) {
    const rest = row.map((value, k) => done.reduce((sum, unit) => sum - dot(row, unit) * unit[k], value));
    done.push(rest.map((value) => value / Math.hypot(...rest)));
  }
  return done;
}

test.each([
  [2, 5],
  [8, 36],
  [18, 50],
])("SOAP's steps with %i inputs and %i units are Adam's, in the basis that plain loops find", (inputs, units) => {
  const random = seededRandom(inputs, 'soap');
  const size = inputs + 1;
  const layers = [
    { units, activation: 'relu' },
    { units: 1, activation: 'identity' },
  ];
  const learner = new SoapLearner({ inputs, layers }, 16, random);
  const values = Array.from(learner.parameters.subarray(0, size * units));
  const [m, v] = [values.map(() => 0), values.map(() => 0)];
  let basis = Array.from({ length: size }, (_, i) => Array.from({ length: size }, (_, j) => Number(i === j)));
  let products = basis.map((row) => row.map(() => 0));
  for (let done = 0; done < 25; done++) {
    const gradient = matrixOf(size, units, random);
    learner.gradient.set(gradient.flat());
    learner.step(0.01, 0.1);
    if (done < 4 || done % 4 === 0) {
      products = times(gradient, transposed(gradient)).map((row, i) => row.map((p, j) => p + 0.9 * products[i][j]));
    }
    if (done < 4 || done % 20 === 0) {
      const ridge = 1e-5 * products.reduce((sum, row, i) => sum + row[i], 0);
      basis = gramSchmidt(times(basis, products).map((row, i) => row.map((p, j) => p + ridge * basis[i][j])));
    }
    const steps = times(basis, gradient).map((row, i) =>
      row.map((slope, j) => {
        const k = i * units + j;
        m[k] = 0.6 * m[k] + 0.4 * slope;
        v[k] = 0.99 * v[k] + 0.01 * slope ** 2;
        return m[k] / (1 - 0.6 ** (done + 1)) / Math.sqrt(v[k] / (1 - 0.99 ** (done + 1)));
      }),
    );
    for (const [k, step] of times(transposed(basis), steps).flat().entries())
      values[k] -= 0.01 * (0.1 * values[k] + step);
  }
  expect(largestDifference(learner.parameters.subarray(0, values.length), values)).toBeLessThan(1e-4);
});

test('the penalty on inputs spares the leading input and the bias, shrinks a weak input and removes a weaker one', () => {
  const learner = new SoapLearner({ inputs: 3, layers: [{ units: 2, activation: 'identity' }] }, 16, () => 0);
  learner.parameters.set([2, -2, 1, -1, 0.1, 0.1, 0.01, 0.01]);
  learner.shrinkInputs(0.2);
  const weak = 1 - 0.2 * (1 - 1 / Math.sqrt((16 + 1 + 1e-4) / (4 + 1 + 0.01)));
  expect(largestDifference(learner.parameters, [2, -2, weak, -weak, 0, 0, 0.01, 0.01])).toBeLessThan(1e-6);
});

test('the kernel gives the features of the plain search, on knots, between them and beyond them', async () => {
  const property = async (count, seed) => {
    const random = seededRandom(seed, 'feature');
    const knots = [...new Set(draws(count, random).map(Math.fround))].sort((a, b) => a - b);
    const feature = { variable: 0, knots, values: draws(knots.length, random), missing: 7 };
    const x = [...knots, ...draws(50, random).map(Math.fround), NaN, Infinity, -Infinity];
    const [scores] = await scoresOf({ kind: 'network', link: 'identity', features: [feature], layers: [] }, [x]);
    expect([...scores]).toEqual(x.map((value) => featureValue(feature, value)));
  };
  await fc.assert(fc.asyncProperty(fc.nat(70), fc.nat(), property), SEEDED);
});
