import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { countEvents } from '../../src/analysis/counting.ts';
import { run as runFile, VariableManager } from '../../src/index.ts';
import { memorySource } from '../../src/io/memory.ts';
import { needs } from '../support/needs.ts';
import { ROOT, scratchFolder } from '../support/run.ts';
import { expectAgreementWithCabinetry, expectAgreementWithPyhf } from './pyhf.ts';
import { alike, eventsOf, regionOf, runIn, runPlain, TABLES, usualAnalysis, writeTables } from './support.ts';

const scratch = scratchFolder();
const ASYMPTOTIC = { calculator: 'asymptotic' };
const workspaceIn = (name) => JSON.parse(readFileSync(join(scratch, name, 'out/workspace.json'), 'utf8'));
const sampleIn = ({ channels }, region, name) =>
  channels.find((channel) => channel.name === region).samples.find((sample) => sample.name === name);

/** The yields at α = +1 (`hi`) or α = −1 (`lo`), as HistFactory defines them. */
function yieldsAt({ data, modifiers }, name, side) {
  const of = (type) => modifiers.find((modifier) => modifier.name === `alpha_${name}` && modifier.type === type)?.data;
  return (of('histosys')?.[`${side}_data`] ?? data).map((sum) => sum * (of('normsys')?.[side] ?? 1));
}

const close = (values) => values.map((value) => expect.closeTo(value, 7));

test.for(['event', 'row', 'hash'])(
  'each kind of variation gives the yields of files that hold it, under the same classifier with folds by %s',
  async (by) => {
    const numbered = (rows) => rows.map(({ event, ...row }) => (by === 'event' ? { event, ...row } : row));
    const tables = Object.fromEntries(
      Object.entries({ ...TABLES, other: eventsOf('other', 1200) }).map(([name, rows]) => [name, numbered(rows)]),
    );
    const changed = (change) => tables.bkg.map((row) => ({ ...row, ...change(row) }));
    const truths = {
      tilt: changed(({ w, x }) => ({ w: w * (1 + 0.125 * x) })),
      // The hash of a changed input would pick another fold, so for that rule only the mass is changed in the file.
      shift: changed(({ x, y, m }) => (by === 'hash' ? { m: m * 1.25 } : { x: x + 0.5 * y, y: 1.5 * y, m: m * 1.25 })),
      generator: tables.other,
    };
    const folder = join(scratch, by);
    writeTables(folder, { ...tables, ...truths });
    const analysis = { ...usualAnalysis(), aliases: { mass: 'm' }, fit: ASYMPTOTIC };
    if (by === 'hash') analysis.samples.bkg.event_variable = '__hash__';
    analysis.regions.cr.cut = 'mass < 8';
    const systematics = {
      rate: { samples: 'bkg', scale: { up: 1.1 } },
      tilt: { weight: { up: '1 + 0.125 * x' } },
      shift: {
        replace: { down: by === 'hash' ? { m: 'm * 1.25' } : { x: 'x + 0.5 * y', y: '1.5 * y', m: 'm * 1.25' } },
      },
      generator: { samples: ['bkg'], files: { up: 'other.csv' } },
    };
    const result = await runIn(folder, { ...analysis, systematics });
    expect(result.parameters.map(({ name }) => name)).toEqual([
      'mu',
      'alpha_rate',
      'alpha_tilt',
      'alpha_shift',
      'alpha_generator',
    ]);
    const varied = workspaceIn(by);
    expect(sampleIn(varied, 'sr', 'bkg').modifiers[0]).toEqual({
      name: 'alpha_rate',
      type: 'normsys',
      data: { hi: 1.1, lo: expect.closeTo(0.9) },
    });
    expect(sampleIn(varied, 'sr', 'sig').modifiers.map(({ name }) => name)).not.toContain('alpha_rate');

    analysis.trainings.bdt = { weightfile: 'out/weightfiles/bdt.json' };
    for (const name of Object.keys(truths)) {
      analysis.samples.bkg.files = `${name}.csv`;
      await runIn(folder, analysis);
      for (const region of ['sr', 'cr']) {
        const side = name === 'shift' ? 'lo' : 'hi';
        expect(yieldsAt(sampleIn(varied, region, 'bkg'), name, side), `${name} in ${region}`).toEqual(
          close(sampleIn(workspaceIn(by), region, 'bkg').data),
        );
      }
    }
  },
);

