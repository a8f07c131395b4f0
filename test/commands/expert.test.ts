import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { expert, loadModel } from '../../src/index.ts';
import { scratchFolder } from '../support/run.ts';
import { readCsv, table, workbench } from '../training/support.ts';

const folder = scratchFolder();
const { train, write } = workbench(folder);
const outputfile = join(folder, 'scores.csv');
let contrary = '';

// Signal has x = 1 in even events and x = 0 in odd ones, so the score shows which model was used.
beforeAll(async () => {
  const data = table(80, (event) => ({ event, x: (event >> 1) & 1, isSignal: ((event >> 1) & 1) ^ (event & 1) }));
  contrary = (await train(data, { variables: ['x'] })).path;
});

async function apply(tables, options) {
  await expert({
    identifiers: [contrary],
    names: ['bdt'],
    datafiles: [tables].flat().map(write),
    outputfile,
    ...options,
  });
  return readCsv(outputfile);
}

test('each event is scored by the model that did not see it, on exact 64-bit numbers', async () => {
  const event = ['16777217', '2309460469', '9007199254740993', '-3', '16777216', '9007199254740992', '-4'];
  const output = await apply({ event, x: event.map(() => 1) });
  expect(output).toEqual({ bdt: ['1', '1', '1', '1', '-1', '-1', '-1'], event });
});

test('data without an event number is scored by row or by the average', async () => {
  await expect(apply({ x: [0, 1] })).rejects.toThrow(/no event number 'event'.*--event_variable __row__/s);
  expect(await apply({ x: [0, 1] }, { fold_mode: 'average' })).toEqual({ bdt: ['0', '0'] });
});

test('files are chained in order, and targets, event numbers and kept columns are copied', async () => {
  const first = { jet_a: [1.5], event: [1], isSignal: [1], x: [1], jet_b: ['q'], other: [0] };
  const second = { x: [1, 0], isSignal: [0, Number.NaN], event: [2, 3], jet_a: [2, 3], jet_b: ['g', 'b'] };
  const output = await apply([first, second], { keep: ['jet_*', 'x+1'] });
  expect(Object.keys(output)).toEqual(['bdt', 'bdt_isSignal', 'isSignal', 'event', 'jet_a', 'jet_b', 'x__pl1']);
  expect(output).toMatchObject({
    bdt: ['1', '-1', '-1'],
    jet_a: ['1.5', '2', '3'],
    jet_b: ['q', 'g', 'b'],
    x__pl1: ['2', '2', '1'],
  });
});

test('a kept pattern takes the columns that all files have, in a type that holds every value', async () => {
  const first = { event: [1], x: [1], id: ['9007199254740993'], id_truth: [5] };
  const output = await apply([first, { event: [2], x: [1], id: ['3.0'] }], { keep: ['id*'] });
  expect(output).toEqual({ bdt: ['1', '-1'], event: ['1', '2'], id: ['9007199254740993', '3'] });
});

test('several models are applied in one pass, each under the name that basf2 gives it', async () => {
  const single = (
    await train(
      table(40, (i) => ({ y: i, isSignal: Number(i < 20) })),
      { variables: ['y'] },
    )
  ).path;
  const output = await apply(
    { event: [1, 2], x: [1, 1], y: [0, 30] },
    { identifiers: [contrary, single], names: undefined },
  );
  const [first, second] = Object.keys(output);
  expect(first).toMatch(/__slmodel\d+__ptjson$/);
  expect([output[first], output[second]]).toEqual([
    ['1', '-1'],
    ['1', '-1'],
  ]);
});

test('a renamed column is mapped with an alias', async () => {
  expect((await apply({ event: [1], renamed: [1] }, { alias: ['x=renamed'] })).bdt).toEqual(['1']);
});

test('a later file that lacks an input is named, and the earlier output stays', async () => {
  const before = await apply({ event: [1], x: [1] });
  await expect(
    apply([
      { event: [1], x: [0] },
      { event: [1], y: [0] },
    ]),
  ).rejects.toThrow(/table\d+\.csv.*'x'/s);
  expect(readCsv(outputfile)).toEqual(before);
});

test('a score may not take the name of a copied column', async () => {
  await expect(apply({ event: [1], x: [1] }, { names: ['event'] })).rejects.toThrow(/both be named 'event'/);
});

test('the library scores columns in memory by name', async () => {
  const model = await loadModel(contrary);
  expect(model).toMatchObject({ method: 'AdaBoost', variables: ['x'], folds: 2, event_variable: 'event' });
  expect([...(await model.score({ x: Float64Array.of(1, 1), event: [9007199254740993n, 2n] }))]).toEqual([1, -1]);
  await expect(model.score({ x: [1, 1], event: [1] })).rejects.toThrow(/'event' has 1 rows, but 'x' has 2/);
  await expect(model.score({ x: [1, null], event: [1, 2] })).rejects.toThrow(/'x' must be an array of numbers/);
});
