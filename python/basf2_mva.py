"""basf2_mva's Python interface, on top of the package mva. It needs nothing but the standard library.

An option `m_name` is the flag `--name`, so every flag of `mva teacher` can be set, also those that basf2 lacks.
Only what a script sets is passed on.
"""

from __future__ import annotations

import contextlib
import copy
import importlib
import importlib.util
import json
import os
import re
import shlex
import shutil
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, List, TypeVar


def _find_package() -> ModuleType:
    """The package mva: that of the command in $MVA, the one beside this file, the installed one, or that of `mva`."""

    def beside(command: list[str]) -> list[Path]:
        files = [Path(shutil.which(word) or word).resolve() for word in command]
        return [file.parent.parent / "python" / "mva" for file in files if file.is_file()]

    spec = importlib.util.find_spec("mva")
    importable = [Path(spec.origin).resolve().parent] if spec and spec.origin else []
    named = beside(shlex.split(os.environ.get("MVA", "")))
    for folder in [*named, Path(__file__).resolve().parent / "mva", *importable, *beside(["mva"])]:
        if not (folder / "_engine.py").is_file():
            continue
        if folder in importable:
            return importlib.import_module("mva")
        # The name is taken, as by a steering script that is itself called mva.py, or the folder is not on the path.
        private = importlib.util.spec_from_file_location("_mva", folder / "__init__.py")
        assert private and private.loader
        package = sys.modules["_mva"] = importlib.util.module_from_spec(private)
        private.loader.exec_module(package)
        return package
    raise ImportError("basf2_mva cannot find mva. Install its Python package, or set MVA to the mva command.")


if TYPE_CHECKING:
    from mva import MvaError as _MvaError
    from mva import _calls as _calls
else:
    _package = _find_package()
    _MvaError, _calls = _package.MvaError, _package._calls


class Error(_MvaError):
    """A call has failed. The message is the one that the command would print."""


class _Vector(List[Any]):
    push_back = list.append

    def size(self) -> int:
        return len(self)


def vector(*items: Any) -> _Vector:
    """Stands in for std::vector. Plain lists work as well."""
    return _Vector(items)


_SomeOptions = TypeVar("_SomeOptions", bound="_Options")


class _Options:
    _method: str | None = None
    _defaults: Mapping[str, Any] = {}
    """basf2's defaults, for scripts that read them."""
    _flags: Mapping[str, str | None] = {}
    """The fields whose flag has another name, or that have none."""

    def __init__(self) -> None:
        vars(self).update({name: _Vector() for name, value in self._defaults.items() if value == []})

    def __getattr__(self, name: str) -> Any:
        if name not in self._defaults:
            raise AttributeError(f"{type(self).__name__} has no field '{name}'")
        return self._defaults[name]

    if TYPE_CHECKING:

        def __setattr__(self, name: str, value: Any) -> None: ...

    def __copy__(self: _SomeOptions) -> _SomeOptions:
        """As in C++, the copy has lists of its own."""
        twin = type(self)()
        for name, value in vars(self).items():
            setattr(twin, name, _Vector(value) if isinstance(value, list) else value)
        return twin

    def getMethod(self) -> str | None:
        return self._method

    def _given(self) -> dict[str, Any]:
        """The flags for what was set. An empty text that is also basf2's default means "none"."""
        flags = {}
        for name, value in vars(self).items():
            flag = self._flags.get(name, re.sub("^m_", "", name))
            plain = _plain(value)
            if flag and not (isinstance(plain, str) and plain == "" and self._defaults.get(name) in ("", [])):
                flags[flag] = plain
        return {flag: value for flag, value in flags.items() if value is not None}


class GeneralOptions(_Options):
    _defaults = {
        "m_datafiles": [],
        "m_identifier": "",
        "m_variables": [],
        "m_spectators": [],
        "m_method": "",
        "m_treename": "ntuple",
        "m_target_variable": "isSignal",
        "m_signal_class": 1,
        "m_weight_variable": "__weight__",
        "m_max_events": 0,
        "m_nClasses": 2,
    }


class MetaOptions(_Options):
    _defaults = {
        "m_use_splot": False,
        "m_splot_variable": "M",
        "m_splot_mc_files": [],
        "m_splot_combined": False,
        "m_splot_boosted": False,
        "m_use_sideband_subtraction": False,
        "m_sideband_variable": "",
        "m_sideband_mc_files": [],
        "m_use_reweighting": False,
        "m_reweighting_variable": "",
        "m_reweighting_identifier": "",
        "m_reweighting_data_files": [],
        "m_reweighting_mc_files": [],
    }


