"""The default hooks of `--method Python`, one module for each framework. A steering file runs inside one of them."""

import types

training = types.SimpleNamespace()
"""During a training: its `task` (classification, multiclass or regression), its number of `outputs` and its `seed`."""
