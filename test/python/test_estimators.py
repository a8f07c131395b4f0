import json
import pickle
from pathlib import Path

import mva
import numpy as np
import pandas as pd
import pytest
import sklearn
from conftest import INPUTS, command, toy_frame
from sklearn.base import clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.metrics import accuracy_score, r2_score, roc_auc_score
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

EXCEPTION = {
    "check_sample_weight_equivalence_on_dense_data": "A weight is no count of rows: each tree draws rows at random, "
    "and the scale of the weights plays no part."
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "model", [mva.Classifier(nTrees=30), mva.Classifier("AdaBoost", nTrees=20), mva.Regressor(nTrees=50)], ids=repr
)
def test_the_checks_of_scikit_learn_pass(model):
    results = check_estimator(model, expected_failed_checks=EXCEPTION)
    assert sum(result["status"] == "passed" for result in results) > 50


def test_the_weightfile_and_the_scores_are_those_of_the_command(df, folded):
    df.to_parquet("toys.parquet")
    options = ["--method", "FastBDT", "--nTrees", "20", "--nLevels", "1", "--weight_variable", "w"]
    command("teacher", "-data", "toys.parquet", "-id", "cli.json", "--variables", *INPUTS, *options)
    assert folded.save(Path("python.json")) == "python.json"
    ours, theirs = (json.loads(Path(name).read_text()) for name in ("python.json", "cli.json"))
    assert (ours["training"].pop("files"), theirs["training"].pop("files")) == (
        ["the table in memory"],
        ["toys.parquet"],
    )
    assert ours == theirs

    command("expert", "-id", "python.json", "-data", "toys.parquet", "--names", "bdt", "-o", "scores.parquet")
    expected = pd.read_parquet("scores.parquet").bdt
    for model in (folded, mva.load("cli.json"), pickle.loads(pickle.dumps(folded))):
        assert np.array_equal(model.score_events(df[INPUTS], event=df.eventNumber), expected)
        assert np.array_equal(model.score_events(df), expected)
    assert np.array_equal(folded.score_events(Path("toys.parquet")), expected)


def test_each_event_is_scored_by_the_model_that_has_not_seen_it(df):
    """The labels are random, so only a model that has seen an event can tell its class."""
    y = np.random.default_rng(5).integers(0, 2, len(df))
    model = mva.Classifier(nTrees=60, nLevels=7, shrinkage=0.3).fit(df[INPUTS], y, event=df.eventNumber)
    assert roc_auc_score(y, model.score_events(df[INPUTS], event=df.eventNumber)) == pytest.approx(0.5, abs=0.03)
    with pytest.warns(mva.MvaWarning, match="values of 'eventNumber'"):
        assert roc_auc_score(y, model.score_events(df[INPUTS], event=df.eventNumber + np.uint64(1))) > 0.8


def test_a_model_with_folds_does_not_guess_the_fold(df, folded):
    for method in (folded.predict, folded.predict_proba, folded.decision_function, folded.score_events):
        with pytest.raises(mva.MvaError, match="(?s)has no event number.*event="):
            method(df[INPUTS])
    df = toy_frame(seed=1)
    even, odd = (folded.score_events(df[INPUTS], event=np.full(len(df), fold)) for fold in (0, 1))
    averaging = pickle.loads(pickle.dumps(folded)).set_params(fold_mode="average")
    for _ in range(2):
        with pytest.warns(mva.MvaWarning, match="mean of the 2 models"):
            assert averaging.predict_proba(df[INPUTS])[:, 1] == pytest.approx((even + odd) / 2, abs=1e-6)


def test_without_event_there_is_one_model_whatever_the_columns(df):
    model = mva.Classifier(nTrees=5, variables=INPUTS).fit(df, "isSignal", "w")
    assert model.result_["folds"] == 1
    df.to_parquet("toys.parquet")
    for data in (df, "toys.parquet"):
        assert model.score(data, "isSignal", "w") == model.score(df, df.isSignal, df.w)
    assert list(model.feature_names_in_) == INPUTS
    named = mva.Classifier(nTrees=5).fit(df, "isSignal", sample_weight="w", event="eventNumber")
    assert (named.result_["folds"], list(named.feature_names_in_)) == (2, INPUTS)


