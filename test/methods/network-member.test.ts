import { expect, test } from 'vitest';
import { memberFeatures } from '../../src/methods/mlp/features.ts';
import { fitNetworkMember } from '../../src/methods/mlp/member.ts';
import { featureValue } from '../../src/model/network/network.ts';
import { auc } from '../../src/stats/roc.ts';
import { aucOn, largestDifference, scoresOf, setOf, toy } from './sets.ts';

const namesOf = (columns) => Object.keys(columns).filter((name) => name !== 'y' && name !== 'w');

/** The last fifth of the rows are the validation rows. */
async function train(columns, { task = 'classification', names = namesOf(columns), ...plan } = {}) {
  const set = setOf(columns, names, { task });
  const kept = Math.floor(0.8 * set.rows.length);
  const validation = set.rows.slice(kept);
  const training = { ...set, rows: set.rows.slice(0, kept) };
  return { set, validation, ...(await fitNetworkMember(training, { validation, work: 0.05, seed: 0, ...plan })) };
}

function testSet(draw) {
  const columns = toy(10_000, draw, 1);
  return setOf(columns, namesOf(columns));
}

/** Unit Gaussians 2 apart: the best AUC is Phi(2 / sqrt 2) = 0.9214. */
const shifted = ({ normal, row }) => ({ a: normal() + 2 * (row % 2), b: normal(), y: row % 2 });

test('it switches off forty variables of noise, and finds a product among them', async () => {
  const draw = ({ normal, uniform }) => {
    const x = Object.fromEntries(Array.from({ length: 43 }, (_, i) => [`x${10 + i}`, normal()]));
    return { ...x, y: Number(uniform() < 1 / (1 + Math.exp(-2 * x.x10 * x.x11 - x.x12))) };
  };
  const { model } = await train(toy(4000, draw), { work: 0.15 });
  const [{ weights }] = model.layers;
  const sizes = model.features.map((_, i) => Math.hypot(...weights.map((unit) => unit[i])));
  expect(sizes.slice(3).toSorted((a, b) => a - b)[20]).toBeLessThan(0.1 * Math.min(...sizes.slice(0, 3)));
  const set = testSet(draw);
  const [a, b, c] = set.inputs;
  const logOdds = a.map((_, row) => 2 * a[row] * b[row] + c[row]);
  expect(await aucOn(model, set)).toBeGreaterThan(auc(logOdds, set.targets, set.weights) - 0.01);
});

test('a short training finds a small difference of two strongly correlated variables', async () => {
  const draw = (random) => {
    const { a, b, y } = shifted(random);
    const common = random.uniform();
    return { sum: common + 0.02 * a, common, b, y };
  };
  const { model } = await train(toy(3000, draw));
  expect(await aucOn(model, testSet(draw))).toBeGreaterThan(0.89);
});

test('weights set the probability, and negative ones cancel', async () => {
  // At x = 0 the weights of signal and background are 3 - 2 and 3; at x = 1 they are 4 and 2 - 1.
  const [x, y, w] = [
    [0, 0, 0, 1, 1, 1],
    [1, 1, 0, 1, 0, 0],
    [3, -2, 3, 4, 2, -1],
  ];
  const { model } = await train(toy(12_000, ({ row }) => ({ x: x[row % 6], y: y[row % 6], w: w[row % 6] })));
  expect(largestDifference((await scoresOf(model, [[0, 1]]))[0], [0.25, 0.8])).toBeLessThan(0.03);
});

test('it does not learn the noise where two fifths of the weights are negative', async () => {
  const noise = ({ normal }) => Object.fromEntries(Array.from({ length: 10 }, (_, i) => [`noise${i}`, normal()]));
  const draw = (random) => ({ ...shifted(random), ...noise(random) });
  const weighted = (random) => ({ ...draw(random), w: random.uniform() < 0.4 ? -1 : 1 });
  // Only about 60 effective rows are left, so a single sample says little.
  let mean = 0;
  for (const seed of [0, 2, 3, 4])
    mean += (await aucOn((await train(toy(2000, weighted, seed))).model, testSet(draw))) / 4;
  expect(mean).toBeGreaterThan(0.82);
});

test('with weights over many orders of magnitude it comes near the best possible AUC', async () => {
  const { model } = await train(toy(8000, (random) => ({ ...shifted(random), w: Math.exp(2 * random.normal()) })));
  expect(await aucOn(model, testSet(shifted))).toBeGreaterThan(0.9);
});

test('it gives the probabilities of three classes', async () => {
  const columns = toy(9000, ({ normal, row }) => ({ x: normal() + 2 * (row % 3), y: row % 3 }));
  const { model } = await train(columns, { task: 'multiclass' });
  const densities = [Math.exp(-2), 1, Math.exp(-2)];
  const expected = densities.map((density) => density / (1 + 2 * Math.exp(-2)));
  expect(
    largestDifference(
      (await scoresOf(model, [[2]])).flatMap(([p]) => p),
      expected,
    ),
  ).toBeLessThan(0.04);
});

