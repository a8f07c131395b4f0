import { expect, test } from 'vitest';
import { seededRandom } from '../../src/core/random.ts';
import { narrowedTo, scoredOf } from '../../src/evaluation/subject.ts';
import { startStatistics } from '../../src/evaluation/variable-statistics.ts';
import { where } from '../../src/stats/population.ts';
import { FloatColumns } from '../../src/table/spill.ts';
import { needs } from '../support/needs.ts';

test.for([
  ['in memory', Infinity],
  ['in a file', 0],
] as const)('another thread finds the same numbers, for inputs %s', { timeout: 60_000 }, async ([, held], context) => {
  needs(context, 'sweeps');
  const [rows, variables, random] = [400_000, 10, seededRandom(1, 'inputs')];
  const targets = new Float32Array(rows).map(() => Number(random() < 0.3));
  const columns = new FloatColumns(variables, rows, held);
  columns.append(Array.from({ length: variables }, (_, i) => targets.map((target) => random() + (i * target) / 20)));
  const weights = new Float64Array(rows).map(() => random() - 0.1);
  const sample = { rows, inputs: columns.finish(), targets, weights, events: weights.map((_, row) => row >> 1) };
  const all = scoredOf(sample, [targets], 2);
  const counted = narrowedTo(all, (population) => where(population, (row) => row % 3 > 0));
  const cuts = { counted, settings: { figure_of_merit: 'asimov', min_background_events: 10, other: () => {} } };

  const finish = startStatistics(all, cuts, 2);
  const alone = await startStatistics(all, cuts, 1)(() => {});
  let doneHere = 0;
  const giveWay = () => {
    doneHere++;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 500);
  };
  expect(await finish(giveWay)).toEqual(alone);
  expect(doneHere).toBeLessThan(variables);
});
