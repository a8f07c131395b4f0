// The choice between our engine and ml.js, whose libraries are loaded only when they are chosen.
import type { Resolved } from '../../core/options.ts';
import type { FOREST_OPTIONS } from '../ensembles/options.ts';
import { ensembleTrainer } from '../ensembles/trainer.ts';
import type { Trainer, TrainingContext } from '../method.ts';
import type { TrainingSet } from '../training-set.ts';

export type Options = Resolved<typeof FOREST_OPTIONS> & { shrinkage?: number };

export function backendTrainer(
  program: 'adaboost' | 'forest',
  set: TrainingSet,
  context: TrainingContext,
): Trainer<typeof FOREST_OPTIONS> {
  const native = ensembleTrainer(program, set, context);
  return {
    close: native.close,
    async fit(options) {
      if (options.backend !== 'mljs') return native.fit(options);
      const { mljsAdaBoost, mljsRandomForest } = await import('./train.ts');
      return (program === 'adaboost' ? mljsAdaBoost : mljsRandomForest)(set, options, context);
    },
  };
}
