"""One column, from any array library, in the form that the engine takes. No value is changed on the way."""

from __future__ import annotations

import decimal
import numbers
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._engine import Attachments
from ._messages import MvaError

Array = NDArray[Any]


class UnusableColumn(MvaError, TypeError):
    """A column holds values that are neither numbers nor text."""


@dataclass
class Column:
    values: Array
    """The values of all rows, one after the other. Text has the dtype object, and missing text is empty."""
    levels: tuple[Array, ...] = ()
    """Only lists have these: the offsets of each level, outermost first."""

    def __len__(self) -> int:
        return len(self.levels[0]) - 1 if self.levels else len(self.values)

    @property
    def is_text(self) -> bool:
        return self.values.dtype == object

    def pack(self, name: str, attachments: Attachments) -> dict[str, Any]:
        return {
            "name": name,
            "type": "text" if self.is_text else _TYPE_NAMES[self.values.dtype],
            "values": self.values.tolist() if self.is_text else attachments.add(self.values),
            "levels": [attachments.add(offsets) for offsets in self.levels],
        }

    @staticmethod
    def unpack(packed: Mapping[str, Any], parts: Sequence[bytearray]) -> Column:
        kind, values = packed["type"], packed["values"]
        return Column(
            np.array(values, dtype=object) if kind == "text" else np.frombuffer(parts[values], dtype=kind),
            tuple(np.frombuffer(parts[level], dtype=np.uint32) for level in packed["levels"]),
        )

    def to_numpy(self) -> Array:
        """An array with an entry for each row. For lists, each entry is itself an array."""
        values = self.values
        for offsets in reversed(self.levels):
            lists = np.empty(len(offsets) - 1, dtype=object)
            bounds = offsets.tolist()
            for row in range(len(lists)):
                lists[row] = values[bounds[row] : bounds[row + 1]]
            values = lists
        return values

    def to_awkward(self) -> Any:
        import awkward

        values = self.values.astype(str) if self.is_text else self.values
        layout = awkward.to_layout(values)
        for offsets in reversed(self.levels):
            layout = awkward.contents.ListOffsetArray(awkward.index.Index64(offsets.astype(np.int64)), layout)
        return awkward.Array(layout)


_TYPE_NAMES = {
    np.dtype(name): name for name in "bool int8 uint8 int16 uint16 int32 uint32 int64 uint64 float32 float64".split()
}


def is_pandas(value: object, *kinds: str) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and any(isinstance(value, getattr(pandas, kind)) for kind in kinds)


def is_awkward(value: object) -> bool:
    awkward = sys.modules.get("awkward")
    return awkward is not None and isinstance(value, awkward.Array)


def as_column(name: str, given: Any) -> Column:
    """Convert an array, a Series or a list. A missing number becomes NaN."""
    if isinstance(given, Column):
        return given
    if is_awkward(given):
        return _from_awkward(name, given)
    if isinstance(given, (list, tuple, range)):
        # NumPy would round a list of large integers to floats, or turn numbers into text.
        return _from_objects(name, given)
    if is_pandas(given, "Series") and isinstance(given.dtype, np.dtype):
        # This is several times quicker than what NumPy does with a Series.
        given = given.values
    array = given if isinstance(given, np.ma.MaskedArray) else np.asarray(given)
    if array.ndim == 0:
        raise UnusableColumn(f"'{name}' must be an array with an entry for each row, not {given!r}.")
    if array.ndim > 1:
        inner = as_column(name, array.reshape(len(array) * array.shape[1], *array.shape[2:]))
        return _in_lists(name, np.full(len(array), array.shape[1]), inner)
    if array.dtype.kind in "OUST":
        return _from_objects(name, array.tolist())
    if array.dtype.kind == "c":
        raise UnusableColumn(f"Complex data not supported: '{name}' holds complex numbers.")
    if array.dtype.kind not in "biuf":
        raise UnusableColumn(f"'{name}' has the dtype {array.dtype}, which is neither a number nor text.")
    if isinstance(array, np.ma.MaskedArray):
        has_gaps = array.mask.any()
        array = np.where(array.mask, np.nan, array.data) if has_gaps else array.data
    native = array.dtype.newbyteorder("=")
    if native not in _TYPE_NAMES:
        native = np.dtype(np.float32 if native == np.float16 else np.float64)
    return Column(array.astype(native, copy=False))


