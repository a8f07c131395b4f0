"""basf2's basf2_mva_util: trained models as objects, and figures of merit. Unlike basf2_mva, it needs NumPy."""

from __future__ import annotations

import copy
import json
import os
import re
import tempfile
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import basf2_mva
import numpy
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from mva._calls import Weightfile

_Array = NDArray[Any]


class Method:
    """A trained model. It is read once, so it stays the same when its file is replaced or deleted."""

    def __init__(self, identifier: Any) -> None:
        self.identifier = identifier
        summary = basf2_mva._run("info", {"files": identifier})
        path = summary["files"][0]["path"]
        text = basf2_mva._request("load", {"identifier": path})
        self._stored = json.loads(text)
        name = os.path.basename(str(identifier))
        self._model = basf2_mva._calls.Weightfile(text, name, basf2_mva._is_trusted(identifier))
        self.description = str(summary)
        self.general_options, self.specific_options = _options_of(path, self._stored)
        self.general_options.m_identifier = str(identifier)

        names: list[str] = self._stored["variables"]
        shares = self._stored.get("importance")
        self.importances: dict[str, float] = {name: shares[i] if shares else 0.0 for i, name in enumerate(names)}
        self.variables = sorted(names, key=self.importances.__getitem__)
        self.spectators: list[str] = self._stored["spectators"]
        escaped = basf2_mva._request("escape", {"names": [*names, *self.spectators]})
        self.root_importances = {escaped[name]: value for name, value in self.importances.items()}
        self.root_variables: list[str] = [escaped[name] for name in self.variables]
        self.root_spectators: list[str] = [escaped[name] for name in self.spectators]

    def _weightfile(self) -> Weightfile:
        return self._model

    def train_teacher(
        self,
        datafiles: Any,
        treename: str,
        general_options: basf2_mva.GeneralOptions | None = None,
        specific_options: basf2_mva._Options | None = None,
    ) -> Method:
        """Train a new model, with the options of this one where no others are given. No file is left behind."""
        general = copy.copy(general_options or self.general_options)
        if general.m_method == self.specific_options.getMethod():
            # Other specific options may now ask for another method.
            general.m_method = ""
        general.m_datafiles = datafiles
        general.m_treename = treename or None
        vars(general).setdefault("m_folds", 1)
        with tempfile.TemporaryDirectory() as folder:
            general.m_identifier = os.path.join(folder, "weightfile.json")
            basf2_mva._teach(general, specific_options or self.specific_options, None, self._stored["definitions"])
            return Method(general.m_identifier)

    def apply_expert(self, datafiles: Any, treename: str, **flags: Any) -> tuple[_Array, _Array]:
        """The scores, with a column for each class if there are more than two, and the targets.

        For signal against background a target is 1 or 0, or NaN. Keywords are flags of `mva expert`.
        """
        with tempfile.TemporaryDirectory() as folder:
            path = os.path.join(folder, "scores.parquet")
            flags = {"allow_code": self._model.facts["allow_code"], **flags}
            result = basf2_mva.expert(self, datafiles, treename, path, names="score", **flags)
            columns = _read(path, None)
        scores = numpy.stack([columns[name] for name in result["scores"][0]["columns"]], axis=-1)
        target = self._stored.get("target", {})
        variable = target.get("variable", "")
        labels = columns.get(f"score_{basf2_mva._request('escape', {'names': [variable]})[variable]}")
        if labels is None:
            labels = numpy.full(len(scores), numpy.nan)
        return scores[:, 0] if scores.shape[1] == 1 else scores, _targets(labels, target.get("signal_class"))


def _options_of(path: str, stored: dict[str, Any]) -> tuple[basf2_mva.GeneralOptions, basf2_mva._Options]:
    """The options with which a model was trained. `stored` is its weightfile, in the format of mva."""
    remembered = basf2_mva._trainings.get(basf2_mva._version_of(path))
    if remembered:
        general, specific = copy.copy(remembered[0]), copy.copy(remembered[1])
    else:
        general, specific = _general_options(stored), _specific_options(stored)
    general.m_method = specific.getMethod()
    general.m_variables = basf2_mva.vector(*stored["variables"])
    general.m_folds = len(stored["folds"])
    general.m_datafiles = basf2_mva.vector(
        *stored.get("training", {}).get("files", stored["options"].get("datafiles", []))
    )
    return general, specific


# A weightfile of mva stores these among the options of its method.
_GENERAL_OPTIONS = ("balance", "class_fractions", "max_events", "seed", "treename")
_META_PREFIXES = ("use_", "splot_", "sideband_", "reweighting_")


def _general_options(stored: dict[str, Any]) -> basf2_mva.GeneralOptions:
    target = stored.get("target", {})
    signal = target.get("signal_class")
    flags = {
        **{name: stored["options"].get(name) for name in _GENERAL_OPTIONS},
        **{name: stored.get(name) for name in ("spectators", "missing", "event_variable", "weight_variable")},
        "target_variable": target.get("variable"),
        "signal_class": int(signal) if re.fullmatch(r"-?\d+", str(signal)) else signal,
        "nClasses": len(target.get("classes", [])) or None,
        "cut": stored.get("training", {}).get("cut"),
    }
    if "training" in stored and flags["weight_variable"] is None:
        flags["weight_variable"] = ""
    general = basf2_mva.GeneralOptions()
    _set_fields(general, {f"m_{name}": value for name, value in flags.items()})
    return general


