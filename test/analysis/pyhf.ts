// pyhf's verdict on the workspaces that runs have written.
import { expect } from 'vitest';
import { python } from '../support/run.ts';

/** For each limit, pyhf's CLs must cross 0.05 within this share of it. */
const TOLERANCE = 0.002;

export function expectAgreementWithPyhf(results) {
  const given = results.map(({ outputs, limit: { expected, observed, bands } }) => ({
    path: outputs.find((path) => path.endsWith('workspace.json')),
    limits: [bands.minus_2_sigma, bands.minus_1_sigma, expected, bands.plus_1_sigma, bands.plus_2_sigma, observed],
  }));
  const verdicts = python(
    `
import pyhf
from scipy.stats import norm
pyhf.set_backend('numpy', pyhf.optimize.scipy_optimizer(tolerance=1e-10))
def judge(path, limits):
    workspace = pyhf.Workspace(json.load(open(path)))
    model = workspace.model()
    data = workspace.data(model)
    def cls(mu, i):
        observed, expected = pyhf.infer.hypotest(mu, data, model, return_expected_set=True)
        return float([*expected, observed][i])
    observed, expected = pyhf.infer.hypotest(0, data, model, test_stat='q0', return_expected=True)
    around = [[cls(mu * (1 + side * ${TOLERANCE}), i) for side in (-1, 1)] for i, mu in enumerate(limits) if mu]
    return {'around': around, 'observed': max(0, norm.isf(observed)), 'expected': norm.isf(expected)}
answer([judge(**one) for one in given])`,
    given,
  );
  for (const [i, { significance }] of results.entries()) {
    const { around, observed, expected } = verdicts[i];
    expect(around.length).toBe(significance.observed === null ? 5 : 6);
    for (const [below, above] of around) expect(below > 0.05 && above < 0.05, `${given[i].path}: ${around}`).toBe(true);
    expect(Math.abs(significance.expected / expected - 1)).toBeLessThan(TOLERANCE);
    if (significance.observed !== null) expect(significance.observed).toBeCloseTo(observed, 2);
  }
}
