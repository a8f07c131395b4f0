"""The BDT option strings of TMVA's tutorial, trained by TMVA and by mva on the same random splits of a sample.

Run it with the Python that .ci/root installs: ~/.cache/mva/root/bin/python bench/tmva.py [--sample magic]
"""

from __future__ import annotations

import argparse
import json
import subprocess
import tempfile
from contextlib import chdir
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import ROOT

REPOSITORY = Path(__file__).resolve().parent.parent
TABLES = REPOSITORY.parent / "shared/data/tables"
GINI = "SeparationType=GiniIndex:nCuts=20"
BAGGED = "UseBaggedBoost:BaggedSampleFraction=0.5"
# The options with which TMVAClassification.C books its five BDTs.
CONFIGS = {
    "BDT": f"NTrees=850:MinNodeSize=2.5%:MaxDepth=3:BoostType=AdaBoost:AdaBoostBeta=0.5:{BAGGED}:{GINI}",
    "BDTG": f"NTrees=1000:MinNodeSize=2.5%:BoostType=Grad:Shrinkage=0.10:{BAGGED}:nCuts=20:MaxDepth=2",
    "BDTB": f"NTrees=400:BoostType=Bagging:{GINI}",
    "BDTD": f"NTrees=400:MinNodeSize=5%:MaxDepth=3:BoostType=AdaBoost:{GINI}:VarTransform=Decorrelate",
    "BDTF": f"NTrees=50:MinNodeSize=2.5%:UseFisherCuts:MaxDepth=3:BoostType=AdaBoost:AdaBoostBeta=0.5:{GINI}",
}
# As in the tutorial, this many rows of each class are trained on.
TRAINING_ROWS = 1000


@dataclass
class Sample:
    inputs: np.ndarray
    is_signal: np.ndarray
    weights: np.ndarray

    @property
    def variables(self) -> list[str]:
        return [f"v{i}" for i in range(self.inputs.shape[1])]

    def take(self, rows: np.ndarray) -> "Sample":
        return Sample(self.inputs[rows], self.is_signal[rows], self.weights[rows])

    def write(self, path: str) -> None:
        table = np.column_stack([self.inputs, self.is_signal, self.weights])
        np.savetxt(path, table, "%.9g", ",", header=",".join([*self.variables, "isSignal", "w"]), comments="")


def tutorial() -> Sample:
    """The sample that comes with ROOT, with the variables and weights that the tutorial uses."""
    path = f"{ROOT.gROOT.GetTutorialDir()}/machine_learning/data/tmva_class_example.root"
    with ROOT.TFile(path) as file:
        signal = [(e.var1, e.var2, e.var3, e.var4, 1, 1) for e in file["TreeS"]]
        background = [(e.var1, e.var2, e.var3, e.var4, 0, e.weight) for e in file["TreeB"]]
    a, b, c, d, is_signal, weights = np.array(signal + background).T
    return Sample(np.column_stack([a + b, a - b, c, d]), is_signal == 1, weights)


def magic() -> Sample:
    """The showers of the MAGIC telescope, whose classes no straight cut separates well."""
    table = np.loadtxt(TABLES / "magic04.data", dtype=str, delimiter=",", skiprows=1)
    return Sample(table[:, :-1].astype(float), table[:, -1] == "g", np.ones(len(table)))


def higgsml() -> Sample:
    """A part of the sample of the Higgs challenge. Its weights vary widely, and -999 stands for a missing value."""
    paths = [TABLES / f"higgsml_{name}.csv" for name in ("signal", "background")]
    signal, background = (np.genfromtxt(path, delimiter=",", names=True) for path in paths)
    table = np.concatenate([signal, background])
    inputs = np.column_stack([table[name] for name in table.dtype.names if name.startswith(("DER", "PRI"))])
    return Sample(inputs, np.arange(len(table)) < len(signal), table["Weight"])


def split(sample: Sample, seed: int) -> tuple[Sample, Sample]:
    order = np.random.default_rng(seed).permutation(len(sample.weights))
    classes = [order[sample.is_signal[order] == label] for label in (True, False)]
    training = np.concatenate([rows[:TRAINING_ROWS] for rows in classes])
    return sample.take(training), sample.take(np.concatenate([rows[TRAINING_ROWS:] for rows in classes]))


def auc(scores: np.ndarray, is_signal: np.ndarray, weights: np.ndarray) -> float:
    """The weighted share of signal-background pairs that are in the right order. A tie counts as half."""
    _, ranks = np.unique(scores, return_inverse=True)
    signal, background = (np.bincount(ranks, weights * (is_signal == label)) for label in (True, False))
    return float(signal @ (np.cumsum(background) - background / 2) / (signal.sum() * background.sum()))


