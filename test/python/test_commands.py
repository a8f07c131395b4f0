import inspect
import os
import pickle
import re
import subprocess
import sys
from pathlib import Path

import mva
import numpy as np
import pandas as pd
import pytest
from conftest import INPUTS, command, toy_frame
from sklearn.metrics import roc_auc_score


def printed(*words):
    return subprocess.run([sys.executable, "-m", "mva", *words], capture_output=True, text=True)


def test_every_command_is_a_function_and_every_flag_a_documented_keyword():
    names = set(re.findall(r"^  ([a-z][a-z-]+)  ", printed("--help").stdout, re.M))
    assert len(names) > 15
    assert {name.replace("-", "_") for name in names} <= set(mva.__all__)
    for name in ("teacher", "plot"):
        function = getattr(mva, name)
        flags = set(re.findall(r"^  --(\w+)", printed(name, "--help").stdout, re.M)) - {"json", "debug"}
        assert len(flags) > 20
        assert flags <= set(inspect.signature(function).parameters)
        assert flags <= set(re.findall(r"^ *(\w+) : ", function.__doc__, re.M))


def test_a_result_is_the_json_and_prints_as_the_text(df):
    df.drop(columns="w").to_parquet("toys.parquet")
    words = ["teacher", "-data", "toys.parquet", "-id", "bdt.json", "--variables", *INPUTS, "--nTrees", "5"]
    result = mva.teacher(Path("toys.parquet"), "bdt.json", df.columns[:3], nTrees=np.int64(5))
    assert result == command(*words)
    assert f"{result}\n" == printed(*words).stdout
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_an_error_is_one_exception_with_the_message_of_the_command():
    with pytest.raises(mva.MvaError) as caught:
        mva.teacher("nowhere.root", "bdt.json", "x")
    said = printed("teacher", "-data", "nowhere.root", "-id", "bdt.json", "--variables", "x").stderr
    assert f"Error: {caught.value}\n" == said
    assert caught.value.__context__ is None
    with pytest.raises(mva.MvaError, match="nTrees"):
        mva.teacher("nowhere.root", "bdt.json", "x", ntrees=3)
    with pytest.raises(mva.MvaError, match="takes no table"):
        mva.info(pd.DataFrame({"x": [1]}))
    with pytest.raises(mva.MvaError, match="single column into a dict"):
        mva.plot(pd.Series([1.5]), "x")


def test_a_warning_is_a_python_warning_at_the_line_of_the_caller(df):
    with pytest.warns(mva.MvaWarning, match="has no effect") as caught:
        result = mva.ntuple(df, "skim.root", alias={"unused": "a + b"})
    assert [(each.filename, str(each.message)) for each in caught] == [(__file__, result["warnings"][0])]


def test_a_report_of_a_model_in_memory_shows_inline_and_writes_no_file(df, folded):
    report = mva.evaluate(folded, df, target_variable="isSignal", weight_variable="w")
    expected = roc_auc_score(df.isSignal, folded.score_events(df), sample_weight=df.w)
    assert report["classifiers"][0]["auc"]["test"] == pytest.approx(expected, abs=1e-6)
    assert report._repr_html_().startswith("<iframe")
    ranking = mva.importance(folded, df)
    assert "<html" in report.html and "<html" in ranking.html
    assert (report["outputs"], ranking["outputs"], os.listdir()) == ({}, {}, [])
    assert "mva-call" not in f"{report}{dict(report)}{ranking}{mva.info(folded)}{report.html}"
    assert mva.evaluate(folded, df, outputfile="r.html").html == Path("r.html").read_text()


def test_weights_without_a_name_are_not_silently_lost(df):
    model = mva.Classifier(nTrees=5).fit(df[INPUTS], df.isSignal, df.w.to_numpy(), df.eventNumber.to_numpy())
    with pytest.raises(mva.MvaError, match="sample_weight"):
        mva.evaluate(model, df)
    assert mva.evaluate(model, df, weight_variable="w")["classifiers"][0]["auc"]["test"] > 0.7


def test_plot_fills_the_histograms_of_numpy(df, folded):
    shown = mva.plot(df, "b", identifiers=folded, names="bdt", cut="bdt > 0.5", bins=8, range=(-2, 2), group_by="")
    passed = df[folded.score_events(df) > 0.5]
    expected, _ = np.histogram(passed.b, 8, (-2, 2), weights=passed.w)
    assert shown["plots"][0]["samples"][0]["yields"] == pytest.approx(expected)
    assert len(shown.svg) == 1 and "<svg" in shown.svg[0]
    assert shown._repr_html_().startswith("<img")
    assert os.listdir() == []


def test_tables_and_models_stand_in_for_files(df, folded):
    parts = [df[df.isSignal == label].drop(columns=["isSignal", "w"]) for label in (1, 0)]
    mva.merge_mc(*parts, "merged.parquet")
    assert pd.read_parquet("merged.parquet").Signal.sum() == df.isSignal.sum()
    mva.expert(folded, [df[:100], df[100:]], "scores.parquet")
    assert np.array_equal(pd.read_parquet("scores.parquet").FastBDT, folded.score_events(df))
    mva.upload(folded, "MyBDT")
    assert np.array_equal(mva.load("MyBDT").score_events(df), folded.score_events(df))
    assert np.array_equal(mva.read(df, "bdt", identifiers="MyBDT", names="bdt").bdt, folded.score_events(df))
    with pytest.raises(mva.MvaError, match="Save it"):
        mva.expert(folded, "merged.parquet", "scores.root", batch="slurm", dry_run=True)
    assert mva.expert("MyBDT", "merged.parquet", "scores.root", batch="slurm", dry_run=True)["jobs"] == 1


def test_calls_follow_the_folder_the_environment_and_changed_files(single, monkeypatch):
    os.mkdir("inner")
    monkeypatch.chdir("inner")
    single.save("bdt.json")
    assert os.listdir() == ["bdt.json"]
    monkeypatch.setenv("HOME", os.getcwd())
    assert single.save("~/bdt.json") == os.path.abspath("bdt.json")
    df = toy_frame(seed=1)
    for factor in (1, 2):
        Path("names.yaml").write_text(f"aliases:\n  a: {factor} * raw\n")
        scores = single.score_events(df.rename(columns={"a": "raw"}), definitions="names.yaml")
        assert np.array_equal(scores, single.score_events(df.assign(a=factor * df.a)))
    monkeypatch.setenv("MVA_PYTHON", "no-such-python")
    with pytest.raises(mva.MvaError, match="no-such-python"):
        mva.Classifier("Python").fit(df[INPUTS], df.isSignal)
