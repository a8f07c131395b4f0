"""Compares our columns of each tree (`given`) with what uproot reads. It is run by real-files.test.ts."""

import base64
import re

import awkward as ak
import numpy as np
import uproot

faults, compared = [], 0


def leaves(name, array):
    """The name and array of each column in a branch or field, which may hold records."""
    if not array.fields:
        yield name, array
    for field in array.fields:
        if not field.startswith("@"):
            yield from leaves(f"{name}.{field}", array[field])


def uproot_columns(tree, unreadable):
    if not isinstance(tree, uproot.TTree):
        arrays = tree.arrays()
        for name in arrays.fields:
            for leaf, array in leaves(name, arrays[name]):
                yield leaf, array, False
        return
    for branch in tree.itervalues():
        name = re.sub(r"(\[\d*\])+$", "", branch.name)
        if not branch.branches and name not in unreadable:
            for leaf, array in leaves(name, branch.array()):
                yield leaf, array, bool(re.match("Double32_t|Float16_t", branch.typename))


def equal(ours, array, packed):
    if len(array) == 0:
        return len(ours["values"]) == 0
    for level in ours["levels"]:
        offsets = np.frombuffer(base64.b64decode(level), "uint32")
        if not np.array_equal(np.diff(offsets), ak.to_numpy(ak.num(array))):
            return False
        array = ak.flatten(array)
    if ours["type"] == "text":
        return ours["values"] == array.tolist()
    values, theirs = np.frombuffer(base64.b64decode(ours["values"]), ours["type"]), ak.to_numpy(array)
    if values.dtype in ("int32", "uint32") and values.dtype != theirs.dtype:  # uproot has its own types for lengths
        return np.array_equal(values, theirs) and bool(np.all(values >= 0))
    if values.dtype != theirs.dtype or values.shape != theirs.shape:
        return False
    # uproot unpacks a range in another order of operations than ROOT and we do.
    return np.allclose(values, theirs, rtol=0, atol=1e-6) if packed else values.tobytes() == theirs.tobytes()


for path, trees in given.items():
    with uproot.open(path) as file:
        names = {name for name, kind in file.classnames(cycle=False).items() if re.search("TTree|N[tT]uple", kind)}
        if names != set(trees):
            faults.append(f"{path}: the trees are {names}")
        for treename, table in trees.items():
            if file[treename].num_entries != table["rows"]:
                faults.append(f"{path}:{treename}: rows")
            for name, array, packed in uproot_columns(file[treename], table["unreadable"]):
                compared += 1
                if name not in table["columns"] or not equal(table["columns"][name], array, packed):
                    faults.append(f"{path}:{treename}: {name}")

answer({"faults": faults, "compared": compared})
