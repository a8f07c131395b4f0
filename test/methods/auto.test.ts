import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { timeEstimator } from '../../cli/terminal.ts';
import { seededRandom } from '../../src/core/random.ts';
import { evaluate, fit as fitInMemory, tune } from '../../src/index.ts';
import { withDampedEvents } from '../../src/methods/auto/candidates.ts';
import { eventsOf, innerFolds, judgedRowsOf } from '../../src/methods/auto/inner-folds.ts';
import { AUTO, REGRESSION_AUTO } from '../../src/methods/auto/method.ts';
import { findPairs } from '../../src/methods/auto/pairs.ts';
import { negligibleInputs } from '../../src/methods/auto/relevance.ts';
import { chooseStack } from '../../src/methods/auto/stacking.ts';
import { needs } from '../support/needs.ts';
import { mva } from '../support/run.ts';
import { areaOf, workshop } from './files.ts';
import { fit, largestDifference, scoresOf, setOf, toy } from './sets.ts';

const { folder, path, write, train, score } = workshop();
const QUICK = { method: 'Auto', effort: 'quick' };
const logistic = (z) => 1 / (1 + Math.exp(-z));
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const rms = (ours, theirs) => Math.sqrt(mean(Array.from(ours, (value, i) => (value - theirs[i]) ** 2)));
const text = (name) => readFileSync(path(name), 'utf8');

describe('inner folds', () => {
  const foldsOf = (set) => innerFolds(set, eventsOf(set), 5, seededRandom(0, 'folds'));

  test('keep the candidates of an event together, and share out a rare class', () => {
    const columns = toy(3000, ({ normal, row }) => ({ x: normal(), y: Number(row >= 2990), event: row % 1000 }));
    const folds = foldsOf(setOf(columns, ['x'], { events: Float64Array.from(columns.event) }));
    expect(folds.subarray(1000)).toEqual(folds.subarray(0, 2000));
    expect([...folds.subarray(2990)].sort()).toEqual([0, 0, 1, 1, 2, 2, 3, 3, 4, 4]);
  });

  test('keep copies of a row together without event numbers, but not all rows of a common value', () => {
    const columns = toy(3000, ({ row }) => ({ x: row < 2000 ? row % 1000 : -1, y: 0 }));
    const folds = foldsOf(setOf(columns, ['x']));
    expect(folds.subarray(1000, 2000)).toEqual(folds.subarray(0, 1000));
    expect(new Set(folds.subarray(2000)).size).toBe(5);
  });
});

describe('events with several candidates', () => {
  // Of every five rows, the first is an event by itself. The other four are one event, with two rows of each class.
  const setWith = (events, eventOf = (row) => (row % 5 === 0 ? row : row - (row % 5) + 1)) => {
    const columns = toy(2.5 * events, ({ row }) => ({ x: row, y: row % 2, event: eventOf(row) }));
    return setOf(columns, ['x'], { events: Float64Array.from(columns.event) });
  };
  const damped = (set) => withDampedEvents(set, eventsOf(set));

  test.each([
    [400, 2],
    [2000, Math.SQRT2],
    [4000, 1],
  ])('among %i events, a single candidate weighs %f times as much as one of four', (events, ratio) => {
    const set = setWith(events);
    const { weights } = damped(set);
    expect(weights[0] / weights[2]).toBeCloseTo(ratio, 5);
    for (const label of [0, 1]) {
      const meanOf = (values) => mean(values.filter((_, row) => set.targets[row] === label));
      expect(meanOf(weights)).toBeCloseTo(meanOf(set.weights), 5);
    }
  });

  test('keep their weights if all are equally large, or if a weight is negative', () => {
    const signed = setWith(400);
    signed.weights[7] = -1;
    for (const set of [setWith(400, (row) => row >> 1), signed]) expect(damped(set)).toBe(set);
  });
});

