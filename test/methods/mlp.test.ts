import { expect, test } from 'vitest';
import { hiddenSizes, MLP } from '../../src/methods/mlp/method.ts';
import { aucOn, fit, largestDifference, scoresOf, setOf, toy } from './sets.ts';

const SMALL = { hidden_layers_architecture: '16', max_epochs: 30 };

/** Unit Gaussians 2 apart along a + b: the best AUC is Phi(2 / sqrt 2) = 0.9214. */
const shifted = ({ normal, row }) => {
  const y = row % 2;
  return { a: normal() + Math.SQRT2 * y, b: 1000 + 0.1 * (normal() + Math.SQRT2 * y), c: normal(), y };
};
const NAMES = ['a', 'b', 'c'];
const TRAINING = toy(4000, shifted);
const TEST = setOf(toy(20_000, shifted, 1), NAMES);

test.each([['standardise'], ['gaussianise'], ['decorrelate'], ['pca'], ['gaussianise', 'pca']].map((steps) => [steps]))(
  'with the preprocessing %s it comes near the best possible AUC',
  async (preprocessing) => {
    const { model } = await fit(MLP, setOf(TRAINING, NAMES), { ...SMALL, preprocessing });
    expect(Math.abs((await aucOn(model, TEST)) - 0.9214)).toBeLessThan(0.007);
  },
);

test.each(['decorrelate', 'pca'])(
  'the stored %s layer makes the inputs uncorrelated, with variance 1',
  async (step) => {
    const set = setOf(TRAINING, NAMES);
    const { model } = await fit(MLP, set, { max_epochs: 1, preprocessing: [step] });
    const white = await scoresOf({ ...model, link: 'identity', layers: model.layers.slice(0, 1) }, set.inputs);
    const products = white.flatMap((u) => white.map((v) => u.reduce((sum, x, i) => sum + x * v[i], 0) / u.length));
    expect(largestDifference(products, [1, 0, 0, 0, 1, 0, 0, 0, 1])).toBeLessThan(1e-4);
  },
);

test('Gaussianising a log-normal variable gives its logarithm', async () => {
  const columns = toy(40_000, ({ normal, row }) => ({ x: Math.exp(normal()), y: row % 2 }));
  const { model } = await fit(MLP, setOf(columns, ['x']), { ...SMALL, max_epochs: 1 });
  const z = [-2, -1, 0, 0.5, 2];
  const [shaped] = await scoresOf({ ...model, link: 'identity', layers: [] }, [z.map(Math.exp)]);
  expect(largestDifference(shaped, z)).toBeLessThan(0.05);
});

test.each(['relu', 'tanh'])('%s units learn an exclusive or', async (activation) => {
  const draw = ({ normal }) => {
    const [a, b] = [normal(), normal()];
    return { a, b, y: Number(a * b > 0) };
  };
  const { model } = await fit(MLP, setOf(toy(2000, draw), ['a', 'b']), { ...SMALL, activation });
  expect(await aucOn(model, setOf(toy(2000, draw, 1), ['a', 'b']))).toBeGreaterThan(0.99);
});

test('weights set the probability, and negative ones cancel', async () => {
  // At x = 0 the weights of signal and background are 3 - 2 and 3; at x = 1 they are 4 and 2 - 1.
  const cases = [
    [0, 1, 3],
    [0, 1, -2],
    [0, 0, 3],
    [1, 1, 4],
    [1, 0, 2],
    [1, 0, -1],
  ];
  const columns = toy(6000, ({ row }) => ({ x: cases[row % 6][0], y: cases[row % 6][1], w: cases[row % 6][2] }));
  const { model } = await fit(MLP, setOf(columns, ['x']), { ...SMALL, validation_fraction: 0 });
  expect(largestDifference((await scoresOf(model, [[0, 1]]))[0], [0.25, 0.8])).toBeLessThan(0.02);
});

test('a toy with 30% negative weights trains to within 0.01 of the best AUC', async () => {
  const columns = toy(10_000, (draw) => ({ ...shifted(draw), w: draw.uniform() < 0.3 ? -1 : 1 }));
  const { model } = await fit(MLP, setOf(columns, NAMES));
  expect(await aucOn(model, TEST)).toBeGreaterThan(0.9114);
});

