"""These tests run against whichever `mva` is importable. package.test.ts installs a wheel for them."""

import json
import subprocess
import sys

import mva
import numpy as np
import pandas as pd
import pytest

INPUTS = ["a", "b", "c"]


def toy_frame(rows=4000, seed=0):
    """Signal is shifted by one standard deviation in `a`, so the log-odds are a - 1/2, and the best AUC is 0.760."""
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(random.normal(size=(rows, 3)), columns=INPUTS)
    frame["isSignal"] = random.integers(0, 2, rows)
    frame["a"] += frame.isSignal
    frame["w"] = random.uniform(0.5, 1.5, rows)
    # A float64 would make all of these even.
    frame["eventNumber"] = np.arange(rows, dtype=np.uint64) + np.uint64(2**63)
    return frame


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def pytest_configure(config):
    """Ordinary use draws no warning."""
    config.addinivalue_line("filterwarnings", "error::mva.MvaWarning")


@pytest.fixture
def df():
    return toy_frame()


@pytest.fixture(scope="session")
def folded():
    df = toy_frame()
    model = mva.Classifier(nTrees=20, nLevels=1)
    return model.fit(df[INPUTS], df.isSignal, sample_weight=df.w, event=df.eventNumber)


@pytest.fixture(scope="session")
def single():
    df = toy_frame()
    return mva.Classifier(nTrees=20).fit(df[INPUTS], df.isSignal)


def command(*words):
    done = subprocess.run([sys.executable, "-m", "mva", *words, "--json"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
