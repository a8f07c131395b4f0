// A network as ONNX operators, in double precision.
import type { Activation, Feature, Network } from '../../model/network/network.ts';
import { INT64, type OnnxGraph } from './graph.ts';

const ACTIVATE: Record<Activation, (z: string, graph: OnnxGraph) => string> = {
  identity: (z) => z,
  relu: (z, graph) => graph.apply('Relu', [z]),
  tanh: (z, graph) => graph.apply('Tanh', [z]),
  smooth_relu: (z, graph) => {
    const root = graph.apply('Sqrt', [graph.apply('Add', [graph.apply('Mul', [z, z]), graph.constant([2])])]);
    const gate = graph.apply('Add', [graph.constant([1]), graph.apply('Div', [z, root])]);
    return graph.apply('Mul', [graph.apply('Mul', [z, gate]), graph.constant([0.5])]);
  },
  gaussian: (z, graph) => graph.apply('Exp', [graph.apply('Neg', [graph.apply('Mul', [z, z])])]),
  softsign: (z, graph) => graph.apply('Div', [z, graph.apply('Add', [graph.constant([1]), graph.apply('Abs', [z])])]),
  relu_nan_zero: (z, graph) =>
    graph.apply('Where', [graph.apply('Greater', [z, graph.constant([0])]), z, graph.constant([0])]),
};

/** Gives the values of the last layer. The link function is not applied. */
export function onnxNetwork({ features, layers }: Network, x: string, graph: OnnxGraph): string {
  return layers.reduce(
    (units, { weights, bias, activation }) => {
      const matrix = graph.constant(weights.flat(), [weights.length, weights[0].length]);
      return ACTIVATE[activation](graph.apply('Gemm', [units, matrix, graph.constant(bias)], { transB: 1 }), graph);
    },
    onnxFeatures(features, x, graph),
  );
}

/**
 * One binary search finds the line segment for all features at once. For this, the table of each feature is padded with
 * NaN to the same length, which is a power of two.
 */
export function onnxFeatures(features: readonly Feature[], inputs: string, graph: OnnxGraph): string {
  const x = graph.columns(
    inputs,
    features.map(({ variable }) => variable),
  );
  if (features.every(({ knots }) => knots.length === 0)) return x;
  const size = 2 ** Math.ceil(Math.log2(Math.max(2, ...features.map(({ knots }) => knots.length))));
  const table = (entries: (feature: Feature) => number[], unchanged: number): string =>
    graph.constant(
      features.flatMap((feature) => {
        const row = feature.knots.length > 0 ? entries(feature) : [unchanged];
        return Array.from({ length: size }, (_, i) => row[i] ?? Number.NaN);
      }),
    );
  const knots = table(({ knots }) => knots, 0);
  const values = table(({ values }) => values, 0);
  const slopes = table(
    ({ knots, values }) =>
      knots.map((knot, i) => (i + 1 < knots.length ? (values[i + 1] - values[i]) / (knots[i + 1] - knot) : 0)),
    1,
  );

  const [lows, highs] = [
    features.map(({ knots }) => knots[0] ?? -Infinity),
    features.map(({ knots }) => knots.at(-1) ?? Infinity),
  ];
  const held = graph.clamp(x, lows, highs);
  let segment = graph.constant(
    features.map((_, i) => i * size),
    [features.length],
    INT64,
  );
  for (let step = size / 2; step >= 1; step /= 2) {
    const further = graph.apply('Add', [segment, graph.constant([step], [1], INT64)]);
    const reached = graph.apply('GreaterOrEqual', [held, graph.apply('Gather', [knots, further])]);
    segment = graph.apply('Where', [reached, further, segment]);
  }
  const [knot, value, slope] = [knots, values, slopes].map((entries) => graph.apply('Gather', [entries, segment]));
  const line = graph.apply('Add', [value, graph.apply('Mul', [slope, graph.apply('Sub', [held, knot])])]);
  const missing = graph.constant(features.map(({ knots, missing }) => (knots.length > 0 ? missing : Number.NaN)));
  return graph.apply('Where', [graph.apply('IsNaN', [x]), missing, line]);
}
