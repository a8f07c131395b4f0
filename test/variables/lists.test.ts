import { expect, test } from 'vitest';
import { column, evaluate, sourceOf } from './memory.ts';

const N = Number.NaN;
const jets = {
  pt: column([[40, 90, 60], [], [70]], 'float32'),
  eta: [[1, -3, -2], [], [0]],
  match: column([[2, -1], [0], []], 'int32'),
  name: [['a', 'b', 'c'], [], ['d']],
  met: [10, 20, 30],
};

test.each([
  ['pt[1] / 10', [9, N, N]],
  ['pt[-1]', [60, N, 70]],
  ['name[0]', ['a', '', 'd']],
  ['pt[1:]', [[90, 60], [], []]],
  ['pt[:-1]', [[40, 90], [], []]],
  ['pt[match]', [[60, N], [N], []]],
  ['pt / met + eta', [[5, 6, 4], [], [70 / 30]]],
  ['pt[pt > 50 and abs(eta) < 2.5]', [[60], [], [70]]],
  ['pt[(pt > 50) & (name != "c")][0]', [90, N, 70]],
  ['sum(pt)', [190, 0, 70]],
  ['prod(eta)', [6, 1, 0]],
  ['mean(eta * 3)', [-4, N, 0]],
  ['count(eta)', [3, 0, 1]],
  ['count(pt > 50)', [2, 0, 1]],
  ['length(pt > 50)', [3, 0, 1]],
  ['max(eta)', [1, N, 0]],
  ['min(sqrt(eta))', [1, N, 0]],
  ['max(pt, 65)', [[65, 90, 65], [], [70]]],
  ['any(pt > 80)', [1, 0, 0]],
  ['all(pt > 50)', [0, 1, 1]],
  ['eta[argmax(pt)]', [-3, N, 0]],
  ['sortBy(name, -pt)', [['b', 'c', 'a'], [], ['d']]],
  ['sort(sqrt(-eta - 2))', [[0, 1, N], [], [N]]],
  ['argsort(pt)', [[0, 2, 1], [], [0]]],
  ['[met, pt]', [[10, 40, 90, 60], [20], [30, 70]]],
  ['[5, 6, 7][count(pt) - 1]', [7, N, 5]],
  ['Sum$(pt * (eta < 0))', [150, 0, 0]],
  ['Length$(pt) + Length$(met)', [4, 1, 2]],
  ['Max$(-pt)', [-40, 0, -70]],
  ['MinIf$(pt, eta < 0)', [60, 0, 0]],
  ['Alt$(pt[1], -1)', [90, -1, -1]],
])('%s is as worked out by hand, in batches of any size', async (expression, expected) => {
  expect(await evaluate(expression, jets)).toEqual(expected);
  expect(await evaluate(expression, sourceOf(jets, { batchRows: 1 }))).toEqual(expected);
});

test('long lists are sorted stably too', async () => {
  const keys = Array.from({ length: 40 }, (_, i) => i % 2);
  const places = keys.map((_, i) => i);
  expect(await evaluate('argsort(keys)', { keys: [keys] })).toEqual([
    [...places.filter((i) => i % 2 === 0), ...places.filter((i) => i % 2 === 1)],
  ]);
});

test('lists of different lengths are an error with the file and the place, unless the cut removes those rows', async () => {
  await expect(evaluate('1 + pt * match', jets)).rejects.toThrow(
    'memory: These lists differ in length: 3 and 2 elements in one row.\n  1 + pt * match\n      ^^^^^^^^^^',
  );
  expect(await evaluate('a * b', { a: [[2], [1]], b: [[3], []] }, { cut: 'length(b) > 0' })).toEqual([[6]]);
});

test('numbered columns are gathered in the order of their numbers', async () => {
  const table = { 'Jet 10': [3], 'Jet 0': [1], 'Jet 2': [N], 'Jet n': [9], Mu__sp1__sppt: [5], Mu__sp0__sppt: [4] };
  expect(await evaluate('gather("Jet *")', table)).toEqual([[1, N, 3]]);
  expect(await evaluate('count(gather("Jet *") > 0) + gather("Mu * pt")[1]', table)).toEqual([7]);
  await expect(evaluate('gather("Tau *")', table)).rejects.toThrow("no column 'Tau *'");
});

test.each([
  ['deltaPhi(3, -3)', 6 - 2 * Math.PI],
  ['deltaPhi(-3, 3 + 4 * pi)', 2 * Math.PI - 6],
  ['deltaR(0.3, pi - 0.2, 0, 0.2 - pi)', 0.5],
  // Back to back, with p = 4 and m = 3 each.
  ['invariantMass([4, 4], 0, [0, pi], 3)', 10],
  // Massless: m² = 2 pT1 pT2 (cosh Δη - cos Δφ).
  ['invariantMass([2, 9], [1.5, 0.5], [0, pi / 2], 0)', 6 * Math.sqrt(Math.cosh(1))],
  ['invariantMassPtEtaPhiE([4, 4], 0, [1, 1], 5)', 6],
  ['invariantMassPxPyPzE([1, 1], [3, 0], [0, 6], [20, 5])', 24],
  ['ptOfSum([3, 4], [0, pi / 2])', 5],
  ['phiOfSum([1, 1], [pi / 2, pi])', 0.75 * Math.PI],
])('%s is %d', async (expression, value) => {
  expect((await evaluate(expression))[0]).toBeCloseTo(value, 12);
});
