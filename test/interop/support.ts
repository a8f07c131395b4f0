// Small weightfiles, inputs that probe them, and scores.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { seededRandom } from '../../src/core/random.ts';
import { loadWeightfile } from '../../src/interop/store.ts';
import { openScorer } from '../../src/model/scorer.ts';
import { serialiseWeightfile } from '../../src/model/serialise.ts';
import { flattenTree } from '../../src/trees/forest.ts';

export const FIXTURES = join(import.meta.dirname, '../fixtures/weightfile');

export const load = async (identifier, lookup = {}, monitor = {}) =>
  (await loadWeightfile(identifier, lookup, monitor)).weightfile;

export function write(folder, name, content) {
  writeFileSync(join(folder, name), content.folds ? serialiseWeightfile(content) : content);
  return join(folder, name);
}

/** For each row, its outputs. Without `folds`, the mean of all models. */
export async function scoreRows(weightfile, rows, folds) {
  const scorer = await openScorer(weightfile, { threads: 1 });
  const inputs = weightfile.variables.map((_, i) => Float32Array.from(rows, (row) => row[i]));
  const outputs = await scorer.score(inputs, folds && Uint8Array.from(folds));
  scorer.close();
  return rows.map((_, row) => outputs.map((values) => values[row]));
}

/** The tolerance is absolute for scores up to 1, and relative above. NaN and infinities must be the same. */
export function expectScores(found, expected, tolerance = 1e-6, label = undefined) {
  const [ours, theirs] = [found.flat(), expected.flat()];
  expect(ours.length).toBe(theirs.length);
  expect(ours.length).toBeGreaterThan(0);
  const wrong = ours
    .map((value, index) => ({ index, found: value, expected: theirs[index] }))
    .filter(({ found, expected }) =>
      Number.isFinite(expected)
        ? !(Math.abs(found - expected) <= tolerance * Math.max(1, Math.abs(expected)))
        : !Object.is(found, expected),
    );
  expect(wrong.slice(0, 3), label).toEqual([]);
}

export const toNumber = (word) => Number(String(word).replace(/inf(inity)?/i, 'Infinity'));

/** A table of numbers under a header. */
export function readNumbers(path, separator = ',') {
  const [header, ...lines] = readFileSync(path, 'utf8').trim().split('\n');
  return {
    header: header.split(separator),
    rows: lines.map((line) => line.split(separator).map((word) => (word === '' ? Number.NaN : toNumber(word)))),
  };
}

export function weightfileOf(models, more = {}) {
  return {
    format: 'mva-weightfile',
    version: 1,
    method: 'FastBDT',
    options: {},
    task: 'classification',
    variables: ['a', 'b', 'c'],
    spectators: [],
    definitions: {},
    missing: [],
    target: { variable: 'isSignal', signal_class: '1' },
    score: { kind: 'probability', range: [0, 1] },
    event_variable: models.length > 1 ? 'eventNumber' : undefined,
    folds: models.map((model) => (model.model && !model.kind ? model : { model })),
    ...more,
  };
}

/** Powers of two times 1.5, whose float32 neighbours are x (1 ± 2^-23 / 1.5). */
const THRESHOLDS = [-1536, -3, -0.75, 0.375, 1.5, 6];

/** Uneven trees on three variables, with some infinite thresholds. */
export function randomForest(seed, link, outputs = 1, { trees = 12, leaf } = {}) {
  const random = seededRandom(seed, 'forest');
  const pick = (items) => items[Math.floor(random() * items.length)];
  const grow = (depth) =>
    depth === 3 || random() < 0.15
      ? { value: leaf ? leaf(random) : random() - 0.5 }
      : {
          variable: pick([0, 1, 2]),
          threshold: pick([...THRESHOLDS, ...THRESHOLDS, Infinity, -Infinity]),
          nanRight: random() < 0.5,
          left: grow(depth + 1),
          right: grow(depth + 1),
        };
  const bias = Array.from({ length: outputs }, () => (leaf ? 0 : random() - 0.5));
  return {
    kind: 'forest',
    link,
    bias,
    trees: Array.from({ length: trees }, (_, i) => flattenTree(grow(0), i % outputs)),
  };
}

/** Each threshold of `randomForest`, its neighbours, the sentinels -999 and 1.5, NaN and the infinities. */
export function probingRows(count = 400) {
  const random = seededRandom(1, 'rows');
  const near = THRESHOLDS.flatMap((x) => [x, x * (1 + 2 ** -23 / 1.5), x * (1 - 2 ** -23 / 1.5)]);
  const values = [...near, 0, -999, -998.99994, Number.NaN, Infinity, -Infinity].map(Math.fround);
  return Array.from({ length: count }, () => [0, 1, 2].map(() => values[Math.floor(random() * values.length)]));
}

const logistic = (seed, prior_factors) => ({ model: randomForest(seed, 'logistic'), prior_factors });
const VOTE = { kind: 'vote', range: [-1, 1] };

/** All that a weightfile can add to a forest. */
export const CASES = {
  folds: weightfileOf([logistic(1, [0.9, 0.1]), logistic(2, [0.8, 0.3]), logistic(3, [1, 2])], {
    missing: [-999, 1.5],
  }),
  votes: weightfileOf([randomForest(4, 'identity', 1, { leaf: (random) => (random() < 0.5 ? 1 : -1) / 12 })], {
    score: VOTE,
  }),
  uneven: weightfileOf([randomForest(5, 'identity')], { score: { kind: 'value' }, missing: [-999] }),
  tanh: weightfileOf([randomForest(6, 'tanh')], { score: VOTE }),
  averaged: weightfileOf([
    { model: randomForest(7, 'identity', 1, { leaf: (random) => random() / 12 }), prior_factors: [3, 1] },
  ]),
  multiclass: weightfileOf([{ model: randomForest(8, 'softmax', 3, { trees: 13 }), prior_factors: [0.2, 0.5, 0.3] }], {
    task: 'multiclass',
    target: { variable: 'kind', classes: ['e', 'mu', 'pi'] },
  }),
  regression: weightfileOf([randomForest(9, 'identity')], {
    task: 'regression',
    target: { variable: 'E' },
    score: { kind: 'value' },
  }),
  empty: weightfileOf([randomForest(10, 'logistic', 1, { trees: 0 })]),
};

/** The text of a basf2 weightfile. Buffers are embedded. */
export function basf2Xml(elements) {
  const text = (value) => (Buffer.isBuffer(value) ? value.toString('base64').replaceAll('=', '') : value);
  const lines = Object.entries(elements).map(([name, value]) => `<${name}>${text(value)}</${name}>`);
  return `<?xml version="1.0" encoding="utf-8"?>\n${lines.join('\n')}\n`;
}
