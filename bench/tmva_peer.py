"""tmva_peer.py FILE.npz CONFIG: trains a BDT of TMVA on X, y and w of the file, and scores its T into FILE.npz.f32.

It runs in the Python that .ci/root installs, and prints the seconds of the training as JSON.
"""

import json
import sys
import tempfile
import time
from contextlib import chdir
from pathlib import Path

import numpy as np
import ROOT

ROOT.gInterpreter.Declare("""
void addRows(TMVA::DataLoader& loader, const float* X, const float* y, const float* w, long rows, int variables) {
  for (long row = 0; row < rows; ++row) {
    const std::vector<double> values(X + row * variables, X + (row + 1) * variables);
    const char* label = y[row] ? "Signal" : "Background";
    loader.AddEvent(label, TMVA::Types::kTraining, values, w[row]);
    // TMVA needs test events too. They are not trained on.
    if (row % 100 == 0) loader.AddEvent(label, TMVA::Types::kTesting, values, 1);
  }
}
void scoreRows(const char* path, const float* X, long rows, int variables, float* scores) {
  TMVA::Reader reader("Silent");
  std::vector<float> values(variables);
  for (int i = 0; i < variables; ++i) reader.AddVariable(Form("v%d", i), &values[i]);
  reader.BookMVA("BDT", path);
  for (long row = 0; row < rows; ++row) {
    std::copy(X + row * variables, X + (row + 1) * variables, values.begin());
    scores[row] = reader.EvaluateMVA("BDT");
  }
}""")

path, config = Path(sys.argv[1]).resolve(), sys.argv[2]
X, y, w, T = (np.ascontiguousarray(np.load(path)[name], np.float32) for name in "XywT")
ROOT.EnableImplicitMT(2)
ROOT.TMVA.gConfig().SetSilent(True)
with tempfile.TemporaryDirectory() as folder, chdir(folder):
    loader = ROOT.TMVA.DataLoader("dataset")
    for i in range(X.shape[1]):
        loader.AddVariable(f"v{i}", "F")
    ROOT.addRows(loader, X.ravel(), y, w, *X.shape)
    loader.PrepareTrainingAndTestTree(ROOT.TCut(""), "NormMode=EqualNumEvents")
    factory = ROOT.TMVA.Factory("bench", "Silent:!DrawProgressBar:Transformations=:AnalysisType=Classification")
    factory.BookMethod(loader, ROOT.TMVA.Types.kBDT, "BDT", config)
    start = time.perf_counter()
    factory.TrainAllMethods()
    seconds = time.perf_counter() - start
    scores = np.zeros(len(T), np.float32)
    ROOT.scoreRows("dataset/weights/bench_BDT.weights.xml", T.ravel(), *T.shape, scores)
scores.tofile(f"{path}.f32")
print("\n" + json.dumps({"seconds": seconds}))
