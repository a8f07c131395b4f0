// A model whose inputs are transformed first. A training uses `applySteps` too, so both see the same values.
import * as z from 'zod';
import { must, mustHaveLength } from '../../core/damage.ts';
import { within } from '../../core/errors.ts';
import { LEAST_PROBABILITY, normalQuantile } from '../../stats/normal-quantile.ts';
import type { Curve, LinearOutput, Scorer, TransformationStep, TransformedModel } from '../model.ts';
import { featureValue } from '../network/network.ts';
import { type Kind, type ModelShape, mustBeInput } from './kind.ts';
import { checkFeature, featureSchema } from './network.ts';

const linear = z
  .strictObject({ variables: z.array(z.int().min(0)), weights: z.array(z.number()), bias: z.number() })
  .describe('The bias plus the weighted sum of the listed variables.');

const curve = featureSchema.extend({
  missing: z.number().optional().describe('The value for NaN, where there are knots. Without it, NaN stays NaN.'),
  normal_width: z
    .number()
    .positive()
    .optional()
    .describe('The value is a probability, and becomes that quantile of a normal distribution of this width.'),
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
        if ('knots' in output) checkCurve(output, shape);
        else {
          for (const variable of output.variables) mustBeInput(variable, shape);
          mustHaveLength('weights', output.weights, output.variables.length);
        }
      }
    });
    return outputs.length;
  }, firstInputs);
}

function checkCurve(curve: Curve, shape: ModelShape): void {
  checkFeature(curve, shape);
  const isProbability = (value: number): boolean => Math.min(value, 1 - value) >= LEAST_PROBABILITY;
  must(
    curve.normal_width === undefined ||
      (curve.knots.length > 0 && [curve.missing ?? 0.5, ...curve.values].every(isProbability)),
    "a curve with 'normal_width' has values that are no probabilities",
  );
}

type Columns = readonly Float32Array[];

/** A step may have thousands of outputs, so rows are transformed in parts of about this many values. */
const VALUES_PER_PART = 2 ** 22;

/** Gives one column for each output of the last step. The inputs are not changed. */
export function applySteps(steps: readonly TransformationStep[], inputs: Columns): Columns {
  return steps.reduce(applyStep, inputs);
}

function applyStep(inputs: Columns, step: TransformationStep): Columns {
  switch (step.type) {
    case 'linear':
      return step.outputs.map((output) => linearColumn(output, inputs));
    case 'curves':
      return step.outputs.map((curve) => curveColumn(curve, inputs[curve.variable]));
  }
}

function linearColumn({ variables, weights, bias }: LinearOutput, inputs: Columns): Float32Array {
  const columns = variables.map((variable) => inputs[variable]);
  const result = new Float32Array(inputs[0].length);
  for (let row = 0; row < result.length; row++) {
    let sum = bias;
    for (let i = 0; i < columns.length; i++) sum += weights[i] * columns[i][row];
    result[row] = sum;
  }
  return result;
}

function curveColumn(curve: Curve, values: Float32Array): Float32Array {
  const feature = { ...curve, missing: curve.missing ?? Number.NaN };
  const width = curve.normal_width;
  if (width === undefined) return values.map((x) => featureValue(feature, x));
  return values.map((x) => width * normalQuantile(featureValue(feature, x)));
}

/** `inner` is the scorer of the model behind the transformation. */
export function transformedScorer({ steps, output_steps }: TransformedModel, inner: Scorer): Scorer {
  const widest = Math.max(1, ...steps.map(({ outputs }) => outputs.length));
  const partRows = Math.ceil(VALUES_PER_PART / widest);

  async function scorePart(inputs: Columns): Promise<readonly (Float32Array | Float64Array)[]> {
    const scores = await inner.score(applySteps(steps, inputs));
    if (!output_steps) return scores;
    const rounded = scores.map((values) => new Float32Array(values));
    return applySteps(output_steps, rounded);
  }

  return {
    async score(inputs) {
      const rows = inputs[0].length;
      const result: Float64Array[] = [];
      // The first part is scored even if it has no rows, because it tells the number of outputs.
      for (let start = 0; start === 0 || start < rows; start += partRows) {
        const scores = await scorePart(inputs.map((values) => values.subarray(start, start + partRows)));
        for (const [k, values] of scores.entries()) {
          result[k] ??= new Float64Array(rows);
          result[k].set(values, start);
        }
      }
      return result;
    },
    close: () => inner.close?.(),
  };
}
