// Scores a model whose inputs are transformed first. A training uses `applySteps` too, so both see the same values.
import type { Curve, LinearOutput, Scorer, TransformationStep, TransformedModel } from '../model.ts';
import { featureValue } from '../network/network.ts';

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
  return values.map((x) => featureValue(feature, x));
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
