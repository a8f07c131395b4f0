import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fit, loadModel, VariableManager } from '../../src/index.ts';
import { needs } from '../support/needs.ts';
import { python, scratchFolder } from '../support/run.ts';
import { evaluate, load } from './memory.ts';

const folder = scratchFolder();
const N = Number.NaN;
const events = {
  Jet_track_pt: [[1], [2, 3], []],
  Jet_pt: [[40, 90, 60], [], [70]],
  Jet_eta: [[1, -3, N], [], [0]],
  'Muon.PT': [[5], [20, 30], []],
  Muon: [1, 2, 0],
  pt: [1000, 1000, 1000],
  met: [50, 20, 80],
};

function withAliases(aliases) {
  const manager = new VariableManager();
  for (const [name, expression] of Object.entries(aliases)) manager.addAlias(name, expression);
  return { manager };
}

test.each([
  ['nParticlesInList(Jet)', [3, 0, 1]],
  ['countInList(Muon)', [1, 2, 0]],
  ['countInList(Jet, pt > 50)', [2, 0, 1]],
  ['countInList(Jet, [pt > met] and not [abs(eta) > 2])', [1, 0, 0]],
  ['countInList(Jet, eta)', [2, 0, 0]],
  ['countInList(Jet, met > 60)', [0, 0, 1]],
  ['countInList(Jet, pt > 50) + pt', [1002, 1000, 1001]],
  ['countInList(Jet[Jet_pt > 50], eta < 5)', [1, 0, 1]],
  ['countInList(Jet_pt, Jet_eta > 0)', [1, 0, 0]],
  ['countInList(Jet, pt > 30 * countInList(Muon, PT > 1) + 20)', [2, 0, 1]],
  ['countInList(mu+:all, PT > 10)', [0, 2, 0]],
  ['countInList(Jet, hard) + hard', [2, 1, 1]],
  ['above(50)', [2, 0, 1]],
  ['passesEventCut(nParticlesInList(mu+:all) > 0 and met > 30)', [1, 0, 0]],
])('%s', async (expression, expected) => {
  const request = withAliases({ 'mu+:all': 'Muon', hard: 'pt > 80', 'above(least)': 'countInList(Jet, pt > least)' });
  expect(await evaluate(expression, events, request)).toEqual(expected);
});

test.each([
  ['nParticlesInList(met)', 'is no list'],
  ['nParticlesInList(Jets)', "no column 'Jets'"],
  ['nParticlesInList(Upsilon(4S):all)', "no list 'Upsilon(4S):all'"],
  ['nParticlesInList(Jet, pt > 1)', 'Write nParticlesInList(list)'],
  ['countInList(Jet, Muon.PT > 1)', /length/],
  ['passesEventCut(Jet_pt > 1)', 'Use any()'],
])('%s is refused', (expression, message) => expect(evaluate(expression, events)).rejects.toThrow(message));

test('a count that the file stores is read, also inside a function', async () => {
  const stored = { nParticlesInList__bopi__pl__clall__bc: [7], x: [2] };
  const request = withAliases({ 'per(a)': 'a / nParticlesInList(pi+:all)' });
  expect(await evaluate('nParticlesInList(pi+:all) + per(7 * x)', stored, request)).toEqual([9]);
});

test("the one list of basf2's event-based tree goes by any name, with a warning until an alias confirms it", async () => {
  const tree = { __ncandidates__: [2, 0], p: [[1, 3], []] };
  const warnings = [];
  const monitor = { warn: (message) => warnings.push(message) };
  const count = (request) => evaluate('countInList(D*+:sig, p > 2)', tree, { monitor, ...request });
  expect([await count(withAliases({ 'D*+:sig': 'p' })), warnings]).toEqual([[1, 0], []]);
  expect([await count({}), warnings]).toEqual([[1, 0], [expect.stringContaining('--alias "D*+:sig=p"')]]);
});

test('a weightfile keeps the aliases of the list and of the cut', async () => {
  const columns = { Jet_pt: [[1], [9, 9], [2], [8]], isSignal: [0, 1, 0, 1] };
  const options = { variables: ['countInList(pi+:all, hard)'], alias: ['pi+:all=Jet', 'hard=pt > 5'] };
  const model = await fit(columns, { ...options, method: 'Trivial', passthrough: true });
  const loaded = await loadModel(await model.save(join(folder, 'count.json')));
  expect([...(await loaded.score({ Jet_pt: [[6, 7, 8], [1]] }))]).toEqual([3, 0]);
});

test('the counts equal those of awkward', async (context) => {
  needs(context, 'python');
  const path = join(folder, 'events.root');
  const expected = python(
    `
import awkward as ak, numpy as np, uproot
random = np.random.default_rng(1)
def particles(mean):
    n = random.poisson(mean, 3000)
    return ak.unflatten(ak.zip(dict(pt=random.exponential(30, n.sum()), eta=random.normal(0, 2, n.sum()))), n)
jets, muons, met = particles(3), particles(0.7), random.exponential(40, 3000)
with uproot.recreate(given) as file:
    file.mktree('Events', dict(Jet=jets.type.content, Muon=muons.type.content, met='f8')).extend(dict(Jet=jets, Muon=muons, met=met))
central = ak.sum((jets.pt > 20) & (abs(jets.eta) < 2.4), axis=1)
answer({
    'nParticlesInList(Muon)': ak.num(muons),
    'countInList(Jet, pt > 20 and abs(eta) < 2.4)': central,
    'countInList(Muon, pt > met)': ak.sum(muons.pt > met, axis=1),
    'passesEventCut(countInList(Muon, pt > 10) > 0 and met < 50)': 1 * (ak.any(muons.pt > 10, axis=1) & (met < 50)),
})`,
    path,
  );
  expect(await load(path, Object.keys(expected))).toEqual(expected);
});