test.for(['event', '__hash__'])(
  'with folds by %s, a varied event is never scored by the model that saw it',
  async (event_variable) => {
    const folder = join(scratch, `memorised ${event_variable}`);
    writeTables(folder, { s: eventsOf('a', 800), b: eventsOf('b', 800) });
    const result = await runIn(folder, {
      luminosity: '1 /fb',
      samples: {
        s: { type: 'signal', files: 's.csv', event_variable },
        b: { type: 'background', files: 'b.csv', event_variable },
      },
      trainings: { bdt: { variables: ['x', 'y', 'm'], options: { nTrees: 30, nLevels: 8, shrinkage: 1 } } },
      regions: { sr: { type: 'signal', cut: 'bdt > 0' } },
      // This hardly moves an event, but it would change its hash and its number.
      systematics: { tiny: { replace: { up: { x: 'x * 1.00001', event: 'event + 1' } } } },
      fit: ASYMPTOTIC,
    });
    const { weight, weight_error } = regionOf(result, 'sr').pre_fit.background;
    expect(weight_error).toBeCloseTo(Math.sqrt(weight), 0);
  },
);

test('a file is read once for all the variations that it holds', async () => {
  const source = memorySource({
    x: Float64Array.of(1, 2, 3),
    x_up: Float64Array.of(2, 3, 4),
    w: Float64Array.of(1, 10, 100),
  });
  const reads = [];
  const watched = { ...source, read: (names) => reads.push(names.toSorted()) && source.read(names) };
  const request = {
    selection: { weight: 'w', preselection: [{ name: 'cut', expression: 'x > 1' }] },
    plan: { regions: [{ cut: 'x < 3.5', blind: false }], bookings: [] },
    variations: [
      { key: 'a.up', replace: { x: 'x_up' } },
      { key: 'a.down', replace: { x: 'x - 1' } },
      { key: 'b.up', weight: 'x' },
    ],
  };
  const { variations } = await countEvents(watched, request, [], { manager: new VariableManager(), seed: 0 });
  expect(reads).toEqual([['w', 'x', 'x_up']]);
  expect(Object.values(variations).map(({ regions, noise }) => [regions[0].sum, noise[0][0]])).toEqual([
    [11, 1 + 100 ** 2],
    [100, 10 ** 2],
    [320, 10 ** 2 + 200 ** 2],
  ]);
});

test('rows keep their numbers from batch to batch, also where a variation empties a batch', async () => {
  const parts = [[1, 2], [3, 4, 5], [6]].map((x) => memorySource({ x: Float64Array.from(x) }));
  const source = {
    ...parts[0],
    rows: 6,
    async *read(names) {
      for (const part of parts) yield* part.read(names);
    },
  };
  const request = {
    selection: { weight: '10 ** __row__', preselection: [{ name: 'cut', expression: 'x > 2' }] },
    plan: { regions: [{ cut: '__row__ != 3', blind: false }], bookings: [] },
    variations: [{ key: 'a.up', replace: { x: '7 - x' } }],
  };
  const { regions, variations } = await countEvents(source, request, [], { manager: new VariableManager(), seed: 0 });
  expect([regions[0].sum, variations['a.up'].regions[0].sum]).toEqual([110_100, 111]);
});

const TWO_BINS = { sr: { type: 'signal', variable: 'x', bins: [0, 1, 2] } };
const inTwoBins = (first, second) => [...alike(first), ...alike(second, second, 1.5)];

