// The two kinds of model that only TMVA makes: a classifier as TMVA::Reader applies it, and TMVA's Likelihood.
import * as z from 'zod';
import { must } from '../../core/damage.ts';
import {
  LIKELIHOOD,
  type Likelihood,
  type Scorer,
  TMVA_NAN_SCORE,
  type TmvaClassifier,
  wrappedModel,
} from '../model.ts';
import { type Feature, featureValue } from '../network/network.ts';
import { forestSchema } from './forest.ts';
import { type Kind, mustHaveOneOutput } from './kind.ts';
import { checkFeature, featureSchema } from './network.ts';
import { densityFunction } from './tmva-density.ts';

const density = z
  .strictObject({ min: z.number(), max: z.number(), contents: z.array(z.number()), spline: z.literal([0, 1, 2]) })
  .meta({ id: 'density', description: 'A histogram of scores, and the order of the curve through its bin centres.' });

export const tmva: Kind<TmvaClassifier> = {
  schema: (model) =>
    z
      .strictObject({
        kind: z.literal('tmva'),
        forest: forestSchema.optional(),
        model: model.optional().describe("The classifier, where it is not a plain forest. It stands in for 'forest'."),
        checked_inputs: z.int().min(0).optional().describe('Only this many of the first inputs are checked for NaN.'),
        checks_score: z.literal(true).optional().describe('A score that is NaN becomes -999 too.'),
        probability: z.strictObject({ signal_fraction: z.number(), signal: density, background: density }).optional(),
      })
      .describe('A classifier as TMVA::Reader applies it: a NaN in any input gives -999.'),
  check(classifier, shape, checkInner) {
    const { forest, model, checked_inputs = 0, probability } = classifier;
    mustHaveOneOutput(shape);
    must(!forest !== !model, "it must have either 'forest' or 'model'");
    must(checked_inputs <= shape.inputs, `it checks ${checked_inputs} inputs, but there are ${shape.inputs}`);
    checkInner(wrappedModel(classifier), shape);
    if (!probability) return;
    const { signal_fraction, signal, background } = probability;
    must(signal_fraction >= 0 && signal_fraction <= 1, `its signal fraction is ${signal_fraction}`);
    for (const { min, max, contents } of [signal, background]) {
      must(min < max && contents.length > 0, 'one of its densities has no bins');
    }
  },
};

/** `inner` is the scorer of the wrapped model. */
export function tmvaScorer({ probability, checked_inputs, checks_score }: TmvaClassifier, inner: Scorer): Scorer {
  const toProbability = probability && bayesProbability(probability);
  return {
    async score(inputs) {
      const [raw] = await inner.score(inputs);
      const checked = checks_score ? raw.map((score) => (Number.isNaN(score) ? TMVA_NAN_SCORE : score)) : raw;
      const scores = toProbability ? checked.map(toProbability) : checked;
      for (const values of inputs.slice(0, checked_inputs)) {
        for (let i = 0; i < values.length; i++) if (Number.isNaN(values[i])) scores[i] = TMVA_NAN_SCORE;
      }
      return [scores];
    },
    close: () => inner.close?.(),
  };
}

function bayesProbability(probability: NonNullable<TmvaClassifier['probability']>): (score: number) => number {
  const [signal, background] = [probability.signal, probability.background].map(densityFunction);
  const fraction = probability.signal_fraction;
  return (score) => {
    const weight = fraction * signal(score);
    return weight / (weight + (1 - fraction) * background(score));
  };
}

const densities = z.array(featureSchema).min(1);

export const likelihood: Kind<Likelihood> = {
  schema: () =>
    z
      .strictObject({
        kind: z.literal('likelihood'),
        signal: densities,
        background: densities,
        log_odds: z.literal(true).optional().describe('The score r is replaced by ln(r / (1 - r)) / 15.'),
      })
      .meta({ id: 'likelihood', description: 'S / (S + B), where S and B are the products of the densities.' }),
  check({ signal, background }, shape) {
    mustHaveOneOutput(shape);
    for (const feature of [...signal, ...background]) checkFeature(feature, shape);
  },
};

/** The order of the operations is TMVA's, because their rounding decides the log-odds where the ratio is near 1. */
export function likelihoodScorer({ signal, background, log_odds }: Likelihood): Scorer {
  const { leastProduct, nearlyOne, logOddsDivisor } = LIKELIHOOD;
  return {
    async score(inputs) {
      const [s, b] = [productOf(signal, inputs), productOf(background, inputs)];
      const scores = s.map((_, row) => {
        const [ps, pb] = [Math.max(s[row], leastProduct), Math.max(b[row], leastProduct)];
        const ratio = ps / (ps + pb) >= 1 ? nearlyOne : ps / (ps + pb);
        return log_odds ? -Math.log(1 / ratio - 1) / logOddsDivisor : ratio;
      });
      return [scores];
    },
  };
}

function productOf(features: readonly Feature[], inputs: readonly Float32Array[]): Float64Array {
  const products = new Float64Array(inputs[0].length).fill(1);
  for (const feature of features) {
    const values = inputs[feature.variable];
    for (let row = 0; row < products.length; row++) products[row] *= featureValue(feature, values[row]);
  }
  return products;
}
