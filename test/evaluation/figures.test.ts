// What the figures of evaluate and run show, read back from their file of histograms.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { evaluate, fit, loadModel, mergeMc, teacher } from '../../src/index.ts';
import { readHistogram } from '../../src/io/root/histogram.ts';
import { cutAt, roundedCut } from '../../src/stats/cuts.ts';
import { byTarget, populationOf } from '../../src/stats/population.ts';
import { scanCuts } from '../../src/stats/scan.ts';
import { sliceColumn } from '../../src/stats/slices.ts';
import { runIn, TABLES, usualAnalysis, writeTables } from '../analysis/support.ts';
import { textsOf } from '../plot/support.ts';
import { needs } from '../support/needs.ts';
import { python, scratchFolder } from '../support/run.ts';

const folder = scratchFolder();
const at = (name) => join(folder, name);
const sum = (values) => values.reduce((a, b) => a + b, 0);
writeTables(folder, TABLES);

test("the spectator plot shows the data after the cut, in the given bins and with the training's unit", async () => {
  writeFileSync(at('names.yaml'), 'aliases:\n  mass: { expression: 1 * m, unit: GeV }\n');
  const [datafiles, identifiers] = [[at('merged.root')], [at('bdt.json')]];
  await mergeMc({ data_sig: [at('sig.csv')], data_bkg: [at('bkg.csv')], weight_variable: 'w', output: datafiles[0] });
  const training = { variables: ['x'], spectators: ['mass', 'Signal'], definitions: [at('names.yaml')], nTrees: 5 };
  await teacher({ ...training, datafiles, identifier: identifiers[0], threads: 1 });
  const outputs = { outputfile: at('report.html'), histograms: at('report.root') };
  const given = { identifiers, datafiles, observed: [at('data.csv')], bins: [4], range: [0, 20], threads: 1 };
  const [{ optimisation }] = (await evaluate({ ...given, ...outputs })).classifiers;

  const model = await loadModel(identifiers[0]);
  const scores = await model.score({ x: TABLES.data.map(({ x }) => x), event: TABLES.data.map(({ event }) => event) });
  const passing = TABLES.data.filter((_, row) => scores[row] >= optimisation.recommended.cut);
  const counts = [0, 1, 2, 3].map((bin) => passing.filter(({ m }) => Math.floor(m / 5) === bin).length);
  const contentsOf = async (name) => (await readHistogram(outputs.histograms, `mass_after_the_cut__${name}`)).contents;
  expect(await contentsOf('Data')).toEqual([0, ...counts, 0]);
  expect(sum(await contentsOf('Signal'))).toBeCloseTo(optimisation.recommended.signal.yield, 9);
  expect(readFileSync(outputs.histograms, 'latin1')).toContain('mass_yields_before_any_cut__Background');
  expect(readFileSync(outputs.outputfile, 'utf8')).toMatch(/Events \/ 5.GeV/);
  model.close();
});

test.for(['>=', '<='])('a printed cut %s selects within 0.1% of the same rows, with few digits', (keeps) => {
  // These scores crowd so close to 1 that many are neighbours among the float32 numbers.
  const scores = Float32Array.from({ length: 100_000 }, (_, row) => 1 - ((row + 0.5) / 100_000) ** 3);
  const classes = byTarget(
    populationOf(new Float64Array(scores.length).fill(1)),
    scores.map((_, row) => row % 2),
  );
  const scan = scanCuts(sliceColumn(scores, classes), { efficiencies: [0.02, 0.5, 0.98] }, keeps);
  const passing = (cut) => scores.filter((score) => (keeps === '>=' ? score >= cut : score <= cut)).length;
  const cuts = Array.from({ length: 20 }, (_, i) =>
    cutAt(scan, Math.floor(((i + 0.3) / 20) ** 2 * scan.values.length)),
  );
  for (const cut of cuts) {
    const rounded = roundedCut(scan, cut);
    expect(Math.abs(passing(rounded) / passing(cut) - 1)).toBeLessThanOrEqual(1e-3);
    expect(String(rounded).length).toBeLessThanOrEqual(11);
  }
});

test('an analysis sets colours and stacks its signal, and its histograms have squared weights', async (context) => {
  needs(context, 'python');
  const { samples, luminosity } = usualAnalysis();
  const analysis = {
    luminosity,
    samples: { ...samples, bkg: { ...samples.bkg, color: '#123456' } },
    regions: { peak: { type: 'signal', cut: '8 <= m < 14', blind: true } },
    plots: [{ variable: 'm', bins: 10, range: [0, 20], regions: 'preselection' }],
    stack_signal: true,
  };
  const { distributions, outputs } = await runIn(folder, analysis, { histograms: at('run.root') });
  const read = python(
    `
import uproot
file = uproot.open(given)
answer({name: [file['m_in_preselection__' + name].values(), file['m_in_preselection__' + name].variances()] for name in ('sig', 'bkg', 'total', 'Data')})`,
    outputs.at(-1),
  );
  // The background is scaled by 10 fb⁻¹ × 30 fb / 960.
  const lowest = TABLES.bkg.filter(({ m }) => m < 2).map(({ w }) => (w * 300) / 960);
  expect(read.bkg.map(([first]) => first)).toEqual(
    [sum(lowest), sum(lowest.map((w) => w * w))].map((x) => expect.closeTo(x, 9)),
  );
  expect(read.total[0][5]).toBeCloseTo(read.sig[0][5] + read.bkg[0][5], 9);
  expect(distributions[0].total_uncertainty[5]).toBeGreaterThan(distributions[0].uncertainty[5]);
  expect(read.Data[0].slice(4, 7)).toEqual([0, 0, 0]);
  expect(readFileSync(at('out/report.html'), 'utf8')).toMatch(/#123456|18, ?52, ?86/);
});

test('a colour that is none is refused', async () => {
  const analysis = usualAnalysis();
  analysis.samples.bkg.color = 'bluish';
  await expect(runIn(folder, analysis)).rejects.toThrow(/'bluish' is no colour/);
});

test('the file of a figure says that blind regions are left out', async () => {
  const analysis = usualAnalysis();
  analysis.regions.sr.blind = true;
  analysis.plots = [{ variable: 'y', bins: 4, range: [-2, 2], regions: 'preselection' }];
  await runIn(folder, analysis, { figures: at('blind'), figure_format: ['svg'] });
  expect(textsOf(readFileSync(at('blind/y-in-preselection.svg'), 'utf8'))).toContain('without the blind regions');
});

test('the files of evaluate say that the simulation is scaled, and that no cut on an input helps', async () => {
  const x = Array.from({ length: 400 }, (_, row) => row % 2);
  const Signal = x.map((_, row) => Number(row % 4 < 2));
  const simulation = {
    x,
    y: Signal.map((label, row) => label + (row % 7) / 3),
    Signal,
    event: x.map((_, row) => row >> 2),
  };
  const model = await fit(simulation, { variables: ['x', 'y'], nTrees: 1, threads: 1 });
  const observed = [Object.fromEntries(['x', 'y', 'event'].map((name) => [name, simulation[name].slice(0, 100)]))];
  const drawing = { figures: at('scaled'), figure_format: ['svg'], threads: 1 };
  await evaluate({ identifiers: [model], datafiles: [simulation], observed, ...drawing });
  const textsIn = (name) => textsOf(readFileSync(at(`scaled/${name}.svg`), 'utf8'));
  expect(textsIn('data-against-simulation-x')).toContain('MC scaled by 0.250');
  expect(textsIn('single-cut-x')).toContain('best cut: none');
});
