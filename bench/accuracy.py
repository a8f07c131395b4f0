"""Out-of-fold AUC beside the peers, with the same folds and weights.

The parts are `areas` (the tree methods on the real files), `auto` (the method Auto on those and on toys, with CPU
times), `uniformity` (on Dalitz), and `million` (Auto on a million rows), which runs only if it is named.
"""

import subprocess
import sys
import tempfile
import time

import catboost
import lightgbm
import numpy as np
import toy_samples as toys
import xgboost
from datasets import DATASETS, auc, dalitz, mva_out_of_fold, out_of_fold, timed_out_of_fold, variables
from hep_ml import gradientboosting, losses, metrics
from meter import children_seconds, tmva
from sklearn import ensemble, tree
from tables import show
from threadpoolctl import threadpool_limits

FOLDER = tempfile.TemporaryDirectory()


def ours(flags, policy="ignore"):
    return lambda table: mva_out_of_fold(table, FOLDER.name, "--negative_weights", policy, *flags.split())


def peer(make):
    def fit(X, y, w):
        model = make().fit(X, y, sample_weight=w)
        return lambda X: model.predict_proba(X)[:, 1]

    return lambda table: out_of_fold(table, fit)


def of_tmva(config):
    return lambda table: out_of_fold(table, lambda X, y, w: lambda T: tmva(config, X, y, w, T)[1])


def cat(threads=2):
    return catboost.CatBoostClassifier(verbose=False, allow_writing_files=False, thread_count=threads)


def light(**settings):
    return lightgbm.LGBMClassifier(verbose=-1, **settings)


def histogram_boosting(**settings):
    return ensemble.HistGradientBoostingClassifier(random_state=0, **settings)


def adaboost():
    stump = tree.DecisionTreeClassifier(max_depth=3)
    return ensemble.AdaBoostClassifier(stump, n_estimators=200, learning_rate=0.5, random_state=0)


# XGBoost refuses negative weights, so every entrant trains without those rows. All are judged with them.
SAME = dict(n_estimators=200, max_depth=3, learning_rate=0.1, reg_lambda=1)
GROUPS = {
    "Equal settings: 200 trees, depth 3, rate 0.1, L2 1, no subsampling": {
        "mva FastBDT": ours("--method FastBDT --randRatio 1"),
        "mva FastBDT, trained with the negative weights": ours("--method FastBDT --randRatio 1", "signed"),
        "TMVA BDTG": of_tmva("NTrees=200:MaxDepth=3:BoostType=Grad:Shrinkage=0.1:MinNodeSize=0.5%:nCuts=255"),
        "XGBoost": peer(lambda: xgboost.XGBClassifier(**SAME)),
        "LightGBM": peer(lambda: light(**SAME)),
        "scikit-learn": peer(
            lambda: histogram_boosting(max_iter=200, max_depth=3, l2_regularization=1, early_stopping=False)
        ),
    },
    "Defaults": {
        "mva AdaBoost": ours("--method AdaBoost"),
        "mva FastBDT": ours("--method FastBDT"),
        "mva RandomForest": ours("--method RandomForest"),
        "TMVA BDT": of_tmva(""),
        "CatBoost": peer(cat),
        "XGBoost": peer(xgboost.XGBClassifier),
        "LightGBM": peer(light),
        "scikit-learn HistGradientBoosting": peer(histogram_boosting),
        "scikit-learn RandomForest": peer(lambda: ensemble.RandomForestClassifier(random_state=0, n_jobs=2)),
        "scikit-learn AdaBoost (200 trees, depth 3, rate 0.5)": peer(adaboost),
    },
}


def areas():
    tables = [load() for load in DATASETS.values()]
    for title, entrants in GROUPS.items():
        results = {name: [auc(table, score(table)) for table in tables] for name, score in entrants.items()}
        rows = [[name, *(f"{area:.4f}" for area in [*row, np.mean(row)])] for name, row in results.items()]
        show(title, ["", *DATASETS, "Mean"], rows)


