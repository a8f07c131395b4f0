"""pandas keeps a name through arithmetic, so a later table can have the right name with the wrong values."""

import pickle

import mva
import numpy as np
import pytest
from conftest import INPUTS, toy_frame
from sklearn.inspection import permutation_importance

pytestmark = pytest.mark.filterwarnings("ignore:.*(overtraining|ranks background|other folds)")

CHANGES = {
    "'w'": lambda df: {"sample_weight": df.w.clip(upper=1.45)},
    "'isSignal'": lambda df: {"y": 1 - df.isSignal},
    "'eventNumber'": lambda df: {"event": df.eventNumber // 2},
    "'a'": lambda df: {"X": df[INPUTS].assign(a=df.a.where(df.a > -1))},
    "'b'": lambda df: {"X": df[INPUTS].assign(b=df.b.abs())},
    "'a', 'b', 'c'": lambda df: {"X": df[INPUTS] * 2},
}


def fitted(df, **changes):
    arguments = {"X": df[INPUTS], "y": df.isSignal, "sample_weight": df.w, "event": df.eventNumber}
    return mva.Classifier(nTrees=3).fit(**{**arguments, **changes})


@pytest.mark.filterwarnings("ignore:.*other weights")
@pytest.mark.parametrize("names", CHANGES)
def test_evaluate_names_each_changed_column(df, names):
    part = df[:2500]
    model = pickle.loads(pickle.dumps(fitted(part, **CHANGES[names](part))))
    with pytest.warns(mva.MvaWarning, match=f"values of {names} differ"):
        mva.evaluate(model, df.sample(frac=1, random_state=1))


@pytest.mark.parametrize("left_out", [{}, {"sample_weight": None}, {"sample_weight": None, "event": None}], ids=str)
def test_scaled_inputs_are_noticed_by_the_weight_the_event_number_or_the_position(df, left_out):
    model = fitted(df, X=(df[INPUTS] - 1) / 3, **left_out)
    for apply in (model.score_events, model.predict_proba, lambda table: mva.expert(model, table, "scores.csv")):
        with pytest.warns(mva.MvaWarning, match="values of 'a', 'b', 'c' differ"):
            apply(df)


def test_a_column_inside_an_expression_is_compared_too(df):
    model = mva.Classifier(nTrees=3, variables=["a", "abs(b)"]).fit(df.assign(b=df.b * 1000), "isSignal", "w")
    with pytest.warns(mva.MvaWarning, match="values of 'b' differ"):
        model.score_events(df)


def test_a_stand_in_for_a_missing_value_is_the_same_as_nan(df):
    X = df[INPUTS].where(df[INPUTS] > -2)
    model = mva.Classifier(nTrees=3, missing=-999).fit(X.fillna(-999), df.isSignal)
    assert np.array_equal(model.score_events(X), model.score_events(X.fillna(-999)))


def test_other_rows_and_columns_that_are_not_read_draw_no_warning(df, single):
    model = fitted(df, sample_weight=df.w * 2)
    for table in (df, df[::-1], df[:3000], df.astype({"a": np.float32}), toy_frame(seed=1), toy_frame(50_000, 2)):
        model.score_events(table)
    mva.evaluate(model, df.assign(twice=df.w * 2), weight_variable="twice")
    permutation_importance(single, df[INPUTS], df.isSignal, n_repeats=1)


def test_a_saved_model_notices_other_weights_in_a_file(df):
    df.to_parquet("toys.parquet")
    mva.evaluate(fitted(df).save("plain.json"), "toys.parquet")
    with pytest.warns(mva.MvaWarning, match=f"other weights.*'w' adds up to {df.w.sum():.2f}"):
        mva.evaluate(fitted(df, sample_weight=df.w**2).save("squared.json"), "toys.parquet")
