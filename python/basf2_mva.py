"""basf2_mva's Python interface, on top of the `mva` command. It needs nothing but the standard library.

An option `m_name` is the flag `--name`, so every flag of `mva teacher` can be set, also those that basf2 lacks.
Only what a script sets is passed on. The command is $MVA, else the one that this file came with, else `mva`.
"""

import concurrent.futures
import json
import os
import re
import shlex
import subprocess
import sys


class Error(RuntimeError):
    """The command failed. The message is its own."""


class _Vector(list):
    push_back = list.append

    def size(self):
        return len(self)


def vector(*items):
    """Stands in for std::vector. Plain lists work as well."""
    return _Vector(items)


class _Options:
    """`_defaults` are basf2's, for scripts that read them. `_flags` has the flags that are named otherwise."""

    _method = None
    _defaults = {}
    _flags = {}

    def __init__(self):
        vars(self).update({name: _Vector() for name, value in self._defaults.items() if value == []})

    def __getattr__(self, name):
        if name not in self._defaults:
            raise AttributeError(f"{type(self).__name__} has no field '{name}'")
        return self._defaults[name]

    def getMethod(self):
        return self._method

    def _given(self):
        """The flags for what was set. An empty text or list that is also basf2's default means "none"."""
        return {
            self._flags.get(name, name[2:] if name.startswith("m_") else name): value
            for name, value in vars(self).items()
            if not (self._defaults.get(name) in ("", []) and _listed(value) in ([], [""]))
        }


def _options(name, method=None, flags=None, **defaults):
    return type(name, (_Options,), {"_method": method, "_defaults": defaults, "_flags": flags or {}})


GeneralOptions = _options(
    "GeneralOptions",
    m_datafiles=[],
    m_identifier="",
    m_variables=[],
    m_spectators=[],
    m_method="",
    m_treename="ntuple",
    m_target_variable="isSignal",
    m_signal_class=1,
    m_weight_variable="__weight__",
    m_max_events=0,
    m_nClasses=2,
)
MetaOptions = _options(
    "MetaOptions",
    m_use_splot=False,
    m_splot_variable="M",
    m_splot_mc_files=[],
    m_splot_combined=False,
    m_splot_boosted=False,
    m_use_sideband_subtraction=False,
    m_sideband_variable="",
    m_sideband_mc_files=[],
    m_use_reweighting=False,
    m_reweighting_variable="",
    m_reweighting_identifier="",
    m_reweighting_data_files=[],
    m_reweighting_mc_files=[],
)
FastBDTOptions = _options(
    "FastBDTOptions",
    "FastBDT",
    {"m_nCuts": "nCutLevels", "m_individual_nCuts": "individualNCutLevels"},
    m_nTrees=200,
    m_nLevels=3,
    m_shrinkage=0.1,
    m_nCuts=8,
    m_randRatio=0.5,
    m_individual_nCuts=[],
    m_sPlot=False,
    m_flatnessLoss=-1.0,
    m_purityTransformation=False,
    m_individualPurityTransformation=[],
)
FANNOptions = _options(
    "FANNOptions",
    "FANN",
    m_max_epochs=10000,
    m_verbose_mode=True,
    m_hidden_layers_architecture="3*N",
    m_hidden_activiation_function="FANN_SIGMOID_SYMMETRIC",
    m_output_activiation_function="FANN_SIGMOID_SYMMETRIC",
    m_error_function="FANN_ERRORFUNC_LINEAR",
    m_training_method="FANN_TRAIN_RPROP",
    m_validation_fraction=0.5,
    m_random_seeds=3,
    m_test_rate=500,
    m_number_of_threads=8,
    m_scale_features=True,
    m_scale_target=True,
)
PythonOptions = _options(
    "PythonOptions",
    "Python",
    m_framework="sklearn",
    m_steering_file="",
    m_config="null",
    m_mini_batch_size=0,
    m_nIterations=1,
    m_training_fraction=1.0,
    m_normalize=False,
)
PDFOptions = _options("PDFOptions", "PDF", m_binning="frequency", m_nBins=100, m_mode="probability")
TrivialOptions = _options("TrivialOptions", "Trivial", m_output=0.5, m_multiple_output=[], m_passthrough=False)
CombinationOptions = _options("CombinationOptions", "Combination", m_weightfiles=[])
AdaBoostOptions = _options("AdaBoostOptions", "AdaBoost")
RandomForestOptions = _options("RandomForestOptions", "RandomForest")
MLPOptions = _options("MLPOptions", "MLP")
FisherOptions = _options("FisherOptions", "Fisher")


