// The steps of a transformation as ONNX operators.
import type { LinearOutput, TransformationStep } from '../../model/model.ts';
import { QUANTILE_CENTRE, QUANTILE_TAIL, type Rational } from '../../stats/normal-quantile.ts';
import { INT64, type OnnxGraph } from './graph.ts';
import { onnxFeatures } from './network.ts';

/** Applies the steps to the double tensor `x`. Each result is rounded to float32, as in our own scorer. */
export function onnxSteps(steps: readonly TransformationStep[], x: string, graph: OnnxGraph): string {
  return steps.reduce((inputs, step) => graph.rounded(onnxStep(step, inputs, graph)), x);
}

function onnxStep(step: TransformationStep, x: string, graph: OnnxGraph): string {
  if (step.type === 'linear') return onnxLinear(step.outputs, x, graph);
  const features = step.outputs.map((curve) => ({ ...curve, missing: curve.missing ?? Number.NaN }));
  const values = onnxFeatures(features, x, graph);
  if (step.outputs.every(({ normal_width }) => normal_width === undefined)) return values;
  const widths = graph.constant(step.outputs.map(({ normal_width = 0 }) => normal_width));
  const quantiles = graph.apply('Mul', [widths, onnxNormalQuantile(values, graph)]);
  return graph.apply('Where', [graph.apply('Greater', [widths, graph.constant([0])]), quantiles, values]);
}

/** The same formulas as in stats/normal-quantile.ts. */
function onnxNormalQuantile(p: string, graph: OnnxGraph): string {
  const number = (value: number): string => graph.constant([value]);
  const ratioAt = (x: string, { numerator, denominator }: Rational): string =>
    graph.apply('Div', [graph.polynomial(x, numerator), graph.polynomial(x, denominator)]);
  const q = graph.apply('Sub', [p, number(0.5)]);
  const inner = graph.apply('Sub', [number(QUANTILE_CENTRE.reach ** 2), graph.apply('Mul', [q, q])]);
  const centre = graph.apply('Mul', [q, ratioAt(inner, QUANTILE_CENTRE)]);
  const smaller = graph.apply('Min', [p, graph.apply('Sub', [number(1), p])]);
  const root = graph.apply('Sqrt', [graph.apply('Neg', [graph.apply('Log', [smaller])])]);
  const outer = graph.apply('Sub', [root, number(QUANTILE_TAIL.shift)]);
  const tail = graph.apply('Mul', [graph.apply('Sign', [q]), ratioAt(outer, QUANTILE_TAIL)]);
  const isTail = graph.apply('Greater', [graph.apply('Abs', [q]), number(QUANTILE_CENTRE.reach)]);
  return graph.apply('Where', [isTail, tail, centre]);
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
