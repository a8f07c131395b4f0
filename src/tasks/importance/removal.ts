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
