// The steps of a transformation as C++ statements.
import type { Curve, LinearOutput, TransformationStep } from '../../model/model.ts';
import { QUANTILE_CENTRE, QUANTILE_TAIL, type Rational } from '../../stats/normal-quantile.ts';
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

const polynomial = (coefficients: readonly number[]): string =>
  coefficients.map(cppDouble).reduce((sum, coefficient) => `(${sum} * r + ${coefficient})`);
const ratio = ({ numerator, denominator }: Rational): string =>
  `${polynomial(numerator)} /\n      ${polynomial(denominator)}`;

const NORMAL_QUANTILE = `// The quantile of the standard normal distribution (algorithm AS 241, Wichura 1988).
inline double normal_quantile(double p) {
  const double q = p - 0.5;
  double r = ${QUANTILE_CENTRE.reach ** 2} - q * q;
  if (std::fabs(q) <= ${QUANTILE_CENTRE.reach}) return q * (${ratio(QUANTILE_CENTRE)});
  r = std::sqrt(-std::log(q < 0 ? p : 1 - p)) - ${QUANTILE_TAIL.shift};
  return (q < 0 ? -1 : 1) * ${ratio(QUANTILE_TAIL)};
}`;

function cppCurves(curves: readonly Curve[], from: string, to: string, source: CppSource): string[] {
  const features = curves.map((curve) => ({ ...curve, missing: curve.missing ?? Number.NaN }));
  const hasQuantiles = curves.some(({ normal_width }) => normal_width !== undefined);
  if (hasQuantiles) source.include(NORMAL_QUANTILE);
  const widths = curves.map(({ normal_width = 0 }) => cppDouble(normal_width));
  return [
    ...cppFeatureTables(features, source),
    ...(hasQuantiles ? [cppTable('double', 'widths', widths)] : []),
    `for (int k = 0; k < ${curves.length}; ++k) {`,
    `  double value = feature_value(features[k], knots, values, ${from}[features[k].variable]);`,
    ...(hasQuantiles ? ['  if (widths[k] != 0) value = widths[k] * normal_quantile(value);'] : []),
    `  ${to}[k] = static_cast<float>(value);`,
    '}',
  ];
}
