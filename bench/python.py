"""What the Python package costs beyond the library: a training on 1M × 35, and a warm call on 1,000 rows."""

import argparse
import json
import sys
import time
from pathlib import Path

import numpy as np
import psutil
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
const [start, usage] = [performance.now(), process.cpuUsage()];
(await fit(columns, options)).close();
const { user, system } = process.cpuUsage(usage);
console.log(JSON.stringify({ seconds: (performance.now() - start) / 1000, cpu: (user + system) / 1e6 }));
"""


def inputs(form, X):
    """A matrix has one row after the other in memory, as NumPy makes it by default."""
    import pandas as pd

    kind, dtype = form.split()
    matrix = X.T.astype(dtype, order="F" if kind == "DataFrame" else "C")
    return pd.DataFrame(matrix, columns=NAMES, copy=False) if kind == "DataFrame" else matrix


def sample():
    return workload.load(workload.prepare(ROWS, VARIABLES), "train")


def cpu_seconds():
    """The CPU time of Python and of its engine."""
    return time.process_time() + sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children())


def time_fit(form, trees, threads, cold):
    """The library's time leaves out the start of Node. With `cold`, this one includes the start of the engine."""
    X, y, weights = sample()
    X = inputs(form, X)
    import mva

    if not cold:
        mva.variables()
        time.sleep(0.5)
    cpu, start = cpu_seconds(), time.perf_counter()
    mva.Classifier("FastBDT", nTrees=trees, threads=threads).fit(X, y, sample_weight=weights)
    print(json.dumps({"seconds": time.perf_counter() - start, "cpu": cpu_seconds() - cpu}))


def compare_fits(forms, trees, threads, repeats):
    options = {"method": "FastBDT", "nTrees": trees, "threads": threads, "folds": 1}
    options |= {"variables": NAMES, "weight_variable": "weight"}
    path = workload.prepare(ROWS, VARIABLES) / "train.f32"
    arguments = map(json.dumps, [(ROOT / "dist/index.js").as_uri(), str(path), ROWS, options])
    commands = {"The library": ["node", "--input-type=module", "--eval", LIBRARY, *arguments]}
    for form in forms:
        commands[form] = [sys.executable, __file__, "--trees", trees, "--threads", threads, "--fit_once", form]
    commands[f"{forms[0]}, with the start of the engine"] = [*commands[forms[0]], "--cold"]
    rounds = [{name: run(words) for name, words in commands.items()} for _ in range(repeats)]

    def cells(name, key):
        # Other work on the machine only ever adds time, so the shortest run is the best estimate.
        ours, library = (min(figures[each][key] for figures in rounds) for each in (name, "The library"))
        return [f"{ours:.2f}", f"{ours / library - 1:+.0%}"]

    rows = [[name, *cells(name, "seconds"), *cells(name, "cpu")] for name in commands]
    header = ["", "Seconds", "Over the library", "CPU seconds", "Over the library"]
    show(f"Fit, {ROWS:,} × {VARIABLES}, {trees} trees", header, rows)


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
    parser.add_argument("--threads", type=int, default=2, help="of the fits")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--fit_once", choices=FORMS, help=argparse.SUPPRESS)
    parser.add_argument("--cold", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.fit_once:
        time_fit(given.fit_once, given.trees, given.threads, given.cold)
        sys.exit()
    if given.only != "predict":
        compare_fits(given.forms, given.trees, given.threads, given.repeats)
    if given.only != "fit":
        time_predictions(given.forms, given.trees)
