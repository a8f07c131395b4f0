// The functions that analyses bring along from ROOT, against closed forms and tables.
import { expect, test } from 'vitest';
import { memorySource } from '../../src/io/memory.ts';
import { planRead } from '../../src/variables/plan.ts';

async function compute(expression, x) {
  for await (const batch of planRead(memorySource({ x: [x] }), { variables: [expression] }).batches())
    return Number(batch.columns.get(expression).values[0]);
}

test.each([
  ['TMath::Prob(x, 2)', 3, Math.exp(-1.5)],
  ['TMath::Prob(x, 2.9)', 900, Math.exp(-450)],
  ['TMath::Prob(x, 6)', 4, 5 * Math.exp(-2)],
  ['TMath::Prob(x, 1)', 1, 0.3173105078629141],
  ['TMath::Erf(x)', -1, -0.8427007929497149],
  ['TMath::Erfc(x)', 5, 1.537459794428035e-12],
  ['TVector2::Phi_mpi_pi(x)', 7, 7 - 2 * Math.PI],
  ['TVector2::Phi_mpi_pi(x)', Math.PI, -Math.PI],
])('%s at %d', async (expression, x, expected) => {
  expect((await compute(expression, x)) / expected).toBeCloseTo(1, 11);
});

test.each([
  ['TMath::Nint(x)', 2.5, 2],
  ['TMath::Nint(x)', -3.5, -4],
  ['TMath::Nint(x)', 2.6, 3],
  ['TMath::Prob(x, 3)', 0, 1],
  ['TMath::Prob(x, 3)', -1, 0],
  ['TMath::Prob(1, x)', 0, 0],
  ['TMath::Prob(x, 3)', Number.NaN, Number.NaN],
])('%s at %d is %d', async (expression, x, expected) => {
  expect(await compute(expression, x)).toBe(expected);
});
