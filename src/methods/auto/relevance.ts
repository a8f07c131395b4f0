// Measures which variables a member needs, by shuffling each in turn among held rows (Breiman 2001).
import { type Random, shuffle } from '../../core/random.ts';
import { scorerOf } from '../../model/scorers.ts';
import { takeFloats } from '../../table/column.ts';
import type { Bag } from './bags.ts';
import { type JudgedRows, someOf } from './inner-folds.ts';
import { residualsOf } from './stacking.ts';

/** How much the weighted squared error rises when an input is shuffled, and the variance of that number. */
export interface Relevance {
  rise: number;
  variance: number;
}

/** An input is needed if its rise exceeds this many standard deviations. */
const SIGNIFICANT = 2;
/** The inputs that are dropped may together cause at most this share of all rises. */
const NEGLIGIBLE_SHARE = 0.05;

/**
 * The inputs that can be dropped. Where all effects are weak, few are significant although many are real. So an input
 * is counted with the rise that it may have, which is one standard deviation above the measured one.
 */
export function negligibleInputs(relevance: readonly Relevance[]): number[] {
  const bounds = relevance.map(({ rise, variance }) => Math.max(0, rise + Math.sqrt(variance)));
  const doubtful = [...relevance.keys()].filter(
    (i) => relevance[i].rise <= SIGNIFICANT * Math.sqrt(relevance[i].variance),
  );
  if (doubtful.length === relevance.length) return [];
  let allowed = NEGLIGIBLE_SHARE * relevance.reduce((sum, { rise }) => sum + rise, 0);
  return doubtful
    .sort((a, b) => bounds[a] - bounds[b])
    .filter((input) => {
      allowed -= bounds[input];
      return allowed > 0;
    });
}

/** The relevance of each input on the held rows of several bags together. */
export function jointRelevance(ofBags: readonly (readonly Relevance[])[]): Relevance[] {
  return ofBags[0].map((_, input) => ({
    rise: ofBags.reduce((sum, ofBag) => sum + ofBag[input].rise, 0),
    variance: ofBags.reduce((sum, ofBag) => sum + ofBag[input].variance, 0),
  }));
}

/** For each bag, the relevance of each input on the bag's own held rows. */
export async function relevanceOf(
  bags: readonly Bag[],
  inputs: readonly Float32Array[],
  held: JudgedRows,
  random: Random,
): Promise<Relevance[][]> {
  const sums = bags.map(() => inputs.map(() => ({ rise: 0, variance: 0 })));
  for (const [fold, { model }] of bags.entries()) {
    const own = someOf(held, (i) => held.folds[i] === fold);
    const columns = inputs.map((values) => takeFloats(values, own.rows));
    const shuffled = shuffle(own.rows.slice(), random);
    const scorer = await scorerOf(model, { threads: 1 });
    const before = residualsOf(own, await scorer.score(columns));
    for (const [variable, values] of inputs.entries()) {
      const after = residualsOf(own, await scorer.score(columns.with(variable, takeFloats(values, shuffled))));
      addRises(sums[fold][variable], { before, after }, own.weights);
    }
    scorer.close?.();
  }
  return sums;
}

/** The residuals hold the weights of their rows, so a squared residual must be divided by the weight once. */
function addRises(
  sums: Relevance,
  { before, after }: Record<'before' | 'after', readonly Float64Array[]>,
  weights: Float64Array,
): void {
  for (let row = 0; row < weights.length; row++) {
    let rise = 0;
    for (let k = 0; k < before.length; k++) rise += (after[k][row] ** 2 - before[k][row] ** 2) / (weights[row] || 1);
    sums.rise += rise;
    sums.variance += rise * rise;
  }
}
