"""The generated samples of the speed benchmark. They are kept in bench/data between runs."""

from pathlib import Path

import numpy as np

DATA = Path(__file__).resolve().parent / "data"
HELD_OUT = 100_000


def products(rows, variables, seed):
    """Gaussian, exponential and uniform variables. The log-odds hold products, a peak and a wave of ten of them."""
    random = np.random.default_rng(seed)
    X = np.empty((variables, rows), np.float32)
    for i, column in enumerate(X):
        [random.standard_normal, random.standard_exponential, random.random][i % 3](out=column, dtype=np.float32)
    odds = X[0] * X[3] + np.sin(6 * X[2]) + 2 * np.exp(-4 * (X[1] - 1) ** 2) + np.log1p(X[4]) * X[6]
    odds += 2 * (X[5] - 0.5) * X[7] - X[9] ** 2 / 2 + X[8] - 0.7
    y = random.random(rows) < 1 / (1 + np.exp(-odds))
    return X, y.astype(np.float32), random.lognormal(-0.125, 0.5, rows).astype(np.float32)


def rare_signal(rows, variables, seed):
    """1% signal, shifted and narrower. The weights span four decades, depend on a variable, and 8% are negative."""
    random = np.random.default_rng(seed)
    y = random.random(rows) < 0.01
    X = random.standard_normal((variables, rows), dtype=np.float32)
    X[:8] += y * np.linspace(0.9, 0.2, 8)[:, None]
    X[8:12] *= np.where(y, 0.6, 1)
    X[12] = np.where(y, 0.7 * X[0] + 0.5 * X[12], X[12])
    place = random.random(rows)
    X[13] -= (2 * place - 1) * ~y
    weights = 10 ** (4 * place - 2) * np.where(random.random(rows) < 0.08, -1, 1)
    return X, y.astype(np.float32), weights.astype(np.float32)


def mixture(rows, variables, seed):
    """Four correlated Gaussians in each class, so that every variable helps a little. Some are whole, or often NaN."""
    fixed, random = np.random.default_rng(0), np.random.default_rng(seed)
    centres, widths = 0.45 * fixed.normal(size=(8, variables)), np.exp(0.15 * fixed.normal(size=(8, variables)))
    mixing = np.eye(variables) + 0.15 * fixed.normal(size=(variables, variables))
    part = random.integers(8, size=rows)
    X = ((random.standard_normal((rows, variables)) * widths[part] + centres[part]) @ mixing).T.astype(np.float32)
    X[::5] = np.round(X[::5])
    X[1, random.random(rows) < 0.2] = np.nan
    return X, (part % 2).astype(np.float32), np.ones(rows, np.float32)


GENERATORS = {"Products": products, "Rare signal": rare_signal, "Mixture": mixture}


def prepare(rows, variables, files=()):
    """A folder with the sample as raw columns (inputs, label, weight), and in the formats asked for."""
    folder = DATA / f"{rows}x{variables}"
    folder.mkdir(parents=True, exist_ok=True)
    for name, size, seed in [("train", rows, 1), ("test", HELD_OUT, 2)]:
        if not (folder / f"{name}.f32").exists():
            with open(folder / f"{name}.f32", "wb") as file:
                for part in products(size, variables, seed):
                    part.tofile(file)
    for ending in files:
        if not (folder / f"train.{ending}").exists():
            _write(folder / f"train.{ending}", *load(folder, "train"))
    return folder


def load(folder, name):
    """X with a row for each variable, y and w."""
    variables = int(Path(folder).name.split("x")[1])
    columns = np.fromfile(Path(folder) / f"{name}.f32", np.float32).reshape(variables + 2, -1)
    return columns[:-2], columns[-2], columns[-1]


def _write(path, X, y, w):
    columns = {f"v{i}": column for i, column in enumerate(X)} | {"isSignal": y, "weight": w}
    if path.suffix == ".csv":
        import pandas

        return pandas.DataFrame(columns).to_csv(path, index=False)
    import uproot

    with uproot.recreate(path, compression=uproot.ZLIB(1)) as file:
        tree = file.mktree("ntuple", {name: np.float32 for name in columns})
        for start in range(0, len(y), 100_000):
            tree.extend({name: column[start : start + 100_000] for name, column in columns.items()})