class FastBDTOptions(_Options):
    _method = "FastBDT"
    _flags = {"m_nCuts": "nCutLevels", "m_individual_nCuts": "individualNCutLevels"}
    _defaults = {
        "m_nTrees": 200,
        "m_nLevels": 3,
        "m_shrinkage": 0.1,
        "m_nCuts": 8,
        "m_randRatio": 0.5,
        "m_individual_nCuts": [],
        "m_sPlot": False,
        "m_flatnessLoss": -1.0,
        "m_purityTransformation": False,
        "m_individualPurityTransformation": [],
    }


class FANNOptions(_Options):
    _method = "FANN"
    _defaults = {
        "m_max_epochs": 10000,
        "m_verbose_mode": True,
        "m_hidden_layers_architecture": "3*N",
        "m_hidden_activiation_function": "FANN_SIGMOID_SYMMETRIC",
        "m_output_activiation_function": "FANN_SIGMOID_SYMMETRIC",
        "m_error_function": "FANN_ERRORFUNC_LINEAR",
        "m_training_method": "FANN_TRAIN_RPROP",
        "m_validation_fraction": 0.5,
        "m_random_seeds": 3,
        "m_test_rate": 500,
        "m_number_of_threads": 8,
        "m_scale_features": True,
        "m_scale_target": True,
    }


class PythonOptions(_Options):
    _method = "Python"
    _defaults = {
        "m_framework": "sklearn",
        "m_steering_file": "",
        "m_config": "null",
        "m_mini_batch_size": 0,
        "m_nIterations": 1,
        "m_training_fraction": 1.0,
        "m_normalize": False,
    }


class PDFOptions(_Options):
    _method = "PDF"
    _defaults = {"m_binning": "frequency", "m_nBins": 100, "m_mode": "probability"}


class TrivialOptions(_Options):
    _method = "Trivial"
    _defaults = {"m_output": 0.5, "m_multiple_output": [], "m_passthrough": False}


class CombinationOptions(_Options):
    _method = "Combination"
    _defaults = {"m_weightfiles": []}


class AdaBoostOptions(_Options):
    _method = "AdaBoost"


class RandomForestOptions(_Options):
    _method = "RandomForest"


class MLPOptions(_Options):
    _method = "MLP"


class FisherOptions(_Options):
    _method = "Fisher"


class _TMVAOptions(_Options):
    _flags = {
        "m_method": "tmva_method",
        "m_type": "tmva_type",
        "m_config": "tmva_config",
        "m_factoryOption": "tmva_factory",
        "m_prepareOption": "tmva_prepare",
        "m_workingDirectory": "tmva_working_directory",
        "m_prefix": None,
        "transform2probability": "tmva_transform2probability",
        "m_classes": "tmva_classes",
    }


def _tmva_defaults(task: str, **more: Any) -> dict[str, Any]:
    return {
        "m_method": "BDT",
        "m_type": "BDT",
        "m_config": "!H:!V:CreateMVAPdfs:NTrees=400:BoostType=Grad:Shrinkage=0.1:UseBaggedBoost:"
        "BaggedSampleFraction=0.5:nCuts=1024:MaxDepth=3:IgnoreNegWeightsInTraining",
        "m_prefix": "TMVA",
        "m_factoryOption": f"!V:!Silent:Color:DrawProgressBar:AnalysisType={task}",
        "m_prepareOption": "SplitMode=random:!V",
        "m_workingDirectory": "",
        **more,
    }


class TMVAOptionsClassification(_TMVAOptions):
    _method = "TMVAClassification"
    _defaults = _tmva_defaults("Classification", transform2probability=True)


class TMVAOptionsRegression(_TMVAOptions):
    _method = "TMVARegression"
    _defaults = _tmva_defaults("Regression")


class TMVAOptionsMulticlass(_TMVAOptions):
    _method = "TMVAMulticlass"
    _defaults = _tmva_defaults("Multiclass", m_classes=[])


class RegressionFastBDTOptions(FastBDTOptions):
    _method = "RegressionFastBDT"

    def getBaseClassifierOptions(self) -> FastBDTOptions:
        return self

    def setBaseClassifierOptions(self, options: FastBDTOptions) -> None:
        vars(self).update(vars(options))

    def setMaximalBinNumber(self, bins: int) -> None:
        self.m_numberOfBins = bins


# What the script has defined through the module `variables`.
_aliases: dict[str, str] = {}
_collections: dict[str, list[str]] = {}

# The identifiers of the models that this script has trained, which may run their code.
_trusted: set[str] = set()
# The options of those trainings, by `_version_of` the weightfile. basf2's format does not record all of them.
_trainings: dict[tuple[str, int], tuple[GeneralOptions, _Options]] = {}


def _version_of(path: str) -> tuple[str, int]:
    return os.path.abspath(path), os.stat(path).st_mtime_ns


def _is_trusted(identifier: Any) -> bool:
    return _calls.is_file(identifier) and os.path.abspath(identifier) in _trusted