def test_probabilities_follow_the_truth_and_the_weights():
    df = toy_frame(40_000)
    points = pd.DataFrame({"a": [-0.5, 0.5, 1.5]})
    for factor in (1, 0.25):
        model = mva.Classifier(nTrees=100, nLevels=1).fit(df[["a"]], df.isSignal, np.where(df.isSignal, factor, 1))
        log_odds = points.a.to_numpy() - 0.5 + np.log(factor)
        assert model.decision_function(points) == pytest.approx(log_odds, abs=0.15)
        assert model.predict_proba(points)[:, 1] == pytest.approx(1 / (1 + np.exp(-log_odds)), abs=0.03)


def test_a_weight_of_zero_or_a_missing_target_leaves_the_row_out(df):
    kept = df.b > -1
    expected = mva.Classifier(nTrees=10).fit(df[INPUTS][kept], df.isSignal[kept], df.w[kept]).score_events(df)
    for y, weights in [(df.isSignal, 1024 * df.w * kept), (df.isSignal.where(kept), df.w)]:
        model = mva.Classifier(nTrees=10).fit(df[INPUTS], y, weights)
        assert np.array_equal(model.score_events(df), expected)
        assert list(model.classes_) == [0, 1]


def test_the_vote_of_adaboost_is_not_passed_off_as_a_probability(df):
    model = mva.Classifier("AdaBoost", nTrees=20)
    assert not hasattr(model, "predict_proba")
    model.fit(df[INPUTS], df.isSignal)
    with pytest.raises(AttributeError, match="no probability"):
        model.predict_proba(df)
    assert np.array_equal(model.decision_function(df), model.score_events(df))
    calibrated = CalibratedClassifierCV(clone(model), cv=2).fit(df[INPUTS], df.isSignal)
    assert calibrated.predict_proba(df[INPUTS])[:, 1].mean() == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize(
    ("background", "signal", "parameters"),
    [
        ("b", "s", {}),
        ("zz", "higgs", {"signal_class": "higgs"}),
        (-1, 1, {}),
        (False, True, {}),
        (1, 0, {"signal_class": 0}),
        (True, False, {"signal_class": False}),
        ("10", "9", {}),
    ],
)
def test_any_two_labels_give_the_same_model(df, single, background, signal, parameters):
    y = df.isSignal.map({0: background, 1: signal})
    model = mva.Classifier(nTrees=20, **parameters).fit(df[INPUTS], y.astype("category"))
    scores = single.score_events(df)
    assert list(model.classes_) == sorted([background, signal])
    assert np.array_equal(model.score_events(df), scores)
    assert np.array_equal(model.predict_proba(df)[:, list(model.classes_).index(signal)], scores)
    assert list(model.predict(df)) == [signal if score > 0.5 else background for score in scores]
    assert model.score(df, y, df.w) == pytest.approx(accuracy_score(y, model.predict(df), sample_weight=df.w))
    assert mva.load(model.save("two.json")).score(df, y, df.w) == pytest.approx(model.score(df, y, df.w))


def test_a_score_without_a_known_scale_gives_no_label(df):
    model = mva.Classifier("Trivial", passthrough=True).fit(df[["a"]], df.isSignal)
    with pytest.raises(mva.MvaError, match="cut of your own"):
        model.predict(df)


def test_a_weight_among_the_inputs_draws_a_warning(df):
    with pytest.warns(mva.MvaWarning, match="'w' is the sample_weight, and also an input"):
        mva.Classifier(nTrees=2).fit(df[["a", "w"]], df.isSignal, df.w)


@pytest.mark.filterwarnings("ignore:.* gives away the label")
@pytest.mark.parametrize("labels", [[11, -13, 211], ["pi", "K", "e"], ["9", "10", "100"]])
def test_the_columns_of_several_classes_follow_classes_(df, labels):
    y = np.array(labels)[np.digitize(df.b, [-0.5, 0.5])]
    model = mva.Classifier(nTrees=20).fit(df[INPUTS], y)
    assert list(model.classes_) == sorted(labels)
    assert (model.classes_[model.predict_proba(df).argmax(axis=1)] == y).mean() > 0.98
    loaded = mva.load(model.save("three.json"))
    assert list(map(str, loaded.predict(df))) == list(map(str, model.predict(df)))
    assert model.contributions(df[:5]).shape == (5, 3, 4)


def test_contributions_add_up_to_the_log_odds(df, folded):
    values = folded.contributions(df)
    assert values.sum(axis=1) == pytest.approx(folded.decision_function(df), abs=1e-4)
    assert np.abs(values[:, :3]).mean(axis=0).argmax() == folded.feature_importances_.argmax() == 0


