"""Runs the hooks of `--method Python`. mva starts this program and talks to it on file descriptor 3.

A message is the length of a JSON header (uint32, little-endian), the header, and the binary parts that it lists.
"""

import collections.abc
import importlib
import inspect
import itertools
import json
import linecache
import os
import pickle
import random
import struct
import sys
import traceback
import types

import basf2_mva_python_interface as interface

CHANNEL = 3
CHECKED_ROWS = 10000


class Refusal(Exception):
    """A fault that is already put in the user's words."""


class Hooks:
    """A framework's default hooks, with the steering file run on top of them in the same namespace."""

    def __init__(self, framework, steering, path):
        self.path = path or "<steering file>"
        self.module = importlib.import_module(f"{interface.__name__}.{framework}")
        # Steering files written for basf2 use these without importing them.
        vars(self.module).update(np=numpy, collections=collections)
        linecache.cache[self.path] = (len(steering), None, steering.splitlines(True), self.path)
        source = steering.lstrip("\ufeff")
        self.guarded("The steering file", lambda: exec(compile(source, self.path, "exec"), vars(self.module)))

    def guarded(self, what, function, *arguments):
        try:
            return function(*arguments)
        except ModuleNotFoundError as error:
            raise Refusal(missing_package(error)) from error
        except (Exception, SystemExit) as error:
            lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == self.path]
            place = f" at {self.path}, line {lines[-1]}" if lines else ""
            summary = str(error).strip().split("\n")[0]
            raise Refusal(f"{what} failed{place}: {type(error).__name__}: {summary}") from error

    def find(self, name):
        if not callable(getattr(self.module, name, None)):
            raise Refusal(f"{self.path} must define the hook '{name}'.")
        return getattr(self.module, name)

    def takes(self, name, count):
        """Whether the hook accepts this many arguments. Those of older basf2 releases take one fewer."""
        try:
            inspect.signature(self.find(name)).bind(*range(count))
        except TypeError:
            return False
        return True

    def call(self, name, *arguments):
        return self.guarded(f"The Python hook '{name}'", self.find(name), *arguments)

    def load(self, pickled):
        return self.call("load", self.guarded("Unpickling the model", pickle.loads, pickled))

    def apply(self, state, X, outputs):
        """The scores, with a row for each output."""
        result = self.call("apply", state, X)
        scores = self.guarded("Reading what 'apply' returned", numpy.asarray, result, numpy.float64)
        if result is None or scores.size != len(X) * outputs or scores.shape[:1] not in [(len(X),), (scores.size,)]:
            got = "None" if result is None else f"shape {scores.shape}"
            raise Refusal(
                f"The Python hook 'apply' must return {outputs} score(s) for each of {len(X)} rows, not {got}."
            )
        return numpy.ascontiguousarray(scores.reshape(len(X), outputs).T)


def missing_package(error):
    package = (error.name or str(error)).split(".")[0]
    return f"{sys.executable} has no package '{package}'. Install it, or set MVA_PYTHON to a Python that has it."


def table(part, rows):
    values = numpy.frombuffer(part, numpy.float32)
    return values.reshape(rows, len(values) // rows)


def fit(hooks, state, arrays, size, epochs):
    """Feeds the batches to partial_fit. As in basf2 all have one size; which rows are left over changes by epoch."""
    rows = len(arrays[0])
    batches = rows // size
    counts_batches = hooks.takes("partial_fit", 7)
    shuffler = numpy.random.default_rng(interface.training.seed)
    for epoch in range(epochs) if epochs else itertools.count():
        order = shuffler.permutation(rows) if size < rows else None
        for batch in range(batches):
            chosen = slice(None) if order is None else order[batch * size : (batch + 1) * size]
            counters = (epoch, batch) if counts_batches else (epoch * batches + batch,)
            go_on = hooks.call("partial_fit", state, *(array[chosen] for array in arrays), *counters)
            if go_on is not None and not go_on:
                return
        send({"epoch": epoch + 1})


def importance_of(hooks, state, variables):
    given = hooks.call("feature_importance", state)
    values = hooks.guarded("Reading the importances", numpy.asarray, [] if given is None else given, float).ravel()
    if len(values) not in (0, variables):
        raise Refusal(
            f"The Python hook 'feature_importance' must return {variables} numbers or none, not {len(values)}."
        )
    return numpy.nan_to_num(values).clip(0).tolist()


class Session:
    """The commands that mva sends. Each returns the fields and the binary parts of its answer."""

    def train(self, request, *parts):
        seed = request.seed % 2**31
        random.seed(seed)
        numpy.random.seed(seed)
        vars(interface.training).update(outputs=request.outputs, seed=seed)
        hooks = Hooks(request.framework, request.steering, getattr(request, "steering_file", None))
        for name in ("get_model", "partial_fit", "end_fit", "load", "apply"):
            hooks.find(name)
        arrays = [table(part, request.rows) for part in parts]
        X, S = arrays[:2]
        held, kept = request.held, request.rows - request.held
        size = min(request.mini_batch_size or kept, kept)

        config = json.loads(request.config)
        state = hooks.call("get_model", X.shape[1], S.shape[1], request.rows, request.training_fraction, config)
        batches = [kept // size] if hooks.takes("begin_fit", 6) else []
        begun = hooks.call("begin_fit", state, *(array[:held] for array in arrays), *batches)
        state = state if begun is None else begun
        fit(hooks, state, [array[held:] for array in arrays], size, request.nIterations)
        pickled = hooks.guarded("Pickling what 'end_fit' returned", pickle.dumps, hooks.call("end_fit", state), 4)
        importance = importance_of(hooks, state, X.shape[1])

        # A model that cannot be loaded and applied is found out now, and not when the weightfile is first needed.
        some = X[:: -(-len(X) // CHECKED_ROWS)].copy()
        scores = hooks.apply(hooks.load(pickled), some, request.outputs)
        return {"importance": importance, "bounded": not ((scores < 0) | (scores > 1)).any()}, [pickled]

    def load(self, request, pickled):
        self.hooks = Hooks(request.framework, request.steering, None)
        self.state = self.hooks.load(pickled)
        return {}, []

    def apply(self, request, inputs):
        if request.rows == 0:
            return {}, [b""]
        return {}, [self.hooks.apply(self.state, table(inputs, request.rows), request.outputs).tobytes()]


def read(size):
    part = bytearray(size)
    if incoming.readinto(part) < size:
        sys.exit()
    return part


def send(fields, parts=()):
    header = json.dumps({**fields, "sizes": [len(part) for part in parts]}).encode()
    outgoing.writelines([struct.pack("<I", len(header)), header, *parts])
    outgoing.flush()


def serve():
    global numpy
    session = Session()
    while True:
        request = types.SimpleNamespace(**json.loads(read(*struct.unpack("<I", read(4)))))
        parts = [read(size) for size in request.sizes]
        try:
            import numpy

            send(*getattr(session, request.command)(request, *parts))
        except ModuleNotFoundError as error:
            send({"error": missing_package(error)})
        except Refusal as error:
            send({"error": str(error), "traceback": traceback.format_exc()})


if __name__ == "__main__":
    os.set_inheritable(CHANNEL, False)
    incoming = open(CHANNEL, "rb", closefd=False)
    outgoing = open(CHANNEL, "wb", closefd=False)
    serve()
