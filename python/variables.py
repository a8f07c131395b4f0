"""basf2's module `variables`, for scripts that define aliases.

This file gives way to any other module of that name, such as basf2's own, wherever that lies on the path. Only if there
is none does it become basf2_variables.
"""

import glob
import importlib
import importlib.machinery
import importlib.util
import os
import sys
import types
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from basf2_variables import std_vector as std_vector
    from basf2_variables import variables as variables


def _give_way() -> None:
    """Put the right module into sys.modules, from where the import statement then takes it."""
    folders = list(dict.fromkeys(os.path.realpath(folder) for folder in sys.path if isinstance(folder, str)))
    here = os.path.realpath(os.path.dirname(__file__))
    # Python has searched the earlier folders already. Leaving them out also keeps two copies of this file from looping.
    later = folders[folders.index(here) + 1 :] if here in folders else []
    spec = importlib.machinery.PathFinder.find_spec(__name__, later)
    if spec and spec.origin and spec.loader:
        module = sys.modules[__name__] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    elif sources := [path for folder in folders for path in glob.glob(f"{glob.escape(folder)}/{__name__}/*.py")]:
        # A folder of modules without __init__.py is a package too, but Python prefers this file to it.
        package = sys.modules[__name__] = types.ModuleType(__name__)
        package.__path__ = list(dict.fromkeys(map(os.path.dirname, sources)))
    else:
        sys.modules[__name__] = importlib.import_module("basf2_variables")


_give_way()
