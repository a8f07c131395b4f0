"""How the time and the memory of the commands grow with the rows and the files, at 35 variables, under a memory cap."""

import argparse
import json
import os
import shutil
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
    def part(kind, label):
        common = {"cross_section": "1 pb", "sum_of_weights": 1e6, "event_variable": "__row__"}
        return {"type": kind, "files": str(data), "weight": f"weight * (isSignal == {label})", **common}

    return {
        "version": 1,
        "luminosity": "1 fb^-1",
        "samples": {"s": part("signal", 1), "b": part("background", 0)},
        "trainings": {"bdt": {"variables": INPUTS}},
        "regions": {"all": {"type": "signal", "variable": "bdt", "bins": [-1, -0.1, 0, 0.1, 1]}},
    }


def grow(title, sizes, unit, commands_for):
    """Runs the commands of each size in an empty folder, and prints a row for each command."""
    figures = {}
    for size in sizes:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            for words in commands_for(size):
                measured = run([*CAPPED, *words])
                figures.setdefault(words[0], []).extend([f"{measured['seconds']:.1f}", f"{measured['megabytes']:.0f}"])
    header = [label for size in sizes for label in (f"{size:,} {unit}: seconds", "MB")]
    show(title, ["", *header], [[name, *row] for name, row in figures.items()])


def sample(rows):
    return workload.prepare(rows, 35, ["root"]) / "train.root"


def every_command(rows):
    with open("analysis.yaml", "w") as file:
        json.dump(analysis(sample(rows)), file)
    return commands(sample(rows))


def streaming_commands(data):
    """The commands that hold only a few batches, with a model of all 35 variables."""
    roles = ["--variables", *(f"v{i}" for i in range(35)), "--event_variable", "__row__"]
    run([*CAPPED, "teacher", "--datafiles", sample(20_000), *roles, "--identifier", "bdt.json"])
    return [
        f"expert -id bdt.json -data {data} -o scores.root".split(),
        f"ntuple -id bdt.json -data {data} --cut v0>0 -o selected.root".split(),
        f"merge-mc -s {data} -b {sample(100)} -o merged.root".split(),
    ]


def chain_of(files):
    os.mkdir("chain")
    for number in range(files):
        shutil.copy(sample(100), f"chain/{number}.root")
    return streaming_commands("chain/*.root")


PARTS = {
    "commands": lambda: grow("Growth", (100_000, 1_000_000), "rows", every_command),
    "rows": lambda: grow("One long file", (400_000, 4_000_000), "rows", lambda rows: streaming_commands(sample(rows))),
    "files": lambda: grow("Many files of 100 rows", (50, 500, 5000), "files", chain_of),
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
for part in parser.parse_args().parts:
    PARTS[part]()