def tmva_aucs(variables: list[str], configs: dict[str, str]) -> dict[str, float]:
    """Trains TMVA on train.csv, and measures its scores of test.csv."""
    ROOT.TMVA.gConfig().SetSilent(True)
    loader = ROOT.TMVA.DataLoader("dataset")
    for name in variables:
        loader.AddVariable(name, "F")
    trees = {"train.csv": ROOT.TTree(), "test.csv": ROOT.TTree()}
    for (path, tree), role in zip(trees.items(), ("Training", "Test"), strict=True):
        tree.ReadFile(path)
        loader.AddTree(tree, "Signal", 1.0, ROOT.TCut("isSignal == 1"), role)
        loader.AddTree(tree, "Background", 1.0, ROOT.TCut("isSignal == 0"), role)
    loader.SetWeightExpression("w")
    loader.PrepareTrainingAndTestTree(ROOT.TCut(""), "NormMode=NumEvents")
    factory = ROOT.TMVA.Factory("bench", "Silent:!DrawProgressBar:!ModelPersistence:AnalysisType=Classification")
    methods = {name: factory.BookMethod(loader, ROOT.TMVA.Types.kBDT, name, text) for name, text in configs.items()}
    factory.TrainAllMethods()
    factory.TestAllMethods()

    def measure(name: str) -> float:
        data = methods[name].Data()
        results = data.GetResults(name, ROOT.TMVA.Types.kTesting, ROOT.TMVA.Types.kClassification)
        events = list(data.GetEventCollection(ROOT.TMVA.Types.kTesting))
        is_signal = np.array([event.GetClass() == 0 for event in events])
        weights = np.array([event.GetOriginalWeight() for event in events])
        return auc(np.array(results.GetValueVector()), is_signal, weights)

    return {name: measure(name) for name in configs}


def mva_auc(test: Sample, config: str) -> float:
    """Trains mva on train.csv, and measures its scores of test.csv."""

    def run(*arguments: str) -> None:
        subprocess.run(
            ["node", REPOSITORY / "dist/mva.js", *arguments, "--identifier", "bdt.json"],
            check=True,
            capture_output=True,
        )

    method = ["--method", "TMVAClassification", "--tmva_config", config, "--tmva_prepare", "NormMode=NumEvents"]
    run("teacher", "--datafiles", "train.csv", "--variables", *test.variables, "--weight_variable", "w", *method)
    run("expert", "--datafiles", "test.csv", "--outputfile", "scores.csv")
    return auc(np.loadtxt("scores.csv", delimiter=",", skiprows=1, usecols=0), test.is_signal, test.weights)


def compare(sample: Sample, seed: int, configs: dict[str, str]) -> dict[str, tuple[float, float]]:
    """For each option string, TMVA's AUC and ours on one split."""
    training, test = split(sample, seed)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        training.write("train.csv")
        test.write("test.csv")
        theirs = tmva_aucs(sample.variables, configs)
        return {name: (theirs[name], mva_auc(test, config)) for name, config in configs.items()}


def main() -> None:
    samples = {"tutorial": tutorial, "magic": magic, "higgsml": higgsml}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sample", choices=samples, default="tutorial")
    parser.add_argument("--splits", type=int, default=10)
    parser.add_argument("--methods", nargs="+", choices=CONFIGS, default=list(CONFIGS))
    parser.add_argument("--json", action="store_true", help="print the two AUCs of every split")
    options = parser.parse_args()
    sample = samples[options.sample]()
    configs = {name: CONFIGS[name] for name in options.methods}
    splits = [compare(sample, seed, configs) for seed in range(options.splits)]
    aucs = {name: [each[name] for each in splits] for name in configs}
    if options.json:
        print(json.dumps(aucs))
        return
    print("| String | TMVA | mva | Difference | Splits where mva is ahead |\n| --- | --- | --- | --- | --- |")
    for name, pairs in aucs.items():
        theirs, ours = np.array(pairs).T
        gains = ours - theirs
        difference = f"{gains.mean():+.4f} ± {gains.std() / max(1, len(gains) - 1) ** 0.5:.4f}"
        print(f"| {name} | {theirs.mean():.4f} | {ours.mean():.4f} | {difference} | {sum(gains > 0)} of {len(gains)} |")


if __name__ == "__main__":
    main()
