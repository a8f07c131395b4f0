"""Train, check and apply signal/background classifiers on particle-physics ntuples.

`Classifier` and `Regressor` follow scikit-learn's conventions, and each command of `mva` is a function. All the work is
done by one Node process, which starts with the first call and ends with Python.
"""

from typing import TYPE_CHECKING, Any

from . import _generated
from ._calls import Result
from ._generated import *  # noqa: F403
from ._messages import MvaError, MvaWarning

if TYPE_CHECKING:
    from ._estimators import Classifier, Regressor, load

# These need NumPy, which the commands and basf2_mva can do without. So they are imported at their first use.
_ESTIMATOR_NAMES = ("Classifier", "Regressor", "load")

__all__ = ["Classifier", "MvaError", "MvaWarning", "Regressor", "Result", "load"]
__all__ += _generated.__all__


def __getattr__(name: str) -> Any:
    if name == "__version__":
        from ._program import manifest

        return manifest()["version"]
    if name not in _ESTIMATOR_NAMES:
        raise AttributeError(f"module 'mva' has no attribute '{name}'")
    from . import _estimators

    return getattr(_estimators, name)


def __dir__() -> "list[str]":
    return sorted(__all__)
