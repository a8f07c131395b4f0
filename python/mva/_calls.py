"""Calls with Python's values: keywords become options, and the answer becomes a `Result` or a table."""

from __future__ import annotations

import base64
import hashlib
import json
import math
import os
from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Dict, Protocol, Union

from . import _engine
from ._messages import MvaError

if TYPE_CHECKING:
    from typing import TypeAlias

    from ._columns import Column


class Weightfile:
    """A trained model, as the text of its weightfile. Python holds it, so it survives any engine and can be pickled."""

    def __init__(self, text: str, name: str, allow_code: bool) -> None:
        self.content = text.encode()
        self.facts = {"digest": hashlib.sha256(self.content).hexdigest(), "name": name, "allow_code": allow_code}


class Fitted(Protocol):
    """A fitted `Classifier` or `Regressor`."""

    def _weightfile(self) -> Weightfile: ...

    def _check_table(self, data: Data, options: Mapping[str, Any], roles: tuple[str, ...]) -> None: ...


File: TypeAlias = Union[str, "os.PathLike[str]"]
Identifier: TypeAlias = Union[File, Fitted]
Data: TypeAlias = Any
"""A file name, a DataFrame of pandas or polars, an awkward array, a dict of arrays, or a list of these."""


class Result(Dict[str, Any]):
    """What a command prints with `--json`. It prints as the command's text, and a notebook shows its page."""

    __module__ = "mva"

    html: str | None
    """The page of a report, as one HTML document that needs no network."""
    svg: list[str]
    """The figures of `mva.plot`, each as an SVG document."""

    def __init__(
        self, values: Mapping[str, Any], text: str = "", page: str | None = None, figures: Iterable[str] = ()
    ) -> None:
        super().__init__(values)
        self._text = text
        self.html = page
        self.svg = list(figures)

    def __repr__(self) -> str:
        return self._text or super().__repr__()

    def _repr_html_(self) -> str | None:
        if self.svg:
            images = (base64.b64encode(figure.encode()).decode() for figure in self.svg)
            return "".join(f'<img alt="A plot" src="data:image/svg+xml;base64,{image}">' for image in images)
        if self.html is None:
            return None
        # Inside a frame, a link to a section would otherwise lead to the address of the notebook.
        page = self.html.replace("<head>", '<head><base href="about:srcdoc">', 1)
        source = page.replace("&", "&amp;").replace('"', "&quot;")
        allowed = "allow-scripts allow-downloads"
        style = "width: 100%; height: 720px; border: 0; resize: vertical"
        return f'<iframe title="Report" sandbox="{allowed}" style="{style}" srcdoc="{source}"></iframe>'


