import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { MvaError } from '../../src/core/errors.ts';
import { floatAbove, floatBelow } from '../../src/core/float32.ts';
import { parseWeightfile } from '../../src/model/parse.ts';
import { weightfileSchema } from '../../src/model/schema.ts';
import { serialiseWeightfile } from '../../src/model/serialise.ts';
import { CASES, load, probingRows, scoreRows, weightfileOf, write } from '../interop/support.ts';
import { mva, ROOT, scratchFolder } from '../support/run.ts';

const folder = scratchFolder();

const sound = () =>
  weightfileOf([
    {
      kind: 'forest',
      link: 'logistic',
      bias: [0],
      trees: [
        {
          variable: [0, 2],
          threshold: [1, 2],
          nan_right: [0, 1],
          left: [-1, -2],
          right: [1, -3],
          leaves: [1, 2, 3],
          output: 0,
        },
      ],
    },
  ]);

test('a weightfile reads back as it was written, infinite thresholds included', () => {
  for (const weightfile of Object.values(CASES))
    expect(parseWeightfile(serialiseWeightfile(weightfile))).toEqual(weightfile);
});

test('the published JSON Schema is the one that is enforced (vitest -u renews it)', async () => {
  const schema = `${JSON.stringify(z.toJSONSchema(weightfileSchema, { io: 'input' }), null, 2)}\n`;
  await expect(schema).toMatchFileSnapshot(join(ROOT, 'docs/weightfile.schema.json'));
});

test.each([
  [(_, tree) => (tree.left[1] = 0), 'fold 0: tree 0: node 1 leads back to node 0, which makes a cycle'],
  [(_, tree) => (tree.right[0] = 2), 'node 0 has the child 2, which is out of range'],
  [(_, tree) => (tree.right[1] = -4), 'node 1 has the child -4, which is out of range'],
  [(_, tree) => (tree.left[0] = 1), 'the child 1 of node 0 is reached twice'],
  [(_, tree) => (tree.variable[1] = 3), 'node 1 tests variable 3, but there are 3'],
  [(_, tree) => (tree.variable[1] = 0.5), 'trees[0].variable[1]: expected int'],
  [(_, tree) => (tree.threshold[0] = 'nan'), 'threshold[0]: expected a number, "inf" or "-inf"'],
  [(_, tree) => tree.leaves.pop(), "'leaves' has 2 entries, not 3"],
  [(_, tree) => (tree.leaves[0] = null), 'leaves[0]: expected number'],
  [(_, tree) => (tree.output = 1), 'it adds to output 1, but there are 1'],
  [(file) => file.folds[0].model.bias.push(0), "'bias' has 2 entries, not 1"],
  [(file) => (file.folds[0].model.kind = 'oak'), 'expected one of the kinds'],
  [(file) => (file.folds[0].prior_factor = [1, 2]), 'Unrecognized key: "prior_factor"'],
  [(file) => (file.folds[0].prior_factors = [1]), "'prior_factors' has 1 entries, not 2"],
  [(file) => file.folds.push(file.folds[0]), "'event_variable' is missing"],
  [(file) => (file.task = 'multiclass'), "'target.classes' is missing"],
  [(file) => delete file.variables, 'variables: it is missing'],
  [(file) => (file.version = 2), 'has weightfile version 2, but this mva reads only up to version 1. Update mva.'],
])('damage %# is named: %s', (damage, message) => {
  const file = sound();
  damage(file, file.folds[0].model.trees[0]);
  expect(() => parseWeightfile(JSON.stringify(file))).toThrow(message);
});

test('models that are nested beyond reason are refused', () => {
  const [open, close] = JSON.stringify({
    kind: 'reweighter',
    norm: 1,
    part: { model: '*', variables: [0], missing: [], logit: true, slope: 1, intercept: 0 },
  }).split('"*"');
  const leaf = JSON.stringify({ kind: 'forest', link: 'logistic', bias: [0], trees: [] });
  const text = JSON.stringify(weightfileOf(['*'])).replace('"*"', open.repeat(5000) + leaf + close.repeat(5000));
  expect(() => parseWeightfile(text)).toThrow('is damaged: it is nested too deeply');
});

test('a file that is cut off anywhere is called truncated', () => {
  const text = serialiseWeightfile(sound()).trimEnd();
  for (let end = 1; end < text.length; end++) expect(() => parseWeightfile(text.slice(0, end))).toThrow('truncated');
});

test('with any one number changed, a file is refused or gives finite scores', async () => {
  const text = serialiseWeightfile(CASES.folds);
  const places = [...text.matchAll(/-?\d+(\.\d+)?/g)];
  const change = fc.tuple(fc.constantFrom(...places), fc.constantFrom('-1', '0', '1', '7', '-40', '2.5', '4294967296'));
  const property = fc.asyncProperty(change, async ([{ index, 0: old }, value]) => {
    const scores = await Promise.resolve(text.slice(0, index) + value + text.slice(index + old.length))
      .then(async (changed) => (await scoreRows(parseWeightfile(changed), probingRows(20))).flat())
      .catch((error) => (error instanceof MvaError ? [] : Promise.reject(error)));
    expect(scores.every(Number.isFinite)).toBe(true);
  });
  await fc.assert(property, { seed: 1, numRuns: 100 });
});

test('the command prints one line for a damaged file', () => {
  const path = write(folder, 'cut.json', serialiseWeightfile(sound()).slice(0, 300));
  const { status, stderr } = mva(['info', path]);
  expect([status, stderr]).toEqual([
    1,
    `Error: ${path} is damaged: it ends too early, like a truncated copy. Copy or make the file again.\n`,
  ]);
});

test('the format is recognised from the content, also behind gzip or a byte order mark', async () => {
  const text = readFileSync(write(folder, 'odd.xml', sound()), 'utf8');
  const paths = [
    join(folder, 'odd.xml'),
    write(folder, 'z.json.gz', gzipSync(text)),
    write(folder, 'bom.json', `\ufeff${text}`),
  ];
  for (const path of paths) expect(await load(path)).toEqual(sound());
});

test.each([
  ['', 'It is empty'],
  [Buffer.from([0x80, 4, 0x95]), 'Python pickle'],
  ['binf\0\0', "XGBoost's old binary form"],
  ['[ { "nodeid": 0 } ]', 'XGBoost dump'],
  ['a,b\n1,2\n', 'is not a weightfile that mva reads'],
])('lookalike %# gets its way out', async (content, message) => {
  await expect(load(write(folder, 'other.json', content))).rejects.toThrow(message);
});

test('float32 neighbours are one step apart', () => {
  expect([1, -1, 0, 0.1, 1e300, -Infinity].map(floatAbove)).toEqual([
    1 + 2 ** -23,
    -1 + 2 ** -24,
    2 ** -149,
    Math.fround(0.1),
    Infinity,
    -(2 - 2 ** -23) * 2 ** 127,
  ]);
  expect([1, 0].map(floatBelow)).toEqual([1 - 2 ** -24, -(2 ** -149)]);
});
