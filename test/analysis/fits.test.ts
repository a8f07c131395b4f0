// Small analyses whose right result follows from a closed formula.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { needs } from '../support/needs.ts';
import { scratchFolder } from '../support/run.ts';
import { expectAgreementWithPyhf } from './pyhf.ts';
import { alike, regionOf, runPlain } from './support.ts';

const scratch = scratchFolder();
const run = (name, tables, more) => runPlain(join(scratch, name), tables, more);
const SR = { type: 'signal', cut: '0 < x < 1' };
const CR = { type: 'control', cut: '1 < x < 2' };
const THREE_BINS = { sr: { type: 'signal', variable: 'x', bins: [0, 1, 2, 3] } };
const ASYMPTOTIC = { fit: { calculator: 'asymptotic' } };
const asimovZ = (s, b) => Math.sqrt(2 * ((s + b) * Math.log1p(s / b) - s));

test.for([
  ['s', 0.3, 4.63],
  ['b', 0.2, 2.02],
])(
  "without data, an uncertainty on '%s' gives pyhf's significance on the nominal Asimov data",
  async ([name, share, z]) => {
    const samples = { [name]: { normalisation_uncertainty: share } };
    const result = await run(`nominal ${name}`, { s: alike(2000, 50), b: alike(10_000, 100) }, { samples });
    expect(result.significance.expected).toBeCloseTo(z, 2);
    expect(result.parameters).toEqual([{ name: `alpha_${name}`, value: 0, error: expect.closeTo(1, 6) }]);
    expect([result.warnings, result.goodness_of_fit, regionOf(result, 'sr').post_fit]).toEqual([[], null, null]);
  },
);

test('a signal far above the background has a large expected significance', async () => {
  const samples = { s: { normalisation_uncertainty: 0.3 } };
  const result = await run('large', { s: alike(100, 4000), b: alike(20_000, 75) }, { samples });
  expect(result.significance.expected / asimovZ(4000, 75)).toBeCloseTo(0.99, 1);
});

test('while the signal region is blind, only the control region measures the background', async () => {
  const tables = {
    s: alike(500, 100),
    b: [...alike(8000, 3000), ...alike(8000, 400, 1.5)],
    d: [...alike(3700), ...alike(480, 480, 1.5)],
  };
  const more = { samples: { b: { free_normalisation: true } }, regions: { sr: { ...SR, blind: true }, cr: CR } };
  const result = await run('blind', tables, more);
  const error = 1.2 * Math.sqrt(1 / 480 + 1 / 8000);
  expect(result.parameters).toEqual([{ name: 'k_b', value: expect.closeTo(1.2, 5), error: expect.closeTo(error, 4) }]);
  const { weight, weight_error } = regionOf(result, 'sr').post_fit.background;
  expect([weight, weight_error]).toEqual([
    expect.closeTo(3600, 2),
    expect.closeTo(3600 * Math.sqrt(1 / 480 + 2 / 8000), 0),
  ]);
  expect(result.significance.expected).toBeCloseTo(100 / Math.sqrt(3600 + weight_error ** 2), 1);
  expect([result.signal_strength.observed, result.ranking.data]).toEqual([null, 'expected']);
});

const ONE_EVENT = { s: alike(2000, 10), b: alike(1, 2), d: alike(16) };

test('one simulated event is a Poisson measurement of the background', async () => {
  const { significance } = await run('one event', ONE_EVENT);
  // The on/off problem, with 16 events on, 1 event off, and exposures of 2 to 1.
  expect(significance.observed).toBeCloseTo(Math.sqrt(2 * (16 * Math.log(16 / (34 / 3)) + Math.log(3 / 17))), 5);
});

const EMPTY_SAMPLE = {
  s: alike(2000, 10),
  b: [...alike(2000, 2), ...alike(2000, 50, 1.5)],
  qcd: alike(40, 400, 1.5),
  d: [...alike(12), ...alike(450, 450, 1.5)],
};

