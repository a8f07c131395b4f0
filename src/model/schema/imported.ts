import * as z from 'zod';
import { must } from '../../core/damage.ts';
import { within } from '../../core/errors.ts';
import type { Median, Stacked, TmvaClassifier } from '../model.ts';
import { checkForest, forestSchema } from './forest.ts';
import type { Kind, ModelShape } from './kind.ts';

const mustHaveOneOutput = ({ outputs }: ModelShape): void => must(outputs === 1, `it has one output, not ${outputs}`);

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

const density = z
  .strictObject({ min: z.number(), max: z.number(), contents: z.array(z.number()), spline: z.literal([0, 1, 2]) })
  .meta({ id: 'density', description: 'A histogram of scores, and the order of the curve through its bin centres.' });

export const tmva: Kind<TmvaClassifier> = {
  schema: () =>
    z
      .strictObject({
        kind: z.literal('tmva'),
        forest: forestSchema,
        probability: z.strictObject({ signal_fraction: z.number(), signal: density, background: density }).optional(),
      })
      .describe('A classifier as TMVA::Reader applies it: a NaN in any input gives -999.'),
  check({ forest, probability }, shape) {
    mustHaveOneOutput(shape);
    checkForest(forest, shape);
    if (!probability) return;
    const { signal_fraction, signal, background } = probability;
    must(signal_fraction >= 0 && signal_fraction <= 1, `its signal fraction is ${signal_fraction}`);
    for (const { min, max, contents } of [signal, background]) {
      must(min < max && contents.length > 0, 'one of its densities has no bins');
    }
  },
};
