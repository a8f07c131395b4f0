import { expect, test } from 'vitest';
import { table } from '../training/support.ts';
import { reportBench } from './support.ts';

const { write, train, report } = reportBench();

test('the mean absolute contributions of a linear model follow the weights, negative ones too', async () => {
  // The rows of x > 0 come twice, with the weights 3 and -2, and the wide tails of y have almost no weight.
  const rows = table(3000, (event, _, normal) => {
    const [x, y] = [normal(), normal()];
    const row = { event, x, y, z: normal(), value: 3 * x - y };
    return {
      rows: [
        ...(x > 0 ? [3, -2] : [1]).map((w) => ({ ...row, w })),
        { ...row, y: 9 * y, value: 3 * x - 9 * y, w: 1e-4 },
      ],
    };
  }).rows.flat();
  const path = write(table(rows.length, (row) => rows[row]));
  const options = { method: 'Regression', nTrees: 150, nLevels: 1, shrinkage: 0.3, target_variable: 'value' };
  const model = await train(path, { ...options, variables: ['x', 'y', 'z'], weight_variable: 'w' });
  const { contributions } = await report(model, path);
  expect(contributions).toMatchObject({ exact: true, raw_score: 'the score', rows: 1000 });
  // The mean absolute value of a normal number is √(2/π).
  for (const [i, slope] of [3, 1, 0].entries())
    expect(Math.abs(contributions.mean_absolute[i] / Math.sqrt(2 / Math.PI) - slope)).toBeLessThan(0.1 + 0.1 * slope);
});
