import { expect, test } from 'vitest';
import { FISHER } from '../../src/methods/fisher.ts';
import { PDF } from '../../src/methods/pdf.ts';
import { TRIVIAL } from '../../src/methods/trivial.ts';
import { fit, largestDifference, scoresOf, setOf, toy } from './sets.ts';

const logistic = (z) => 1 / (1 + Math.exp(-z));
const scores = async (method, set, inputs, options = {}) => scoresOf((await fit(method, set, options)).model, inputs);

test("Fisher's probability is the one worked out by hand", async () => {
  // Means 0 and 3, variance 1, and twice the weight in signal: the log-odds are 3 (x - 1.5) + ln 2.
  const set = setOf({ x: [-1, 1, 2, 4], y: [0, 0, 1, 1], w: [1, 1, 2, 2] }, ['x']);
  const x = [0, 1.5, 2];
  const expected = x.map((value) => logistic(3 * (value - 1.5) + Math.LN2));
  expect(largestDifference((await scores(FISHER, set, [x]))[0], expected)).toBeLessThan(1e-6);
});

test('for Fisher a negative weight cancels a row, and repeated or constant variables do no harm', async () => {
  const x = [-1, 1, 7, 7, 2, 4];
  const set = setOf(
    { x, twice: x.map((v) => 2 * v), one: x.map(() => 1), y: [0, 0, 0, 0, 1, 1], w: [1, 1, 5, -5, 1, 1] },
    ['x', 'twice', 'one'],
  );
  const [p] = await scores(FISHER, set, [
    [0, 2],
    [0, 4],
    [1, 1],
  ]);
  expect(largestDifference(p, [logistic(-4.5), logistic(1.5)])).toBeLessThan(1e-5);
});

test('Fisher uses a variable that is missing in one class only, and scores infinities', async () => {
  const set = setOf(
    toy(200, ({ normal, row }) => ({ x: row % 2 ? NaN : normal(), y: row % 2 })),
    ['x'],
  );
  const [p] = await scores(FISHER, set, [[NaN, 0, Infinity, -Infinity]]);
  expect(largestDifference(p, [1, 0, 0, 0])).toBeLessThan(1e-6);
});

test('PDF gives f_s / (f_s + f_b) with no prior, the edge bins beyond the range, and NaN a bin', async () => {
  // Signal has 0, 1/4, 1/2 of its weight in the three bins and 1/4 in NaN; background has 1/2, 1/4, 1/8 and 1/8.
  const columns = { x: [0, 1.5, 3, NaN, 1.5, 3, NaN], y: [0, 0, 0, 0, 1, 1, 1], w: [40, 20, 10, 10, 1, 2, 1] };
  const x = [-Infinity, 0.99, 1, 1.99, 2, Infinity, NaN];
  const [p] = await scores(PDF, setOf(columns, ['x']), [x], { binning: 'equidistant', nBins: 3 });
  expect(largestDifference(p, [0, 0, 0.5, 0.5, 0.8, 0.8, 2 / 3])).toBeLessThan(1e-8);
});

test("PDF's frequency bins hold equal weights", async () => {
  // The first row has half of the weight, and so a bin to itself.
  const columns = { x: [1, 2, 3, 4], y: [0, 1, 0, 1], w: [3, 1, 1, 1] };
  const [p] = await scores(PDF, setOf(columns, ['x']), [[1, 1.9, 2, 4]], { nBins: 2 });
  expect(largestDifference(p, [0, 0, 0.8, 0.8])).toBeLessThan(1e-8);
});

test('PDF multiplies the ratios of several variables', async () => {
  const columns = { a: [0, 1, 0, 1], b: [1, 0, 1, 0], y: [0, 0, 1, 1], w: [3, 1, 1, 3] };
  const [p] = await scores(PDF, setOf(columns, ['a', 'b']), [
    [1, 1, 0],
    [0, 1, 1],
  ]);
  expect(largestDifference(p, [0.9, 0.5, 0.1])).toBeLessThan(1e-8);
});

test('Trivial gives a constant, one for each class, or the variable itself', async () => {
  const columns = { a: [1, 2, 3], b: [4, 5, 6], y: [0, 1, 2] };
  const [two, three] = [setOf({ ...columns, y: [0, 1, 1] }, ['a']), setOf(columns, ['a'], { task: 'multiclass' })];
  const x = [[-7, Infinity, NaN]];
  const lists = async (...args) => (await scores(TRIVIAL, ...args)).map((column) => [...column]);
  expect(await lists(two, x, { output: 0.25 })).toEqual([[0.25, 0.25, 0.25]]);
  expect(await lists(two, x, { passthrough: true })).toEqual(x);
  expect(await lists(three, [[0]], { multiple_output: [0.5, 0.25, 0.125] })).toEqual([[0.5], [0.25], [0.125]]);
  expect(await lists(three, [[9]], { passthrough: true })).toEqual([[9], [9], [9]]);
  await expect(lists(three, x, { multiple_output: [1] })).rejects.toThrow(/1 values, but the model has 3/);
  await expect(lists(setOf(columns, ['a', 'b']), x, { passthrough: true })).rejects.toThrow(/one variable, not 2/);
});
