import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { edgesAtOrBelow } from '../../src/methods/distribution.ts';
import { fitSplot } from '../../src/training/meta/sweights.ts';
import { areaOf, workshop } from '../methods/files.ts';
import { largestDifference, toy } from '../methods/sets.ts';
import { needs } from '../support/needs.ts';
import { mva, python } from '../support/run.ts';

const { folder, path, write, train, score } = workshop();
const variables = ['a', 'b'];

/** A narrow peak on a flat background, and two inputs that within each class are independent of the mass. */
function peak({ normal, uniform, row }) {
  const isSignal = Number(uniform() < 0.3);
  const M = isSignal ? 0.1 * normal() : 4 * uniform() - 2;
  const region = [0.35, 1, Infinity].findIndex((edge) => Math.abs(M) < edge);
  return { event: row, M, region: [1, 3, 2][region], a: normal() + isSignal, b: normal() * (1 + isSignal), isSignal };
}
const unlabelled = ({ isSignal: _, ...columns }) => columns;
const [DATA, MC, TEST] = [0, 1, 2].map((seed) => toy(12_000, peak, seed));
const [data, truth, mc] = [write('data.csv', unlabelled(DATA)), write('truth.csv', DATA), write('mc.csv', MC)];
const SPLOT = { datafiles: data, variables, use_splot: true, splot_mc_files: mc };
const SIDEBAND = {
  datafiles: data,
  variables,
  use_sideband_subtraction: true,
  sideband_variable: 'region',
  sideband_mc_files: mc,
};
const testArea = async (name) => areaOf(await score(name, TEST), TEST.isSignal);
const weightOf = ({ counts }, name) => counts.reduce((sum, count) => sum + (count.class === name) * count.weight, 0);
const sum = (values) => values.reduce((total, value) => total + value, 0);

describe('sWeights', () => {
  const weighted = (values, weights = values.map(() => 1)) => ({
    values: Float32Array.from(values),
    weights: Float64Array.from(weights),
  });

  test('are those worked out by hand for two bins', () => {
    // Signal is all in the second bin and background half in each: 30 and 50 events mean 60 background and 20 signal.
    const simulation = { ...weighted([0, 1, 1]), targets: Float32Array.of(0, 0, 1) };
    const { yields, sweights } = fitSplot('M', weighted([0, 1], [30, 50]), simulation);
    expect(largestDifference(yields, [60, 20])).toBeLessThan(1e-9);
    expect(largestDifference(sweights[1], [0, -1, 1])).toBeLessThan(1e-9);
    expect(largestDifference(sweights[0], [0, 2, 0])).toBeLessThan(1e-9);
  });

  test("agree with hep_ml's, for weighted data", (context) => {
    needs(context, 'python');
    const events = weighted(
      DATA.M,
      DATA.event.map((event) => 1 + (event % 3)),
    );
    const { edges, sweights } = fitSplot('M', events, { ...weighted(MC.M), targets: Float32Array.from(MC.isSignal) });
    const expected = python(
      `
import numpy
from hep_ml.splot import compute_sweights
from scipy.optimize import brentq
mc, y, data, w = (numpy.array(given[name]) for name in ('mc', 'y', 'data', 'w'))
edges = numpy.sort(numpy.float32(mc))[len(mc) // 100 :: len(mc) // 100]
at = lambda values: numpy.searchsorted(edges, numpy.float32(values), 'right')
b, s = (numpy.bincount(at(mc[y == k]), minlength=100)[at(data)] / (y == k).sum() for k in (0, 1))
f = brentq(lambda f: (w * (s - b) / (f * s + (1 - f) * b)).sum(), 0.01, 0.99, xtol=1e-14)
p = numpy.c_[(1 - f) * b, f * s]
answer((compute_sweights(p / p.sum(1, keepdims=True), sample_weight=w).values / w[:, None]).T)`,
      { mc: MC.M, y: MC.isSignal, data: DATA.M, w: [...events.weights] },
    );
    for (const k of [0, 1]) {
      expect(
        largestDifference(
          events.values.map((M) => sweights[k][edgesAtOrBelow(edges, M)]),
          expected[k],
        ),
      ).toBeLessThan(1e-6);
    }
  });
});

test.for([
  { method: 'AdaBoost', nTrees: 50 },
  { method: 'FastBDT', nTrees: 50, sPlot: true },
  { method: 'MLP', hidden_layers_architecture: '8', max_epochs: 10 },
  { method: 'Auto', effort: 'quick' },
])('without labels, $method comes within 0.02 of the AUC of training on the truth', async (method, context) => {
  if (method.method === 'Auto') needs(context, 'sweeps');
  const { sPlot: _, ...unpaired } = method;
  await train('truth.json', { datafiles: truth, variables, ...unpaired });
  const best = await testArea('truth.json');
  expect(best).toBeGreaterThan(0.8);
  for (const meta of [
    { ...SPLOT, ...method },
    { ...SPLOT, ...method, splot_boosted: true },
    { ...SIDEBAND, ...unpaired },
  ]) {
    await train('blind.json', meta);
    expect(await testArea('blind.json')).toBeGreaterThan(best - 0.02);
  }
});

