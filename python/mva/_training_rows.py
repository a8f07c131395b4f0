"""Notices a column that has the name of one of the training, but other values for the same rows.

pandas keeps a name through arithmetic, so `df.w * 2` is recorded as `w`. A later call would read the plain column.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from ._columns import Array, UnusableColumn, as_column
from ._messages import warn

_KEPT_ROWS = 512
_FEWEST_ROWS = 16
"""With fewer different values, two columns could have the same order by chance."""
_MOST_KEYS = 4
_FOUND_SHARE = 0.6
"""In an unrelated table of any size, at most 37% of the values are expected to occur exactly once."""


class TrainingRows:
    """A few rows of the table that a model was trained on. Columns of lists are not kept."""

    def __init__(self, columns: Mapping[str, Any], inputs: Collection[str], event: str | None) -> None:
        flat = {name: values for name, given in columns.items() if (values := _flat(name, given)) is not None}
        self._total = len(next(iter(flat.values()), ()))
        self._places = np.random.default_rng(0).choice(self._total, min(self._total, _KEPT_ROWS), replace=False)
        self._places.sort()
        self._kept = {name: _comparable(values[self._places]) for name, values in flat.items()}
        self._inputs = [name for name in inputs if name in flat]
        self._event = event
        # The weight comes last, and is the key that is left if every input has been scaled.
        keys = [name for name, values in self._kept.items() if name != event and _is_continuous(values)]
        self._keys = keys if len(keys) <= _MOST_KEYS else [*keys[: _MOST_KEYS - 1], keys[-1]]

    def check(self, table: Mapping[str, Any], read: Collection[str]) -> None:
        """Warn if the table holds these rows, with other values in a column that is about to be `read`."""
        if len(self._places) < _FEWEST_ROWS:
            return
        shared = (name for name in self._kept if name in table)
        columns = {name: values for name in shared if (values := _flat(name, table[name])) is not None}
        if len({len(values) for values in columns.values()}) != 1:
            return
        pairing = next(self._pairings(columns), None)
        if pairing is None:
            return
        kept, rows, absent = pairing
        # A kept row that the table lacks can be paired with another by chance, so that many differences are allowed.
        changed = [
            f"'{name}'"
            for name, values in columns.items()
            if name in read and _count_differences(self._kept[name][kept], _comparable(values[rows])) > absent
        ]
        if changed:
            warn(
                f"The table holds rows that the model was trained on, but their values of {', '.join(changed)} "
                "differ from those that fit was given. pandas keeps a name through arithmetic, as in df.w * 2. "
                "Unless the change is meant, store what you gave to fit as a column, and use that in both calls."
            )

    def _pairings(self, columns: Mapping[str, Array]) -> Iterator[tuple[Array, Array, int]]:
        """Places among the kept rows, the places of the same rows in the table, and how many kept rows it lacks."""
        needed = _FOUND_SHARE * len(self._places)
        length = len(next(iter(columns.values())))
        if length < needed:
            return
        for name in [*self._keys, self._event]:
            if name is not None and name in columns:
                kept, rows, absent = _find(self._kept[name], _comparable(columns[name]))
                # Unrelated samples often have the same event numbers.
                if len(kept) >= needed and (name != self._event or self._keeps_order(columns, kept, rows)):
                    yield kept, rows, absent
        everything = np.arange(len(self._places))
        if length == self._total and self._keeps_order(columns, everything, self._places):
            yield everything, self._places, 0

    def _keeps_order(self, columns: Mapping[str, Array], kept: Array, rows: Array) -> bool:
        """Whether an input orders the paired rows as it did in the training, as it does after any scaling."""
        for name in self._inputs:
            before = self._kept[name][kept]
            if name not in columns or columns[name].dtype == object or before.dtype == object:
                continue
            is_sorted = (before[1:] >= before[:-1]).all() or (before[1:] <= before[:-1]).all()
            if not is_sorted and len(np.unique(before)) >= _FEWEST_ROWS:
                now = columns[name][rows]
                now = now[np.lexsort((now, before))]
                if len(np.unique(now)) >= _FEWEST_ROWS and not (now[1:] < now[:-1]).any():
                    return True
        return False


def _flat(name: str, given: Any) -> Array | None:
    try:
        column = as_column(name, given)
    except UnusableColumn:
        return None
    return None if column.levels else column.values


def _comparable(values: Array) -> Array:
    """A column counts as the same in single and in double precision."""
    with np.errstate(over="ignore"):
        return values.astype(np.float32, copy=False) if values.dtype.kind == "f" else values


def _is_continuous(values: Array) -> bool:
    if values.dtype.kind != "f" or (values == np.round(values)).all():
        return False
    return len(np.unique(values[np.isfinite(values)])) >= 0.98 * len(values)


def _find(wanted: Array, values: Array) -> tuple[Array, Array, int]:
    """The places of the wanted values that occur exactly once, their places in `values`, and how many never occur."""
    if (wanted.dtype == object) != (values.dtype == object):
        values = wanted[:0]
    distinct, place_of = np.unique(wanted, return_inverse=True)
    nearest = np.searchsorted(distinct[:-1], values)
    hits = np.flatnonzero(distinct[nearest] == values)
    counts = np.bincount(nearest[hits], minlength=len(distinct))[place_of]
    row_of = np.zeros(len(distinct), dtype=np.intp)
    row_of[nearest[hits]] = hits
    return np.flatnonzero(counts == 1), row_of[place_of[counts == 1]], int((counts == 0).sum())


def _count_differences(before: Array, now: Array) -> int:
    if (before.dtype == object) != (now.dtype == object):
        return len(before)
    if "f" in (before.dtype.kind, now.dtype.kind):
        return int((~np.isclose(before, now, rtol=1e-6, atol=0, equal_nan=True)).sum())
    return int((before != now).sum())
