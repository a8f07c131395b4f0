import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { plotWithPage } from '../../src/commands/plot.ts';
import { expert, fit, mergeMc, ntuple, plot, teacher } from '../../src/index.ts';
import { figuresOf } from '../../src/plot/page.ts';
import { eventsOf, TABLES, writeTables } from '../analysis/support.ts';
import { needs, shared } from '../support/needs.ts';
import { mva, mvaJson, pyroot, python, ROOT, scratchFolder } from '../support/run.ts';

const folder = scratchFolder();
const at = (name) => join(folder, name);
const [datafiles, observed, identifiers] = ['merged.root', 'data.csv', 'bdt.json'].map((name) => [at(name)]);
const MASS = { variables: ['m'], bins: [10], range: [0, 20], threads: 1 };
const selected = (rows) => rows.filter(({ y }) => y > -1);

const samplesOf = ({ plots }, index = 0) => Object.fromEntries(plots[index].samples.map((one) => [one.name, one]));
const sum = (values) => values.reduce((a, b) => a + b, 0);
const near = (values) => values.map((value) => expect.closeTo(value, 9));

/** Σw, or Σw² with `power` 2, in bins of width 2 from 0 to 20. */
const counted = (rows, power = 1) =>
  Array.from({ length: 10 }, (_, bin) =>
    sum(rows.filter(({ m }) => Math.floor(m / 2) === bin).map(({ w }) => w ** power)),
  );

beforeAll(async () => {
  writeTables(folder, TABLES);
  writeFileSync(at('names.yaml'), 'aliases:\n  mass: { expression: 1 * m, unit: GeV }\n  window: 9 < mass < 13\n');
  const classes = { data_sig: [at('sig.csv')], data_bkg: [at('bkg.csv')] };
  await mergeMc({ ...classes, weight_variable: 'w', cut: 'y > -1', output: datafiles[0] });
  const training = { variables: ['x', 'y'], spectators: ['mass'], definitions: [at('names.yaml')], nTrees: 5 };
  await teacher({ ...training, datafiles, identifier: identifiers[0], threads: 1 });
});

test('the classes and weights are those of merge-mc, and the data has its cut but no weight', async () => {
  const result = await plot({ ...MASS, datafiles, observed });
  const { signal, background, data } = samplesOf(result);
  expect(result.plots[0].edges).toEqual([0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20]);
  expect(signal.yields).toEqual(near(counted(selected(TABLES.sig))));
  expect(background.errors).toEqual(near(counted(selected(TABLES.bkg), 2).map(Math.sqrt)));
  expect(data.yields).toEqual(counted(selected(TABLES.data), 0));
  expect(result).toMatchObject({ warnings: [], outputs: [] });
});

test('a cut on a score takes the scores of the expert, and names and units come from the weightfile', async () => {
  await expert({ identifiers, names: ['bdt'], datafiles: [at('bkg.csv')], outputfile: at('scores.csv'), threads: 1 });
  const [header, ...lines] = readFileSync(at('scores.csv'), 'utf8').trim().split('\n');
  const scores = lines.map((line) => Number(line.split(',')[header.split(',').indexOf('bdt')]));
  const flags = ['--identifiers', ...identifiers, '--variables', 'mass', '--cut', 'bdt > 0.1'];
  const result = mvaJson([
    'plot',
    '--datafiles',
    ...datafiles,
    ...flags,
    '--bins',
    10,
    '--range',
    0,
    20,
    '-o',
    at('m.svg'),
  ]);
  const passing = selected(TABLES.bkg.filter((_, row) => scores[row] > 0.1));
  expect(samplesOf(result).background.yields).toEqual(near(counted(passing)));
  expect(result.plots[0].unit).toBe('GeV');
  expect(existsSync(at('m.svg'))).toBe(true);
});

test('the figure has units, a point with a Poisson bar in an empty bin, and a ratio', async () => {
  const { page } = await plotWithPage({
    ...MASS,
    variables: ['mass'],
    range: [0, 50],
    datafiles,
    observed,
    identifiers,
  });
  const [{ x, panels }] = figuresOf(page);
  expect([x.title, ...panels.map(({ y }) => y.title)]).toEqual(['mass [GeV]', 'Events / 5 GeV', 'Data / MC']);
  const points = panels[0].series.at(-1);
  // The upper end of Garwood's interval for no event is −ln(0.1587).
  expect([points.y[9], points.errorBelow[9], points.error[9]]).toEqual([0, 0, expect.closeTo(1.841, 3)]);
});

