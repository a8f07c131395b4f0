import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { expert, run, teacher } from '../../src/index.ts';
import { mva, mvaJson, ROOT, scratchFolder } from '../support/run.ts';
import { alike, eventsOf, regionOf, runIn, sumOf, TABLES, usualAnalysis, writeTables, yieldOf } from './support.ts';

const scratch = scratchFolder();
const read = (folder, name) => readFileSync(join(folder, 'out', name), 'utf8');
const rowsOf = (pairs) => pairs.map(([x, w]) => ({ x, w }));

/** Weights stand as they are, and x from 0 to 4 makes four bins. */
async function fourBins(name, tables, more = {}) {
  const folder = join(scratch, name);
  writeTables(folder, tables);
  const samples = Object.keys(tables).map((key) => {
    const type = { sig: 'signal', data: 'data' }[key] ?? 'background';
    return [key, { type, files: `${key}.csv`, weight: type === 'data' ? undefined : 'w' }];
  });
  const regions = { sr: { type: 'signal', variable: 'x', bins: 4, range: [0, 4] } };
  const result = await runIn(folder, { luminosity: '1 /fb', samples: Object.fromEntries(samples), regions, ...more });
  const path = join(folder, 'out/workspace.json');
  return { folder, result, workspace: existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : undefined };
}

test('a weight is L σ / (Σw ε) times its expression, in any units', async () => {
  const folder = join(scratch, 'units [1]');
  writeTables(folder, {
    mc: rowsOf([
      [1, 3],
      [2, -1],
      [3, 2],
      [4, 4],
    ]),
  });
  for (const [luminosity, cross_section, sum_of_weights] of [
    ['10 fb^-1', '0.2 pb', 8],
    ['1e4 /pb', '200 fb', { sum: 'w' }],
    ['0.01 ab⁻¹', '2e-4nb', 8],
  ]) {
    const mc = {
      type: 'background',
      files: 'm*.csv',
      cross_section,
      sum_of_weights,
      filter_efficiency: 0.5,
      weight: 'w',
    };
    const result = await runIn(folder, { luminosity, samples: { mc }, preselection: { low: 'x < 4', high: 'x > 1' } });
    const close = (value) => expect.closeTo(value, 9);
    expect(result.cutflow[0].steps).toMatchObject([
      { name: 'all', rows: 4, weight: close(4000), weight_error: close(500 * Math.sqrt(30)) },
      { name: 'low', rows: 3, weight: close(2000), efficiency: close(0.5) },
      { name: 'high', rows: 2, weight: close(500), efficiency: close(0.25), total_efficiency: close(0.125) },
    ]);
    expect(result.regions[0].background).toEqual({
      rows: 2,
      weight: close(500),
      weight_error: close(500 * Math.sqrt(5)),
    });
    expect(result.limit.expected).toBeNull();
  }
});

test('a negative bin is 0 in the fit, while its sample keeps its yield and its errors', async () => {
  const a = rowsOf([
    [0.5, 6],
    [1.5, -2],
    [2.5, 2],
    [3.5, 0],
  ]);
  const b = rowsOf([
    [-7, 5],
    [1.5, 5],
    [2.5, 5],
    [9, 5],
  ]);
  const { result, workspace } = await fourBins('negative', { a, b, sig: alike(20, 1, 3.5) });
  const [first, second] = workspace.channels[0].samples;
  expect(first.data).toEqual([4.5, 0, 1.5, 0]);
  // The first and third bins hold less than one effective event, and the others none. The last takes the usual weight.
  expect(first.modifiers[1].data).toEqual([Math.sqrt(6 * 4.5), 0, Math.sqrt(2 * 1.5), 0]);
  expect(workspace.channels[0].samples[3]).toMatchObject({ name: 'a.unseen', data: [0, 2, 0, Math.sqrt(44 / 3)] });
  expect(second.data).toEqual([5, 5, 5, 5]);
  expect(yieldOf(result, 'sr', 'a').weight).toBe(6);
  expect(result.warnings).toEqual([
    expect.stringContaining("negative bins of 'a'"),
    expect.stringContaining("'a' has no simulated event in 1 of the 4 bins"),
  ]);
  expect(result.limit).toMatchObject({ expected: expect.any(Number), observed: null });
});