test('sPlot finds the yields, and both copies of a row lie in its fold', async () => {
  const result = await train('splot.json', { ...SPLOT, method: 'Fisher' });
  expect(Math.abs(weightOf(result, 'signal') - sum(DATA.isSignal))).toBeLessThan(100);
  // A row's two sWeights add up to 1.
  for (const fold of [0, 1]) {
    const counts = result.counts.filter((count) => count.fold === fold);
    expect(counts.map(({ rows }) => rows)).toEqual([6000, 6000]);
    expect(sum(counts.map(({ weight }) => weight))).toBeCloseTo(6000, 6);
  }
});

test("combined sPlot multiplies the model's odds by the likelihood ratio of the mass", async () => {
  const result = await train('both.json', { ...SPLOT, method: 'Fisher', splot_combined: true });
  expect(result).toMatchObject({ extra_paths: [path('both_splot.json'), path('both_pdf.json')], out_of_fold: null });
  const [p, q] = [await score('both_splot.json', TEST), await score('both_pdf.json', TEST)];
  const expected = Array.from(p, (_, i) => (p[i] * q[i]) / (p[i] * q[i] + (1 - p[i]) * (1 - q[i])));
  expect(largestDifference(await score('both.json', TEST), expected)).toBeLessThan(1e-5);
  expect(await testArea('both.json')).toBeGreaterThan(0.95);
});

test("sideband subtraction leaves the simulation's signal in region 1, and the rest of the data as background", async () => {
  const result = await train('sideband.json', { ...SIDEBAND, method: 'Fisher' });
  expect(weightOf(result, 'signal')).toBeCloseTo(sum(MC.isSignal.filter((_, row) => MC.region[row] === 1)), 6);
  expect(weightOf(result, 'background')).toBeCloseTo(12_000 - sum(MC.isSignal), 6);
  expect(result.warnings).toEqual([]);
});

describe('reweighting', () => {
  const draw =
    (isData) =>
    ({ normal, row }) => ({ event: row, a: (1 + 0.1 * isData) * normal() + 0.3 * isData, b: normal() - 0.3 * isData });
  const REWEIGHTING = {
    datafiles: mc,
    variables,
    use_reweighting: true,
    reweighting_data_files: write('real.csv', toy(10_000, draw(1), 3)),
    reweighting_mc_files: write('simulated.csv', toy(20_000, draw(0), 4)),
    reweighting_identifier: path('factor.json'),
  };
  const fresh = toy(
    30_000,
    (given) => ({ ...draw(Number(given.row % 4 < 2))(given), isSignal: Number(given.row % 4 < 2) }),
    5,
  );
  const separation = async (w) => {
    const datafiles = write('fresh.csv', { ...fresh, w });
    const result = await train('fresh.json', {
      datafiles,
      variables,
      weight_variable: 'w',
      method: 'FastBDT',
      nTrees: 50,
    });
    return result.out_of_fold.auc;
  };

  test.each(['AdaBoost', 'FastBDT'])('by %s leaves a fresh classifier an AUC under 0.52', async (method) => {
    expect(await separation(fresh.a.map(() => 1))).toBeGreaterThan(0.6);
    await train('reweighted.json', { ...REWEIGHTING, method, nTrees: 60 });
    const factors = await score('factor.json', fresh);
    expect(await separation(fresh.isSignal.map((isData, row) => (isData ? 1 : factors[row])))).toBeLessThan(0.52);
  });

  test('trains with the stored factors, which are 1 where the variable is not, and scale as the yields do', async () => {
    const options = { method: 'Fisher', reweighting_variable: 'flag', alias: ['flag=region == 2'] };
    const result = await train('reweighted.json', { ...REWEIGHTING, ...options });
    const factors = await score('factor.json', MC);
    expect(factors.every((factor, row) => (MC.region[row] === 2) !== (factor === 1))).toBe(true);
    const chosen = factors.filter((_, row) => MC.region[row] === 2 && !MC.isSignal[row]);
    expect(sum(chosen) / chosen.length).toBeCloseTo(10_000 / 20_000, 5);
    expect(weightOf(result, 'background')).toBeCloseTo(sum(factors.filter((_, row) => !MC.isSignal[row])), 2);
  });
});

