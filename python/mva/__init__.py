"""Train, check and apply signal/background classifiers on particle-physics ntuples.

`Classifier` and `Regressor` follow scikit-learn's conventions, and each command of `mva` is a function. All the work is
done by one Node process, which starts with the first call and ends with Python.
"""

from typing import TYPE_CHECKING

from . import _generated
from ._calls import Result as Result
from ._generated import *  # noqa: F403
from ._messages import MvaError as MvaError
from ._messages import MvaWarning as MvaWarning

if TYPE_CHECKING:
    from ._estimators import Classifier as Classifier
    from ._estimators import Regressor as Regressor
    from ._estimators import load as load

    __version__: str
else:
    __all__ = ["Classifier", "MvaError", "MvaWarning", "Regressor", "Result", "load", *_generated.__all__]

    def __getattr__(name):
        """The estimators need NumPy, which the commands can do without. So they are imported at their first use."""
        if name in ("Classifier", "Regressor", "load"):
            from . import _estimators

            return getattr(_estimators, name)
        if name == "__version__":
            from ._program import manifest

            return manifest()["version"]
        raise AttributeError(f"module 'mva' has no attribute '{name}'")

    def __dir__():
        return sorted(__all__)