test('a bin without background joins its neighbour, and gives no infinite significance', async () => {
  const all = rowsOf([
    [0.5, 1],
    [1.5, 1],
    [2.5, 1],
    [3.5, 1],
  ]);
  const { result, workspace } = await fourBins('empty', {
    bkg: rowsOf([
      [1.5, 3],
      [2.5, 4],
    ]),
    sig: all,
    data: all,
  });
  expect(workspace.channels[0].samples.map(({ data }) => data)).toEqual([
    [3, 4],
    [2, 2],
  ]);
  expect(workspace.observations[0].data).toEqual([2, 2]);
  expect(result.significance.expected).toBeLessThan(2);
  expect(result.warnings).toEqual([expect.stringContaining('leaving 2 of 4')]);
});

test('a region without background leaves no fit, and no workspace of an earlier run', async () => {
  const sig = rowsOf([[1, 1]]);
  expect((await fourBins('none', { bkg: rowsOf([[1, 2]]), sig })).workspace).toBeDefined();
  const { result, workspace } = await fourBins('none', { bkg: rowsOf([[1, -2]]), sig });
  expect([workspace, result.limit.expected]).toEqual([undefined, null]);
  expect(result.warnings.join()).toContain('no background is expected');
});

test('names stay text in the CSV, the LaTeX and the page', async () => {
  const more = { title: '</script><b>', preselection: { '=1 & 50%_\\x': 'x > 0' } };
  const { folder } = await fourBins(
    'text',
    {
      my_bkg: rowsOf([
        [1, 30],
        [2, 40],
      ]),
    },
    more,
  );
  expect(read(folder, 'cutflow.csv')).toContain(`my_bkg,"'=1 & 50%_\\x",2,70,50,1,1\n`);
  expect(read(folder, 'cutflow.tex')).toContain('=1 \\& 50\\%\\_\\textbackslash{}x');
  expect(read(folder, 'yields.csv')).toContain('sr,my_bkg,2,70,50\n');
  expect(read(folder, 'yields.tex')).toContain('my\\_bkg & 70 $\\pm$ 50 & 70 $\\pm$ 50 \\\\');
  expect(read(folder, 'report.html').includes('</script><b>')).toBe(false);
});

test('simulation and data are scored as the expert scores the raw files', async () => {
  const folder = join(scratch, 'expert');
  writeTables(folder, TABLES);
  const analysis = usualAnalysis();
  analysis.aliases = { turned: 'x + 0.1 * y' };
  analysis.trainings.bdt.variables = ['turned', 'abs(y)'];
  const result = await runIn(folder, analysis);
  const selected = async (name) => {
    const outputfile = join(folder, 'scores.csv');
    await expert({
      identifiers: [result.trainings[0].path],
      datafiles: [join(folder, `${name}.csv`)],
      outputfile,
      names: ['bdt'],
    });
    const [header, ...lines] = readFileSync(outputfile, 'utf8').trim().split('\n');
    const scores = lines.map((line) => Number(line.split(',')[header.split(',').indexOf('bdt')]));
    return TABLES[name].filter(({ y, m }, i) => Math.abs(y) < 2 && m >= 8 && m < 14 && scores[i] > 0);
  };
  expect(regionOf(result, 'sr').data).toBe((await selected('data')).length);
  expect(yieldOf(result, 'sr', 'bkg').weight).toBeCloseTo((sumOf(await selected('bkg'), ({ w }) => w) * 300) / 960, 9);
});

