// Meta trainings: steps that turn some samples into the one to train on, and so work with any method.
import { listNames, MvaError } from '../../core/errors.ts';
import { trainFolds } from '../folds.ts';
import { loadTraining } from '../plan.ts';
import type { MetaOptions, MetaTraining } from './meta-training.ts';
import { reweighting } from './reweighting.ts';
import { sideband } from './sideband.ts';
import { splot } from './splot.ts';

const PLAIN: MetaTraining = {
  files: [],
  extras: [],
  async run(plan) {
    const training = await loadTraining(plan);
    return { training, trained: await trainFolds(training), extras: [] };
  },
};

const METAS = [
  { flag: 'use_splot', prefix: 'splot_', start: splot },
  { flag: 'use_sideband_subtraction', prefix: 'sideband_', start: sideband },
  { flag: 'use_reweighting', prefix: 'reweighting_', start: reweighting },
] as const;

/** The meta training that the options ask for, or else the plain one. */
export function chooseMeta(options: MetaOptions, identifier: string): MetaTraining {
  const chosen = METAS.filter(({ flag }) => options[flag]);
  if (chosen.length > 1) throw new MvaError(`Choose one of ${listNames(chosen.map(({ flag }) => `--${flag}`))}.`);
  for (const { flag, prefix } of METAS.filter(({ flag }) => !options[flag])) {
    const stray = Object.entries(options).find(([name, value]) => name.startsWith(prefix) && value);
    if (stray) throw new MvaError(`--${stray[0]} has no effect without --${flag}.`);
  }
  if (chosen.length === 0) return PLAIN;
  const beside = (suffix: string): string =>
    identifier.replace(/(\.(json|xml|root))?$/, (end) => `_${suffix}${end && '.json'}`);
  const meta = chosen[0].start(options, beside);
  if (meta.extras.includes(identifier))
    throw new MvaError(`'${identifier}' cannot hold both the model and its weights.`);
  return {
    ...meta,
    async run(plan) {
      if (plan.task !== 'classification')
        throw new MvaError(`--${chosen[0].flag} needs the classes signal and background.`);
      const outcome = await meta.run(plan);
      Object.assign(outcome.trained.weightfile.options, options);
      return outcome;
    },
  };
}
