"""`Classifier` and `Regressor`, which follow scikit-learn's conventions."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ._arguments import are_numbered, is_missing, truth_of
from ._calls import Data, File, Weightfile, request
from ._columns import Array, as_column
from ._generated import ESTIMATOR_PARAMETERS, REGRESSION_METHODS
from ._messages import MvaError, notice
from ._model import Model


class Classifier(Model):
    """Tells signal from background, or several classes from each other. The default method is FastBDT.

    Of two labels, the larger is signal, unless `signal_class` names the other.
    """

    __module__ = "mva"
    __doc__ = f"{__doc__}\n{ESTIMATOR_PARAMETERS}"

    classes_: Array
    """The labels, sorted. This is the order of the columns of `predict_proba`."""

    _estimator_type = "classifier"
    _TARGET_NAME = "isSignal"
    _signal_label: str | None
    """The label for which 1 stands, if the model was loaded and so does not know the label of background."""

    @property
    def predict_proba(self) -> Callable[..., Array]:
        """`predict_proba(X, event=None)` gives the probability of each class in `classes_`, for each row.

        A model whose score is no probability, such as the vote of AdaBoost, does not have this method.
        """
        if self.__sklearn_is_fitted__():
            method, is_probability = self._stored["method"], self._stored["score"]["kind"] == "probability"
        else:
            method = self._method_name()
            is_probability = method.lower() != "adaboost"
        if not is_probability:
            raise AttributeError(
                f"The score of {method} is no probability, so there is no predict_proba. Use score_events or "
                "decision_function, train with method='FastBDT', or use scikit-learn's CalibratedClassifierCV."
            )

        def predict_proba(X: Data, event: Any = None) -> Array:
            scores = self._flat_scores(X, event)
            if scores.ndim == 2:
                return scores[:, self._outputs]
            return np.stack([1 - scores, scores], axis=1)[:, self._outputs]

        return predict_proba

    def decision_function(self, X: Data, event: Any = None) -> Array:
        """A score that is above 0 where `classes_[1]` is predicted: the log-odds of a probability, or else the vote.

        With more than two classes there is a column for each, and the largest is predicted.
        """
        scores = self._flat_scores(X, event)
        is_probability = self._stored["score"]["kind"] == "probability"
        # A float32 probability can be exactly 0 or 1. These bounds lie just beyond all its other values.
        bounded = np.clip(scores, 2.0**-150, 1 - 2.0**-25)
        if scores.ndim == 2:
            return (np.log(bounded) if is_probability else scores)[:, self._outputs]
        signed: Array = np.log(bounded / (1 - bounded)) if is_probability else scores
        return signed if self._outputs[1] == 1 else -signed

    def predict(self, X: Data, event: Any = None) -> Array:
        """The most likely label of each row."""
        scores = self.decision_function(X, event)
        if scores.ndim == 1 and self._stored["score"]["kind"] == "value":
            raise MvaError(
                "The score of this model is neither a probability nor a vote, so nothing says where signal begins. "
                "Use score_events, with a cut of your own."
            )
        if np.isnan(scores).any():
            raise MvaError("The model gives NaN for some rows, so they have no label. Use score_events.")
        labels: Array = self.classes_[scores.argmax(axis=1) if scores.ndim == 2 else (scores > 0).astype(int)]
        return labels

    def score(self, X: Data, y: Any, sample_weight: Any = None, event: Any = None) -> float:
        """The share of right labels, as in scikit-learn. To compare classifiers, scoring="roc_auc" is better."""
        predicted = self.predict(X, event)
        targets, weights = truth_of(X, y, sample_weight, len(predicted))
        if (targets.dtype == object) != (self.classes_.dtype == object) and self._signal_label in (None, "1"):
            raise MvaError(f"y holds none of the labels of the model, which are {self.classes_.tolist()}.")
        if self._signal_label is not None:
            targets = targets == _label_key(self._signal_label, targets)
        return float(np.average(predicted == targets, weights=weights))

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import ClassifierTags

        tags = super().__sklearn_tags__()
        tags.estimator_type, tags.classifier_tags = "classifier", ClassifierTags()
        return tags

    def _method_name(self) -> str:
        return str(self.method or "FastBDT")

    def _prepare_target(self, options: dict[str, Any]) -> Array | None:
        columns = getattr(options["datafiles"], "columns", {})
        target, weight = options.get("target_variable", ""), options.get("weight_variable", "__weight__")
        if target not in columns:
            return None
        values = as_column(target, columns[target]).values
        counted = ~is_missing(values)
        if weight in columns and len(weights := as_column(weight, columns[weight]).values) == len(values):
            counted &= weights != 0
        labels = _distinct(values[counted])
        if len(labels) < 2:
            found = "one class" if len(labels) else "no class in a row whose weight is not zero"
            raise MvaError(f"A classifier needs two classes or more, but y holds {found}.")
        if labels.dtype.kind == "f" and not (np.isfinite(labels) & (labels == np.round(labels))).all():
            raise MvaError("Unknown label type: continuous. To learn the value of y, use mva.Regressor.")
        if len(labels) > 2 and "signal_class" in options:
            raise MvaError(f"signal_class needs two labels, but y has {len(labels)}. Pass y == {self.signal_class!r}.")
        options.setdefault("nClasses", len(labels))
        if len(labels) == 2 and "signal_class" not in options:
            options["signal_class"] = _label_text(labels[1])
            if options["signal_class"] != "1":
                notice(f"'{options['signal_class']}' is taken as signal. signal_class can name the other label.")
        return labels

    def _adopt(self, weightfile: Weightfile, has_names: bool, labels: Array | None = None) -> None:
        super()._adopt(weightfile, has_names)
        target = self._stored.get("target", {})
        names = target.get("classes")
        self._signal_label = None
        if names is None:
            signal = target.get("signal_class", "1")
            self.classes_ = np.array([0, 1]) if labels is None else labels
            if labels is None:
                is_reversed = signal.lower() in ("0", "false")
                self._signal_label = None if is_reversed else signal
            else:
                is_reversed = _label_key(signal, labels) == labels[0]
            self._outputs = [1, 0] if is_reversed else [0, 1]
            """For each label in `classes_`, its place among the scores of the model. Signal has the place 1."""
            return
        if labels is None:
            are_numbers = all(re.fullmatch(r"-?\d+", name) for name in names)
            labels = np.unique([int(name) for name in names] if are_numbers else np.array(names, dtype=object))
        keys = [_label_key(name, labels) for name in names]
        self.classes_ = labels
        self._outputs = [keys.index(label) for label in labels]


def _distinct(values: Array) -> Array:
    return np.array(sorted(set(values)), dtype=object) if values.dtype == object else np.unique(values)


def _label_text(label: Any) -> str:
    return label if isinstance(label, str) else str(int(label))


def _label_key(text: str, labels: Array) -> Any:
    """A label that a weightfile holds as text, in a form that can be compared with `labels`."""
    if labels.dtype == object:
        return text
    try:
        return float({"true": "1", "false": "0"}.get(text.lower(), text))
    except ValueError:
        raise MvaError(f"The label '{text}' is text, but y holds numbers.") from None


class Regressor(Model):
    """Estimates a value, such as an energy. The default method is Regression, which boosts trees."""

    __module__ = "mva"
    __doc__ = f"{__doc__}\n\n{ESTIMATOR_PARAMETERS}"

    _estimator_type = "regressor"
    _TARGET_NAME = "target"

    def predict(self, X: Data, event: Any = None) -> Array:
        """The estimate for each row."""
        return self._flat_scores(X, event)

    def score(self, X: Data, y: Any, sample_weight: Any = None, event: Any = None) -> float:
        """The coefficient of determination R², as in scikit-learn."""
        predicted = self.predict(X, event)
        targets, weights = truth_of(X, y, sample_weight, len(predicted))
        targets, predicted, weights = (values[weights != 0] for values in (targets, predicted, weights))
        error = np.average((targets - predicted) ** 2, weights=weights)
        variance = np.average((targets - np.average(targets, weights=weights)) ** 2, weights=weights)
        return float(1 - error / variance) if variance else float(error == 0)

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import RegressorTags

        tags = super().__sklearn_tags__()
        tags.estimator_type, tags.regressor_tags = "regressor", RegressorTags()
        return tags

    def _method_name(self) -> str:
        """The name of a method for classes stands for its form that learns a value."""
        name = str(self.method or "Regression")
        forms = {method.lower(): method for method in REGRESSION_METHODS}
        return "Regression" if name.lower() == "fastbdt" else forms.get(f"regression{name.lower()}", name)


def load(
    identifier: File,
    *,
    allow_code: bool = False,
    missing: float | Sequence[float] | None = None,
    localdb: File | None = None,
    experiment: int | None = None,
    run: int | None = None,
) -> Any:
    """Load any weightfile that `mva.expert` takes, as a fitted `Classifier` or `Regressor`.

    The keywords are those of `mva.expert`. With two classes, the labels are 0 for background and 1 for signal,
    unless the signal class of the weightfile is 0.
    """
    lookup = {"localdb": localdb, "experiment": experiment, "run": run}
    text, _ = request("load", {"identifier": identifier, "missing": missing, **lookup})
    stored = json.loads(text)
    kind: type[Model] = Regressor if stored["task"] == "regression" else Classifier
    options = {name: value for name, value in stored["options"].items() if name in kind._names}
    model = kind(stored["method"], **(options if "training" in stored else {}))
    model._adopt(Weightfile(text, os.fsdecode(identifier), allow_code), has_names=not are_numbered(stored["variables"]))
    return model