test('a sample without an event in the signal region may still be there', async () => {
  const result = await run('empty', EMPTY_SAMPLE, { regions: { sr: SR, cr: CR }, fit: { toys: 500 } });
  // Without signal, the best fit has 12 / 1.1 events, of which all but 2 are from 'qcd', at 10 for each simulated one.
  const unseen = (12 / 1.1 - 2) / 10;
  expect(result.significance.observed).toBeCloseTo(Math.sqrt(2 * (12 / 1.1 - 12 + 12 * Math.log(1.1) + unseen)), 3);
  expect(result.warnings).toEqual([expect.stringMatching(/'qcd' has no simulated event here.*weighs about 10/)]);
  expect(regionOf(result, 'sr').pre_fit.yields[2]).toEqual({ sample: 'qcd', weight: 0, weight_error: 10 });
  expect(readFileSync(join(scratch, 'empty/out/yields.tex'), 'utf8')).toContain('qcd & 400 $\\pm$ 63 & 0 $\\pm$ 10 &');
});

test('pyhf reads the Poisson constraints of the workspace as we do', async (context) => {
  needs(context, 'python');
  const excess = { ...EMPTY_SAMPLE, b: [...alike(3, 2), ...alike(2000, 50, 1.5)] };
  expectAgreementWithPyhf([
    await run('pyhf one event', ONE_EVENT, ASYMPTOTIC),
    await run('pyhf empty', excess, { regions: { sr: SR, cr: CR }, ...ASYMPTOTIC }),
  ]);
});

test('no event on a background of 3 excludes 3.00 signal events, by toys', async () => {
  const tables = { s: alike(5000, 1), b: alike(5000, 3), d: alike(1, 1, -5) };
  const { limit, calculator, cls_curve, warnings } = await run('low', tables);
  expect(limit.observed).toBeCloseTo(-Math.log(0.05), 2);
  expect([calculator.name, warnings]).toEqual(['toys', []]);
  for (const { mu, observed } of cls_curve) expect(observed / Math.exp(-mu)).toBeCloseTo(1, 1);

  const forced = await run('low', tables, ASYMPTOTIC);
  expect(forced.limit.observed).toBeCloseTo(2.57, 2);
  expect(forced.warnings).toEqual([expect.stringContaining('asymptotic formulae give limits that are too strong')]);
});

test('a model that does not fit draws warnings of that, of the pull and of its bound', async () => {
  const inBins = (count, yields) => yields.flatMap((sum, bin) => alike(count ?? sum, sum, bin + 0.5));
  const tables = { s: inBins(500, [0, 1, 10]), b: inBins(3000, [1000, 100, 10]), d: inBins(undefined, [1500, 60, 25]) };
  const more = { samples: { b: { normalisation_uncertainty: 0.03 } }, regions: THREE_BINS, ...ASYMPTOTIC };
  const { warnings } = await run('bad', tables, more);
  expect(warnings.join('\n')).toMatch(
    /does not fit the data.*\n.*'alpha_b' at its bound, 5.*\n.*pulls 'alpha_b' by 5.0σ/,
  );
});

test('the goodness of fit is the deviance of the bins that the signal cannot mend', async () => {
  const tables = {
    s: alike(100, 50, 2.5),
    b: [0.5, 1.5, 2.5].flatMap((x) => alike(10_000, 30, x)),
    d: [...alike(38), ...alike(24, 24, 1.5), ...alike(70, 70, 2.5)],
  };
  const { goodness_of_fit, warnings } = await run('goodness', tables, { regions: THREE_BINS, ...ASYMPTOTIC });
  const deviance = 2 * (38 * Math.log(38 / 30) - 8 + 24 * Math.log(24 / 30) + 6);
  expect(goodness_of_fit).toEqual({
    deviance: expect.closeTo(deviance, 1),
    degrees_of_freedom: 2,
    p_value: expect.closeTo(Math.exp(-deviance / 2), 2),
  });
  expect(warnings).toEqual([]);
});

test('a normalisation uncertainty of 10 is named as 1000%', async () => {
  const samples = { b: { normalisation_uncertainty: 10 } };
  const { warnings } = await run('percent', { s: alike(50, 50), b: alike(50, 500) }, { samples });
  expect(warnings[0]).toContain('which means 1000%. For 10%, write 0.1.');
});

