"""peers.py JOB PEER FOLDER DEPTH: one job of one peer, in a process of its own. Prints its figures as JSON."""

import json
import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import workload

THREADS, TREES, RATE = 2, 200, 0.1
job, peer, folder, depth = *sys.argv[1:4], int(sys.argv[4])
LIKE_XGBOOST = dict(objective="binary:logistic", tree_method="hist", max_depth=depth, eta=RATE, nthread=THREADS)


# Each returns a function from a matrix to scores, and keeps its imports out of the timing.
def xgboost(**more):
    import xgboost as xgb

    def fit(X, y, w):
        model = xgb.train(LIKE_XGBOOST | more, xgb.QuantileDMatrix(X, y, weight=w, nthread=THREADS), TREES)
        return model.inplace_predict

    return fit


def hessboost(**more):
    import hessboost as hb

    return lambda X, y, w: hb.train(LIKE_XGBOOST | more, hb.DMatrix(X, label=y, weight=w), TREES).predict


def lightgbm(**more):
    import lightgbm as lgb

    shape = dict(max_depth=depth, num_leaves=2**depth, learning_rate=RATE, lambda_l2=1)
    settings = dict(objective="binary", num_threads=THREADS, verbose=-1, **shape, **more)
    return lambda X, y, w: lgb.train(settings, lgb.Dataset(X, y, weight=w), TREES).predict


def catboost(**more):
    from catboost import CatBoostClassifier

    plain = dict(bootstrap_type="No", boosting_type="Plain", leaf_estimation_iterations=1, random_strength=0) | more
    quiet = dict(verbose=False, allow_writing_files=False, thread_count=THREADS)

    def fit(X, y, w):
        model = CatBoostClassifier(TREES, RATE, depth, border_count=254, **plain, **quiet).fit(X, y, sample_weight=w)
        return lambda X: model.predict(X, prediction_type="RawFormulaVal", thread_count=THREADS)

    return fit


def sklearn():
    from sklearn.ensemble import HistGradientBoostingClassifier

    shape = dict(max_depth=depth, max_leaf_nodes=None, learning_rate=RATE, l2_regularization=1)
    model = HistGradientBoostingClassifier(max_iter=TREES, early_stopping=False, **shape)
    return lambda X, y, w: model.fit(X, y, w).decision_function


def adaboost():
    from sklearn.ensemble import AdaBoostClassifier
    from sklearn.tree import DecisionTreeClassifier

    tree = DecisionTreeClassifier(max_depth=depth, min_weight_fraction_leaf=0.025)
    model = AdaBoostClassifier(tree, n_estimators=TREES, learning_rate=0.5)
    return lambda X, y, w: model.fit(X, y, w).decision_function


def onnxruntime():
    import onnxmltools
    import onnxruntime as ort
    from onnxmltools.convert.common.data_types import FloatTensorType

    def fit(X, y, w):
        types = [("X", FloatTensorType([None, X.shape[1]]))]
        model = onnxmltools.convert_xgboost(xgboost()(X, y, w).__self__, initial_types=types)
        options = ort.SessionOptions()
        options.intra_op_num_threads = THREADS
        session = ort.InferenceSession(model.SerializeToString(), options)
        return lambda X: session.run(["probabilities"], {"X": X})[0][:, -1]

    return fit


# The sampled entrants have the fastest of each program's ways to sample rows and to quantise gradients.
SHARE = 1 / 16
PEERS = {
    "XGBoost sampled": lambda: xgboost(subsample=SHARE),
    "LightGBM sampled": lambda: lightgbm(bagging_fraction=SHARE, bagging_freq=5, use_quantized_grad=True),
    "CatBoost sampled": lambda: catboost(bootstrap_type="Bernoulli", subsample=SHARE),
    "hessboost sampled": lambda: hessboost(subsample=SHARE),
    "XGBoost": xgboost,
    "LightGBM": lightgbm,
    "LightGBM quantised": lambda: lightgbm(use_quantized_grad=True),
    "CatBoost": catboost,
    "hessboost": hessboost,
    "scikit-learn": sklearn,
    "scikit-learn AdaBoost": adaboost,
    "ONNX Runtime": onnxruntime,
}


def timed(action):
    start = time.perf_counter()
    result = action()
    return result, time.perf_counter() - start


def laid_out(X):
    """CatBoost is fastest on columns, and the others on rows."""
    return X.T if peer.startswith("CatBoost") else np.ascontiguousarray(X.T)


def scoring_seconds(score, X):
    return statistics.median(timed(lambda: score(X))[1] for _ in range(3))


def fit():
    X, y, w = workload.load(folder, "train")
    X, y, w, learn = laid_out(X), y.copy(), w.copy(), PEERS[peer]()
    runs = [timed(lambda: learn(X, y, w)) for _ in range(8 if job == "warm fit" else 1)]
    score, seconds = runs[-1][0], statistics.median(seconds for _, seconds in runs[-3:])
    score(laid_out(workload.load(folder, "test")[0])).astype(np.float32).tofile(f"{folder}/scores.f32")
    return {"seconds": seconds} | ({"scoring": scoring_seconds(score, X)} if job == "fit and score" else {})


def read_root():
    import uproot

    tree = uproot.open(f"{folder}/train.root")["ntuple"]
    return timed(lambda: tree.arrays(library="np", decompression_executor=ThreadPoolExecutor(THREADS)))


def read_csv():
    import pandas

    return timed(lambda: pandas.read_csv(f"{folder}/train.csv", engine="pyarrow" if "pyarrow" in peer else "c"))


def inputs_of(columns):
    return laid_out(np.stack([columns.pop(name) for name in list(columns) if name[0] == "v"]))


def teacher():
    columns, _ = read_root()
    score = PEERS[peer]()(inputs_of(columns), columns["isSignal"], columns["weight"])
    if peer.startswith("XGBoost"):
        score.__self__.save_model(f"{folder}/xgboost{depth}.ubj")
    return {}


def expert():
    import uproot
    import xgboost as xgb

    model = xgb.Booster({"nthread": THREADS}, model_file=f"{folder}/xgboost{depth}.ubj")
    columns, _ = read_root()
    scores = {"score": model.inplace_predict(inputs_of(columns)), "isSignal": columns["isSignal"]}
    with uproot.recreate(f"{folder}/scores.root", compression=uproot.ZLIB(1)) as file:
        file.mktree("variables", {name: np.float32 for name in scores}).extend(scores)
    return {}


JOBS = {
    "fit": fit,
    "warm fit": fit,
    "fit and score": fit,
    "root": lambda: {"seconds": read_root()[1]},
    "csv": lambda: {"seconds": read_csv()[1]},
    "teacher": teacher,
    "expert": expert,
}
print("\n" + json.dumps(JOBS[job]()))
