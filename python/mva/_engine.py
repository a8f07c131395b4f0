"""The one Node process that does all the work, and the pipes to it. cli/engine/ is the other end.

A frame is the length of a JSON header (uint32), the header, and the binary parts whose sizes the header lists.
The engine ends when its pipe is closed. That is how a call is interrupted, and why no engine outlives Python.
"""

from __future__ import annotations

import atexit
import contextlib
import json
import os
import signal
import struct
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ._messages import MvaError, ProgressBar, notice, warn
from ._program import engine_launch, environment

_LENGTH = struct.Struct("=I")
_PIPE_BYTES = 2**20
_F_SETPIPE_SZ = 1031
_CLEAN_UP_SECONDS = 35
# Ctrl-C goes to a whole process group, and must not end an engine that is not at work. A new session does the same
# for older Pythons, but Linux then ignores the `nice` of the engine.
_OWN_PROCESS_GROUP: dict[str, Any] = (
    {"process_group": 0} if sys.version_info >= (3, 11) else {"start_new_session": True}
)


@dataclass
class Attachments:
    """What travels beside the JSON of a request."""

    arrays: list[Any] = field(default_factory=list)
    weightfiles: dict[str, bytes] = field(default_factory=dict)
    """By their digest. The engine asks for those that it does not have."""

    def add(self, array: Any) -> int:
        """Attach an array of numbers, and return its place."""
        self.arrays.append(array)
        return len(self.arrays) - 1


class _EngineEnded(Exception):
    pass


class _Engine:
    def __init__(self) -> None:
        command, first_environment = engine_launch()
        self._environment = environment()
        self._output = tempfile.TemporaryFile(buffering=0)
        their_input, our_output = _pipe()
        our_input, their_output = _pipe()
        # The files have no buffers, so a forked child can close them without writing the rest of a request.
        self._requests = open(our_output, "wb", buffering=0)
        self._replies = open(our_input, "rb", buffering=0)
        try:
            self.process = subprocess.Popen(
                [*command, str(their_input), str(their_output)],
                stdin=subprocess.DEVNULL,
                stdout=self._output,
                stderr=self._output,
                pass_fds=(their_input, their_output),
                env=first_environment,
                **_OWN_PROCESS_GROUP,
            )
        finally:
            os.close(their_input)
            os.close(their_output)

    def exchange(self, name: str, options: Mapping[str, Any], attachments: Attachments) -> tuple[Any, list[bytearray]]:
        """Send a request, pass on the messages of the work, and return the last frame."""
        request = {"call": name, "options": options, "folder": os.getcwd()}
        current = environment()
        if current != self._environment:
            request["environment"] = self._environment = current
        self._send(request, attachments.arrays)
        bar = ProgressBar()
        try:
            while True:
                header = json.loads(self._read(*_LENGTH.unpack(self._read(_LENGTH.size))))
                parts = [self._read(size) for size in header["sizes"]]
                if "progress" in header:
                    bar.show(*header["progress"])
                elif "wanted" in header:
                    self._send({}, [attachments.weightfiles[header["wanted"]]])
                elif "notice" in header:
                    bar.clear()
                    notice(header["notice"])
                elif "warning" in header:
                    bar.clear()
                    warn(header["warning"])
                else:
                    return header, parts
        finally:
            bar.clear()

    def close_pipes(self) -> None:
        self._requests.close()
        self._replies.close()

    def stop(self) -> str:
        """End the process, and return what it has printed."""
        self.close_pipes()
        with self._output:
            try:
                self.process.wait(_CLEAN_UP_SECONDS)
            except subprocess.TimeoutExpired:
                os.killpg(self.process.pid, signal.SIGKILL)
                self.process.wait()
            self._output.seek(0)
            return self._output.read().decode(errors="replace")

    def _send(self, header: Mapping[str, Any], parts: Sequence[Any]) -> None:
        sizes = [memoryview(part).nbytes for part in parts]
        text = json.dumps({**header, "sizes": sizes}).encode()
        pieces: list[Any] = [_LENGTH.pack(len(text)) + text, *parts]
        if sum(sizes) < _PIPE_BYTES:
            # In one piece, a small request wakes the engine only once.
            pieces = [b"".join(memoryview(part).tobytes() for part in pieces)]
        try:
            for part in pieces:
                view = memoryview(part)
                if view.nbytes == 0:
                    continue
                # A column of a matrix is copied only now, so that there is never a second copy of the whole.
                rest = (view if view.c_contiguous else memoryview(part.copy())).cast("B")
                while rest:
                    rest = rest[self._requests.write(rest) :]
        except BrokenPipeError:
            raise _EngineEnded from None

    def _read(self, size: int) -> bytearray:
        content = bytearray(size)
        rest = memoryview(content)
        while rest:
            count = self._replies.readinto(rest)
            if not count:
                raise _EngineEnded
            rest = rest[count:]
        return content


def _pipe() -> tuple[int, int]:
    ends = os.pipe()
    if sys.platform == "linux":
        import fcntl

        # A larger pipe needs fewer switches between the two processes. The system may refuse it.
        with contextlib.suppress(OSError):
            fcntl.fcntl(ends[0], _F_SETPIPE_SZ, _PIPE_BYTES)
    return ends


_engine: _Engine | None = None
_turn = threading.Lock()


def call(name: str, options: Mapping[str, Any], attachments: Attachments) -> tuple[Any, list[bytearray]]:
    """Run one call, and return its result and the binary parts that the result refers to. Threads take turns."""
    global _engine
    with _turn:
        if _engine and _engine.process.poll() is not None:
            _engine.stop()
            _engine = None
        engine = _engine = _engine or _Engine()
        try:
            header, parts = engine.exchange(name, options, attachments)
        except BaseException as error:
            # Whatever has broken off the exchange, such as Ctrl-C, the work must not go on.
            _engine = None
            printed = engine.stop()
            if isinstance(error, _EngineEnded):
                raise MvaError(_describe_end(engine.process.returncode, printed)) from None
            raise
    if "error" in header:
        raise MvaError(header["error"])
    return header.get("result"), parts


def _describe_end(status: int, printed: str) -> str:
    how = f"by signal {-status}" if status < 0 else f"with status {status}"
    advice = "This happens when it runs out of memory. The next call starts a new one."
    return f"The engine of mva has ended {how}. {advice}\n{printed.strip()[-2000:]}".strip()


@atexit.register
def _stop_engine() -> None:
    global _engine
    engine, _engine = _engine, None
    if engine:
        engine.stop()


def _leave_engine_to_parent() -> None:
    """A forked child starts an engine of its own. Its copies of the pipes would keep the parent's alive."""
    global _engine, _turn
    if _engine:
        _engine.close_pipes()
        _engine.process.returncode = 0
    _engine, _turn = None, threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_leave_engine_to_parent)