test('each model of a scan gets the limit that it has alone, also on its cross section', async () => {
  const tables = { s: alike(200, 200), s2: alike(100, 100), b: alike(2000, 1000), d: alike(1010) };
  const scaled = (fb) => ({ type: 'signal', cross_section: `${fb} fb`, sum_of_weights: 400 });
  const samples = { s: scaled(100), s2: scaled(600) };
  const scanOf = (signal) => run('scan', tables, { samples, fit: { signal } });
  const [alone, listed, named] = [
    await scanOf('s2'),
    await scanOf(['s', 's2']),
    await scanOf({ one: 's2', both: ['s', 's2'] }),
  ];
  expect(alone.scan).toEqual([]);
  expect(listed.scan.map(({ name, cross_section }) => [name, cross_section])).toEqual([
    ['s', 100],
    ['s2', 600],
  ]);
  expect(listed.scan[1].limit).toEqual(alone.limit);
  expect(listed.scan[1].cross_section_limit.observed).toBeCloseTo(600 * alone.limit.observed, 9);
  // 's' has twice the efficiency of 's2'.
  expect(listed.scan[1].cross_section_limit.expected / listed.scan[0].cross_section_limit.expected).toBeCloseTo(2, 1);
  // A list is one signal in the main fit, and of named models the first is.
  expect([named.limit, named.scan[1].limit]).toEqual([alone.limit, listed.limit]);
  expect(readFileSync(join(scratch, 'scan/out/report.html'), 'utf8')).toContain('Limits on the signal models');
});

const numbered = (rows, more = {}) =>
  rows.map((row, i) => ({ ...row, y: Math.sin(i + (more.job ?? 0) / 7), event: i, ...more }));
const SMALL = { s: alike(30, 30), b: alike(3000, 900) };

test('several candidates for one event number draw a warning, unless the cut keeps only one', async () => {
  const d = alike(900).map((row, i) => ({ ...row, event: Math.floor(i / 3), rank: i % 3 }));
  const { warnings } = await run('candidates', { ...SMALL, d });
  expect(warnings).toEqual([expect.stringContaining("Event numbers repeat in 'd': 600 of the 900 selected rows")]);
  const best = { s: SMALL.s, b: alike(1000, 300) };
  const ranked = Object.fromEntries(
    Object.entries(best).map(([name, rows]) => [name, rows.map((row) => ({ ...row, rank: 0 }))]),
  );
  const regions = { sr: { type: 'signal', cut: 'rank == 0' } };
  expect((await run('best', { ...ranked, d }, { regions })).warnings).toEqual([]);
});

test.for([
  [
    'the same run in two data samples',
    { d: { run: 7 }, d2: { run: 7, job: 1 } },
    /data samples 'd' and 'd2' share event numbers/,
  ],
  ['other runs in two data samples', { d: { run: 7 }, d2: { run: 8 } }, /^$/],
  [
    'the same run in two files of data',
    { d_1: { run: 7 }, d_2: { run: 7, job: 1 } },
    /repeat in 'd': d_1.csv and d_2.csv/,
  ],
  ['jobs of data without a run', { d_1: {}, d_2: { job: 1 } }, /^$/],
  ['jobs of simulation that each count from 0', { c_1: { run: 1 }, c_2: { run: 1, job: 1 } }, /^$/],
  ['a copied file of simulation', { c_1: {}, c_2: {} }, /repeat in 'c': c_1.csv and c_2.csv hold the same events/],
  ['two simulated samples', { c: {}, e: {} }, /^$/],
])('equal event numbers: %s', async ([name, files, message]) => {
  const tables = Object.entries(files).map(([file, more]) => [
    file,
    numbered(alike(1500), more).map(({ job: _, ...row }) => row),
  ]);
  const { warnings } = await run(name, { s: SMALL.s, b: alike(3000, 3000), ...Object.fromEntries(tables) }, ASYMPTOTIC);
  expect(warnings.join()).toMatch(message);
});