test('it estimates a value on its own scale', async () => {
  const columns = toy(4000, ({ uniform, normal }) => {
    const x = 2 * uniform() - 1;
    return { x, y: 5000 + 100 * x * x + normal() };
  });
  const { model } = await train(columns, { task: 'regression' });
  expect(largestDifference((await scoresOf(model, [[-0.5, 0, 0.8]]))[0], [5025, 5000, 5064])).toBeLessThan(2);
});

test.each(['classification', 'multiclass', 'regression'])(
  'in a %s, the validation scores are those of the stored network, with NaN and infinities',
  async (task) => {
    const odd = [NaN, Infinity, -Infinity, 3e38];
    const columns = toy(700, ({ normal, row }) => {
      const y = row % (task === 'classification' ? 2 : 3);
      return { a: odd[row % 11] ?? normal() + y, none: NaN, one: 1, y };
    });
    const { model, set, validation, validationScores } = await train(columns, { task });
    const held = set.inputs.map((column) => Array.from(validation, (row) => column[row]));
    const scores = await scoresOf({ ...model, link: 'identity' }, held);
    expect(validationScores).toHaveLength(task === 'multiclass' ? 3 : 1);
    for (const [k, values] of scores.entries())
      expect(largestDifference(values, validationScores[k])).toBeLessThan(1e-4);
  },
);

test('the scale of the weights and the order of the variables change nothing, and the seed does', async () => {
  const columns = toy(3000, (random) => ({ ...shifted(random), w: Math.exp(random.normal()) }));
  const scores = async (scale, plan) =>
    (await train({ ...columns, w: columns.w.map((w) => w * scale) }, { work: 0.01, ...plan })).validationScores;
  const usual = await scores(1);
  expect(await scores(3.7e-9, { names: ['b', 'a'] })).toEqual(usual);
  expect(await scores(1, { seed: 1 })).not.toEqual(usual);
});

test.each([
  ['three rows', toy(3, shifted), {}],
  ['no validation rows', toy(50, shifted), { validation: new Uint32Array() }],
  ['a constant target', toy(50, (random) => ({ ...shifted(random), y: 7 })), { task: 'regression' }],
  ['one row that holds all the weight', toy(50, (random) => ({ ...shifted(random), w: random.row ? 1e-30 : 1 })), {}],
  ['250 variables', toy(50, ({ normal, row }) => ({ ...Array.from({ length: 250 }, normal), y: row % 2 })), {}],
])('with %s, every score is finite', async (_, columns, plan) => {
  const { model, set } = await train(columns, plan);
  expect((await scoresOf(model, set.inputs))[0].every(Number.isFinite)).toBe(true);
});

/** The functions that a variable with this distribution gets besides its Gaussianised form. */
function furtherInputs(draw) {
  const columns = toy(20_000, (random) => ({ x: draw(random), y: 0 }));
  const [, ...further] = memberFeatures(setOf(columns, ['x']));
  return further.map((feature) => (x) => featureValue(feature, x));
}

test.each([-Math.PI, 0])('an angle from %f on gets its cosine and its sine', (start) => {
  const [cosine, sine] = furtherInputs(({ uniform }) => start + 2 * Math.PI * uniform());
  const angles = [0, 1, 2.5, 4, 6.28].map((x) => start + x);
  const products = angles.map((x) => (cosine(x) * cosine(1) + sine(x) * sine(1)) / 2);
  expect(
    largestDifference(
      products,
      angles.map((x) => Math.cos(x - 1)),
    ),
  ).toBeLessThan(0.01);
  expect([cosine(NaN), sine(NaN)]).toEqual([0, 0]);
});

test('an exponential variable also enters on its linear scale', () => {
  const [linear] = furtherInputs(({ uniform }) => -Math.log(1 - uniform()));
  // The median is ln 2, and the quantiles of one standard deviation are 0.1728 and 1.8410.
  const halfWidths = [-0.5, 0, 1, 3];
  const inputs = halfWidths.map((k) => linear(Math.LN2 + 0.8341 * k));
  expect(
    largestDifference(
      inputs,
      halfWidths.map((k) => (5 * k) / Math.hypot(5, k)),
    ),
  ).toBeLessThan(0.05);
});

test.each([
  ['a Gaussian variable', ({ normal }) => normal()],
  ['a variable that spans orders of magnitude', ({ normal }) => Math.exp(3 * normal())],
  ['a flag', ({ row }) => row % 2],
  ['a constant', () => 3],
])('%s gets no further input', (_, draw) => {
  expect(furtherInputs(draw)).toEqual([]);
});

test('it finds a spiral in two variables', async () => {
  const draw = ({ normal }) => {
    const [a, b] = [normal(), normal()];
    return { a, b, y: Number(Math.sin(2 * Math.atan2(b, a) + 4 * Math.hypot(a, b)) > 0) };
  };
  const { model } = await train(toy(5000, draw), { work: 0.1 });
  expect(await aucOn(model, testSet(draw))).toBeGreaterThan(0.95);
});
