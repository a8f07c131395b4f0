"""No framework: the steering file defines get_model, partial_fit, end_fit, load and apply."""


class State:
    """What the hooks hand each other. Keyword arguments become attributes."""

    def __init__(self, estimator=None, **attributes):
        self.estimator = estimator
        vars(self).update(attributes)


def begin_fit(state, Xtest, Stest, ytest, wtest, nBatches):
    return state


def feature_importance(state):
    return []
