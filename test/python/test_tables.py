"""Every kind of table reaches the engine with its values unchanged."""

import decimal

import awkward as ak
import mva
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import uproot
from conftest import INPUTS

NAN = np.nan
LARGE = [2**63 + 1, 3, 2**64 - 1]

FORMS = {
    "reordered": lambda df: df[df.columns[::-1]],
    "polars": pl.from_pandas,
    "arrow": pa.Table.from_pandas,
    "dict": lambda df: {name: df[name].to_numpy() for name in df},
    "lists": lambda df: {name: df[name].tolist() for name in df},
    "awkward": lambda df: ak.Array({name: df[name].to_numpy() for name in df}),
    "records": lambda df: df.to_records(index=False),
    "nullable": lambda df: df.convert_dtypes(),
    "arrow dtypes": lambda df: df.convert_dtypes(dtype_backend="pyarrow"),
    "objects": lambda df: df.astype(object),
    "event in the index": lambda df: df.set_index("eventNumber"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_table_trains_and_scores_alike(df, folded, form):
    table = FORMS[form](df)
    model = mva.Classifier(nTrees=20, nLevels=1, variables=INPUTS).fit(table, "isSignal", "w", "eventNumber")
    assert np.array_equal(model.score_events(table), folded.score_events(df))


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (pd.array([1, None, 3], dtype="Int64"), [1, NAN, 3]),
        (pd.array(LARGE, dtype="UInt64"), LARGE),
        (pd.array([True, None, False], dtype="boolean"), [1, NAN, 0]),
        (pd.Categorical([211, 11, None], categories=[211, 13, 11]), [211, 11, NAN]),
        (pd.Categorical(["s", None, "b"]), ["s", "", "b"]),
        (pd.Series(["μ", None, "e"]), ["μ", "", "e"]),
        (pl.Series([1, None, 3]), [1, NAN, 3]),
        (pl.Series([True, None, False]), [1, NAN, 0]),
        (pl.Series(["s", None, "b"], dtype=pl.Categorical), ["s", "", "b"]),
        (pl.Series(LARGE, dtype=pl.UInt64), LARGE),
        (ak.Array([1.5, None, 2.5]), [1.5, NAN, 2.5]),
        (ak.Array(["s", None, "b"]), ["s", "", "b"]),
        (LARGE, LARGE),
        ([decimal.Decimal("0.5"), None, 2], [0.5, NAN, 2]),
        (np.ma.masked_equal([1, -999, 3], -999), [1, NAN, 3]),
        (np.array([1, 2, 70000], dtype=">i4"), [1, 2, 70000]),
        (np.array([0.5, np.inf, -2], dtype=np.float16), [0.5, np.inf, -2]),
        (np.array([b"s", b"b", b"s"]), ["s", "b", "s"]),
        (np.arange(6.0)[::-2], [5, 3, 1]),
        (np.broadcast_to(np.float32(7), 3), [7, 7, 7]),
        (np.array([True, False, True]), [True, False, True]),
    ],
    ids=lambda value: str(getattr(value, "dtype", ""))[:20],
)
def test_values_arrive_exactly(given, expected):
    np.testing.assert_equal(mva.read({"x": given}, library="numpy")["x"].tolist(), expected)


LISTS = [[1.5, 2.5], [], [3.5]]


@pytest.mark.parametrize(
    "given",
    [
        LISTS,
        ak.Array([[9.0], *LISTS])[1:],
        ak.Array([LISTS[0], None, LISTS[2]]),
        pl.Series(LISTS),
        pd.Series([np.array(row) for row in LISTS]),
        pd.Series(LISTS, dtype=pd.ArrowDtype(pa.list_(pa.float32()))),
    ],
    ids=range(6),
)
def test_lists_arrive_with_their_lengths(given):
    found = mva.read({"x": given}, ["x", "n=length(x)", "total=sum(x)"], library="awkward")
    assert (found.x.tolist(), found.n.tolist(), found.total.tolist()) == (LISTS, [2, 0, 1], [4, 0, 3.5])


def test_lists_of_lists_keep_their_shape():
    nested = [[[1, 2], [3]], [], [[], [4]]]
    for given in (nested, ak.Array(nested), pl.Series(nested)):
        assert mva.read({"x": given}, library="awkward").x.tolist() == nested
    assert mva.read({"x": nested}, library="polars")["x"].to_list() == nested
    assert mva.read({"m": np.arange(12).reshape(2, 2, 3)}, "v=m[1][2]").v.tolist() == [5, 11]


