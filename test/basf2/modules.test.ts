// Python scripts that were written for basf2 run as they are.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { needs, PYTHON } from '../support/needs.ts';
import { MVA, pyroot, python, ROOT, scratchFolder } from '../support/run.ts';

const folder = scratchFolder();
const MODULES = join(ROOT, 'python');

/** A toy ntuple, options that train on it, and the modules. An alias that nothing uses must draw no warning. */
const PRELUDE = `
import copy, os, sys, warnings
import numpy as np
sys.dont_write_bytecode = True
sys.path.append(${JSON.stringify(MODULES)})
os.chdir(${JSON.stringify(folder)})
import basf2_mva, basf2_mva_util as util
warnings.filterwarnings("error", ".*has no effect")
random = np.random.default_rng(1)
signal = random.integers(0, 2, 1000)
table = {"__event__": np.arange(1000), "isSignal": signal, "p": random.normal(signal), "M": random.normal(0, 1, 1000),
         "daughter__bo0__cm__spp__bc": random.normal(signal, 2), "w": random.uniform(0.5, 2, 1000)}
np.savetxt("train.csv", np.c_[tuple(table.values())], delimiter=",", header=",".join(table), comments="", fmt="%.17g")
general = basf2_mva.GeneralOptions()
general.m_datafiles = basf2_mva.vector("train.csv")
general.m_identifier = "test.xml"
general.m_variables = basf2_mva.vector("p", "daughter(0, p)")
trees = basf2_mva.FastBDTOptions()
trees.m_nTrees, trees.m_nCuts, trees.m_nLevels = 7, 4, 2
def scores(method): return method.apply_expert(["train.csv"], "tree")[0]
`;

function runScript(name, code, env) {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, code);
  const { status, stdout, stderr } = spawnSync(PYTHON, ['-B', path], {
    env: { ...process.env, ...env },
    encoding: 'utf8',
  });
  expect(status, stderr).toBe(0);
  return stdout.trim();
}

test('train_teacher repeats a training, with the options that a script or a weightfile has', (context) => {
  needs(context, 'python');
  const result = python(`${PRELUDE}
import multiprocessing
repeats = {}
general.m_weight_variable = "w"
for identifier, specific, more in [
    ("test.xml", trees, {}),
    ("Stored", trees, {"m_cut": "M > -1", "m_balance": False, "m_seed": 3, "m_weight_variable": ""}),
    ("tmva.xml", basf2_mva.TMVAOptionsClassification(), {"m_tmva_config": "NTrees=5"}),
]:
    options = copy.copy(general)
    vars(options).update(more, m_identifier=identifier)
    basf2_mva.teacher(options, specific)
    methods = [util.Method(identifier)]
    # Another process knows only what the weightfile says. TMVA's options are stored as those of our trees.
    basf2_mva._trainings.clear()
    methods += [] if identifier == "tmva.xml" else [util.Method(identifier)]
    repeats[identifier] = [float(abs(scores(m.train_teacher("train.csv", "tree")) - scores(m)).max()) for m in methods]

method = util.Method("test.xml")
before = scores(method)
def grid_search(count):
    options = copy.copy(method.specific_options)
    options.m_nTrees = count
    fewer = copy.copy(method.general_options)
    fewer.m_variables.remove("p")
    trained = method.train_teacher(general.m_datafiles, "tree", general_options=fewer, specific_options=options)
    return [trained.specific_options.m_nTrees, trained.root_variables, len(np.unique(scores(trained))) <= 4**count]
with multiprocessing.get_context("fork").Pool(2, maxtasksperchild=1) as pool:
    grid = pool.map(grid_search, [1, 2])
os.remove("test.xml")
answer(dict(repeats=repeats, grid=grid, unchanged=bool((scores(method) == before).all()),
            fields=[method.specific_options.m_nCuts, method.general_options.m_variables],
            other=method.train_teacher("train.csv", "", None, basf2_mva.FisherOptions()).general_options.m_method))`);
  const none = expect.closeTo(0, 5);
  expect(result).toEqual({
    repeats: { 'test.xml': [none, none], Stored: [0, 0], 'tmva.xml': [0] },
    grid: [1, 2].map((count) => [count, ['daughter__bo0__cm__spp__bc'], true]),
    unchanged: true,
    fields: [4, ['p', 'daughter(0, p)']],
    other: 'Fisher',
  });
});

