// Models that are built from the log-odds of other classifiers: the combination and the reweighter.
import * as z from 'zod';
import { must } from '../../core/damage.ts';
import { within } from '../../core/errors.ts';
import { withoutSentinels } from '../../table/convert.ts';
import { applyLink } from '../../trees/forest.ts';
import {
  type Combination,
  type CombinedPart,
  LARGEST_LOGIT,
  LARGEST_ODDS,
  type Reweighter,
  type Scorer,
  type StoredModel,
} from '../model.ts';
import { type Kind, type ModelShape, mustBeInput } from './kind.ts';

const part = (model: z.ZodType<StoredModel>): z.ZodType<CombinedPart> =>
  z
    .strictObject({
      model,
      variables: z
        .array(z.int().min(0))
        .min(1)
        .describe('For each input of this part, the index of that input in the outer model.'),
      missing: z.array(z.number()),
      logit: z.boolean(),
      slope: z.number(),
      intercept: z.number(),
    })
    .describe('Gives the log-odds intercept + slope * t, where t is the score or, with logit, its logit within ±30.');

export const combination: Kind<Combination> = {
  schema: (model) =>
    z
      .strictObject({ kind: z.literal('combination'), parts: z.array(part(model)).min(1) })
      .meta({ id: 'combination', description: "The probability whose log-odds are the sum of the parts'." }),
  check: ({ parts }, shape, checkInner) => checkParts(parts, shape, checkInner),
};

export const reweighter: Kind<Reweighter> = {
  schema: (model) =>
    z
      .strictObject({
        kind: z.literal('reweighter'),
        part: part(model),
        norm: z.number().positive(),
        only_where: z
          .int()
          .min(0)
          .optional()
          .describe('The index of an input. In rows where that input is not 1, the output is 1.'),
      })
      .meta({
        id: 'reweighter',
        description: 'The odds of the part, limited to the range from 1/199 to 199, and divided by norm.',
      }),
  check({ part, only_where }, shape, checkInner) {
    if (only_where !== undefined) mustBeInput(only_where, shape);
    checkParts([part], shape, checkInner);
  },
};

function checkParts(
  parts: readonly CombinedPart[],
  shape: ModelShape,
  checkInner: (model: StoredModel, shape: ModelShape) => void,
): void {
  must(shape.outputs === 1, `the model has 1 output, not ${shape.outputs}`);
  for (const [index, { model, variables }] of parts.entries()) {
    within(`part ${index}`, () => {
      for (const variable of variables) mustBeInput(variable, shape);
      checkInner(model, { inputs: variables.length, outputs: 1 });
    });
  }
}

function boundedOdds(logOdds: number): number {
  return Math.min(LARGEST_ODDS, Math.max(1 / LARGEST_ODDS, Math.exp(logOdds)));
}

function logitOf(p: number): number {
  return Math.min(LARGEST_LOGIT, Math.max(-LARGEST_LOGIT, Math.log(p / (1 - p))));
}

/** A scorer with one output, which is the sum of the log-odds of the parts. */
export async function logOddsScorer(
  parts: readonly CombinedPart[],
  scorerOf: (model: StoredModel) => Promise<Scorer>,
): Promise<Scorer> {
  const scorers: Scorer[] = [];
  for (const { model } of parts) scorers.push(await scorerOf(model));
  return {
    async score(inputs) {
      const sums = new Float64Array(inputs[0].length);
      for (const [i, { variables, missing, logit, slope, intercept }] of parts.entries()) {
        const [scores] = await scorers[i].score(variables.map((index) => withoutSentinels(inputs[index], missing)));
        for (let r = 0; r < sums.length; r++) sums[r] += intercept + slope * (logit ? logitOf(scores[r]) : scores[r]);
      }
      return [sums];
    },
    close() {
      for (const scorer of scorers) scorer.close?.();
    },
  };
}

export async function compositeScorer(
  model: Combination | Reweighter,
  scorerOf: (model: StoredModel) => Promise<Scorer>,
): Promise<Scorer> {
  const inner = await logOddsScorer(model.kind === 'combination' ? model.parts : [model.part], scorerOf);
  return {
    async score(inputs) {
      const sums = await inner.score(inputs);
      if (model.kind === 'combination') {
        applyLink('logistic', sums);
        return sums;
      }
      const flags = model.only_where === undefined ? undefined : inputs[model.only_where];
      return [sums[0].map((logOdds, r) => (flags && flags[r] !== 1 ? 1 : boundedOdds(logOdds) / model.norm))];
    },
    close: inner.close,
  };
}
