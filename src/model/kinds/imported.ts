// Imported models that are more than one forest: a forest on the outputs of another, and a median of trees.
import * as z from 'zod';
import { must } from '../../core/damage.ts';
import { within } from '../../core/errors.ts';
import { forestScorer } from '../../trees/scoring/scorer.ts';
import type { Median, Scorer, Stacked } from '../model.ts';
import { checkForest, forestSchema } from './forest.ts';
import { type Kind, mustHaveOneOutput } from './kind.ts';
import { hasManySteps, manyStepsScorer } from './many-steps.ts';

export const stacked: Kind<Stacked> = {
  schema: () =>
    z
      .strictObject({ kind: z.literal('stacked'), features: forestSchema, forest: forestSchema })
      .describe("A forest that also sees the outputs of 'features', numbered after the variables."),
  check({ features, forest }, { inputs, outputs }) {
    within('features', () => checkForest(features, { inputs, outputs: Math.max(1, features.bias.length) }));
    checkForest(forest, { inputs: inputs + features.bias.length, outputs });
  },
};

export const median: Kind<Median> = {
  schema: () =>
    z
      .strictObject({ kind: z.literal('median'), forest: forestSchema, weights: z.array(z.number()).min(1) })
      .describe("TMVA's AdaBoostR2: the mean of the forest's outputs near their weighted median."),
  check({ forest, weights }, shape) {
    mustHaveOneOutput(shape);
    must(weights.reduce((sum, weight) => sum + weight, 0) > 0, 'the weights of its trees have no positive sum');
    checkForest(forest, { inputs: shape.inputs, outputs: weights.length });
  },
};

/** A median needs the output of every tree. To bound the memory, it is computed for this many rows at a time. */
const MEDIAN_ROWS = 4096;
/** To bound the memory, about this many values of stacked features are held at a time. */
const STACKED_VALUES = 2 ** 22;

export function importedScorer(model: Stacked | Median, threads: number): Scorer {
  if (model.kind === 'stacked' && hasManySteps(model)) return manyStepsScorer(model);
  const forest: Scorer = forestScorer(model.forest, threads);
  if (model.kind === 'stacked') return stackedScorer(model, forest, threads);
  return { score: medianScore(model, forest), close: () => forest.close?.() };
}

function stackedScorer(model: Stacked, forest: Scorer, threads: number): Scorer {
  const features: Scorer = forestScorer(model.features, threads);
  const partRows = Math.ceil(STACKED_VALUES / model.features.bias.length);
  return {
    async score(inputs) {
      const scores = model.forest.bias.map(() => new Float64Array(inputs[0].length));
      for (let start = 0; start < inputs[0].length; start += partRows) {
        const part = inputs.map((values) => values.subarray(start, start + partRows));
        const extra = (await features.score(part)).map((values) => new Float32Array(values));
        for (const [k, values] of (await forest.score([...part, ...extra])).entries()) scores[k].set(values, start);
      }
      return scores;
    },
    close() {
      features.close?.();
      forest.close?.();
    },
  };
}

/**
 * TMVA sorts the responses of the n trees, and counts the t trees that are needed to pass half of the total weight. It
 * then averages the responses at the positions from t - n/6 - 1 up to, but not including, t + n/6.
 */
function medianScore({ weights }: Median, forest: Scorer): Scorer['score'] {
  const half = weights.reduce((sum, weight) => sum + weight, 0) / 2;
  const reach = Math.floor(weights.length / 6);
  const order = weights.map((_, tree) => tree);
  const responses = new Float64Array(weights.length);
  return async (inputs) => {
    const scores = new Float64Array(inputs[0].length);
    for (let start = 0; start < scores.length; start += MEDIAN_ROWS) {
      const outputs = await forest.score(inputs.map((values) => values.subarray(start, start + MEDIAN_ROWS)));
      for (let row = 0; row < outputs[0].length; row++) {
        for (let tree = 0; tree < responses.length; tree++) responses[tree] = outputs[tree][row];
        order.sort((a, b) => responses[a] - responses[b] || a - b);
        let passed = 0;
        for (let sum = 0; sum <= half && passed < order.length; passed++) sum += weights[order[passed]];
        const near = order.slice(Math.max(0, passed - reach - 1), passed + reach);
        scores[start + row] = near.reduce((sum, tree) => sum + responses[tree], 0) / near.length;
      }
    }
    return [scores];
  };
}
