import { expect, test } from 'vitest';
import { correlations } from '../../src/stats/correlation.ts';
import { flatness } from '../../src/stats/flatness.ts';
import { ksTest } from '../../src/stats/ks.ts';
import { auc, aucWithError } from '../../src/stats/roc.ts';
import { asimov } from '../../src/stats/significance.ts';
import { needs } from '../support/needs.ts';
import { python } from '../support/run.ts';
import { tied, typed } from './support.ts';

const PEERS = `
import numpy as np
from scipy import optimize, stats
from sklearn.metrics import roc_auc_score
a, b = ({name: np.array(column) for name, column in sample.items()} for sample in given)
score, mass, weight = a["score"], a["mass"], a["weight"]

plain = stats.ks_2samp(score, b["score"]).statistic
size = len(score) * len(b["score"]) / (len(score) + len(b["score"]))
covariance = np.cov(score, mass, aweights=weight)

edges = [np.unique(np.percentile(values, np.arange(101))) for values in (mass, score)]
cells = np.histogram2d(mass, score, edges, weights=weight)[0]
local, overall = cells.cumsum(1) / cells.sum(1, keepdims=True), cells.sum(0).cumsum() / cells.sum()

# 12 signal events over 30 +- 20% of background, which a control region of tau times as many measures.
tau = 1 / (30 * 0.2**2)
def deviance(s, b): return -2 * (42 * np.log(s + b) - s - b + 30 * tau * np.log(tau * b) - tau * b)
without = optimize.minimize_scalar(lambda b: deviance(0, b), bounds=(1, 100), method="bounded").fun

answer({
    "auc": roc_auc_score(a["target"], score, sample_weight=weight),
    "plain": {"d": plain, "p": stats.kstwobign.sf(plain * size**0.5)},
    "weighted": stats.ks_2samp(*(np.repeat(s["score"], s["weight"]) for s in (a, b))).statistic,
    "correlation": covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1]),
    "flatness": np.sqrt(((local - overall) ** 2).sum() / 9900),
    "asimov": np.sqrt(without - deviance(12, 30)),
})`;

test("AUC, KS, correlation, flatness and significance equal scikit-learn's, SciPy's and NumPy's", (context) => {
  needs(context, 'python');
  const samples = [tied(3000, 1), tied(2000, 2)];
  const theirs = python(PEERS, samples);
  const { scores, targets, weights, population } = typed(samples[0]);
  const mass = Float32Array.from(samples[0].mass);
  const ks = (columns) =>
    ksTest(...columns.map(typed).map((sample) => ({ values: sample.scores, population: sample.population })));

  expect(auc(scores, targets, weights)).toBeCloseTo(theirs.auc, 12);
  expect(aucWithError(scores, targets, population).value).toBeCloseTo(theirs.auc, 12);
  const plain = ks(samples.map(({ score }) => ({ score })));
  expect(plain.d).toBeCloseTo(theirs.plain.d, 12);
  expect(plain.p).toBeCloseTo(theirs.plain.p, 9);
  expect(ks(samples).d).toBeCloseTo(theirs.weighted, 12);
  expect(correlations(population, [scores, mass])[0][1]).toBeCloseTo(theirs.correlation, 10);
  expect(flatness(mass, scores, weights)).toBeCloseTo(theirs.flatness, 10);
  expect(asimov(12, 30, 0.2)).toBeCloseTo(theirs.asimov, 6);
});