def keywords_of(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of a generated function, with those that it does not know among them."""
    return {**{name: value for name, value in arguments.items() if name != "unknown"}, **arguments["unknown"]}


def run(command: str, keywords: Mapping[str, Any]) -> Result:
    """Run a command. Keywords that are None are left out."""
    reply, _ = request(command, keywords)
    _check_tables(command, keywords)
    return Result(reply["values"], reply["text"], reply.get("page"), reply.get("figures", ()))


def read_frame(keywords: dict[str, Any]) -> Any:
    """Read a table, as the kind of object that the keyword `library` names."""
    from ._tables import frame_maker

    make_frame = frame_maker(keywords.pop("library") or "pandas")
    columns = request_columns("read", keywords)
    _check_tables("read", keywords)
    return make_frame(columns)


def _check_tables(command: str, keywords: Mapping[str, Any]) -> None:
    """Have each fitted estimator among the keywords compare the tables with the rows that it was trained on."""

    def items_of(*keys: str) -> list[Any]:
        values = (keywords.get(key) for key in keys)
        return [item for value in values for item in (value if isinstance(value, (list, tuple)) else [value])]

    roles = ("target_variable", "weight_variable") if command in ("evaluate", "importance") else ()
    for model in filter(_is_estimator, items_of("identifiers")):
        for table in filter(_is_table, items_of("datafiles", "train_datafiles")):
            model._check_table(table, keywords, roles)


def request_columns(name: str, keywords: Mapping[str, Any]) -> dict[str, Column]:
    """Make a call whose result is a table."""
    from ._columns import Column

    packed, parts = request(name, keywords)
    return {column["name"]: Column.unpack(column, parts) for column in packed}


def request(name: str, keywords: Mapping[str, Any]) -> tuple[Any, list[bytearray]]:
    """Make a call, and return its result and the binary parts that the result refers to."""
    from ._generated import TABLE_OPTIONS

    attachments = _engine.Attachments()
    options = {
        key: _encode(key, value, {"table", *TABLE_OPTIONS}, attachments)
        for key, value in keywords.items()
        if value is not None
    }
    return _engine.call(name, options, attachments)


def is_file(value: object) -> bool:
    return isinstance(value, (str, os.PathLike))


def _encode(key: str, value: Any, table_options: Collection[str], attachments: _engine.Attachments) -> Any:
    """The value of an option, as JSON can hold it. The engine checks it."""
    if is_file(value):
        # On the command line, the shell would have done this.
        text = os.fsdecode(value)
        return os.path.expanduser(text) if text.startswith("~/") else text
    if isinstance(value, int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if hasattr(value, "get_params") and not _is_estimator(value):
        raise MvaError(
            f"--{key} takes no {type(value).__name__}. Of a search, give best_estimator_. "
            "Of a Pipeline, give the last step, with the table that the other steps make."
        )
    if _is_estimator(value):
        if key not in ("identifier", "identifiers", "files", "model"):
            raise MvaError(f"--{key} takes no model in memory. Save it, and give its file.")
        weightfile = value._weightfile()
        attachments.weightfiles[weightfile.facts["digest"]] = weightfile.content
        return {"model": weightfile.facts}
    if key in table_options and _is_table(value):
        from ._tables import as_table

        return {"table": as_table(value).pack(attachments)}
    if key in table_options and getattr(getattr(value, "dtype", None), "kind", None) in ("b", "i", "u", "f"):
        raise MvaError(f"--{key} takes files or a table. Put a single column into a dict, as in {{'x': values}}.")
    if isinstance(value, Mapping):
        return json.dumps(value, default=_plain) if key == "config" else [_assignment(*item) for item in value.items()]
    if _is_table(value):
        raise MvaError(f"--{key} takes no table in memory. Give it names, or write the table to a file.")
    if getattr(value, "ndim", None) == 0:
        return _encode(key, _plain(value), table_options, attachments)
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        # The order of a set changes from one run of Python to the next.
        items = sorted(value) if isinstance(value, (set, frozenset)) else value
        return [_encode(key, item, table_options, attachments) for item in items]
    raise MvaError(f"--{key} cannot be {value!r}.")


def _is_estimator(value: Any) -> bool:
    return hasattr(type(value), "_weightfile")


def _is_table(value: Any) -> bool:
    """Whether this is a table, and not a list of names or of tables."""
    dtype = getattr(value, "dtype", None)
    has_columns = hasattr(type(value), "columns") or bool(getattr(dtype, "names", None))
    is_awkward_table = type(value).__module__.startswith("awkward") and bool(value.fields)
    is_ours = type(value).__module__ == "mva._tables"
    return isinstance(value, Mapping) or has_columns or is_awkward_table or is_ours or getattr(value, "ndim", 0) == 2


def _assignment(name: str, value: Any) -> str:
    """An entry of a dict as NAME=VALUE, with commas between several values."""
    values = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    return f"{name}={','.join(str(item) for item in values)}"


def _plain(value: Any) -> Any:
    """A number or an array of NumPy, as Python's own."""
    if not hasattr(value, "tolist"):
        raise MvaError(f"An option cannot hold {value!r}.")
    return value.tolist()
