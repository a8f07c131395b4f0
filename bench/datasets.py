"""The real files, each as one table of physics variables with `label`, `weight` and `event`."""

import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import uproot
from meter import children_seconds

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared" / "data"
ROLES = ["label", "weight", "event"]


def _table(inputs, label, weight, event):
    return inputs.astype(np.float32).assign(label=np.asarray(label, dtype=int), weight=weight, event=event)


def _joined(*paths):
    tables = [pd.read_csv(SHARED / path).assign(label=label) for label, path in enumerate(paths)]
    return pd.concat(tables, ignore_index=True)


def higgsml():
    data = _joined("tables/higgsml_background.csv", "tables/higgsml_signal.csv")
    return _table(data.filter(regex="^(DER|PRI)_"), data.label, data.Weight, data.EventId)


def magic():
    data = pd.read_csv(SHARED / "tables/magic04.data")
    return _table(data.drop(columns="class"), data["class"] == "g", 1.0, data.index)


def continuum():
    data = uproot.open(SHARED / "belle2/ContinuumSuppression.root")["tree"].arrays(library="pd")
    inputs = data[["R2", "thrustBm", "thrustOm", "cosTBTO", "cosTBz"]]
    return _table(inputs, data.isContinuumEvent, data["__weight__"], data["__event__"])


def hzz():
    data = _joined("atlas-hzz/llll.csv", "atlas-hzz/ggH125_ZZ4lep.csv")
    return _table(data.filter(regex="^lep_pt_"), data.label, data.totalWeight, data.entry)


def dalitz():
    data = uproot.open(SHARED / "tables/dalitzdata.root")["tree"].arrays(library="pd")
    return _table(data.drop(columns="labels"), data.labels, 1.0, data.index)


DATASETS = {"HiggsML": higgsml, "MAGIC": magic, "Continuum": continuum, "H→ZZ": hzz, "Dalitz": dalitz}


def variables(table):
    return [name for name in table if name not in ROLES]


def auc(table, scores):
    """The weighted area with ties merged. scikit-learn's refuses negative weights."""
    _, ranks = np.unique(scores, return_inverse=True)
    signal, background = (np.bincount(ranks, table.weight * (table.label == label)) for label in (1, 0))
    return float(signal @ (np.cumsum(background) - background / 2) / (signal.sum() * background.sum()))


def out_of_fold(table, fit, names=None):
    """Scores from two models on odd and even events. `fit(X, y, w)` gets positive, balanced weights of mean 1."""
    scores = np.zeros(len(table))
    inputs = table[names or variables(table)]
    for fold in (0, 1):
        held = table.event % 2 == fold
        used = ~held & (table.weight > 0)
        y, w = table.label[used], table.weight[used]
        w = w / w.groupby(y).transform("sum")
        scores[held] = fit(inputs[used], y.to_numpy(), (w / w.abs().mean()).to_numpy())(inputs[held])
    return scores


def mva_out_of_fold(table, folder, *flags, names=None):
    """The same from `mva teacher` and `mva expert`."""
    return timed_out_of_fold(table, folder, *flags, names=names)[0]


def timed_out_of_fold(table, folder, *flags, names=None):
    """The scores of `mva_out_of_fold`, and the CPU seconds of each command."""
    seconds = {}
    data, model, scores = (Path(folder) / name for name in ("data.parquet", "model.json", "scores.parquet"))
    table.to_parquet(data)
    roles = ["--target_variable", "label", "--weight_variable", "weight", "--variables", *(names or variables(table))]
    for command in (
        ["teacher", "--identifier", model, *roles, *flags],
        ["expert", "--identifiers", model, "--names", "score", "--outputfile", scores],
    ):
        words = ["node", ROOT / "dist/mva.js", *command, "--datafiles", data]
        start = children_seconds()
        subprocess.run(map(str, words), check=True, capture_output=True)
        seconds[command[0]] = children_seconds() - start
    return pd.read_parquet(scores).score.to_numpy(), seconds
