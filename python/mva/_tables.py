"""Tables of any library as named columns, and named columns as a table of the user's library."""

from __future__ import annotations

import importlib
import numbers
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._columns import Column, UnusableColumn, as_column, is_awkward, is_pandas
from ._engine import Attachments
from ._messages import MvaError, notice


@dataclass
class Table:
    columns: dict[str, Any]
    """As they were given. A column is converted only when it is sent."""
    is_named: bool = True
    """False for a matrix, whose columns are called x0, x1 and so on."""

    def pack(self, attachments: Attachments) -> list[dict[str, Any]]:
        """Columns that the engine cannot hold, such as dates, are left out."""
        packed = []
        for name, values in self.columns.items():
            try:
                packed.append(as_column(name, values).pack(name, attachments))
            except UnusableColumn as error:
                notice(f"A column of the table is left out. {error}")
        return packed


def as_table(data: Any, with_index: bool = True) -> Table:
    """`with_index` makes a column of each named level of a pandas index."""
    if isinstance(data, Table):
        return data
    if hasattr(data, "toarray"):
        raise UnusableColumn("mva takes no sparse matrices. Convert this one with toarray().")
    if hasattr(type(data), "collect") or hasattr(type(data), "compute"):
        raise MvaError("This table has not been computed yet. Call its collect() or compute() first.")
    if is_pandas(data, "DataFrame"):
        levels = [name for name in data.index.names if with_index and name is not None and name not in data.columns]
        table = _named([*data.items(), *((name, data.index.get_level_values(name)) for name in levels)])
    elif isinstance(data, Mapping):
        check_same_index({f"the column '{name}'": values for name, values in data.items()})
        table = _named(list(data.items()))
    elif is_awkward(data) and data.fields:
        table = _named(list(_awkward_fields(data)))
    elif hasattr(type(data), "columns"):
        table = _named([(name, data[name]) for name in getattr(data, "column_names", data.columns)])
    elif getattr(getattr(data, "dtype", None), "names", None):
        table = _named([(name, data[name]) for name in data.dtype.names])
    else:
        table = _from_matrix(data)
    return table


def _named(items: list[tuple[Any, Any]]) -> Table:
    columns: dict[str, Any] = {}
    for label, values in items:
        name = _name_of(label)
        if name in columns:
            raise MvaError(f"The table has two columns that are called '{name}'. Rename one.")
        columns[name] = values
    # A DataFrame that was made from a matrix has the labels 0, 1, 2 and so on.
    return Table(columns, is_named=[label for label, _ in items] != list(range(len(items))))


def _name_of(label: Any) -> str:
    if isinstance(label, tuple):
        return "_".join(str(part) for part in label if part != "")
    # In an expression, a number would stand for itself.
    return f"x{label}" if isinstance(label, numbers.Integral) else str(label)


def _awkward_fields(array: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The field `pt` of the record `Jet` is called Jet_pt, as in the file from which uproot or coffea has made it."""
    for name in array.fields:
        field = array[name]
        if field.fields:
            yield from _awkward_fields(field, f"{prefix}{name}_")
        else:
            yield prefix + name, field


def _from_matrix(data: Any) -> Table:
    if is_awkward(data):
        data = sys.modules["awkward"].to_numpy(data)
    if isinstance(data, (list, tuple)):
        data = np.array(data, dtype=object)
    matrix = data if isinstance(data, np.ma.MaskedArray) else np.asarray(data)
    if matrix.ndim != 2:
        raise MvaError(
            f"Expected a table or a 2D array, but got a {type(data).__name__} of shape {matrix.shape}. "
            "Reshape your data to one row for each event and one column for each variable."
        )
    if matrix.shape[1] == 0:
        raise MvaError(f"The array has 0 feature(s) (shape={matrix.shape}) while a minimum of 1 is required.")
    return Table({f"x{i}": matrix[:, i] for i in range(matrix.shape[1])}, is_named=False)


def check_same_index(arguments: Mapping[str, Any]) -> None:
    """Rows are matched by position. With different indices, a pandas user would expect them to be matched by label."""
    indexed = [(name, value.index) for name, value in arguments.items() if is_pandas(value, "DataFrame", "Series")]
    for name, index in indexed[1:]:
        if not index.equals(indexed[0][1]):
            raise MvaError(
                f"The index of {name} differs from that of {indexed[0][0]}, so their rows may not belong together. "
                "Align them with .loc, or use .to_numpy() to match the rows by position."
            )


def frame_maker(library: str) -> Callable[[dict[str, Column]], Any]:
    """The function that makes a table of this library. It is looked up before any file is read."""
    modules = {"pd": "pandas", "pl": "polars", "ak": "awkward", "np": "numpy"}
    name = modules.get(library, library)
    if name not in modules.values():
        raise MvaError(f"library must be 'pandas', 'polars', 'awkward' or 'numpy', not {library!r}.")
    try:
        module = importlib.import_module(name)
    except ModuleNotFoundError:
        raise MvaError(f"{name} is not installed. Install it, or use library='numpy' for a dict of arrays.") from None

    def make_frame(columns: dict[str, Column]) -> Any:
        if name == "awkward":
            return module.Array({key: column.to_awkward() for key, column in columns.items()})
        if name == "polars":
            return module.DataFrame([_polars_series(module, key, column) for key, column in columns.items()])
        arrays = {key: column.to_numpy() for key, column in columns.items()}
        return module.DataFrame(arrays, copy=False) if name == "pandas" else arrays

    return make_frame


def _polars_series(polars: Any, name: str, column: Column) -> Any:
    values = column.values
    series = polars.Series(name, values.tolist(), polars.String) if column.is_text else polars.Series(name, values)
    for offsets in reversed(column.levels):
        bounds = offsets.tolist()
        rows = [series[start:end] for start, end in zip(bounds, bounds[1:])]
        series = polars.Series(name, rows, polars.List(series.dtype))
    return series
