// Models that are built from the log-odds of other classifiers: the combination and the reweighter.
import * as z from 'zod';
import { mustHaveLength } from '../../core/damage.ts';
import { within } from '../../core/errors.ts';
import { withoutSentinels } from '../../table/convert.ts';
import { applyLink, LINKS } from '../../trees/forest.ts';
import {
  type Combination,
  type CombinedPart,
  LARGEST_LOGIT,
  LARGEST_ODDS,
  type Reweighter,
  type Scorer,
  type StoredModel,
} from '../model.ts';
import { type Kind, type ModelShape, mustBeInput, mustHaveOneOutput } from './kind.ts';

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
    .describe(
      'Gives intercept + slope * t for each output, where t is the score or, with logit, its logit within ±30.',
    );

export const combination: Kind<Combination> = {
  schema: (model) =>
    z
      .strictObject({
        kind: z.literal('combination'),
        link: z.enum(LINKS).optional().describe('By default logistic, so that the parts give log-odds.'),
        bias: z.array(z.number()).optional().describe('One number for each output. By default 0.'),
        parts: z.array(part(model)).min(1),
      })
      .meta({ id: 'combination', description: "Output k is link(bias[k] + the sum of the parts' outputs k)." }),
  check({ link, bias, parts }, shape, checkInner) {
    if (!link) mustHaveOneOutput(shape);
    if (bias) mustHaveLength('bias', bias, shape.outputs);
    checkParts(parts, shape, checkInner);
  },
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
    mustHaveOneOutput(shape);
    checkParts([part], shape, checkInner);
  },
};

function checkParts(
  parts: readonly CombinedPart[],
  shape: ModelShape,
  checkInner: (model: StoredModel, shape: ModelShape) => void,
): void {
  for (const [index, { model, variables }] of parts.entries()) {
    within(`part ${index}`, () => {
      for (const variable of variables) mustBeInput(variable, shape);
      checkInner(model, { inputs: variables.length, outputs: shape.outputs });
    });
  }
}

function boundedOdds(logOdds: number): number {
  return Math.min(LARGEST_ODDS, Math.max(1 / LARGEST_ODDS, Math.exp(logOdds)));
}

function logitOf(p: number): number {
  return Math.min(LARGEST_LOGIT, Math.max(-LARGEST_LOGIT, Math.log(p / (1 - p))));
}

/** A scorer that gives the sum of the parts for each output, before any link function. */
export async function logOddsScorer(
  parts: readonly CombinedPart[],
  scorerOf: (model: StoredModel) => Promise<Scorer>,
): Promise<Scorer> {
  const scorers: Scorer[] = [];
  for (const { model } of parts) scorers.push(await scorerOf(model));
  return {
    async score(inputs) {
      const totals: Float64Array[] = [];
      for (const [i, { variables, missing, logit, slope, intercept }] of parts.entries()) {
        const outputs = await scorers[i].score(variables.map((index) => withoutSentinels(inputs[index], missing)));
        for (const [k, scores] of outputs.entries()) {
          totals[k] ??= new Float64Array(scores.length);
          const sums = totals[k];
          for (let r = 0; r < sums.length; r++) sums[r] += intercept + slope * (logit ? logitOf(scores[r]) : scores[r]);
        }
      }
      return totals;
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
        for (const [k, bias] of model.bias?.entries() ?? []) sums[k] = sums[k].map((sum) => sum + bias);
        applyLink(model.link ?? 'logistic', sums);
        return sums;
      }
      const flags = model.only_where === undefined ? undefined : inputs[model.only_where];
      return [sums[0].map((logOdds, r) => (flags && flags[r] !== 1 ? 1 : boundedOdds(logOdds) / model.norm))];
    },
    close: inner.close,
  };
}
