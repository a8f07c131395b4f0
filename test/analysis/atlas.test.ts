import { join } from 'node:path';
import { expect, test } from 'vitest';
import { needs, shared } from '../support/needs.ts';
import { python, ROOT, scratchFolder } from '../support/run.ts';
import { expectAgreementWithPyhf } from './pyhf.ts';
import { regionOf, runIn, yieldOf } from './support.ts';

const folder = scratchFolder();

/** File, cross section in pb and sum of weights, as ATLAS Open Data lists them. */
const SIMULATION = {
  WH: ['WH125_ZZ4lep-0-7689.parquet', 0.0003769, 149400],
  ZH: ['ZH125_ZZ4lep-0-7242.parquet', 2.1424784e-6, 150000],
  Zee: ['mc_361106.Zee.4lep.root', 1950.5295, 150277594200],
  Zmumu: ['mc_361107.Zmumu.4lep.root', 1950.6321, 147334691090],
  Ztautau: ['mc_361108.Ztautau.4lep.root', 1950.6321, 56171652547.3],
  ttbar: ['mc_410000.ttbar_lep.4lep.root', 452.693559, 49386600],
  ttW: ['mc_410155.ttW.4lep.root', 0.60084912, 4075279.75386],
};

function sampleOf([name, [file, pb, sum_of_weights]]) {
  const role = file.endsWith('parquet')
    ? { type: 'signal' }
    : { type: 'background', normalisation_uncertainty: 0.2, process: name[0], free_normalisation: name[0] === 'Z' };
  const files = shared(`atlas-4lep/${file}`);
  return [name, { ...role, files, cross_section: `${pb} pb`, sum_of_weights, weight: 'event_weight' }];
}

test("on ATLAS Open Data, the yields are uproot's and the limits are pyhf's", async (context) => {
  needs(context, 'shared', 'python');
  const result = await runIn(folder, {
    luminosity: '10 fb^-1',
    definitions: join(ROOT, 'examples/hzz/definitions.yaml'),
    treename: 'mini',
    samples: {
      ...Object.fromEntries(Object.entries(SIMULATION).map(sampleOf)),
      data: { type: 'data', files: shared('atlas-4lep/data_*.root') },
    },
    preselection: { charge: 'opposite_charges', flavour: 'same_flavour_pairs' },
    trainings: { bdt: { variables: ['lepton_pts', 'pt4l'], options: { nTrees: 20 } } },
    regions: {
      peak: { type: 'signal', cut: '110 <= m4l < 140', variable: 'bdt', bins: [-1, -0.2, 0.2, 1] },
      side: { type: 'control', cut: '140 <= m4l < 180' },
    },
  });
  const expected = python(
    `
import glob, awkward as ak, numpy as np, uproot
FACTORS = ['mcWeight'] + ['scaleFactor_' + name for name in ('PILEUP', 'ELE', 'MUON', 'LepTRIGGER')]
LEPTONS = ['lep_' + name for name in ('pt', 'eta', 'phi', 'E', 'charge', 'type')]
def yields(pattern, scale=None):
    paths = sorted(glob.glob(given['folder'] + '/' + pattern))
    events = ak.concatenate([ak.from_parquet(p) if p.endswith('parquet') else uproot.open(p)['mini'].arrays(FACTORS + LEPTONS) for p in paths])
    pt, eta, phi, e, charge, kind = (ak.to_numpy(events[name][:, :4]).astype(float) for name in LEPTONS)
    mass = np.sqrt(e.sum(1) ** 2 - sum((pt * part).sum(1) ** 2 for part in (np.cos(phi), np.sin(phi), np.sinh(eta)))) / 1000
    w = scale * np.prod([ak.to_numpy(events[name]).astype(float) for name in FACTORS], axis=0) if scale else np.ones(len(mass))
    kept = (charge.sum(1) == 0) & np.isin(kind.sum(1), [44, 48, 52])
    regions = {'preselection': kept, 'peak': kept & (110 <= mass) & (mass < 140), 'side': kept & (140 <= mass) & (mass < 180)}
    return {name: [w[rows].sum(), np.sqrt((w[rows] ** 2).sum())] for name, rows in regions.items()}
answer({'data': yields('data_*.root'), **{name: yields(file, 10000 * pb / sumw) for name, (file, pb, sumw) in given['samples'].items()}})`,
    { folder: shared('atlas-4lep'), samples: SIMULATION },
  );
  for (const region of ['preselection', 'peak', 'side']) {
    expect(regionOf(result, region).data).toBe(expected.data[region][0]);
    for (const name of Object.keys(SIMULATION)) {
      const [{ weight, weight_error }, [sum, error]] = [yieldOf(result, region, name), expected[name][region]];
      expect(Math.abs(weight - sum)).toBeLessThanOrEqual(1e-9 * Math.abs(sum));
      expect(Math.abs(weight_error - error)).toBeLessThanOrEqual(1e-9 * error);
    }
  }
  expectAgreementWithPyhf([result]);
});
