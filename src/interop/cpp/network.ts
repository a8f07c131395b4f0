// A network as the statements of a C++ function.
import type { Activation, Feature, Network } from '../../model/network/network.ts';
import { type CppSource, cppDouble, cppTable } from './source.ts';

const FEATURE = `// A feature is linear between its knots and constant beyond them. Without knots it is the variable itself.
struct Feature { int variable, first, count; double missing; };

inline double feature_value(const Feature& feature, const double* knots, const double* values, float x) {
  if (feature.count == 0) return x;
  if (is_nan(x)) return feature.missing;
  int low = feature.first, high = low + feature.count - 1;
  if (x <= knots[low]) return values[low];
  if (x >= knots[high]) return values[high];
  while (high - low > 1) {
    const int middle = (low + high) / 2;
    (x >= knots[middle] ? low : high) = middle;
  }
  return values[low] + (x - knots[low]) * (values[high] - values[low]) / (knots[high] - knots[low]);
}`;

const LAYER = `// The matrix has a row for each unit, which holds the unit's weights and then its bias.
inline void apply_layer(const double* matrix, const double* in, int inputs, double* out, int units) {
  for (int j = 0; j < units; ++j) {
    double sum = 0;
    for (int i = 0; i < inputs; ++i) sum += *matrix++ * in[i];
    out[j] = sum + *matrix++;
  }
}`;

const FORMULAS: Record<Activation, string> = {
  identity: '',
  relu: 'z < 0 ? 0 : z',
  tanh: 'std::tanh(z)',
  smooth_relu: 'z * (1 + z / std::sqrt(z * z + 2)) / 2',
  gaussian: 'std::exp(-z * z)',
  softsign: 'z / (1 + std::fabs(z))',
  relu_nan_zero: 'z > 0 ? z : 0',
};

/** Statements that declare the arrays `features`, `knots` and `values`, which `feature_value` reads. */
export function cppFeatureTables(features: readonly Feature[], source: CppSource): string[] {
  source.include(FEATURE);
  const [knots, values, entries]: string[][] = [[], [], []];
  for (const feature of features) {
    entries.push(`{${feature.variable}, ${knots.length}, ${feature.knots.length}, ${cppDouble(feature.missing)}}`);
    for (const knot of feature.knots) knots.push(cppDouble(knot));
    for (const value of feature.values) values.push(cppDouble(value));
  }
  return [
    cppTable('Feature', 'features', entries),
    cppTable('double', 'knots', knots),
    cppTable('double', 'values', values, 8),
  ];
}

/** Statements that put the values of the last layer into `y`. The link function is not applied. */
export function cppNetwork({ features, layers }: Network, source: CppSource): string[] {
  const tables = cppFeatureTables(features, source);
  source.include(LAYER);
  const widths = [features.length, ...layers.map(({ bias }) => bias.length)];
  return [
    ...tables,
    `double ${widths.map((width, i) => `units${i}[${width}]`).join(', ')};`,
    `for (int i = 0; i < ${widths[0]}; ++i) units0[i] = feature_value(features[i], knots, values, x[features[i].variable]);`,
    ...layers.flatMap(({ weights, bias, activation }, i) => [
      cppTable('double', `matrix${i}`, weights.flatMap((row, unit) => [...row, bias[unit]]).map(cppDouble), 8),
      `apply_layer(matrix${i}, units${i}, ${widths[i]}, units${i + 1}, ${widths[i + 1]});`,
      ...(FORMULAS[activation] ? [`for (double& z : units${i + 1}) z = ${FORMULAS[activation]};`] : []),
    ]),
    `for (int k = 0; k < ${widths[layers.length]}; ++k) y[k] = units${layers.length}[k];`,
  ];
}
