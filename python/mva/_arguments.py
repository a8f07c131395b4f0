"""Turns scikit-learn's arguments (X, y, sample_weight, event) into one table and the options that name its columns."""

from __future__ import annotations

import numbers
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ._calls import is_file, request_columns
from ._columns import Array, Column, as_column, is_awkward
from ._messages import MvaError, warn
from ._parameters import sklearn_exception
from ._tables import Table, as_table, check_same_index

ROLE_OPTIONS = {"y": "target_variable", "sample_weight": "weight_variable", "event": "event_variable"}
EVENT = "__event__"
"""The engine takes any usual name of an event number for this one."""


def names_files(X: Any) -> bool:
    return is_file(X) or (isinstance(X, (list, tuple)) and len(X) > 0 and all(map(is_file, X)))


def listed(names: Any) -> list[str]:
    return [] if names is None else [names] if isinstance(names, str) else [str(name) for name in names]


def per_row(argument: str, given: Any, rows: int | None) -> Column:
    """An argument that has a value, or a list of values, for each row."""
    if not hasattr(given, "shape") and hasattr(given, "__array__") and not is_awkward(given):
        given = np.asarray(given)
    if not is_awkward(given) and len(getattr(given, "shape", ())) == 2:
        if argument != "y" or np.shape(given)[1] != 1:
            raise MvaError(f"{argument} should be a 1d array, but it has the shape {np.shape(given)}.")
        category = sklearn_exception("DataConversionWarning", UserWarning)
        warn("A column-vector y was passed when a 1d array was expected. Its one column is used.", category)
        given = np.asarray(given)[:, 0]
    column = as_column(argument, given)
    if rows is not None and len(column) != rows:
        raise MvaError(f"{argument} has {len(column)} rows, but X has {rows}.")
    return column


def training_options(X: Any, roles: Mapping[str, Any], options: Mapping[str, Any], target: str) -> dict[str, Any]:
    """The options of the teacher, with the table as `datafiles`. `target` is the name of a `y` that has none."""
    options = dict(options)
    arrays = {}
    for argument, given in roles.items():
        if isinstance(given, str):
            options[ROLE_OPTIONS[argument]] = given
        elif given is not None:
            arrays[argument] = given
    if names_files(X):
        if arrays:
            raise MvaError(f"X names files, so {next(iter(arrays))} must be the name of a column or an expression.")
        return {**options, "datafiles": X}
    if "y" not in arrays and "target_variable" not in options:
        raise MvaError("fit requires y to be passed, but the target y is None.")

    check_same_index({"X": X, **arrays})
    inputs_are_chosen = "variables" in options
    table = as_table(X, with_index=inputs_are_chosen)
    columns = dict(table.columns)
    has_expressions = bool({"variables", "spectators", "cut", "alias", "replace", "definitions"} & set(options))
    if not inputs_are_chosen:
        taken = [options[name] for argument, name in ROLE_OPTIONS.items() if name in options and argument not in arrays]
        options["variables"] = _all_inputs(columns, taken, listed(options.get("spectators")))
        columns.update({name: as_column(name, columns[name]) for name in options["variables"]})
    elif not table.is_named:
        columns = _by_position(table, listed(options["variables"]), "the parameter 'variables'")
    if not columns:
        raise MvaError("X has no columns.")
    rows = len(next(iter(columns.values())))

    # Were the weights called __weight__, a later table without them would silently count as unweighted.
    usual_names = {"y": target, "sample_weight": "sample_weight", "event": EVENT}
    for argument, given in arrays.items():
        if argument == "sample_weight" and isinstance(given, numbers.Real):
            given = np.full(rows, given)
        column = per_row(argument, given, rows)
        own_name = getattr(given, "name", None) if not is_awkward(given) else None
        name = options.get(ROLE_OPTIONS[argument]) or (own_name if isinstance(own_name, str) else None)
        name = name or usual_names[argument]
        # A Series keeps its name through arithmetic, so it may differ from the column of X that has this name.
        while name in columns and not _same_values(as_column(name, columns[name]), column):
            name = f"{name}_{argument}"
        if argument != "y" and name in listed(options["variables"]) and not inputs_are_chosen:
            warn(f"'{name}' is the {argument}, and also an input, as every column of X is. Leave it out of X.")
        columns[name] = column
        options[ROLE_OPTIONS[argument]] = name
    if not has_expressions:
        inputs = set(options["variables"]) - {options.get(name) for name in ROLE_OPTIONS.values()}
        columns.update({name: _in_single_precision(columns[name]) for name in inputs})
    return {**options, "datafiles": Table(columns, table.is_named)}


