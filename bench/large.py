"""large.py [MILLIONS]: trains two folds on so many million rows of 35 variables (100 by default), and evaluates them.

It needs about 300 MB in TMPDIR for each million.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import uproot
import workload
from meter import MVA, run
from tables import show

MILLION = 1_000_000
millions = int(sys.argv[1]) if len(sys.argv) > 1 else 100
with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    for part in range(millions):
        X, y, w = workload.products(MILLION, 35, part)
        columns = {f"v{i}": column for i, column in enumerate(X)}
        columns |= {"isSignal": y, "__weight__": w, "event": np.arange(MILLION) + part * MILLION}
        with uproot.recreate(folder / f"part{part}.root", compression=None) as file:
            tree = file.mktree("ntuple", {key: column.dtype for key, column in columns.items()})
            for start in range(0, MILLION, 100_000):
                tree.extend({key: column[start : start + 100_000] for key, column in columns.items()})
    common = ["--datafiles", folder / "part*.root", "-id", folder / "bdt.json", "--threads", 2, "--json"]
    for command in (["teacher", "--variables", "v*"], ["evaluate", "-o", folder / "report.html"]):
        found = run([*MVA, *command, *common])
        area = found["out_of_fold"]["auc"] if "out_of_fold" in found else found["classifiers"][0]["auc"]["test"]
        row = [
            f"{found['seconds']:.0f}",
            f"{found['megabytes']:.0f}",
            f"{found['megabytes'] / millions:.0f}",
            f"{area:.4f}",
        ]
        show(f"{command[0]}, {millions * MILLION:,} × 35", ["Seconds", "Peak MB", "Bytes a row", "AUC"], [row])
