"""LightGBM. The configuration holds the parameters of lightgbm.train, and nTrees."""

from __future__ import annotations

from typing import Any

import lightgbm

from . import training as _training
from .custom import Array, State
from .whole import begin_fit, boosting_rounds, collected, partial_fit  # noqa: F401


def get_model(
    number_of_features: int, number_of_spectators: int, number_of_events: int, training_fraction: float, parameters: Any
) -> State:
    objective = "multiclass" if _training.outputs > 1 else "binary"
    defaults = {"objective": objective, "num_class": _training.outputs, "seed": _training.seed, "verbosity": -1}
    repeatable = {"deterministic": True, "force_col_wise": True}
    return State(parameters={**defaults, **repeatable, **(parameters or {})})


def end_fit(state: State) -> Any:
    X, y, w = collected(state)
    parameters = dict(state.parameters)
    rounds = boosting_rounds(parameters)
    Xtest, ytest, wtest = state.validation
    validation = [lightgbm.Dataset(Xtest, ytest, weight=wtest)] if len(Xtest) else None
    state.estimator = lightgbm.train(parameters, lightgbm.Dataset(X, y, weight=w), rounds, valid_sets=validation)
    return state.estimator.model_to_string()


def feature_importance(state: State) -> Any:
    return state.estimator.feature_importance("gain")


def load(obj: Any) -> State:
    return State(lightgbm.Booster(model_str=obj))


def apply(state: State, X: Array) -> Any:
    return state.estimator.predict(X)