test.each([
  [{ ...SPLOT, use_reweighting: true }, /Choose one of '--use_splot', '--use_reweighting'/],
  [{ ...SPLOT, use_splot: false }, /--splot_mc_files has no effect without --use_splot/],
  [{ ...SPLOT, splot_mc_files: undefined }, /--use_splot needs --splot_mc_files/],
  [{ ...SPLOT, variables: ['a', 'M'] }, /'M' is the --splot_variable/],
  [{ ...SPLOT, negative_weights: 'ignore' }, /subtracts with negative weights/],
  [{ ...SPLOT, signal_class: 7 }, /no signal of positive weight in .*mc.csv/],
  [
    { ...SPLOT, datafiles: write('far.csv', { event: [0, 1], M: [1.5, -1.5], a: [0, 1], b: [0, 1] }) },
    /finds no signal/,
  ],
  [{ ...SIDEBAND, sideband_variable: 'min(region, 2)' }, /no weight where 'min\(region, 2\)' is 3/],
  [{ ...SIDEBAND, weight_variable: '1 + 9 * isSignal' }, /Scale it to the data/],
])('a mistake in the options is named: %#', async (options, message) => {
  await expect(train('wrong.json', options)).rejects.toThrow(message);
});

test('with __hash__, the two copies that sPlot makes of a row are not taken for candidates', async () => {
  const { warnings } = await train('hashed.json', { ...SPLOT, event_variable: '__hash__', nTrees: 2 });
  expect(warnings).toEqual([]);
});

test("the command takes basf2's spelling, and never writes over the simulation", () => {
  const flags =
    '--datafiles data.csv --variables a b --method Fisher --use_sideband_substraction true --sideband_variable region --sideband_mc_files mc.csv';
  const run = (identifier) => mva(['teacher', ...flags.split(' '), '--identifier', identifier], { cwd: folder });
  expect(run('cli.json').status).toBe(0);
  expect(JSON.parse(readFileSync(path('cli.json'), 'utf8')).options.sideband_variable).toBe('region');
  expect(run('./mc.csv').stderr).toMatch(/input/);
});

describe('the inputs must be independent of the discriminating variable', () => {
  const withC = (columns, name) => write(name, { ...columns, c: columns.b.map((b, row) => 0.5 * b + columns.M[row]) });
  const [dependentData, dependentMc] = [withC(unlabelled(DATA), 'data-c.csv'), withC(MC, 'mc-c.csv')];
  const quick = { nTrees: 3, datafiles: dependentData, variables: ['a', 'c'] };

  test.each([
    ['sPlot, in the simulation', { ...SPLOT, splot_mc_files: dependentMc }, 'simulated background'],
    ['sPlot, in the data alone', SPLOT, 'the data'],
    ['sidebands, in the simulation', { ...SIDEBAND, sideband_mc_files: dependentMc }, 'simulated background'],
    ['sidebands, in the data alone', SIDEBAND, 'sidebands of the data'],
  ])('%s: a dependence is named, and no AUC is given', async (_, options, place) => {
    const { warnings, out_of_fold } = await train('dependent.json', { ...options, ...quick });
    expect(warnings).toEqual([
      expect.stringMatching(new RegExp(`^'c' depends on '(M|region)' \\(\\d+σ in (the )?${place}\\)\\. `)),
    ]);
    expect(out_of_fold).toBeNull();
  });

  test.each([SPLOT, SIDEBAND])('independent inputs pass', async (options) => {
    const { warnings, out_of_fold } = await train('independent.json', { ...options, nTrees: 3 });
    expect([warnings, out_of_fold.auc > 0.7]).toEqual([[], true]);
  });
});

describe('the closure of a reweighting', () => {
  const sample = (name, mean, width, seed) => {
    const columns = toy(
      6000,
      ({ normal, row }) => ({ event: row, a: mean + width * normal(), isSignal: Number(row % 7 < 2) }),
      seed,
    );
    return { columns, file: write(name, columns) };
  };
  const simulation = sample('control-mc.csv', 0, 1, 5);
  const options = {
    datafiles: simulation.file,
    variables: ['a'],
    use_reweighting: true,
    reweighting_mc_files: simulation.file,
  };

  test('is reached with the default method, and reported', async () => {
    const { file } = sample('control-data.csv', 0.4, 1.2, 6);
    const { closure, warnings } = await train('closed.json', {
      ...options,
      reweighting_data_files: file,
      reweighting_identifier: path('f.json'),
    });
    const factors = [...(await score('f.json', simulation.columns))];
    expect(
      Math.abs(sum(factors.map((factor, row) => factor * simulation.columns.a[row])) / sum(factors) - 0.4),
    ).toBeLessThan(0.06);
    // The largest distance between the two normal distributions is 0.154.
    expect(Math.abs(closure[0].before - 0.154)).toBeLessThan(0.025);
    expect([closure[0].after < 0.03, warnings]).toEqual([true, []]);
  });

  test('fails with a warning where the simulation does not cover the data', async () => {
    const bounded = write('bounded.csv', { ...simulation.columns, a: simulation.columns.a.map((a) => -Math.abs(a)) });
    const { warnings } = await train('open.json', {
      ...options,
      nTrees: 5,
      reweighting_mc_files: bounded,
      reweighting_data_files: simulation.file,
    });
    expect(warnings).toEqual([
      expect.stringContaining("does not close: the simulation still differs from the data in 'a'"),
    ]);
  });
});