test('being missing is itself an input, and every score is finite', async () => {
  const odd = [Infinity, -Infinity, 3e38];
  const columns = toy(2000, ({ normal, row }) => ({
    x: row % 2 ? NaN : (odd[row / 2] ?? normal()),
    none: NaN,
    one: 1,
    y: row % 2,
  }));
  for (const preprocessing of [['gaussianise'], ['standardise', 'decorrelate']]) {
    const { model } = await fit(MLP, setOf(columns, ['x', 'none', 'one']), { ...SMALL, preprocessing });
    const [scores] = await scoresOf(model, [
      [NaN, 0, Infinity, -Infinity],
      [NaN, NaN, 5, 5],
      [1, 1, NaN, Infinity],
    ]);
    expect(scores[0]).toBeGreaterThan(0.95);
    expect(scores[1]).toBeLessThan(0.05);
    expect(scores.every(Number.isFinite)).toBe(true);
  }
});

test('the scale of the weights and the order of the variables change nothing, and the seed does', async () => {
  const w = TRAINING.c.map((c) => Math.exp(c));
  const train = async (names, scale, seed) => {
    const set = setOf({ ...TRAINING, w: w.map((weight) => weight * scale) }, names);
    const { model } = await fit(MLP, set, { ...SMALL, max_epochs: 3, preprocessing: ['gaussianise', 'pca'] }, seed);
    return (await scoresOf(model, set.inputs))[0].slice(0, 100);
  };
  const usual = await train(NAMES, 1, 0);
  expect(await train(['c', 'a', 'b'], 3.7e-9, 0)).toEqual(usual);
  expect(await train(NAMES, 1, 1)).not.toEqual(usual);
});

test('training on noise stops early, before it has learnt the noise', async () => {
  const set = setOf(
    toy(1000, ({ normal, row }) => ({ a: normal(), b: normal(), c: normal(), y: row % 2 })),
    NAMES,
  );
  const early = await fit(MLP, set);
  const late = await fit(MLP, set, { validation_fraction: 0, max_epochs: 100, weight_decay: 0 });
  expect(early.stopped).toMatch(/validation loss/);
  expect(await aucOn(early.model, set)).toBeLessThan(0.7);
  expect(await aucOn(late.model, set)).toBeGreaterThan(0.85);
});

test('it gives the probabilities of three classes', async () => {
  const columns = toy(9000, ({ normal, row }) => ({ x: normal() + 2 * (row % 3), y: row % 3 }));
  const { model } = await fit(MLP, setOf(columns, ['x'], { task: 'multiclass' }), SMALL);
  const densities = [0, 2, 4].map((mean) => Math.exp(-((2 - mean) ** 2) / 2));
  const expected = densities.map((density) => density / (densities[0] + densities[1] + densities[2]));
  expect(
    largestDifference(
      (await scoresOf(model, [[2]])).map(([p]) => p),
      expected,
    ),
  ).toBeLessThan(0.04);
});

test('it estimates a value on its own scale', async () => {
  const columns = toy(4000, ({ uniform, normal }) => {
    const x = 2 * uniform() - 1;
    return { x, y: 5000 + 100 * x * x + normal() };
  });
  const { model, score } = await fit(MLP, setOf(columns, ['x'], { task: 'regression' }));
  expect(score).toBe('value');
  expect(largestDifference((await scoresOf(model, [[-0.5, 0, 0.8]]))[0], [5025, 5000, 5064])).toBeLessThan(2);
});

test('layer sizes are formulas in N, rounded down', async () => {
  expect(await hiddenSizes('3*N, N/2 + 1,max(N, 8),4,4', 5)).toEqual([15, 3, 8, 4, 4]);
  expect(await hiddenSizes('', 5)).toEqual([]);
  await expect(hiddenSizes('N-5', 5)).rejects.toThrow(/gives a layer 0 units/);
  await expect(hiddenSizes('3*K', 5)).rejects.toThrow(/--hidden_layers_architecture.*3\*K/);
});

test.each([
  [{ adversary: 1 }, /--adversary needs --spectators/],
  [{ batch_size: 100 }, /multiple of 32/],
])('%o is refused with the reason', async (options, message) => {
  await expect(fit(MLP, setOf(TRAINING, NAMES), options)).rejects.toThrow(message);
});
