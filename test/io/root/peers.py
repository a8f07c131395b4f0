"""Reads our files (`given`) with ROOT and uproot. It is run by writing.test.ts."""

import os
import warnings

import awkward as ak
import numpy as np
import ROOT
import uproot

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
    found["updated_keys"] = uproot.open(given["friend"]).keys(cycle=False)
    tree.AddFriend("a/b/scores", given["friend"])
    found["friend_rows"] = tree.Draw("one_int32", "p__boa__slb__bc__sp__sox__sc == 1 && one_int32 % 4 == 1", "goff")

    arrays = uproot.open(given["main"])["variables"].arrays()
    index = np.arange(given["rows"])
    items = np.repeat(index, index % 3) + ak.to_numpy(ak.flatten(ak.local_index(arrays["many_bool"])))
    found["uproot_differs"] = []
    for name in arrays.fields:
        form, kind = name.split("_")
        at, array = (items, ak.flatten(arrays[name])) if form == "many" else (index, arrays[name])
        expected = [f"s{i % 5}" for i in at] if kind == "text" else (at % (2 if kind == "bool" else 100)).tolist()
        if array.tolist() != expected or str(array.type.content) != kind.replace("text", "string"):
            found["uproot_differs"].append(name)
    found["uproot_rows"] = {n: len(uproot.open(given[n])["variables"].arrays()) for n in ["empty", "sparse", "merged"]}
    found["payload"] = str(uproot.open(given["object"])["Weightfile"].member("m_data"))
finally:
    os.dup2(stderr, 2)

with open(given["log"]) as log:
    found["log"] = log.read()
answer(found)
