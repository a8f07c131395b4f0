// Chooses among the meta-trainings: sPlot, sideband subtraction and reweighting.
import { listNames, MvaError } from '../../core/errors.ts';
import { resolveOptions, splitOptions } from '../../core/options.ts';
import { type Columns, MEMORY_NAME } from '../../io/memory.ts';
import type { MetaTraining, Trained, TrainingPlan } from '../training.ts';
import { META_OPTIONS } from './flags.ts';
import { reweighting } from './reweighting.ts';
import { sideband } from './sideband.ts';
import { splot } from './splot.ts';

const METAS = [
  { flag: 'use_splot', prefix: 'splot_', start: splot },
  { flag: 'use_sideband_subtraction', prefix: 'sideband_', start: sideband },
  { flag: 'use_reweighting', prefix: 'reweighting_', start: reweighting },
] as const;

/** The meta-training that the options ask for, if any, and the options that are not about meta-trainings. */
export function chooseMeta(given: object): { meta?: MetaTraining; others: Record<string, unknown> } {
  const [own, others] = splitOptions(META_OPTIONS, given);
  const options = resolveOptions(META_OPTIONS, own);
  const chosen = METAS.filter(({ flag }) => options[flag]);
  if (chosen.length > 1) throw new MvaError(`Choose one of ${listNames(chosen.map(({ flag }) => `--${flag}`))}.`);
  for (const { flag, prefix } of METAS.filter(({ flag }) => !options[flag])) {
    const stray = Object.entries(options).find(([name, value]) => name.startsWith(prefix) && value);
    if (stray) throw new MvaError(`--${stray[0]} has no effect without --${flag}.`);
  }
  if (chosen.length === 0) return { others };

  const meta = chosen[0].start(options);
  async function run(plan: TrainingPlan): Promise<Trained> {
    if (plan.task !== 'classification')
      throw new MvaError(`--${chosen[0].flag} needs the classes signal and background.`);
    const trained = await meta.run(plan);
    for (const [name, value] of Object.entries(options)) {
      const shown = (table: string | Columns): string => (typeof table === 'string' ? table : MEMORY_NAME);
      trained.weightfile.options[name] = typeof value === 'object' ? value.map(shown) : value;
    }
    return trained;
  }
  return { meta: { ...meta, run }, others };
}
