"""What the Python package costs beyond the library: a training on 1M × 35, and a warm call on 1,000 rows."""

import argparse
import json
import statistics
import sys
import time
from pathlib import Path

import numpy as np
import workload
from meter import run
from tables import show

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "python"))

ROWS, VARIABLES = 1_000_000, 35
NAMES = [f"v{i}" for i in range(VARIABLES)]
FORMS = ["DataFrame float32", "DataFrame float64", "matrix float32", "matrix float64"]

# The library's `fit` on columns that are in memory already, in a fresh process.
LIBRARY = """
import { openSync, readSync } from 'node:fs';
const [library, path, rows, options] = process.argv.slice(1).map(JSON.parse);
const { fit } = await import(library);
const file = openSync(path);
const columns = {};
for (const name of [...options.variables, 'isSignal', 'weight']) readSync(file, columns[name] = new Float32Array(rows));
const start = performance.now();
(await fit(columns, options)).close();
console.log(JSON.stringify({ seconds: (performance.now() - start) / 1000 }));
"""


def inputs(form, X):
    """A matrix has one row after the other in memory, as NumPy makes it by default."""
    import pandas as pd

    kind, dtype = form.split()
    matrix = X.T.astype(dtype, order="F" if kind == "DataFrame" else "C")
    return pd.DataFrame(matrix, columns=NAMES, copy=False) if kind == "DataFrame" else matrix


def sample():
    return workload.load(workload.prepare(ROWS, VARIABLES), "train")


def time_fit(form, trees, cold):
    """The library's time leaves out the start of Node. With `cold`, this one includes the start of the engine."""
    X, y, weights = sample()
    X = inputs(form, X)
    import mva

    if not cold:
        mva.variables()
        time.sleep(0.5)
    start = time.perf_counter()
    mva.Classifier("FastBDT", nTrees=trees, threads=2).fit(X, y, sample_weight=weights)
    print(json.dumps({"seconds": time.perf_counter() - start}))


def compare_fits(forms, trees, repeats):
    options = {"variables": NAMES, "weight_variable": "weight", "method": "FastBDT", "nTrees": trees, "threads": 2}
    path = workload.prepare(ROWS, VARIABLES) / "train.f32"
    arguments = map(json.dumps, [(ROOT / "dist/index.js").as_uri(), str(path), ROWS, {**options, "folds": 1}])
    commands = {"The library": ["node", "--input-type=module", "--eval", LIBRARY, *arguments]}
    commands |= {form: [sys.executable, __file__, "--trees", trees, "--fit_once", form] for form in forms}
    commands[f"{forms[0]}, with the start of the engine"] = [*commands[forms[0]], "--cold"]
    rounds = [{name: run(words)["seconds"] for name, words in commands.items()} for _ in range(repeats)]
    seconds = {name: statistics.median(times[name] for times in rounds) for name in commands}
    rows = [[name, f"{time:.2f}", f"{time / seconds['The library'] - 1:+.0%}"] for name, time in seconds.items()]
    show(f"Fit, {ROWS:,} × {VARIABLES}, {trees} trees", ["", "Seconds", "Over the library"], rows)


def time_predictions(forms, trees):
    import mva

    X, y, _ = workload.products(20_000, VARIABLES, seed=1)
    rows = []
    for form in forms:
        model = mva.Classifier("FastBDT", nTrees=trees, threads=2).fit(inputs(form, X), y)
        some, times = inputs(form, X[:, :1000]), []
        for _ in range(320):
            start = time.perf_counter()
            model.predict_proba(some)
            times.append(1000 * (time.perf_counter() - start))
        rows.append([form, *(f"{np.percentile(times[20:], share):.2f}" for share in (50, 90))])
    show(f"Warm predict_proba, 1,000 × {VARIABLES}, {trees} trees", ["", "Median, ms", "90% below, ms"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["fit", "predict"])
    parser.add_argument("--forms", nargs="+", choices=FORMS, default=FORMS)
    parser.add_argument("--trees", type=int, default=400)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--fit_once", choices=FORMS, help=argparse.SUPPRESS)
    parser.add_argument("--cold", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.fit_once:
        time_fit(given.fit_once, given.trees, given.cold)
        sys.exit()
    if given.only != "predict":
        compare_fits(given.forms, given.trees, given.repeats)
    if given.only != "fit":
        time_predictions(given.forms, given.trees)
