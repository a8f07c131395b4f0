"""basf2's module `variables`, for scripts that define aliases.

This file gives way to any other module of that name, such as basf2's own, wherever that lies on the path. Only if there
is none does it become basf2_variables.
"""

import importlib
import importlib.machinery
import importlib.util
import os
import sys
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
    # A plain folder called variables has no origin, and is no module.
    if spec and spec.origin and spec.loader:
        module = sys.modules[__name__] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    else:
        sys.modules[__name__] = importlib.import_module("basf2_variables")


_give_way()
