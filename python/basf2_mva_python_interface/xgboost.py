"""XGBoost. The configuration holds the parameters of xgboost.train, and nTrees."""

from __future__ import annotations

from typing import Any

import numpy
import xgboost

from . import training as _training
from .custom import Array, State
from .whole import begin_fit, boosting_rounds, collected, partial_fit  # noqa: F401


def get_model(
    number_of_features: int, number_of_spectators: int, number_of_events: int, training_fraction: float, parameters: Any
) -> State:
    classes = _training.outputs
    objective = (
        {"objective": "multi:softprob", "num_class": classes} if classes > 1 else {"objective": "binary:logistic"}
    )
    return State(parameters={**objective, "seed": _training.seed, **(parameters or {})})


def _matrix(X: Array, y: Array | None = None, w: Array | None = None) -> Any:
    """XGBoost takes NaN, but neither infinities nor negative weights."""
    return xgboost.DMatrix(X.clip(-1e38, 1e38), label=y, weight=None if w is None else abs(w))


def _signed_logistic(y: Array, w: Array) -> Any:
    def derivatives(margin: Array, _: object) -> tuple[Array, Array]:
        p = (1 + numpy.tanh(margin / 2)) / 2
        return w * (p - y), abs(w) * numpy.maximum(p * (1 - p), 1e-16)

    return derivatives


def end_fit(state: State) -> Any:
    X, y, w = collected(state)
    parameters = dict(state.parameters)
    extras = {"num_boost_round": boosting_rounds(parameters), "verbose_eval": False}
    patience = parameters.pop("early_stopping_rounds", None)
    if patience:
        extras.update(early_stopping_rounds=patience, evals=[(_matrix(*state.validation), "validation")])
    if (w < 0).any():
        if parameters["objective"] != "binary:logistic":
            raise ValueError("this objective takes no negative weights; see --negative_weights")
        extras["obj"] = _signed_logistic(y, w)
    booster = xgboost.train(parameters, _matrix(X, y, w), **extras)
    state.estimator = booster[: booster.best_iteration + 1] if patience else booster
    return bytes(state.estimator.save_raw())


def feature_importance(state: State) -> Any:
    gains = state.estimator.get_score(importance_type="total_gain")
    return [gains.get(f"f{i}", 0) for i in range(state.estimator.num_features())]


def load(obj: Any) -> State:
    return State(xgboost.Booster(model_file=bytearray(obj)))


def apply(state: State, X: Array) -> Any:
    return state.estimator.predict(_matrix(X))
