// Builds the stored model from the members, and measures how much each variable matters to it.
import { type Random, shuffle } from '../../core/random.ts';
import type { Combination, CombinedPart, StoredModel, TransformationStep } from '../../model/model.ts';
import { scorerOf } from '../../model/scorers.ts';
import { takeFloats } from '../../table/column.ts';
import { drawByWeight } from '../../trees/binning.ts';
import type { Forest } from '../../trees/forest.ts';
import { toSevenDigits } from '../preprocessing/curves.ts';
import { type TrainingSet, weightReader } from '../training-set.ts';
import type { Bag } from './bags.ts';

export interface WeightedMember {
  bags: readonly Bag[];
  weight: number;
  /** Whether it reads the outputs of the steps, and not the variables. */
  readsSteps: boolean;
}

/**
 * The parts of a combination that add up the members, each as the mean of its bags. `variables` gives the inputs of the
 * combination that the members and the steps read.
 */
export function partsOf(members: readonly WeightedMember[], variables: number[], steps: TransformationStep[]): CombinedPart[] {
  const direct = members.filter(({ readsSteps }) => !readsSteps).flatMap((member) => partsOfMember(member, variables));
  const outputs = [...(steps.at(-1)?.outputs.keys() ?? [])];
  const parts = members.filter(({ readsSteps }) => readsSteps).flatMap((member) => partsOfMember(member, outputs));
  if (parts.length === 0) return direct;
  const model: Combination = { kind: 'combination', link: 'identity', parts };
  return [...direct, partOf({ kind: 'transformed', steps, model }, variables, 1)];
}

function partsOfMember({ bags, weight }: WeightedMember, variables: number[]): CombinedPart[] {
  const models = bags.map(({ model }) => model);
  const forests = models.filter((model) => model.kind === 'forest');
  const slope = toSevenDigits(weight / bags.length);
  return (forests.length > 0 ? [sumOfForests(forests)] : models).map((model) => partOf(model, variables, slope));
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
export async function sensitivities(parts: CombinedPart[], set: TrainingSet, random: Random): Promise<number[]> {
  const rows = shuffle(drawByWeight(set.rows, weightReader(set), 0), random).subarray(0, IMPORTANCE_ROWS);
  const others = rows.map((_, i) => rows[(i + 1) % rows.length]);
  const inputs = set.inputs.map((values) => takeFloats(values, rows));
  const scorer = await scorerOf({ kind: 'combination', link: 'identity', parts }, { threads: 1 });
  const unchanged = await scorer.score(inputs);
  const result: number[] = [];
  for (const [variable, values] of set.inputs.entries()) {
    const changed = await scorer.score(inputs.with(variable, takeFloats(values, others)));
    let squares = 0;
    for (const [k, scores] of changed.entries()) for (const [i, score] of scores.entries()) squares += (score - unchanged[k][i]) ** 2;
    result.push(toSevenDigits(squares / rows.length));
  }
  scorer.close?.();
  return result;
}