test('a DataFrame does what its file does, and aliases reach the teacher, the expert and the weightfile', (context) => {
  needs(context, 'python');
  const { differences, targets, variables, columns } = python(`${PRELUDE}
import pandas
import variables.utils as vu
from variables import variables
general.m_identifier = "plain.xml"
basf2_mva.teacher(general, trees)
expected = scores(util.Method("plain.xml"))

variables.addAlias("momentum", "p")
variables.addAlias("unused", "useCMSFrame(E)")
variables.addCollection("inputs", ["momentum", *vu.create_daughter_aliases(["p"], 0)])
frame = pandas.DataFrame(table)
general.m_datafiles, general.m_treename, general.m_identifier = frame, "tree", "aliased.xml"
general.m_variables = ["inputs"]
basf2_mva.teacher(general, trees)
variables.addAlias("twice", "2 * momentum")
basf2_mva.expert(["aliased.xml"], basf2_mva.vector(frame), "tree", "out.csv", keep=["twice"])
variables.clearAliases()
method = util.Method("aliased.xml")
p, t = method.apply_expert(frame, "tree")
out = pandas.read_csv("out.csv")
columns = util.chain2dict("train.csv", ["daughter(0, p)", "p"], ["a", "b"])
found = [p - expected, out.aliased__ptxml - expected, out.twice - 2 * frame.p, columns["b"] - frame.p]
answer(dict(differences=[float(abs(each).max()) for each in found], targets=bool((t == signal).all()),
            variables=method.general_options.m_variables, columns=list(columns)))`);
  expect(Math.max(...differences)).toBeLessThan(1e-6);
  expect([targets, variables, columns]).toEqual([true, ['momentum', 'd0_p'], ['a', 'b']]);
});

test("the figures of merit are scikit-learn's and NumPy's, in double precision", (context) => {
  needs(context, 'python');
  const pairs = python(`${PRELUDE}
from sklearn.metrics import roc_auc_score, precision_recall_curve
w, f = table["w"], table["M"]
# In single precision, all these scores would be 1.
p = 1 - 1e-9 * np.exp(-np.round(table["p"] + f, 2))
purity, efficiency, _ = precision_recall_curve(signal, p, sample_weight=w)
purity[-1] = purity[-2]
edges = [np.unique(np.percentile(values, range(101))) for values in (f, p)]
counts = np.histogram2d(f, p, edges, weights=w)[0].cumsum(1)
local, overall = counts / counts[:, -1:], counts.sum(0) / counts[:, -1].sum()
answer([
    [util.calculate_auc_efficiency_vs_background_retention(p, signal, w), roc_auc_score(signal, p, sample_weight=w)],
    [util.calculate_auc_efficiency_vs_purity(p, signal, w), -(np.diff(efficiency) * (purity[1:] + purity[:-1])).sum() / 2],
    [util.calculate_flatness(f, p, w), np.sqrt(((local - overall) ** 2).sum() / 9900)],
])`);
  for (const [ours, theirs] of pairs) expect(ours).toBeCloseTo(theirs, 12);
});

test("chain2dict reads a TChain, and options take PyROOT's vectors", (context) => {
  needs(context, 'root', 'sweeps');
  const result = pyroot(`${PRELUDE}
import ROOT
chain = ROOT.TChain("tree")
for name in ("a.root", "b.root"):
    ROOT.RDataFrame(2).Define("x", "1.5 + rdfentry_").Define("n", "int(rdfentry_)").Snapshot("tree", name)
    chain.Add(name)
general.m_variables = ROOT.std.vector("std::string")(["p", "M"])
general.m_identifier = ROOT.std.string("root.xml")
basf2_mva.teacher(general, trees)
answer([util.chain2dict(chain, ["x", "n"], ["first", "second"]), util.Method("root.xml").variables])`);
  expect(result).toEqual([{ first: [1.5, 2.5, 1.5, 2.5], second: [0, 1, 0, 1] }, ['M', 'p']]);
});

