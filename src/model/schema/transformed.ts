import * as z from 'zod';
import { must, mustHaveLength } from '../../core/damage.ts';
import { within } from '../../core/errors.ts';
import type { TransformationStep, TransformedModel } from '../model.ts';
import { type Kind, mustBeInput } from './kind.ts';
import { checkFeature, featureSchema } from './network.ts';

const linear = z
  .strictObject({ variables: z.array(z.int().min(0)), weights: z.array(z.number()), bias: z.number() })
  .describe('The bias plus the weighted sum of the listed variables.');

const curve = featureSchema.extend({
  missing: z.number().optional().describe('The value for NaN, where there are knots. Without it, NaN stays NaN.'),
});

const step = z
  .discriminatedUnion('type', [
    z.strictObject({ type: z.literal('linear'), outputs: z.array(linear).min(1) }),
    z.strictObject({ type: z.literal('curves'), outputs: z.array(curve).min(1) }),
  ])
  .meta({ id: 'step', description: 'Computes new variables in double precision, and rounds each to float32.' });

export const transformed: Kind<TransformedModel> = {
  schema: (model) =>
    z
      .strictObject({
        kind: z.literal('transformed'),
        steps: z.array(step).describe('Each step reads the outputs of the step before it.'),
        model,
        output_steps: z.array(step).optional().describe("These steps are applied to the model's outputs."),
      })
      .meta({ id: 'transformed', description: 'A model that reads the outputs of the last step.' }),
  check({ steps, model, output_steps = [] }, { inputs, outputs }, checkInner) {
    checkInner(model, { inputs: checkSteps(steps, inputs), outputs });
    const given = within('output_steps', () => checkSteps(output_steps, outputs));
    must(given === outputs, `its last output step has ${given} outputs, not ${outputs}`);
  },
};

/** Returns the number of values that the last step gives. */
function checkSteps(steps: readonly TransformationStep[], firstInputs: number): number {
  return steps.reduce((inputs, { outputs }, index) => {
    const shape = { inputs, outputs: outputs.length };
    within(`step ${index}`, () => {
      for (const output of outputs) {
        if ('knots' in output) checkFeature(output, shape);
        else {
          for (const variable of output.variables) mustBeInput(variable, shape);
          mustHaveLength('weights', output.weights, output.variables.length);
        }
      }
    });
    return outputs.length;
  }, firstInputs);
}