def test_a_model_of_jets_gives_a_list_of_scores_for_each_event(df, single):
    counts = np.tile([0, 3, 1], len(df) // 4)
    jets = ak.unflatten(ak.zip({name: df[name].to_numpy() for name in [*INPUTS, "isSignal"]}), counts)
    scores = single.score_events(jets)
    assert ak.num(scores).tolist() == counts.tolist()
    assert np.array_equal(ak.flatten(scores), single.score_events(df))

    events = ak.Array({"Jet": jets[INPUTS]})
    model = mva.Classifier(nTrees=20).fit(events, jets.isSignal)
    assert list(model.feature_names_in_) == ["Jet_a", "Jet_b", "Jet_c"]
    assert model.score_events(events).tolist() == scores.tolist()
    with pytest.raises(mva.MvaError, match="Use score_events"):
        model.predict(events)


def test_a_matrix_is_bound_by_position_and_says_so_where_there_were_names(df, single):
    expected = single.score_events(df)
    wide = np.repeat(df[INPUTS].to_numpy(), 2, axis=1)
    for matrix in (np.ascontiguousarray(wide[:, ::2]), np.asfortranarray(wide[:, ::2]), wide[:, ::2]):
        model = mva.Classifier(nTrees=20).fit(matrix, df.isSignal.to_numpy())
        assert np.array_equal(model.score_events(matrix), expected)
    with pytest.warns(mva.MvaWarning, match="in order: a, b, c"):
        assert np.array_equal(single.score_events(matrix), expected)
    assert np.array_equal(model.score_events(pd.DataFrame(matrix)[[2, 0, 1]]), expected)
    named = mva.Classifier(nTrees=20, variables=INPUTS).fit(matrix, df.isSignal.to_numpy())
    assert np.array_equal(mva.load(named.save("named.json")).score_events(df), expected)
    with pytest.raises(mva.MvaError, match="X has 6 features"):
        model.predict(wide)


@pytest.mark.parametrize("names", [["a-b", "a", "b"], ["lead pt", "η", "x*"], ["log(p)", "1", "k=2"]])
def test_a_column_may_have_any_name(df, single, names):
    renamed = df[INPUTS].set_axis(names, axis=1)
    model = mva.Classifier(nTrees=20).fit(renamed, df.isSignal.rename("is signal?"), df.w.rename("w-1") ** 0)
    assert np.array_equal(model.score_events(renamed), single.score_events(df))


def test_rows_keep_their_order_under_any_index(df, folded):
    shuffled = df.sample(frac=0.5, random_state=1)
    scores = folded.score_events(shuffled[INPUTS], event=shuffled.eventNumber)
    assert np.array_equal(scores, folded.score_events(df)[shuffled.index])
    with pytest.raises(mva.MvaError, match="index of event"):
        folded.score_events(shuffled[INPUTS], event=shuffled.eventNumber.sort_index())
    assert folded.predict_proba(df[:0]).shape == (0, 2)


def test_a_target_that_is_named_like_an_input_does_not_replace_it(df):
    model = mva.Regressor(nTrees=50).fit(df[INPUTS], df.a * 10)
    assert model.score(df, df.a * 10) > 0.95


def test_columns_that_cannot_be_read_are_named(df, single, capsys):
    dated = df.assign(when=pd.Timestamp("2020-01-01"))
    assert np.array_equal(single.score_events(dated), single.score_events(df))
    assert "when" not in mva.read(dated)
    assert "'when' has the dtype datetime64" in capsys.readouterr().err
    mistakes = {
        "datetime64": dated[["a", "when"]],
        "holds float and str": df[INPUTS].assign(c=[1.0, "2"] * (len(df) // 2)),
        "text": df[INPUTS].assign(c="x"),
        "two columns": df[["a", "a"]],
    }
    for words, table in mistakes.items():
        with pytest.raises(mva.MvaError, match=words):
            mva.Classifier().fit(table, df.isSignal)


def test_read_gives_what_uproot_wrote(df):
    for i, part in enumerate([df[:1000], df[1000:]]):
        with uproot.recreate(f"part{i}.root") as file:
            file.mktree("tree", dict(part.dtypes)).extend({name: part[name].to_numpy() for name in part})
    pd.testing.assert_frame_equal(mva.read("part*.root"), df)
    found = mva.read(["part0.root", "part1.root"], ["eventNumber", "log(w)", "twice=2 * a"], "b > 0")
    passed = df[df.b > 0].reset_index(drop=True)
    expected = {"eventNumber": passed.eventNumber, "log(w)": np.log(passed.w), "twice": 2 * passed.a}
    pd.testing.assert_frame_equal(found, pd.DataFrame(expected))
    assert list(mva.read("part0.root", "a")) == ["a"]
    assert list(mva.read("part0.root", "a", weight_variable="w")) == ["a", "__weight__"]
    with pytest.warns(mva.MvaWarning, match="No row is left"):
        assert mva.read("part0.root", ["a"], "a > 100").shape == (0, 1)

    from_files = mva.Classifier(nTrees=5, variables=INPUTS).fit("part*.root", "isSignal", "w", "eventNumber")
    from_frame = mva.Classifier(nTrees=5).fit(df[INPUTS], df.isSignal, df.w, df.eventNumber)
    assert np.array_equal(from_files.score_events("part*.root"), from_frame.score_events(df))
