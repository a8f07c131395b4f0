"""Runs mva and its peers in turn, each in a fresh process on two threads, and prints medians and ratios."""

import argparse
import os
import statistics
import subprocess
import sys
import time

import numpy as np
import workload
from meter import MVA, run, tmva
from sklearn.metrics import roc_auc_score
from tables import show

OURS = workload.DATA / "ours.js"
SAMPLED = [f"{name} sampled" for name in ("XGBoost", "LightGBM", "CatBoost", "hessboost")]
BOOSTERS = [*SAMPLED, "XGBoost", "LightGBM", "LightGBM quantised", "CatBoost", "hessboost", "scikit-learn"]
MAIN = (1_000_000, 35)


def job(kind, entrant, folder, depth=3):
    program = ["node", OURS] if entrant.startswith("mva") else [sys.executable, "peers.py"]
    return [*program, kind, entrant.removeprefix("mva "), folder, depth]


def race(commands, after=dict):
    """The median figures of each entrant, who take turns so that all meet the same conditions."""
    rounds = [{name: run(words) | after() for name, words in commands.items()} for _ in range(options.repeats)]
    numbers = lambda name: [key for key, value in rounds[0][name].items() if isinstance(value, float)]  # noqa: E731
    return {name: {key: statistics.median(r[name][key] for r in rounds) for key in numbers(name)} for name in commands}


def report(title, results, key="seconds"):
    """Times are compared with the first entrant's."""
    ours = next(iter(results.values()))[key]
    extra = {"megabytes": ("Peak MB", ".0f"), "auc": ("Held-out AUC", ".4f")} if key == "seconds" else {}
    extra = {name: form for name, form in extra.items() if all(name in figures for figures in results.values())}
    rows = [
        [name, f"{figures[key]:.3f}", f"{figures[key] / ours:.2f}×", *(format(figures[k], extra[k][1]) for k in extra)]
        for name, figures in results.items()
    ]
    show(title, ["", "Seconds", "Time over ours", *(label for label, _ in extra.values())], rows)


def fits(size, depth, entrants, kind="fit"):
    folder = workload.prepare(*size)
    _, y, w = workload.load(folder, "test")

    def held_out():
        return {"auc": roc_auc_score(y, np.fromfile(folder / "scores.f32", np.float32), sample_weight=w)}

    results = race({name: job(kind, name, folder, depth) for name in entrants}, held_out)
    trained = {name: figures for name, figures in results.items() if name != "ONNX Runtime"}
    report(f"Fit, {size[0]:,} × {size[1]}, depth {depth}", trained)
    return results


def boosters(depth):
    return ["mva FastBDT", *(["mva AdaBoost"] if depth == 3 else []), "mva FastBDT exact", *options.peers]


def main():
    for depth in options.depths:
        results = fits(
            MAIN, depth, [*boosters(depth), *(["ONNX Runtime"] if "XGBoost" in options.peers else [])], "fit and score"
        )
        report(f"Scoring, {MAIN[0]:,} × {MAIN[1]}, depth {depth}", results, "scoring")


def shapes(*sizes, kind="fit"):
    for size in sizes:
        for depth in options.depths:
            fits(size, depth, boosters(depth), kind)


def commands(size=MAIN):
    folder = workload.prepare(*size, ["root"])
    common = ["--datafiles", folder / "train.root", "--threads", 2, "--json"]
    roles = ["--variables", *(f"v{i}" for i in range(size[1])), "--weight_variable", "weight"]
    for depth in options.depths:
        model = folder / f"mva{depth}.json"
        shape = ["--method", "FastBDT", "--nLevels", depth]
        teachers = {"mva teacher": [*MVA, "teacher", *common, *roles, *shape, "--identifier", model]}
        teachers |= {f"uproot and {name}": job("teacher", name, folder, depth) for name in options.peers}
        report(f"Training from ROOT, whole process, {size[0]:,} × {size[1]}, depth {depth}", race(teachers))
        experts = {"mva expert": [*MVA, "expert", *common, "-id", model, "--outputfile", folder / "scores.root"]}
        if any(name.startswith("XGBoost") for name in options.peers):
            experts["uproot and XGBoost"] = job("expert", "XGBoost", folder, depth)
        report(f"Scoring from ROOT to ROOT, whole process, {size[0]:,} × {size[1]}, depth {depth}", race(experts))


def against_tmva():
    """TMVA is too slow for the main sample. Its time is that of the training alone, with its usual 20 cuts a node."""
    size = (100_000, 35)
    folder = workload.prepare(*size)
    (X, y, w), (T, labels, weights) = (workload.load(folder, name) for name in ("train", "test"))
    results = fits(size, 3, ["mva FastBDT", "mva AdaBoost"])
    for name, boosting in {"TMVA BDTG": "Grad:Shrinkage=0.1", "TMVA AdaBoost": "AdaBoost:AdaBoostBeta=0.5"}.items():
        figures, scores = tmva(f"NTrees=200:MaxDepth=3:MinNodeSize=2.5%:nCuts=20:BoostType={boosting}", X.T, y, w, T.T)
        results[name] = figures | {"auc": roc_auc_score(labels, scores, sample_weight=weights)}
    report(f"Fit beside TMVA, {size[0]:,} × {size[1]}, depth 3", results)