describe('the stack', () => {
  const heldOf = (columns, task) => {
    const set = setOf(columns, ['a'], { task });
    return judgedRowsOf(set, {
      events: set.rows,
      folds: new Uint8Array(set.rows.length),
      effectiveEvents: set.rows.length,
    });
  };
  const members = (columns, ...lists) => lists.map((names) => names.map((name) => Float64Array.from(columns[name])));
  const draw = (targetOf) => (random) => {
    const [a, b, c] = [random.normal(), random.normal(), random.normal()];
    return { a, b, c, zero: 0, y: targetOf(1.5 * a + 0.5 * b - c + 0.3, random) };
  };

  test.each([
    ['classification', (z, { uniform }) => Number(uniform() < logistic(z))],
    ['regression', (z, { normal }) => z + normal()],
  ])('finds the true weights for %s, and none below zero', (task, targetOf) => {
    const columns = toy(20_000, draw(targetOf));
    columns.opposite = columns.c.map((value) => -value);
    const held = heldOf(columns, task);
    const { weights, bias } = chooseStack(held, members(columns, ['a'], ['b'], ['opposite']));
    expect(largestDifference([...weights, ...bias], [1.5, 0.5, 1, 0.3])).toBeLessThan(0.06);
    expect(chooseStack(held, members(columns, ['a'], ['c'])).weights[1]).toBe(0);
  });

  test('finds the true weights for three classes', () => {
    const columns = toy(20_000, ({ normal, uniform }) => {
      const [a, b] = [normal(), normal()];
      const odds = [1, Math.exp(1.2 * a), Math.exp(0.6 * b - 1)];
      const drawn = uniform() * (odds[0] + odds[1] + odds[2]);
      return { a, b, zero: 0, y: Number(drawn > odds[0]) + Number(drawn > odds[0] + odds[1]) };
    });
    const { weights, bias } = chooseStack(
      heldOf(columns, 'multiclass'),
      members(columns, ['zero', 'a', 'zero'], ['zero', 'zero', 'b']),
    );
    expect(largestDifference([...weights, bias[1] - bias[0], bias[2] - bias[0]], [1.2, 0.6, 0, -1])).toBeLessThan(0.06);
  });
});

test('the search for pairs finds a difference and a ratio, and nothing in noise or in a single variable', () => {
  const columns = toy(4000, ({ normal }) => ({
    a: normal(),
    b: normal(),
    c: Math.exp(normal()),
    d: 50 * Math.exp(normal()),
    noise: normal(),
  }));
  const variables = ['a', 'b', 'c', 'd'];
  const found = (effect) =>
    findPairs({
      variables,
      inputs: variables.map((name) => Float32Array.from(columns[name])),
      residuals: [
        Float64Array.from(
          columns.noise,
          (noise, row) => noise + effect(...variables.map((name) => columns[name][row])),
        ),
      ],
      events: Uint32Array.from(columns.a.keys()),
      candidates: [0, 1, 2, 3],
      most: 5,
    }).map(({ name }) => name);
  expect(found((a, b, c, d) => Math.cos(3 * (a - b)) + 0.6 * Math.cos(3 * Math.log((50 * c) / d)))).toEqual([
    'a - b',
    'c / d',
  ]);
  expect(found(() => 0)).toEqual([]);
  expect(found((a) => 0.3 * a)).toEqual([]);
});

test('an input is dropped only if it is surely negligible beside the others', () => {
  const dropped = (...rises) => negligibleInputs(rises.map((rise) => ({ rise, variance: 1 })));
  expect(dropped(100, 0, 3, -1)).toEqual([3, 1]);
  expect(dropped(4, 1, 0, 1.5)).toEqual([]);
  expect(dropped(0, -1, 1)).toEqual([]);
});

