"""Trains models with the real TMVA on a small seeded toy, and applies weightfiles with TMVA::Reader.

The tests import this module in ROOT's Python. A job has a `name`, a `method` and its `options`, and may have:

- `task`, `variables`, `spectators`, `targets`, `classes` and `weight`.
  The variable `a[:3]` stands for AddVariablesArray("a", 3).
- `categories`: for the method Category, the cut, the variables, the method and the options of each.
- `crossValidation`: the options of TMVA::CrossValidation.
- `testTree`: TMVA writes its TestTree to NAME.root, and the Reader is not used.
- `refusal`: the model is only trained.
- `signalFraction`: the Reader gives a probability, as basf2 asks of it.
- `edit`: a text in the weightfile and its replacement, to imitate a file of an older TMVA.
"""

import os
import re
import xml.etree.ElementTree as xml
from pathlib import Path

import numpy as np
import ROOT

TMVA = ROOT.TMVA
CLASSES = ["Signal", "Background", "Other"]
LEAVES = dict(x="x/F", y="y/F", z="z/F", n="n/I", eta="eta/D", E="E/F", event="event/L", a="a[3]/F")
TYPES = {"F": np.float32, "D": np.float64, "I": np.int32, "L": np.int64}


def toy_columns(label, rows, seed):
    """x, y and z are correlated, z lies far from 0, n is a count, and the event numbers are above 2^24."""
    random = np.random.default_rng([seed, label])
    u, v, w = random.normal(size=(3, rows))
    x = (1 + 0.3 * label) * u + 0.9 * (label == 0)
    y = 0.6 * x + v - 0.7 * label
    return {
        "x": x,
        "y": y,
        "z": 50 + 8 * np.exp(0.4 * w + 0.2 * label) - 2 * y,
        "n": random.poisson(2 + label, rows),
        "eta": random.uniform(-2.5, 2.5, rows).round(1),
        "E": 20 + 3 * x - y * y + random.normal(size=rows),
        "event": random.integers(2**22, 2**26, rows),
        "a": random.normal(0.5 * label, 1, size=(rows, 3)),
    }


def write_toy(path, rows=600):
    """Writes one tree for each class."""
    with ROOT.TFile(path, "RECREATE"):
        for label, name in enumerate(CLASSES):
            columns = toy_columns(label, rows, seed=1)
            tree = ROOT.TTree(name, name)
            buffers = {column: np.zeros(3, TYPES[leaf[-1]]) for column, leaf in LEAVES.items()}
            for column, leaf in LEAVES.items():
                tree.Branch(column, buffers[column], leaf)
            for row in range(rows):
                for column, buffer in buffers.items():
                    buffer[:] = columns[column][row]
                tree.Fill()
            tree.Write()


def load_data(job, toy):
    loader = TMVA.DataLoader(job["name"])
    for variable in job.get("variables", ["x", "y", "z"]):
        if array := re.fullmatch(r"(\w+)\[:(\d)\]", variable):
            loader.AddVariablesArray(array[1], int(array[2]))
        else:
            loader.AddVariable(variable, "I" if variable == "n" else "F")
    for spectator in job.get("spectators", []):
        loader.AddSpectator(spectator)
    task = job.get("task", "Classification")
    if task == "Regression":
        for target in job.get("targets", ["E"]):
            loader.AddTarget(target)
        loader.AddRegressionTree(toy["Signal"])
    else:
        for name in job.get("classes", CLASSES if task == "Multiclass" else CLASSES[:2]):
            loader.AddTree(toy[name], name)
    if "weight" in job:
        loader.SetWeightExpression(job["weight"])
    loader.PrepareTrainingAndTestTree("", "SplitMode=Random:SplitSeed=7:!V")
    return loader


def train(job, toy):
    """Trains in the working directory, and returns the path of the weightfile."""
    name, method, options = job["name"], job["method"], job.get("options", "")
    loader = load_data(job, toy)
    settings = f"!V:Silent:!DrawProgressBar:AnalysisType={job.get('task', 'Classification')}"
    ROOT.gRandom.SetSeed(1)
    with ROOT.TFile(f"{name}.root", "RECREATE") as output:
        if "crossValidation" in job:
            validation = TMVA.CrossValidation("job", loader, output, f"{settings}:{job['crossValidation']}")
            validation.BookMethod(method, "model", options)
            validation.Evaluate()
        else:
            factory = TMVA.Factory("job", output, f"{settings}:Transformations=I")
            booked = factory.BookMethod(loader, method, "model", options)
            for index, (cut, variables, part, part_options) in enumerate(job.get("categories", [])):
                kind = TMVA.Types.Instance().GetMethodType(part)
                booked.AddMethod(ROOT.TCut(cut), variables, kind, f"{name}_{index}", part_options)
            factory.TrainAllMethods()
            if job.get("testTree"):
                factory.TestAllMethods()
                factory.EvaluateAllMethods()
    path = Path(f"{name}/weights/job_model.weights.xml").resolve()
    if "edit" in job:
        path.write_text(path.read_text().replace(*job["edit"]))
    return str(path)


