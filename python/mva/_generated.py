"""The commands as functions, and the parameters of the estimators.

Written by `npm run docs` from the option tables. Do not edit it.
"""

# fmt: off
# ruff: noqa: E501

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Literal, NoReturn

from . import _calls
from ._calls import Data, File, Identifier, Result
from ._parameters import Parameters, explains_unknown_keywords

__all__ = ["available", "download", "evaluate", "expert", "export", "extract", "importance", "info", "join_folds", "merge_mc", "ntuple", "plot", "read", "run", "teacher", "tune", "upload", "variables"]

TABLE_OPTIONS = ("data_sig", "data_bkg", "datafiles", "splot_mc_files", "sideband_mc_files", "reweighting_data_files", "reweighting_mc_files", "train_datafiles", "observed",)

REGRESSION_METHODS = ("RegressionAuto", "Regression", "RegressionFastBDT", "TMVARegression", "RegressionMLP",)


def merge_mc(
    data_sig: Data,
    data_bkg: Data,
    output: File | None = None,
    *,
    treename: str | None = None,
    friends: File | Iterable[File] | None = None,
    skip_missing_trees: bool | None = None,
    columns: str | Iterable[str] | None = None,
    cut: str | None = None,
    cut_sig: str | None = None,
    cut_bkg: str | None = None,
    weight_variable: str | float | None = None,
    weight_sig: str | float | None = None,
    weight_bkg: str | float | None = None,
    fsig: float | None = None,
    ftest: float | None = None,
    event_variable: str | None = None,
    fillnan: bool | None = None,
    signalcolumn: str | None = None,
    random_state: int | None = None,
    definitions: File | Iterable[File] | None = None,
    alias: str | Iterable[str] | Mapping[str, Any] | None = None,
    replace: str | Iterable[str] | Mapping[str, Any] | None = None,
    threads: int | None = None,
    **unknown: NoReturn,
) -> Result:
    """Merge signal and background files into one labelled file.

    Parameters
    ----------
    data_sig : Data
        Signal files. Globs and file.root:dir/tree work. Tables in memory work too.
    data_bkg : Data
        Background files. Tables in memory work too.
    output : File
        The merged file: .root, .parquet or .csv. Default: "output.root".
    treename : str
        The tree to read, if a file has several. It also names the output's tree, which is 'tree' by default.
    friends : File | Iterable[File]
        Files whose columns are added row by row: first those for the signal files, then those for the
        background files.
    skip_missing_trees : bool
        Skip files that lack the tree, and say how many there were. Default: False.
    columns : str | Iterable[str]
        Columns, patterns or expressions to write; by default, every column that all inputs have.
    cut : str
        Use only the rows that pass this cut.
    cut_sig : str
        The cut for signal, in place of `cut`.
    cut_bkg : str
        The cut for background, in place of `cut`.
    weight_variable : str | float
        The __weight__ of each row: a number, a column or an expression.
    weight_sig : str | float
        The weight of signal, in place of `weight_variable`.
    weight_bkg : str | float
        The weight of background, in place of `weight_variable`.
    fsig : float
        Drop random rows of one class until signal is this share of the rows. It must be above 0 and below 1.
    ftest : float
        Write NAME_train and NAME_test, with this share of the rows in the second. It must be above 0 and below
        1.
    event_variable : str
        The column of the event number, if its name is unusual. `ftest` splits by event, or by row with
        __row__.
    fillnan : bool
        Write NaN as 0, and infinities as the largest finite number. Default: False.
    signalcolumn : str
        The label: 1 for signal files, 0 for background files. Default: "Signal".
    random_state : int
        The seed of every random draw. Default: 0.
    definitions : File | Iterable[File]
        YAML files of aliases and collections.
    alias : str | Iterable[str] | Mapping[str, Any]
        Names for expressions or for renamed columns.
    replace : str | Iterable[str] | Mapping[str, Any]
        Replace the values of a column for every cut, expression and model. Example: mass=500.
    threads : int
        The number of threads; by default, one for each available CPU. Results do not depend on it. It must be
        at least 1 and at most 256.
    """
    return _calls.run("merge-mc", _calls.keywords_of(locals()))


def teacher(
    datafiles: Data,
    identifier: File,
    variables: str | Iterable[str],
    *,
    localdb: File | None = None,
    treename: str | None = None,
    friends: File | Iterable[File] | None = None,
    skip_missing_trees: bool | None = None,
    spectators: str | Iterable[str] | None = None,
    target_variable: str | None = None,
    signal_class: str | float | None = None,
    nClasses: int | None = None,
    weight_variable: str | None = None,
    cut: str | None = None,
    max_events: int | None = None,
    missing: float | Iterable[float] | None = None,
    method: Literal["AdaBoost", "Auto", "RegressionAuto", "FastBDT", "Regression", "RegressionFastBDT", "RandomForest", "TMVAClassification", "TMVARegression", "TMVAMulticlass", "MLP", "RegressionMLP", "FANN", "Fisher", "PDF", "Trivial", "Combination", "Python"] | None = None,
    folds: int | None = None,
    event_variable: str | None = None,
    balance: bool | None = None,
    signal_fraction: float | None = None,
    class_fractions: float | Iterable[float] | None = None,
    negative_weights: Literal["inverse", "signed", "ignore", "absolute"] | None = None,
    definitions: File | Iterable[File] | None = None,
    alias: str | Iterable[str] | Mapping[str, Any] | None = None,
    replace: str | Iterable[str] | Mapping[str, Any] | None = None,
    allow_code: bool | None = None,
    seed: int | None = None,
    threads: int | None = None,
    use_splot: bool | None = None,
    splot_variable: str | None = None,
    splot_mc_files: Data | None = None,
    splot_boosted: bool | None = None,
    splot_combined: bool | None = None,
    use_sideband_subtraction: bool | None = None,
    sideband_variable: str | None = None,
    sideband_mc_files: Data | None = None,
    use_reweighting: bool | None = None,
    reweighting_data_files: Data | None = None,
    reweighting_mc_files: Data | None = None,
    reweighting_variable: str | None = None,
    reweighting_identifier: File | None = None,
    batch: Literal["slurm", "htcondor"] | None = None,
    batch_options: str | Iterable[str] | Mapping[str, Any] | None = None,
    batch_transfer: bool | None = None,
    batch_jobs: int | None = None,
    batch_dir: File | None = None,
    dry_run: bool | None = None,
    nTrees: int | None = None,
    nLevels: int | None = None,
    shrinkage: float | None = None,
    randRatio: float | None = None,
    min_node_size: float | None = None,
    variable_fraction: float | None = None,
    nCutLevels: int | None = None,
    individualNCutLevels: int | Iterable[int] | None = None,
    cuts_per_node: int | None = None,
    exact: bool | None = None,
    boost_drawn_only: bool | None = None,
    backend: Literal["native", "mljs"] | None = None,
    preprocessing: Literal["standardise", "gaussianise", "uniform", "decorrelate", "decorrelate_signal", "decorrelate_background", "pca", "pca_signal", "pca_background", "add_linear"] | Iterable[Literal["standardise", "gaussianise", "uniform", "decorrelate", "decorrelate_signal", "decorrelate_background", "pca", "pca_signal", "pca_background", "add_linear"]] | None = None,
    effort: Literal["quick", "normal", "thorough"] | None = None,
    l2: float | None = None,
    early_stopping: int | None = None,
    validation_fraction: float | None = None,
    increasing: str | Iterable[str] | None = None,
    decreasing: str | Iterable[str] | None = None,
    purityTransformation: bool | None = None,
    individualPurityTransformation: bool | Iterable[bool] | None = None,
    flatnessLoss: float | None = None,
    sPlot: bool | None = None,
    loss: Literal["squared", "huber"] | None = None,
    huber_quantile: float | None = None,
    numberOfBins: int | None = None,
    tmva_config: str | None = None,
    tmva_type: str | None = None,
    tmva_prepare: str | None = None,
    tmva_factory: str | None = None,
    tmva_method: str | None = None,
    tmva_working_directory: File | None = None,
    tmva_transform2probability: bool | None = None,
    tmva_classes: str | Iterable[str] | None = None,
    hidden_layers_architecture: str | None = None,
    activation: Literal["relu", "tanh"] | None = None,
    missing_flags: bool | None = None,
    max_epochs: int | None = None,
    patience: int | None = None,
    learning_rate: float | None = None,
    batch_size: int | None = None,
    weight_decay: float | None = None,
    random_seeds: int | None = None,
    adversary: float | None = None,
    hidden_activiation_function: Literal["FANN_SIGMOID_SYMMETRIC", "FANN_SIGMOID_SYMMETRIC_STEPWISE", "FANN_SIGMOID", "FANN_SIGMOID_STEPWISE", "FANN_ELLIOT_SYMMETRIC", "FANN_ELLIOT", "FANN_LINEAR_PIECE_RECT"] | None = None,
    test_rate: int | None = None,
    output_activiation_function: str | None = None,
    error_function: str | None = None,
    training_method: str | None = None,
    scale_features: bool | None = None,
    scale_target: bool | None = None,
    number_of_threads: int | None = None,
    verbose_mode: bool | None = None,
    nBins: int | None = None,
    binning: Literal["frequency", "equidistant"] | None = None,
    mode: Literal["probability"] | None = None,
    output: float | None = None,
    multiple_output: float | Iterable[float] | None = None,
    passthrough: bool | None = None,
    weightfiles: File | Iterable[File] | None = None,
    framework: Literal["sklearn", "xgboost", "lightgbm", "custom"] | None = None,
    steering_file: File | None = None,
    config: str | Mapping[str, Any] | None = None,
    mini_batch_size: int | None = None,
    nIterations: int | None = None,
    training_fraction: float | None = None,
    normalize: bool | None = None,
    **unknown: NoReturn,
) -> Result:
    """Train a classifier on odd and even events, and write its weightfile.

    Parameters
    ----------
    identifier : File
        The weightfile to write: NAME.json, a bare name in the local database, or NAME.xml or NAME.root for
        basf2.
    localdb : File
        The folder of the local database of models. By default ./weightfiles; basf2's ./localdb is read too.
    datafiles : Data
        ROOT, Parquet, CSV, HDF5, NumPy or Arrow files. Globs, @list.txt, URLs and file.root:dir/tree work.
        Tables in memory work too.
    treename : str
        The tree, if a file has several. A pattern joins trees.
    friends : File | Iterable[File]
        Files whose columns are added to those of the inputs, row by row. Give them in the order of the inputs.
    skip_missing_trees : bool
        Skip files that lack the tree, and say how many there were. Default: False.
    variables : str | Iterable[str]
        The inputs: columns, patterns such as m_*, or expressions.
    spectators : str | Iterable[str]
        Variables that are not inputs, but against which the score is checked, such as a mass.
    target_variable : str
        The variable to predict. By default isSignal, or else the column Signal that merge-mc writes.
    signal_class : str | float
        The target value of signal, a number or text. Default: "1".
    nClasses : int
        The number of classes. If it is above 2, each value of the target is a class. It must be at least 2 and
        at most 256. Default: 2.
    weight_variable : str
        The weight of a row; '' for none. Default: "__weight__".
    cut : str
        Use only the rows that pass this cut.
    max_events : int
        Use only the first N rows that pass the cut; 0 uses all. It must be at least 0. Default: 0.
    missing : float | Iterable[float]
        Input values that stand for NaN, such as -999.
    method : Literal["AdaBoost", "Auto", "RegressionAuto", "FastBDT", "Regression", "RegressionFastBDT", "RandomForest", "TMVAClassification", "TMVARegression", "TMVAMulticlass", "MLP", "RegressionMLP", "FANN", "Fisher", "PDF", "Trivial", "Combination", "Python"]
        The method to train. Default: "AdaBoost".
    folds : int
        Divide the events into N folds by event number, and train one model without each fold. By default 2. It
        must be at least 1 and at most 255.
    event_variable : str
        The column of the event number, if its name is unusual. __hash__ computes the fold from the inputs
        instead.
    balance : bool
        Give all classes the same total weight in training. Default: True.
    signal_fraction : float
        The share of signal that a probability assumes. By default, the share in the training sample. It must
        be above 0 and below 1.
    class_fractions : float | Iterable[float]
        With `nClasses` above 2, the assumed shares of the classes, such as 1 1 1. By default, those in the
        sample. It must be above 0.
    negative_weights : Literal["inverse", "signed", "ignore", "absolute"]
        How the training treats negative weights. By default inverse for AdaBoost, and otherwise signed.
    definitions : File | Iterable[File]
        YAML files of aliases and collections.
    alias : str | Iterable[str] | Mapping[str, Any]
        Names for expressions or for renamed columns.
    replace : str | Iterable[str] | Mapping[str, Any]
        Replace the values of a column for every cut, expression and model. Example: mass=500.
    allow_code : bool
        Let a weightfile of the Python method run the code that it holds. Default: False.
    seed : int
        The seed of every random draw. Default: 0.
    threads : int
        The number of threads; by default, one for each available CPU. Results do not depend on it. It must be
        at least 1 and at most 256.
    use_splot : bool
        Train on unlabelled `datafiles`, with sWeights.
    splot_variable : str
        The variable that sPlot fits. By default M.
    splot_mc_files : Data
        Labelled simulation, which gives the shapes of signal and background in the sPlot variable. Tables in
        memory work too.
    splot_boosted : bool
        Reduce the bias from inputs that are correlated with the sPlot variable.
    splot_combined : bool
        Combine the model with the likelihood ratio of the sPlot variable.
    use_sideband_subtraction : bool
        Train on unlabelled `datafiles`, by sideband subtraction.
    sideband_variable : str
        A variable that is 1 in the signal region, 2 in the background region and 3 in the region to subtract.
    sideband_mc_files : Data
        Labelled simulation, normalised to the data, which gives the signal yield. Tables in memory work too.
    use_reweighting : bool
        First reweight the `datafiles` by a classifier of data against simulation.
    reweighting_data_files : Data
        The real data that the reweighted simulation should match. Tables in memory work too.
    reweighting_mc_files : Data
        The simulation of that data. Tables in memory work too.
    reweighting_variable : str
        Reweight only the rows where this is 1.
    reweighting_identifier : File
        Also write a model whose score is the reweighting factor.
    batch : Literal["slurm", "htcondor"]
        Submit a job for each file, fold or trial, wait for the jobs, and merge their results.
    batch_options : str | Iterable[str] | Mapping[str, Any]
        Options of sbatch without their dashes, or commands of a submit file: time=30 mem=2G.
    batch_transfer : bool
        Have HTCondor send the program and the inputs to each job, for nodes that do not see this machine's
        files. Default: False.
    batch_jobs : int
        The largest number of jobs in an array; by default 1000. If there is more work, a job does several
        parts. It must be at least 1.
    batch_dir : File
        The folder for scripts, logs and partial results. By default, the name of the output followed by
        .batch.
    dry_run : bool
        With `batch`, only write the job scripts. Default: False.
    nTrees : int
        AdaBoost, FastBDT, Regression, RegressionFastBDT, RandomForest: The number of trees. It must be at
        least 1. Default: 200.
    nLevels : int
        AdaBoost, FastBDT, Regression, RegressionFastBDT: The depth of a tree. It must be at least 1 and at
        most 19. Default: 3.
        RandomForest: The depth of a tree. It must be at least 1 and at most 19. Default: 16.
    shrinkage : float
        AdaBoost: The learning rate. It must be above 0 and at most 2. Default: 0.5.
        FastBDT, Regression, RegressionFastBDT: The learning rate. It must be above 0 and at most 2. Default:
        0.1.
    randRatio : float
        AdaBoost: The share of the rows that each tree learns from. It must be above 0 and at most 1. Default:
        1.
        FastBDT, Regression, RegressionFastBDT: The share of the rows that each tree learns from. It must be
        above 0 and at most 1. Default: 0.5.
        RandomForest: The mean number of times that a tree draws each row. It must be above 0 and at most 1.
        Default: 1.
    min_node_size : float
        AdaBoost: The smallest allowed weight of a node, as a share of the weight of the whole tree. It must be
        at least 0 and below 0.5. Default: 0.025.
        FastBDT, Regression, RegressionFastBDT: The smallest allowed weight of a node, as a share of the weight
        of the whole tree. It must be at least 0 and below 0.5. Default: 0.005.
        RandomForest: The smallest allowed weight of a node, as a share of the weight of the whole tree. It
        must be at least 0 and below 0.5. Default: 0.001.
    variable_fraction : float
        AdaBoost, FastBDT, Regression, RegressionFastBDT: The share of the variables that each split chooses
        from. It must be above 0 and at most 1. Default: 1.
        RandomForest: The share of the variables that each split chooses from. By default, the square root of
        their number. It must be above 0 and at most 1.
    nCutLevels : int
        AdaBoost, FastBDT, Regression, RegressionFastBDT, RandomForest: Each variable has up to 2^N bins; at
        most 65,535 are used. It must be at least 1 and at most 19. Default: 8.
    individualNCutLevels : int | Iterable[int]
        AdaBoost, FastBDT, Regression, RegressionFastBDT, RandomForest: A separate `nCutLevels` for each
        variable, and then for each spectator. It must be at least 1 and at most 19.
    cuts_per_node : int
        AdaBoost, FastBDT, Regression, RegressionFastBDT, RandomForest: Each split tries only N cuts on a
        variable, which can reduce overtraining. By default it tries every bin edge. It must be at least 1.
    exact : bool
        AdaBoost, FastBDT, Regression, RegressionFastBDT: Search all rows for the splits of every tree. By
        default a large training draws a sample for that.
    boost_drawn_only : bool
        AdaBoost: With `randRatio` below 1, measure each tree's error and raise weights only on its own rows,
        as TMVA does.
    backend : Literal["native", "mljs"]
        AdaBoost, RandomForest: What grows the trees: by default our own engine, or the slow ml.js libraries as
        a cross-check.
    preprocessing : Literal["standardise", "gaussianise", "uniform", "decorrelate", "decorrelate_signal", "decorrelate_background", "pca", "pca_signal", "pca_background", "add_linear"] | Iterable[Literal["standardise", "gaussianise", "uniform", "decorrelate", "decorrelate_signal", "decorrelate_background", "pca", "pca_signal", "pca_background", "add_linear"]]
        AdaBoost, FastBDT, Regression, RegressionFastBDT, RandomForest, TMVAClassification, TMVARegression,
        TMVAMulticlass, Fisher, PDF, Trivial, Python: Transformations of the inputs, in this order. They are
        fitted to the training rows and stored in the model.
        MLP, RegressionMLP, FANN: Transformations of the inputs, in this order. They are fitted to the training
        rows and stored in the model. Default: ["gaussianise"].
    effort : Literal["quick", "normal", "thorough"]
        Auto, RegressionAuto: How much work the training does. quick takes about a third of the time of normal,
        and thorough up to four times as long. Default: "normal".
    l2 : float
        FastBDT, Regression, RegressionFastBDT: L2 regularisation, which shrinks leaf values towards 0. Its
        unit is the mean weight of a row. It must be at least 0. Default: 1.
    early_stopping : int
        FastBDT, Regression, RegressionFastBDT: Stop after N trees in a row that do not lower the validation
        loss. 0 switches this off. It must be at least 0. Default: 0.
    validation_fraction : float
        FastBDT, Regression, RegressionFastBDT: The share of the training events that early stopping holds out.
        It must be above 0 and below 1. Default: 0.2.
        MLP, RegressionMLP, FANN: The share of the training events that is set aside to stop early. With 0,
        every epoch is run. It must be at least 0 and below 1. Default: 0.1.
    increasing : str | Iterable[str]
        FastBDT, Regression, RegressionFastBDT: The score may never fall when one of these variables rises.
    decreasing : str | Iterable[str]
        FastBDT, Regression, RegressionFastBDT: The score may never rise when one of these variables rises.
    purityTransformation : bool
        FastBDT, Regression, RegressionFastBDT: Add a copy of each variable in which the bins are sorted by
        their share of signal. Default: False.
    individualPurityTransformation : bool | Iterable[bool]
        FastBDT, Regression, RegressionFastBDT: A separate `purityTransformation` for each variable.
    flatnessLoss : float
        FastBDT: How strongly the efficiency is kept flat in the spectators. A value of 0 or less switches this
        off. Default: -1.
        RegressionFastBDT: Leave this off. It works only for a classifier with two classes. Default: -1.
    sPlot : bool
        FastBDT: For sPlot: a tree draws the i-th signal row and the i-th background row either both or not at
        all. Default: False.
        RegressionFastBDT: Leave this off. It works only for a classifier with two classes. Default: False.
    loss : Literal["squared", "huber"]
        Regression, RegressionFastBDT: The loss to minimise. huber is less sensitive to outliers. Default:
        "squared".
    huber_quantile : float
        Regression, RegressionFastBDT: The Huber loss is quadratic for this share of the residuals, and linear
        for the larger ones. It must be above 0 and below 1. Default: 0.9.
    numberOfBins : int
        RegressionFastBDT: Has no effect: the target is fitted as it is, not in bins. It must be at least 1.
    tmva_config : str
        TMVAClassification, TMVARegression, TMVAMulticlass: The options of TMVA's BDT. A warning names each
        option that mva cannot follow. Default:
        "!H:!V:CreateMVAPdfs:NTrees=400:BoostType=Grad:Shrinkage=0.1:UseBaggedBoost:BaggedSampleFraction=0.5:nCuts=1024:MaxDepth=3:IgnoreNegWeightsInTraining".
    tmva_type : str
        TMVAClassification, TMVARegression, TMVAMulticlass: The type of the TMVA method, which must be BDT.
        Default: "BDT".
    tmva_prepare : str
        TMVAClassification, TMVARegression, TMVAMulticlass: The options of TMVA's data loader. Its split into
        training and test rows is replaced by folds. Default: "SplitMode=random:!V".
    tmva_factory : str
        TMVAClassification, TMVARegression, TMVAMulticlass: The options of TMVA's factory. They are checked,
        but have no effect. Default: "".
    tmva_method : str
        TMVAClassification, TMVARegression, TMVAMulticlass: Has no effect. In basf2 it is the title of the TMVA
        method.
    tmva_working_directory : File
        TMVAClassification, TMVARegression, TMVAMulticlass: Has no effect: only the weightfile is written.
    tmva_transform2probability : bool
        TMVAClassification: Give a probability, in place of the BDT's response from -1 to 1. Default: True.
    tmva_classes : str | Iterable[str]
        TMVAMulticlass: A name for each class. The number of names sets `nClasses`.
    hidden_layers_architecture : str
        MLP, RegressionMLP: The units of each hidden layer, with commas between. A size may be a formula in N,
        the number of variables. Default: "64,32".
        FANN: The units of each hidden layer, with commas between. A size may be a formula in N, the number of
        variables. Default: "3*N".
    activation : Literal["relu", "tanh"]
        MLP, RegressionMLP: The activation of hidden units. Default: "relu".
    missing_flags : bool
        MLP, RegressionMLP, FANN: Give each variable that has missing values a second input, which is 1 where
        the value is missing. Default: True.
    max_epochs : int
        MLP, RegressionMLP: The largest number of epochs, which are passes over the training rows. It must be
        at least 1. Default: 200.
        FANN: The largest number of epochs, which are passes over the training rows. It must be at least 1.
        Default: 10000.
    patience : int
        MLP, RegressionMLP, FANN: Stop after this many epochs in which the validation loss has not fallen. It
        must be at least 1. Default: 10.
    learning_rate : float
        MLP, RegressionMLP, FANN: The step size of Adam. It must be above 0 and at most 1. Default: 0.01.
    batch_size : int
        MLP, RegressionMLP, FANN: Rows for each step: a multiple of 32. It must be at least 32 and at most
        65536. Default: 128.
    weight_decay : float
        MLP, RegressionMLP, FANN: Each step shrinks the parameters by a fraction, which is this number times
        the learning rate. It must be at least 0 and at most 1. Default: 0.1.
    random_seeds : int
        MLP, RegressionMLP: Train from this many random starts and keep the best. It must be at least 1.
        Default: 1.
        FANN: Train from this many random starts and keep the best. It must be at least 1. Default: 3.
    adversary : float
        MLP, RegressionMLP, FANN: How strongly a second network makes the score independent of the spectators
        in each class. Try 10. It must be at least 0 and at most 1000. Default: 0.
    hidden_activiation_function : Literal["FANN_SIGMOID_SYMMETRIC", "FANN_SIGMOID_SYMMETRIC_STEPWISE", "FANN_SIGMOID", "FANN_SIGMOID_STEPWISE", "FANN_ELLIOT_SYMMETRIC", "FANN_ELLIOT", "FANN_LINEAR_PIECE_RECT"]
        FANN: The activation of hidden units. mva uses ReLU for FANN_LINEAR_PIECE_RECT, and tanh for the
        others. Default: "FANN_SIGMOID_SYMMETRIC".
    test_rate : int
        FANN: basf2's name for `patience`. It must be at least 1.
    output_activiation_function : str
        FANN: Has no effect.
    error_function : str
        FANN: Has no effect: the loss is the cross-entropy.
    training_method : str
        FANN: Has no effect: the optimiser is Adam.
    scale_features : bool
        FANN: Has no effect: see `preprocessing`.
    scale_target : bool
        FANN: Has no effect.
    number_of_threads : int
        FANN: Has no effect.
    verbose_mode : bool
        FANN: Has no effect.
    nBins : int
        PDF: The number of bins for each variable. It must be at least 1 and at most 10000. Default: 100.
    binning : Literal["frequency", "equidistant"]
        PDF: Bins of equal weight or of equal width. Default: "frequency".
    mode : Literal["probability"]
        PDF: The kind of score. Default: "probability".
    output : float
        Trivial: The score of every row. Default: 0.5.
    multiple_output : float | Iterable[float]
        Trivial: With more than two classes, the score of each class.
    passthrough : bool
        Trivial: Give the variable itself as the score. Default: False.
    weightfiles : File | Iterable[File]
        Combination: The classifiers to combine. `variables` must cover all of theirs.
    framework : Literal["sklearn", "xgboost", "lightgbm", "custom"]
        Python: The Python library to train with. A steering file can replace its default functions (hooks).
        Default: "sklearn".
    steering_file : File
        Python: A Python file with your own training functions (hooks). The weightfile stores its text.
    config : str | Mapping[str, Any]
        Python: The parameters that get_model receives. Default: "null".
    mini_batch_size : int
        Python: Rows for each call of partial_fit; 0 means all. It must be at least 0. Default: 0.
    nIterations : int
        Python: The number of passes over the rows. With 0, training goes on until partial_fit returns False.
        It must be at least 0. Default: 1.
    training_fraction : float
        Python: The share of the events for partial_fit. The rest go to begin_fit, for validation. It must be
        above 0 and at most 1. Default: 1.
    normalize : bool
        Python: Give each variable mean 0 and standard deviation 1. Default: False.
    """
    return _calls.run("teacher", _calls.keywords_of(locals()))


