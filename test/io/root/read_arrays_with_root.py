"""Reads our copies of arrays with ROOT, and joins one with its original. It is run by lists-of-lists.test.ts."""

import os
import subprocess

import numpy as np
import ROOT


def tree_of(path, name):
    files.append(ROOT.TFile(path))
    return files[-1].Get(name)


def drawn(tree, formula):
    count = tree.Draw(formula, "", "goff")
    return np.frombuffer(tree.GetV1(), count=count).tolist()


def read_by_address(tree, counter, name, shape):
    length, values = np.zeros(1, "uint32"), np.zeros(shape, "float32")
    assert tree.SetBranchAddress(counter, length) >= 0 and tree.SetBranchAddress(name, values) >= 0
    return [values[: length[0]].tolist() for entry in range(tree.GetEntries()) if tree.GetEntry(entry)]


os.chdir(given["folder"])
files, found = [], {}
ROOT.gROOT.GetVersion()
stderr = os.dup(2)
os.dup2(os.open("log", os.O_WRONLY | os.O_CREAT), 2)
try:
    matrix = tree_of("matrix-copy.root", "tree")
    found["matrix"] = [drawn(matrix, formula)[0] for formula in ["Sum$(m[1])", "m[1][1]"]]
    found["vv_sum"] = sum(drawn(tree_of("nested-copy.root", "tree"), "vv"))
    found["x"] = read_by_address(tree_of("nested-copy.root", "tree"), "n", "x", (3, 3))

    original, copy = tree_of(given["nano"], "Events"), tree_of("nano-copy.root", "Events")
    found["titles_differ"] = [
        leaf.GetName()
        for leaf in original.GetListOfLeaves()
        for other in [copy.GetLeaf(leaf.GetName())]
        if (other.GetTitle(), other.GetTypeName()) != (leaf.GetTitle(), leaf.GetTypeName())
    ]
    # The original also holds trees of metadata, which hadd would report as missing from the copy.
    subprocess.run(["rootcp", given["nano"] + ":Events", "events.root"], check=True, stderr=subprocess.DEVNULL)
    subprocess.run(["hadd", "-v", "1", "-ff", "first.root", "nano-copy.root", "events.root"], check=True)
    subprocess.run(["hadd", "-v", "1", "-ff", "last.root", "events.root", "nano-copy.root"], check=True)
    jets = read_by_address(original, "nJet", "Jet_pt", 100)
    assert sum(map(len, jets)) > 100
    found["jets_differ"] = [
        path
        for path, times in [("few-copy.root", 1), ("first.root", 2), ("last.root", 2)]
        if read_by_address(tree_of(path, "Events"), "nJet", "Jet_pt", 100) != times * jets
    ]
finally:
    os.dup2(stderr, 2)

with open("log") as log:
    # ROOT has no dictionaries for the classes in the metadata of CMS's files.
    found["log"] = "".join(line for line in log if "edm::" not in line)
answer(found)
