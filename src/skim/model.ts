// The library's model: a weightfile that scores columns in memory.

import { MvaError } from '../core/errors.ts';
import { type Monitor, recordWarnings } from '../core/monitor.ts';
import type { Resolved } from '../core/options.ts';
import { defaultThreads, THREADS_OPTION } from '../core/threads.ts';
import type { Source } from '../io/format.ts';
import { type Columns, memorySource } from '../io/memory.ts';
import type { Lookup } from '../model/identifiers.ts';
import { outputsOf } from '../model/weightfile.ts';
import type { Task } from '../sample/labels.ts';
import { warnOfUnusedNames } from '../sample/preparation.ts';
import type { Column } from '../table/column.ts';
import { DEFINITION_OPTIONS } from '../variables/definitions.ts';
import type { VariableManager } from '../variables/manager.ts';
import { planRead } from '../variables/plan.ts';
import {
  type BoundScoring,
  type LoadedModel,
  loadForScoring,
  SCORING_OPTIONS,
  type Scoring,
  scoringWith,
} from './scoring.ts';

export interface Model {
  method: string;
  task: Task;
  /** The inputs. Expressions among them are computed from the columns. */
  variables: readonly string[];
  /** With more than one fold, the columns must hold the event number, unless `fold_mode` is `average`. */
  folds: number;
  event_variable?: string;
  /** The labels of a multiclass model. */
  classes?: readonly string[];
  /** The score of each row. Where the inputs are lists, it is the score of each element, row after row. */
  score(columns: Columns): Promise<Float32Array>;
  /** For a multiclass model: the scores of each class. */
  scoreClasses(columns: Columns): Promise<Float32Array[]>;
  /**
   * The SHAP values: a column for each variable and then one for the bias, which add up to the raw score. A multiclass
   * model gives these for one class after another.
   */
  contributions(columns: Columns): Promise<Float32Array[]>;
  /** The same, which holds lists where the inputs do. @internal */
  contributionColumns(columns: Columns): Promise<Column[]>;
  /** A column for each output, which holds lists where the inputs do. @internal */
  scoreColumns(columns: Columns): Promise<Column[]>;
  /** Ends any threads or Python process that scoring has started. */
  close(): void;
}

const { names: _, ...SINGLE_MODEL_OPTIONS } = SCORING_OPTIONS;

/** How a model in memory is applied. */
export const MODEL_OPTIONS = { ...SINGLE_MODEL_OPTIONS, ...DEFINITION_OPTIONS, ...THREADS_OPTION } as const;

/** The weightfile and definitions of each model that the library has returned. */
const loadedModels = new WeakMap<object, LoadedModel>();

export function isModel(value: unknown): value is Model {
  return loadedModels.has(Object(value));
}

/** The weightfile of an identifier or of a model in memory, with its definitions under the user's. */
export async function resolveModel(
  given: string | Model,
  lookup: Lookup,
  manager: VariableManager,
  monitor: Monitor,
): Promise<LoadedModel> {
  const loaded = typeof given === 'string' ? undefined : loadedModels.get(given);
  return loaded
    ? { ...loaded, manager: manager.over(loaded.manager) }
    : loadForScoring(String(given), lookup, manager, monitor);
}

const withoutRows = (source: Source): Source => ({ ...source, async *read() {} });

export async function openModel(
  loaded: LoadedModel,
  options: Resolved<typeof MODEL_OPTIONS>,
  listener: Monitor,
): Promise<Model> {
  const monitor = recordWarnings(listener);
  const settings = { ...options, threads: options.threads ?? defaultThreads() };
  const scoring = await scoringWith([loaded], settings);
  const { identifier, weightfile } = loaded;
  const { method, task, variables, folds, event_variable, target } = weightfile;

  async function columnsFrom(using: Scoring, source: Source, { wanted, score }: BoundScoring): Promise<Column[]> {
    const scores: Column[] = [];
    // A source in memory is a single batch.
    for await (const batch of planRead(source, { variables: wanted, monitor }).batches()) {
      scores.push(...(await score(batch)).values());
    }
    using.report();
    warnOfUnusedNames(loaded.manager, [source], monitor);
    return scores;
  }

  /** For a few rows, binding takes as long as scoring. So it is kept while the tables have the same columns. */
  let latest: { fields: string; bound: BoundScoring } | undefined;

  async function scoreColumns(columns: Columns): Promise<Column[]> {
    const source = memorySource(columns);
    const fields = JSON.stringify(source.fields);
    // The binding holds on to its source, which must not keep the rows in memory.
    if (latest?.fields !== fields) latest = { fields, bound: scoring.bind(withoutRows(source), monitor) };
    return columnsFrom(scoring, source, latest.bound);
  }

  /** The model is opened again for each table, because its contributions may be measured from that table's rows. */
  async function contributionColumns(columns: Columns): Promise<Column[]> {
    const source = memorySource(columns);
    const explaining = await scoringWith(
      [loaded],
      { ...settings, contributions: true },
      { sources: [source], monitor },
    );
    try {
      return (await columnsFrom(explaining, source, explaining.bind(source, monitor))).slice(outputsOf(weightfile));
    } finally {
      explaining.close();
    }
  }

  const model: Model = {
    method,
    task,
    variables,
    folds: folds.length,
    event_variable,
    classes: target?.classes,
    async score(columns) {
      if (task === 'multiclass') throw new MvaError(`${identifier} has a score for each class: use scoreClasses.`);
      return (await scoreColumns(columns))[0].values as Float32Array;
    },
    async scoreClasses(columns) {
      if (task !== 'multiclass') throw new MvaError(`${identifier} has a single score: use score.`);
      return (await scoreColumns(columns)).map(({ values }) => values as Float32Array);
    },
    contributions: async (columns) => (await contributionColumns(columns)).map(({ values }) => values as Float32Array),
    scoreColumns,
    contributionColumns,
    close: scoring.close,
  };
  loadedModels.set(model, { ...loaded, weightfile: scoring.models[0].weightfile, allow_code: options.allow_code });
  return model;
}