def expert(
    identifiers: Identifier | Iterable[Identifier],
    datafiles: Data,
    outputfile: File,
    *,
    treename: str | None = None,
    friends: File | Iterable[File] | None = None,
    skip_missing_trees: bool | None = None,
    keep: str | Iterable[str] | None = None,
    copy_target: bool | None = None,
    contributions: bool | None = None,
    names: str | Iterable[str] | None = None,
    fold_mode: Literal["event", "average"] | None = None,
    event_variable: str | None = None,
    missing: float | Iterable[float] | None = None,
    localdb: File | None = None,
    experiment: int | None = None,
    run: int | None = None,
    allow_code: bool | None = None,
    definitions: File | Iterable[File] | None = None,
    alias: str | Iterable[str] | Mapping[str, Any] | None = None,
    replace: str | Iterable[str] | Mapping[str, Any] | None = None,
    threads: int | None = None,
    batch: Literal["slurm", "htcondor"] | None = None,
    batch_options: str | Iterable[str] | Mapping[str, Any] | None = None,
    batch_transfer: bool | None = None,
    batch_jobs: int | None = None,
    batch_dir: File | None = None,
    dry_run: bool | None = None,
    **unknown: NoReturn,
) -> Result:
    """Apply weightfiles to data, and write a score for each row.

    Parameters
    ----------
    identifiers : Identifier | Iterable[Identifier]
        The weightfiles to apply.
    datafiles : Data
        ROOT, Parquet, CSV, HDF5, NumPy or Arrow files. Globs, @list.txt, URLs and file.root:dir/tree work.
        Tables in memory work too.
    treename : str
        The tree, if a file has several. A pattern joins trees.
    friends : File | Iterable[File]
        Files whose columns are added to those of the inputs, row by row. Give them in the order of the inputs.
    skip_missing_trees : bool
        Skip files that lack the tree, and say how many there were. Default: False.
    outputfile : File
        The ROOT, Parquet or CSV file to write.
    keep : str | Iterable[str]
        More columns to copy. Patterns with * and ? work, and so do expressions.
    copy_target : bool
        Copy the target of each model, where the data has it. Default: True.
    contributions : bool
        Add the SHAP value of each variable as SCORE_VARIABLE. With SCORE_bias, they add up to the raw score.
    names : str | Iterable[str]
        A column name for the score of each identifier. By default, as basf2 names it.
    fold_mode : Literal["event", "average"]
        Score an event by the model of its fold, or by the mean of all models. A cut's efficiency depends on
        this. Default: "event".
    event_variable : str
        The event number, if it is not named as in training.
    missing : float | Iterable[float]
        For another program's model: input values that stand for NaN, such as XGBoost's missing=-999.
    localdb : File
        The folder of the local database of models. By default ./weightfiles; basf2's ./localdb is read too.
    experiment : int
        Take the database revision for this experiment. It must be at least 0. Default: 0.
    run : int
        Take the database revision for this run. It must be at least 0. Default: 0.
    allow_code : bool
        Let a weightfile of the Python method run the code that it holds. Default: False.
    definitions : File | Iterable[File]
        YAML files of aliases and collections.
    alias : str | Iterable[str] | Mapping[str, Any]
        Names for expressions or for renamed columns.
    replace : str | Iterable[str] | Mapping[str, Any]
        Replace the values of a column for every cut, expression and model. Example: mass=500.
    threads : int
        The number of threads; by default, one for each available CPU. Results do not depend on it. It must be
        at least 1 and at most 256.
    batch : Literal["slurm", "htcondor"]
        Submit a job for each file, fold or trial, wait for the jobs, and merge their results.
    batch_options : str | Iterable[str] | Mapping[str, Any]
        Options of sbatch without their dashes, or commands of a submit file: time=30 mem=2G.
    batch_transfer : bool
        Have HTCondor send the program and the inputs to each job, for nodes that do not see this machine's
        files. Default: False.
    batch_jobs : int
        The largest number of jobs in an array; by default 1000. If there is more work, a job does several
        parts. It must be at least 1.
    batch_dir : File
        The folder for scripts, logs and partial results. By default, the name of the output followed by
        .batch.
    dry_run : bool
        With `batch`, only write the job scripts. Default: False.
    """
    return _calls.run("expert", _calls.keywords_of(locals()))


