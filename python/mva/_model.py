"""What `Classifier` and `Regressor` share: training, scoring and saving."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from ._arguments import EVENT, ROLE_OPTIONS, names_files, scoring_table, training_options
from ._calls import Data, File, Result, Weightfile, request, request_columns
from ._columns import Array, Column, is_awkward
from ._generated import REGRESSION_METHODS, TrainingParameters
from ._messages import MvaError
from ._parameters import sklearn_exception
from ._tables import Table, as_table
from ._training_rows import TrainingRows

Self = TypeVar("Self", bound="Model")


class Model(TrainingParameters):
    n_features_in_: int
    feature_names_in_: Array
    result_: Result
    """What the teacher reports: the counts of each fold, the out-of-fold figure and the ranking."""

    _estimator_type: str
    _TARGET_NAME: str
    _training_rows: TrainingRows | None = None

    def fit(self: Self, X: Data, y: Any = None, sample_weight: Any = None, event: Any = None) -> Self:
        """Train, and return the estimator.

        Parameters
        ----------
        X : table, matrix or file names
            Every column is an input, unless the parameter `variables` chooses them. NaN is a missing value.
        y : array or str
            The target, or the name of its column. Rows in which it is missing are left out.
        sample_weight : array or str, optional
            The weight of each row. It may be negative. Zero leaves the row out, and the overall scale plays no part.
        event : array or str, optional
            The event number of each row. With it, a model is trained for each fold. Without it, there is one model.
        """
        for name in [name for name in vars(self) if name.endswith("_") or name in ("_trained", "_training_rows")]:
            delattr(self, name)
        given = {name: getattr(self, name) for name in TrainingParameters._names if name != "fold_mode"}
        options = {name: value for name, value in given.items() if value is not None}
        options["method"] = self._method_name()
        if (options["method"].lower() in map(str.lower, REGRESSION_METHODS)) != (self._estimator_type == "regressor"):
            raise MvaError(
                f"{type(self).__name__} cannot use the method {options['method']}. "
                f"The methods of Regressor are {', '.join(REGRESSION_METHODS)}, and all others are those of Classifier."
            )
        if event is None and "event_variable" not in options:
            options.setdefault("folds", 1)
        roles = {"y": y, "sample_weight": sample_weight, "event": event}
        options = training_options(X, roles, options, self._TARGET_NAME)
        labels = self._prepare_target(options)

        reply, _ = request("fit", options)
        # Any code in the model has just been run to train it, so scoring needs no further consent.
        weightfile = Weightfile(reply["text"], options["method"], allow_code=True)
        self._adopt(weightfile, has_names=getattr(options["datafiles"], "is_named", True), labels=labels)
        self.result_ = Result(reply["summary"])
        if isinstance(options["datafiles"], Table):
            self._training_rows = TrainingRows(options["datafiles"].columns, self._stored, self._roles().values())
        return self

    def score_events(self, X: Data, event: Any = None, **options: Any) -> Any:
        """The scores that `mva expert` gives: each row by the model of its fold, which has not seen it.

        Parameters
        ----------
        X : table, matrix or file names
            The inputs are found by their names. Other columns do no harm.
        event : array or str, optional
            The event number of each row. A model with folds needs it, unless X has that column.
        **options
            Options of `mva.expert` that say how to score, such as `fold_mode`, `alias`, `replace` and `treename`.

        Returns
        -------
        A float32 array with a score for each row, or a row of scores if there are more than two classes.
        Where the inputs are lists, each row has a list of scores.
        """
        return _like(X, self._apply("score", X, event, options))

    def contributions(self, X: Data, event: Any = None, **options: Any) -> Any:
        """The SHAP values of each row: one for each input, and then the bias. They add up to the raw score.

        The arguments are those of `score_events`. The shape is (rows, inputs + 1), or (rows, classes, inputs + 1) if
        there are more than two classes.
        """
        if names_files(X):
            raise MvaError("For files, use mva.expert(..., contributions=True), or read them first with mva.read.")
        found = self._apply("contributions", X, event, options)
        if self._stored["task"] == "multiclass":
            found.values = found.values.reshape(len(found.values), len(self._stored["target"]["classes"]), -1)
        return _like(X, found)

    def save(self, identifier: File, localdb: File | None = None) -> str:
        """Write the weightfile, as the teacher does for this identifier, and return the path of the file."""
        path: str = request("save", {"model": self, "identifier": identifier, "localdb": localdb})[0]
        return path

    @property
    def feature_importances_(self) -> Array:
        """The share of each input, in their order. The shares add up to 1."""
        self._weightfile()
        if "importance" not in self._stored:
            raise AttributeError(f"{self._stored['method']} does not rank its inputs. Use mva.importance.")
        return np.array(self._stored["importance"], dtype=float)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_trained")

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import InputTags, Tags, TargetTags

        return Tags(estimator_type=None, target_tags=TargetTags(required=True), input_tags=InputTags(allow_nan=True))

    def _weightfile(self) -> Weightfile:
        if not self.__sklearn_is_fitted__():
            error = sklearn_exception("NotFittedError", _NotFittedError)
            raise error(f"This {type(self).__name__} is not fitted yet. Call fit first.")
        return self._trained

    def _prepare_target(self, options: dict[str, Any]) -> Array | None:
        """Add the options that follow from the target, and return its labels if it has any."""
        return None

    def _adopt(self, weightfile: Weightfile, has_names: bool, labels: Array | None = None) -> None:
        stored = json.loads(weightfile.content)
        self._stored: dict[str, Any] = {**stored, "folds": len(stored["folds"]), "training": None}
        self._trained = weightfile
        self.n_features_in_ = len(stored["variables"])
        if has_names:
            self.feature_names_in_ = np.array(stored["variables"], dtype=object)

    def _roles(self) -> dict[str, str]:
        """The columns that the weightfile names besides the inputs, by the option that replaces each."""
        names = {option: self._stored.get(option) for option in ROLE_OPTIONS.values()}
        names["target_variable"] = self._stored.get("target", {}).get("variable")
        return {option: name for option, name in names.items() if name}

    def _check_table(self, data: Data, options: Mapping[str, Any], roles: tuple[str, ...]) -> None:
        """Warn if an input, or the column of one of these roles, differs from what `fit` was given for its rows."""
        if self._training_rows is None:
            return
        columns = dict(as_table(data).columns)
        read = []
        for option, name in self._roles().items():
            chosen = options.get(option) or name
            if option == "event_variable":
                # Under any name, other event numbers put the rows into other folds.
                if chosen in columns and self._stored["folds"] > 1 and options.get("fold_mode") != "average":
                    columns[name] = columns[chosen]
                    read.append(name)
            elif option in roles and options.get(option) in (None, name):
                read.append(name)
        self._training_rows.check(columns, read)

    def _apply(self, call: str, X: Data, event: Any, given: dict[str, Any], may_vary: bool = False) -> Column:
        """If the call has several outputs, the values have a column for each.

        `may_vary` allows changed values in a table of the inputs alone, which scikit-learn's inspection tools pass.
        """
        self._weightfile()
        options: dict[str, Any] = {"fold_mode": self.fold_mode, "threads": self.threads}
        if self.replace:
            options.update(replace=self.replace, alias=self.alias, definitions=self.definitions)
        if event is not None:
            options["event_variable"] = event if isinstance(event, str) else EVENT
        options.update(given)
        try:
            if names_files(X):
                outputs = self._score_files(X, event, options)
            else:
                outputs = self._apply_to_table(call, X, event, options, may_vary)
        except MvaError as error:
            if "has no event number" not in str(error):
                raise
            raise MvaError(
                f"{error}\nIn Python, pass the event numbers, or the name of their column, as event=. "
                "A search or a cross-validation makes its own folds, so give the estimator folds=1 there."
            ) from None
        values = outputs[0].values if len(outputs) == 1 else np.stack([each.values for each in outputs], axis=1)
        return Column(values, outputs[0].levels)

    def _score_files(self, files: Data, event: Any, options: dict[str, Any]) -> list[Column]:
        if event is not None and not isinstance(event, str):
            raise MvaError("X names files, so event must be the name of a column.")
        asked = {"datafiles": files, "variables": [], "identifiers": [self], "names": ["__score__"], **options}
        return [column for name, column in request_columns("read", asked).items() if name.startswith("__score__")]

    def _apply_to_table(self, call: str, X: Data, event: Any, options: dict[str, Any], may_vary: bool) -> list[Column]:
        variables = self._stored["variables"]
        columns = scoring_table(X, event, variables, hasattr(self, "feature_names_in_"), type(self).__name__)
        if not (may_vary and len(columns) == len(variables)):
            self._check_table(Table(columns), options, roles=())
        # Of a wide table, only the columns that the model reads are sent, if it is plain which those are.
        needed = list(variables)
        if self._stored["folds"] > 1:
            needed.append(options.get("event_variable") or self._stored["event_variable"])
        is_plain = not self._stored["definitions"] and not {"alias", "replace", "definitions"} & set(options)
        if is_plain and all(name in columns for name in needed):
            columns = {name: columns[name] for name in needed}
        return list(request_columns(call, {"model": self, "table": Table(columns), **options}).values())

    def _flat_scores(self, X: Data, event: Any) -> Array:
        scores = self._apply("score", X, event, {}, may_vary=True)
        if scores.levels:
            raise MvaError("The inputs are lists, so each row has several scores. Use score_events.")
        return scores.values.astype(np.float64)


def _like(X: Data, scores: Column) -> Any:
    """Lists of scores come as an awkward array if the inputs did."""
    given = X.values() if isinstance(X, dict) else [X]
    return scores.to_awkward() if scores.levels and any(map(is_awkward, given)) else scores.to_numpy()


class _NotFittedError(MvaError, AttributeError):
    """Stands in for scikit-learn's, where that is not installed."""