test('one side is mirrored, and the uncertainties add in quadrature before the fit', async () => {
  const tables = { s: inTwoBins(20, 80), b: inTwoBins(600, 400), _other: inTwoBins(880, 220) };
  const systematics = {
    model: { samples: 'b', files: { up: '_other.csv' } },
    rate: { scale: { up: 1.02, down: 0.98 } },
  };
  const result = await runPlain(join(scratch, 'mirror'), tables, { regions: TWO_BINS, systematics });
  expect(
    sampleIn(workspaceIn('mirror'), 'sr', 'b')
      .modifiers.slice(0, 2)
      .map(({ data }) => data),
  ).toEqual([
    { hi: 1.1, lo: expect.closeTo(0.9) },
    { hi_data: close([800, 200]), lo_data: close([400, 600]) },
  ]);
  const wanted = [Math.sqrt(260 ** 2 + 12 ** 2 + 600), Math.sqrt(160 ** 2 + 8 ** 2 + 400)];
  expect(result.distributions[0].uncertainty).toEqual(wanted.map((error) => expect.closeTo(error, 0)));
  expect(result.warnings).toEqual([]);
});

const plain = (name, count) => eventsOf(name, count).map((row) => ({ ...row, w: 1 }));

test.for([
  ['a clear shift', { replace: { up: { x: 'x + 0.3' }, down: { x: 'x - 0.3' } } }, /^$/],
  ['a clear tilt', { weight: { up: '1 + x / 9', down: '1 - x / 9' } }, /^$/],
  ['a weight that is noise', { weight: { up: '1 + 0.5 * sin(1e4 * y)' } }, /'it' is mostly simulation noise in 'b'/],
  ['a smearing that is noise', { replace: { up: { x: 'x + 0.05 * y' } } }, /mostly simulation noise/],
  ['other events of the same model', { files: { up: '_same.csv' } }, /mostly simulation noise/],
  ['the same events, slightly heavier', { files: { up: '_heavier.csv' } }, /^$/],
  ['two factors above 1', { scale: { up: 1.1, down: 1.05 } }, /'it' moves 'b' the same way on both sides/],
  ['two shifts upwards', { replace: { up: { x: 'x + 0.3' }, down: { x: 'x + 0.2' } } }, /the same way/],
  ['a column that nothing reads', { replace: { up: { m: '2 * m' } } }, /'it' changes no yield of 'b'/],
  ['a percentage', { scale: { up: 5 } }, /multiplies yields by 5/],
])('the warnings of %s', async ([name, systematic, message]) => {
  const b = plain('b', 2000);
  const tables = { s: plain('s', 200), b, _same: plain('same', 2000), _heavier: b.map((row) => ({ ...row, w: 1.01 })) };
  const regions = { sr: { type: 'signal', variable: 'x', bins: 6, range: [-1.5, 1.5] } };
  const systematics = { it: { samples: 'b', ...systematic } };
  expect((await runPlain(join(scratch, name), tables, { regions, systematics })).warnings.join()).toMatch(message);
});

test('other files are divided by their own sum of weights, or warned of if they may need one', async () => {
  const tables = { s: alike(50), b: alike(1000), _half: alike(550) };
  const factorWith = async (sum_of_weights, own) => {
    const samples = { b: { cross_section: '1 pb', sum_of_weights } };
    const systematics = { model: { samples: 'b', files: { up: '_half.csv' }, sum_of_weights: own } };
    const { warnings } = await runPlain(join(scratch, 'sums'), tables, { samples, systematics });
    return [yieldsAt(sampleIn(workspaceIn('sums'), 'sr', 'b'), 'model', 'hi')[0], /same Σw/.test(warnings.join())];
  };
  expect(await factorWith(1000)).toEqual([expect.closeTo(550), true]);
  expect(await factorWith(1000, { up: 500 })).toEqual([expect.closeTo(1100), false]);
  expect(await factorWith({ sum: 'w' })).toEqual([expect.closeTo(1000), false]);
});