def evaluate(
    identifiers: Identifier | Iterable[Identifier],
    datafiles: Data,
    *,
    treename: str | None = None,
    friends: File | Iterable[File] | None = None,
    skip_missing_trees: bool | None = None,
    train_datafiles: Data | None = None,
    observed: Data | None = None,
    blind: str | None = None,
    outputfile: File | None = None,
    compile: bool | None = None,
    style: Literal["atlas", "cms", "belle2", "lhcb", "alice"] | None = None,
    label: str | None = None,
    figures: File | None = None,
    figure_format: Literal["pdf", "svg", "png"] | Iterable[Literal["pdf", "svg", "png"]] | None = None,
    figure_of_merit: Literal["s_over_b", "s_over_sqrt_b", "s_over_sqrt_s_plus_b", "asimov", "punzi"] | None = None,
    window: str | None = None,
    min_background_events: float | None = None,
    background_uncertainty: float | None = None,
    punzi_sigma: float | None = None,
    signal_yield: float | None = None,
    background_yield: float | None = None,
    scale_to_observed: bool | None = None,
    spectators: str | Iterable[str] | None = None,
    bins: float | Iterable[float] | None = None,
    range: float | Iterable[float] | None = None,
    histograms: File | None = None,
    target_variable: str | None = None,
    signal_class: str | float | None = None,
    weight_variable: str | None = None,
    cut: str | None = None,
    names: str | Iterable[str] | None = None,
    fold_mode: Literal["event", "average"] | None = None,
    event_variable: str | None = None,
    missing: float | Iterable[float] | None = None,
    localdb: File | None = None,
    experiment: int | None = None,
    run: int | None = None,
    allow_code: bool | None = None,
    definitions: File | Iterable[File] | None = None,
    alias: str | Iterable[str] | Mapping[str, Any] | None = None,
    replace: str | Iterable[str] | Mapping[str, Any] | None = None,
    threads: int | None = None,
    abbreviation_length: int | None = None,
    working_directory: File | None = None,
    globaltag: str | Iterable[str] | None = None,
    fillnan: bool | None = None,
    **unknown: NoReturn,
) -> Result:
    """Test classifiers, choose a cut, and write a report.

    Parameters
    ----------
    identifiers : Identifier | Iterable[Identifier]
        The weightfiles to evaluate.
    datafiles : Data
        ROOT, Parquet, CSV, HDF5, NumPy or Arrow files. Globs, @list.txt, URLs and file.root:dir/tree work.
        Tables in memory work too.
    treename : str
        The tree, if a file has several. A pattern joins trees.
    friends : File | Iterable[File]
        Files whose columns are added to those of the inputs, row by row. Give them in the order of the inputs.
    skip_missing_trees : bool
        Skip files that lack the tree, and say how many there were. Default: False.
    train_datafiles : Data
        The training files. They are not needed if the model has folds and `datafiles` are its training files.
        Tables in memory work too.
    observed : Data
        Real data, without labels, to draw over the simulation. Tables in memory work too.
    blind : str
        Keep the rows of `observed` that meet this condition out of every output.
    outputfile : File
        The report: .html, .pdf or .zip. By default reports/NAME.html.
    compile : bool
        Write a PDF too, through Chromium or Chrome. Default: False.
    style : Literal["atlas", "cms", "belle2", "lhcb", "alice"]
        Draw and label the figures as this experiment does.
    label : str
        The label of every figure, with commas between its parts: "Preliminary, 13 TeV, 139 fb^-1".
    figures : File
        Also write each figure as a file of its own into this folder.
    figure_format : Literal["pdf", "svg", "png"] | Iterable[Literal["pdf", "svg", "png"]]
        The formats of `figures`, by default pdf and svg. None of them needs a browser.
    figure_of_merit : Literal["s_over_b", "s_over_sqrt_b", "s_over_sqrt_s_plus_b", "asimov", "punzi"]
        What the recommended cut maximises. Default: "asimov".
    window : str
        Count S and B only in the rows that meet this condition, such as a mass window. The checks still see
        all rows.
    min_background_events : float
        A recommended cut must leave at least this many effective background events. It must be at least 1.
        Default: 10.
    background_uncertainty : float
        The relative uncertainty of B in the Asimov significance: 0.1 for 10%. It must be at least 0 and at
        most 1. Default: 0.
    punzi_sigma : float
        The wanted significance in Punzi's figure of merit, in standard deviations. It must be above 0.
        Default: 3.
    signal_yield : float
        Scale signal to this yield before any cut on the score. It must be above 0.
    background_yield : float
        Scale background to this yield before any cut on the score. It must be above 0.
    scale_to_observed : bool
        Scale the simulation to the data in plots. This is the default if it has no weights and no given yield.
    spectators : str | Iterable[str]
        Variables to check for sculpting, in place of the model's.
    bins : float | Iterable[float]
        The number of equal bins in which spectators are drawn, or the edges of the bins.
    range : float | Iterable[float]
        Where the bins of the spectators start and end: two numbers for all, or two for each.
    histograms : File
        Also write the histograms behind the figures to this ROOT file, as TH1D with their squared weights.
    target_variable : str
        The target to evaluate against. By default the model's target, or else isSignal or Signal.
    signal_class : str | float
        The target value of signal, in place of the model's.
    weight_variable : str
        Use this weight in place of the one that the model was trained with; '' for none.
    cut : str
        Use this cut in place of the one that the model was trained with; '' for none.
    names : str | Iterable[str]
        What the report calls each model.
    fold_mode : Literal["event", "average"]
        Score an event by the model of its fold, or by the mean of all models. A cut's efficiency depends on
        this. Default: "event".
    event_variable : str
        The event number, if it is not named as in training.
    missing : float | Iterable[float]
        For another program's model: input values that stand for NaN, such as XGBoost's missing=-999.
    localdb : File
        The folder of the local database of models. By default ./weightfiles; basf2's ./localdb is read too.
    experiment : int
        Take the database revision for this experiment. It must be at least 0. Default: 0.
    run : int
        Take the database revision for this run. It must be at least 0. Default: 0.
    allow_code : bool
        Let a weightfile of the Python method run the code that it holds. Default: False.
    definitions : File | Iterable[File]
        YAML files of aliases and collections.
    alias : str | Iterable[str] | Mapping[str, Any]
        Names for expressions or for renamed columns.
    replace : str | Iterable[str] | Mapping[str, Any]
        Replace the values of a column for every cut, expression and model. Example: mass=500.
    threads : int
        The number of threads; by default, one for each available CPU. Results do not depend on it. It must be
        at least 1 and at most 256.
    abbreviation_length : int
        Shorten names to this many letters in the labels of a matrix or a bar chart. It must be at least 3 and
        at most 80. Default: 32.
    working_directory : File
        basf2's flag; it has no effect.
    globaltag : str | Iterable[str]
        basf2's flag; it has no effect.
    fillnan : bool
        basf2's flag; it has no effect, because NaN is counted separately.
    """
    return _calls.run("evaluate", _calls.keywords_of(locals()))


def plot(
    datafiles: Data | None = None,
    variables: str | Iterable[str] | None = None,
    *,
    treename: str | None = None,
    friends: File | Iterable[File] | None = None,
    skip_missing_trees: bool | None = None,
    observed: Data | None = None,
    cut: str | None = None,
    blind: str | None = None,
    outputfile: File | None = None,
    bins: float | Iterable[float] | None = None,
    range: float | Iterable[float] | None = None,
    overflow: bool | None = None,
    log: bool | None = None,
    normalise: bool | None = None,
    scale_to_observed: bool | None = None,
    group_by: str | None = None,
    target_variable: str | None = None,
    signal_class: str | float | None = None,
    weight_variable: str | None = None,
    identifiers: Identifier | Iterable[Identifier] | None = None,
    names: str | Iterable[str] | None = None,
    fold_mode: Literal["event", "average"] | None = None,
    event_variable: str | None = None,
    missing: float | Iterable[float] | None = None,
    localdb: File | None = None,
    experiment: int | None = None,
    run: int | None = None,
    allow_code: bool | None = None,
    definitions: File | Iterable[File] | None = None,
    alias: str | Iterable[str] | Mapping[str, Any] | None = None,
    replace: str | Iterable[str] | Mapping[str, Any] | None = None,
    axis_titles: str | Iterable[str] | None = None,
    legend: str | Iterable[str] | Mapping[str, Any] | None = None,
    style: Literal["atlas", "cms", "belle2", "lhcb", "alice"] | None = None,
    label: str | None = None,
    figures: File | None = None,
    figure_format: Literal["pdf", "svg", "png"] | Iterable[Literal["pdf", "svg", "png"]] | None = None,
    histograms: File | None = None,
    threads: int | None = None,
    **unknown: NoReturn,
) -> Result:
    """Draw variables or scores after a cut, with the simulation stacked and the data over it.

    Parameters
    ----------
    datafiles : Data
        The simulation, which is stacked. ROOT, Parquet, CSV, HDF5, NumPy or Arrow files. Globs, @list.txt,
        URLs and file.root:dir/tree work. Tables in memory work too.
    treename : str
        The tree, if a file has several. A pattern joins trees.
    friends : File | Iterable[File]
        Files whose columns are added to those of the inputs, row by row. Give them in the order of the inputs.
    skip_missing_trees : bool
        Skip files that lack the tree, and say how many there were. Default: False.
    observed : Data
        Real data, without labels, to draw over the simulation. Tables in memory work too.
    variables : str | Iterable[str]
        Columns, expressions or scores, each of which gets a plot. By default the scores.
    cut : str
        Use only the rows that pass this cut.
    blind : str
        Keep the rows of `observed` that meet this condition out of every output.
    outputfile : File
        The plots as .pdf, .svg, .png or .html, or their histograms as .root.
    bins : float | Iterable[float]
        The number of equal bins, or the edges of the bins. By default they follow the distribution.
    range : float | Iterable[float]
        Where the bins start and end: two numbers for all variables, or two for each.
    overflow : bool
        Add what lies outside the range to the first and last bins. Default: False.
    log : bool
        A logarithmic axis of events. Default: False.
    normalise : bool
        Compare shapes: scale each sample to a sum of 1 over the bins, and stack nothing. Default: False.
    scale_to_observed : bool
        Scale the simulation to the data in the bins of each plot. Default: False.
    group_by : str
        Stack the values of this expression in place of the classes; '' for one sample. __file__ tells files
        apart.
    target_variable : str
        The target that tells the classes apart. By default the model's target, or else isSignal or Signal.
    signal_class : str | float
        The target value of signal. By default the model's, or else 1.
    weight_variable : str
        The weight of the simulation; '' for none. By default the model's weight, or else __weight__.
    identifiers : Identifier | Iterable[Identifier]
        Weightfiles whose scores the variables and cuts can use.
    names : str | Iterable[str]
        A name for the score of each identifier. By default that of its file.
    fold_mode : Literal["event", "average"]
        Score an event by the model of its fold, or by the mean of all models. A cut's efficiency depends on
        this. Default: "event".
    event_variable : str
        The event number, if it is not named as in training.
    missing : float | Iterable[float]
        For another program's model: input values that stand for NaN, such as XGBoost's missing=-999.
    localdb : File
        The folder of the local database of models. By default ./weightfiles; basf2's ./localdb is read too.
    experiment : int
        Take the database revision for this experiment. It must be at least 0. Default: 0.
    run : int
        Take the database revision for this run. It must be at least 0. Default: 0.
    allow_code : bool
        Let a weightfile of the Python method run the code that it holds. Default: False.
    definitions : File | Iterable[File]
        YAML files of aliases and collections.
    alias : str | Iterable[str] | Mapping[str, Any]
        Names for expressions or for renamed columns.
    replace : str | Iterable[str] | Mapping[str, Any]
        Replace the values of a column for every cut, expression and model. Example: mass=500.
    axis_titles : str | Iterable[str]
        A title for the axis of each variable. The variable's unit is added, unless it ends in one such as
        [GeV].
    legend : str | Iterable[str] | Mapping[str, Any]
        What the legend calls a sample, as in signal=Higgs. These are stacked from the top down, and equal
        texts are joined.
    style : Literal["atlas", "cms", "belle2", "lhcb", "alice"]
        Draw and label the figures as this experiment does.
    label : str
        The label of every figure, with commas between its parts: "Preliminary, 13 TeV, 139 fb^-1".
    figures : File
        Also write each figure as a file of its own into this folder.
    figure_format : Literal["pdf", "svg", "png"] | Iterable[Literal["pdf", "svg", "png"]]
        The formats of `figures`, by default pdf and svg. None of them needs a browser.
    histograms : File
        Also write the histograms behind the figures to this ROOT file, as TH1D with their squared weights.
    threads : int
        The number of threads; by default, one for each available CPU. Results do not depend on it. It must be
        at least 1 and at most 256.
    """
    return _calls.run("plot", _calls.keywords_of(locals()))


