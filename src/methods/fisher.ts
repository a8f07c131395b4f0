// Fisher's linear discriminant as a method. It is stored as a network with one unit; preprocessing/linear.ts fits it.
import type { FittedModel, Method } from './method.ts';
import { PREPROCESSING_OPTION } from './preprocessing/chain.ts';
import { toSevenDigits } from './preprocessing/curves.ts';
import type { TrainingSet } from './training-set.ts';

export const FISHER = {
  name: 'Fisher',
  summary: "Fisher's linear discriminant, as a probability.",
  options: PREPROCESSING_OPTION,
  tasks: ['classification'],
  start: async (set) => ({ fit: () => fitFisher(set) }),
} as const satisfies Method<typeof PREPROCESSING_OPTION>;

async function fitFisher(set: TrainingSet): Promise<FittedModel> {
  const { features, weights, bias, deviations } = (await import('./preprocessing/linear.ts')).fitDiscriminant(set);
  const importance = set.variables.map(() => 0);
  for (const [i, { variable }] of features.entries()) {
    importance[variable] += toSevenDigits(Math.abs(weights[i]) * deviations[i]);
  }
  const layer = { activation: 'identity' as const, weights: [weights], bias: [bias] };
  return { model: { kind: 'network', link: 'logistic', features, layers: [layer] }, score: 'probability', importance };
}
