"""How errors, warnings, notices and progress reach the user."""

from __future__ import annotations

import html
import logging
import os
import shutil
import sys
import threading
import time
import warnings
from types import FrameType
from typing import Any


class MvaError(ValueError, RuntimeError):
    """A call has failed. The message is the one that the command would print."""

    __module__ = "mva"


class MvaWarning(UserWarning):
    """Something that may make the result wrong."""

    __module__ = "mva"


class _NoteHandler(logging.Handler):
    """Writes to whatever `sys.stderr` is at the moment, since notebooks and test runners replace it."""

    def emit(self, record: logging.LogRecord) -> None:
        print(f"Note: {record.getMessage()}", file=sys.stderr)


_logger = logging.getLogger("mva")
if not _logger.handlers:
    _logger.addHandler(_NoteHandler())
    _logger.propagate = False
if _logger.level == logging.NOTSET:
    _logger.setLevel(logging.INFO)


def notice(message: str) -> None:
    """Say what was done on the user's behalf."""
    _logger.info(message)


def warn(message: str, category: type[Warning] = MvaWarning) -> None:
    """Raise a warning that points at the user's line, and not into this package."""
    package = os.path.dirname(__file__) + os.sep
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


class ProgressBar:
    """The progress of one call, in a notebook or on a terminal. It appears only if the call takes a while."""

    _DELAY_SECONDS = 0.3
    _WIDTH = 24

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._display: Any = None
        self._on_terminal = False

    def show(self, label: str, done: float, total: float | None, time_left: str) -> None:
        wanted = _logger.isEnabledFor(logging.INFO) and threading.current_thread() is threading.main_thread()
        if not wanted or time.monotonic() - self._start < self._DELAY_SECONDS:
            return
        count = f"{done:,.0f}/{total:,.0f}{time_left}" if total else f"{done:,.0f}"
        if _in_notebook():
            amounts = f' value="{done}" max="{total}"' if total else ""
            self._draw_in_notebook(f"{html.escape(label)} <progress{amounts}></progress> {count}")
        elif sys.stderr and sys.stderr.isatty():
            bar = f" [{'#' * int(min(1, done / total) * self._WIDTH):{self._WIDTH}}]" if total else ""
            line = f"{label}{bar} {count}"[: shutil.get_terminal_size().columns - 1]
            print(f"\r\x1b[K{line}", end="", file=sys.stderr, flush=True)
            self._on_terminal = True

    def clear(self) -> None:
        if self._display:
            self._draw_in_notebook("")
        if self._on_terminal:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
            self._on_terminal = False

    def _draw_in_notebook(self, markup: str) -> None:
        content = {"text/html": markup, "text/plain": ""}
        if self._display:
            self._display.update(content, raw=True)
        else:
            self._display = sys.modules["IPython"].display.display(content, raw=True, display_id=True)


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")