def test_a_regressor_learns_a_value(df):
    y = 2 * df.a - df.b
    model = mva.Regressor("FastBDT").fit(df[INPUTS], y)
    assert model.score(df, y, df.w) == pytest.approx(r2_score(y, model.predict(df), sample_weight=df.w))
    assert model.score(df, y) > 0.98
    assert np.array_equal(mva.load(model.save("value.json")).predict(df), model.predict(df))


def test_they_work_in_pipelines_and_searches(df):
    pipeline = make_pipeline(StandardScaler(), mva.Classifier(nTrees=30, nLevels=1))
    areas = cross_val_score(pipeline, df[INPUTS], df.isSignal, cv=3, scoring="roc_auc", n_jobs=2)
    assert areas.mean() == pytest.approx(0.760, abs=0.02)
    search = GridSearchCV(mva.Classifier(nLevels=1), {"nTrees": [1, 30]}, scoring="roc_auc", cv=2)
    assert search.fit(df[INPUTS], df.isSignal).best_params_ == {"nTrees": 30}
    search.set_params(estimator__folds=1).fit(df[INPUTS], df.isSignal, sample_weight=df.w, event=df.eventNumber)
    assert search.best_score_ == pytest.approx(0.760, abs=0.02)
    with sklearn.config_context(enable_metadata_routing=True):
        routed = make_pipeline(mva.Classifier(nTrees=5).set_fit_request(sample_weight="weights"))
        routed[-1].set_predict_proba_request(event=True)
        routed = clone(routed).fit(df[INPUTS], df.isSignal, weights=df.w, event=df.eventNumber)
        assert routed.predict_proba(df[INPUTS], event=df.eventNumber).shape == (len(df), 2)
    assert sum(count["weight"] for count in routed[-1].result_["counts"]) == pytest.approx(df.w.sum())


def test_load_reads_the_model_of_another_program(df):
    import xgboost

    theirs = xgboost.XGBClassifier(n_estimators=10, n_jobs=1).fit(df[INPUTS], df.isSignal)
    theirs.save_model("xgb.json")
    model = mva.load("xgb.json")
    assert model.predict_proba(df[INPUTS[::-1]]) == pytest.approx(theirs.predict_proba(df[INPUTS]), abs=1e-6)


@pytest.mark.filterwarnings("ignore")
def test_code_in_a_weightfile_runs_only_with_consent(df):
    model = mva.Classifier("Python", framework="sklearn", config={"n_estimators": 3}).fit(df[INPUTS], df.isSignal)
    model.save("code.json")
    assert mva.expert(model, df, "scores.csv")["rows"] == len(df)
    for attempt in (lambda loaded: loaded.predict(df), lambda loaded: mva.expert(loaded, df, "scores.csv")):
        with pytest.raises(mva.MvaError, match="allow_code"):
            attempt(mva.load("code.json"))
    assert np.array_equal(mva.load("code.json", allow_code=True).score_events(df), model.score_events(df))


def test_mistakes_are_named(df):
    X, y = df[INPUTS], df.isSignal
    mistakes = {
        "nLevels": lambda: mva.Classifier(max_depth=3),
        "nTrees": lambda: mva.Classifier().set_params(ntrees=3),
        "at least 1": lambda: mva.Classifier(nTrees=0).fit(X, y),
        "cannot use the method AdaBoost": lambda: mva.Regressor("AdaBoost").fit(X, df.a),
        "cannot use the method Regression": lambda: mva.Classifier("Regression").fit(X, y),
        "mva.Regressor": lambda: mva.Classifier().fit(X, df.w),
        "index of sample_weight": lambda: mva.Classifier().fit(X, y, df.w[::-1]),
        "y has 10 rows": lambda: mva.Classifier().fit(X, y.to_numpy()[:10]),
        "'__weight__' of X would be an input": lambda: mva.Classifier().fit(X.assign(__weight__=1), y),
        "name the inputs": lambda: mva.Classifier().fit(df, "isSignal == 1"),
        "have been rounded": lambda: mva.Classifier().fit(X, y, event=df.eventNumber.astype(float)),
        "takes no Pipeline": lambda: mva.evaluate(make_pipeline(mva.Classifier()), df),
        "none of the labels": lambda: mva.Classifier(nTrees=1).fit(X, y).score(X, y.astype(str)),
        "must be whole": lambda: mva.Classifier().fit(X, y, event=df.w),
    }
    for words, mistake in mistakes.items():
        with pytest.raises(mva.MvaError, match=words):
            mistake()
