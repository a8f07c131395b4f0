"""What scikit-learn asks of the parameters of an estimator.

The estimators do not inherit this from scikit-learn, which takes a second to import and need not be installed.
"""

from __future__ import annotations

import functools
import importlib
import inspect
from collections.abc import Iterable, Mapping
from typing import Any, Callable, TypeVar, cast

from ._calls import request
from ._messages import MvaError

Self = TypeVar("Self", bound="Parameters")
Init = TypeVar("Init", bound=Callable[..., None])


def sklearn_exception(name: str, otherwise: type) -> Any:
    """The class of an error or a warning that scikit-learn's tools expect, if scikit-learn is installed."""
    try:
        return getattr(importlib.import_module("sklearn.exceptions"), name)
    except ModuleNotFoundError:
        return otherwise


def explains_unknown_keywords(init: Init) -> Init:
    """Answer an unknown keyword with the name that was meant. scikit-learn allows no `**` in the signature itself."""
    known = inspect.signature(init).parameters

    @functools.wraps(init)
    def checked(self: Parameters, *arguments: Any, **keywords: Any) -> None:
        init(self, *arguments, **{name: value for name, value in keywords.items() if name in known})
        self._refuse_unknown(name for name in keywords if name not in known)

    return cast(Init, checked)


class Parameters:
    """Each named argument of `__init__` is a parameter, and an attribute of the same name."""

    _names: tuple[str, ...] = ()

    def __init_subclass__(cls) -> None:
        arguments = list(inspect.signature(cls.__init__).parameters.values())[1:]
        own = [each.name for each in arguments if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)]
        cls._names = tuple(dict.fromkeys([*cls._names, *own]))

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The parameters by name. None stands for the default of the method."""
        return {name: getattr(self, name) for name in self._names}

    def set_params(self: Self, **parameters: Any) -> Self:
        """Change parameters, and return the estimator."""
        self._refuse_unknown(parameters)
        vars(self).update(parameters)
        return self

    def __repr__(self) -> str:
        given = (f"{name}={value!r}" for name, value in self.get_params().items() if value is not None)
        return f"{type(self).__name__}({', '.join(given)})"

    def _method_name(self) -> str:
        raise NotImplementedError

    def _refuse_unknown(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self._names:
                # The engine knows what other programs call each option, so its error has the better advice.
                request("check_method", {"method": self._method_name(), name: ""})
                raise MvaError(f"'{name}' is no parameter of {type(self).__name__}.")

    # scikit-learn's metadata routing, by which a Pipeline or a search hands on weights and event numbers.

    def set_fit_request(self: Self, **requests: bool | str | None) -> Self:
        """Say whether `fit` wants `sample_weight` and `event`. By default it takes both, if they are given."""
        return self._request("fit", requests)

    def set_score_request(self: Self, **requests: bool | str | None) -> Self:
        """Say whether `score` wants `sample_weight` and `event`. By default it takes both, if they are given."""
        return self._request("score", requests)

    def set_predict_request(self: Self, **requests: bool | str | None) -> Self:
        """Say whether `predict` wants `event`. By default it takes it, if it is given."""
        return self._request("predict", requests)

    def set_predict_proba_request(self: Self, **requests: bool | str | None) -> Self:
        """Say whether `predict_proba` wants `event`. By default it takes it, if it is given."""
        return self._request("predict_proba", requests)

    def set_decision_function_request(self: Self, **requests: bool | str | None) -> Self:
        """Say whether `decision_function` wants `event`. By default it takes it, if it is given."""
        return self._request("decision_function", requests)

    def get_metadata_routing(self) -> Any:
        """The metadata that each method takes, for scikit-learn."""
        from sklearn.utils.metadata_routing import MetadataRequest

        if hasattr(self, "_metadata_request"):
            return self._metadata_request
        routing = MetadataRequest(owner=type(self).__name__)
        for method in ("fit", "score", "predict", "predict_proba", "decision_function"):
            getattr(routing, method).add_request(param="event", alias=True)
        for method in ("fit", "score"):
            getattr(routing, method).add_request(param="sample_weight", alias=True)
        return routing

    def _request(self: Self, method: str, requests: Mapping[str, bool | str | None]) -> Self:
        # scikit-learn's `clone` copies an attribute of this name.
        self._metadata_request: Any = self.get_metadata_routing()
        for name, alias in requests.items():
            getattr(self._metadata_request, method).add_request(param=name, alias=alias)
        return self
