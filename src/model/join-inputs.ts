// Models that become the folds of one weightfile must read their inputs by one set of rules.
import { MvaError } from '../core/errors.ts';
import { doubleAbove, floatBelow } from '../core/float32.ts';
import type { Forest } from '../trees/forest.ts';
import { type InputRules, thresholdsFor } from '../variables/input-rules.ts';
import { meansTheSameInRoot } from '../variables/ttreeformula/operations.ts';
import type { StoredModel } from './model.ts';
import type { Weightfile } from './weightfile.ts';

interface Part {
  weightfile: Weightfile;
  path: string;
}

/** The parts, changed so that all have the same `reading` and each keeps its scores. */
export function withCommonReading(parts: readonly Part[]): Part[] {
  // Parts whose variables differ cannot be joined at all, which `joinAsFolds` explains.
  const first = JSON.stringify(parts[0].weightfile.variables);
  if (parts.some(({ weightfile }) => JSON.stringify(weightfile.variables) !== first)) return [...parts];
  return commonWeightfiles(parts).map((weightfile, k) => ({ ...parts[k], weightfile }));
}

function commonWeightfiles(parts: readonly Part[]): Weightfile[] {
  const all = parts.map(({ weightfile }) => weightfile);
  const readings = all.map(({ reading }) => reading ?? {});
  if (readings.every((reading) => JSON.stringify(reading) === JSON.stringify(readings[0]))) return all;

  const reading: InputRules = {
    syntax: commonSyntax(parts),
    missing_unrecorded: readings.some(({ missing_unrecorded }) => missing_unrecorded) || undefined,
    category_cuts: readings[0].category_cuts,
    inputs: all[0].variables.map((name, i) => {
      const categories = readings.map(({ inputs }) => JSON.stringify(inputs?.[i].categories));
      const other = categories.findIndex((list) => list !== categories[0]);
      if (other < 0) return { ...readings[0].inputs?.[i] };
      throw new MvaError(
        `Folds must have the same categories, but ${parts[0].path} and ${parts[other].path} differ in '${name}'.`,
      );
    }),
  };
  if (!readings.some(({ inputs }) => inputs?.some(({ cuts }) => cuts)))
    return all.map((each) => ({ ...each, reading }));

  // Each threshold stands for a cut in double precision. With the cuts of all parts, it may become another threshold.
  const cutFinders = all.map(cutFinderOf);
  const found = all[0].variables.map(() => new Set<number>());
  for (const [k, part] of parts.entries()) {
    withThresholds(part, (variable, threshold) => {
      found[variable].add(cutFinders[k](variable, threshold));
      return threshold;
    });
  }
  const cuts = found.map((set) => [...Float64Array.from(set).sort()].filter(Number.isFinite));
  const thresholds = cuts.map((own) => new Map(thresholdsFor(own).map((threshold, i) => [own[i], threshold])));
  reading.inputs = reading.inputs?.map((rule, i) => ({ ...rule, cuts: cuts[i] }));
  return parts.map((part, k) => ({
    ...withThresholds(part, (variable, old) => thresholds[variable].get(cutFinders[k](variable, old)) ?? old),
    reading,
  }));
}

function commonSyntax(parts: readonly Part[]): InputRules['syntax'] {
  const syntaxes = new Set(parts.map(({ weightfile }) => weightfile.reading?.syntax));
  if (syntaxes.size === 1) return [...syntaxes][0];
  const { variables, definitions } = parts[0].weightfile;
  const formula = [...variables, ...Object.values(definitions)].find((text) => !meansTheSameInRoot(text));
  if (formula !== undefined && syntaxes.has('TTreeFormula')) {
    throw new MvaError(`These models cannot be folds: only some of them compute '${formula}' by the rules of ROOT.`);
  }
  // A model whose inputs are names asks the most of the data, and the others read a column of that name too.
  return (['underscored_names', 'names'] as const).find((syntax) => syntaxes.has(syntax));
}

/** Returns a function that gives the least double which passes a threshold of this weightfile. */
function cutFinderOf({ variables, reading }: Weightfile): (variable: number, threshold: number) => number {
  const stated = variables.map((_, i) => {
    const cuts = reading?.inputs?.[i].cuts ?? [];
    return new Map(thresholdsFor(cuts).map((threshold, k) => [threshold, cuts[k]]));
  });
  return (variable, threshold) => {
    const middle = (floatBelow(threshold) + threshold) / 2;
    return stated[variable].get(threshold) ?? (Math.fround(middle) >= threshold ? middle : doubleAbove(middle));
  };
}

/** A part with every threshold on one of its variables changed. */
function withThresholds(
  { weightfile, path }: Part,
  change: (variable: number, threshold: number) => number,
): Weightfile {
  const inputs = weightfile.variables.length;
  const inForest = (forest: Forest): Forest => ({
    ...forest,
    trees: forest.trees.map((tree) => ({
      ...tree,
      threshold: tree.threshold.map((old, node) =>
        tree.variable[node] < inputs ? change(tree.variable[node], old) : old,
      ),
    })),
  });
  const inModel = (model: StoredModel): StoredModel => {
    if (model.kind === 'forest') return inForest(model);
    if (model.kind === 'stacked')
      return { ...model, features: inForest(model.features), forest: inForest(model.forest) };
    if ('forest' in model && model.forest?.kind === 'forest') return { ...model, forest: inForest(model.forest) };
    throw new MvaError(
      `${path} is a ${model.kind} model, and only trees can be folds beside a model that compares doubles.`,
    );
  };
  return { ...weightfile, folds: weightfile.folds.map((fold) => ({ ...fold, model: inModel(fold.model) })) };
}
