import { BATCH_OPTIONS, openFarm } from '../batch/farm.ts';
import { type Monitor, recordWarnings } from '../core/monitor.ts';
import { type OptionTable, resolveOptions, splitOptions } from '../core/options.ts';
import { DESTINATION_OPTIONS } from '../model/identifiers.ts';
import { fitModels } from '../training/fit.ts';
import { chooseMeta } from '../training/meta/choose.ts';
import { META_OPTIONS } from '../training/meta/flags.ts';
import { planTraining } from '../training/plan.ts';
import { checkDestinations, saveTrained, summarise, type TeacherResult, withFoldsFor } from '../training/result.ts';
import { refuseUnknownOptions, TRAINING_OPTIONS, type WithMethod } from '../training/settings.ts';

export const TEACHER_OPTIONS = {
  ...DESTINATION_OPTIONS,
  ...TRAINING_OPTIONS,
  ...META_OPTIONS,
  ...BATCH_OPTIONS,
} as const satisfies OptionTable;

export type TeacherOptions = WithMethod<typeof TEACHER_OPTIONS>;

/** Trains a model for each fold and writes them into one weightfile. */
export async function teacher(given: TeacherOptions, listener: Monitor = {}): Promise<TeacherResult> {
  refuseUnknownOptions(TEACHER_OPTIONS, given);
  const monitor = recordWarnings(listener);
  const [own, rest] = splitOptions(DESTINATION_OPTIONS, given);
  const destination = resolveOptions(DESTINATION_OPTIONS, own);
  const [batchOptions, trainingOptions] = splitOptions(BATCH_OPTIONS, rest);
  const { meta, others } = chooseMeta(trainingOptions);

  const plan = await planTraining(withFoldsFor(destination, others), monitor, { ...destination, meta });
  await checkDestinations(plan, destination);
  const batch = { ...resolveOptions(BATCH_OPTIONS, batchOptions), threads: plan.settings.threads };
  const farm = await openFarm('teacher', batch, `${destination.identifier.replace(/\.json$/, '')}.batch`, monitor);
  if (farm) plan.fitFolds = (await import('../batch/jobs/training.ts')).foldsOnFarm(farm);
  const trained = await (meta ? meta.run(plan) : fitModels(plan));
  farm?.stopIfDry();

  const files = await saveTrained(plan, trained, destination, monitor);
  await farm?.cleanUp();
  return { ...files, ...(await summarise(trained)), warnings: monitor.warnings };
}
