"""Hooks for frameworks that want all rows at once: the batches of the first epoch are collected for end_fit."""

import numpy


def begin_fit(state, Xtest, Stest, ytest, wtest, nBatches):
    state.X, state.y, state.w = [], [], []
    state.validation = (Xtest, ytest.ravel(), wtest.ravel())
    return state


def partial_fit(state, X, S, y, w, epoch, batch):
    if epoch == 0:
        state.X.append(X)
        state.y.append(y.ravel())
        state.w.append(w.ravel())
    return epoch == 0


def collected(state):
    """The inputs, the targets and the weights."""
    return [parts[0] if len(parts) == 1 else numpy.concatenate(parts) for parts in (state.X, state.y, state.w)]


def boosting_rounds(parameters):
    """Takes the number of trees out of the parameters, under any of its usual names."""
    names = ("nTrees", "n_estimators", "num_round", "num_boost_round", "num_iterations")
    return ([parameters.pop(name) for name in names if name in parameters] or [100])[0]