def tune(
    datafiles: Data,
    identifier: File,
    variables: str | Iterable[str],
    *,
    localdb: File | None = None,
    search: Literal["grid", "random", "bayesian"] | None = None,
    space: str | Iterable[str] | Mapping[str, Any] | None = None,
    trials: int | None = None,
    round_size: int | None = None,
    holdout_fraction: float | None = None,
    figure_of_merit: Literal["auc", "rmse", "s_over_b", "s_over_sqrt_b", "s_over_sqrt_s_plus_b", "asimov", "punzi"] | None = None,
    min_background_events: float | None = None,
    background_uncertainty: float | None = None,
    punzi_sigma: float | None = None,
    signal_yield: float | None = None,
    background_yield: float | None = None,
    journal: File | None = None,
    batch: Literal["slurm", "htcondor"] | None = None,
    batch_options: str | Iterable[str] | Mapping[str, Any] | None = None,
    batch_transfer: bool | None = None,
    batch_jobs: int | None = None,
    batch_dir: File | None = None,
    dry_run: bool | None = None,
    treename: str | None = None,
    friends: File | Iterable[File] | None = None,
    skip_missing_trees: bool | None = None,
    spectators: str | Iterable[str] | None = None,
    target_variable: str | None = None,
    signal_class: str | float | None = None,
    nClasses: int | None = None,
    weight_variable: str | None = None,
    cut: str | None = None,
    max_events: int | None = None,
    missing: float | Iterable[float] | None = None,
    method: Literal["AdaBoost", "Auto", "RegressionAuto", "FastBDT", "Regression", "RegressionFastBDT", "RandomForest", "TMVAClassification", "TMVARegression", "TMVAMulticlass", "MLP", "RegressionMLP", "FANN", "Fisher", "PDF", "Trivial", "Combination", "Python"] | None = None,
    folds: int | None = None,
    event_variable: str | None = None,
    balance: bool | None = None,
    signal_fraction: float | None = None,
    class_fractions: float | Iterable[float] | None = None,
    negative_weights: Literal["inverse", "signed", "ignore", "absolute"] | None = None,
    definitions: File | Iterable[File] | None = None,
    alias: str | Iterable[str] | Mapping[str, Any] | None = None,
    replace: str | Iterable[str] | Mapping[str, Any] | None = None,
    allow_code: bool | None = None,
    seed: int | None = None,
    threads: int | None = None,
    nTrees: int | None = None,
    nLevels: int | None = None,
    shrinkage: float | None = None,
    randRatio: float | None = None,
    min_node_size: float | None = None,
    variable_fraction: float | None = None,
    nCutLevels: int | None = None,
    individualNCutLevels: int | Iterable[int] | None = None,
    cuts_per_node: int | None = None,
    exact: bool | None = None,
    boost_drawn_only: bool | None = None,
    backend: Literal["native", "mljs"] | None = None,
    preprocessing: Literal["standardise", "gaussianise", "uniform", "decorrelate", "decorrelate_signal", "decorrelate_background", "pca", "pca_signal", "pca_background", "add_linear"] | Iterable[Literal["standardise", "gaussianise", "uniform", "decorrelate", "decorrelate_signal", "decorrelate_background", "pca", "pca_signal", "pca_background", "add_linear"]] | None = None,
    effort: Literal["quick", "normal", "thorough"] | None = None,
    l2: float | None = None,
    early_stopping: int | None = None,
    validation_fraction: float | None = None,
    increasing: str | Iterable[str] | None = None,
    decreasing: str | Iterable[str] | None = None,
    purityTransformation: bool | None = None,
    individualPurityTransformation: bool | Iterable[bool] | None = None,
    flatnessLoss: float | None = None,
    sPlot: bool | None = None,
    loss: Literal["squared", "huber"] | None = None,
    huber_quantile: float | None = None,
    numberOfBins: int | None = None,
    tmva_config: str | None = None,
    tmva_type: str | None = None,
    tmva_prepare: str | None = None,
    tmva_factory: str | None = None,
    tmva_method: str | None = None,
    tmva_working_directory: File | None = None,
    tmva_transform2probability: bool | None = None,
    tmva_classes: str | Iterable[str] | None = None,
    hidden_layers_architecture: str | None = None,
    activation: Literal["relu", "tanh"] | None = None,
    missing_flags: bool | None = None,
    max_epochs: int | None = None,
    patience: int | None = None,
    learning_rate: float | None = None,
    batch_size: int | None = None,
    weight_decay: float | None = None,
    random_seeds: int | None = None,
    adversary: float | None = None,
    hidden_activiation_function: Literal["FANN_SIGMOID_SYMMETRIC", "FANN_SIGMOID_SYMMETRIC_STEPWISE", "FANN_SIGMOID", "FANN_SIGMOID_STEPWISE", "FANN_ELLIOT_SYMMETRIC", "FANN_ELLIOT", "FANN_LINEAR_PIECE_RECT"] | None = None,
    test_rate: int | None = None,
    output_activiation_function: str | None = None,
    error_function: str | None = None,
    training_method: str | None = None,
    scale_features: bool | None = None,
    scale_target: bool | None = None,
    number_of_threads: int | None = None,
    verbose_mode: bool | None = None,
    nBins: int | None = None,
    binning: Literal["frequency", "equidistant"] | None = None,
    mode: Literal["probability"] | None = None,
    output: float | None = None,
    multiple_output: float | Iterable[float] | None = None,
    passthrough: bool | None = None,
    weightfiles: File | Iterable[File] | None = None,
    framework: Literal["sklearn", "xgboost", "lightgbm", "custom"] | None = None,
    steering_file: File | None = None,
    config: str | Mapping[str, Any] | None = None,
    mini_batch_size: int | None = None,
    nIterations: int | None = None,
    training_fraction: float | None = None,
    normalize: bool | None = None,
    **unknown: NoReturn,
) -> Result:
    """Search for a method's best options inside each training fold, and write the best weightfile.

    Parameters
    ----------
    identifier : File
        The weightfile to write: NAME.json, a bare name in the local database, or NAME.xml or NAME.root for
        basf2.
    localdb : File
        The folder of the local database of models. By default ./weightfiles; basf2's ./localdb is read too.
    search : Literal["grid", "random", "bayesian"]
        How the trials are chosen. Default: "bayesian".
    space : str | Iterable[str] | Mapping[str, Any]
        Options to vary, such as nLevels=2,3,5 or shrinkage=0.01:0.5:log. By default, the method's main
        options.
    trials : int
        Trials for each fold. By default 32, or the whole grid. It must be at least 1 and at most 100000.
    round_size : int
        The number of trials that a Bayesian search proposes at a time. It must be at least 1 and at most 256.
        Default: 4.
    holdout_fraction : float
        The share of each fold's training events that is set aside to test the trials. It must be above 0 and
        below 1. Default: 0.3.
    figure_of_merit : Literal["auc", "rmse", "s_over_b", "s_over_sqrt_b", "s_over_sqrt_s_plus_b", "asimov", "punzi"]
        How models are compared. By default auc, or rmse for a regression. The others are taken at their best
        cut.
    min_background_events : float
        A recommended cut must leave at least this many effective background events. It must be at least 1.
        Default: 10.
    background_uncertainty : float
        The relative uncertainty of B in the Asimov significance: 0.1 for 10%. It must be at least 0 and at
        most 1. Default: 0.
    punzi_sigma : float
        The wanted significance in Punzi's figure of merit, in standard deviations. It must be above 0.
        Default: 3.
    signal_yield : float
        Scale signal to this yield before any cut on the score. It must be above 0.
    background_yield : float
        Scale background to this yield before any cut on the score. It must be above 0.
    journal : File
        The file of finished trials, from which a search can resume. By default NAME.trials.jsonl for
        NAME.json.
    batch : Literal["slurm", "htcondor"]
        Submit a job for each file, fold or trial, wait for the jobs, and merge their results.
    batch_options : str | Iterable[str] | Mapping[str, Any]
        Options of sbatch without their dashes, or commands of a submit file: time=30 mem=2G.
    batch_transfer : bool
        Have HTCondor send the program and the inputs to each job, for nodes that do not see this machine's
        files. Default: False.
    batch_jobs : int
        The largest number of jobs in an array; by default 1000. If there is more work, a job does several
        parts. It must be at least 1.
    batch_dir : File
        The folder for scripts, logs and partial results. By default, the name of the output followed by
        .batch.
    dry_run : bool
        With `batch`, only write the job scripts. Default: False.
    datafiles : Data
        ROOT, Parquet, CSV, HDF5, NumPy or Arrow files. Globs, @list.txt, URLs and file.root:dir/tree work.
        Tables in memory work too.
    treename : str
        The tree, if a file has several. A pattern joins trees.
    friends : File | Iterable[File]
        Files whose columns are added to those of the inputs, row by row. Give them in the order of the inputs.
    skip_missing_trees : bool
        Skip files that lack the tree, and say how many there were. Default: False.
    variables : str | Iterable[str]
        The inputs: columns, patterns such as m_*, or expressions.
    spectators : str | Iterable[str]
        Variables that are not inputs, but against which the score is checked, such as a mass.
    target_variable : str
        The variable to predict. By default isSignal, or else the column Signal that merge-mc writes.
    signal_class : str | float
        The target value of signal, a number or text. Default: "1".
    nClasses : int
        The number of classes. If it is above 2, each value of the target is a class. It must be at least 2 and
        at most 256. Default: 2.
    weight_variable : str
        The weight of a row; '' for none. Default: "__weight__".
    cut : str
        Use only the rows that pass this cut.
    max_events : int
        Use only the first N rows that pass the cut; 0 uses all. It must be at least 0. Default: 0.
    missing : float | Iterable[float]
        Input values that stand for NaN, such as -999.
    method : Literal["AdaBoost", "Auto", "RegressionAuto", "FastBDT", "Regression", "RegressionFastBDT", "RandomForest", "TMVAClassification", "TMVARegression", "TMVAMulticlass", "MLP", "RegressionMLP", "FANN", "Fisher", "PDF", "Trivial", "Combination", "Python"]
        The method to train. Default: "AdaBoost".
    folds : int
        Divide the events into N folds by event number, and train one model without each fold. By default 2. It
        must be at least 1 and at most 255.
    event_variable : str
        The column of the event number, if its name is unusual. __hash__ computes the fold from the inputs
        instead.
    balance : bool
        Give all classes the same total weight in training. Default: True.
    signal_fraction : float
        The share of signal that a probability assumes. By default, the share in the training sample. It must
        be above 0 and below 1.
    class_fractions : float | Iterable[float]
        With `nClasses` above 2, the assumed shares of the classes, such as 1 1 1. By default, those in the
        sample. It must be above 0.
    negative_weights : Literal["inverse", "signed", "ignore", "absolute"]
        How the training treats negative weights. By default inverse for AdaBoost, and otherwise signed.
    definitions : File | Iterable[File]
        YAML files of aliases and collections.
    alias : str | Iterable[str] | Mapping[str, Any]
        Names for expressions or for renamed columns.
    replace : str | Iterable[str] | Mapping[str, Any]
        Replace the values of a column for every cut, expression and model. Example: mass=500.
    allow_code : bool
        Let a weightfile of the Python method run the code that it holds. Default: False.
    seed : int
        The seed of every random draw. Default: 0.
    threads : int
        The number of threads; by default, one for each available CPU. Results do not depend on it. It must be
        at least 1 and at most 256.
    nTrees : int
        AdaBoost, FastBDT, Regression, RegressionFastBDT, RandomForest: The number of trees. It must be at
        least 1. Default: 200.
    nLevels : int
        AdaBoost, FastBDT, Regression, RegressionFastBDT: The depth of a tree. It must be at least 1 and at
        most 19. Default: 3.
        RandomForest: The depth of a tree. It must be at least 1 and at most 19. Default: 16.
    shrinkage : float
        AdaBoost: The learning rate. It must be above 0 and at most 2. Default: 0.5.
        FastBDT, Regression, RegressionFastBDT: The learning rate. It must be above 0 and at most 2. Default:
        0.1.
    randRatio : float
        AdaBoost: The share of the rows that each tree learns from. It must be above 0 and at most 1. Default:
        1.
        FastBDT, Regression, RegressionFastBDT: The share of the rows that each tree learns from. It must be
        above 0 and at most 1. Default: 0.5.
        RandomForest: The mean number of times that a tree draws each row. It must be above 0 and at most 1.
        Default: 1.
    min_node_size : float
        AdaBoost: The smallest allowed weight of a node, as a share of the weight of the whole tree. It must be
        at least 0 and below 0.5. Default: 0.025.
        FastBDT, Regression, RegressionFastBDT: The smallest allowed weight of a node, as a share of the weight
        of the whole tree. It must be at least 0 and below 0.5. Default: 0.005.
        RandomForest: The smallest allowed weight of a node, as a share of the weight of the whole tree. It
        must be at least 0 and below 0.5. Default: 0.001.
    variable_fraction : float
        AdaBoost, FastBDT, Regression, RegressionFastBDT: The share of the variables that each split chooses
        from. It must be above 0 and at most 1. Default: 1.
        RandomForest: The share of the variables that each split chooses from. By default, the square root of
        their number. It must be above 0 and at most 1.
    nCutLevels : int
        AdaBoost, FastBDT, Regression, RegressionFastBDT, RandomForest: Each variable has up to 2^N bins; at
        most 65,535 are used. It must be at least 1 and at most 19. Default: 8.
    individualNCutLevels : int | Iterable[int]
        AdaBoost, FastBDT, Regression, RegressionFastBDT, RandomForest: A separate `nCutLevels` for each
        variable, and then for each spectator. It must be at least 1 and at most 19.
    cuts_per_node : int
        AdaBoost, FastBDT, Regression, RegressionFastBDT, RandomForest: Each split tries only N cuts on a
        variable, which can reduce overtraining. By default it tries every bin edge. It must be at least 1.
    exact : bool
        AdaBoost, FastBDT, Regression, RegressionFastBDT: Search all rows for the splits of every tree. By
        default a large training draws a sample for that.
    boost_drawn_only : bool
        AdaBoost: With `randRatio` below 1, measure each tree's error and raise weights only on its own rows,
        as TMVA does.
    backend : Literal["native", "mljs"]
        AdaBoost, RandomForest: What grows the trees: by default our own engine, or the slow ml.js libraries as
        a cross-check.
    preprocessing : Literal["standardise", "gaussianise", "uniform", "decorrelate", "decorrelate_signal", "decorrelate_background", "pca", "pca_signal", "pca_background", "add_linear"] | Iterable[Literal["standardise", "gaussianise", "uniform", "decorrelate", "decorrelate_signal", "decorrelate_background", "pca", "pca_signal", "pca_background", "add_linear"]]
        AdaBoost, FastBDT, Regression, RegressionFastBDT, RandomForest, TMVAClassification, TMVARegression,
        TMVAMulticlass, Fisher, PDF, Trivial, Python: Transformations of the inputs, in this order. They are
        fitted to the training rows and stored in the model.
        MLP, RegressionMLP, FANN: Transformations of the inputs, in this order. They are fitted to the training
        rows and stored in the model. Default: ["gaussianise"].
    effort : Literal["quick", "normal", "thorough"]
        Auto, RegressionAuto: How much work the training does. quick takes about a third of the time of normal,
        and thorough up to four times as long. Default: "normal".
    l2 : float
        FastBDT, Regression, RegressionFastBDT: L2 regularisation, which shrinks leaf values towards 0. Its
        unit is the mean weight of a row. It must be at least 0. Default: 1.
    early_stopping : int
        FastBDT, Regression, RegressionFastBDT: Stop after N trees in a row that do not lower the validation
        loss. 0 switches this off. It must be at least 0. Default: 0.
    validation_fraction : float
        FastBDT, Regression, RegressionFastBDT: The share of the training events that early stopping holds out.
        It must be above 0 and below 1. Default: 0.2.
        MLP, RegressionMLP, FANN: The share of the training events that is set aside to stop early. With 0,
        every epoch is run. It must be at least 0 and below 1. Default: 0.1.
    increasing : str | Iterable[str]
        FastBDT, Regression, RegressionFastBDT: The score may never fall when one of these variables rises.
    decreasing : str | Iterable[str]
        FastBDT, Regression, RegressionFastBDT: The score may never rise when one of these variables rises.
    purityTransformation : bool
        FastBDT, Regression, RegressionFastBDT: Add a copy of each variable in which the bins are sorted by
        their share of signal. Default: False.
    individualPurityTransformation : bool | Iterable[bool]
        FastBDT, Regression, RegressionFastBDT: A separate `purityTransformation` for each variable.
    flatnessLoss : float
        FastBDT: How strongly the efficiency is kept flat in the spectators. A value of 0 or less switches this
        off. Default: -1.
        RegressionFastBDT: Leave this off. It works only for a classifier with two classes. Default: -1.
    sPlot : bool
        FastBDT: For sPlot: a tree draws the i-th signal row and the i-th background row either both or not at
        all. Default: False.
        RegressionFastBDT: Leave this off. It works only for a classifier with two classes. Default: False.
    loss : Literal["squared", "huber"]
        Regression, RegressionFastBDT: The loss to minimise. huber is less sensitive to outliers. Default:
        "squared".
    huber_quantile : float
        Regression, RegressionFastBDT: The Huber loss is quadratic for this share of the residuals, and linear
        for the larger ones. It must be above 0 and below 1. Default: 0.9.
    numberOfBins : int
        RegressionFastBDT: Has no effect: the target is fitted as it is, not in bins. It must be at least 1.
    tmva_config : str
        TMVAClassification, TMVARegression, TMVAMulticlass: The options of TMVA's BDT. A warning names each
        option that mva cannot follow. Default:
        "!H:!V:CreateMVAPdfs:NTrees=400:BoostType=Grad:Shrinkage=0.1:UseBaggedBoost:BaggedSampleFraction=0.5:nCuts=1024:MaxDepth=3:IgnoreNegWeightsInTraining".
    tmva_type : str
        TMVAClassification, TMVARegression, TMVAMulticlass: The type of the TMVA method, which must be BDT.
        Default: "BDT".
    tmva_prepare : str
        TMVAClassification, TMVARegression, TMVAMulticlass: The options of TMVA's data loader. Its split into
        training and test rows is replaced by folds. Default: "SplitMode=random:!V".
    tmva_factory : str
        TMVAClassification, TMVARegression, TMVAMulticlass: The options of TMVA's factory. They are checked,
        but have no effect. Default: "".
    tmva_method : str
        TMVAClassification, TMVARegression, TMVAMulticlass: Has no effect. In basf2 it is the title of the TMVA
        method.
    tmva_working_directory : File
        TMVAClassification, TMVARegression, TMVAMulticlass: Has no effect: only the weightfile is written.
    tmva_transform2probability : bool
        TMVAClassification: Give a probability, in place of the BDT's response from -1 to 1. Default: True.
    tmva_classes : str | Iterable[str]
        TMVAMulticlass: A name for each class. The number of names sets `nClasses`.
    hidden_layers_architecture : str
        MLP, RegressionMLP: The units of each hidden layer, with commas between. A size may be a formula in N,
        the number of variables. Default: "64,32".
        FANN: The units of each hidden layer, with commas between. A size may be a formula in N, the number of
        variables. Default: "3*N".
    activation : Literal["relu", "tanh"]
        MLP, RegressionMLP: The activation of hidden units. Default: "relu".
    missing_flags : bool
        MLP, RegressionMLP, FANN: Give each variable that has missing values a second input, which is 1 where
        the value is missing. Default: True.
    max_epochs : int
        MLP, RegressionMLP: The largest number of epochs, which are passes over the training rows. It must be
        at least 1. Default: 200.
        FANN: The largest number of epochs, which are passes over the training rows. It must be at least 1.
        Default: 10000.
    patience : int
        MLP, RegressionMLP, FANN: Stop after this many epochs in which the validation loss has not fallen. It
        must be at least 1. Default: 10.
    learning_rate : float
        MLP, RegressionMLP, FANN: The step size of Adam. It must be above 0 and at most 1. Default: 0.01.
    batch_size : int
        MLP, RegressionMLP, FANN: Rows for each step: a multiple of 32. It must be at least 32 and at most
        65536. Default: 128.
    weight_decay : float
        MLP, RegressionMLP, FANN: Each step shrinks the parameters by a fraction, which is this number times
        the learning rate. It must be at least 0 and at most 1. Default: 0.1.
    random_seeds : int
        MLP, RegressionMLP: Train from this many random starts and keep the best. It must be at least 1.
        Default: 1.
        FANN: Train from this many random starts and keep the best. It must be at least 1. Default: 3.
    adversary : float
        MLP, RegressionMLP, FANN: How strongly a second network makes the score independent of the spectators
        in each class. Try 10. It must be at least 0 and at most 1000. Default: 0.
    hidden_activiation_function : Literal["FANN_SIGMOID_SYMMETRIC", "FANN_SIGMOID_SYMMETRIC_STEPWISE", "FANN_SIGMOID", "FANN_SIGMOID_STEPWISE", "FANN_ELLIOT_SYMMETRIC", "FANN_ELLIOT", "FANN_LINEAR_PIECE_RECT"]
        FANN: The activation of hidden units. mva uses ReLU for FANN_LINEAR_PIECE_RECT, and tanh for the
        others. Default: "FANN_SIGMOID_SYMMETRIC".
    test_rate : int
        FANN: basf2's name for `patience`. It must be at least 1.
    output_activiation_function : str
        FANN: Has no effect.
    error_function : str
        FANN: Has no effect: the loss is the cross-entropy.
    training_method : str
        FANN: Has no effect: the optimiser is Adam.
    scale_features : bool
        FANN: Has no effect: see `preprocessing`.
    scale_target : bool
        FANN: Has no effect.
    number_of_threads : int
        FANN: Has no effect.
    verbose_mode : bool
        FANN: Has no effect.
    nBins : int
        PDF: The number of bins for each variable. It must be at least 1 and at most 10000. Default: 100.
    binning : Literal["frequency", "equidistant"]
        PDF: Bins of equal weight or of equal width. Default: "frequency".
    mode : Literal["probability"]
        PDF: The kind of score. Default: "probability".
    output : float
        Trivial: The score of every row. Default: 0.5.
    multiple_output : float | Iterable[float]
        Trivial: With more than two classes, the score of each class.
    passthrough : bool
        Trivial: Give the variable itself as the score. Default: False.
    weightfiles : File | Iterable[File]
        Combination: The classifiers to combine. `variables` must cover all of theirs.
    framework : Literal["sklearn", "xgboost", "lightgbm", "custom"]
        Python: The Python library to train with. A steering file can replace its default functions (hooks).
        Default: "sklearn".
    steering_file : File
        Python: A Python file with your own training functions (hooks). The weightfile stores its text.
    config : str | Mapping[str, Any]
        Python: The parameters that get_model receives. Default: "null".
    mini_batch_size : int
        Python: Rows for each call of partial_fit; 0 means all. It must be at least 0. Default: 0.
    nIterations : int
        Python: The number of passes over the rows. With 0, training goes on until partial_fit returns False.
        It must be at least 0. Default: 1.
    training_fraction : float
        Python: The share of the events for partial_fit. The rest go to begin_fit, for validation. It must be
        above 0 and at most 1. Default: 1.
    normalize : bool
        Python: Give each variable mean 0 and standard deviation 1. Default: False.
    """
    return _calls.run("tune", _calls.keywords_of(locals()))


