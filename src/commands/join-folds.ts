import { MvaError } from '../core/errors.ts';
import { type Monitor, recordWarnings } from '../core/monitor.ts';
import { type Given, type OptionTable, resolveOptions } from '../core/options.ts';
import { readDocument } from '../interop/document.ts';
import { checkDestination, saveWeightfile } from '../interop/store.ts';
import { OUTPUT_FILE } from '../io/output.ts';
import { IDENTIFIERS_OPTION, LOOKUP_OPTIONS, locateWeightfile } from '../model/identifiers.ts';
import { withCommonReading } from '../model/join-inputs.ts';
import { foldRule, joinAsFolds, MAX_FOLDS } from '../model/weightfile.ts';
import { HASH } from '../variables/special-names.ts';

export const JOIN_FOLDS_OPTIONS = {
  identifiers: {
    ...IDENTIFIERS_OPTION.identifiers,
    help: 'One model for each fold. With two, give the one trained on odd events first: it scores the even events.',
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
  if (event_variable === HASH) {
    throw new MvaError(
      `Only the folds that mva trains itself can go by ${HASH}. Name the event number that split the training.`,
    );
  }
  const documents = [];
  for (const identifier of identifiers) documents.push(await readDocument(await locateWeightfile(identifier, lookup)));
  const tmva = documents.every(({ format }) => format.name === 'tmva')
    ? (await import('../interop/tmva/cross-validation.ts')).planFoldFileJoin(documents, event_variable, monitor)
    : undefined;
  const order = tmva?.order ?? [...identifiers.keys()];
  const { openDocument } = await import('../interop/open.ts');
  const parts = [];
  for (const index of order)
    parts.push({ weightfile: await openDocument(documents[index], monitor), path: documents[index].path });
  const joined = joinAsFolds(withCommonReading(parts), event_variable);
  if (tmva?.isRounded) joined.reading = { ...joined.reading, event_rounding: 'float32' };
  await checkDestination(
    outputfile,
    lookup,
    parts.map(({ path }) => path),
  );
  return {
    path: await saveWeightfile(joined, outputfile, lookup, monitor),
    folds: order.map((index, fold) => ({ identifier: identifiers[index], rule: foldRule(joined, fold) })),
    warnings: monitor.warnings,
  };
}
