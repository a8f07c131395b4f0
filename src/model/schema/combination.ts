import * as z from 'zod';
import { must } from '../../core/damage.ts';
import { within } from '../../core/errors.ts';
import type { Combination, CombinedPart, Reweighter, StoredModel } from '../model.ts';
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
