// Expressions and definitions on their way through a weightfile.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { seededRandom } from '../../src/core/random.ts';
import { expert, ntuple, teacher, VariableManager } from '../../src/index.ts';
import { scratchFolder } from '../support/run.ts';
import { load } from './memory.ts';

const folder = scratchFolder();
const at = (name) => join(folder, name);

const random = seededRandom(1, 'test');
const rows = Array.from({ length: 600 }, (_, row) => {
  const isSignal = +(random() < 0.5);
  return { event: Math.floor(row / 3), isSignal, px: random() + isSignal / 2, py: random() };
});

function csv(name, header, cells) {
  writeFileSync(at(name), [header, ...rows.map((row) => cells(row).join())].join('\n'));
  return at(name);
}

const data = csv('data.csv', 'event,isSignal,px,py', Object.values);
const model = { identifiers: [at('model.json')], names: ['score'], threads: 1 };
const training = { datafiles: [data], method: 'Fisher', threads: 1 };

async function scoresOf(task, options) {
  await task({ ...model, datafiles: [data], outputfile: at('scores.parquet'), ...options });
  return (await load(at('scores.parquet'))).score;
}

let scores = [];
beforeAll(async () => {
  const alias = ['norm(a, b)=sqrt(a^2 + b^2)', 'pt=norm(px, py)', 'unused=1'];
  await teacher({ ...training, identifier: at('model.json'), variables: ['log(pt)', 'py'], alias });
  scores = await scoresOf(expert, {});
});

test('a model of expressions equals one of the same numbers as columns', async () => {
  const computed = csv('computed.csv', 'event,isSignal,a,b', ({ event, isSignal, px, py }) => [
    ...[event, isSignal, Math.log(Math.sqrt(px * px + py * py)), py],
  ]);
  await teacher({ ...training, datafiles: [computed], identifier: at('plain.json'), variables: ['a', 'b'] });
  expect(await scoresOf(expert, { datafiles: [computed], identifiers: [at('plain.json')] })).toEqual(scores);
  expect(Object.keys(JSON.parse(readFileSync(at('model.json'), 'utf8')).definitions)).toEqual(['norm(a, b)', 'pt']);
});

test("the expert's --alias maps a renamed column", async () => {
  const datafiles = [csv('renamed.csv', 'event,isSignal,P X,py', Object.values)];
  await expect(scoresOf(expert, { datafiles })).rejects.toThrow("no column 'px'");
  expect(await scoresOf(expert, { datafiles, alias: ['px=P X'] })).toEqual(scores);
});

test("the teacher's --cut chooses the rows", async () => {
  const options = {
    ...training,
    identifier: at('cut.json'),
    variables: ['px'],
    cut: '0.2 < py < 0.7 && event % 4 != 0',
  };
  const { counts } = await teacher(options);
  const kept = rows.filter(({ py, event }) => py > 0.2 && py < 0.7 && event % 4 !== 0);
  expect(counts.reduce((sum, count) => sum + count.rows, 0)).toBe(kept.length);
});

test('training on a JavaScript variable warns, and the expert needs the manager', async () => {
  const manager = new VariableManager();
  manager.addVariable('pt', { inputs: ['px', 'py'], compute: (px, py) => Math.sqrt(px * px + py * py) });
  const identifiers = [at('script.json')];
  const { warnings } = await teacher({
    ...training,
    identifier: identifiers[0],
    variables: ['log(pt)', 'py'],
    manager,
  });
  expect(warnings).toEqual([expect.stringContaining("'pt' is a JavaScript function")]);
  await expect(scoresOf(expert, { identifiers })).rejects.toThrow('Pass a VariableManager');
  expect(await scoresOf(expert, { identifiers, manager })).toEqual(scores);
});

test("ntuple adds the expert's scores, and cuts and ranks by them", async () => {
  expect(await scoresOf(ntuple, { variables: ['pt=px'] })).toEqual(scores);
  expect(await scoresOf(ntuple, { cut: ['score > 0.5'] })).toEqual(scores.filter((score) => score > 0.5));
  const best = Array.from({ length: 200 }, (_, event) => Math.max(...scores.slice(3 * event, 3 * event + 3)));
  expect(await scoresOf(ntuple, { rankByHighest: 'score' })).toEqual(best);
});

test('ntuple scores the elements of lists as it does rows', async () => {
  await ntuple({ datafiles: [data], outputfile: at('events.root'), maxCandidates: 3, threads: 1 });
  expect(await scoresOf(ntuple, { datafiles: [at('events.root')], flatten: true })).toEqual(scores);
});
