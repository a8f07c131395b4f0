import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { gaussian, seededRandom } from '../../src/core/random.ts';
import { expert, teacher } from '../../src/index.ts';
import { scratchFolder } from '../support/run.ts';
import { open, range, readRows, writeRows } from './root/tables.ts';

const folder = scratchFolder();
const at = (name) => join(folder, name);

const random = seededRandom(1, 'table');
const TYPES = { event: 'uint64', label: 'text', x: 'float32', y: 'float64', hits: 'uint8', w: 'float32' };
const FIELDS = Object.entries(TYPES).map(([name, type]) => ({ name, type, list: false }));
const TABLE = {
  event: range(900, (i) => (i < 450 ? BigInt(i) : 2n ** 53n + BigInt(i))),
  label: range(900, (i) => (i % 3 ? 'b' : 's')),
  x: range(900, (i) => (i % 50 === 7 ? Number.NaN : gaussian(random) - (i % 3))),
  y: range(900, (i) => gaussian(random) * (1 + (i % 3))),
  hits: range(900, () => Math.floor(20 * random())),
  w: range(900, () => random() - 0.1),
};

async function copy(name, from = 0, to = 900) {
  const part = Object.fromEntries(Object.entries(TABLE).map(([column, values]) => [column, values.slice(from, to)]));
  await writeRows(at(name), FIELDS, part, { batchRows: 128 });
  return at(name);
}

async function trainAndScore(datafiles, outputfile) {
  const identifier = at('model.json');
  const roles = { target_variable: 'label', signal_class: 's', weight_variable: 'w', cut: 'x != 0.1 || hits > 3' };
  await teacher({ datafiles, identifier, variables: ['x', 'y', 'hits'], ...roles, nTrees: 20, threads: 1 });
  await expert({ datafiles, identifiers: [identifier], names: ['score'], outputfile, threads: 1 });
  const { score, event } = await readRows(await open(outputfile));
  return { weightfile: readFileSync(identifier, 'utf8').replace(/"files": \[[^\]]*/, ''), score, event };
}

test('one table gives one model and the same scores in any format, and in any mix of them', async () => {
  const expected = await trainAndScore([await copy('all.root')], at('scores.root'));
  expect(expected.event).toEqual(TABLE.event);
  expect(new Set(expected.score).size).toBeGreaterThan(50);
  for (const format of ['parquet', 'csv', 'tsv.gz']) {
    expect(await trainAndScore([await copy(`all.${format}`)], at(`scores.${format}`)), format).toEqual(expected);
  }
  const chain = [await copy('a.csv', 0, 300), await copy('b.parquet', 300, 600), await copy('c.root', 600)];
  expect(await trainAndScore(chain, at('scores.parquet'))).toEqual(expected);
}, 60_000);
