"""The default hooks of `--method Python`, one module for each framework. A steering file runs inside one of them."""

import types

training = types.SimpleNamespace()
"""During a training: its `seed`, and its number of `outputs`, which is 1 unless there are more than two classes."""