def _specific_options(stored: dict[str, Any]) -> basf2_mva._Options:
    """After a search, the folds differ in their options. Those of the first are taken."""
    kinds = [kind for kind in vars(basf2_mva).values() if getattr(kind, "_method", None) == stored["method"]]
    specific: basf2_mva._Options = kinds[0]() if kinds else _OtherOptions(stored["method"])
    options = {**stored["options"], **stored["folds"][0].get("options", {})}
    if "datafiles" in options:
        # basf2's format names an element after its field, and has an element for each item of a list.
        fields = {}
        for field, default in specific._defaults.items():
            name = re.sub("^m_", "", field)
            count = options.get(f"number_{name}", 0)
            fields[field] = [options[f"{name}{i}"] for i in range(count)] if default == [] else options.get(name)
    else:
        field_of = {flag: field for field, flag in specific._flags.items()}
        own = [name for name in options if name not in _GENERAL_OPTIONS and not name.startswith(_META_PREFIXES)]
        fields = {field_of.get(name, f"m_{name}"): options[name] for name in own}
    _set_fields(specific, fields)
    return specific


class _OtherOptions(basf2_mva._Options):
    """The options of a method for which basf2_mva has no class."""

    _flags = {"_method": None}

    def __init__(self, method: str = "") -> None:
        self._method = method


def _set_fields(options: basf2_mva._Options, fields: dict[str, Any]) -> None:
    for name, value in fields.items():
        if value is not None:
            setattr(options, name, basf2_mva.vector(*value) if isinstance(value, list) else value)


def _targets(labels: _Array, signal: str | None) -> _Array:
    try:
        values = labels.astype(numpy.float32)
    except ValueError:
        return labels.astype(str) if signal is None else numpy.asarray(labels == signal, numpy.float32)
    return values if signal is None else numpy.where(numpy.isnan(values), values, values.round() == float(signal))


def _read(data: Any, variables: list[str] | None) -> dict[str, _Array]:
    with basf2_mva._own_errors():
        columns = basf2_mva._calls.request_columns("read", {"datafiles": data, "variables": variables})
    return {name: column.to_numpy() for name, column in columns.items()}


def chain2dict(chain: Any, tree_columns: Iterable[str], dict_columns: Iterable[str] | None = None) -> dict[str, _Array]:
    """Columns as arrays, under the names of `dict_columns`. `chain` is a TChain, a TTree, or what the expert reads."""
    columns = [str(name) for name in tree_columns]
    keys = columns if dict_columns is None else [str(name) for name in dict_columns]
    if len(keys) != len(columns):
        raise basf2_mva.Error(f"dict_columns has {len(keys)} names for {len(columns)} columns.")
    if not columns:
        return {}
    if hasattr(chain, "GetListOfBranches"):
        # Only ROOT knows what else a script has attached to its chain, such as friends and aliases.
        import ROOT

        arrays = ROOT.RDataFrame(chain).AsNumpy(list(dict.fromkeys(columns)))
        return {key: numpy.array(arrays[columns[i]]) for i, key in enumerate(keys)}
    arrays = _read(chain, [f"column{i}={name}" for i, name in enumerate(columns)])
    return {key: arrays[f"column{i}"] for i, key in enumerate(keys)}


# Its name in older releases of basf2.
tree2dict = chain2dict


def _statistic(name: str, w: ArrayLike | None, **columns: ArrayLike) -> float:
    table = {key: numpy.ravel(values).astype(float) for key, values in columns.items()}
    table["w"] = numpy.ones(len(table["p"])) if w is None else numpy.ravel(w).astype(float)
    result = basf2_mva._request("statistic", {"name": name, "table": table})
    return numpy.nan if result is None else float(result)


def calculate_auc_efficiency_vs_background_retention(p: ArrayLike, t: ArrayLike, w: ArrayLike | None = None) -> float:
    """The area under the ROC curve, for the scores p, the targets t and the weights w."""
    return _statistic("roc", w, p=p, t=t)


def calculate_auc_efficiency_vs_purity(p: ArrayLike, t: ArrayLike, w: ArrayLike | None = None) -> float:
    """The area under the purity against the signal efficiency. Below the tightest cut, the purity stays as it is."""
    return _statistic("purity", w, p=p, t=t)


# As in basf2, and despite its name.
calculate_roc_auc = calculate_auc_efficiency_vs_purity


def calculate_flatness(f: ArrayLike, p: ArrayLike, w: ArrayLike | None = None) -> float:
    """How much the distribution of the score p depends on the variable f. 0 means not at all."""
    return _statistic("flatness", w, p=p, f=f)