ONE_THREAD = {
    "CatBoost": peer(lambda: cat(threads=1)),
    "XGBoost": peer(lambda: xgboost.XGBClassifier(n_jobs=1)),
    "LightGBM": peer(lambda: light(n_jobs=1)),
    "scikit-learn": peer(histogram_boosting),
    "Random forest": peer(lambda: ensemble.RandomForestClassifier(random_state=0)),
}
# scikit-learn's random forest takes too long beyond this many rows.
MOST_FOREST_ROWS = 25_000
TOYS = {
    toys.linear: 500,
    toys.needles: 2000,
    toys.tails: 4000,
    **dict.fromkeys([toys.mixture, toys.products, toys.cuts, toys.discrete], 10_000),
    **dict.fromkeys([toys.negative, toys.spiral, toys.weak], 10_000),
    toys.rare: 20_000,
    toys.decay: 100_000,
}


def against_auto(title, tables):
    """Each entrant has one thread. The time of Auto is that of the whole teacher; a peer's is that of its calls."""
    rows, leads = [], []
    for name, table in tables:
        areas, seconds = {}, {}
        for entrant, score in ONE_THREAD.items():
            if entrant != "Random forest" or len(table) <= MOST_FOREST_ROWS:
                start = time.process_time()
                with threadpool_limits(1):
                    scores = score(table)
                seconds[entrant], areas[entrant] = time.process_time() - start, auc(table, scores)
        flags = ["--method", "Auto", "--negative_weights", "ignore", "--threads", 1]
        scores, commands = timed_out_of_fold(table, FOLDER.name, *flags)
        area = auc(table, scores)
        leads.append(area - max(areas.values()))
        others = [f"{areas[entrant]:.4f}" if entrant in areas else "" for entrant in ONE_THREAD]
        times = [f"{commands['teacher']:.1f}", f"{seconds['CatBoost']:.1f}"]
        size = f"{len(table):,} × {len(variables(table))}"
        rows.append([name, size, f"{area:.4f}", *others, f"{leads[-1]:+.4f}", *times])
    header = ["", "Size", "Auto", *ONE_THREAD, "Lead", "Auto, CPU s", "CatBoost, CPU s"]
    show(title, header, [*rows, ["Mean", "", "", *[""] * len(ONE_THREAD), f"{np.mean(leads):+.4f}", "", ""]])


def auto():
    against_auto("Auto on the real files", ((name, load()) for name, load in DATASETS.items()))
    against_auto("Auto on toys", ((toy.__name__, toys.table(toy, rows)) for toy, rows in TOYS.items()))
    start = children_seconds()
    subprocess.run([sys.executable, "-c", "import catboost"], check=True)
    print(f"\nCatBoost's times leave out {children_seconds() - start:.1f} s for starting Python and importing it.")


def million():
    against_auto("Auto on a million rows", [("products", toys.table(toys.products, 1_000_000))])


def uniformity():
    """hep_ml's own measure of the signal efficiency over the Dalitz plot. Lower is flatter."""
    table, masses = dalitz(), ["M2AB", "M2AC"]
    names = [*masses, "Y1", "Y2", "Y3"]
    measure = metrics.BinBasedCvM(masses, uniform_label=1).fit(table, table.label)

    def hep_ml(strength):
        def fit(X, y, w):
            loss = losses.BinFlatnessLossFunction(masses, uniform_label=[0, 1], fl_coefficient=strength)
            settings = dict(n_estimators=200, max_depth=3, learning_rate=0.1, subsample=0.5, random_state=0)
            return gradientboosting.UGradientBoostingClassifier(loss, **settings).fit(X, y, w).decision_function

        return out_of_fold(table, fit)

    def mva(strength):
        flags = ["--method", "FastBDT", "--flatnessLoss", strength, "--spectators", *masses]
        return mva_out_of_fold(table, FOLDER.name, *flags, names=names)

    rows = []
    for name, score, strengths in [("mva", mva, [0, 1, 3, 8]), ("hep_ml", hep_ml, [1, 3, 10])]:
        for strength in strengths:
            scores = score(strength)
            distance = measure(table.label, np.c_[-scores, scores], table.weight)
            rows.append([name, strength, f"{auc(table, scores):.4f}", f"{1e4 * distance:.2f}"])
    show("Uniformity on Dalitz", ["", "Strength", "AUC", "Cramér-von Mises × 10⁴"], rows)


for part in sys.argv[1:] or ["areas", "auto", "uniformity"]:
    {"areas": areas, "auto": auto, "million": million, "uniformity": uniformity}[part]()
