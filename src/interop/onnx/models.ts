// Each kind of model as ONNX operators.
import { type CombinedPart, LARGEST_LOGIT, LARGEST_ODDS, type StoredModel, TMVA_NAN_SCORE } from '../../model/model.ts';
import type { Activation, Feature, Network } from '../../model/network/network.ts';
import { type Forest, flattenTree, type Link } from '../../trees/forest.ts';
import { cannotHold } from '../exporter.ts';
import { DOUBLE, FLOAT, INT64, type OnnxGraph } from './graph.ts';

const BOOL = 9;

/** From the double tensor `x`, [N, inputs], to a double tensor [N, outputs]. */
export function onnxModel(model: StoredModel, x: string, graph: OnnxGraph): string {
  switch (model.kind) {
    case 'forest':
      return onnxForest(model, x, graph);
    case 'stacked': {
      const inputs = graph.apply('Concat', [x, onnxForest(model.features, x, graph)], { axis: 1 });
      return onnxForest(model.forest, inputs, graph);
    }
    case 'tmva': {
      if (model.probability) throw cannotHold('ONNX', model);
      const flags = graph.apply('Cast', [graph.apply('IsNaN', [x])], { to: FLOAT });
      const hasNan = graph.apply('Cast', [graph.apply('ReduceMax', [flags], { axes: { ints: [1] } })], { to: BOOL });
      return graph.apply('Where', [hasNan, graph.constant([TMVA_NAN_SCORE]), onnxForest(model.forest, x, graph)]);
    }
    case 'network':
      return onnxLink(model.link, onnxNetwork(model, x, graph), graph);
    case 'combination': {
      const terms = model.parts.map((part) => onnxLogOdds(part, x, graph));
      return onnxLink(
        'logistic',
        terms.reduce((sum, term) => graph.apply('Add', [sum, term])),
        graph,
      );
    }
    case 'reweighter': {
      const odds = onnxClamp(
        graph.apply('Exp', [onnxLogOdds(model.part, x, graph)]),
        [1 / LARGEST_ODDS],
        [LARGEST_ODDS],
        graph,
      );
      const factor = graph.apply('Div', [odds, graph.constant([model.norm])]);
      if (model.only_where === undefined) return factor;
      const one = graph.constant([1]);
      return graph.apply('Where', [
        graph.apply('Equal', [onnxColumns(x, [model.only_where], graph), one]),
        factor,
        one,
      ]);
    }
    default:
      throw cannotHold('ONNX', model);
  }
}

function onnxLogOdds(
  { model, variables, missing, logit, slope, intercept }: CombinedPart,
  x: string,
  graph: OnnxGraph,
): string {
  let inputs = onnxColumns(x, variables, graph);
  for (const sentinel of missing) {
    const isMissing = graph.apply('Equal', [inputs, graph.constant([Math.fround(sentinel)])]);
    inputs = graph.apply('Where', [isMissing, graph.constant([Number.NaN]), inputs]);
  }
  let term = onnxModel(model, inputs, graph);
  if (logit) {
    const odds = graph.apply('Div', [term, graph.apply('Sub', [graph.constant([1]), term])]);
    term = onnxClamp(graph.apply('Log', [odds]), [-LARGEST_LOGIT], [LARGEST_LOGIT], graph);
  }
  return graph.apply('Add', [graph.constant([intercept]), graph.apply('Mul', [graph.constant([slope]), term])]);
}

function onnxLink(link: Link, sums: string, graph: OnnxGraph): string {
  if (link === 'identity') return sums;
  if (link !== 'logistic') return graph.apply(link === 'tanh' ? 'Tanh' : 'Softmax', [sums]);
  // ONNX Runtime's Sigmoid loses the digits of small probabilities.
  const one = graph.constant([1]);
  return graph.apply('Div', [one, graph.apply('Add', [one, graph.apply('Exp', [graph.apply('Neg', [sums])])])]);
}

