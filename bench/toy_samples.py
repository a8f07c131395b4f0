"""Toy samples of many shapes. Each function takes a generator and a number of rows, and gives inputs, labels, weights.

The parameters of a toy come from a generator of their own, so that its shape does not depend on its size.
"""

import numpy as np
import pandas as pd


def _labels(random, log_odds):
    return random.random(len(log_odds)) < 1 / (1 + np.exp(-log_odds))


def linear(random, rows):
    """Two Gaussians with the same strong correlations, in 12 variables."""
    shape = np.random.default_rng(1)
    y = random.random(rows) < 0.5
    hidden = random.normal(size=(rows, 12)) + np.outer(y, shape.normal(size=12) * 0.5)
    return hidden @ (np.eye(12) + 0.5 * shape.normal(size=(12, 12))), y, 1.0


def mixture(random, rows):
    """Six rotated Gaussians for each class, in 8 variables."""
    shape = np.random.default_rng(2)
    centres, axes = 0.6 * shape.normal(size=(12, 8)), 0.4 * shape.normal(size=(12, 8, 8))
    which = random.integers(12, size=rows)
    return centres[which] + np.einsum("rij,rj->ri", axes[which], random.normal(size=(rows, 8))), which % 2, 1.0


def products(random, rows):
    """Products, a peak and a wave in 10 of 35 variables."""
    X = np.c_[random.normal(size=(rows, 20)), random.exponential(size=(rows, 8)), random.random((rows, 7))]
    z = X[:, 0] * X[:, 1] + 0.7 * X[:, 2] * X[:, 3] * X[:, 28] + 2 * np.exp(-8 * (X[:, 4] - 0.5) ** 2)
    z += np.sin(9 * X[:, 29]) + 0.6 * np.log(X[:, 20] / X[:, 21]) + 0.4 * X[:, 5] - 0.4
    return X, _labels(random, z), random.lognormal(0, 0.5, rows)


def cuts(random, rows):
    """Boxes with sharp edges, which is what trees are best at."""
    shape = np.random.default_rng(3)
    X, z = random.random((rows, 10)), np.zeros(rows)
    for _ in range(14):
        axes = shape.choice(8, 3, replace=False)
        step, edges, above = shape.choice([-2.5, 2.5]), shape.uniform(0.25, 0.75, 3), shape.random(3) < 0.5
        z += step * np.all((X[:, axes] > edges) == above, axis=1)
    return X, _labels(random, z - z.mean()), 1.0


def decay(random, rows):
    """Two leptons from a resonance or a continuum, given by pt, eta and phi, with jets that may be missing."""
    y = random.random(rows) < 0.4
    mass = np.where(y, random.normal(91, 7, rows), 30 + random.exponential(60, rows))
    cosine = np.where(y, random.uniform(-1, 1, rows), 2 * random.beta(0.7, 0.7, rows) - 1) * 0.98
    angle, rapidity, recoil = random.uniform(0, 2 * np.pi, rows), random.normal(0, 1, rows), random.gamma(2, 10 + 4 * y)
    columns = []
    for sign in (1, -1):
        across = sign * mass / 2 * np.sqrt(1 - cosine**2)
        px, py, pz = across * np.cos(angle), across * np.sin(angle), sign * mass / 2 * cosine
        gamma, boost = np.hypot(mass, recoil) / mass, recoil / mass
        px, energy = gamma * px + boost * mass / 2, gamma * mass / 2 + boost * px
        pz, pt = np.cosh(rapidity) * pz + np.sinh(rapidity) * energy, np.hypot(px, py)
        columns += [pt * random.normal(1, 0.04, rows), np.arcsinh(pz / pt), np.arctan2(py, px)]
    turn = random.uniform(0, 2 * np.pi, rows)
    for phi in (2, 5):
        columns[phi] = (columns[phi] + turn) % (2 * np.pi) - np.pi
    jets = random.poisson(recoil / 25)
    leading = np.where(jets > 0, 20 + recoil * random.lognormal(0, 0.4, rows), np.nan)
    isolation = random.exponential(np.where(y, 0.08, 0.1), (2, rows))
    return np.column_stack([*columns, jets, leading, *isolation]), y, 1.0


