"""The limit with its bands for 50 bins, 10 samples and 100 nuisance parameters, by mva and by pyhf.

mva is timed as a whole command, which also makes the ranking, the predictions and the page. pyhf gets the workspace
that mva wrote, and is timed on its search for the limits alone. A search that outlasts --budget is stopped.
"""

import argparse
import json
import signal
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from meter import MVA, run
from tables import show

BINS, SAMPLES, NUISANCES, ROWS = 50, 10, 100, 20_000
BANDS = ["minus_2_sigma", "minus_1_sigma", "plus_1_sigma", "plus_2_sigma"]


def write_analysis(folder: Path) -> Path:
    """Falling backgrounds and a rising signal. Each nuisance changes the rate and the shape of three samples."""
    random = np.random.default_rng(1)
    samples: dict[str, Any] = {}
    observed = []
    for i in range(SAMPLES):
        is_signal = i == 0
        power = 0.6 if is_signal else random.uniform(1, 2)
        events = 150 if is_signal else random.uniform(500, 3000)
        pd.DataFrame({"x": random.random(ROWS) ** power}).to_parquet(folder / f"s{i}.parquet")
        kind = "signal" if is_signal else "background"
        samples[f"s{i}"] = {"type": kind, "files": f"s{i}.parquet", "weight": events / ROWS}
        if not is_signal:
            observed.append(random.random(random.poisson(events)) ** power)
    pd.DataFrame({"x": np.concatenate(observed)}).to_parquet(folder / "data.parquet")

    systematics = {}
    for k in range(NUISANCES):
        rate, size, frequency, phase = random.uniform([-0.03, 0.01, 1, 0], [0.03, 0.05, 12, 6.3])
        change = f"({rate:.4f} + {size:.4f} * sin({frequency:.3f} * x + {phase:.3f}))"
        systematics[f"n{k}"] = {
            "samples": [f"s{i}" for i in random.choice(SAMPLES, 3, replace=False)],
            "weight": {"up": f"1 + {change}", "down": f"1 - 0.8 * {change}"},
        }
    analysis = {
        "luminosity": "1 fb^-1",
        "samples": samples | {"data": {"type": "data", "files": "data.parquet"}},
        "regions": {"all": {"type": "signal", "variable": "x", "bins": BINS, "range": [0, 1]}},
        "systematics": systematics,
    }
    path = folder / "analysis.yaml"
    path.write_text(json.dumps(analysis, indent=1))
    return path


def time_pyhf(workspace_path: str, backend: str, budget: str, median: str, observed_limit: str) -> None:
    """Prints the seconds and the limits of pyhf. It runs in a process of its own."""
    import pyhf

    pyhf.set_backend(backend)
    workspace = pyhf.Workspace(json.loads(Path(workspace_path).read_text()))
    model = workspace.model()
    data = workspace.data(model)

    def give_up(*_: object) -> None:
        raise TimeoutError

    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(int(budget))
    start = time.perf_counter()
    level = limits = None
    tests = []
    try:
        # The first test is at mva's observed limit, where CLs must be 0.05. It is not timed, so JAX compiles for free.
        level = float(pyhf.infer.hypotest(float(observed_limit), data, model))
        start = time.perf_counter()
        # pyhf is told where to look, and tests only ten strengths there. Its own root finder would test several
        # times as many, and does not work with JAX.
        strengths = np.geomspace(float(median) / 2.5, float(median) * 2.5, 10)
        for mu in strengths:
            tests.append(pyhf.infer.hypotest(mu, data, model, return_expected_set=True))
        curves = np.array([[observed, *expected] for observed, expected in tests], dtype=float).T
        limits = [np.interp(np.sqrt(-np.log(0.05)), np.sqrt(-np.log(curve)), strengths) for curve in curves]
    except TimeoutError:
        pass
    print(json.dumps({"seconds": time.perf_counter() - start, "limits": limits, "level": level, "tests": len(tests)}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budget", type=int, default=120, help="seconds that each backend of pyhf may take")
    parser.add_argument("--backends", nargs="+", default=["jax"], help="of pyhf: jax is its fastest, numpy its default")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        command = [*MVA, "run", write_analysis(folder), "--outputdir", folder / "out", "--threads", 2, "--json"]
        first, again = run(command), run(command)
        limit = again["limit"]
        bands = [limit["bands"][band] for band in BANDS]
        ours = [limit["observed"], *bands[:2], limit["expected"], *bands[2:]]
        results = {
            "mva run, from the events": (first["seconds"], ours),
            "mva run, from its cached histograms": (again["seconds"], ours),
        }
        for backend in options.backends:
            given = [folder / "out/workspace.json", backend, options.budget, limit["expected"], limit["observed"]]
            theirs = run([sys.executable, __file__, "--pyhf", *given])
            results[f"pyhf with {backend}, {theirs['tests']} of its 10 tests"] = (theirs["seconds"], theirs["limits"])
            if theirs["level"] is not None:
                print(f"At mva's observed limit, pyhf with {backend} finds CLs = {theirs['level']:.5f}.")
    rows = [
        [label, f"{seconds:.1f}", *(f"{value:.4f}" for value in limits)]
        if limits
        else [label, f"over {seconds:.0f}", *["-"] * 6]
        for label, (seconds, limits) in results.items()
    ]
    show("Limits", ["", "Seconds", "Observed", "-2σ", "-1σ", "Median", "+1σ", "+2σ"], rows)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--pyhf"]:
        time_pyhf(*sys.argv[2:])
    else:
        main()
