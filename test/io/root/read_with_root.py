"""Reads our files (`given`) with ROOT. It is run by writing.test.ts."""

import os
import warnings

import numpy as np
import ROOT

ROOT.gROOT.GetVersion()
warnings.simplefilter("error")
stderr = os.dup(2)
os.dup2(os.open(given["log"], os.O_WRONLY | os.O_CREAT), 2)
try:
    found = {}
    file = ROOT.TFile(given["main"])
    tree = file.Get("variables")
    numeric = [branch.GetName() for branch in tree.GetListOfBranches() if "text" not in branch.GetName()]

    def drawn(name):
        count = tree.Draw(f"{name}+0", "", "goff")
        return float(np.frombuffer(tree.GetV1(), count=count).sum())

    found["draw_sums"] = {name: drawn(name) for name in numeric}

    frame = ROOT.RDataFrame("variables", given["main"])
    totals = ",".join(f"std::accumulate({n}.begin(), {n}.end(), 0.)" if "many" in n else f"1. * {n}" for n in numeric)
    totals += ',1. * (one_text == "s1"), 1. * std::count(many_text.begin(), many_text.end(), "s1")'
    rows = frame.Define("totals", f"std::vector<double>{{{totals}}}").Take["std::vector<double>"]("totals")
    ROOT.gInterpreter.Declare("""std::vector<double> total(const std::vector<std::vector<double>> &rows) {
      std::vector<double> sums(rows[0].size());
      for (auto &row : rows) for (size_t i = 0; i < row.size(); i++) sums[i] += row[i];
      return sums;
    }""")
    sums = list(ROOT.total(rows.GetValue()))
    found["frame_sums"], found["frame_texts"] = dict(zip(numeric, sums, strict=False)), sums[-2:]

    chain = ROOT.TChain("variables")
    for name in ["main", "empty", "sparse"]:
        chain.Add(given[name])
    found["chain_rows"] = chain.Draw("one_int32", 'one_text == "s1"', "goff")

    merger = ROOT.TFileMerger(False)
    merger.OutputFile(given["merged"], "RECREATE", 101)
    merger.AddFile(given["main"], False)
    merger.AddFile(given["main"], False)
    merger.Merge()

    with ROOT.TFile(given["friend"], "update") as updated:
        updated.WriteObject(ROOT.TNamed("note", ""), "note")
    tree.AddFriend("a/b/scores", given["friend"])
    found["friend_rows"] = tree.Draw("one_int32", "p__boa__slb__bc__sp__sox__sc == 1 && one_int32 % 4 == 1", "goff")
finally:
    os.dup2(stderr, 2)

with open(given["log"]) as log:
    found["log"] = log.read()
answer(found)