def discrete(random, rows):
    """Counts, flags and codes whose order has no meaning."""
    shape = np.random.default_rng(4)
    codes, flags = random.integers(12, size=(rows, 3)), random.random((rows, 6)) < 0.3
    counts = random.poisson(3, (rows, 4))
    z = shape.normal(size=12)[codes[:, 0]] + 0.7 * shape.normal(size=(12, 2))[codes[:, 1], flags[:, 0].astype(int)]
    z += 1.2 * (flags[:, 1] ^ flags[:, 2]) + 0.3 * (counts[:, 0] - counts[:, 1]) + (counts[:, 2] % 2) * 0.6 - 0.8
    return np.c_[codes, flags, counts], _labels(random, z), 1.0


def tails(random, rows):
    """Ratios of variables with heavy tails. A tenth of the values is missing, and more so in signal."""
    hidden = random.standard_t(3, (rows, 14)) * 0.6 + random.normal(size=(rows, 1))
    z = 2 * np.tanh(hidden[:, 0] - hidden[:, 1]) + np.abs(hidden[:, 2] - hidden[:, 3]) - 1 + 0.4 * hidden[:, 4]
    y = _labels(random, z + (hidden[:, 5] > 1) * np.tanh(hidden[:, 6] - 1))
    X = np.exp(np.clip(hidden, -30, 30))
    X[random.random(X.shape) < 0.1 + 0.05 * np.outer(y, np.arange(14) % 3 == 0)] = np.nan
    return X, y, 1.0


def needles(random, rows):
    """Five useful variables among 80."""
    X = random.normal(size=(rows, 80))
    z = 1.2 * X[:, 7] + X[:, 19] ** 2 - 1 + np.sign(X[:, 33]) * X[:, 7] * 0.8 + np.sin(2 * X[:, 50] + X[:, 61])
    return X, _labels(random, z), 1.0


def rare(random, rows):
    """A signal of 2% of the rows, in a background whose weights span three decades."""
    y = random.random(rows) < 0.02
    X = random.normal(size=(rows, 15))
    X[y, :6] = 0.7 * X[y, :6] + 0.5 + 0.3 * X[y, 6:7]
    X[:, :3] = np.exp(X[:, :3])
    return X, y, np.where(y, 1, 10 ** np.clip(random.normal(-0.3 * X[:, 3], 0.6), -1.5, 1.5))


def negative(random, rows):
    """Four variables, and a sixth of the weights negative, as from a generator at next-to-leading order."""
    y = random.random(rows) < 0.4
    X = random.gamma(np.where(y, 4, 2.5)[:, None], np.where(y, 0.8, 1)[:, None], (rows, 4))
    X[:, 1] += 0.8 * X[:, 0] * y
    return X, y, np.where(random.random(rows) < 0.3 / (1 + X[:, 2] / 3), -1.0, 1.0)


def spiral(random, rows):
    """Two variables with fine structure."""
    X = random.normal(size=(rows, 2))
    return X, _labels(random, 3 * np.sin(2 * np.arctan2(X[:, 1], X[:, 0]) + 5 * np.hypot(*X.T))), 1.0


def weak(random, rows):
    """Twenty variables that each say a little, as in the reweighting of simulation to data."""
    X = random.normal(size=(rows, 20))
    effects = np.random.default_rng(5).normal(size=(2, 20))
    return X, _labels(random, 0.1 * X @ effects[0] + 0.15 * (np.abs(X) - 0.8) @ effects[1]), 1.0


def table(toy, rows, seed=0):
    X, y, w = toy(np.random.default_rng(seed), rows)
    inputs = pd.DataFrame(np.asarray(X, np.float32)).add_prefix("x")
    return inputs.assign(label=np.asarray(y, dtype=int), weight=w, event=np.arange(rows))
