"""The time and peak memory of a process."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

MVA = ["node", Path(__file__).resolve().parent.parent / "dist/mva.js"]
ROOT_PYTHON = Path.home() / ".cache/mva/root/bin/python"


def children_seconds():
    """The CPU time of all child processes that have ended."""
    times = os.times()
    return times.children_user + times.children_system


def run(words):
    """The figures that a process prints, with its whole time as the default for `seconds`, and its peak memory."""
    start = time.perf_counter()
    # A child's peak starts at its parent's size, so a small process in between does the measuring.
    meter = "import os, sys; print(os.wait4(os.spawnvp(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)[2].ru_maxrss)"
    threads = {"OMP_NUM_THREADS": "2", "RAYON_NUM_THREADS": "2"}
    command = [sys.executable, "-S", "-c", meter, *map(str, words)]
    done = subprocess.run(command, env=os.environ | threads, capture_output=True, text=True)
    seconds = time.perf_counter() - start
    *lines, peak = done.stdout.splitlines()
    if not lines or not lines[-1].startswith("{"):
        sys.exit(f"{' '.join(command[4:])} failed:\n{done.stderr}")
    return {"seconds": seconds, "megabytes": int(peak) * 1024 / 1e6} | json.loads(lines[-1])


def tmva(config, X, y, w, T):
    """The figures of a BDT that TMVA trains on X, y and w, and its scores of T."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sample.npz"
        np.savez(path, X=X, y=y, w=w, T=T)
        # ROOT's interpreter asks the compiler that was installed with it where the C++ headers are.
        search = f"PATH={ROOT_PYTHON.parent}{os.pathsep}{os.environ['PATH']}"
        figures = run(["env", search, ROOT_PYTHON, Path(__file__).with_name("tmva_peer.py"), path, config])
        return figures, np.fromfile(f"{path}.f32", np.float32)