describe('columns in memory', () => {
  const table = { x: [-1, 0, 0.5, 1, 2, 3, Number.NaN], w: [1, 2, -3, 4, 5, 6, 7], kind: [...'aabbaab'] };
  const given = { datafiles: [table], variables: ['x'], bins: [0, 1, 2], weight_variable: 'w' };

  test('a bin holds its lower edge and the last its upper one, and the rest is named', async () => {
    const { all } = samplesOf(await plot(given));
    expect(all).toMatchObject({
      yields: [-1, 9],
      errors: [Math.sqrt(13), Math.sqrt(41)],
      underflow: 1,
      overflow: 6,
      nan: 7,
    });
    const folded = samplesOf(await plot({ ...given, overflow: true })).all;
    expect(folded).toMatchObject({ yields: [0, 15], errors: [Math.sqrt(14), Math.sqrt(77)], overflow: 0, nan: 7 });
  });

  test('groups are stacked, joined by the legend, and normalised', async () => {
    const grouped = { ...given, group_by: 'kind' };
    expect(samplesOf(await plot(grouped))).toMatchObject({ a: { yields: [2, 5] }, b: { yields: [-3, 4] } });
    expect(samplesOf(await plot({ ...grouped, legend: ['a=Both', 'b=Both'] }))['a+b'].yields).toEqual([-1, 9]);
    expect(samplesOf(await plot({ ...grouped, normalise: true })).a.yields).toEqual(near([2 / 7, 5 / 7]));
    expect((await plot({ ...grouped, legend: ['c=Other'] })).warnings).toEqual([expect.stringContaining("names 'c'")]);
  });

  test('the simulation is scaled to the data only on request', async () => {
    const both = { ...given, observed: [{ x: [0.5, 1.5, 1.5, 1.5, 9] }] };
    expect(samplesOf(await plot(both)).all.scale).toBe(1);
    expect(samplesOf(await plot({ ...both, scale_to_observed: true })).all).toMatchObject({
      yields: [-0.5, 4.5],
      scale: 0.5,
    });
  });

  test('rows without a label are stacked too', async () => {
    const labelled = { ...table, isSignal: [0, 1, 0, Number.NaN, 0, 0, 0] };
    const { signal, background, unlabelled } = samplesOf(await plot({ ...given, datafiles: [labelled] }));
    expect([signal.yields, background.yields, unlabelled.yields]).toEqual([
      [2, 0],
      [-3, 5],
      [0, 4],
    ]);
  });

  test("the rows of basf2's ntuples are called candidates", async () => {
    const { page } = await plotWithPage({ variables: ['x'], datafiles: [{ x: [1, 2], __candidate__: [0, 1] }] });
    expect(figuresOf(page)[0].panels[0].y.title).toBe('Candidates');
  });

  test('each element of a list is an entry with the weight of its event, beside lists of other lengths', async () => {
    const events = { pt: [[0.5, 1.5], [], [1.5]], eta: [[0, 3], [], [0]], mu: [[], [0.5], []], w: [2, 3, 5] };
    const lists = { ...given, datafiles: [events] };
    const result = await plot({ ...lists, variables: ['pt', 'mu', 'length(pt)'] });
    expect([0, 1, 2].map((i) => samplesOf(result, i).all.yields)).toEqual([
      [2, 7],
      [3, 0],
      [3, 7],
    ]);
    expect(samplesOf(await plot({ ...lists, variables: ['pt'], cut: 'eta < 1' })).all.yields).toEqual([2, 5]);
    await expect(plot({ ...lists, variables: ['w'], cut: 'eta < 1' })).rejects.toThrow(/any\(/);
  });

  test("a model's weight is given to simulation, but not to files that may be data", async () => {
    const rows = [...TABLES.sig, ...TABLES.bkg];
    const columns = Object.fromEntries(['event', 'x', 'm', 'w'].map((name) => [name, rows.map((row) => row[name])]));
    const simulation = { ...columns, isSignal: rows.map((_, row) => Number(row < TABLES.sig.length)) };
    const model = await fit(simulation, { variables: ['x'], weight_variable: 'w', nTrees: 3, threads: 1 });
    const scored = { ...MASS, identifiers: [model] };
    expect(samplesOf(await plot({ ...scored, datafiles: [simulation] })).signal.yields).toEqual(
      near(counted(TABLES.sig)),
    );
    const unlabelled = await plot({ ...scored, datafiles: [columns] });
    expect(samplesOf(unlabelled).all.yields).toEqual(counted(rows, 0));
    expect(unlabelled.warnings).toEqual([expect.stringContaining("the weight 'w' of the training is not used")]);
    model.close();
  });
});

test('a model of several classes gives a sample and a score for each', async () => {
  const [x, event] = ['x', 'event'].map((name) => TABLES.bkg.map((row) => row[name]));
  const table = { x, event, kind: x.map((value) => 'abc'[Number(value > 0) + Number(value > 1)]) };
  const training = { variables: ['x'], target_variable: 'kind', method: 'FastBDT', nClasses: 3, nTrees: 3, threads: 1 };
  const model = await fit(table, training);
  const result = await plot({ datafiles: [table], identifiers: [model], names: ['p'], threads: 1 });
  model.close();
  expect(result.plots.map(({ variable }) => variable)).toEqual(['p_0', 'p_1', 'p_2']);
  expect(sum(samplesOf(result).c.yields)).toBe(x.filter((value) => value > 1).length);
});

test('a thinned sample stands for the whole, and a weight in the data is named', async () => {
  const thinned = { m: [1, 1, 3], __weight__: [1, 2, 1], __fraction__: [0.5, 0.5, 0.25] };
  const result = await plot({ ...MASS, datafiles: [thinned], observed: [{ m: [1], __weight__: [3] }] });
  expect(result.plots[0].samples.map(({ yields }) => yields.slice(0, 2))).toEqual([
    [6, 4],
    [1, 0],
  ]);
  expect(result.warnings).toEqual([expect.stringContaining('each row of --observed counts as 1')]);
  expect((await plot({ ...MASS, observed: [{ m: [1], __weight__: [1] }] })).warnings).toEqual([]);
});

test('a column that was replaced in the simulation alone is named', async () => {
  await ntuple({ datafiles, variables: ['m=m/2', 'Signal'], outputfile: at('halved.root') });
  const { warnings } = await plot({ ...MASS, datafiles: [at('halved.root')], observed });
  expect(warnings).toEqual([expect.stringContaining('Only the simulation records m=m/2')]);
});

test('--group_by __file__ tells files apart, and the inputs of a merged file', async () => {
  const given = { ...MASS, group_by: '__file__', weight_variable: '' };
  const samples = samplesOf(await plot({ ...given, datafiles: [...datafiles, at('data.csv')] }));
  const rows = Object.fromEntries(Object.values(samples).map(({ name, yields }) => [name, sum(yields)]));
  expect(rows).toEqual({ sig: selected(TABLES.sig).length, bkg: selected(TABLES.bkg).length, data: 300 });
});

describe('blinding', () => {
  const definitions = [at('names.yaml')];
  const blinded = async (variable, blind, range = MASS.range) => {
    const result = await plot({ ...MASS, datafiles, observed, definitions, variables: [variable], range, blind });
    return samplesOf(result).data.yields.flatMap((count, bin) => (count === null ? [bin] : []));
  };

  test('the bins that a window reaches into are blinded, however it is written', async () => {
    expect(await blinded('m', '8 <= m <= 12')).toEqual([4, 5]);
    expect(await blinded('m', 'abs(m - 11) < 1.5 and x > 2')).toEqual([4, 5, 6]);
    expect(await blinded('m', '3.0001 < m < 3.0002')).toEqual([1]);
    expect(await blinded('mass', 'window')).toEqual([4, 5, 6]);
    expect(await blinded('m', 'window')).toEqual([4, 5, 6]);
    expect(await blinded('m/2', '4 < m / 2 < 6', [0, 10])).toEqual([4, 5]);
    expect(await blinded('m/2', '8 < m < 12', [0, 10])).toEqual([4, 5]);
  });

  test('the simulation is whole in the blinded variable, and loses the same rows as the data in any other', async () => {
    const given = {
      datafiles,
      observed,
      variables: ['m', 'x'],
      bins: [10],
      range: [0, 20, -9, 9],
      blind: '8 < m < 12',
    };
    const result = await plot(given);
    const outside = (rows) => selected(rows).filter(({ m }) => !(m > 8 && m < 12));
    expect(samplesOf(result, 0).signal.yields).toEqual(near(counted(selected(TABLES.sig))));
    expect(sum(samplesOf(result, 1).signal.yields)).toBeCloseTo(sum(counted(outside(TABLES.sig))), 9);
    expect(sum(samplesOf(result, 1).data.yields)).toBe(outside(TABLES.data).length);
  });

  test.for([{}, { normalise: true }, { scale_to_observed: true, overflow: true }, { datafiles: [] }])(
    'no output depends on the blinded rows, with %o',
    async (more) => {
      const excess = eventsOf('excess', 200).map((row) => ({ ...row, x: 50 * row.x, m: 10 + row.m / 20 }));
      for (const row of excess.slice(0, 50)) row.x = Number.NaN;
      const outputs = [];
      for (const data of [TABLES.data, [...TABLES.data, ...excess]]) {
        writeTables(folder, { blind: data });
        const files = { outputfile: at('blind.root'), observed: [at('blind.csv')], datafiles, identifiers };
        const given = { ...files, variables: ['m', 'x', 'bdt'], blind: '9 < m < 13', threads: 1, ...more };
        const notices = [];
        const { result, page } = await plotWithPage(given, { notice: (message) => notices.push(message) });
        outputs.push([result, notices, page, readFileSync(files.outputfile).toString('base64')]);
      }
      expect(outputs[1]).toEqual(outputs[0]);
    },
  );

  test('a signal in the blinded bins is normalised to 1, and the data follows the background', async () => {
    const simulation = { x: [0.5, 0.5, 1.5, 2.5, 1.5, 1.5, 1.5, 2.5], Signal: [0, 0, 0, 0, 1, 1, 1, 1] };
    const files = { datafiles: [simulation], observed: [{ x: [0.5, 0.5, 1.5, 2.5] }] };
    const shapes = { variables: ['x'], bins: [0, 1, 2, 3], blind: '1 < x < 2', normalise: true };
    expect(samplesOf(await plot({ ...files, ...shapes }))).toMatchObject({
      signal: { yields: [0, 0.75, 0.25] },
      background: { yields: [0.5, 0.25, 0.25] },
      data: { yields: [0.5, null, 0.25] },
    });
  });

  test('data that would be drawn as simulation is refused', async () => {
    await expect(plot({ ...MASS, datafiles: observed, blind: 'm > 3' })).rejects.toThrow(/only rows of --observed/);
    await expect(plot({ ...MASS, datafiles: observed, observed, blind: 'm > 3' })).rejects.toThrow(/among both/);
  });
});

test.for([
  [{ variables: undefined }, /Name what to draw/],
  [{ datafiles: [] }, /Give the simulation with --datafiles/],
  [{ bins: [2.5] }, /whole number/],
  [{ bins: [1, 2] }, /edges, which need no --range/],
  [{ bins: [2, 1], range: undefined }, /must rise/],
  [{ range: [5, 1] }, /must rise/],
  [{ range: [1, 2, 3] }, /needs two numbers/],
  [{ group_by: 'x' }, /30 samples/],
  [{ weight_variable: 'log(x)' }, /the weight 'log\(x\)' is NaN/],
  [{ legend: ['Higgs'] }, /SAMPLE=TEXT/],
  [{ datafiles: [...datafiles, ...observed] }, /lacks the target 'Signal'/],
  [{ outputfile: 'plot.jpg' }, /must end in .pdf/],
  [{ datafiles: observed, outputfile: datafiles[0] }, /not a ROOT file of histograms alone/],
])('%o is refused', async ([options, message]) => {
  await expect(plot({ ...MASS, datafiles, ...options })).rejects.toThrow(message);
});

test('the terminal names what lies in no bin, and each file that was written', () => {
  const flags = ['--variables', 'm', '--range', 2, 18, '-o', at('m.html'), '--histograms', at('m.root')];
  const { stdout } = mva(['plot', '-data', ...datafiles, '--observed', ...observed, ...flags]);
  expect(stdout).toMatch(/sample +in the bins +underflow +overflow +NaN/);
  expect(stdout).toContain(`Wrote ${at('m.html')} and ${at('m.root')}.`);
});

test('ROOT and uproot read the histograms with their squared weights', async (context) => {
  needs(context, 'python', 'root');
  const given = { datafiles, observed, variables: ['m'], blind: '8 < m < 12', threads: 1 };
  const paths = [at('equal.root'), at('uneven.root')];
  const results = [
    await plot({ ...given, bins: [8], range: [2, 18], outputfile: paths[0] }),
    await plot({ ...given, bins: [2, 3, 8, 12, 18], histograms: paths[1] }),
  ];
  const expected = results.map(({ plots: [{ edges, samples }] }) =>
    samples.map(({ yields, errors, underflow, overflow }) => [
      near(edges),
      near([underflow, ...yields.map(Number), overflow]),
      near(errors.map(Number)),
    ]),
  );
  const loop = "answer([[read(path, 'm__' + name) for name in ('signal', 'background', 'data')] for path in given])";
  const byUproot = `
import uproot
def read(path, name):
    h = uproot.open(path)[name]
    return [h.axis().edges(), h.values(flow=True), h.errors()]
${loop}`;
  // The last two lines would fail or complain if ROOT took the histogram for another class, or for another binning.
  const byRoot = `
import ROOT
ROOT.gErrorAbortLevel = ROOT.kWarning
def read(path, name):
    file = ROOT.TFile(path)
    h = file.Get(name)
    n = h.GetNbinsX()
    found = [[h.GetBinLowEdge(i + 1) for i in range(n + 1)], [h.GetBinContent(i) for i in range(n + 2)], [h.GetBinError(i + 1) for i in range(n)]]
    assert h.ClassName() == 'TH1D' and h.GetSumw2N() == n + 2 and h.GetXaxis().GetTitle() == 'm'
    assert n != 8 or h.Add(ROOT.TH1D('own', '', 8, 2, 18))
    return found
${loop}`;
  expect(python(byUproot, paths)).toEqual(expected);
  expect(pyroot(byRoot, paths)).toEqual(expected);
});

test('on ATLAS Open Data, the yields are those of uproot and numpy', async (context) => {
  needs(context, 'shared', 'python');
  const names = ['mc_361106.Zee.4lep', 'mc_410000.ttbar_lep.4lep'];
  const patterns = [...names, 'data_*'].map((name) => shared(`atlas-4lep/${name}.root`));
  const result = await plot({
    ...{ datafiles: patterns.slice(0, 2), observed: patterns.slice(2), group_by: '__file__' },
    ...{ definitions: [join(ROOT, 'examples/hzz/definitions.yaml')], weight_variable: 'event_weight' },
    ...{ variables: ['m4l'], cut: 'opposite_charges', bins: [34], range: [80, 250] },
  });
  const expected = python(
    `
import glob, awkward as ak, numpy as np, uproot
FACTORS = ['mcWeight'] + ['scaleFactor_' + name for name in ('PILEUP', 'ELE', 'MUON', 'LepTRIGGER')]
LEPTONS = ['lep_' + name for name in ('pt', 'eta', 'phi', 'E', 'charge')]
def histogram(pattern):
    events = ak.concatenate([uproot.open(path)['mini'].arrays(FACTORS + LEPTONS) for path in glob.glob(pattern)])
    pt, eta, phi, e, charge = (ak.to_numpy(events[name][:, :4]).astype(float) for name in LEPTONS)
    mass = np.sqrt(e.sum(1) ** 2 - sum((pt * part).sum(1) ** 2 for part in (np.cos(phi), np.sin(phi), np.sinh(eta)))) / 1000
    w = np.ones(len(mass)) if '*' in pattern else np.prod([ak.to_numpy(events[name]).astype(float) for name in FACTORS], axis=0)
    kept = charge.sum(1) == 0
    return [np.histogram(mass[kept], 34, (80, 250), weights=w[kept] ** power)[0] ** (1 / power) for power in (1, 2)]
answer([histogram(pattern) for pattern in given])`,
    patterns,
  );
  for (const [i, name] of [...names, 'data'].entries()) {
    const { yields, errors } = samplesOf(result)[name];
    for (const [k, found] of [yields, errors].entries()) {
      expect(found).toEqual(expected[i][k].map((value) => expect.closeTo(value, 6)));
    }
  }
});
