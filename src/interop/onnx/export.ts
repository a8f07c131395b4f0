// Writes one fold of a weightfile as an ONNX model, which also handles its missing values and its prior factors.
import { outputsOf, type Weightfile } from '../../model/weightfile.ts';
import type { Exported } from '../exporter.ts';
import { DOUBLE, FLOAT, INT64, OnnxGraph } from './graph.ts';
import { onnxModel } from './models.ts';

export function exportOnnx(weightfile: Weightfile): Exported {
  const { variables, missing, target, folds } = weightfile;
  const [{ model, prior_factors }] = folds;
  const input = { name: 'input', columns: variables.length };
  const output = { name: 'score', columns: outputsOf(weightfile) };
  const graph = new OnnxGraph();

  let x = input.name;
  for (const sentinel of missing) {
    const isMissing = graph.apply('Equal', [x, graph.constant([sentinel], [1], FLOAT)]);
    x = graph.apply('Where', [isMissing, graph.constant([Number.NaN], [1], FLOAT), x]);
  }
  const scores = onnxModel(model, graph.apply('Cast', [x], { to: DOUBLE }), graph);
  const shifted = prior_factors ? shiftPriors(scores, prior_factors, output.columns, graph) : scores;
  graph.apply('Cast', [shifted], { to: FLOAT }, output.name);

  const metadata = {
    variables: JSON.stringify(variables),
    ...(target?.classes && { classes: JSON.stringify(target.classes) }),
  };
  return {
    data: graph.encode(input, output, metadata),
    limits: [],
    usage: `The float tensor 'input', [N, ${input.columns}], gives 'score', [N, ${output.columns}].`,
  };
}

function shiftPriors(scores: string, factors: readonly number[], outputs: number, graph: OnnxGraph): string {
  if (outputs > 1) {
    const weighted = graph.apply('Mul', [scores, graph.constant(factors)]);
    return graph.apply('Div', [weighted, graph.apply('ReduceSum', [weighted, graph.constant([1], [1], INT64)])]);
  }
  const signal = graph.apply('Mul', [scores, graph.constant([factors[1]])]);
  const background = graph.apply('Mul', [
    graph.apply('Sub', [graph.constant([1]), scores]),
    graph.constant([factors[0]]),
  ]);
  return graph.apply('Div', [signal, graph.apply('Add', [signal, background])]);
}