def importance(
    identifiers: Identifier | Iterable[Identifier],
    datafiles: Data | None = None,
    *,
    treename: str | None = None,
    friends: File | Iterable[File] | None = None,
    skip_missing_trees: bool | None = None,
    target_variable: str | None = None,
    signal_class: str | float | None = None,
    weight_variable: str | None = None,
    cut: str | None = None,
    fold_mode: Literal["event", "average"] | None = None,
    event_variable: str | None = None,
    missing: float | Iterable[float] | None = None,
    localdb: File | None = None,
    experiment: int | None = None,
    run: int | None = None,
    allow_code: bool | None = None,
    definitions: File | Iterable[File] | None = None,
    alias: str | Iterable[str] | Mapping[str, Any] | None = None,
    replace: str | Iterable[str] | Mapping[str, Any] | None = None,
    threads: int | None = None,
    gain: bool | None = None,
    permutation: bool | None = None,
    leave_one_out: bool | None = None,
    recursive: bool | None = None,
    repeats: int | None = None,
    train_datafiles: Data | None = None,
    method: Literal["AdaBoost", "Auto", "RegressionAuto", "FastBDT", "Regression", "RegressionFastBDT", "RandomForest", "TMVAClassification", "TMVARegression", "TMVAMulticlass", "MLP", "RegressionMLP", "FANN", "Fisher", "PDF", "Trivial", "Combination", "Python"] | None = None,
    figure_of_merit: Literal["auc", "rmse", "s_over_b", "s_over_sqrt_b", "s_over_sqrt_s_plus_b", "asimov", "punzi"] | None = None,
    min_background_events: float | None = None,
    background_uncertainty: float | None = None,
    punzi_sigma: float | None = None,
    signal_yield: float | None = None,
    background_yield: float | None = None,
    outputfile: File | None = None,
    style: Literal["atlas", "cms", "belle2", "lhcb", "alice"] | None = None,
    label: str | None = None,
    figures: File | None = None,
    figure_format: Literal["pdf", "svg", "png"] | Iterable[Literal["pdf", "svg", "png"]] | None = None,
    seed: int | None = None,
    nTrees: int | None = None,
    nLevels: int | None = None,
    shrinkage: float | None = None,
    randRatio: float | None = None,
    min_node_size: float | None = None,
    variable_fraction: float | None = None,
    nCutLevels: int | None = None,
    individualNCutLevels: int | Iterable[int] | None = None,
    cuts_per_node: int | None = None,
    exact: bool | None = None,
    boost_drawn_only: bool | None = None,
    backend: Literal["native", "mljs"] | None = None,
    preprocessing: Literal["standardise", "gaussianise", "uniform", "decorrelate", "decorrelate_signal", "decorrelate_background", "pca", "pca_signal", "pca_background", "add_linear"] | Iterable[Literal["standardise", "gaussianise", "uniform", "decorrelate", "decorrelate_signal", "decorrelate_background", "pca", "pca_signal", "pca_background", "add_linear"]] | None = None,
    effort: Literal["quick", "normal", "thorough"] | None = None,
    l2: float | None = None,
    early_stopping: int | None = None,
    validation_fraction: float | None = None,
    increasing: str | Iterable[str] | None = None,
    decreasing: str | Iterable[str] | None = None,
    purityTransformation: bool | None = None,
    individualPurityTransformation: bool | Iterable[bool] | None = None,
    flatnessLoss: float | None = None,
    sPlot: bool | None = None,
    loss: Literal["squared", "huber"] | None = None,
    huber_quantile: float | None = None,
    numberOfBins: int | None = None,
    tmva_config: str | None = None,
    tmva_type: str | None = None,
    tmva_prepare: str | None = None,
    tmva_factory: str | None = None,
    tmva_method: str | None = None,
    tmva_working_directory: File | None = None,
    tmva_transform2probability: bool | None = None,
    tmva_classes: str | Iterable[str] | None = None,
    hidden_layers_architecture: str | None = None,
    activation: Literal["relu", "tanh"] | None = None,
    missing_flags: bool | None = None,
    max_epochs: int | None = None,
    patience: int | None = None,
    learning_rate: float | None = None,
    batch_size: int | None = None,
    weight_decay: float | None = None,
    random_seeds: int | None = None,
    adversary: float | None = None,
    hidden_activiation_function: Literal["FANN_SIGMOID_SYMMETRIC", "FANN_SIGMOID_SYMMETRIC_STEPWISE", "FANN_SIGMOID", "FANN_SIGMOID_STEPWISE", "FANN_ELLIOT_SYMMETRIC", "FANN_ELLIOT", "FANN_LINEAR_PIECE_RECT"] | None = None,
    test_rate: int | None = None,
    output_activiation_function: str | None = None,
    error_function: str | None = None,
    training_method: str | None = None,
    scale_features: bool | None = None,
    scale_target: bool | None = None,
    number_of_threads: int | None = None,
    verbose_mode: bool | None = None,
    nBins: int | None = None,
    binning: Literal["frequency", "equidistant"] | None = None,
    mode: Literal["probability"] | None = None,
    output: float | None = None,
    multiple_output: float | Iterable[float] | None = None,
    passthrough: bool | None = None,
    weightfiles: File | Iterable[File] | None = None,
    framework: Literal["sklearn", "xgboost", "lightgbm", "custom"] | None = None,
    steering_file: File | None = None,
    config: str | Mapping[str, Any] | None = None,
    mini_batch_size: int | None = None,
    nIterations: int | None = None,
    training_fraction: float | None = None,
    normalize: bool | None = None,
    **unknown: NoReturn,
) -> Result:
    """Rank a model's variables by gain, by permutation or by retraining without them.

    Parameters
    ----------
    identifiers : Identifier | Iterable[Identifier]
        The weightfiles whose variables are ranked.
    datafiles : Data
        Labelled files that the model has not seen. For a model with folds, its own training files will do.
        Tables in memory work too.
    treename : str
        The tree, if a file has several. A pattern joins trees.
    friends : File | Iterable[File]
        Files whose columns are added to those of the inputs, row by row. Give them in the order of the inputs.
    skip_missing_trees : bool
        Skip files that lack the tree, and say how many there were. Default: False.
    target_variable : str
        The target to evaluate against. By default the model's target, or else isSignal or Signal.
    signal_class : str | float
        The target value of signal, in place of the model's.
    weight_variable : str
        Use this weight in place of the one that the model was trained with; '' for none.
    cut : str
        Use this cut in place of the one that the model was trained with; '' for none.
    fold_mode : Literal["event", "average"]
        Score an event by the model of its fold, or by the mean of all models. A cut's efficiency depends on
        this. Default: "event".
    event_variable : str
        The event number, if it is not named as in training.
    missing : float | Iterable[float]
        For another program's model: input values that stand for NaN, such as XGBoost's missing=-999.
    localdb : File
        The folder of the local database of models. By default ./weightfiles; basf2's ./localdb is read too.
    experiment : int
        Take the database revision for this experiment. It must be at least 0. Default: 0.
    run : int
        Take the database revision for this run. It must be at least 0. Default: 0.
    allow_code : bool
        Let a weightfile of the Python method run the code that it holds. Default: False.
    definitions : File | Iterable[File]
        YAML files of aliases and collections.
    alias : str | Iterable[str] | Mapping[str, Any]
        Names for expressions or for renamed columns.
    replace : str | Iterable[str] | Mapping[str, Any]
        Replace the values of a column for every cut, expression and model. Example: mass=500.
    threads : int
        The number of threads; by default, one for each available CPU. Results do not depend on it. It must be
        at least 1 and at most 256.
    gain : bool
        Rank by how much the cuts on each variable improved the model in training.
    permutation : bool
        Rank by how much worse the model gets when a variable is shuffled among the test rows.
    leave_one_out : bool
        Rank by how much worse the model gets when it is retrained without a variable.
    recursive : bool
        Like `leave_one_out`, but then remove the most important variable and rank the others again.
    repeats : int
        How often each variable is shuffled. It must be at least 2 and at most 1000. Default: 5.
    train_datafiles : Data
        The files to retrain on. For a model with folds, by default `datafiles`. Tables in memory work too.
    method : Literal["AdaBoost", "Auto", "RegressionAuto", "FastBDT", "Regression", "RegressionFastBDT", "RandomForest", "TMVAClassification", "TMVARegression", "TMVAMulticlass", "MLP", "RegressionMLP", "FANN", "Fisher", "PDF", "Trivial", "Combination", "Python"]
        Retrain with this method and its default options. Flags such as `nTrees` also work without `method`.
    figure_of_merit : Literal["auc", "rmse", "s_over_b", "s_over_sqrt_b", "s_over_sqrt_s_plus_b", "asimov", "punzi"]
        How models are compared. By default auc, or rmse for a regression. The others are taken at their best
        cut.
    min_background_events : float
        A recommended cut must leave at least this many effective background events. It must be at least 1.
        Default: 10.
    background_uncertainty : float
        The relative uncertainty of B in the Asimov significance: 0.1 for 10%. It must be at least 0 and at
        most 1. Default: 0.
    punzi_sigma : float
        The wanted significance in Punzi's figure of merit, in standard deviations. It must be above 0.
        Default: 3.
    signal_yield : float
        Scale signal to this yield before any cut on the score. It must be above 0.
    background_yield : float
        Scale background to this yield before any cut on the score. It must be above 0.
    outputfile : File
        Also write a report: .html, .pdf or .zip.
    style : Literal["atlas", "cms", "belle2", "lhcb", "alice"]
        Draw and label the figures as this experiment does.
    label : str
        The label of every figure, with commas between its parts: "Preliminary, 13 TeV, 139 fb^-1".
    figures : File
        Also write each figure as a file of its own into this folder.
    figure_format : Literal["pdf", "svg", "png"] | Iterable[Literal["pdf", "svg", "png"]]
        The formats of `figures`, by default pdf and svg. None of them needs a browser.
    seed : int
        The seed of the shuffles. Default: 0.
    nTrees : int
        AdaBoost, FastBDT, Regression, RegressionFastBDT, RandomForest: The number of trees. It must be at
        least 1. Default: 200.
    nLevels : int
        AdaBoost, FastBDT, Regression, RegressionFastBDT: The depth of a tree. It must be at least 1 and at
        most 19. Default: 3.
        RandomForest: The depth of a tree. It must be at least 1 and at most 19. Default: 16.
    shrinkage : float
        AdaBoost: The learning rate. It must be above 0 and at most 2. Default: 0.5.
        FastBDT, Regression, RegressionFastBDT: The learning rate. It must be above 0 and at most 2. Default:
        0.1.
    randRatio : float
        AdaBoost: The share of the rows that each tree learns from. It must be above 0 and at most 1. Default:
        1.
        FastBDT, Regression, RegressionFastBDT: The share of the rows that each tree learns from. It must be
        above 0 and at most 1. Default: 0.5.
        RandomForest: The mean number of times that a tree draws each row. It must be above 0 and at most 1.
        Default: 1.
    min_node_size : float
        AdaBoost: The smallest allowed weight of a node, as a share of the weight of the whole tree. It must be
        at least 0 and below 0.5. Default: 0.025.
        FastBDT, Regression, RegressionFastBDT: The smallest allowed weight of a node, as a share of the weight
        of the whole tree. It must be at least 0 and below 0.5. Default: 0.005.
        RandomForest: The smallest allowed weight of a node, as a share of the weight of the whole tree. It
        must be at least 0 and below 0.5. Default: 0.001.
    variable_fraction : float
        AdaBoost, FastBDT, Regression, RegressionFastBDT: The share of the variables that each split chooses
        from. It must be above 0 and at most 1. Default: 1.
        RandomForest: The share of the variables that each split chooses from. By default, the square root of
        their number. It must be above 0 and at most 1.
    nCutLevels : int
        AdaBoost, FastBDT, Regression, RegressionFastBDT, RandomForest: Each variable has up to 2^N bins; at
        most 65,535 are used. It must be at least 1 and at most 19. Default: 8.
    individualNCutLevels : int | Iterable[int]
        AdaBoost, FastBDT, Regression, RegressionFastBDT, RandomForest: A separate `nCutLevels` for each
        variable, and then for each spectator. It must be at least 1 and at most 19.
    cuts_per_node : int
        AdaBoost, FastBDT, Regression, RegressionFastBDT, RandomForest: Each split tries only N cuts on a
        variable, which can reduce overtraining. By default it tries every bin edge. It must be at least 1.
    exact : bool
        AdaBoost, FastBDT, Regression, RegressionFastBDT: Search all rows for the splits of every tree. By
        default a large training draws a sample for that.
    boost_drawn_only : bool
        AdaBoost: With `randRatio` below 1, measure each tree's error and raise weights only on its own rows,
        as TMVA does.
    backend : Literal["native", "mljs"]
        AdaBoost, RandomForest: What grows the trees: by default our own engine, or the slow ml.js libraries as
        a cross-check.
    preprocessing : Literal["standardise", "gaussianise", "uniform", "decorrelate", "decorrelate_signal", "decorrelate_background", "pca", "pca_signal", "pca_background", "add_linear"] | Iterable[Literal["standardise", "gaussianise", "uniform", "decorrelate", "decorrelate_signal", "decorrelate_background", "pca", "pca_signal", "pca_background", "add_linear"]]
        AdaBoost, FastBDT, Regression, RegressionFastBDT, RandomForest, TMVAClassification, TMVARegression,
        TMVAMulticlass, Fisher, PDF, Trivial, Python: Transformations of the inputs, in this order. They are
        fitted to the training rows and stored in the model.
        MLP, RegressionMLP, FANN: Transformations of the inputs, in this order. They are fitted to the training
        rows and stored in the model. Default: ["gaussianise"].
    effort : Literal["quick", "normal", "thorough"]
        Auto, RegressionAuto: How much work the training does. quick takes about a third of the time of normal,
        and thorough up to four times as long. Default: "normal".
    l2 : float
        FastBDT, Regression, RegressionFastBDT: L2 regularisation, which shrinks leaf values towards 0. Its
        unit is the mean weight of a row. It must be at least 0. Default: 1.
    early_stopping : int
        FastBDT, Regression, RegressionFastBDT: Stop after N trees in a row that do not lower the validation
        loss. 0 switches this off. It must be at least 0. Default: 0.
    validation_fraction : float
        FastBDT, Regression, RegressionFastBDT: The share of the training events that early stopping holds out.
        It must be above 0 and below 1. Default: 0.2.
        MLP, RegressionMLP, FANN: The share of the training events that is set aside to stop early. With 0,
        every epoch is run. It must be at least 0 and below 1. Default: 0.1.
    increasing : str | Iterable[str]
        FastBDT, Regression, RegressionFastBDT: The score may never fall when one of these variables rises.
    decreasing : str | Iterable[str]
        FastBDT, Regression, RegressionFastBDT: The score may never rise when one of these variables rises.
    purityTransformation : bool
        FastBDT, Regression, RegressionFastBDT: Add a copy of each variable in which the bins are sorted by
        their share of signal. Default: False.
    individualPurityTransformation : bool | Iterable[bool]
        FastBDT, Regression, RegressionFastBDT: A separate `purityTransformation` for each variable.
    flatnessLoss : float
        FastBDT: How strongly the efficiency is kept flat in the spectators. A value of 0 or less switches this
        off. Default: -1.
        RegressionFastBDT: Leave this off. It works only for a classifier with two classes. Default: -1.
    sPlot : bool
        FastBDT: For sPlot: a tree draws the i-th signal row and the i-th background row either both or not at
        all. Default: False.
        RegressionFastBDT: Leave this off. It works only for a classifier with two classes. Default: False.
    loss : Literal["squared", "huber"]
        Regression, RegressionFastBDT: The loss to minimise. huber is less sensitive to outliers. Default:
        "squared".
    huber_quantile : float
        Regression, RegressionFastBDT: The Huber loss is quadratic for this share of the residuals, and linear
        for the larger ones. It must be above 0 and below 1. Default: 0.9.
    numberOfBins : int
        RegressionFastBDT: Has no effect: the target is fitted as it is, not in bins. It must be at least 1.
    tmva_config : str
        TMVAClassification, TMVARegression, TMVAMulticlass: The options of TMVA's BDT. A warning names each
        option that mva cannot follow. Default:
        "!H:!V:CreateMVAPdfs:NTrees=400:BoostType=Grad:Shrinkage=0.1:UseBaggedBoost:BaggedSampleFraction=0.5:nCuts=1024:MaxDepth=3:IgnoreNegWeightsInTraining".
    tmva_type : str
        TMVAClassification, TMVARegression, TMVAMulticlass: The type of the TMVA method, which must be BDT.
        Default: "BDT".
    tmva_prepare : str
        TMVAClassification, TMVARegression, TMVAMulticlass: The options of TMVA's data loader. Its split into
        training and test rows is replaced by folds. Default: "SplitMode=random:!V".
    tmva_factory : str
        TMVAClassification, TMVARegression, TMVAMulticlass: The options of TMVA's factory. They are checked,
        but have no effect. Default: "".
    tmva_method : str
        TMVAClassification, TMVARegression, TMVAMulticlass: Has no effect. In basf2 it is the title of the TMVA
        method.
    tmva_working_directory : File
        TMVAClassification, TMVARegression, TMVAMulticlass: Has no effect: only the weightfile is written.
    tmva_transform2probability : bool
        TMVAClassification: Give a probability, in place of the BDT's response from -1 to 1. Default: True.
    tmva_classes : str | Iterable[str]
        TMVAMulticlass: A name for each class. The number of names sets `nClasses`.
    hidden_layers_architecture : str
        MLP, RegressionMLP: The units of each hidden layer, with commas between. A size may be a formula in N,
        the number of variables. Default: "64,32".
        FANN: The units of each hidden layer, with commas between. A size may be a formula in N, the number of
        variables. Default: "3*N".
    activation : Literal["relu", "tanh"]
        MLP, RegressionMLP: The activation of hidden units. Default: "relu".
    missing_flags : bool
        MLP, RegressionMLP, FANN: Give each variable that has missing values a second input, which is 1 where
        the value is missing. Default: True.
    max_epochs : int
        MLP, RegressionMLP: The largest number of epochs, which are passes over the training rows. It must be
        at least 1. Default: 200.
        FANN: The largest number of epochs, which are passes over the training rows. It must be at least 1.
        Default: 10000.
    patience : int
        MLP, RegressionMLP, FANN: Stop after this many epochs in which the validation loss has not fallen. It
        must be at least 1. Default: 10.
    learning_rate : float
        MLP, RegressionMLP, FANN: The step size of Adam. It must be above 0 and at most 1. Default: 0.01.
    batch_size : int
        MLP, RegressionMLP, FANN: Rows for each step: a multiple of 32. It must be at least 32 and at most
        65536. Default: 128.
    weight_decay : float
        MLP, RegressionMLP, FANN: Each step shrinks the parameters by a fraction, which is this number times
        the learning rate. It must be at least 0 and at most 1. Default: 0.1.
    random_seeds : int
        MLP, RegressionMLP: Train from this many random starts and keep the best. It must be at least 1.
        Default: 1.
        FANN: Train from this many random starts and keep the best. It must be at least 1. Default: 3.
    adversary : float
        MLP, RegressionMLP, FANN: How strongly a second network makes the score independent of the spectators
        in each class. Try 10. It must be at least 0 and at most 1000. Default: 0.
    hidden_activiation_function : Literal["FANN_SIGMOID_SYMMETRIC", "FANN_SIGMOID_SYMMETRIC_STEPWISE", "FANN_SIGMOID", "FANN_SIGMOID_STEPWISE", "FANN_ELLIOT_SYMMETRIC", "FANN_ELLIOT", "FANN_LINEAR_PIECE_RECT"]
        FANN: The activation of hidden units. mva uses ReLU for FANN_LINEAR_PIECE_RECT, and tanh for the
        others. Default: "FANN_SIGMOID_SYMMETRIC".
    test_rate : int
        FANN: basf2's name for `patience`. It must be at least 1.
    output_activiation_function : str
        FANN: Has no effect.
    error_function : str
        FANN: Has no effect: the loss is the cross-entropy.
    training_method : str
        FANN: Has no effect: the optimiser is Adam.
    scale_features : bool
        FANN: Has no effect: see `preprocessing`.
    scale_target : bool
        FANN: Has no effect.
    number_of_threads : int
        FANN: Has no effect.
    verbose_mode : bool
        FANN: Has no effect.
    nBins : int
        PDF: The number of bins for each variable. It must be at least 1 and at most 10000. Default: 100.
    binning : Literal["frequency", "equidistant"]
        PDF: Bins of equal weight or of equal width. Default: "frequency".
    mode : Literal["probability"]
        PDF: The kind of score. Default: "probability".
    output : float
        Trivial: The score of every row. Default: 0.5.
    multiple_output : float | Iterable[float]
        Trivial: With more than two classes, the score of each class.
    passthrough : bool
        Trivial: Give the variable itself as the score. Default: False.
    weightfiles : File | Iterable[File]
        Combination: The classifiers to combine. `variables` must cover all of theirs.
    framework : Literal["sklearn", "xgboost", "lightgbm", "custom"]
        Python: The Python library to train with. A steering file can replace its default functions (hooks).
        Default: "sklearn".
    steering_file : File
        Python: A Python file with your own training functions (hooks). The weightfile stores its text.
    config : str | Mapping[str, Any]
        Python: The parameters that get_model receives. Default: "null".
    mini_batch_size : int
        Python: Rows for each call of partial_fit; 0 means all. It must be at least 0. Default: 0.
    nIterations : int
        Python: The number of passes over the rows. With 0, training goes on until partial_fit returns False.
        It must be at least 0. Default: 1.
    training_fraction : float
        Python: The share of the events for partial_fit. The rest go to begin_fit, for validation. It must be
        above 0 and at most 1. Default: 1.
    normalize : bool
        Python: Give each variable mean 0 and standard deviation 1. Default: False.
    """
    return _calls.run("importance", _calls.keywords_of(locals()))


