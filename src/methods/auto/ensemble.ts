// Builds the stored model from the members, and measures how much each variable matters to it.
import { type Random, shuffle } from '../../core/random.ts';
import type { Combination, CombinedPart, StoredModel } from '../../model/model.ts';
import { scorerOf } from '../../model/scorers.ts';
import { takeFloats } from '../../table/column.ts';
import { drawByWeight } from '../../trees/binning.ts';
import type { Forest } from '../../trees/forest.ts';
import { toSevenDigits } from '../preprocessing/curves.ts';
import { type TrainingSet, weightReader } from '../training-set.ts';
import type { TrainedMember } from './members.ts';
import { pairSteps, type VariablePair } from './pairs.ts';

export interface Ensemble {
  members: (TrainedMember & { weight: number })[];
  pairs: VariablePair[];
}

/**
 * The parts of a combination that add up the members, each as the mean of its bags, times `factor`. `variables` gives
 * the input of the combination for each variable of the members.
 */
export function partsOf({ members, pairs }: Ensemble, variables: number[], factor = 1): CombinedPart[] {
  const parts = members.flatMap(({ bags, weight, inputs }) => {
    if (weight === 0) return [];
    const models = bags.map(({ model }) => model);
    const forests = models.filter((model) => model.kind === 'forest');
    const slope = toSevenDigits((factor * weight) / bags.length);
    return (forests.length > 0 ? [sumOfForests(forests)] : models).map((model) => partOf(model, inputs, slope));
  });
  const withPairs = parts.filter((part) => part.variables.some((input) => input >= variables.length));
  const direct = parts
    .filter((part) => !withPairs.includes(part))
    .map((part) => ({ ...part, variables: part.variables.map((input) => variables[input]) }));
  if (withPairs.length === 0) return direct;
  // The parts that read pairs share one transformation, so that the pairs are computed only once.
  const model: Combination = { kind: 'combination', link: 'identity', parts: withPairs };
  return [...direct, partOf({ kind: 'transformed', steps: pairSteps(variables.length, pairs), model }, variables, 1)];
}

function partOf(model: StoredModel, variables: number[], slope: number): CombinedPart {
  return { model, variables, missing: [], logit: false, slope, intercept: 0 };
}

function sumOfForests(forests: readonly Forest[]): Forest {
  const bias = forests[0].bias.map((_, k) => toSevenDigits(forests.reduce((sum, forest) => sum + forest.bias[k], 0)));
  return { ...forests[0], bias, trees: forests.flatMap(({ trees }) => trees) };
}

const IMPORTANCE_ROWS = 512;

/** For each input, the mean square of the change in the raw scores when its values are shuffled among the rows. */
export async function sensitivities({ members, pairs }: Ensemble, set: TrainingSet, random: Random): Promise<number[]> {
  // One bag of each member is enough to rank the variables.
  const firstBags = members.map((member) => ({ ...member, bags: member.bags.slice(0, 1) }));
  const parts = partsOf({ members: firstBags, pairs }, [...set.inputs.keys()]);
  const rows = shuffle(drawByWeight(set.rows, weightReader(set), 0), random).subarray(0, IMPORTANCE_ROWS);
  const others = rows.map((_, i) => rows[(i + 1) % rows.length]);
  const inputs = set.inputs.map((values) => takeFloats(values, rows));
  const scorer = await scorerOf({ kind: 'combination', link: 'identity', parts }, { threads: 1 });
  const unchanged = await scorer.score(inputs);
  const result: number[] = [];
  for (const [variable, values] of set.inputs.entries()) {
    const changed = await scorer.score(inputs.with(variable, takeFloats(values, others)));
    let squares = 0;
    for (const [k, scores] of changed.entries())
      for (const [i, score] of scores.entries()) squares += (score - unchanged[k][i]) ** 2;
    result.push(toSevenDigits(squares / rows.length));
  }
  scorer.close?.();
  return result;
}