def _plain(value: Any) -> Any:
    """PyROOT's strings and vectors become Python's. An empty list becomes None, and a list of one item that item."""
    cpp_type = getattr(type(value), "__cpp_name__", "")
    if cpp_type == "std::string":
        return str(value)
    if not (isinstance(value, (list, tuple)) or cpp_type.startswith("std::vector")):
        return value
    items = [_plain(item) for item in value]
    return items if len(items) > 1 else next(iter(items), None)


@contextlib.contextmanager
def _own_errors() -> Iterator[None]:
    try:
        yield
    except _MvaError as error:
        raise Error(str(error)) from None


def _request(call: str, keywords: Mapping[str, Any]) -> Any:
    with _own_errors():
        return _calls.request(call, keywords)[0]


def _run(command: str, flags: Mapping[str, Any], stored_aliases: Mapping[str, str] | None = None) -> _calls.Result:
    """Run a command, which then knows the aliases of the script. See cli/basf2/stand-ins.ts for its weightfiles."""
    names = json.dumps({"aliases": {**(stored_aliases or {}), **_aliases}, "collections": _collections})
    options = {name: _plain(value) for name, value in flags.items() if name not in ("debug", "json")}
    reply = _request("basf2", {**options, "command": command, "script_names": names})
    return _calls.Result(reply["values"], reply["text"])


def teacher(
    general_options: GeneralOptions, specific_options: _Options, meta_options: MetaOptions | None = None
) -> dict[str, Any]:
    """Train, and return the result of `mva teacher --json`."""
    return _teach(general_options, specific_options, meta_options, {})


def _teach(
    general: GeneralOptions, specific: _Options, meta: MetaOptions | None, stored_aliases: Mapping[str, str]
) -> dict[str, Any]:
    flags = {**general._given(), **specific._given()}
    method = flags.setdefault("method", specific.getMethod())
    if method != specific.getMethod():
        raise Error(f"The general options name the method {method}, and the specific ones {specific.getMethod()}.")
    if meta is not None:
        # A script may switch a meta training off and leave its settings behind.
        settings = meta._given()
        used = [name.split("_")[1] for name, value in settings.items() if name.startswith("use_") and value]
        unused = {"splot", "sideband", "reweighting"}.difference(used)
        flags.update({name: value for name, value in settings.items() if name.split("_")[0] not in unused})
    result = dict(_run("teacher", flags, stored_aliases))
    _trusted.update(os.path.abspath(name) for name in (flags["identifier"], result["identifier"]))
    kept = copy.copy(general)
    # A table in memory must not be kept alive.
    kept.m_datafiles = vector()
    _trainings[_version_of(result["path"])] = kept, copy.copy(specific)
    return result


def expert(
    identifiers: Any,
    datafiles: Any,
    treename: str,
    outputfile: str | os.PathLike[str],
    experiment: int = 0,
    run: int = 0,
    event: int = 0,
    copy_target: bool = True,
    **flags: Any,
) -> dict[str, Any]:
    """Apply models. Further keywords are flags of `mva expert`, such as allow_code=True or keep=["M"].

    Models that this script has itself trained may run their code without allow_code.
    """
    is_one = isinstance(identifiers, str) or not hasattr(identifiers, "__iter__")
    models = [_plain(identifier) for identifier in ([identifiers] if is_one else identifiers)]
    given = {"identifiers": models, "datafiles": datafiles, "treename": treename or None, "outputfile": outputfile}
    defaults = {"experiment": experiment, "run": run, "allow_code": all(map(_is_trusted, models))}
    return dict(_run("expert", {**given, **defaults, "copy_target": copy_target, **flags}))


def info(identifier: str) -> str:
    """The text of `mva info`."""
    return f"{_run('info', {'files': identifier})}\n"


def upload(filename: str, identifier: str, exp1: int = 0, run1: int = 0, exp2: int = -1, run2: int = -1) -> None:
    """Add a weightfile to the local database."""
    validity = {"begin_experiment": exp1, "begin_run": run1, "end_experiment": exp2, "end_run": run2}
    _run("upload", {"identifier": filename, "db_identifier": identifier, **validity})


def download(identifier: str, filename: str, experiment: int = 0, run: int = 0, event: int = 0) -> None:
    """Copy a weightfile out of the local database."""
    _run("download", {"db_identifier": identifier, "identifier": filename, "experiment": experiment, "run": run})


def available(identifier: str, experiment: int = 0, run: int = 0, event: int = 0) -> bool:
    """Whether the weightfile loads."""
    try:
        return bool(_run("available", {"identifier": identifier, "experiment": experiment, "run": run})["available"])
    except Error:
        return False


def extract(identifier: str, directory: str) -> None:
    """Write out the parts of a weightfile."""
    _run("extract", {"identifiers": identifier, "directory": directory})
