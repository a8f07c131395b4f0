// basf2 gives a TMVA classifier's score as a probability, or else as TMVA's own response from -1 to 1.

import { scorerOf } from '../../model/scorers.ts';
import type { Forest } from '../../trees/forest.ts';
import { calibrate } from '../calibrate.ts';
import type { FittedModel, TrainingContext } from '../method.ts';
import { type TrainingSet, weightReader } from '../training-set.ts';

/** Either way the order of the scores is kept, and the model stays a plain forest. */
export async function rescale(
  fit: FittedModel,
  toProbability: boolean,
  set: TrainingSet,
  context: TrainingContext,
): Promise<FittedModel> {
  const { model, score } = fit;
  if (model.kind !== 'forest' || set.task !== 'classification' || toProbability === (score === 'probability'))
    return fit;
  if (!toProbability) {
    // Both are 2p - 1.
    const response =
      model.link === 'logistic' ? { ...linear(model, 0.5, 0), link: 'tanh' as const } : linear(model, 2, -1);
    return { ...fit, model: response, score: 'vote' };
  }
  const pick = (values: Float32Array): Float32Array => Float32Array.from(set.rows, (row) => values[row]);
  const scorer = await scorerOf(model, context);
  const [votes] = await scorer.score(set.inputs.map(pick)).finally(() => scorer.close?.());
  const { slope, intercept } = calibrate(votes, pick(set.targets), Float64Array.from(set.rows, weightReader(set)));
  return { ...fit, model: { ...linear(model, slope, intercept), link: 'logistic' }, score: 'probability' };
}

function linear(forest: Forest, slope: number, intercept: number): Forest {
  return {
    ...forest,
    bias: forest.bias.map((bias) => slope * bias + intercept),
    trees: forest.trees.map((tree) => ({ ...tree, leaves: tree.leaves.map((leaf) => slope * leaf) })),
  };
}