/** The ensemble sums in double precision, as its input is double, but returns floats. Leaves follow inner nodes. */
function onnxForest({ link, bias, trees }: Forest, x: string, graph: OnnxGraph): string {
  const all = trees.length > 0 ? trees : [flattenTree({ value: 0 })];
  const nodes = all.flatMap((tree, index) => {
    const idOf = (child: number): number => (child >= 0 ? child : tree.variable.length + ~child);
    const blank = { tree: index, variable: 0, threshold: 0, nan: 0, left: 0, right: 0, value: 0, output: tree.output };
    return [
      ...tree.variable.map((variable, id) => {
        const [threshold, nan, left, right] = [
          tree.threshold[id],
          tree.nan_right[id],
          idOf(tree.left[id]),
          idOf(tree.right[id]),
        ];
        return { ...blank, id, mode: 'BRANCH_GTE', variable, threshold, nan, left, right };
      }),
      ...tree.leaves.map((value, leaf) => ({ ...blank, id: idOf(~leaf), mode: 'LEAF', value })),
    ];
  });
  const leaves = nodes.filter(({ mode }) => mode === 'LEAF');
  const sums = graph.apply('TreeEnsembleRegressor', [x], {
    n_targets: bias.length,
    base_values_as_tensor: { doubles: bias },
    nodes_treeids: { ints: nodes.map(({ tree }) => tree) },
    nodes_nodeids: { ints: nodes.map(({ id }) => id) },
    nodes_modes: { strings: nodes.map(({ mode }) => mode) },
    nodes_featureids: { ints: nodes.map(({ variable }) => variable) },
    nodes_values_as_tensor: { doubles: nodes.map(({ threshold }) => threshold) },
    nodes_missing_value_tracks_true: { ints: nodes.map(({ nan }) => nan) },
    nodes_truenodeids: { ints: nodes.map(({ right }) => right) },
    nodes_falsenodeids: { ints: nodes.map(({ left }) => left) },
    target_treeids: { ints: leaves.map(({ tree }) => tree) },
    target_nodeids: { ints: leaves.map(({ id }) => id) },
    target_ids: { ints: leaves.map(({ output }) => output) },
    target_weights_as_tensor: { doubles: leaves.map(({ value }) => value) },
  });
  return onnxLink(link, graph.apply('Cast', [sums], { to: DOUBLE }), graph);
}

// A network as ONNX operators, in double precision.

const ACTIVATE: Record<Activation, (z: string, graph: OnnxGraph) => string> = {
  identity: (z) => z,
  relu: (z, graph) => graph.apply('Relu', [z]),
  tanh: (z, graph) => graph.apply('Tanh', [z]),
  gaussian: (z, graph) => graph.apply('Exp', [graph.apply('Neg', [graph.apply('Mul', [z, z])])]),
  softsign: (z, graph) => graph.apply('Div', [z, graph.apply('Add', [graph.constant([1]), graph.apply('Abs', [z])])]),
};

/** The last layer, before the link. */
export function onnxNetwork({ features, layers }: Network, x: string, graph: OnnxGraph): string {
  return layers.reduce(
    (units, { weights, bias, activation }) => {
      const matrix = graph.constant(weights.flat(), [weights.length, weights[0].length]);
      return ACTIVATE[activation](graph.apply('Gemm', [units, matrix, graph.constant(bias)], { transB: 1 }), graph);
    },
    onnxFeatures(features, x, graph),
  );
}

export function onnxColumns(x: string, columns: readonly number[], graph: OnnxGraph): string {
  return graph.apply('Gather', [x, graph.constant(columns, [columns.length], INT64)], { axis: 1 });
}

/** `x`, held between the limits of each column. NaN stays NaN. */
export function onnxClamp(x: string, lows: readonly number[], highs: readonly number[], graph: OnnxGraph): string {
  const [low, high] = [graph.constant(lows), graph.constant(highs)];
  const raised = graph.apply('Where', [graph.apply('Less', [x, low]), low, x]);
  return graph.apply('Where', [graph.apply('Greater', [x, high]), high, raised]);
}

/** One binary search finds the segments of all features, whose tables are padded with NaN to one power of two. */
function onnxFeatures(features: readonly Feature[], inputs: string, graph: OnnxGraph): string {
  const x = onnxColumns(
    inputs,
    features.map(({ variable }) => variable),
    graph,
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
  const held = onnxClamp(x, lows, highs, graph);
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
