"""Notices a column that has the name of one of the training, but other values for the same rows.

pandas keeps a name through arithmetic, so `df.w * 2` is recorded as `w`. A later call would read the plain column.
"""

from __future__ import annotations

import contextlib
import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ._columns import Array, UnusableColumn, as_column
from ._messages import warn

_KEPT_ROWS = 512
_FEWEST_ROWS = 16
"""With fewer different values, two columns could have the same order by chance."""
_MOST_KEYS = 4
_FOUND_SHARE = 0.6
"""In an unrelated table of any size, at most 37% of the values are expected to occur exactly once."""


class _Pairing(NamedTuple):
    kept: Array
    """Places among the kept rows."""
    rows: Array
    """The places of the same rows in a table."""
    absent: int
    """How many kept rows the table seems to lack."""


class TrainingRows:
    """A few rows of the table that a model was trained on. Columns of lists are not kept."""

    def __init__(self, table: Mapping[str, Any], stored: Mapping[str, Any], roles: Collection[str]) -> None:
        """`stored` is the content of the weightfile. `roles` names the target, the weight and the event number."""
        words = {*stored["variables"], *re.findall(r"\w+", " ".join(stored["variables"]))}
        inputs = [name for name in table if name in words]
        flat = _flat_columns(table, [*inputs, *roles])
        self._total = len(next(iter(flat.values()), ()))
        self._places = np.random.default_rng(0).choice(self._total, min(self._total, _KEPT_ROWS), replace=False)
        self._places.sort()
        self._kept = {name: _comparable(values[self._places]) for name, values in flat.items()}
        self._inputs = [name for name in inputs if name in flat]
        self._event = stored.get("event_variable")
        self._missing = stored["missing"]
        # The weight comes last, and is the key that is left if every input has been scaled.
        keys = [name for name, values in self._kept.items() if name != self._event and _is_continuous(values)]
        self._keys = keys if len(keys) <= _MOST_KEYS else [*keys[: _MOST_KEYS - 1], keys[-1]]

    def check(self, table: Mapping[str, Any], roles: Collection[str]) -> None:
        """Warn if the table holds these rows, with other values in an input or in a column that `roles` names."""
        if len(self._places) < _FEWEST_ROWS:
            return
        columns = _flat_columns(table, self._kept)
        if len({len(values) for values in columns.values()}) != 1:
            return
        # Rows seem to be absent if the key itself has been changed in them, so the next key is tried too.
        best = None
        for pairing in self._pairings(columns):
            if best is None or pairing.absent < best.absent:
                best = pairing
            if best.absent == 0:
                break
        if best is None:
            return
        # A kept row that the table lacks can be paired with another by chance, so that many differences are allowed.
        changed = [
            f"'{name}'"
            for name, values in columns.items()
            if (name in self._inputs or name in roles) and self._count_differences(name, values, best) > best.absent
        ]
        if changed:
            warn(
                f"The table holds rows that the model was trained on, but their values of {', '.join(changed)} "
                "differ from those that fit was given. pandas keeps a name through arithmetic, as in df.w * 2. "
                "Unless the change is meant, store what you gave to fit as a column, and use that in both calls."
            )

    def _pairings(self, columns: Mapping[str, Array]) -> Iterator[_Pairing]:
        """The kept rows as they are found by each key, by the event number, and by their position."""
        needed = _FOUND_SHARE * len(self._places)
        length = len(next(iter(columns.values())))
        if length < needed:
            return
        for name in [*self._keys, self._event]:
            if name is not None and name in columns:
                found = _find(self._kept[name], _comparable(columns[name]))
                # Unrelated samples often have the same event numbers.
                if len(found.kept) >= needed and (name != self._event or self._keeps_order(columns, found)):
                    yield found
        in_place = _Pairing(np.arange(len(self._places)), self._places, absent=0)
        if length == self._total and self._keeps_order(columns, in_place):
            yield in_place

    def _keeps_order(self, columns: Mapping[str, Array], pairing: _Pairing) -> bool:
        """Whether an input orders the paired rows as it did in the training, as it does after any scaling."""
        for name in self._inputs:
            before = self._kept[name][pairing.kept]
            if name not in columns or columns[name].dtype == object or before.dtype == object:
                continue
            is_sorted = (before[1:] >= before[:-1]).all() or (before[1:] <= before[:-1]).all()
            if not is_sorted and len(np.unique(before)) >= _FEWEST_ROWS:
                now = columns[name][pairing.rows]
                now = now[np.lexsort((now, before))]
                if len(np.unique(now)) >= _FEWEST_ROWS and not (now[1:] < now[:-1]).any():
                    return True
        return False

    def _count_differences(self, name: str, values: Array, pairing: _Pairing) -> int:
        before, now = self._kept[name][pairing.kept], _comparable(values[pairing.rows])
        if (before.dtype == object) != (now.dtype == object):
            return len(before)
        if "f" not in (before.dtype.kind, now.dtype.kind):
            return int((before != now).sum())
        if self._missing:
            before, now = (np.where(np.isin(each, self._missing), np.nan, each) for each in (before, now))
        return int((~np.isclose(before, now, rtol=1e-6, atol=0, equal_nan=True)).sum())


def _flat_columns(table: Mapping[str, Any], names: Collection[str]) -> dict[str, Array]:
    """Those of the named columns that the table has, with one value for each row."""
    flat = {}
    for name in filter(table.__contains__, names):
        with contextlib.suppress(UnusableColumn):
            column = as_column(name, table[name])
            if not column.levels:
                flat[name] = column.values
    return flat


def _comparable(values: Array) -> Array:
    """A column counts as the same in single and in double precision."""
    with np.errstate(over="ignore"):
        return values.astype(np.float32, copy=False) if values.dtype.kind == "f" else values


def _is_continuous(values: Array) -> bool:
    if values.dtype.kind != "f" or (values == np.round(values)).all():
        return False
    return len(np.unique(values[np.isfinite(values)])) >= 0.98 * len(values)


def _find(wanted: Array, values: Array) -> _Pairing:
    """Pairs each wanted value that occurs exactly once."""
    if (wanted.dtype == object) != (values.dtype == object):
        values = wanted[:0]
    distinct, place_of = np.unique(wanted, return_inverse=True)
    nearest = np.searchsorted(distinct[:-1], values)
    hits = np.flatnonzero(distinct[nearest] == values)
    counts = np.bincount(nearest[hits], minlength=len(distinct))[place_of]
    row_of = np.zeros(len(distinct), dtype=np.intp)
    row_of[nearest[hits]] = hits
    return _Pairing(np.flatnonzero(counts == 1), row_of[place_of[counts == 1]], int((counts == 0).sum()))