def ntuple(
    datafiles: Data,
    outputfile: File,
    *,
    treename: str | None = None,
    friends: File | Iterable[File] | None = None,
    skip_missing_trees: bool | None = None,
    variables: str | Iterable[str] | None = None,
    cut: str | Iterable[str] | None = None,
    weight_variable: str | float | None = None,
    flatten: bool | None = None,
    event_variables: str | Iterable[str] | None = None,
    maxCandidates: int | None = None,
    rankByHighest: str | None = None,
    rankByLowest: str | None = None,
    numBest: int | None = None,
    sampling: str | Iterable[str] | None = None,
    identifiers: Identifier | Iterable[Identifier] | None = None,
    names: str | Iterable[str] | None = None,
    fold_mode: Literal["event", "average"] | None = None,
    event_variable: str | None = None,
    missing: float | Iterable[float] | None = None,
    localdb: File | None = None,
    experiment: int | None = None,
    run: int | None = None,
    allow_code: bool | None = None,
    definitions: File | Iterable[File] | None = None,
    alias: str | Iterable[str] | Mapping[str, Any] | None = None,
    replace: str | Iterable[str] | Mapping[str, Any] | None = None,
    seed: int | None = None,
    threads: int | None = None,
    batch: Literal["slurm", "htcondor"] | None = None,
    batch_options: str | Iterable[str] | Mapping[str, Any] | None = None,
    batch_transfer: bool | None = None,
    batch_jobs: int | None = None,
    batch_dir: File | None = None,
    dry_run: bool | None = None,
    **unknown: NoReturn,
) -> Result:
    """Skim files, compute variables and flatten lists into a new ntuple.

    Parameters
    ----------
    datafiles : Data
        ROOT, Parquet, CSV, HDF5, NumPy or Arrow files. Globs, @list.txt, URLs and file.root:dir/tree work.
        Tables in memory work too.
    treename : str
        The tree, if a file has several. A pattern joins trees.
    friends : File | Iterable[File]
        Files whose columns are added to those of the inputs, row by row. Give them in the order of the inputs.
    skip_missing_trees : bool
        Skip files that lack the tree, and say how many there were. Default: False.
    outputfile : File
        The new ntuple: .root, .parquet or .csv.
    variables : str | Iterable[str]
        Columns, patterns, collections, expressions or NAME=EXPR; by default, every column.
    cut : str | Iterable[str]
        Keep the rows that pass all these cuts. NAME=EXPR names a line of the cutflow.
    weight_variable : str | float
        The weight for the cutflow, which is written as __weight__; by default, the input's __weight__.
    flatten : bool
        Write a row for each element of the lists. Default: False.
    event_variables : str | Iterable[str]
        Write one row for each event. These are single values, and `variables` become lists over candidates.
    maxCandidates : int
        Write a row for each event, with at most this many candidates; 100 with `event_variables`. It must be
        at least 1.
    rankByHighest : str
        Keep each event's candidate with the highest value.
    rankByLowest : str
        Keep each event's candidate with the lowest value.
    numBest : int
        Keep this many of the ranked candidates in place of one. It must be at least 1.
    sampling : str | Iterable[str]
        Keep every Nth of the rows in which EXPR equals VALUE, with N times the weight. Example: isSignal 0:10.
    identifiers : Identifier | Iterable[Identifier]
        Weightfiles to apply. Their scores are added as columns.
    names : str | Iterable[str]
        A column name for the score of each identifier. By default, as basf2 names it.
    fold_mode : Literal["event", "average"]
        Score an event by the model of its fold, or by the mean of all models. A cut's efficiency depends on
        this. Default: "event".
    event_variable : str
        The column of the event number, if its name is unusual. It groups candidates and picks the fold.
    missing : float | Iterable[float]
        For another program's model: input values that stand for NaN, such as XGBoost's missing=-999.
    localdb : File
        The folder of the local database of models. By default ./weightfiles; basf2's ./localdb is read too.
    experiment : int
        Take the database revision for this experiment. It must be at least 0. Default: 0.
    run : int
        Take the database revision for this run. It must be at least 0. Default: 0.
    allow_code : bool
        Let a weightfile of the Python method run the code that it holds. Default: False.
    definitions : File | Iterable[File]
        YAML files of aliases and collections.
    alias : str | Iterable[str] | Mapping[str, Any]
        Names for expressions or for renamed columns.
    replace : str | Iterable[str] | Mapping[str, Any]
        Replace the values of a column for every cut, expression and model. Example: mass=500.
    seed : int
        The seed of every random draw. Default: 0.
    threads : int
        The number of threads; by default, one for each available CPU. Results do not depend on it. It must be
        at least 1 and at most 256.
    batch : Literal["slurm", "htcondor"]
        Submit a job for each file, fold or trial, wait for the jobs, and merge their results.
    batch_options : str | Iterable[str] | Mapping[str, Any]
        Options of sbatch without their dashes, or commands of a submit file: time=30 mem=2G.
    batch_transfer : bool
        Have HTCondor send the program and the inputs to each job, for nodes that do not see this machine's
        files. Default: False.
    batch_jobs : int
        The largest number of jobs in an array; by default 1000. If there is more work, a job does several
        parts. It must be at least 1.
    batch_dir : File
        The folder for scripts, logs and partial results. By default, the name of the output followed by
        .batch.
    dry_run : bool
        With `batch`, only write the job scripts. Default: False.
    """
    return _calls.run("ntuple", _calls.keywords_of(locals()))


def run(
    analysis: File,
    *,
    outputdir: File,
    style: Literal["atlas", "cms", "belle2", "lhcb", "alice"] | None = None,
    label: str | None = None,
    figures: File | None = None,
    figure_format: Literal["pdf", "svg", "png"] | Iterable[Literal["pdf", "svg", "png"]] | None = None,
    histograms: File | None = None,
    allow_code: bool | None = None,
    threads: int | None = None,
    batch: Literal["slurm", "htcondor"] | None = None,
    batch_options: str | Iterable[str] | Mapping[str, Any] | None = None,
    batch_transfer: bool | None = None,
    batch_jobs: int | None = None,
    batch_dir: File | None = None,
    dry_run: bool | None = None,
    **unknown: NoReturn,
) -> Result:
    """Run a whole analysis from one file: yields, plots, a fit and limits.

    Parameters
    ----------
    analysis : File
        The analysis file, in YAML.
    outputdir : File
        Where the results go. A rerun into the same folder redoes only what has changed.
    style : Literal["atlas", "cms", "belle2", "lhcb", "alice"]
        Draw and label the figures as this experiment does.
    label : str
        The label of every figure, with commas between its parts: "Preliminary, 13 TeV, 139 fb^-1".
    figures : File
        Also write each figure as a file of its own into this folder.
    figure_format : Literal["pdf", "svg", "png"] | Iterable[Literal["pdf", "svg", "png"]]
        The formats of `figures`, by default pdf and svg. None of them needs a browser.
    histograms : File
        Also write the histograms behind the figures to this ROOT file, as TH1D with their squared weights.
    allow_code : bool
        Let a weightfile of the Python method run the code that it holds. Default: False.
    threads : int
        The number of threads; by default, one for each available CPU. Results do not depend on it. It must be
        at least 1 and at most 256.
    batch : Literal["slurm", "htcondor"]
        Submit a job for each file, fold or trial, wait for the jobs, and merge their results.
    batch_options : str | Iterable[str] | Mapping[str, Any]
        Options of sbatch without their dashes, or commands of a submit file: time=30 mem=2G.
    batch_transfer : bool
        Have HTCondor send the program and the inputs to each job, for nodes that do not see this machine's
        files. Default: False.
    batch_jobs : int
        The largest number of jobs in an array; by default 1000. If there is more work, a job does several
        parts. It must be at least 1.
    batch_dir : File
        The folder for scripts, logs and partial results. By default, the name of the output followed by
        .batch.
    dry_run : bool
        With `batch`, only write the job scripts. Default: False.
    """
    return _calls.run("run", _calls.keywords_of(locals()))


def info(
    files: Identifier | Iterable[Identifier],
    *,
    treename: str | None = None,
    friends: File | Iterable[File] | None = None,
    skip_missing_trees: bool | None = None,
    columns: str | Iterable[str] | None = None,
    ranges: bool | None = None,
    localdb: File | None = None,
    experiment: int | None = None,
    run: int | None = None,
    threads: int | None = None,
    **unknown: NoReturn,
) -> Result:
    """Describe data files and weightfiles.

    Parameters
    ----------
    files : Identifier | Iterable[Identifier]
        Data files, weightfiles or names in the local database.
    treename : str
        Describe only this tree.
    friends : File | Iterable[File]
        Files whose columns are added to those of the inputs, row by row. Give them in the order of the inputs.
    skip_missing_trees : bool
        Skip files that lack the tree, and say how many there were. Default: False.
    columns : str | Iterable[str]
        Describe only these columns. Patterns work.
    ranges : bool
        Read every value, and add each column's range and NaN count. Default: False.
    localdb : File
        The folder of the local database of models. By default ./weightfiles; basf2's ./localdb is read too.
    experiment : int
        Take the database revision for this experiment. It must be at least 0. Default: 0.
    run : int
        Take the database revision for this run. It must be at least 0. Default: 0.
    threads : int
        The number of threads; by default, one for each available CPU. Results do not depend on it. It must be
        at least 1 and at most 256.
    """
    return _calls.run("info", _calls.keywords_of(locals()))


def variables(
    search: str | Iterable[str] | None = None,
    *,
    definitions: File | Iterable[File] | None = None,
    alias: str | Iterable[str] | Mapping[str, Any] | None = None,
    replace: str | Iterable[str] | Mapping[str, Any] | None = None,
    **unknown: NoReturn,
) -> Result:
    """List the functions, aliases and collections that expressions can use.

    Parameters
    ----------
    search : str | Iterable[str]
        List only what has one of these words in its name, group or description.
    definitions : File | Iterable[File]
        YAML files of aliases and collections.
    alias : str | Iterable[str] | Mapping[str, Any]
        Names for expressions or for renamed columns.
    replace : str | Iterable[str] | Mapping[str, Any]
        Replace the values of a column for every cut, expression and model. Example: mass=500.
    """
    return _calls.run("variables", _calls.keywords_of(locals()))


