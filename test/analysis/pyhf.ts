// Compares the results of runs with those that pyhf and cabinetry find on their workspaces.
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
    expected = norm.isf(expected)
    if limits[-1] is None:
        # For blind data, the Asimov data with signal starts from the fit without signal.
        point = pyhf.infer.mle.fixed_poi_fit(0, data, model).copy()
        point[model.config.poi_index] = 1
        settings = model.config.suggested_init(), model.config.suggested_bounds(), model.config.suggested_fixed()
        expected = pyhf.infer.test_statistics.q0(0, model.expected_data(point), model, *settings) ** 0.5
    levels = [cls(mu, i) for i, mu in enumerate(limits) if mu]
    return {'levels': levels, 'observed': max(0, norm.isf(observed)), 'expected': expected}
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

/** cabinetry fits with Minuit, and moves each parameter by a whole error to propagate it, so the two differ slightly. */
export function expectAgreementWithCabinetry({
  outputs,
  parameters,
  regions,
  distributions,
  ranking,
  signal_strength,
  goodness_of_fit,
}) {
  const theirs = python(
    `
import os
os.environ['OPENBLAS_NUM_THREADS'] = '1'
import cabinetry
model, data = cabinetry.model_utils.model_and_data(json.load(open(given)))
fit = cabinetry.fit.fit(model, data, minos='mu', goodness_of_fit=True, strategy=2, tolerance=1e-3)
after = cabinetry.model_utils.prediction(model, fit_results=fit)
ranks = cabinetry.fit.ranking(model, data, fit_results=fit)
impacts = zip(ranks.prefit_up, ranks.prefit_down, ranks.postfit_up, ranks.postfit_down)
answer({
    'parameters': {name: [value, error] for name, value, error in zip(fit.labels, fit.bestfit, fit.uncertainty)},
    'interval': fit.minos_uncertainty['mu'],
    'p_value': fit.goodness_of_fit,
    'impacts': dict(zip(ranks.labels, impacts)),
    'regions': {
        name: {
            'yields': {sample: [sum(after.model_yields[i][j]), after.total_stdev_model_channels[i][j]] for j, sample in enumerate(model.config.samples)},
            'total_error': after.total_stdev_model_channels[i][-1],
            'bin_errors': after.total_stdev_model_bins[i][-1],
        } for i, name in enumerate(model.config.channels)
    },
})`,
    outputs.find((path) => path.endsWith('workspace.json')),
  );
  const within = (ours, wanted, tolerance, what) =>
    expect(Math.abs(ours - wanted), `${what}: ${ours} for ${wanted}`).toBeLessThan(tolerance);
  for (const { name, value, error } of parameters) {
    within(value, theirs.parameters[name][0], 0.01 * error, name);
    within(error, theirs.parameters[name][1], 0.01 * error, `error of ${name}`);
  }
  const { down, up } = signal_strength.observed.total;
  for (const [i, end] of [-down, up].entries()) within(end, theirs.interval[i], 0.01 * up, 'interval');
  within(goodness_of_fit.p_value, theirs.p_value, 0.002, 'goodness of fit');
  for (const { name, pre_fit, post_fit } of ranking.impacts) {
    const ours = [pre_fit?.up ?? 0, pre_fit?.down ?? 0, post_fit.up, post_fit.down];
    for (const [i, impact] of ours.entries()) within(impact, theirs.impacts[name][i], 0.02 * up, `impact of ${name}`);
  }
  for (const [region, { yields, total_error, bin_errors }] of Object.entries(theirs.regions)) {
    const { post_fit } = regions.find(({ name }) => name === region);
    for (const { sample, weight, weight_error } of post_fit.yields.filter((one) => one.weight > 0)) {
      within(weight, yields[sample][0], 0.002 * weight, `${sample} in ${region}`);
      within(weight_error, yields[sample][1], 0.05 * weight_error, `error of ${sample} in ${region}`);
    }
    within(post_fit.total.weight_error, total_error, 0.05 * total_error, `error in ${region}`);
    const { uncertainty } = distributions.find((one) => one.region === region && one.fitted).post_fit;
    for (const [bin, error] of bin_errors.entries()) within(uncertainty[bin], error, 0.05 * error, `band in ${region}`);
  }
}
