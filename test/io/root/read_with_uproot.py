"""Reads our files (`given`) with uproot, after ROOT has merged and updated some. It is run by writing.test.ts."""

import warnings

import awkward as ak
import numpy as np
import uproot

warnings.simplefilter("error")
found = {"updated_keys": uproot.open(given["friend"]).keys(cycle=False)}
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
answer(found)
