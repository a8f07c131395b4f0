// Each kind of model as ONNX operators.
import {
  type Choice,
  type CombinedPart,
  LARGEST_LOGIT,
  LARGEST_ODDS,
  LIKELIHOOD,
  type Likelihood,
  type StoredModel,
  TMVA_NAN_SCORE,
  type TmvaClassifier,
  wrappedModel,
} from '../../model/model.ts';
import { type Forest, flattenTree, type Link } from '../../trees/forest.ts';
import { cannotHold } from '../exporter.ts';
import { DOUBLE, FLOAT, type OnnxGraph } from './graph.ts';
import { onnxFeatures, onnxNetwork } from './network.ts';
import { onnxSteps } from './steps.ts';

const BOOL = 9;

/** Adds the operators that turn the double tensor `x`, [N, inputs], into a double tensor of scores, [N, outputs]. */
export function onnxModel(model: StoredModel, x: string, graph: OnnxGraph): string {
  switch (model.kind) {
    case 'forest':
      return onnxForest(model, x, graph);
    case 'stacked': {
      const inputs = graph.apply('Concat', [x, onnxForest(model.features, x, graph)], { axis: 1 });
      return onnxForest(model.forest, inputs, graph);
    }
    case 'tmva':
      return onnxTmva(model, x, graph);
    case 'likelihood':
      return onnxLikelihood(model, x, graph);
    case 'choice':
      return onnxChoice(model, x, graph);
    case 'network':
      return onnxLink(model.link, onnxNetwork(model, x, graph), graph);
    case 'transformed': {
      const scores = onnxModel(model.model, onnxSteps(model.steps, x, graph), graph);
      return model.output_steps ? onnxSteps(model.output_steps, graph.rounded(scores), graph) : scores;
    }
    case 'combination': {
      const terms = model.parts.map((part) => onnxLogOdds(part, x, graph));
      if (model.bias) terms.push(graph.constant(model.bias));
      return onnxLink(
        model.link ?? 'logistic',
        terms.reduce((sum, term) => graph.apply('Add', [sum, term])),
        graph,
      );
    }
    case 'reweighter': {
      const odds = graph.clamp(
        graph.apply('Exp', [onnxLogOdds(model.part, x, graph)]),
        [1 / LARGEST_ODDS],
        [LARGEST_ODDS],
      );
      const factor = graph.apply('Div', [odds, graph.constant([model.norm])]);
      if (model.only_where === undefined) return factor;
      const one = graph.constant([1]);
      return graph.apply('Where', [graph.apply('Equal', [graph.columns(x, [model.only_where]), one]), factor, one]);
    }
    default:
      throw cannotHold('ONNX', model);
  }
}

function onnxTmva(model: TmvaClassifier, x: string, graph: OnnxGraph): string {
  if (model.probability) throw cannotHold('ONNX', model);
  const scores = onnxModel(wrappedModel(model), x, graph);
  const inputs = model.checked_inputs === undefined ? x : graph.columns(x, [...Array(model.checked_inputs).keys()]);
  const checked = model.checks_score ? graph.apply('Concat', [inputs, scores], { axis: 1 }) : inputs;
  const flags = graph.apply('Cast', [graph.apply('IsNaN', [checked])], { to: FLOAT });
  const hasNan = graph.apply('Cast', [graph.apply('ReduceMax', [flags], { axes: { ints: [1] } })], { to: BOOL });
  return graph.apply('Where', [hasNan, graph.constant([TMVA_NAN_SCORE]), scores]);
}

function onnxLikelihood({ signal, background, log_odds }: Likelihood, x: string, graph: OnnxGraph): string {
  const [s, b] = [signal, background].map((features) => {
    const densities = onnxFeatures(features, x, graph);
    const factors = features.map((_, i) => graph.columns(densities, [i]));
    const product = factors.reduce((left, right) => graph.apply('Mul', [left, right]));
    return graph.clamp(product, [LIKELIHOOD.leastProduct], [Infinity]);
  });
  const one = graph.constant([1]);
  const exact = graph.apply('Div', [s, graph.apply('Add', [s, b])]);
  const ratio = graph.apply('Where', [
    graph.apply('Less', [exact, one]),
    exact,
    graph.constant([LIKELIHOOD.nearlyOne]),
  ]);
  if (!log_odds) return ratio;
  const inverseOdds = graph.apply('Sub', [graph.apply('Div', [one, ratio]), one]);
  return graph.apply('Div', [graph.apply('Log', [inverseOdds]), graph.constant([-LIKELIHOOD.logOddsDivisor])]);
}

/** Every part scores every row. A row that passes several cuts gets NaN, where our own scorer reports an error. */
function onnxChoice({ parts, otherwise = Number.NaN }: Choice, x: string, graph: OnnxGraph): string {
  const sum = (terms: readonly string[]): string => terms.reduce((left, right) => graph.apply('Add', [left, right]));
  const [zero, one] = [graph.constant([0]), graph.constant([1])];
  const scores = parts.map(({ model, variables }) => onnxModel(model, graph.columns(x, variables), graph));
  const passes = parts.flatMap(({ cut }) =>
    cut === undefined ? [] : graph.apply('Equal', [graph.columns(x, [cut]), one]),
  );
  if (passes.length === 0) return graph.apply('Div', [sum(scores), graph.constant([parts.length])]);
  const chosen = sum(passes.map((passed, i) => graph.apply('Where', [passed, scores[i], zero])));
  const count = sum(passes.map((passed) => graph.apply('Cast', [passed], { to: DOUBLE })));
  const unchosen = graph.apply('Where', [
    graph.apply('Less', [count, one]),
    graph.constant([otherwise]),
    graph.constant([Number.NaN]),
  ]);
  return graph.apply('Where', [graph.apply('Equal', [count, one]), chosen, unchosen]);
}

function onnxLogOdds(
  { model, variables, missing, logit, slope, intercept }: CombinedPart,
  x: string,
  graph: OnnxGraph,
): string {
  let inputs = graph.columns(x, variables);
  for (const sentinel of missing) {
    const isMissing = graph.apply('Equal', [inputs, graph.constant([Math.fround(sentinel)])]);
    inputs = graph.apply('Where', [isMissing, graph.constant([Number.NaN]), inputs]);
  }
  let term = onnxModel(model, inputs, graph);
  if (logit) {
    const odds = graph.apply('Div', [term, graph.apply('Sub', [graph.constant([1]), term])]);
    term = graph.clamp(graph.apply('Log', [odds]), [-LARGEST_LOGIT], [LARGEST_LOGIT]);
  }
  return graph.apply('Add', [graph.constant([intercept]), graph.apply('Mul', [graph.constant([slope]), term])]);
}

function onnxLink(link: Link, sums: string, graph: OnnxGraph): string {
  if (link === 'identity') return sums;
  if (link !== 'logistic') return graph.apply({ tanh: 'Tanh', softmax: 'Softmax', exp: 'Exp' }[link], [sums]);
  // ONNX Runtime's Sigmoid loses the digits of small probabilities.
  const one = graph.constant([1]);
  return graph.apply('Div', [one, graph.apply('Add', [one, graph.apply('Exp', [graph.apply('Neg', [sums])])])]);
}

/**
 * ONNX's tree ensemble sums in double precision when its input is double, but it returns floats. Within each tree, the
 * inner nodes are numbered first, and then the leaves.
 */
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
