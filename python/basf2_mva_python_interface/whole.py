"""Hooks for frameworks that want all rows at once: the batches of the first epoch are collected for end_fit."""

from __future__ import annotations

from typing import Any

import numpy

from .custom import Array, State


def begin_fit(state: State, Xtest: Array, Stest: Array, ytest: Array, wtest: Array, nBatches: int) -> State:
    state.X, state.y, state.w = [], [], []
    state.validation = (Xtest, ytest.ravel(), wtest.ravel())
    return state


def partial_fit(state: State, X: Array, S: Array, y: Array, w: Array, epoch: int, batch: int) -> bool:
    if epoch == 0:
        state.X.append(X)
        state.y.append(y.ravel())
        state.w.append(w.ravel())
    return epoch == 0


def collected(state: State) -> list[Array]:
    """The inputs, the targets and the weights."""
    return [parts[0] if len(parts) == 1 else numpy.concatenate(parts) for parts in (state.X, state.y, state.w)]


def boosting_rounds(parameters: Any) -> Any:
    """Takes the number of trees out of the parameters, under any of its usual names."""
    names = ("nTrees", "n_estimators", "num_round", "num_boost_round", "num_iterations")
    return ([parameters.pop(name) for name in names if name in parameters] or [100])[0]
