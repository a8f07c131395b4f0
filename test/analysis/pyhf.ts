// pyhf's verdict on the workspaces that runs have written.
import { expect } from 'vitest';
import { python } from '../support/run.ts';

/** Near a limit, CLs falls faster than 1/μ, so the limits agree better than their CLs do. */
const TOLERANCE = 0.005;

export function expectAgreementWithPyhf(results) {
  const given = results.map(({ outputs, limit: { expected, observed, bands } }) => ({
    path: outputs.find((path) => path.endsWith('workspace.json')),
    limits: [bands.minus_2_sigma, bands.minus_1_sigma, expected, bands.plus_1_sigma, bands.plus_2_sigma, observed],
  }));
  const verdicts = python(
    `
import os
os.environ['OPENBLAS_NUM_THREADS'] = '1'
import pyhf
from scipy.stats import norm
# Three of the five fits of a test are the same for every mu.
class Remembering(pyhf.optimize.scipy_optimizer):
    fits = {}
    def minimize(self, objective, data, pdf, init, bounds, fixed, **more):
        key = repr((list(data), fixed, more))
        if key not in self.fits:
            self.fits[key] = super().minimize(objective, data, pdf, init, bounds, fixed, **more)
        return self.fits[key]
pyhf.set_backend('numpy', Remembering(tolerance=1e-8))
def judge(path, limits):
    workspace = pyhf.Workspace(json.load(open(path)))
    model = workspace.model()
    data = workspace.data(model)
    def cls(mu, i):
        observed, expected = pyhf.infer.hypotest(mu, data, model, return_expected_set=True)
        return float([*expected, observed][i])
    observed, expected = pyhf.infer.hypotest(0, data, model, test_stat='q0', return_expected=True)
    levels = [cls(mu, i) for i, mu in enumerate(limits) if mu]
    return {'levels': levels, 'observed': max(0, norm.isf(observed)), 'expected': norm.isf(expected)}
answer([judge(**one) for one in given])`,
    given,
  );
  for (const [i, { significance }] of results.entries()) {
    const { levels, observed, expected } = verdicts[i];
    expect(levels.length).toBe(significance.observed === null ? 5 : 6);
    for (const level of levels)
      expect(Math.abs(level / 0.05 - 1), `${given[i].path}: ${levels}`).toBeLessThan(TOLERANCE);
    expect(Math.abs(significance.expected / expected - 1)).toBeLessThan(TOLERANCE);
    if (significance.observed !== null) expect(significance.observed).toBeCloseTo(observed, 2);
  }
}