test.for([
  [{ scale: { up: 1.1 }, weight: { up: 2 } }, /line \d+: 'it' needs exactly one of/],
  [{ scale: {} }, /needs 'up', 'down' or both/],
  [{ scale: { up: -1 } }, /'systematics.it.scale.up' must be above 0/],
  [{ scale: { upp: 1.1 } }, /Unknown key 'upp'. Did you mean 'up'/],
  [{ wieght: { up: 1.1 } }, /Did you mean 'weight'/],
  [[{ wieght: { up: 1.1 } }], /Did you mean 'weight'/],
  [{ samples: 'd', scale: { up: 1.1 } }, /There is no simulated sample 'd'/],
  [{ weight: { up: 'w_up' } }, /line \d+: .*no column 'w_up'/s],
  [{ weight: { up: '1 / (x - 0.5)' } }, /s.csv: In the variation it.up: the factor .* is Infinity/],
  [{ replace: { up: { z: 'x' } } }, /'it' replaces 'z', which is neither a definition nor a column/],
  [{ files: { up: 'b.csv' } }, /can stand for one sample only/],
  [{ treename: { up: 'shifted' } }, /has no trees/],
  [[{ scale: { up: 1.1 } }, { samples: 'b', scale: { up: 1.2 } }], /two entries for the sample 'b'/],
])('the systematic %j is refused', async ([it, message]) => {
  const tables = { s: alike(5), b: alike(5), d: alike(5) };
  await expect(runPlain(join(scratch, 'refused'), tables, { systematics: { it } })).rejects.toThrow(message);
});

test('pyhf agrees on a workspace with systematics, and cabinetry on the yields after the fit and on the ranking', async (context) => {
  needs(context, 'python');
  const folder = join(scratch, 'peers');
  const shifted = eventsOf('data', 2000).map((row) => ({ ...row, x: row.x + 0.1 }));
  writeTables(folder, {
    sig: eventsOf('sig', 2000, true),
    bkg: eventsOf('bkg', 9000),
    data: [...shifted, ...eventsOf('found', 90, true).map((row) => ({ ...row, event: row.event + 5000 }))],
  });
  const result = await runIn(folder, {
    luminosity: '1 /fb',
    samples: {
      sig: { type: 'signal', files: 'sig.csv', weight: 'w / 16', normalisation_uncertainty: 0.1 },
      narrow: { type: 'background', files: 'bkg.csv', cut: 'abs(y) < 1', weight: 'w / 4', free_normalisation: true },
      wide: {
        type: 'background',
        files: 'bkg.csv',
        cut: 'abs(y) >= 1',
        weight: 'w / 4',
        normalisation_uncertainty: 0.2,
      },
      data: { type: 'data', files: 'data.csv' },
    },
    regions: {
      sr: { type: 'signal', cut: '8 <= m < 14', variable: 'x', bins: [-2, 0, 1, 3] },
      cr: { type: 'control', cut: 'm < 8', variable: 'x', bins: [-2, -0.5, 0.5, 2] },
    },
    systematics: {
      rate: { scale: { up: 1.05, down: 0.97 } },
      tilt: { samples: 'wide', weight: { up: '1 + 0.03 * m', down: '1 - 0.02 * m' } },
      shift: { replace: { up: { x: 'x + 0.15' }, down: { x: 'x - 0.1' } } },
    },
  });
  expect([result.calculator.name, result.ranking.data]).toEqual(['asymptotic', 'observed']);
  expectAgreementWithPyhf([result]);
  expectAgreementWithCabinetry(result);
});

test('the frozen file with every key that was added to format 1 is read, on files that uproot wrote', async () => {
  const folder = join(scratch, 'frozen');
  cpSync(join(ROOT, 'test/fixtures/analysis'), folder, { recursive: true });
  const result = await runFile({
    analysis: join(folder, 'version-1-systematics.yaml'),
    outputdir: join(folder, 'out'),
    threads: 1,
  });
  // The tree 'nominal' has x = 0.5 in 60 rows and 1.5 in 40, 'shifted' has 50 and 60, and the histogram holds 200 and 400.
  expect(result.samples.map(({ sum_of_weights }) => sum_of_weights)).toEqual([400, 400, 200, null]);
  const background = sampleIn(workspaceIn('frozen'), 'sr', 'bkg');
  expect(background.data).toEqual([60, 40]);
  expect(yieldsAt(background, 'tree', 'hi')).toEqual(close([50, 60]));
  expect(yieldsAt(background, 'generator', 'lo')).toEqual(close([25, 30]));
  expect(yieldsAt(background, 'scale', 'hi')).toEqual(close([0, 100]));
  expect(yieldsAt(background, 'luminosity', 'hi')).toEqual(close([61.2, 40.8]));
  expect([result.calculator, result.scan.map(({ name }) => name)]).toMatchObject([
    { name: 'toys', toys: 500 },
    ['light', 'both'],
  ]);
});
