// A weightfile for scoring columns that are already in memory.
import { MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { type Given, resolveOptions } from '../core/options.ts';
import { defaultThreads, THREADS_OPTION } from '../core/threads.ts';
import { type Columns, memorySource } from '../io/memory.ts';
import type { Task } from '../sample/labels.ts';
import { openScoring, SCORING_OPTIONS } from '../skim/scoring.ts';
import { DEFINITION_OPTIONS, loadManager, type WithManager } from '../variables/definitions.ts';
import { planRead } from '../variables/plan.ts';

const { names: _, ...APPLYING_OPTIONS } = SCORING_OPTIONS;
const OPTIONS = { ...APPLYING_OPTIONS, ...DEFINITION_OPTIONS, ...THREADS_OPTION } as const;

export type LoadModelOptions = Given<typeof OPTIONS> & WithManager;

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
  /** The score of each row. */
  score(columns: Columns): Promise<Float32Array>;
  /** For a multiclass model: the scores of each class. */
  scoreClasses(columns: Columns): Promise<Float32Array[]>;
  /** Ends any threads or Python process that scoring has started. */
  close(): void;
}

/** Loads any weightfile that `expert` takes. */
export async function loadModel(
  identifier: string,
  { manager, ...given }: LoadModelOptions = {},
  monitor: Monitor = {},
): Promise<Model> {
  const options = resolveOptions(OPTIONS, given);
  const settings = { ...options, identifiers: [identifier], threads: options.threads ?? defaultThreads() };
  const scoring = await openScoring(settings, await loadManager(options, manager), monitor);
  const { method, task, variables, folds, event_variable, target } = scoring.models[0].weightfile;

  async function scoreAll(columns: Columns): Promise<Float32Array[]> {
    const source = memorySource(columns);
    const { wanted, score } = scoring.bind(source);
    const scores: Float32Array[] = [];
    for await (const batch of planRead(source, { variables: wanted, monitor }).batches()) {
      for (const { values } of (await score(batch)).values()) scores.push(values as Float32Array);
    }
    return scores;
  }

  return {
    method,
    task,
    variables,
    folds: folds.length,
    event_variable,
    classes: target?.classes,
    async score(columns) {
      if (task === 'multiclass') throw new MvaError(`${identifier} has a score for each class: use scoreClasses.`);
      return (await scoreAll(columns))[0];
    },
    async scoreClasses(columns) {
      if (task !== 'multiclass') throw new MvaError(`${identifier} has a single score: use score.`);
      return scoreAll(columns);
    },
    close: scoring.close,
  };
}
