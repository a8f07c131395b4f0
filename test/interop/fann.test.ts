import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { loadModel } from '../../src/commands/load-model.ts';
import { readFann } from '../../src/interop/basf2/fann-import.ts';
import { largestDifference, scoresOf } from '../methods/sets.ts';
import { needs, shared } from '../support/needs.ts';

const { rows, networks } = JSON.parse(readFileSync(new URL('../fixtures/fann/networks.json', import.meta.url), 'utf8'));
const COLUMNS = [0, 1, 2].map((i) => rows.map((row) => row[i]));

test('networks with each activation, sparse or full, scaled or not, score as in libfann', async () => {
  for (const { text, outputs } of networks) {
    expect(largestDifference((await scoresOf(readFann(text), COLUMNS))[0], outputs)).toBeLessThan(1e-6);
  }
});

test.each([
  ['network_type=0', 'network_type=1', /shortcut connections/],
  [/\(4, 5,/g, '(4, 6,', /activation function number 6/],
  ['(4, 5,', '(4, 3,', /several activation functions/],
  ['network_type=0', 'output_offset=1\n$&', /the key 'output_offset' in its FANN network/],
  ['FLO', 'FIX', /FANN_FIX/],
  ['layer_sizes=4', 'layer_sizes=5', /'neurons' has/],
  ['=(0, ', '=(0, x', /'neurons' is missing or not all numbers/],
  ['weight)=(0,', 'weight)=(99,', /neuron 4 has a connection/],
  [/\([^(]*$/, '', /connection that is missing/],
])('a network with %s turned into %s is refused by name', (from, to, message) => {
  expect(() => readFann(networks[0].text.replace(from, to))).toThrow(message);
});

test('a real basf2 FANN weightfile scores as in libfann 2.2', async (context) => {
  needs(context, 'shared');
  const model = await loadModel(shared('weightfiles/basf2/MyContinuumANN.xml'));
  const columns = model.variables.map((name, i) => [name, [0.1, 0.5, 0.9].map((value) => value + i / 64)]);
  const scores = await model.score(Object.fromEntries(columns));
  expect(largestDifference(scores, [0.20454904, 0.14648519, -0.066776648])).toBeLessThan(1e-6);
});
