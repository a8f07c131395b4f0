// Permutation importance (Breiman 2001, section 10): what a model loses when one input no longer belongs to its row.

import { type Random, shuffle } from '../../core/random.ts';
import { takeFloats } from '../../table/column.ts';

/**
 * The mean loss of each variable, and the standard error of that mean. `lossOf` judges the model on altered inputs.
 * All variables get the same shuffles, so none depends on its place among them.
 */
export async function permutationLosses(
  inputs: readonly Float32Array[],
  lossOf: (inputs: readonly Float32Array[]) => Promise<number>,
  repeats: number,
  random: Random,
  progress: (done: number, total: number) => void,
): Promise<{ mean: number; error: number }[]> {
  const losses = inputs.map((): number[] => []);
  const order = Uint32Array.from(inputs[0].keys());
  for (let repeat = 0; repeat < repeats; repeat++) {
    shuffle(order, random);
    for (const [variable, values] of inputs.entries()) {
      progress(repeat * inputs.length + variable, repeats * inputs.length);
      losses[variable].push(await lossOf(inputs.with(variable, takeFloats(values, order))));
    }
  }
  return losses.map((each) => {
    const mean = each.reduce((sum, loss) => sum + loss) / repeats;
    const squares = each.reduce((sum, loss) => sum + (loss - mean) ** 2, 0);
    return { mean, error: Math.sqrt(squares / (repeats * (repeats - 1))) };
  });
}

// basf2's two rankings by retraining. Variables are known by their numbers here.

/** The merit of a model that is trained on these variables alone. More is better. */
export type MeritWith = (variables: readonly number[]) => Promise<number>;

/** What is lost without each of the variables. */
export async function leaveOneOut(variables: readonly number[], meritWith: MeritWith): Promise<number[]> {
  const whole = await meritWith(variables);
  const losses: number[] = [];
  for (const place of variables.keys()) losses.push(whole - (await meritWith(variables.toSpliced(place, 1))));
  return losses;
}

/** Removes the variable that is missed most, until none is left. Each loss is that at the step of the removal. */
export async function removeRecursively(
  variables: readonly number[],
  meritWith: MeritWith,
): Promise<{ variable: number; loss: number }[]> {
  if (variables.length === 0) return [];
  const losses = await leaveOneOut(variables, meritWith);
  const place = losses.indexOf(Math.max(...losses));
  const rest = await removeRecursively(variables.toSpliced(place, 1), meritWith);
  return [{ variable: variables[place], loss: losses[place] }, ...rest];
}
