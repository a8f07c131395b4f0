"""The parts of basf2_mva_util that steering scripts use. Unlike basf2_mva, it needs numpy."""

import csv
import os
import re
import tempfile

import basf2_mva
import numpy


class Method:
    """A trained model: what it holds, and its scores as arrays."""

    def __init__(self, identifier):
        self.identifier = identifier
        self._stored = basf2_mva._stored(identifier)
        names = self._stored["variables"]
        shares = self._stored.get("importance")
        self.importances = {name: shares[i] if shares else 0.0 for i, name in enumerate(names)}
        self.variables = sorted(names, key=self.importances.get)
        self.spectators = self._stored["spectators"]
        self.root_importances = {basf2_mva._escaped(name): value for name, value in self.importances.items()}
        self.root_variables = [basf2_mva._escaped(name) for name in self.variables]
        self.root_spectators = [basf2_mva._escaped(name) for name in self.spectators]

    @property
    def description(self):
        return basf2_mva.info(self.identifier)

    def apply_expert(self, datafiles, treename, **flags):
        """The scores, with a column for each class if there are more than two, and the targets.

        For signal against background a target is 1 or 0, or NaN. Keywords are flags of `mva expert`.
        """
        target = self._stored.get("target", {})
        with tempfile.TemporaryDirectory() as folder:
            path = os.path.join(folder, "scores.csv")
            basf2_mva.expert(self.identifier, datafiles, treename, path, names="score", **flags)
            with open(path, encoding="utf-8", newline="") as file:
                names, *rows = csv.reader(file)
        columns = {name: [_unmarked(row[i]) for row in rows] for i, name in enumerate(names)}
        labels = columns.pop(f"score_{basf2_mva._escaped(target.get('variable', ''))}", ["nan"] * len(rows))
        scores = [values for name, values in columns.items() if name.split("_")[0] == "score"]
        return numpy.float32(scores[0] if len(scores) == 1 else scores).T, _targets(labels, target.get("signal_class"))


def _unmarked(cell: str) -> str:
    """Remove the apostrophe that mva puts before CSV text which a spreadsheet would take for a formula."""
    return re.sub(r"^'(?='*(\s*[-=+@\uff0d\uff1d\uff0b\uff20]|[\t\r\n]))", "", cell)


def _targets(labels, signal):
    try:
        values = numpy.float32(labels)
    except ValueError:
        return numpy.array(labels) if signal is None else numpy.float32([label == signal for label in labels])
    return values if signal is None else numpy.where(numpy.isnan(values), values, values.round() == float(signal))


def _passing(p, t, w):
    """The weights of signal and of background that pass each cut, from the tightest. Equal scores pass together."""
    p, t = numpy.ravel(p), numpy.ravel(t)
    w = numpy.ones(len(p)) if w is None else numpy.ravel(w)
    place = numpy.unique(-p, return_inverse=True)[1]
    return [numpy.bincount(place, w * (t == k)).cumsum() for k in (1, 0)]


def _area(x, y):
    return float((numpy.diff(x) * (y[1:] + y[:-1])).sum() / 2)


def calculate_auc_efficiency_vs_background_retention(p, t, w=None):
    """The area under the ROC curve."""
    signal, background = (numpy.r_[0, passed / passed[-1]] for passed in _passing(p, t, w))
    return _area(background, signal)


def calculate_auc_efficiency_vs_purity(p, t, w=None):
    """The area under the purity against the signal efficiency. Below the tightest cut, the purity stays as it is."""
    signal, background = _passing(p, t, w)
    purity = numpy.divide(signal, signal + background, out=numpy.zeros(len(signal)), where=signal + background != 0)
    return _area(numpy.r_[0, signal / signal[-1]], numpy.r_[purity[0], purity])


# As in basf2, and despite its name.
calculate_roc_auc = calculate_auc_efficiency_vs_purity
