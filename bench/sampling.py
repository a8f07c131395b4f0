"""The accuracy of trees from samples beside --exact, for long trainings on 1,000,000 × 35 from three generators."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import workload
from datasets import auc
from meter import MVA, run
from tables import show

VARIABLES = [f"v{i}" for i in range(35)]
METHODS = {
    "AdaBoost, 800 trees": "--nTrees 800",
    "FastBDT, depth 6": "--method FastBDT --nTrees 1000 --nLevels 6 --shrinkage 0.15 --early_stopping 30",
}


def table_of(draw, rows, seed):
    X, y, w = draw(rows, len(VARIABLES), seed)
    return pd.DataFrame(dict(zip(VARIABLES, X, strict=True)) | {"label": y, "weight": w})


def rejection(table, scores, efficiency):
    """The inverse of the background's efficiency at this efficiency of the signal, with its bootstrap error."""
    order = np.argsort(-scores)
    is_signal, weights = table.label.to_numpy()[order] == 1, table.weight.to_numpy(float)[order]

    def measure(counts):
        signal, background = (np.cumsum(weights * counts * mask) for mask in (is_signal, ~is_signal))
        return background[-1] / background[np.argmax(signal >= efficiency * signal[-1])]

    random = np.random.default_rng(0)
    low, high = np.quantile([measure(random.poisson(1, len(order))) for _ in range(50)], [0.16, 0.84])
    return f"{measure(1):.1f} ± {(high - low) / 2:.1f}"


def figures(folder, test, flags):
    model, scores = folder / "model.json", folder / "scores.parquet"
    roles = ["--variables", *VARIABLES, "--target_variable", "label", "--weight_variable", "weight"]
    run([*MVA, "teacher", "-data", folder / "train.parquet", "-id", model, *roles, *flags.split(), "--json"])
    run([*MVA, "expert", "-data", folder / "test.parquet", "-id", model, "--names", "s", "-o", scores, "--json"])
    scored = pd.read_parquet(scores).s.to_numpy()
    return [f"{auc(test, scored):.4f}", *(rejection(test, scored, efficiency) for efficiency in (0.5, 0.1))]


rows = []
for generator, draw in workload.GENERATORS.items():
    with tempfile.TemporaryDirectory() as name:
        folder, test = Path(name), table_of(draw, 500_000, 2)
        table_of(draw, 1_000_000, 1).to_parquet(folder / "train.parquet", use_dictionary=False)
        test.to_parquet(folder / "test.parquet", use_dictionary=False)
        for method, flags in METHODS.items():
            both = [figures(folder, test, flags + more) for more in ("", " --exact --randRatio 1")]
            rows.append([generator, method, *("; ".join(pair) for pair in zip(*both, strict=True))])
show("Sampled; exact", ["Sample", "Method", "Held-out AUC", "Rejection at 50%", "Rejection at 10%"], rows)
