// Applying weightfiles to a stream of batches, for every command that adds scores to a table.
import { listNames, MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import type { OptionTable, Resolved } from '../core/options.ts';
import { loadWeightfile } from '../interop/store.ts';
import { nameOf, type Source } from '../io/format.ts';
import { ALLOW_CODE_OPTION, LOOKUP_OPTIONS, type Lookup } from '../model/identifiers.ts';
import { openScorer, type WeightfileScorer } from '../model/scorer.ts';
import { outputsOf, type Weightfile } from '../model/weightfile.ts';
import { type Batch, columnOf } from '../table/batch.ts';
import type { Column, Field } from '../table/column.ts';
import { asFloat32 } from '../table/convert.ts';
import { escapeName } from '../table/escape.ts';
import { EVENT_COLUMNS, findEventColumn, foldsOf } from '../variables/events.ts';
import type { VariableManager } from '../variables/manager.ts';
import { canRead, type Wanted } from '../variables/plan.ts';

export type ScoringSettings = Resolved<typeof SCORING_OPTIONS> & { identifiers: readonly string[]; threads: number };

export interface LoadedModel {
  identifier: string;
  /** The file that it came from. A model that was trained in memory has none. */
  path?: string;
  weightfile: Weightfile;
  /** The definitions of the weightfile, overridden by the user's. */
  manager: VariableManager;
  /** Set where the user has already allowed this model to run the code that it holds. */
  allow_code?: boolean;
}

export interface AppliedModel extends LoadedModel {
  /** The name of its score, or of the score of each class. */
  names: string[];
}

/** The models, bound to the columns of one source. */
export interface BoundScoring {
  /** Add these to the read plan. Their keys start with a control character, so they meet no other. */
  wanted: Wanted[];
  /** The score columns of a batch of that plan. */
  score(batch: Batch): Promise<Map<string, Column>>;
}

export interface Scoring {
  models: AppliedModel[];
  fields: Field[];
  bind(source: Source): BoundScoring;
  close(): void;
}

export async function loadForScoring(
  identifier: string,
  lookup: Lookup,
  manager: VariableManager,
  monitor: Monitor,
): Promise<LoadedModel> {
  const { weightfile, path } = await loadWeightfile(identifier, lookup, monitor);
  return { identifier, path, weightfile, manager: manager.over(weightfile.definitions) };
}

export async function openScoring(
  settings: ScoringSettings,
  manager: VariableManager,
  monitor: Monitor,
): Promise<Scoring> {
  const models: LoadedModel[] = [];
  for (const identifier of settings.identifiers)
    models.push(await loadForScoring(identifier, settings, manager, monitor));
  return scoringWith(models, settings);
}

export async function scoringWith(
  loaded: readonly LoadedModel[],
  settings: Omit<ScoringSettings, 'identifiers'>,
): Promise<Scoring> {
  const { names, fold_mode } = settings;
  if (names && names.length !== loaded.length) {
    throw new MvaError(`--names has ${names.length} names for ${loaded.length} identifiers.`);
  }
  const models = loaded.map((model, index): AppliedModel => {
    const name = names?.[index] ?? escapeName(model.identifier);
    const outputs = Array.from({ length: outputsOf(model.weightfile) }, (_, k) => `${name}_${k}`);
    return { ...model, names: model.weightfile.task === 'multiclass' ? outputs : [name] };
  });
  const fields = models.flatMap((model) => model.names.map((name): Field => ({ name, type: 'float32', list: false })));
  const twice = fields.find(({ name }, index) => fields.findIndex((other) => other.name === name) < index);
  if (twice) throw new MvaError(`Two scores would be named '${twice.name}'. Tell them apart with --names.`);
  const scorers: WeightfileScorer[] = [];
  for (const { weightfile } of models) scorers.push(await openScorer(weightfile, settings));

  function bind(source: Source): BoundScoring {
    const bindings = models.map((model, index) => {
      const want = (expression: string): Exclude<Wanted, string> => ({
        key: `\x01${index}:${expression}`,
        expression,
        manager: model.manager,
      });
      const byEvent = model.weightfile.folds.length > 1 && fold_mode === 'event';
      const event = byEvent ? want(requireEventVariable(model, source, settings.event_variable)) : undefined;
      return { inputs: model.weightfile.variables.map(want), event };
    });
    return {
      wanted: bindings.flatMap(({ inputs, event }) => (event ? [...inputs, event] : inputs)),
      async score(batch) {
        const columns = new Map<string, Column>();
        for (const [index, { inputs, event }] of bindings.entries()) {
          const { weightfile, names: outputs } = models[index];
          const floats = inputs.map(({ key, expression }) => asFloat32(columnOf(batch, key), expression));
          const folds = event && foldsOf(columnOf(batch, event.key), event.expression, weightfile.folds.length);
          for (const [k, values] of (await scorers[index].score(floats, folds)).entries())
            columns.set(outputs[k], { type: 'float32', values });
        }
        return columns;
      },
    };
  }

  return {
    models,
    fields,
    bind,
    close() {
      for (const scorer of scorers) scorer.close();
    },
  };
}

/** The event number of a model in a source: the one that it was trained with or, if that is a usual name, any usual one. */
export function eventVariableOf(
  { weightfile, manager }: Pick<AppliedModel, 'weightfile' | 'manager'>,
  source: Source,
): string | undefined {
  const stored = weightfile.event_variable;
  if (stored !== undefined && canRead(source, stored, manager)) return stored;
  return stored === undefined || EVENT_COLUMNS.includes(stored) ? findEventColumn(source) : undefined;
}

export function requireEventVariable(model: LoadedModel, source: Source, chosen?: string): string {
  const found = chosen ?? eventVariableOf(model, source);
  if (found !== undefined) return found;
  throw new MvaError(
    `${nameOf(source)} has no event number ${listNames([model.weightfile.event_variable ?? ''])}, by which ${model.identifier} chooses its fold.\n` +
      'Name it with --event_variable or, for events that were not trained on, use --fold_mode average.',
  );
}

/** How weightfiles are applied to the rows of a table. */
export const SCORING_OPTIONS = {
  names: {
    type: 'string',
    list: true,
    help: 'A column name for the score of each identifier. By default, as basf2 names it.',
  },
  fold_mode: {
    type: 'string',
    choices: ['event', 'average'],
    default: 'event',
    value: 'MODE',
    help: 'Score each event by the model that did not see it, or by the mean of all.',
  },
  event_variable: { type: 'string', value: 'V', help: 'The event number, if it is not named as in training.' },
  ...LOOKUP_OPTIONS,
  ...ALLOW_CODE_OPTION,
} as const satisfies OptionTable;

/** The rows that one file gives. It hands them to `emit` in order, and then returns what else it has to say. */
export type FileRows<Summary = void> = (emit: (batch: Batch) => Promise<void>) => Promise<Summary>;