class Reader:
    """A TMVA::Reader that is given a row of values for its variables, followed by those for its spectators."""

    def __init__(self, path, variables, spectators, task, signal_fraction=None):
        self.task, self.signal_fraction = task, signal_fraction
        self.values = np.zeros(len(variables) + len(spectators), np.float32)
        self.reader = TMVA.Reader("Silent")
        for index, name in enumerate(variables + spectators):
            add = self.reader.AddVariable if index < len(variables) else self.reader.AddSpectator
            add(name, self.values[index:])
        self.reader.BookMVA("model", path)

    def __call__(self, row):
        self.values[:] = row
        if self.task == "Multiclass":
            return list(self.reader.EvaluateMulticlass("model"))
        if self.task == "Regression":
            return list(self.reader.EvaluateRegression("model"))
        score = self.reader.EvaluateMVA("model")
        return [score if self.signal_fraction is None else self.reader.GetProba("model", self.signal_fraction)]


def rows_at_step(reader, row, column, other):
    """Bisects between a row and another value of one column, down to two neighbouring float32 values.

    Each step keeps the half in which the score changes more. So if the model cuts on this way, the two rows lie on the
    two sides of a cut, even where the cut is on a transformed variable.
    """
    low, high = row.copy(), row.copy()
    low[column], high[column] = np.float32([row[column], other])
    low_score, high_score = reader(low)[0], reader(high)[0]
    for _ in range(60):
        middle = low.copy()
        middle[column] = np.float32((low[column] + high[column]) / 2)
        if middle[column] in (low[column], high[column]):
            break
        score = reader(middle)[0]
        if abs(score - low_score) > abs(high_score - score):
            high, high_score = middle, score
        else:
            low, low_score = middle, score
    return [low, high]


def probing_rows(reader, names, count):
    """Ordinary rows, rows on the two sides of cuts, and rows in which one value is extreme, infinite or NaN."""
    columns = toy_columns(0, count, seed=2)
    columns |= {f"a[{i}]": columns["a"][:, i] for i in range(3)}
    # eta and the event number keep all their digits, so that mva has to round them as TMVA does.
    columns |= {name: columns[name].astype(np.float32) for name in names if name not in ("eta", "event")}
    ordinary = np.array([columns[name] for name in names], np.float64).T
    rows = list(ordinary)
    continuous = [column for column, name in enumerate(names) if name != "event"]
    for i, row in enumerate(ordinary):
        column = continuous[i % len(continuous)]
        rows += rows_at_step(reader, row, column, ordinary[i - 1, column])
    for column in continuous:
        for i, value in enumerate([np.nan, np.inf, -np.inf, -999, 0, 300]):
            rows.append(ordinary[i].copy())
            rows[-1][column] = value
    return rows


def write_expected(job, path, count):
    """Writes NAME.csv, which holds probing rows and the scores that TMVA::Reader gives them."""
    root = xml.parse(path).getroot()
    declared = root.findall("Variables/Variable")
    variables = [element.get("Expression") for element in declared]
    spectators = job.get("spectators", [])
    reader = Reader(path, variables, spectators, job.get("task"), job.get("signalFraction"))
    names = [element.get("Internal") for element in declared] + spectators
    rows = probing_rows(reader, names, count)
    scores = [reader(row) for row in rows]
    with open(f"{job['name']}.csv", "w") as file:
        print(*names, *(f"expected_{k}" for k in range(len(scores[0]))), sep=",", file=file)
        for row, score in zip(rows, scores, strict=True):
            print(*(f"{value:.9g}" for value in [*row, *score]), sep=",", file=file)


def run(folder, jobs, count):
    """Trains each job in the folder. `count` is the number of ordinary rows on which each model is applied."""
    os.chdir(folder)
    write_toy("toy.root")
    with ROOT.TFile("toy.root") as toy:
        for job in jobs:
            path = train(job, toy)
            if not job.get("testTree") and not job.get("refusal"):
                write_expected(job, path, count)


def apply_export(export):
    """Gives the Reader's scores for rows of numbers. They are passed as text, because JSON has no NaN."""
    reader = Reader(export["path"], export["variables"], export["spectators"], export["task"])
    return [reader([float(word) for word in row] + [0] * len(export["spectators"])) for row in export["rows"]]
