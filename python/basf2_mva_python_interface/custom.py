"""No framework: the steering file defines get_model, partial_fit, end_fit, load and apply."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

Array = Any
"""An array of NumPy."""


class State:
    """What the hooks hand each other. Keyword arguments become attributes."""

    def __init__(self, estimator: Any = None, **attributes: Any) -> None:
        self.estimator = estimator
        vars(self).update(attributes)

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...
        def __setattr__(self, name: str, value: Any) -> None: ...


def begin_fit(state: State, Xtest: Array, Stest: Array, ytest: Array, wtest: Array, nBatches: int) -> State:
    return state


def feature_importance(state: State) -> Any:
    return []