test('variables.utils names aliases as basf2 documents it', (context) => {
  needs(context, 'python');
  const [names, expressions] = python(`${PRELUDE}
import variables as va, variables.collections as vc, variables.utils as vu
select = lambda decay, **options: vu.create_aliases_for_selected(["M"], decay, **options)
names = [
    select("B0 -> [D0 -> ^pi+:a ^pi- ^pi0] ^pi0"),
    select("^B0 =direct=> [^anti-D*0:x -> K+ pi-] ^J/psi ... ?nu"),
    select("B0-> mu+ e- ^e+ ^e-", use_relative_indices=True),
    select("B0 -> [D0 -> pi+ ^pi-] ^pi0", use_names=False),
    select("^B0 -> pi+ ^pi-", prefix=["MyB", "MyPi"]),
    vu.create_aliases(["useLabFrame(px)"], "daughter(1,{variable})", "pref"),
    vu.create_mctruth_aliases(vc.deltae_mbc),
]
answer([names, [va.variables.resolveAlias(name) for name in ("D0_pi_1_M", "MyB_M", "Jpsi_M", "mc_Mbc")]])`);
  expect(names.map((each) => each.join(' '))).toEqual([
    'D0_pi_0_M D0_pi_1_M D0_pi0_M pi0_M',
    'M DST0_M Jpsi_M',
    'e_0_M e_1_M',
    'd0_d1_M d1_M',
    'MyB_M MyPi_M',
    'pref_useLabFrame_px',
    'mc_Mbc mc_deltaE',
  ]);
  expect(expressions).toEqual(['daughter(0,daughter(1,M))', 'M', 'daughter(1,M)', 'matchedMC(Mbc)']);
});

test("basf2's own module variables is imported wherever it lies on the path", (context) => {
  needs(context, 'python');
  const [real, copied] = [join(folder, 'basf2'), join(folder, 'second')];
  mkdirSync(join(real, 'variables'), { recursive: true });
  writeFileSync(join(real, 'variables/__init__.py'), 'from .utils import variables');
  writeFileSync(join(real, 'variables/utils.py'), 'variables = "of basf2"');
  cpSync(join(MODULES, 'variables.py'), join(copied, 'variables.py'));
  const script = 'import variables.utils\nfrom variables import variables\nprint(variables)';
  const imported = (...path) => runScript('scripts/import.py', script, { PYTHONPATH: path.join(delimiter) });
  expect([imported(MODULES, real), imported(real, MODULES), imported(MODULES, copied, real)]).toEqual(
    Array(3).fill('of basf2'),
  );
  expect(imported(MODULES, copied)).toContain('basf2_variables');
  runScript('own/variables/inputs.py', 'names = "of the user"', {});
  const own = 'from variables.inputs import names\nprint(names)';
  expect(runScript('own/train.py', own, { PYTHONPATH: MODULES })).toBe('of the user');
});

test('basf2_mva works as a copy in another folder, and from a script that is called mva.py', (context) => {
  needs(context, 'python');
  const script = 'import basf2_mva\nprint(basf2_mva.expert.__name__, basf2_mva._request("escape", {"names": ["a.b"]}))';
  const expected = "expert {'a.b': 'a__ptb'}";
  expect(runScript('named/mva.py', script, { PYTHONPATH: MODULES })).toBe(expected);
  cpSync(join(MODULES, 'basf2_mva.py'), join(folder, 'copied/basf2_mva.py'));
  expect(runScript('copied/train.py', script, { MVA: `node "${MVA}"`, PYTHONPATH: '' })).toBe(expected);
});