def _tmva_options(task, **more):
    flags = {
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
    config = (
        "!H:!V:CreateMVAPdfs:NTrees=400:BoostType=Grad:Shrinkage=0.1:UseBaggedBoost:BaggedSampleFraction=0.5:"
        "nCuts=1024:MaxDepth=3:IgnoreNegWeightsInTraining"
    )
    return _options(
        f"TMVAOptions{task}",
        f"TMVA{task}",
        flags,
        m_method="BDT",
        m_type="BDT",
        m_config=config,
        m_prefix="TMVA",
        m_factoryOption=f"!V:!Silent:Color:DrawProgressBar:AnalysisType={task}",
        m_prepareOption="SplitMode=random:!V",
        m_workingDirectory="",
        **more,
    )


TMVAOptionsClassification = _tmva_options("Classification", transform2probability=True)
TMVAOptionsRegression = _tmva_options("Regression")
TMVAOptionsMulticlass = _tmva_options("Multiclass", m_classes=[])


class RegressionFastBDTOptions(FastBDTOptions):
    _method = "RegressionFastBDT"

    def getBaseClassifierOptions(self):
        return self

    def setBaseClassifierOptions(self, options):
        vars(self).update(vars(options))

    def setMaximalBinNumber(self, bins):
        self.m_numberOfBins = bins


def _program():
    if os.environ.get("MVA"):
        return shlex.split(os.environ["MVA"])
    shipped = os.path.join(os.path.dirname(os.path.realpath(__file__)), os.pardir, "dist", "mva.js")
    return ["node", shipped] if os.path.exists(shipped) else ["mva"]


def _listed(value):
    return [value] if isinstance(value, str) or not hasattr(value, "__iter__") else list(value)


def _run(command, flags, *more):
    """Returns what the command prints. Its notices go to stderr as they come."""
    words = [command, *more]
    for name, value in flags.items():
        if name is not None and value is not None:
            words += [f"--{name}={json.dumps(item) if isinstance(item, bool) else item}" for item in _listed(value)]
    environment = {"MVA_PYTHON": sys.executable, **os.environ}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    try:
        process = subprocess.Popen(_program() + words, env=environment, **pipes)
    except OSError as error:
        raise Error(f"Cannot start {_program()[0]} ({error.strerror}). Set MVA to the mva command.") from None
    with process, concurrent.futures.ThreadPoolExecutor(1) as reader:
        output = reader.submit(process.stdout.read)
        said = ""
        for line in process.stderr:
            if said or line.startswith("Error: "):
                said += line
            else:
                sys.stderr.write(line)
    if process.returncode != 0:
        raise Error(said.replace("Error: ", "", 1).strip() or f"mva {command} ended with status {process.returncode}.")
    return output.result()


def _in_own_format(identifier):
    """Where to write a model that basf2's format cannot hold."""
    if not str(identifier).endswith((".xml", ".root")):
        return identifier
    print(f"Note: basf2's format cannot hold this model, so it goes to {identifier}.json.", file=sys.stderr)
    return f"{identifier}.json"


def _file_for(identifier):
    """The file that was written in place of this one, unless a newer one has the name itself."""
    name = str(identifier)
    written = [path for path in (name, f"{name}.json") if name.endswith((".xml", ".root")) and os.path.exists(path)]
    return max(written, key=os.path.getmtime, default=name)


_trained_here = set()


def teacher(general_options, specific_options, meta_options=None):
    """Trains, and returns the result of `mva teacher --json`."""
    flags = {**general_options._given(), **specific_options._given()}
    method = flags.setdefault("method", specific_options.getMethod())
    if method != specific_options.getMethod():
        raise Error(
            f"The general options name the method {method}, and the specific ones {specific_options.getMethod()}."
        )
    if meta_options is not None:
        # A script may switch a meta training off and leave its settings behind.
        meta = meta_options._given()
        used = [name.split("_")[1] for name, value in meta.items() if name.startswith("use_") and value]
        unused = {"splot", "sideband", "reweighting"}.difference(used)
        flags.update({name: value for name, value in meta.items() if name.split("_")[0] not in unused})
    one_model = flags.get("nClasses", 2) == 2 and flags.get("folds", 1) == 1 and not flags.get("splot_combined")
    fits_basf2 = method == "FastBDT" and one_model
    for name in ["reweighting_identifier"] if fits_basf2 else ["identifier", "reweighting_identifier"]:
        if name in flags:
            flags[name] = _in_own_format(flags[name])
    if "weightfiles" in flags:
        flags["weightfiles"] = [_file_for(identifier) for identifier in _listed(flags["weightfiles"])]
    result = json.loads(_run("teacher", flags, "--json"))
    _trained_here.add(os.path.abspath(flags["identifier"]))
    return result


def expert(identifiers, datafiles, treename, outputfile, experiment=0, run=0, event=0, copy_target=True, **flags):
    """Applies models. Further keywords are flags of `mva expert`, such as allow_code=True or keep=["M"].

    Models that this script has itself trained may run their code without allow_code.
    """
    files = [_file_for(identifier) for identifier in _listed(identifiers)]
    flags.setdefault("allow_code", all(os.path.abspath(file) in _trained_here for file in files))
    if files != [str(identifier) for identifier in _listed(identifiers)]:
        flags.setdefault("names", [_escaped(str(identifier)) for identifier in _listed(identifiers)])
    given = {"identifiers": files, "datafiles": datafiles, "treename": treename or None, "outputfile": outputfile}
    lookup = {"experiment": experiment, "run": run}
    return json.loads(_run("expert", {**given, **lookup, "copy_target": copy_target, **flags}, "--json"))


# Each character that a branch name cannot hold, and then its code.
_ESCAPES = " sp,cm:cl=eq<st>gt.pt+pl-mi(bo)bc{co}cc[so]sc`to´tc^ha°ci$do§pa%pr!em?qm;sm#hs*mu/sl\\bl'sq\"dq~ti|pi&am@at"
_CODES = {character: f"__{code}" for character, code in re.findall("(.)(..)", _ESCAPES)}


def _escaped(name):
    """basf2's makeROOTCompatible."""
    return re.sub(r"\W", lambda match: _CODES.get(match[0], ""), name, flags=re.ASCII)


def _stored(identifier, **lookup):
    return json.loads(_run("info", {"identifiers": _file_for(identifier), **lookup}, "--json"))["files"][0]


def info(identifier):
    """The text of `mva info`."""
    return _run("info", {}, _file_for(identifier))


def upload(filename, identifier, exp1=0, run1=0, exp2=-1, run2=-1):
    """Adds a weightfile to the local database."""
    validity = {"begin_experiment": exp1, "begin_run": run1, "end_experiment": exp2, "end_run": run2}
    _run("upload", {"identifier": _file_for(filename), "db_identifier": identifier, **validity})


def download(identifier, filename, experiment=0, run=0, event=0):
    """Copies a weightfile out of the local database."""
    lookup = {"experiment": experiment, "run": run}
    stored = _stored(identifier, **lookup)
    if stored["format"] != "basf2" and (stored["method"] != "FastBDT" or len(stored["folds"]) > 1):
        filename = _in_own_format(filename)
    _run("download", {"db_identifier": identifier, "identifier": filename, **lookup})


def available(identifier, experiment=0, run=0, event=0):
    """Whether the weightfile loads."""
    try:
        _run("available", {"identifier": _file_for(identifier), "experiment": experiment, "run": run})
    except Error:
        return False
    return True


def extract(identifier, directory):
    """Writes out the parts of a weightfile."""
    _run("extract", {"identifiers": _file_for(identifier), "directory": directory})
