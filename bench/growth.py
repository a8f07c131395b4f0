"""Every command that reads events, on 100,000 and on 1,000,000 rows of 35 variables, under a memory cap."""

import json
import os
import tempfile

import workload
from meter import MVA, run
from tables import show

CAPPED = ["sh", "-c", 'ulimit -d 1500000; exec "$@" --json', "sh", *MVA]
INPUTS = [f"v{i}" for i in range(10)]
TRAINING = ["--datafiles", "merged.root", "--variables", *INPUTS, "--event_variable", "__row__"]


def commands(data):
    labelled = f"merge-mc -s {data} -b {data} --cut_sig isSignal==1 --cut_bkg isSignal==0 --weight_variable weight"
    return [
        [*labelled.split(), "-o", "merged.root"],
        ["info", "merged.root", "--ranges"],
        ["teacher", *TRAINING, "--identifier", "bdt.json"],
        "expert -id bdt.json -data merged.root -o scores.root".split(),
        "evaluate -id bdt.json -data merged.root -o report.html".split(),
        "ntuple -data merged.root --cut v0>0 --variables v1 log(v1) -o selected.parquet".split(),
        "importance -id bdt.json -data merged.root".split(),
        ["tune", *TRAINING, *"--identifier tuned.json --search grid --space nLevels=2,3".split()],
        "run analysis.yaml --outputdir analysis".split(),
    ]


def analysis(data):
    def sample(kind, label):
        common = {"cross_section": "1 pb", "sum_of_weights": 1e6, "event_variable": "__row__"}
        return {"type": kind, "files": str(data), "weight": f"weight * (isSignal == {label})", **common}

    return {
        "version": 1,
        "luminosity": "1 fb^-1",
        "samples": {"s": sample("signal", 1), "b": sample("background", 0)},
        "trainings": {"bdt": {"variables": INPUTS}},
        "regions": {"all": {"type": "signal", "variable": "bdt", "bins": [-1, -0.1, 0, 0.1, 1]}},
    }


figures = {}
for rows in (100_000, 1_000_000):
    data = workload.prepare(rows, 35, ["root"]) / "train.root"
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        with open("analysis.yaml", "w") as file:
            json.dump(analysis(data), file)
        for words in commands(data):
            measured = run([*CAPPED, *words])
            figures.setdefault(words[0], []).extend([f"{measured['seconds']:.1f}", f"{measured['megabytes']:.0f}"])
header = ["", "100,000 rows: seconds", "MB", "1,000,000 rows: seconds", "MB"]
show("Growth", header, [[name, *row] for name, row in figures.items()])