describe('a training', () => {
  /** The log-odds have a narrow ridge along a diagonal, a step, and a shift where a value is missing. */
  const draw = ({ normal, uniform, row }) => {
    const [a, b, c] = [normal(), normal(), uniform() < 0.2 ? Number.NaN : uniform()];
    const p = logistic(3 * Math.exp(-2 * (a - b) ** 2) + 1.5 * (c > 0.6) - Number.isNaN(c) - 2.5);
    return { event: row, a, b, c, noise: normal(), p, isSignal: Number(uniform() < p) };
  };
  const [DATA, FRESH] = [toy(8000, draw), toy(8000, draw, 1)];
  const options = { datafiles: write('ridge.csv', DATA), variables: ['a', 'b', 'c', 'noise'], ...QUICK };

  test('gives the true probability in both folds, and says what it has chosen', async () => {
    const { ranking, warnings } = await train('ridge.json', options);
    expect(warnings).toEqual([]);
    expect(ranking.at(-1).variable).toBe('noise');
    const scores = await score('ridge.json', FRESH);
    for (const fold of [0, 1]) {
      const [ours, truth] = [scores, FRESH.p].map((values) => values.filter((_, row) => row % 2 === fold));
      expect(rms(ours, truth)).toBeLessThan(0.06);
      expect(Math.abs(mean(ours) - mean(truth))).toBeLessThan(0.015);
    }
    const choice = /[\d.]+ × .*added inputs: a - b/;
    expect(mva(['info', 'ridge.json'], { cwd: folder }).stdout).toMatch(choice);
    await evaluate({ identifiers: [path('ridge.json')], datafiles: options.datafiles, outputfile: path('ridge.html') });
    expect(text('ridge.html')).toMatch(choice);
  });

  test('has the same bytes on any number of threads', async (context) => {
    needs(context, 'sweeps');
    const many = { ...options, effort: 'thorough', folds: 1, max_events: 3000 };
    for (const threads of [1, 2, 3]) await train(`threads${threads}.json`, { ...many, threads });
    expect(new Set([1, 2, 3].map((threads) => text(`threads${threads}.json`))).size).toBe(1);
  });

  test('does not depend on the order of the variables, or on the scale of the weights', async () => {
    const small = { ...options, folds: 1, max_events: 1000 };
    await train('first.json', { ...small, weight_variable: '1 + abs(noise)' });
    await train('second.json', {
      ...small,
      weight_variable: '1234.5 * (1 + abs(noise))',
      variables: ['noise', 'c', 'b', 'a'],
    });
    expect(largestDifference(await score('first.json', FRESH), await score('second.json', FRESH))).toBeLessThan(1e-6);
  });

  test('of one fold does not change when the rows that it will score change', async () => {
    const modelsOn = async (change) => {
      const columns = toy(1200, (random) => (random.row % 2 ? draw(random) : change(draw(random))));
      await train('changed.json', { ...options, datafiles: write('changed.csv', columns) });
      return JSON.parse(text('changed.json')).folds.map(({ model }) => model);
    };
    const before = await modelsOn((row) => row);
    const after = await modelsOn((row) => ({ ...row, a: 3 * row.a + 1, isSignal: 1 - row.isSignal }));
    expect(after[0]).toEqual(before[0]);
    expect(after[1]).not.toEqual(before[1]);
  });

  test('in memory reports its progress, with the folds that follow', async (context) => {
    needs(context, 'sweeps');
    const reports = [];
    const progress = (label, ...numbers) => label.startsWith('Training') && reports.push(numbers);
    const model = await fitInMemory(DATA, { method: 'Auto', variables: options.variables, threads: 1 }, { progress });
    expect(areaOf(await model.score(FRESH), FRESH.isSignal)).toBeGreaterThan(areaOf(FRESH.p, FRESH.isSignal) - 0.01);
    model.close();
    const overall = reports.map(([done, total, following]) => done / total - following);
    expect(overall).toEqual(overall.toSorted((a, b) => a - b));
    expect(new Set(reports.map(([, , following]) => following))).toEqual(new Set([1, 0]));
  });

  test('is refused with too few events, and tune has nothing to add', async () => {
    await expect(train('few.json', { ...options, max_events: 20 })).rejects.toThrow(
      'at least 5 training events of each class',
    );
    await expect(tune({ ...options, identifier: path('tuned.json') })).rejects.toThrow('Auto tunes itself');
  });
});

test('the time left covers the steps that follow', () => {
  let now = 0;
  const timeLeft = timeEstimator(() => now);
  expect(timeLeft('Training', 0, 100, 1)).toBe('');
  now = 10_000;
  expect(timeLeft('Training', 25, 100, 1)).toBe(', about 70 s left');
  expect(timeLeft('Scoring', 25, 100)).toBe('');
});

test.each([
  ['near copies with event numbers', 0.01, true],
  ['exact copies without event numbers', 0, false],
])('on pure noise with %s, the AUC is 0.5 and the score hardly varies', async (_, smearing, numbered) => {
  const events = toy(800, ({ normal, uniform }) => ({
    a: normal(),
    b: normal(),
    c: normal(),
    isSignal: Number(uniform() < 0.5),
  }));
  const columns = toy(3200, ({ normal, row }) => {
    const [a, b, c] = ['a', 'b', 'c'].map((name) => events[name][row % 800] + smearing * normal());
    return { a, b, c, isSignal: events.isSignal[row % 800], ...(numbered && { event: row % 800 }) };
  });
  const result = await train('noise.json', {
    datafiles: write('noise.csv', columns),
    variables: ['a', 'b', 'c'],
    ...QUICK,
  });
  expect(result).toMatchObject({ folds: 2, event_variable: numbered ? 'event' : '__hash__' });
  // The error of the AUC of 800 events is 1 / √(3 × 800) = 0.02.
  expect(Math.abs(result.out_of_fold.auc - 0.5)).toBeLessThan(0.05);
  // If the inner folds parted the copies, the members would seem perfect, and the scores would be near 0 and 1.
  expect(
    rms(
      await score('noise.json', columns),
      columns.a.map(() => 0.5),
    ),
  ).toBeLessThan(0.1);
});

