// The trainer of the tree methods: it holds out the validation rows, and keeps the binned rows from one fit to the
// next.

import { MvaError } from '../../core/errors.ts';
import { randomKey, seededRandom } from '../../core/random.ts';
import type { FittedModel, TrainingContext } from '../method.ts';
import { type AnyTrainingSet, holdOut, orderByName } from '../training-set.ts';
import { startThreads, type TrainingThreads, type TreeAlgorithm } from './threads.ts';
import { type BinningSettings, binCounts } from './tree-options.ts';

/** The options that the trainer itself reads. It passes all options on to the algorithm. */
export interface TreeTrainerSettings extends BinningSettings {
  nTrees: number;
  early_stopping?: number;
  validation_fraction?: number;
}

export interface TreeTrainer<Options> {
  fit(options: Options): Promise<FittedModel>;
  close(): Promise<void>;
}

/** The threads and the binned rows are kept from one fit to the next, unless the options need another binning. */
export function treeTrainer<Options extends TreeTrainerSettings>(
  algorithm: TreeAlgorithm<Options>,
  set: AnyTrainingSet,
  context: TrainingContext,
): TreeTrainer<Options> {
  // Of two equally good splits, the first variable wins. Sorting by name makes that independent of the user's order.
  const byName = orderByName(set);
  const reorder = <T>(items: readonly T[]): T[] => byName.map((index) => items[index]);
  const sorted = { ...set, variables: reorder(set.variables), inputs: reorder(set.inputs) };
  let current: { threads: TrainingThreads<Options>; binning: string } | undefined;

  async function close(): Promise<void> {
    await current?.threads.stop();
    current = undefined;
  }

  async function fit(options: Options): Promise<FittedModel> {
    const bins = reorder(binCounts(options, set));
    const binning = String([validationShare(options), ...bins]);
    if (current?.binning !== binning) {
      await close();
      const { kept, held } = validationSplit(set, options, context.seed);
      current = {
        binning,
        threads: await startThreads(algorithm, { set: { ...sorted, rows: kept }, held, bins }, context),
      };
    }
    const fitted = await current.threads.train(options).catch((error) => {
      current = undefined;
      throw error;
    });
    if (fitted.model.kind === 'forest') {
      for (const tree of fitted.model.trees) tree.variable = tree.variable.map((index) => byName[index]);
    }
    return { ...fitted, importance: set.variables.map((_, index) => fitted.importance?.[byName.indexOf(index)] ?? 0) };
  }

  return { fit, close };
}

/** The share of the events that is held out of the training for early stopping. */
export function validationShare({ early_stopping, validation_fraction = 0 }: TreeTrainerSettings): number {
  return early_stopping ? validation_fraction : 0;
}

/** The rows that the trees learn from (`kept`), and those on which early stopping measures the loss (`held`). */
export function validationSplit(
  set: AnyTrainingSet,
  options: TreeTrainerSettings,
  seed: number,
): ReturnType<typeof holdOut> {
  const share = validationShare(options);
  if (share === 0) return { kept: set.rows, held: new Uint32Array() };
  const split = holdOut(set, share, randomKey(seededRandom(seed, 'validation')));
  if (split.kept.length > 0 && split.held.length > 0) return split;
  throw new MvaError(`${set.rows.length} training rows are too few to hold out ${share} of them for --early_stopping.`);
}
