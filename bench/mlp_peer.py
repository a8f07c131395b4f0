"""scikit-learn's side of bench/mlp.js. The time leaves out starting Python and its imports."""

import json
import sys
import time
import warnings

import numpy
import pandas
from sklearn.metrics import roc_auc_score
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits


def run(job, seed):
    start = time.process_time()
    table = pandas.concat(map(pandas.read_csv, job["datafiles"]))
    inputs = table[job["variables"]].replace(job.get("missing", []), numpy.nan).values.astype(numpy.float32)
    signal = (table[job["target_variable"]] == job["signal_class"]).values
    weights = numpy.asarray(table.get(job.get("weight_variable"), numpy.ones(len(table))))
    odd = numpy.asarray(table.get(job["event_variable"], table.index)) % 2 == 1
    scores = numpy.zeros(len(table))
    for fold in (odd, ~odd):
        X = numpy.nan_to_num(StandardScaler().fit(inputs[~fold]).transform(inputs))
        y, w = signal[~fold], weights[~fold]
        balanced = w / numpy.where(y, w[y].sum(), w[~y].sum()) * len(y) / 2
        network = MLPClassifier(random_state=seed, **job["settings"]).fit(X[~fold], y, sample_weight=balanced)
        scores[fold] = network.predict_proba(X[fold])[:, 1]
    return {"auc": roc_auc_score(signal, scores, sample_weight=weights), "seconds": time.process_time() - start}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    threadpool_limits(1)
    job = json.loads(sys.argv[1])
    print(json.dumps([run(job, seed) for seed in job["seeds"]]))
