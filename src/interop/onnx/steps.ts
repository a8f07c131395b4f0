// The steps of a transformation as ONNX operators.
import type { LinearOutput, TransformationStep } from '../../model/model.ts';
import { DOUBLE, FLOAT, INT64, type OnnxGraph } from './graph.ts';
import { onnxFeatures } from './network.ts';

/** Applies the steps to the double tensor `x`. Each result is rounded to float32, as in our own scorer. */
export function onnxSteps(steps: readonly TransformationStep[], x: string, graph: OnnxGraph): string {
  return steps.reduce((inputs, step) => onnxRounded(onnxStep(step, inputs, graph), graph), x);
}

/** A double tensor whose values are rounded to float32. */
export function onnxRounded(x: string, graph: OnnxGraph): string {
  return graph.apply('Cast', [graph.apply('Cast', [x], { to: FLOAT })], { to: DOUBLE });
}

function onnxStep(step: TransformationStep, x: string, graph: OnnxGraph): string {
  if (step.type === 'linear') return onnxLinear(step.outputs, x, graph);
  const features = step.outputs.map((curve) => ({ ...curve, missing: curve.missing ?? Number.NaN }));
  return onnxFeatures(features, x, graph);
}

/**
 * A matrix product would spread a NaN to every output, because 0 × NaN is NaN. So the terms are added one at a time.
 * An output that has no further term reads a column of zeros, which is appended to `x`.
 */
function onnxLinear(outputs: readonly LinearOutput[], x: string, graph: OnnxGraph): string {
  const padded = graph.apply('Pad', [x, graph.constant([0, 0, 0, 1], [4], INT64)]);
  const mostTerms = outputs.reduce((most, { variables }) => Math.max(most, variables.length), 1);
  let sums = graph.constant(outputs.map(({ bias }) => bias));
  for (let term = 0; term < mostTerms; term++) {
    const columns = graph.columns(
      padded,
      outputs.map(({ variables }) => variables[term] ?? -1),
    );
    const factors = graph.constant(outputs.map(({ weights }) => weights[term] ?? 0));
    sums = graph.apply('Add', [sums, graph.apply('Mul', [columns, factors])]);
  }
  return sums;
}
