import { readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { needs } from '../support/needs.ts';
import { mva, scratchFolder } from '../support/run.ts';
import { eventsOf, regionOf, runIn, sumOf, TABLES, usualAnalysis, writeTables } from './support.ts';

const scratch = scratchFolder();
const inWindow = ({ y, m }) => Math.abs(y) < 2 && m >= 8 && m < 14;

function blindAnalysis(cut) {
  const analysis = usualAnalysis();
  Object.assign(analysis.regions.sr, { cut, blind: true });
  analysis.regions.wide = { type: 'validation', cut: 'm > 5' };
  analysis.regions.inside = { type: 'validation', cut: `${cut} and y > 0` };
  analysis.plots = [
    { variable: 'm', bins: 10, range: [0, 20] },
    { variable: 'y', bins: 4, range: [-2, 2] },
  ];
  return analysis;
}

/** Adds each kind of systematic, a scan, toys, and a second data sample, in which the blind events appear again. */
function withEverything(analysis) {
  analysis.samples.other = { ...analysis.samples.sig, cut: 'x > 1' };
  analysis.samples.again = { type: 'data', files: 'data.csv', cut: 'event >= 1000' };
  analysis.samples.bkg.normalisation_uncertainty = 0.1;
  analysis.systematics = {
    rate: { scale: { up: 1.05 } },
    tilt: { weight: { up: '1 + 0.1 * x', down: '1 - 0.1 * x' } },
    shift: { replace: { up: { m: 'm * 1.05' }, down: { x: 'x - 0.1' } } },
    generator: { samples: 'bkg', files: { up: 'alternative.csv' } },
  };
  return { ...analysis, fit: { signal: { first: 'sig', second: 'other' }, calculator: 'toys', toys: 500 } };
}

/** Every file of the output, without the digests of time stamps by which the records are found valid. */
function outputsIn(folder) {
  const names = readdirSync(join(folder, 'out'), { recursive: true }).sort();
  const files = names.filter((name) => statSync(join(folder, 'out', name)).isFile());
  const content = (name) => readFileSync(join(folder, 'out', name), 'latin1').replace(/^\{"key":"\w+"/, '');
  return new Map(files.map((name) => [name, content(name)]));
}

test.for(['a plain analysis', 'one with systematics, toys and a scan'])(
  'in %s, no file and no message depends on blind data, even if it was once open',
  async (kind, context) => {
    const plain = kind === 'a plain analysis';
    if (!plain) needs(context, 'sweeps');
    const cut = '8 <= m < 14 and bdt > 0';
    const excess = Array.from({ length: 77 }, (_, i) => ({ event: 1000 + (i >> 1), x: 2.5, y: 0.1, m: 11, w: 1 }));
    const seen = [];
    // The report of a classifier names its files, so both runs take place in one folder.
    const folder = join(scratch, 'excess');
    for (const data of [TABLES.data, [...excess, ...TABLES.data]]) {
      rmSync(folder, { recursive: true, force: true });
      writeTables(folder, { ...TABLES, data, alternative: eventsOf('alternative', 1200) });
      const { samples, ...rest } = usualAnalysis();
      const open = await runIn(folder, {
        ...rest,
        samples: { sig: samples.sig, bkg: samples.bkg, early: samples.data },
      });
      await runIn(folder, plain ? blindAnalysis(cut) : withEverything(blindAnalysis(cut)));
      const printed = [[], ['--json']].map((more) => {
        const { stdout, stderr, status } = mva(['run', 'analysis.yaml', '-o', 'out', ...more], { cwd: folder });
        return [status, stdout, stderr];
      });
      seen.push({ open: regionOf(open, 'sr').data, printed, outputs: outputsIn(folder) });
    }
    expect(seen[1].open - seen[0].open).toBe(77);
    expect(seen[0].printed[0][0]).toBe(0);
    expect(seen[0].printed[0][1]).toMatch(plain ? /limit on μ/ : /500 toys.*second/s);
    expect([...seen[0].outputs.keys()]).toEqual(
      expect.arrayContaining(['classifiers/bdt.html', 'cache/train-bdt.json']),
    );
    expect(seen[1].printed).toEqual(seen[0].printed);
    expect([...seen[1].outputs.keys()]).toEqual([...seen[0].outputs.keys()]);
    expect(
      [...seen[0].outputs].filter(([name, content]) => seen[1].outputs.get(name) !== content).map(([name]) => name),
    ).toEqual([]);
  },
);

test('the workspace holds the background for a blind region, and plots compare like with like', async () => {
  const folder = join(scratch, 'window');
  writeTables(folder, TABLES);
  const result = await runIn(folder, blindAnalysis('8 <= m < 14'));
  const control = TABLES.data.filter(({ y, m }) => Math.abs(y) < 2 && m < 8).length;
  expect(result.regions.map(({ data }) => data)).toEqual([null, null, control, null, null]);
  expect(result.cutflow.map(({ sample }) => sample)).toEqual(['sig', 'bkg']);
  expect([result.limit.observed, result.significance.observed]).toEqual([null, null]);
  expect(result.limit.expected).toBeGreaterThan(0);

  const { channels, observations } = JSON.parse(readFileSync(join(folder, 'out/workspace.json'), 'utf8'));
  expect(observations.map(({ data }) => data)).toEqual([channels[0].samples[1].data, [control]]);

  const plot = (region, variable) =>
    result.distributions.find((one) => one.region === region && one.variable === variable);
  const masked = plot('preselection', 'm').data.map((count) => count === null);
  expect(masked).toEqual([0, 0, 0, 0, 1, 1, 1, 0, 0, 0].map(Boolean));
  const { vetoed, data, backgrounds } = plot('preselection', 'y');
  const outside = (rows) => rows.filter((row) => Math.abs(row.y) < 2 && !inWindow(row));
  expect([vetoed, sumOf(data, Number)]).toEqual([true, outside(TABLES.data).length]);
  expect(sumOf(backgrounds[0].sums, Number)).toBeCloseTo((sumOf(outside(TABLES.bkg), ({ w }) => w) * 300) / 960, 9);
  expect([plot('sr', 'y').data, plot('inside', 'y').data]).toEqual([undefined, undefined]);
});

test('the stand-in for blind data is the background as the open regions scale it', async () => {
  const folder = join(scratch, 'tension');
  writeTables(folder, TABLES);
  const analysis = blindAnalysis('8 <= m < 14');
  Object.assign(analysis.samples.bkg, { cross_section: '15 fb', free_normalisation: true });
  const result = await runIn(folder, analysis);
  const factor = regionOf(result, 'cr').data / regionOf(result, 'cr').background.weight;
  expect(result.parameters).toMatchObject([{ name: 'k_bkg', value: expect.closeTo(factor, 5) }]);
  const { channels, observations } = JSON.parse(readFileSync(join(folder, 'out/workspace.json'), 'utf8'));
  expect(observations[0].data).toEqual(channels[0].samples[1].data.map((sum) => expect.closeTo(factor * sum, 4)));
});
