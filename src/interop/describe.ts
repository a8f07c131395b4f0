// Summarises a weightfile for `mva info`. The summary leaves out the models themselves.
import type { Monitor } from '../core/monitor.ts';
import { type Lookup, locateWeightfile } from '../model/identifiers.ts';
import type { StoredModel } from '../model/model.ts';
import { foldRule, type Weightfile } from '../model/weightfile.ts';
import { readDocument } from './document.ts';

/** The keys that are not listed here have the same meaning as in the weightfile. */
export interface WeightfileInfo extends Omit<Weightfile, 'format' | 'version' | 'folds' | 'training'> {
  kind: 'weightfile';
  identifier: string;
  path: string;
  /** `mva`, `basf2`, `tmva`, `xgboost` or `lightgbm`. */
  format: string;
  /** `model` is the kind of model. `rule` names the events that a fold scores, where there are several. */
  folds: { model: string; trees?: number; leaves?: number; rule?: string }[];
  training?: Omit<NonNullable<Weightfile['training']>, 'fingerprint'>;
}

export async function summariseWeightfile(
  identifier: string,
  lookup: Lookup,
  monitor: Monitor,
): Promise<WeightfileInfo> {
  const document = await readDocument(await locateWeightfile(identifier, lookup));
  const weightfile = await (await import('./open.ts')).openDocument(document, monitor);
  const { version: _, folds, training, ...recorded } = weightfile;
  const { files = [], treename, cut, counts = [], history } = training ?? {};
  return {
    kind: 'weightfile',
    identifier,
    path: document.path,
    ...recorded,
    format: document.format.name,
    folds: folds.map(({ model }, fold) => ({
      model: model.kind,
      ...sizeOf(model),
      ...(folds.length > 1 && { rule: foldRule(weightfile, fold) }),
    })),
    ...(training && { training: { files, treename, cut, counts, history } }),
  };
}

function sizeOf(model: StoredModel): { trees?: number; leaves?: number } {
  if (model.kind === 'transformed') return sizeOf(model.model);
  if ('forest' in model) return sizeOf(model.forest);
  if (model.kind !== 'forest') return {};
  return { trees: model.trees.length, leaves: model.trees.reduce((sum, { leaves }) => sum + leaves.length, 0) };
}
