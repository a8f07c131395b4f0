"""Builds the program for the Python wheel, and puts it into mva/program/ with the packages that it needs to run."""

from __future__ import annotations

import json
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

OLDEST_NODE = 20
HOOKS = "python/basf2_mva_python_interface"
# Types, source maps and documentation.
UNNEEDED_ENDINGS = (".ts", ".cts", ".mts", ".map", ".md", ".pyc")


class ProgramHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        packages = json.loads((root / "package-lock.json").read_text(encoding="utf-8"))["packages"]
        del packages[""]
        require_node()
        if not all(is_installed(root / path, entry) for path, entry in packages.items() if not entry.get("optional")):
            require("npm")
            subprocess.run(["npm", "ci", "--include=dev", "--ignore-scripts", "--no-audit"], cwd=root, check=True)
        subprocess.run(["node", "scripts/build.js"], cwd=root, check=True)
        # An editable install runs the program where it has been built.
        if version == "editable":
            return

        dependencies = [path for path, entry in packages.items() if not entry.get("dev")]
        parts = ["package.json", "dist", "python/mva_bridge.py", *dependencies]
        for file in (file for part in parts for file in files_in(root / part)):
            name = file.relative_to(root).as_posix()
            if not name.startswith("dist/examples/"):
                build_data["force_include"][str(file)] = f"mva/program/{name}"
        # The hooks go in twice: for the program, and for a script that is its own steering file. Hatch takes each
        # path only once, so the program gets a copy.
        self._copies = tempfile.TemporaryDirectory()
        hooks = shutil.copytree(root / HOOKS, Path(self._copies.name, HOOKS))
        build_data["force_include"][str(hooks)] = f"mva/program/{HOOKS}"


def require(program: str) -> None:
    if shutil.which(program) is None:
        raise SystemExit(
            f"Building mva needs Node {OLDEST_NODE} or later and npm, but there is no '{program}' on the PATH. "
            f'Install both with:\n  conda install -c conda-forge "nodejs>={OLDEST_NODE}"\n'
            "A wheel that was built elsewhere needs no npm."
        )


def require_node() -> None:
    require("node")
    version = subprocess.run(["node", "--version"], capture_output=True, text=True, check=True).stdout.strip()
    if int(version[1:].split(".")[0]) < OLDEST_NODE:
        raise SystemExit(
            f"Building mva needs Node {OLDEST_NODE} or later, but this is {version}. Install it with:\n"
            f'  conda install -c conda-forge "nodejs>={OLDEST_NODE}"'
        )


def is_installed(folder: Path, entry: dict[str, Any]) -> bool:
    manifest = folder / "package.json"
    return manifest.exists() and json.loads(manifest.read_text(encoding="utf-8"))["version"] == entry["version"]


def files_in(path: Path) -> Iterator[Path]:
    """The packages inside a package are left out, since the lock file lists them by themselves."""
    if path.is_file():
        if not path.name.endswith(UNNEEDED_ENDINGS) or path.name.upper().startswith("LICEN"):
            yield path
    elif path.is_dir():
        for child in sorted(path.iterdir()):
            if child.name != "node_modules":
                yield from files_in(child)
