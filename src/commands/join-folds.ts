import { MvaError } from '../core/errors.ts';
import { type Monitor, recordWarnings } from '../core/monitor.ts';
import { type Given, type OptionTable, resolveOptions } from '../core/options.ts';
import { checkDestination, loadWeightfile, saveWeightfile } from '../interop/store.ts';
import { OUTPUT_FILE } from '../io/output.ts';
import { IDENTIFIERS_OPTION, LOOKUP_OPTIONS } from '../model/identifiers.ts';
import { withCommonReading } from '../model/join-inputs.ts';
import { foldRule, joinAsFolds, MAX_FOLDS } from '../model/weightfile.ts';

export const JOIN_FOLDS_OPTIONS = {
  identifiers: {
    ...IDENTIFIERS_OPTION.identifiers,
    help: 'One model for each fold. Of two, the first scores even events, so it is the one trained on odd events.',
  },
  event_variable: { type: 'string', required: true, help: 'The column of the event number that split the training.' },
  outputfile: {
    ...OUTPUT_FILE,
    required: true,
    value: 'ID',
    help: 'The joined weightfile: a .json file, or a name in the local database.',
  },
  ...LOOKUP_OPTIONS,
} as const satisfies OptionTable;

export type JoinFoldsOptions = Given<typeof JOIN_FOLDS_OPTIONS>;

export interface JoinFoldsResult {
  path: string;
  /** Each model, and the events that it scores. */
  folds: { identifier: string; rule: string }[];
  warnings: string[];
}

/** Makes one weightfile of models that were each trained without one fold of the events. */
export async function joinFolds(given: JoinFoldsOptions, listener: Monitor = {}): Promise<JoinFoldsResult> {
  const { identifiers, event_variable, outputfile, ...lookup } = resolveOptions(JOIN_FOLDS_OPTIONS, given);
  const monitor = recordWarnings(listener);
  if (identifiers.length < 2 || identifiers.length > MAX_FOLDS) {
    throw new MvaError(`--identifiers takes 2 to ${MAX_FOLDS} models, one for each fold, not ${identifiers.length}.`);
  }
  const parts = [];
  for (const identifier of identifiers) parts.push(await loadWeightfile(identifier, lookup, monitor));
  const joined = joinAsFolds(withCommonReading(parts), event_variable);
  await checkDestination(
    outputfile,
    lookup,
    parts.map(({ path }) => path),
  );
  return {
    path: await saveWeightfile(joined, outputfile, lookup, monitor),
    folds: identifiers.map((identifier, fold) => ({ identifier, rule: foldRule(joined, fold) })),
    warnings: monitor.warnings,
  };
}