def export(
    identifier: Identifier,
    format: Literal["cpp", "onnx", "tmva", "basf2", "mva"],
    outputfile: File,
    *,
    missing: float | Iterable[float] | None = None,
    localdb: File | None = None,
    experiment: int | None = None,
    run: int | None = None,
    **unknown: NoReturn,
) -> Result:
    """Write a model as a C++ header, or for ONNX, TMVA or basf2.

    Parameters
    ----------
    identifier : Identifier
        A weightfile, or a name in the local database.
    format : Literal["cpp", "onnx", "tmva", "basf2", "mva"]
        A C++ header, ONNX, XML for TMVA::Reader, a basf2 FastBDT weightfile, or our own weightfile.
    outputfile : File
        The file to write. A format without folds gets one for each fold, with _fold0, _fold1, ... in the name.
    missing : float | Iterable[float]
        For another program's model: input values that stand for NaN, such as XGBoost's missing=-999.
    localdb : File
        The folder of the local database of models. By default ./weightfiles; basf2's ./localdb is read too.
    experiment : int
        Take the database revision for this experiment. It must be at least 0. Default: 0.
    run : int
        Take the database revision for this run. It must be at least 0. Default: 0.
    """
    return _calls.run("export", _calls.keywords_of(locals()))


def join_folds(
    identifiers: Identifier | Iterable[Identifier],
    *,
    event_variable: str,
    outputfile: File,
    localdb: File | None = None,
    experiment: int | None = None,
    run: int | None = None,
    **unknown: NoReturn,
) -> Result:
    """Join models as the folds of one weightfile, such as odd and even.

    Parameters
    ----------
    identifiers : Identifier | Iterable[Identifier]
        One model for each fold. With two, give the one trained on odd events first: it scores the even events.
    event_variable : str
        The column of the event number that split the training.
    outputfile : File
        The joined weightfile: a .json file, or a name in the local database.
    localdb : File
        The folder of the local database of models. By default ./weightfiles; basf2's ./localdb is read too.
    experiment : int
        Take the database revision for this experiment. It must be at least 0. Default: 0.
    run : int
        Take the database revision for this run. It must be at least 0. Default: 0.
    """
    return _calls.run("join-folds", _calls.keywords_of(locals()))


def extract(
    identifiers: Identifier | Iterable[Identifier],
    directory: File,
    *,
    localdb: File | None = None,
    experiment: int | None = None,
    run: int | None = None,
    **unknown: NoReturn,
) -> Result:
    """Write out the parts of weightfiles.

    Parameters
    ----------
    identifiers : Identifier | Iterable[Identifier]
        Weightfiles, or names in the local database.
    directory : File
        The output folder, in which each weightfile gets a subfolder.
    localdb : File
        The folder of the local database of models. By default ./weightfiles; basf2's ./localdb is read too.
    experiment : int
        Take the database revision for this experiment. It must be at least 0. Default: 0.
    run : int
        Take the database revision for this run. It must be at least 0. Default: 0.
    """
    return _calls.run("extract", _calls.keywords_of(locals()))


def upload(
    identifier: Identifier,
    db_identifier: str,
    *,
    begin_experiment: int | None = None,
    begin_run: int | None = None,
    end_experiment: int | None = None,
    end_run: int | None = None,
    localdb: File | None = None,
    **unknown: NoReturn,
) -> Result:
    """Add a weightfile to the local database.

    Parameters
    ----------
    identifier : Identifier
        The weightfile to store, in any format that mva reads.
    db_identifier : str
        The name in the local database.
    begin_experiment : int
        The first experiment for which the weightfile is valid. It must be at least 0. Default: 0.
    begin_run : int
        The first run of that experiment. It must be at least 0. Default: 0.
    end_experiment : int
        The last experiment; -1 leaves the range open. It must be at least -1. Default: -1.
    end_run : int
        The last run of that experiment; -1 includes all its runs. It must be at least -1. Default: -1.
    localdb : File
        The folder of the local database of models. By default ./weightfiles; basf2's ./localdb is read too.
    """
    return _calls.run("upload", _calls.keywords_of(locals()))


def download(
    db_identifier: str,
    identifier: File,
    *,
    localdb: File | None = None,
    experiment: int | None = None,
    run: int | None = None,
    event: int | None = None,
    **unknown: NoReturn,
) -> Result:
    """Copy a weightfile out of the local database.

    Parameters
    ----------
    identifier : File
        The file to write. A new ending converts the model: .json to mva's format, .xml or .root to basf2's.
    db_identifier : str
        The name in the local database.
    localdb : File
        The folder of the local database of models. By default ./weightfiles; basf2's ./localdb is read too.
    experiment : int
        Take the database revision for this experiment. It must be at least 0. Default: 0.
    run : int
        Take the database revision for this run. It must be at least 0. Default: 0.
    event : int
        Accepted as in basf2. It plays no part in choosing a revision. It must be at least 0.
    """
    return _calls.run("download", _calls.keywords_of(locals()))


def available(
    identifier: File | None = None,
    *,
    localdb: File | None = None,
    experiment: int | None = None,
    run: int | None = None,
    event: int | None = None,
    **unknown: NoReturn,
) -> Result:
    """Check that a weightfile loads, or list the local database.

    Parameters
    ----------
    identifier : File
        The weightfile to try. Without it, the whole database is listed.
    localdb : File
        The folder of the local database of models. By default ./weightfiles; basf2's ./localdb is read too.
    experiment : int
        Take the database revision for this experiment. It must be at least 0. Default: 0.
    run : int
        Take the database revision for this run. It must be at least 0. Default: 0.
    event : int
        Accepted as in basf2. It plays no part in choosing a revision. It must be at least 0.
    """
    return _calls.run("available", _calls.keywords_of(locals()))


def read(
    datafiles: Data,
    variables: str | Iterable[str] | None = None,
    cut: str | Iterable[str] | None = None,
    *,
    treename: str | None = None,
    friends: File | Iterable[File] | None = None,
    skip_missing_trees: bool | None = None,
    weight_variable: str | float | None = None,
    flatten: bool | None = None,
    event_variables: str | Iterable[str] | None = None,
    maxCandidates: int | None = None,
    rankByHighest: str | None = None,
    rankByLowest: str | None = None,
    numBest: int | None = None,
    sampling: str | Iterable[str] | None = None,
    identifiers: Identifier | Iterable[Identifier] | None = None,
    names: str | Iterable[str] | None = None,
    fold_mode: Literal["event", "average"] | None = None,
    event_variable: str | None = None,
    missing: float | Iterable[float] | None = None,
    localdb: File | None = None,
    experiment: int | None = None,
    run: int | None = None,
    allow_code: bool | None = None,
    definitions: File | Iterable[File] | None = None,
    alias: str | Iterable[str] | Mapping[str, Any] | None = None,
    replace: str | Iterable[str] | Mapping[str, Any] | None = None,
    seed: int | None = None,
    threads: int | None = None,
    library: Literal["pandas", "polars", "awkward", "numpy"] | None = None,
    **unknown: NoReturn,
) -> Any:
    """Read files into a DataFrame. It holds the rows that `ntuple` would write.

    Parameters
    ----------
    datafiles : Data
        ROOT, Parquet, CSV, HDF5, NumPy or Arrow files. Globs, @list.txt, URLs and file.root:dir/tree work.
        Tables in memory work too.
    treename : str
        The tree, if a file has several. A pattern joins trees.
    friends : File | Iterable[File]
        Files whose columns are added to those of the inputs, row by row. Give them in the order of the inputs.
    skip_missing_trees : bool
        Skip files that lack the tree, and say how many there were. Default: False.
    variables : str | Iterable[str]
        Columns, patterns, collections, expressions or NAME=EXPR; by default, every column.
    cut : str | Iterable[str]
        Keep the rows that pass all these cuts. NAME=EXPR names a line of the cutflow.
    weight_variable : str | float
        The weight for the cutflow, which is written as __weight__; by default, the input's __weight__.
    flatten : bool
        Write a row for each element of the lists. Default: False.
    event_variables : str | Iterable[str]
        Write one row for each event. These are single values, and `variables` become lists over candidates.
    maxCandidates : int
        Write a row for each event, with at most this many candidates; 100 with `event_variables`. It must be
        at least 1.
    rankByHighest : str
        Keep each event's candidate with the highest value.
    rankByLowest : str
        Keep each event's candidate with the lowest value.
    numBest : int
        Keep this many of the ranked candidates in place of one. It must be at least 1.
    sampling : str | Iterable[str]
        Keep every Nth of the rows in which EXPR equals VALUE, with N times the weight. Example: isSignal 0:10.
    identifiers : Identifier | Iterable[Identifier]
        Weightfiles to apply. Their scores are added as columns.
    names : str | Iterable[str]
        A column name for the score of each identifier. By default, as basf2 names it.
    fold_mode : Literal["event", "average"]
        Score an event by the model of its fold, or by the mean of all models. A cut's efficiency depends on
        this. Default: "event".
    event_variable : str
        The column of the event number, if its name is unusual. It groups candidates and picks the fold.
    missing : float | Iterable[float]
        For another program's model: input values that stand for NaN, such as XGBoost's missing=-999.
    localdb : File
        The folder of the local database of models. By default ./weightfiles; basf2's ./localdb is read too.
    experiment : int
        Take the database revision for this experiment. It must be at least 0. Default: 0.
    run : int
        Take the database revision for this run. It must be at least 0. Default: 0.
    allow_code : bool
        Let a weightfile of the Python method run the code that it holds. Default: False.
    definitions : File | Iterable[File]
        YAML files of aliases and collections.
    alias : str | Iterable[str] | Mapping[str, Any]
        Names for expressions or for renamed columns.
    replace : str | Iterable[str] | Mapping[str, Any]
        Replace the values of a column for every cut, expression and model. Example: mass=500.
    seed : int
        The seed of every random draw. Default: 0.
    threads : int
        The number of threads; by default, one for each available CPU. Results do not depend on it. It must be
        at least 1 and at most 256.
    library : Literal["pandas", "polars", "awkward", "numpy"]
        The kind of table to return. With numpy, it is a dict of arrays. Default: "pandas".
    """
    return _calls.read_frame(_calls.keywords_of(locals()))


