// Summarises a weightfile for `mva info`. The summary leaves out the models themselves.
import type { Monitor } from '../core/monitor.ts';
import { type Lookup, locateWeightfile } from '../model/identifiers.ts';
import { type StoredModel, wrappedModel } from '../model/model.ts';
import { foldRule, type Member, type Weightfile } from '../model/weightfile.ts';
import type { Forest } from '../trees/forest.ts';
import { readDocument } from './document.ts';

/** The keys that are not listed here have the same meaning as in the weightfile. */
export interface WeightfileInfo extends Omit<Weightfile, 'format' | 'version' | 'folds' | 'training'> {
  kind: 'weightfile';
  identifier: string;
  path: string;
  /** `mva`, `basf2`, `tmva`, `xgboost` or `lightgbm`. */
  format: string;
  /**
   * `model` is the kind of model. `rule` names the events that a fold scores, where there are several. `structure` has
   * lines of text that describe a transformation or a choice between models. `members` is what the method Auto has
   * chosen.
   */
  folds: { model: string; trees?: number; leaves?: number; rule?: string; structure?: string[]; members?: Member[] }[];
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
    folds: folds.map(({ model, members }, fold) => ({
      model: model.kind,
      ...sizeOf(model),
      ...(members && { members }),
      ...(hasStructure(model) && { structure: structureOf(model, weightfile.variables) }),
      ...(folds.length > 1 && { rule: foldRule(weightfile, fold) }),
    })),
    ...(training && { training: { files, treename, cut, counts, history } }),
  };
}

/** The models that a model holds. */
function innerModels(model: StoredModel): StoredModel[] {
  if (model.kind === 'tmva') return [wrappedModel(model)];
  if (model.kind === 'transformed') return [model.model];
  if ('parts' in model) return model.parts.map((part) => part.model);
  return 'forest' in model ? [model.forest] : [];
}

function sizeOf(model: StoredModel): { trees?: number; leaves?: number } {
  const forestsIn = (each: StoredModel): Forest[] =>
    each.kind === 'forest' ? [each] : innerModels(each).flatMap(forestsIn);
  const forests = forestsIn(model);
  if (forests.length === 0) return {};
  const trees = forests.flatMap((forest) => forest.trees);
  return { trees: trees.length, leaves: trees.reduce((sum, { leaves }) => sum + leaves.length, 0) };
}

/** Describes a model that is more than a forest or a network, with indented lines for its parts. */
function structureOf(model: StoredModel, inputs: readonly string[]): string[] {
  const indented = (lines: string[]): string[] => lines.map((line) => `  ${line}`);
  switch (model.kind) {
    case 'tmva':
      return structureOf(wrappedModel(model), inputs);
    case 'forest':
      return [`forest of ${model.trees.length} trees`];
    case 'network':
      return [
        `network of ${[model.features, ...model.layers.map(({ bias }) => bias)].map(({ length }) => length).join(', ')} units`,
      ];
    case 'transformed': {
      const steps = model.steps.map(({ type }) => type).filter((type, i, all) => type !== all[i - 1]);
      return [`transformation (${steps.join(', ')}), and then`, ...indented(structureOf(model.model, []))];
    }
    case 'choice':
      return model.parts.flatMap(({ cut, variables, model: part }) => {
        const own = variables.map((variable) => inputs[variable] ?? `input ${variable}`);
        const condition = cut === undefined ? 'in the mean' : `where ${inputs[cut] ?? `input ${cut}`}`;
        return [`${condition}, on ${own.join(', ')}:`, ...indented(structureOf(part, own))];
      });
    default:
      return [model.kind];
  }
}

function hasStructure(model: StoredModel): boolean {
  return model.kind === 'tmva' ? !model.forest : model.kind === 'transformed' || model.kind === 'choice';
}