def scaling():
    """Amdahl's law, with the serial share that explains the time on two threads, and barriers that slow as log₂ p."""
    rows = []
    for depth in options.depths:
        found = run(job("scaling", "mva FastBDT", workload.prepare(*MAIN), depth))
        one, waiting = found["one"], found["barriers"] * found["barrier"]
        serial = 2 * (found["two"] - waiting) / one - 1
        speedups = [f"{1 / (serial + (1 - serial) / p + waiting * np.log2(p) / one):.1f}" for p in (16, 64)]
        barriers = f"{found['barriers']:.0f} of {1e6 * found['barrier']:.2f} µs"
        rows.append([depth, f"{one:.2f}", f"{found['two']:.2f}", barriers, f"{serial:.0%}", *speedups])
    show("Threads", ["Depth", "1 thread, s", "2 threads, s", "Barriers", "Serial", "Speed-up on 16", "On 64"], rows)


def reading():
    folder = workload.prepare(*MAIN, ["root", "csv"])
    for kind, entrants in {"root": ["mva", "uproot"], "csv": ["mva", "pandas", "pandas with pyarrow"]}.items():
        report(f"Reading {kind.upper()}", race({name: job(kind, name, folder) for name in entrants}))


def evaluation():
    """The whole report of a model with two folds on its training rows, beside one reading of the same file."""
    folder = workload.prepare(*MAIN, ["root"])
    model = folder / "folds.json"
    common = ["--datafiles", folder / "train.root", "--threads", 2, "--json"]
    roles = ["--variables", *(f"v{i}" for i in range(MAIN[1])), "--weight_variable", "weight"]
    run([*MVA, "teacher", *common, *roles, "--folds", 2, "--event_variable", "__row__", "--identifier", model])
    evaluate = [*MVA, "evaluate", *common, "-id", model, "--outputfile", folder / "report.html"]
    results = race({"mva reading the file": job("root", "mva", folder), "mva evaluate": evaluate})
    report(f"Evaluating, {MAIN[0]:,} × {MAIN[1]}, two folds", results)


def startup():
    def seconds(words):
        start = time.perf_counter()
        # An empty environment, since settings such as NODE_EXTRA_CA_CERTS slow every Node and would flatter the ratio.
        subprocess.run(words, check=True, stdout=subprocess.DEVNULL, env={"PATH": os.environ["PATH"]})
        return time.perf_counter() - start

    entrants = {"mva --help": [*MVA, "--help"], "bare Node": ["node", "-e", ""]}
    times = zip(*([seconds(words) for words in entrants.values()] for _ in range(31)), strict=True)
    report("Start-up", {name: {"seconds": statistics.median(all)} for name, all in zip(entrants, times, strict=True)})


def kernel():
    """One histogram of all rows on one thread: our WebAssembly, and the same loop compiled for this processor."""
    folder, native = workload.prepare(*MAIN), workload.DATA / "histogram"
    subprocess.run(["g++", "-O3", "-march=native", "histogram.cc", "-o", native], check=True)
    results = race({"mva": job("kernel", "mva", folder), "native": [native]})
    show("Histogram kernel", ["", "ns an update"], [[name, f"{r['nanoseconds']:.2f}"] for name, r in results.items()])


PARTS = {
    "main": main,
    "commands": commands,
    "reading": reading,
    "evaluate": evaluation,
    "startup": startup,
    "kernel": kernel,
    "tmva": against_tmva,
    "scaling": scaling,
    "small": lambda: shapes((20_000, 10), kind="warm fit"),
    "small-commands": lambda: commands((20_000, 10)),
    "adaboost": lambda: fits((100_000, 35), 3, ["mva AdaBoost", "scikit-learn AdaBoost"]),
    "wide": lambda: shapes((200_000, 300)),
    "long": lambda: shapes((10_000_000, 35)),
    "long-commands": lambda: commands((10_000_000, 35)),
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
parser.add_argument("--peers", nargs="*", choices=BOOSTERS, default=BOOSTERS)
parser.add_argument("--depths", nargs="+", type=int, default=[3, 6])
parser.add_argument("--repeats", type=int, default=3)
options = parser.parse_args()

bundle = ["--bundle", "--format=esm", "--platform=node", "--packages=external", "--log-level=warning"]
# As in the product, the reader of a format is loaded only when it is used.
split = ["--splitting", f"--outdir={OURS.parent}", "--chunk-names=chunks/[hash]"]
subprocess.run(["npx", "esbuild", "ours.js", *bundle, *split], check=True)
for part in options.parts:
    PARTS[part]()
