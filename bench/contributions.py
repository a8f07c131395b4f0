"""The CPU time of SHAP values on one thread, beside XGBoost's and LightGBM's own for the same model."""

import resource
import tempfile
import time
from pathlib import Path

import lightgbm
import numpy as np
import pandas as pd
import workload
import xgboost
from meter import MVA, run
from tables import show

VARIABLES = [f"v{i}" for i in range(35)]
# mva's time includes its start and its files, so it gets more rows.
ROWS, PEER_ROWS, TREES = 50_000, 2000, 200


def with_xgboost(table, label, depth):
    settings = {"objective": "binary:logistic", "max_depth": depth, "eta": 0.1, "nthread": 1}
    booster = xgboost.train(settings, xgboost.DMatrix(table, label), TREES)
    return booster, "model.json", lambda rows: booster.predict(xgboost.DMatrix(rows), pred_contribs=True)


def with_lightgbm(table, label, depth):
    settings = {"objective": "binary", "max_depth": depth, "num_leaves": 2**depth, "num_threads": 1, "verbose": -1}
    booster = lightgbm.train(settings, lightgbm.Dataset(table, label), TREES)
    return booster, "model.txt", lambda rows: booster.predict(rows, pred_contrib=True, num_threads=1)


def seconds_of_children():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


X, y, _ = next(iter(workload.GENERATORS.values()))(ROWS, len(VARIABLES), 1)
table = pd.DataFrame(dict(zip(VARIABLES, X, strict=True)))
results = []
with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    table.to_csv(folder / "rows.csv", index=False, float_format="%.17g")
    for library, train in ((xgboost, with_xgboost), (lightgbm, with_lightgbm)):
        for depth in (3, 6):
            booster, file, explain = train(table.head(20_000), y[:20_000], depth)
            booster.save_model(folder / file)
            start = time.process_time()
            theirs = explain(table.head(PEER_ROWS))
            peer = (time.process_time() - start) / PEER_ROWS
            start = seconds_of_children()
            files = ["-id", folder / file, "-data", folder / "rows.csv", "-o", folder / "shap.csv"]
            run([*MVA, "expert", *files, "--names", "s", "--contributions", "--threads", 1, "--json"])
            own = (seconds_of_children() - start) / ROWS
            ours = pd.read_csv(folder / "shap.csv", nrows=PEER_ROWS)[[f"s_{each}" for each in [*VARIABLES, "bias"]]]
            times = [f"{1e6 * seconds:.0f}" for seconds in (own, peer)]
            difference = np.abs(ours.to_numpy() - theirs).max()
            results.append([f"{library.__name__} {library.__version__}", depth, *times, f"{difference:.0e}"])
show("Microseconds for a row", ["Model", "Depth", "mva", "The library", "Largest difference"], results)