test.for(['event', 'row'])('a classifier that memorises noise separates nothing, with folds by %s', async (by) => {
  const folder = join(scratch, `noise-${by}`);
  const noise = (name) =>
    eventsOf(name, 1500).map(({ event, w: _, ...rest }) => (by === 'row' ? rest : { event, ...rest }));
  writeTables(folder, { sig: noise('a'), bkg: noise('b') });
  const result = await runIn(folder, {
    luminosity: '1 /fb',
    samples: { sig: { type: 'signal', files: 'sig.csv' }, bkg: { type: 'background', files: 'bkg.csv' } },
    // It drops rows, so that the rows of the training file are not those of the raw one.
    preselection: { some: 'y > -0.5' },
    trainings: { bdt: { variables: ['x', 'y', 'm'], options: { nTrees: 60, nLevels: 8, shrinkage: 1 } } },
    regions: { high: { type: 'validation', cut: 'bdt > 0' } },
  });
  const share = (name) => yieldOf(result, 'high', name).weight / yieldOf(result, 'preselection', name).weight;
  expect(Math.abs(share('sig') - share('bkg'))).toBeLessThan(0.08);
  expect(share('sig')).toBeGreaterThan(0.3);
});

test('a file of format 1 is read as it always was', async () => {
  const folder = join(scratch, 'frozen');
  const [first, second] = [TABLES.bkg, eventsOf('more', 600)];
  writeTables(folder, { sig: TABLES.sig, bkg_1: first, bkg_2: second, data: TABLES.data });
  cpSync(join(ROOT, 'test/fixtures/analysis'), folder, { recursive: true });
  const kept = { identifier: join(folder, 'kept.json'), variables: ['x'], target_variable: 'x + y > 0', nTrees: 3 };
  await teacher({ ...kept, datafiles: [join(folder, 'bkg_1.csv')], threads: 1 });
  const args = ['run', join(folder, 'version-1.yaml'), '--outputdir', join(folder, 'out')];
  const result = mvaJson(args);

  const main = [...first, ...second];
  const selected = main.filter(({ x, y, m }) => x > -2 && Math.abs(y) < 2.5 && x < 2.5 && m >= 10);
  const weight = ({ w }) => w;
  expect(yieldOf(result, 'sr', 'main').weight).toBeCloseTo((2000 * sumOf(selected, weight)) / sumOf(main, weight), 8);
  expect(result.cutflow[0].steps.map(({ name }) => name)).toEqual(['all', 'central', '2', '1']);
  expect(result.parameters.map(({ name }) => name)).toEqual(['mu', 'k_continuum', 'alpha_minor', 'alpha_sig']);
  expect(result.limit).toMatchObject({ expected: expect.any(Number), observed: expect.any(Number) });
  expect(mva(args).stdout).toMatch(/95% CL limit on μ.*Did 0 of/s);
  await expect(run({ analysis: args[1], outputdir: args[1] })).rejects.toThrow(/Cannot write/);
});

test("a file that merge-mc has thinned is warned of, unless the sample's normalisation allows for it", async () => {
  const folder = join(scratch, 'thinned');
  writeTables(folder, { bkg: TABLES.bkg.map((row) => ({ ...row, __fraction__: 0.25 })) });
  const warningsOf = async (keys) => {
    const samples = { bkg: { type: 'background', files: 'bkg.csv', ...keys } };
    return (await runIn(folder, { luminosity: '1 fb^-1', samples })).warnings;
  };
  const scaled = { cross_section: '1 fb', sum_of_weights: 10 };
  expect(await warningsOf({})).toEqual([expect.stringContaining("divide its 'weight' by __fraction__")]);
  expect(await warningsOf(scaled)).toHaveLength(1);
  expect(await warningsOf({ weight: 'w / __fraction__' })).toEqual([]);
  expect(await warningsOf({ ...scaled, filter_efficiency: 0.25 })).toEqual([]);
  expect(await warningsOf({ ...scaled, sum_of_weights: { sum: '1' } })).toEqual([]);
});

test('the frozen file with the keys for figures keeps its colours', async () => {
  const folder = join(scratch, 'frozen-figures');
  writeTables(folder, { sig: TABLES.sig, bkg: TABLES.bkg });
  const analysis = join(folder, 'analysis.yaml');
  cpSync(join(ROOT, 'test/fixtures/analysis/version-1-figures.yaml'), analysis);
  await run({ analysis, outputdir: join(folder, 'out'), threads: 1 });
  const [page] = readdirSync(join(folder, 'out')).filter((name) => name.endsWith('.html'));
  expect(readFileSync(join(folder, 'out', page), 'utf8')).toMatch(/#123456|rgba?\(18, ?52, ?86/);
});