def _in_single_precision(column: Column) -> Column:
    """The engine rounds every input to float32. Doing that here halves the bytes that are sent."""
    if column.values.dtype != np.float64:
        return column
    with np.errstate(over="ignore"):
        return Column(column.values.astype(np.float32), column.levels)


def _all_inputs(columns: Mapping[str, Any], roles: Sequence[str], spectators: Sequence[str]) -> list[str]:
    """Every column that has no other role."""
    for name in roles:
        if name not in columns and name not in ("", "__hash__", "__row__"):
            raise MvaError(f"X has no column '{name}'. If that is an expression, name the inputs with variables=[...].")
    inputs = [name for name in columns if name not in roles and name not in spectators]
    for name in inputs:
        if re.fullmatch(r"__[a-z]+__", name):
            raise MvaError(
                f"The column '{name}' of X would be an input. Leave it out, or name the inputs with variables=[...]."
            )
    return inputs


def _same_values(a: Column, b: Column) -> bool:
    return np.array_equal(a.values, b.values, equal_nan=not (a.is_text or b.is_text))


def _by_position(table: Table, names: Sequence[str], owner: str) -> dict[str, Any]:
    if len(table.columns) != len(names):
        raise MvaError(f"X has {len(table.columns)} features, but {owner} is expecting {len(names)} features as input.")
    return dict(zip(names, table.columns.values()))


def are_numbered(variables: Sequence[str]) -> bool:
    """Whether these are the names that mva, XGBoost or LightGBM give to the columns of a matrix."""
    return all(re.fullmatch(rf"(x|f|Column_)?{i}", name) for i, name in enumerate(variables))


def scoring_table(X: Any, event: Any, variables: Sequence[str], has_names: bool, owner: str) -> dict[str, Any]:
    """The columns to score. `has_names` says whether the model was trained on columns that had names."""
    check_same_index({"X": X, "event": event})
    table = as_table(X)
    columns = dict(table.columns)
    if not table.is_named:
        columns = _by_position(table, variables, owner)
        if has_names:
            warn(f"X does not have valid feature names. Its columns are taken to be, in order: {', '.join(variables)}.")
    elif are_numbered(variables) and len(columns) == len(variables) and not set(columns) & set(variables):
        columns = _by_position(table, variables, owner)
        warn(f"X has feature names, but {owner} was fitted without any. Its columns are taken in their order.")
    columns.update({name: as_column(name, columns[name]) for name in variables if name in columns})
    if event is not None and not isinstance(event, str):
        columns[EVENT] = per_row("event", event, len(next(iter(columns.values()))) if columns else None)
    return columns


def truth_of(X: Any, y: Any, sample_weight: Any, rows: int) -> tuple[Array, Array]:
    """The targets and the weights of a test. A row without a target gets the weight zero, as in the training."""
    check_same_index({"X": X, "y": y, "sample_weight": sample_weight})
    y, sample_weight = (_column_of(X, given) if isinstance(given, str) else given for given in (y, sample_weight))
    targets = per_row("y", y, rows).values
    weights = np.ones(rows) if sample_weight is None else per_row("sample_weight", sample_weight, rows).values
    return targets, np.where(is_missing(targets), 0.0, weights)


def _column_of(X: Any, name: str) -> Any:
    if names_files(X):
        return request_columns("read", {"datafiles": X, "variables": [name]})[name]
    columns = as_table(X).columns
    if name not in columns:
        raise MvaError(f"X has no column '{name}'.")
    return columns[name]


def is_missing(values: Array) -> Array:
    missing: Array = values == "" if values.dtype == object else np.isnan(values)
    return missing
