"""The life of the engine process: interrupts, kills, forks, threads and clusters."""

import concurrent.futures
import contextlib
import multiprocessing
import os
import pty
import resource
import signal
import subprocess
import sys
import time

import mva
import numpy as np
import psutil
import pytest
from conftest import INPUTS

PRELUDE = """
import os, sys, time, numpy as np, mva
X = np.random.default_rng(0).normal(size=(50_000, 5))
y = X[:, 0] + X[:, 1] * X[:, 2] > np.random.default_rng(1).normal(size=len(X))
quick = mva.Classifier(nTrees=2, threads=1).fit(X, y)
def endless():
    mva.Classifier(nTrees=100_000, nLevels=6, shrinkage=0.001, threads=2).fit(X, y)
"""


@contextlib.contextmanager
def script(code, **options):
    """Runs Python until it prints a line, and gives the process and its engine."""
    os.makedirs("tmp", exist_ok=True)
    settings = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "start_new_session": True}
    environment = {**os.environ, "TMPDIR": os.path.abspath("tmp")}
    with subprocess.Popen([sys.executable, "-uc", PRELUDE + code], env=environment, **settings, **options) as python:
        try:
            python.stdout.readline()
            yield python, engine_of(python.pid)
        finally:
            python.kill()


def engine_of(pid):
    (engine,) = [child for child in psutil.Process(pid).children() if "engine.js" in " ".join(child.cmdline())]
    return engine


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def wait_for_work(engine):
    before = engine.cpu_times().user
    wait_until(lambda: engine.cpu_times().user > before + 0.4)


def test_ctrl_c_stops_the_work_and_the_next_call_works():
    code = "before = quick.predict_proba(X)\nprint()\ntry: endless()\n"
    code += "except KeyboardInterrupt: print((quick.predict_proba(X) == before).all())"
    with script(code) as (python, engine):
        wait_for_work(engine)
        os.killpg(python.pid, signal.SIGINT)
        assert python.stdout.readline() == "True\n"
        assert has_ended(engine)
        assert python.wait() == 0
    assert os.listdir("tmp") == []


def test_ctrl_c_leaves_an_idle_engine_alone():
    code = "try: print(); time.sleep(60)\nexcept KeyboardInterrupt: print(len(quick.predict(X))); input()"
    with script(code) as (python, engine):
        os.killpg(python.pid, signal.SIGINT)
        assert python.stdout.readline() == "50000\n"
        assert engine_of(python.pid) == engine


@pytest.mark.parametrize("work", ["input()", "endless()"])
def test_no_engine_outlives_a_python_that_is_killed(work):
    """The forked child lives on until its input is closed, and must not keep the engine alive."""
    with script(f"if os.fork() == 0: sys.stdin.read(); os._exit(0)\nprint()\n{work}") as (python, engine):
        if work == "endless()":
            wait_for_work(engine)
        python.kill()
        wait_until(lambda: has_ended(engine))
    assert os.listdir("tmp") == []


def test_programs_that_the_engine_has_started_end_with_it():
    with open("hooks.py", "w") as file:
        file.write("import time\ndef get_model(*arguments):\n    open('started', 'w')\n    time.sleep(600)\n")
    with script("print()\nmva.Classifier('Python', steering_file='hooks.py').fit(X, y)") as (python, engine):
        wait_until(lambda: os.path.exists("started"))
        (bridge,) = engine.children()
        python.kill()
        wait_until(lambda: has_ended(engine) and has_ended(bridge))


def test_an_engine_that_dies_is_an_error_and_is_replaced():
    code = "print()\ntry: endless()\nexcept mva.MvaError as error: print(repr(error), len(quick.predict(X)))"
    with script(code) as (python, engine):
        wait_for_work(engine)
        engine.kill()
        line = python.stdout.readline()
    assert "ended by signal 9" in line and line.endswith(" 50000\n")


def test_it_runs_under_the_ulimit_of_a_batch_slot():
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (4 * 2**30, 4 * 2**30))

    with script("print(); input(); print(len(quick.predict(X)))", preexec_fn=limit) as (python, _):
        assert python.communicate("\n")[0] == "50000\n"


def test_a_terminal_shows_a_progress_bar():
    ours, theirs = pty.openpty()
    with script("print()\nendless()", stderr=theirs), open(ours, "rb", buffering=0) as terminal:
        os.close(theirs)
        shown = b""
        while b"/100,000" not in shown:
            shown += terminal.read(100)
    assert b"Training [" in shown


def test_one_engine_serves_all_threads_and_more_models_than_it_keeps_open(df):
    def scores_of(trees):
        return mva.Classifier(nTrees=trees).fit(df[INPUTS][:300], df.isSignal[:300]).score_events(df)

    expected = [scores_of(trees) for trees in range(1, 21)]
    engine = engine_of(os.getpid())
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(scores_of, range(1, 21))), expected)
    assert engine_of(os.getpid()) == engine


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_forked_workers_have_engines_of_their_own(df, folded):
    expected = folded.score_events(df)
    engine = engine_of(os.getpid())
    with multiprocessing.get_context("fork").Pool(2) as pool:
        parts = pool.map(folded.score_events, [df[start : start + 1000] for start in range(0, len(df), 1000)])
    assert np.array_equal(np.concatenate(parts), expected)
    assert np.array_equal(folded.score_events(df), expected)
    assert engine_of(os.getpid()) == engine


def test_a_model_scores_on_a_dask_cluster(df, folded):
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None}
    # The scheduler opens a port for HTTP even without a dashboard, and 8787 may be taken.
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=2, scheduler_kwargs=scheduler, **local) as cluster:
        with Client(cluster) as client:
            parts = client.map(folded.score_events, [df[start : start + 250] for start in range(0, len(df), 250)])
            assert np.array_equal(np.concatenate(client.gather(parts)), folded.score_events(df))
            client.run(folded.score_events, df[:10])
            engines = [engine_of(pid) for pid in client.run(os.getpid).values()]
    assert len(engines) == 2
    wait_until(lambda: all(map(has_ended, engines)))
