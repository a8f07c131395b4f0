// The example definitions on real files, against awkward and numpy.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ntuple } from '../../src/index.ts';
import { needs, shared } from '../support/needs.ts';
import { python, ROOT, scratchFolder } from '../support/run.ts';
import { load } from './memory.ts';

const folder = scratchFolder();

async function skim(datafiles, example, options) {
  const outputfile = join(folder, 'out.root');
  const definitions = example && [join(ROOT, 'examples', example, 'definitions.yaml')];
  const { cutflow } = await ntuple({ datafiles, definitions, outputfile, threads: 1, ...options });
  return { counts: cutflow.map(({ rows }) => rows), ...(await load(outputfile)) };
}

/** Null stands for NaN. */
function expectClose(values, expected) {
  expect(values.map(Number.isNaN)).toEqual(expected.map((value) => value === null));
  const differences = expected.map((value, i) => Math.abs(values[i] - value) / Math.max(1, Math.abs(value)) || 0);
  expect(differences.reduce((a, b) => Math.max(a, b))).toBeLessThan(1e-9);
}

test('the four-lepton selection and mass equal those of awkward', async (context) => {
  needs(context, 'shared', 'python');
  const files = readdirSync(shared('atlas-4lep')).map((name) => shared(`atlas-4lep/${name}`));
  const expected = python(
    `
import awkward as ak, numpy as np, uproot
names = ['lep_' + name for name in 'pt eta phi E charge type'.split()]
def read(path):
    table = ak.from_parquet(path) if path.endswith('parquet') else uproot.open(path)['mini'].arrays(names)
    return np.stack([ak.to_numpy(table[name][:, :4]).astype(float) for name in names])
pt, eta, phi, E, charge, kind = np.concatenate([read(path) for path in given], axis=1)
neutral = charge.sum(1) == 0
passed = neutral & np.isin(kind.sum(1), [44, 48, 52])
px, py, pz = (pt * np.cos(phi)).sum(1), (pt * np.sin(phi)).sum(1), (pt * np.sinh(eta)).sum(1)
mass = np.sqrt(E.sum(1) ** 2 - px ** 2 - py ** 2 - pz ** 2)
answer(dict(counts=[len(pt), neutral.sum(), passed.sum()], m4l=mass[passed] / 1000,
            pt4l=np.hypot(px, py)[passed] / 1000, lep_pt_1=pt[passed, 1] / 1000))`,
    files,
  );
  const variables = ['m4l', 'pt4l', 'lep_pt_1'];
  const ours = await skim(files, 'hzz', { variables, cut: ['opposite_charges and same_flavour_pairs'] });
  expect(ours.counts).toEqual(expected.counts);
  for (const name of variables) expectClose(ours[name], expected[name]);
});

test('the jets and missing HT variables equal those of awkward', async (context) => {
  needs(context, 'shared', 'python');
  const files = ['nanoAOD_2015_CMS_Open_Data_ttbar.root', 'nano_dy.root'].map((name) => shared(`root-formats/${name}`));
  const expected = python(
    `
import awkward as ak, numpy as np, uproot
jets = uproot.concatenate([{path: 'Events'} for path in given], ['Jet_pt', 'Jet_eta', 'Jet_phi'])
jets = ak.zip({name: ak.values_astype(jets['Jet_' + name], float) for name in ['pt', 'eta', 'phi']})
central = jets[(jets.pt > 50) & (abs(jets.eta) < 2.5)]
wide = jets[(jets.pt > 30) & (abs(jets.eta) < 5)]
x, y = -ak.sum(wide.pt * np.cos(wide.phi), axis=1), -ak.sum(wide.pt * np.sin(wide.phi), axis=1)
leading = ak.pad_none(wide[ak.argsort(-wide.pt)].phi, 3)
result = dict(NJets=ak.num(central), HT=ak.sum(central.pt, axis=1), MHT=np.hypot(x, y))
for i in range(3):
    result[f'dphi{i + 1}'] = abs((leading[:, i] - np.arctan2(y, x) + np.pi) % (2 * np.pi) - np.pi)
answer(result)`,
    files,
  );
  const ours = await skim(files, 'susy', { treename: 'Events', variables: ['search_variables'] });
  expect(expected.dphi3.filter((value) => value !== null).length).toBeGreaterThan(10);
  for (const [name, values] of Object.entries(expected)) expectClose(ours[name], values);
});

test("the best candidates of a basf2 ntuple are pandas'", async (context) => {
  needs(context, 'shared', 'python');
  const file = shared('belle2/ContinuumSuppression.root');
  const expected = python(
    `
import uproot
table = uproot.open(given)['tree'].arrays(library='pd').query('5.22 < Mbc < 5.29')
answer(table.loc[table.groupby('__event__', sort=False).cosTBTO.idxmin()].Mbc.values)`,
    file,
  );
  const ours = await skim([file], undefined, { cut: ['5.22 < Mbc < 5.29'], rankByLowest: 'cosTBTO' });
  expect(ours.Mbc).toEqual(expected);
});
