import { MvaError } from '../core/errors.ts';
import { type Monitor, recordWarnings } from '../core/monitor.ts';
import { resolveOptions, splitOptions } from '../core/options.ts';
import { type Columns, isColumns } from '../io/memory.ts';
import type { DATA_OPTIONS } from '../io/sources.ts';
import { DESTINATION_OPTIONS, LOCALDB_OPTION } from '../model/identifiers.ts';
import { MODEL_OPTIONS, type Model, openModel } from '../skim/model.ts';
import { fitModels } from '../training/fit.ts';
import { chooseMeta } from '../training/meta/choose.ts';
import { META_OPTIONS } from '../training/meta/flags.ts';
import { planTraining } from '../training/plan.ts';
import { checkDestinations, saveTrained, summarise, type TrainingSummary } from '../training/result.ts';
import { refuseUnknownOptions, TRAINING_OPTIONS, type WithMethod } from '../training/settings.ts';

const OPTIONS = { ...TRAINING_OPTIONS, ...META_OPTIONS, ...LOCALDB_OPTION };

export type FitOptions = WithMethod<Omit<typeof OPTIONS, keyof typeof DATA_OPTIONS>>;

export interface TrainedModel extends Model {
  /** What the teacher reports, apart from the names of files. */
  result: TrainingSummary;
  /** Writes the weightfile, as the teacher does for this identifier, and returns the path of the file. */
  save(identifier: string): Promise<string>;
}

/** Trains on columns in memory. The models are those that the teacher makes of the same rows in a file. */
export async function fit(columns: Columns, given: FitOptions, listener: Monitor = {}): Promise<TrainedModel> {
  const monitor = recordWarnings(listener);
  if (!isColumns(columns) || 'datafiles' in Object(given)) {
    throw new MvaError(
      'fit takes the columns as its first argument, as an object with an array for each name. For files, use teacher.',
    );
  }
  refuseUnknownOptions(OPTIONS, given ?? {});
  const [lookup, rest] = splitOptions(LOCALDB_OPTION, given ?? {});
  const { localdb } = resolveOptions(LOCALDB_OPTION, lookup);
  const { meta, others } = chooseMeta(rest);

  const plan = await planTraining({ ...others, datafiles: [columns] }, monitor, { localdb, meta });
  const trained = await (meta ? meta.run(plan) : fitModels(plan));
  const result = { ...(await summarise(trained)), warnings: [...monitor.warnings] };

  // Any code in the model has just been run to train it, so scoring needs no further consent.
  const options = resolveOptions(MODEL_OPTIONS, { threads: plan.threads, allow_code: true });
  // The model keeps only the weightfiles, so that the memory of the sample can be freed.
  const { weightfile, extras } = trained;
  const loaded = { identifier: plan.method.name, weightfile, manager: plan.spec.manager };
  return Object.assign(await openModel(loaded, options, listener), {
    result,
    async save(identifier: string): Promise<string> {
      const destination = resolveOptions(DESTINATION_OPTIONS, { identifier, localdb });
      await checkDestinations(plan, destination);
      return (await saveTrained(plan, { weightfile, extras }, destination, listener)).path;
    },
  });
}