test('negative weights subtract, and one extreme negative weight does no harm', async () => {
  // Both classes are flat in x. Negative weights remove 3/4 of the background above 0.5.
  const columns = toy(11_000, ({ uniform, row }) =>
    row < 9500 ? { x: uniform(), y: Number(row < 4000), w: 1 } : { x: 0.5 + uniform() / 2, y: 0, w: -1.375 },
  );
  const expected = [4000 / 9500, 4000 / (4000 + 5500 / 4)];
  for (const extreme of [-1.375, -300]) {
    const { model } = await fit(AUTO, setOf({ ...columns, w: columns.w.with(-1, extreme) }, ['x']), {
      effort: 'quick',
    });
    const [scores] = await scoresOf(model, [[0.25, 0.75]]);
    expect(largestDifference(scores, expected)).toBeLessThan(0.06);
  }
});

describe('the signs of the weights', () => {
  const noticesOf = async (weightOf) => {
    const columns = toy(3000, (random) => {
      const [y, a, b] = [random.row % 2, random.normal(), random.normal()];
      return { isSignal: y, a: a + y, b, w: weightOf({ y, a, b }, random.uniform()) };
    });
    const notices = [];
    const options = { ...QUICK, variables: ['a', 'b'], weight_variable: 'w', folds: 1, signal_fraction: 0.5 };
    const model = await fitInMemory(columns, options, { notice: (message) => notices.push(message) });
    const scores = await model.score({ a: [-1, 0.5, 2], b: [0, 0, 0] }).finally(model.close);
    return { scores, notices: notices.join() };
  };

  test('are averaged if they are random', async () => {
    const { scores, notices } = await noticesOf(({ y }, drawn) => (drawn < 0.2 + 0.15 * y ? -1 : 1));
    expect(notices).toContain('mean sign');
    expect(largestDifference(scores, [-1.5, 0, 1.5].map(logistic))).toBeLessThan(0.05);
  });

  test('are kept if they depend on two inputs together, in one class', async () => {
    const { notices } = await noticesOf(({ y, a, b }, drawn) =>
      drawn < (y === 0 && a * b > 0 ? 0.35 : 0.05) ? -1 : 1,
    );
    expect(notices).not.toContain('mean sign');
  });
});

test('three classes get their true probabilities', async () => {
  const draw = ({ normal, row }) => ({ y: row % 3, a: normal() + (row % 3 === 1), b: normal() + 2 * (row % 3 === 2) });
  const [columns, fresh] = [toy(3000, draw), toy(1000, draw, 1)];
  const { model } = await fit(AUTO, setOf(columns, ['a', 'b'], { task: 'multiclass' }), { effort: 'quick' });
  const odds = fresh.a.map((a, row) => [1, Math.exp(a - 0.5), Math.exp(2 * fresh.b[row] - 2)]);
  for (const [k, scores] of (await scoresOf(model, [fresh.a, fresh.b])).entries()) {
    expect(
      rms(
        scores,
        odds.map((each) => each[k] / (each[0] + each[1] + each[2])),
      ),
    ).toBeLessThan(0.04);
  }
});

test('a regression finds a small effect on a large value', async () => {
  const draw = ({ normal }) => {
    const [a, b] = [normal(), normal()];
    const truth = 5279 + 0.1 * (Math.sin(a + b) + (a > 0));
    return { a, b, truth, y: truth + 0.03 * normal() };
  };
  const [columns, fresh] = [toy(3000, draw), toy(1000, draw, 1)];
  const { model } = await fit(REGRESSION_AUTO, setOf(columns, ['a', 'b'], { task: 'regression' }), { effort: 'quick' });
  expect(rms((await scoresOf(model, [fresh.a, fresh.b]))[0], fresh.truth)).toBeLessThan(0.012);
});

test.each([
  ['constant inputs', () => ({ a: 1, b: Number.NaN }), [0.5, 0.5]],
  ['classes that one cut separates', (y, { uniform }) => ({ a: y + 0.9 * uniform(), b: y ? Infinity : -1e38 }), [0, 1]],
])('%s give sensible scores', async (_, inputsOf, expected) => {
  const columns = toy(400, (random) => ({ y: random.row % 2, ...inputsOf(random.row % 2, random) }));
  const { model, importance } = await fit(AUTO, setOf(columns, ['a', 'b']), { effort: 'quick' });
  const [scores] = await scoresOf(model, [columns.a.slice(0, 2), columns.b.slice(0, 2)]);
  expect(largestDifference(scores, expected)).toBeLessThan(0.02);
  expect(importance.every(Number.isFinite)).toBe(true);
});