def _in_lists(name: str, lengths: Any, elements: Column) -> Column:
    if len(elements) >= 2**32:
        raise MvaError(f"The lists of '{name}' have more than 2**32 elements. Pass the rows in several parts.")
    offsets = np.zeros(len(lengths) + 1, dtype=np.uint32)
    offsets[1:] = np.cumsum(lengths)
    return Column(elements.values, (offsets, *elements.levels))


def _from_awkward(name: str, array: Any) -> Column:
    awkward = sys.modules["awkward"]
    if array.fields:
        raise UnusableColumn(f"'{name}' holds records. Give one of its fields: {', '.join(array.fields)}.")
    if array.ndim > 1:
        lengths = awkward.to_numpy(awkward.fill_none(awkward.num(array, axis=1), 0))
        return _in_lists(name, lengths, _from_awkward(name, awkward.flatten(array, axis=1)))
    holds_objects = any(word in str(array.type) for word in ("string", "bytes", "union"))
    return as_column(name, array.to_list() if holds_objects else awkward.to_numpy(array))


def _from_objects(name: str, items: Sequence[Any]) -> Column:
    kinds = set(map(type, items))
    gap_kinds = {kind for kind in kinds if kind.__name__ in ("NoneType", "NAType", "NaTType", "MaskedConstant")}
    kinds -= gap_kinds
    texts = {kind for kind in kinds if issubclass(kind, (str, bytes))}
    lists = {kind for kind in kinds - texts if hasattr(kind, "__len__") and not issubclass(kind, Mapping)}

    def is_gap(item: Any) -> bool:
        """pandas marks a missing text or list by NaN."""
        return type(item) in gap_kinds or (isinstance(item, float) and item != item)

    if texts and all(type(item) in texts or is_gap(item) for item in items):
        words = ["" if is_gap(item) else item.decode() if isinstance(item, bytes) else str(item) for item in items]
        return Column(np.array(words, dtype=object))
    if lists and all(type(item) in lists or is_gap(item) for item in items):
        rows: list[Any] = [() if is_gap(item) else item for item in items]
        filled = [row for row in rows if len(row)] or rows[:1]
        uniform = all(type(row) is np.ndarray and row.ndim == 1 and row.dtype == filled[0].dtype for row in filled)
        elements = np.concatenate(filled) if uniform else [element for row in filled for element in row]
        return _in_lists(name, [len(row) for row in rows], as_column(name, elements))
    odd = [kind for kind in kinds if not issubclass(kind, (numbers.Real, decimal.Decimal, np.bool_))]
    if odd:
        found = " and ".join(sorted(kind.__name__ for kind in kinds))
        raise UnusableColumn(
            f"'{name}' holds {found}. Each value of this argument must be a string, or else each must be a number."
        )
    if kinds and not gap_kinds and all(issubclass(kind, (bool, np.bool_)) for kind in kinds):
        return Column(np.array(items, dtype=bool))
    if kinds and not gap_kinds and all(issubclass(kind, numbers.Integral) for kind in kinds):
        whole = [int(item) for item in items]
        for dtype in (np.int64, np.uint64):
            if np.iinfo(dtype).min <= min(whole) and max(whole) <= np.iinfo(dtype).max:
                return Column(np.array(whole, dtype=dtype))
        raise UnusableColumn(f"'{name}' holds integers that fit neither a signed nor an unsigned 64-bit column.")
    return Column(np.array([np.nan if type(item) in gap_kinds else item for item in items], dtype=np.float64))
