"""scikit-learn. The default is gradient boosting; get_model may return State(any other estimator)."""

from __future__ import annotations

from typing import Any

import numpy

from . import training as _training
from .custom import Array, State
from .whole import begin_fit, collected, partial_fit  # noqa: F401


def get_model(
    number_of_features: int, number_of_spectators: int, number_of_events: int, training_fraction: float, parameters: Any
) -> State:
    from sklearn.ensemble import GradientBoostingClassifier

    return State(GradientBoostingClassifier(**{"random_state": _training.seed, **(parameters or {})}))


def end_fit(state: State) -> Any:
    if getattr(state, "X", None):
        X, y, w = collected(state)
        # Some estimators take no weights. They work on an unweighted sample, and fail on any other.
        state.estimator.fit(X, y, **({} if (w == 1).all() else {"sample_weight": w}))
    return state.estimator


def feature_importance(state: State) -> Any:
    return getattr(state.estimator, "feature_importances_", [])


def load(obj: Any) -> State:
    return State(obj)


def apply(state: State, X: Array) -> Any:
    for name in ("predict_proba", "decision_function", "predict"):
        if hasattr(state.estimator, name):
            scores = numpy.asarray(getattr(state.estimator, name)(X))
            return scores[:, 1] if scores.shape[1:] == (2,) else scores
