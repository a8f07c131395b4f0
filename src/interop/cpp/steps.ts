// The steps of a transformation as C++ statements.
import type { Curve, LinearOutput, TransformationStep } from '../../model/model.ts';
import { cppFeatureTables } from './network.ts';
import { type CppSource, cppDouble, cppTable, indent } from './source.ts';

/**
 * Statements that apply the steps to the float array called `input`. `result` is the name of the array that then holds
 * the outputs. The arrays are named after `prefix`.
 */
export function cppSteps(
  steps: readonly TransformationStep[],
  names: { input: string; prefix: string },
  source: CppSource,
): { statements: string[]; result: string } {
  let result = names.input;
  const statements = steps.flatMap((step, index) => {
    const [from, to] = [result, `${names.prefix}${index}`];
    result = to;
    const body = step.type === 'linear' ? cppLinear(step.outputs, from, to) : cppCurves(step.outputs, from, to, source);
    return [`float ${to}[${step.outputs.length}];`, '{', indent(body), '}'];
  });
  return { statements, result };
}

function cppLinear(outputs: readonly LinearOutput[], from: string, to: string): string[] {
  const table = (type: string, name: string, entries: (output: LinearOutput) => string[]): string =>
    cppTable(type, name, outputs.flatMap(entries), 8);
  return [
    table('int', 'counts', ({ variables }) => [String(variables.length)]),
    table('int', 'variables', ({ variables }) => variables.map(String)),
    table('double', 'weights', ({ weights }) => weights.map(cppDouble)),
    table('double', 'biases', ({ bias }) => [cppDouble(bias)]),
    `for (int k = 0, term = 0; k < ${outputs.length}; ++k) {`,
    '  double sum = biases[k];',
    `  for (int i = 0; i < counts[k]; ++i, ++term) sum += weights[term] * ${from}[variables[term]];`,
    `  ${to}[k] = static_cast<float>(sum);`,
    '}',
  ];
}

function cppCurves(curves: readonly Curve[], from: string, to: string, source: CppSource): string[] {
  const features = curves.map((curve) => ({ ...curve, missing: curve.missing ?? Number.NaN }));
  return [
    ...cppFeatureTables(features, source),
    `for (int k = 0; k < ${curves.length}; ++k) {`,
    `  ${to}[k] = static_cast<float>(feature_value(features[k], knots, values, ${from}[features[k].variable]));`,
    '}',
  ];
}
