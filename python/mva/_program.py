"""Finds the bundled program, and a Node that can run it."""

from __future__ import annotations

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from ._messages import MvaError

OLDEST_NODE = 20

_HERE = Path(__file__).resolve().parent
# A wheel holds the program. In a clone and in the npm package, it lies around the folder python/.
_ROOT = _HERE / "program" if (_HERE / "program").is_dir() else _HERE.parents[1]


def manifest() -> Any:
    """The package.json of the program."""
    return json.loads((_ROOT / "package.json").read_text(encoding="utf-8"))


def program_path(name: str) -> str:
    """The path of one entry point of the program."""
    path = _ROOT / "dist" / name
    if not path.exists():
        raise MvaError(f"{path} is missing. In a clone of mva, build it with: npm ci")
    return str(path)


def environment() -> dict[str, str]:
    """The environment of the program. The Python method uses this same Python, unless the user names another."""
    return {"MVA_PYTHON": sys.executable, **os.environ}


def find_node() -> str:
    """The first Node that is new enough: on the PATH, or else beside this Python."""
    if os.name != "posix":
        raise MvaError("The Python package of mva runs on Linux and macOS. On Windows, use it inside WSL.")
    # Jupyter often starts the kernel of a conda environment without putting that environment on the PATH.
    found = [shutil.which("node"), shutil.which("node", path=os.path.dirname(sys.executable))]
    problem = "there is no 'node' on the PATH"
    for path in filter(None, found):
        try:
            version = subprocess.run([path, "--version"], capture_output=True, text=True).stdout.strip()
        except OSError:
            version = ""
        major = re.match(r"v(\d+)", version)
        if major and int(major[1]) >= OLDEST_NODE:
            return path
        problem = f"{path} is {version}" if major else f"{path} does not start"
    raise MvaError(
        f"mva needs Node {OLDEST_NODE} or later (https://nodejs.org), but {problem}. Install it with:\n"
        f'  conda install -c conda-forge "nodejs>={OLDEST_NODE}"'
    )


def engine_launch() -> tuple[list[str], dict[str, str]]:
    """The command line and the environment with which the engine starts."""
    node = find_node()
    command = [node, "--expose-gc", program_path("engine.js")]
    if not _has_memory_limit():
        return command, environment()
    # Node would reserve 10 GB of addresses for each WebAssembly memory, and the C library 64 MB for each thread.
    flag = "--disable-wasm-trap-handler"
    if subprocess.run([node, flag, "--version"], capture_output=True).returncode == 0:
        command.insert(1, flag)
    return command, {"MALLOC_ARENA_MAX": "1", **environment()}


def _has_memory_limit() -> bool:
    """Whether `ulimit -v` or `ulimit -d` is set, as batch systems do."""
    import resource

    limits = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return sys.platform == "linux" and any(limit != resource.RLIM_INFINITY for limit in limits)
