// An identifier that ends in .xml or .root asks for a basf2 FastBDT weightfile: one forest, for two classes.
import { MvaError } from '../core/errors.ts';
import { MAX_CUTS } from '../interop/basf2/fastbdt-export.ts';
import type { TrainingPlan } from './training.ts';

/** Refuses, before training, what such a file cannot hold. */
export function checkBasf2Holds(identifier: string, plan: TrainingPlan, isCombined = false): void {
  const obstacle = isCombined ? 'the combination that --splot_combined makes' : obstacleIn(plan);
  if (obstacle) {
    throw new MvaError(
      `${identifier} would be a basf2 weightfile, which cannot hold ${obstacle}. End the name in .json.`,
    );
  }
}

function obstacleIn({ method, methodOptions, task, spec }: TrainingPlan): string | undefined {
  const { nTrees, nLevels } = methodOptions;
  if (nTrees === undefined || nLevels === undefined) return `a model of the method ${method.name}`;
  if (task === 'multiclass') return 'more than two classes';
  const purity = methodOptions.individualPurityTransformation ?? methodOptions.purityTransformation;
  if ([purity].flat().includes(true)) return "mva's purity transformation";
  if (spec.folds > 1) return `${spec.folds} folds`;
  return Number(nTrees) * 2 ** Number(nLevels) > MAX_CUTS ? `${nTrees} trees of depth ${nLevels}` : undefined;
}
