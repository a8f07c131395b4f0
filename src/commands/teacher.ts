import { type Monitor, recordWarnings } from '../core/monitor.ts';
import { type OptionTable, resolveOptions, splitOptions } from '../core/options.ts';
import { checkDestination, saveWeightfile } from '../interop/store.ts';
import { locateFiles } from '../io/sources.ts';
import { DESTINATION_OPTIONS, isBasf2Path } from '../model/identifiers.ts';
import { checkBasf2Holds } from '../training/basf2.ts';
import { summarise, type TeacherResult } from '../training/fit.ts';
import { chooseMeta } from '../training/meta/choose.ts';
import { META_OPTIONS } from '../training/meta/meta-training.ts';
import { planTraining } from '../training/plan.ts';
import { TRAINING_OPTIONS, type WithMethod } from '../training/settings.ts';

export type TeacherOptions = WithMethod<typeof TEACHER_OPTIONS>;

/** Trains a model for each fold and writes them into one weightfile. */
export async function teacher(given: TeacherOptions, listener: Monitor = {}): Promise<TeacherResult> {
  const monitor = recordWarnings(listener);
  const [own, rest] = splitOptions(DESTINATION_OPTIONS, given);
  const [metaOptions, trainingOptions] = splitOptions(META_OPTIONS, rest);
  const { identifier, localdb } = resolveOptions(DESTINATION_OPTIONS, own);
  const metaSettings = resolveOptions(META_OPTIONS, metaOptions);
  const meta = chooseMeta(metaSettings, identifier);
  const forBasf2 = isBasf2Path(identifier);
  const wanted = forBasf2 ? { ...trainingOptions, folds: given.folds ?? 1 } : trainingOptions;
  const plan = await planTraining(wanted, monitor, { labelled: meta.labelled, localdb });
  if (forBasf2) checkBasf2Holds(identifier, plan, metaSettings.splot_combined);
  const inputs = [...plan.sources, ...(plan.components ?? []), ...(await locateFiles(meta.files))].map(
    ({ path }) => path,
  );
  for (const destination of [identifier, ...meta.extras]) {
    await checkDestination(destination, { localdb }, [...inputs, ...(plan.settings.definitions ?? [])]);
  }

  const { training, trained, extras, unjudged } = await meta.run(plan);
  const extra_paths: string[] = [];
  for (const [i, extra] of extras.entries())
    extra_paths.push(await saveWeightfile(extra, meta.extras[i], { localdb }, monitor));
  const path = await saveWeightfile(trained.weightfile, identifier, { localdb }, monitor);
  return {
    identifier,
    path,
    extra_paths,
    ...(await summarise(training, trained, !unjudged)),
    warnings: monitor.warnings,
  };
}

export const TEACHER_OPTIONS = {
  ...DESTINATION_OPTIONS,
  ...TRAINING_OPTIONS,
  ...META_OPTIONS,
} as const satisfies OptionTable;
