import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { comparePairs, comparisonTable, contestantOf } from '../../src/evaluation/comparison.ts';
import { scoredOf } from '../../src/evaluation/subject.ts';
import { mva } from '../support/run.ts';
import { blobs, table } from '../training/support.ts';
import { reportBench } from './support.ts';

const { write, train, report } = reportBench();
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const deviation = (values) => Math.sqrt(mean(values.map((value) => value ** 2)) - mean(values) ** 2);

/** Events of up to four similar candidates, and of uneven weights of which a tenth are negative. */
function candidates(events, seed) {
  const candidatesOf = (event, uniform, normal) => {
    const [isSignal, w] = [Number(uniform() < 0.4), Math.exp(0.4 * normal()) * (uniform() < 0.1 ? -1 : 1)];
    const [x, y] = [normal() + isSignal, normal() + 0.5 * isSignal];
    const candidate = (_, i) => ({
      event,
      w,
      isSignal: i < 3 ? isSignal : 0,
      x: x + 0.1 * normal(),
      y: y + 0.1 * normal(),
    });
    return { rows: Array.from({ length: 1 + Math.floor(4 * uniform()) }, candidate) };
  };
  const rows = table(events, candidatesOf, seed).rows.flat();
  return table(rows.length, (row) => rows[row]);
}

test.each(['classification', 'regression'])(
  'in toys of a %s, the difference scatters as its paired error says',
  (task) => {
    const toys = Array.from({ length: 300 }, (_, seed) => {
      const { event, w, isSignal, x, y } = candidates(400, seed);
      const sample = {
        targets: Float32Array.from(isSignal),
        weights: Float64Array.from(w),
        events: Float64Array.from(event),
      };
      const contestant = (share) => {
        const scores = Float32Array.from(x, (value, row) => value + share * y[row]);
        return contestantOf({ weightfile: { task }, test: scoredOf(sample, [scores], 2) }, 'toy');
      };
      return comparePairs([contestant(0.5), contestant(0)])[0];
    });
    // With 300 toys, the scatter is known to 4%.
    const ratio = deviation(toys.map(({ difference }) => difference)) / mean(toys.map(({ error }) => error));
    expect(Math.abs(ratio - 1)).toBeLessThan(0.12);
  },
);

test('evaluate gives each pair the error of a jackknife over events, on the page and in the terminal too', async () => {
  const data = candidates(250, 1);
  const path = write(data);
  const models = [];
  for (const variables of [['x', 'y'], ['x'], ['y']])
    models.push(await train(path, { variables, weight_variable: 'w' }));
  const scores = await Promise.all(models.map((model) => model.score(data)));
  const [signal, background] = [1, 0].map((k) => [...data.w.keys()].filter((row) => data.isSignal[row] === k));
  const aucWithout = (values, event) => {
    let [area, total] = [0, 0];
    for (const s of signal) {
      for (const b of data.event[s] === event ? [] : background) {
        const weight = data.event[b] === event ? 0 : data.w[s] * data.w[b];
        area += (weight * (1 + Math.sign(values[s] - values[b]))) / 2;
        total += weight;
      }
    }
    return area / total;
  };
  const [all, ...without] = Array.from({ length: 251 }, (_, i) => scores.map((values) => aucWithout(values, i - 1)));

  const { comparisons, outputs } = await report(models, path, { names: ['both', 'x', 'y'] });
  expect(comparisons.map(({ first, second }) => `${first} ${second}`)).toEqual(['both x', 'both y', 'x y']);
  for (const [pair, [i, j]] of [
    [0, 1],
    [0, 2],
    [1, 2],
  ].entries()) {
    expect(comparisons[pair].difference).toBeCloseTo(all[i] - all[j], 10);
    const jackknife = Math.sqrt(249) * deviation(without.map((aucs) => aucs[i] - aucs[j]));
    expect(Math.abs(comparisons[pair].error / jackknife - 1)).toBeLessThan(0.05);
  }
  const [, difference] = comparisonTable(comparisons).rows[0];
  expect(readFileSync(outputs.html, 'utf8')).toContain(difference);
  const ids = models.slice(0, 2).map(({ identifier }) => identifier);
  expect(mva(['evaluate', '-id', ...ids, '-data', path, '-out', outputs.html]).stdout).toContain(difference);
});

test('no model is called better if the weights differ, or if one has seen the events', async () => {
  const path = write(blobs(600));
  const good = await train(path, { variables: ['x', 'y'] });
  const [noise, weighted, seen] = [
    await train(path, { variables: ['z'] }),
    await train(path, { variables: ['z'], weight_variable: 'w' }),
    await train(path, { variables: ['z'], folds: 1 }),
  ];
  const { comparisons } = await report([good, noise, weighted, seen, good], path, { names: [...'abcde'] });
  expect(comparisons.slice(1, 4)).toMatchObject([{ error: null }, { biased: true }, { difference: 0, error: 0 }]);
  expect(comparisonTable(comparisons.slice(0, 4)).rows.map((row) => row[3].split(':')[0])).toEqual([
    'a',
    'unknown',
    'unknown',
    'cannot tell',
  ]);
});