ESTIMATOR_PARAMETERS = """\
    Parameters
    ----------
    method : Literal["AdaBoost", "Auto", "RegressionAuto", "FastBDT", "Regression", "RegressionFastBDT", "RandomForest", "TMVAClassification", "TMVARegression", "TMVAMulticlass", "MLP", "RegressionMLP", "FANN", "Fisher", "PDF", "Trivial", "Combination", "Python"]
        The method to train.
    variables : str | Iterable[str]
        The inputs: columns, patterns such as m_*, or expressions. By default, every column of X.
    folds : int
        The number of folds, if `fit` is given event numbers. By default 2. It must be at least 1 and at most
        255.
    fold_mode : Literal["event", "average"]
        Score an event by the model of its fold, or by the mean of all models. A cut's efficiency depends on
        this. Default: "event".
    signal_class : str | float
        The label of signal. By default, the larger of two.
    nClasses : int
        The number of classes. Only files need it, if it is above 2. It must be at least 2 and at most 256.
    treename : str
        The tree, if a file has several. A pattern joins trees.
    friends : File | Iterable[File]
        Files whose columns are added to those of the inputs, row by row. Give them in the order of the inputs.
    skip_missing_trees : bool
        Skip files that lack the tree, and say how many there were. Default: False.
    spectators : str | Iterable[str]
        Variables that are not inputs, but against which the score is checked, such as a mass.
    target_variable : str
        The variable to predict. By default isSignal, or else the column Signal that merge-mc writes.
    weight_variable : str
        The weight of a row; '' for none. Default: "__weight__".
    cut : str
        Use only the rows that pass this cut.
    max_events : int
        Use only the first N rows that pass the cut; 0 uses all. It must be at least 0. Default: 0.
    missing : float | Iterable[float]
        Input values that stand for NaN, such as -999.
    event_variable : str
        The column of the event number, if its name is unusual. __hash__ computes the fold from the inputs
        instead.
    balance : bool
        Give all classes the same total weight in training. Default: True.
    signal_fraction : float
        The share of signal that a probability assumes. By default, the share in the training sample. It must
        be above 0 and below 1.
    class_fractions : float | Iterable[float]
        With `nClasses` above 2, the assumed shares of the classes, such as 1 1 1. By default, those in the
        sample. It must be above 0.
    negative_weights : Literal["inverse", "signed", "ignore", "absolute"]
        How the training treats negative weights. By default inverse for AdaBoost, and otherwise signed.
    definitions : File | Iterable[File]
        YAML files of aliases and collections.
    alias : str | Iterable[str] | Mapping[str, Any]
        Names for expressions or for renamed columns.
    replace : str | Iterable[str] | Mapping[str, Any]
        Replace the values of a column for every cut, expression and model. Example: mass=500.
    allow_code : bool
        Let a weightfile of the Python method run the code that it holds. Default: False.
    seed : int
        The seed of every random draw. Default: 0.
    threads : int
        The number of threads; by default, one for each available CPU. Results do not depend on it. It must be
        at least 1 and at most 256.
    localdb : File
        The folder of the local database of models. By default ./weightfiles; basf2's ./localdb is read too.
    nTrees : int
        AdaBoost, FastBDT, Regression, RegressionFastBDT, RandomForest: The number of trees. It must be at
        least 1. Default: 200.
    nLevels : int
        AdaBoost, FastBDT, Regression, RegressionFastBDT: The depth of a tree. It must be at least 1 and at
        most 19. Default: 3.
        RandomForest: The depth of a tree. It must be at least 1 and at most 19. Default: 16.
    shrinkage : float
        AdaBoost: The learning rate. It must be above 0 and at most 2. Default: 0.5.
        FastBDT, Regression, RegressionFastBDT: The learning rate. It must be above 0 and at most 2. Default:
        0.1.
    randRatio : float
        AdaBoost: The share of the rows that each tree learns from. It must be above 0 and at most 1. Default:
        1.
        FastBDT, Regression, RegressionFastBDT: The share of the rows that each tree learns from. It must be
        above 0 and at most 1. Default: 0.5.
        RandomForest: The mean number of times that a tree draws each row. It must be above 0 and at most 1.
        Default: 1.
    min_node_size : float
        AdaBoost: The smallest allowed weight of a node, as a share of the weight of the whole tree. It must be
        at least 0 and below 0.5. Default: 0.025.
        FastBDT, Regression, RegressionFastBDT: The smallest allowed weight of a node, as a share of the weight
        of the whole tree. It must be at least 0 and below 0.5. Default: 0.005.
        RandomForest: The smallest allowed weight of a node, as a share of the weight of the whole tree. It
        must be at least 0 and below 0.5. Default: 0.001.
    variable_fraction : float
        AdaBoost, FastBDT, Regression, RegressionFastBDT: The share of the variables that each split chooses
        from. It must be above 0 and at most 1. Default: 1.
        RandomForest: The share of the variables that each split chooses from. By default, the square root of
        their number. It must be above 0 and at most 1.
    nCutLevels : int
        AdaBoost, FastBDT, Regression, RegressionFastBDT, RandomForest: Each variable has up to 2^N bins; at
        most 65,535 are used. It must be at least 1 and at most 19. Default: 8.
    individualNCutLevels : int | Iterable[int]
        AdaBoost, FastBDT, Regression, RegressionFastBDT, RandomForest: A separate `nCutLevels` for each
        variable, and then for each spectator. It must be at least 1 and at most 19.
    cuts_per_node : int
        AdaBoost, FastBDT, Regression, RegressionFastBDT, RandomForest: Each split tries only N cuts on a
        variable, which can reduce overtraining. By default it tries every bin edge. It must be at least 1.
    exact : bool
        AdaBoost, FastBDT, Regression, RegressionFastBDT: Search all rows for the splits of every tree. By
        default a large training draws a sample for that.
    boost_drawn_only : bool
        AdaBoost: With `randRatio` below 1, measure each tree's error and raise weights only on its own rows,
        as TMVA does.
    backend : Literal["native", "mljs"]
        AdaBoost, RandomForest: What grows the trees: by default our own engine, or the slow ml.js libraries as
        a cross-check.
    preprocessing : Literal["standardise", "gaussianise", "uniform", "decorrelate", "decorrelate_signal", "decorrelate_background", "pca", "pca_signal", "pca_background", "add_linear"] | Iterable[Literal["standardise", "gaussianise", "uniform", "decorrelate", "decorrelate_signal", "decorrelate_background", "pca", "pca_signal", "pca_background", "add_linear"]]
        AdaBoost, FastBDT, Regression, RegressionFastBDT, RandomForest, TMVAClassification, TMVARegression,
        TMVAMulticlass, Fisher, PDF, Trivial, Python: Transformations of the inputs, in this order. They are
        fitted to the training rows and stored in the model.
        MLP, RegressionMLP, FANN: Transformations of the inputs, in this order. They are fitted to the training
        rows and stored in the model. Default: ["gaussianise"].
    effort : Literal["quick", "normal", "thorough"]
        Auto, RegressionAuto: How much work the training does. quick takes about a third of the time of normal,
        and thorough up to four times as long. Default: "normal".
    l2 : float
        FastBDT, Regression, RegressionFastBDT: L2 regularisation, which shrinks leaf values towards 0. Its
        unit is the mean weight of a row. It must be at least 0. Default: 1.
    early_stopping : int
        FastBDT, Regression, RegressionFastBDT: Stop after N trees in a row that do not lower the validation
        loss. 0 switches this off. It must be at least 0. Default: 0.
    validation_fraction : float
        FastBDT, Regression, RegressionFastBDT: The share of the training events that early stopping holds out.
        It must be above 0 and below 1. Default: 0.2.
        MLP, RegressionMLP, FANN: The share of the training events that is set aside to stop early. With 0,
        every epoch is run. It must be at least 0 and below 1. Default: 0.1.
    increasing : str | Iterable[str]
        FastBDT, Regression, RegressionFastBDT: The score may never fall when one of these variables rises.
    decreasing : str | Iterable[str]
        FastBDT, Regression, RegressionFastBDT: The score may never rise when one of these variables rises.
    purityTransformation : bool
        FastBDT, Regression, RegressionFastBDT: Add a copy of each variable in which the bins are sorted by
        their share of signal. Default: False.
    individualPurityTransformation : bool | Iterable[bool]
        FastBDT, Regression, RegressionFastBDT: A separate `purityTransformation` for each variable.
    flatnessLoss : float
        FastBDT: How strongly the efficiency is kept flat in the spectators. A value of 0 or less switches this
        off. Default: -1.
        RegressionFastBDT: Leave this off. It works only for a classifier with two classes. Default: -1.
    sPlot : bool
        FastBDT: For sPlot: a tree draws the i-th signal row and the i-th background row either both or not at
        all. Default: False.
        RegressionFastBDT: Leave this off. It works only for a classifier with two classes. Default: False.
    loss : Literal["squared", "huber"]
        Regression, RegressionFastBDT: The loss to minimise. huber is less sensitive to outliers. Default:
        "squared".
    huber_quantile : float
        Regression, RegressionFastBDT: The Huber loss is quadratic for this share of the residuals, and linear
        for the larger ones. It must be above 0 and below 1. Default: 0.9.
    numberOfBins : int
        RegressionFastBDT: Has no effect: the target is fitted as it is, not in bins. It must be at least 1.
    tmva_config : str
        TMVAClassification, TMVARegression, TMVAMulticlass: The options of TMVA's BDT. A warning names each
        option that mva cannot follow. Default:
        "!H:!V:CreateMVAPdfs:NTrees=400:BoostType=Grad:Shrinkage=0.1:UseBaggedBoost:BaggedSampleFraction=0.5:nCuts=1024:MaxDepth=3:IgnoreNegWeightsInTraining".
    tmva_type : str
        TMVAClassification, TMVARegression, TMVAMulticlass: The type of the TMVA method, which must be BDT.
        Default: "BDT".
    tmva_prepare : str
        TMVAClassification, TMVARegression, TMVAMulticlass: The options of TMVA's data loader. Its split into
        training and test rows is replaced by folds. Default: "SplitMode=random:!V".
    tmva_factory : str
        TMVAClassification, TMVARegression, TMVAMulticlass: The options of TMVA's factory. They are checked,
        but have no effect. Default: "".
    tmva_method : str
        TMVAClassification, TMVARegression, TMVAMulticlass: Has no effect. In basf2 it is the title of the TMVA
        method.
    tmva_working_directory : File
        TMVAClassification, TMVARegression, TMVAMulticlass: Has no effect: only the weightfile is written.
    tmva_transform2probability : bool
        TMVAClassification: Give a probability, in place of the BDT's response from -1 to 1. Default: True.
    tmva_classes : str | Iterable[str]
        TMVAMulticlass: A name for each class. The number of names sets `nClasses`.
    hidden_layers_architecture : str
        MLP, RegressionMLP: The units of each hidden layer, with commas between. A size may be a formula in N,
        the number of variables. Default: "64,32".
        FANN: The units of each hidden layer, with commas between. A size may be a formula in N, the number of
        variables. Default: "3*N".
    activation : Literal["relu", "tanh"]
        MLP, RegressionMLP: The activation of hidden units. Default: "relu".
    missing_flags : bool
        MLP, RegressionMLP, FANN: Give each variable that has missing values a second input, which is 1 where
        the value is missing. Default: True.
    max_epochs : int
        MLP, RegressionMLP: The largest number of epochs, which are passes over the training rows. It must be
        at least 1. Default: 200.
        FANN: The largest number of epochs, which are passes over the training rows. It must be at least 1.
        Default: 10000.
    patience : int
        MLP, RegressionMLP, FANN: Stop after this many epochs in which the validation loss has not fallen. It
        must be at least 1. Default: 10.
    learning_rate : float
        MLP, RegressionMLP, FANN: The step size of Adam. It must be above 0 and at most 1. Default: 0.01.
    batch_size : int
        MLP, RegressionMLP, FANN: Rows for each step: a multiple of 32. It must be at least 32 and at most
        65536. Default: 128.
    weight_decay : float
        MLP, RegressionMLP, FANN: Each step shrinks the parameters by a fraction, which is this number times
        the learning rate. It must be at least 0 and at most 1. Default: 0.1.
    random_seeds : int
        MLP, RegressionMLP: Train from this many random starts and keep the best. It must be at least 1.
        Default: 1.
        FANN: Train from this many random starts and keep the best. It must be at least 1. Default: 3.
    adversary : float
        MLP, RegressionMLP, FANN: How strongly a second network makes the score independent of the spectators
        in each class. Try 10. It must be at least 0 and at most 1000. Default: 0.
    hidden_activiation_function : Literal["FANN_SIGMOID_SYMMETRIC", "FANN_SIGMOID_SYMMETRIC_STEPWISE", "FANN_SIGMOID", "FANN_SIGMOID_STEPWISE", "FANN_ELLIOT_SYMMETRIC", "FANN_ELLIOT", "FANN_LINEAR_PIECE_RECT"]
        FANN: The activation of hidden units. mva uses ReLU for FANN_LINEAR_PIECE_RECT, and tanh for the
        others. Default: "FANN_SIGMOID_SYMMETRIC".
    test_rate : int
        FANN: basf2's name for `patience`. It must be at least 1.
    output_activiation_function : str
        FANN: Has no effect.
    error_function : str
        FANN: Has no effect: the loss is the cross-entropy.
    training_method : str
        FANN: Has no effect: the optimiser is Adam.
    scale_features : bool
        FANN: Has no effect: see `preprocessing`.
    scale_target : bool
        FANN: Has no effect.
    number_of_threads : int
        FANN: Has no effect.
    verbose_mode : bool
        FANN: Has no effect.
    nBins : int
        PDF: The number of bins for each variable. It must be at least 1 and at most 10000. Default: 100.
    binning : Literal["frequency", "equidistant"]
        PDF: Bins of equal weight or of equal width. Default: "frequency".
    mode : Literal["probability"]
        PDF: The kind of score. Default: "probability".
    output : float
        Trivial: The score of every row. Default: 0.5.
    multiple_output : float | Iterable[float]
        Trivial: With more than two classes, the score of each class.
    passthrough : bool
        Trivial: Give the variable itself as the score. Default: False.
    weightfiles : File | Iterable[File]
        Combination: The classifiers to combine. `variables` must cover all of theirs.
    framework : Literal["sklearn", "xgboost", "lightgbm", "custom"]
        Python: The Python library to train with. A steering file can replace its default functions (hooks).
        Default: "sklearn".
    steering_file : File
        Python: A Python file with your own training functions (hooks). The weightfile stores its text.
    config : str | Mapping[str, Any]
        Python: The parameters that get_model receives. Default: "null".
    mini_batch_size : int
        Python: Rows for each call of partial_fit; 0 means all. It must be at least 0. Default: 0.
    nIterations : int
        Python: The number of passes over the rows. With 0, training goes on until partial_fit returns False.
        It must be at least 0. Default: 1.
    training_fraction : float
        Python: The share of the events for partial_fit. The rest go to begin_fit, for validation. It must be
        above 0 and at most 1. Default: 1.
    normalize : bool
        Python: Give each variable mean 0 and standard deviation 1. Default: False.
"""


class TrainingParameters(Parameters):
    @explains_unknown_keywords
    def __init__(
        self,
        method: Literal["AdaBoost", "Auto", "RegressionAuto", "FastBDT", "Regression", "RegressionFastBDT", "RandomForest", "TMVAClassification", "TMVARegression", "TMVAMulticlass", "MLP", "RegressionMLP", "FANN", "Fisher", "PDF", "Trivial", "Combination", "Python"] | None = None,
        *,
        variables: str | Iterable[str] | None = None,
        folds: int | None = None,
        fold_mode: Literal["event", "average"] | None = None,
        signal_class: str | float | None = None,
        nClasses: int | None = None,
        treename: str | None = None,
        friends: File | Iterable[File] | None = None,
        skip_missing_trees: bool | None = None,
        spectators: str | Iterable[str] | None = None,
        target_variable: str | None = None,
        weight_variable: str | None = None,
        cut: str | None = None,
        max_events: int | None = None,
        missing: float | Iterable[float] | None = None,
        event_variable: str | None = None,
        balance: bool | None = None,
        signal_fraction: float | None = None,
        class_fractions: float | Iterable[float] | None = None,
        negative_weights: Literal["inverse", "signed", "ignore", "absolute"] | None = None,
        definitions: File | Iterable[File] | None = None,
        alias: str | Iterable[str] | Mapping[str, Any] | None = None,
        replace: str | Iterable[str] | Mapping[str, Any] | None = None,
        allow_code: bool | None = None,
        seed: int | None = None,
        threads: int | None = None,
        localdb: File | None = None,
        nTrees: int | None = None,
        nLevels: int | None = None,
        shrinkage: float | None = None,
        randRatio: float | None = None,
        min_node_size: float | None = None,
        variable_fraction: float | None = None,
        nCutLevels: int | None = None,
        individualNCutLevels: int | Iterable[int] | None = None,
        cuts_per_node: int | None = None,
        exact: bool | None = None,
        boost_drawn_only: bool | None = None,
        backend: Literal["native", "mljs"] | None = None,
        preprocessing: Literal["standardise", "gaussianise", "uniform", "decorrelate", "decorrelate_signal", "decorrelate_background", "pca", "pca_signal", "pca_background", "add_linear"] | Iterable[Literal["standardise", "gaussianise", "uniform", "decorrelate", "decorrelate_signal", "decorrelate_background", "pca", "pca_signal", "pca_background", "add_linear"]] | None = None,
        effort: Literal["quick", "normal", "thorough"] | None = None,
        l2: float | None = None,
        early_stopping: int | None = None,
        validation_fraction: float | None = None,
        increasing: str | Iterable[str] | None = None,
        decreasing: str | Iterable[str] | None = None,
        purityTransformation: bool | None = None,
        individualPurityTransformation: bool | Iterable[bool] | None = None,
        flatnessLoss: float | None = None,
        sPlot: bool | None = None,
        loss: Literal["squared", "huber"] | None = None,
        huber_quantile: float | None = None,
        numberOfBins: int | None = None,
        tmva_config: str | None = None,
        tmva_type: str | None = None,
        tmva_prepare: str | None = None,
        tmva_factory: str | None = None,
        tmva_method: str | None = None,
        tmva_working_directory: File | None = None,
        tmva_transform2probability: bool | None = None,
        tmva_classes: str | Iterable[str] | None = None,
        hidden_layers_architecture: str | None = None,
        activation: Literal["relu", "tanh"] | None = None,
        missing_flags: bool | None = None,
        max_epochs: int | None = None,
        patience: int | None = None,
        learning_rate: float | None = None,
        batch_size: int | None = None,
        weight_decay: float | None = None,
        random_seeds: int | None = None,
        adversary: float | None = None,
        hidden_activiation_function: Literal["FANN_SIGMOID_SYMMETRIC", "FANN_SIGMOID_SYMMETRIC_STEPWISE", "FANN_SIGMOID", "FANN_SIGMOID_STEPWISE", "FANN_ELLIOT_SYMMETRIC", "FANN_ELLIOT", "FANN_LINEAR_PIECE_RECT"] | None = None,
        test_rate: int | None = None,
        output_activiation_function: str | None = None,
        error_function: str | None = None,
        training_method: str | None = None,
        scale_features: bool | None = None,
        scale_target: bool | None = None,
        number_of_threads: int | None = None,
        verbose_mode: bool | None = None,
        nBins: int | None = None,
        binning: Literal["frequency", "equidistant"] | None = None,
        mode: Literal["probability"] | None = None,
        output: float | None = None,
        multiple_output: float | Iterable[float] | None = None,
        passthrough: bool | None = None,
        weightfiles: File | Iterable[File] | None = None,
        framework: Literal["sklearn", "xgboost", "lightgbm", "custom"] | None = None,
        steering_file: File | None = None,
        config: str | Mapping[str, Any] | None = None,
        mini_batch_size: int | None = None,
        nIterations: int | None = None,
        training_fraction: float | None = None,
        normalize: bool | None = None,
    ) -> None:
        self.method = method
        self.variables = variables
        self.folds = folds
        self.fold_mode = fold_mode
        self.signal_class = signal_class
        self.nClasses = nClasses
        self.treename = treename
        self.friends = friends
        self.skip_missing_trees = skip_missing_trees
        self.spectators = spectators
        self.target_variable = target_variable
        self.weight_variable = weight_variable
        self.cut = cut
        self.max_events = max_events
        self.missing = missing
        self.event_variable = event_variable
        self.balance = balance
        self.signal_fraction = signal_fraction
        self.class_fractions = class_fractions
        self.negative_weights = negative_weights
        self.definitions = definitions
        self.alias = alias
        self.replace = replace
        self.allow_code = allow_code
        self.seed = seed
        self.threads = threads
        self.localdb = localdb
        self.nTrees = nTrees
        self.nLevels = nLevels
        self.shrinkage = shrinkage
        self.randRatio = randRatio
        self.min_node_size = min_node_size
        self.variable_fraction = variable_fraction
        self.nCutLevels = nCutLevels
        self.individualNCutLevels = individualNCutLevels
        self.cuts_per_node = cuts_per_node
        self.exact = exact
        self.boost_drawn_only = boost_drawn_only
        self.backend = backend
        self.preprocessing = preprocessing
        self.effort = effort
        self.l2 = l2
        self.early_stopping = early_stopping
        self.validation_fraction = validation_fraction
        self.increasing = increasing
        self.decreasing = decreasing
        self.purityTransformation = purityTransformation
        self.individualPurityTransformation = individualPurityTransformation
        self.flatnessLoss = flatnessLoss
        self.sPlot = sPlot
        self.loss = loss
        self.huber_quantile = huber_quantile
        self.numberOfBins = numberOfBins
        self.tmva_config = tmva_config
        self.tmva_type = tmva_type
        self.tmva_prepare = tmva_prepare
        self.tmva_factory = tmva_factory
        self.tmva_method = tmva_method
        self.tmva_working_directory = tmva_working_directory
        self.tmva_transform2probability = tmva_transform2probability
        self.tmva_classes = tmva_classes
        self.hidden_layers_architecture = hidden_layers_architecture
        self.activation = activation
        self.missing_flags = missing_flags
        self.max_epochs = max_epochs
        self.patience = patience
        self.learning_rate = learning_rate
        self.batch_size = batch_size
        self.weight_decay = weight_decay
        self.random_seeds = random_seeds
        self.adversary = adversary
        self.hidden_activiation_function = hidden_activiation_function
        self.test_rate = test_rate
        self.output_activiation_function = output_activiation_function
        self.error_function = error_function
        self.training_method = training_method
        self.scale_features = scale_features
        self.scale_target = scale_target
        self.number_of_threads = number_of_threads
        self.verbose_mode = verbose_mode
        self.nBins = nBins
        self.binning = binning
        self.mode = mode
        self.output = output
        self.multiple_output = multiple_output
        self.passthrough = passthrough
        self.weightfiles = weightfiles
        self.framework = framework
        self.steering_file = steering_file
        self.config = config
        self.mini_batch_size = mini_batch_size
        self.nIterations = nIterations
        self.training_fraction = training_fraction
        self.normalize = normalize
