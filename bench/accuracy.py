"""Out-of-fold AUC on the real files beside the peers, with the same folds and weights; and uniformity on Dalitz."""

import sys
import tempfile

import catboost
import lightgbm
import numpy as np
import xgboost
from datasets import DATASETS, auc, dalitz, mva_out_of_fold, out_of_fold
from hep_ml import gradientboosting, losses, metrics
from meter import tmva
from sklearn import ensemble, tree
from tables import show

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


def cat(**settings):
    return catboost.CatBoostClassifier(verbose=False, allow_writing_files=False, thread_count=2, **settings)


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


for part in sys.argv[1:] or ["areas", "uniformity"]:
    {"areas": areas, "uniformity": uniformity}[part]()
