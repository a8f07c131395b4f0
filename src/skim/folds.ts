// Chooses, for each row that is scored, the model of a weightfile that has not seen it.

import { basename } from 'node:path';
import { MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { nameOf, type Source } from '../io/format.ts';
import { hashedVariablesOf, outputsOf, type Weightfile } from '../model/weightfile.ts';
import { SeenRowFinder, type SeenRows } from '../sample/fingerprint.ts';
import { replacedIn } from '../sample/preparation.ts';
import { type Batch, columnOf } from '../table/batch.ts';
import { asFloat32, withoutSentinels } from '../table/convert.ts';
import type { FloatColumn } from '../table/spill.ts';
import { EVENT_COLUMNS, findEventColumn, foldsOf, hashedFolds } from '../variables/events.ts';
import { testTreeColumns } from '../variables/inputs.ts';
import type { VariableManager } from '../variables/manager.ts';
import { canRead, findColumn, type Wanted } from '../variables/plan.ts';
import { HASH, ROW } from '../variables/special-names.ts';

export interface FoldedModel {
  identifier: string;
  weightfile: Weightfile;
  manager: VariableManager;
}

interface FoldSettings {
  fold_mode: 'event' | 'average';
  event_variable?: string;
}

/** The choice of folds, bound to the columns of one source. */
interface BoundFolds {
  wanted: Exclude<Wanted, string>[];
  /** The fold of each row, or nothing where the mean of all models is taken. `inputs` are those of the model. */
  foldsOf(batch: Batch, inputs: readonly Float32Array[]): Uint8Array | undefined;
}

/**
 * The event number of a model in a source: the one that it was trained with or, if that is a usual name, any usual one.
 */
export function eventVariableOf(
  { weightfile, manager }: Omit<FoldedModel, 'identifier'>,
  source: Source,
): string | undefined {
  const stored = weightfile.event_variable;
  if (stored === undefined || stored === HASH) return findEventColumn(source);
  const inTestTree = testTreeColumns(weightfile, source, manager)?.[stored];
  if (inTestTree !== undefined) return inTestTree;
  if (canRead(source, stored, manager)) return stored;
  return EVENT_COLUMNS.includes(stored) ? findEventColumn(source) : undefined;
}

/** What tells the fold of a row. A model that hashes its inputs does so whatever event number is chosen. */
export function foldVariableOf(model: FoldedModel, source: Source, chosen?: string): string {
  const { identifier, weightfile } = model;
  const stored = weightfile.event_variable ?? '';
  if (stored === HASH) return HASH;
  if (chosen === HASH) {
    throw new MvaError(
      `${identifier} takes its folds from '${stored}'. ${HASH} works only for a model that was trained with it.`,
    );
  }
  const found = chosen ?? eventVariableOf(model, source);
  if (found !== undefined) return found;
  throw new MvaError(
    `${nameOf(source)} has no event number '${stored}', by which ${identifier} chooses its fold.\n` +
      `Name it with --event_variable. For events that were not trained on, such as real data, --event_variable ${ROW} will do.`,
  );
}

/**
 * What `__hash__` reads. A replacement that the training did not make is left out, so that an event stays in its fold
 * when its inputs are varied.
 */
export function hashedInputsOf({ weightfile, manager }: FoldedModel): {
  variables: string[];
  manager: VariableManager;
} {
  const hashing = manager.withoutReplacements();
  const trained = replacedIn(weightfile.training?.history ?? []);
  for (const { name, expression } of manager.replacements) {
    if (trained.some((entry) => entry[0] === name && entry[1] === expression)) hashing.replace(name, expression);
  }
  return { variables: hashedVariablesOf(weightfile), manager: hashing };
}

export function warnOfAveraging({ identifier, weightfile }: FoldedModel, monitor: Monitor): void {
  monitor.warn?.(
    `--fold_mode average takes the mean of the ${weightfile.folds.length} models of ${identifier}, which scatters less than one model. ` +
      'A tight cut on it may pass a fifth less background than mva evaluate finds for the folds, and training events are ' +
      'scored by models that saw them. Score data and simulation in the same mode.',
  );
}

/** Watches for rows that are scored by a model which was trained on them, as happens where folds go by row number. */
export class SeenRowWatch {
  readonly #model: FoldedModel;
  readonly #finder?: SeenRowFinder;

  constructor(model: FoldedModel) {
    const { weightfile } = model;
    this.#model = model;
    this.#finder =
      weightfile.training && new SeenRowFinder(weightfile.training.fingerprint, Math.max(2, outputsOf(weightfile)));
  }

  /** Whether the rows of a source need to be watched, when `variable` tells their folds. */
  isNeeded(source: Source, variable: string): boolean {
    const { training, event_variable } = this.#model.weightfile;
    if (!training || training.fingerprint.folds) return training !== undefined;
    if (variable !== ROW) return false;
    // An older weightfile does not record the folds of its rows, so any of them is a fault outside its own files.
    const isOwn = training.files.some((file) => basename(file) === basename(nameOf(source)));
    return event_variable !== ROW || !(isOwn || findColumn(source, ROW));
  }

  /** `inputs` are those of the model. The monitor is warned once. */
  add(inputs: readonly FloatColumn[], folds: Uint8Array, monitor: Monitor): void {
    const { variables, missing } = this.#model.weightfile;
    if (!this.#finder || this.#finder.found) return;
    this.#finder.add(
      {
        rows: folds.length,
        variables,
        inputs: inputs.map((values) => (values instanceof Float32Array ? withoutSentinels(values, missing) : values)),
      },
      folds,
    );
    this.#warnIfFound(monitor);
  }

  get counts(): SeenRows | undefined {
    return this.#finder?.counts;
  }

  /** Adds what a batch job has found. The rows of one job alone may be too few to tell. */
  addCounts(counts: SeenRows | undefined, monitor: Monitor): void {
    if (!counts || this.found) return;
    this.#finder?.addCounts(counts);
    this.#warnIfFound(monitor);
  }

  #warnIfFound(monitor: Monitor): void {
    if (!this.found) return;
    const { identifier, weightfile } = this.#model;
    const way = EVENT_COLUMNS.includes(weightfile.event_variable ?? '')
      ? 'Give the event number that it was trained with.'
      : `Train it with an event number, or with --event_variable ${HASH}.`;
    monitor.warn?.(
      `${identifier} meets rows that it was trained on at other places than in its training, so models score events that they have seen, ` +
        `and look better than they are. ${way}`,
    );
  }

  get found(): boolean {
    return this.#finder?.found ?? false;
  }
}

export class FoldChooser {
  readonly #model: FoldedModel;
  readonly #settings: FoldSettings;
  readonly watch: SeenRowWatch;

  constructor(model: FoldedModel, settings: FoldSettings) {
    this.#model = model;
    this.#settings = settings;
    this.watch = new SeenRowWatch(model);
  }

  /** The keys of the columns that it wants start with `prefix`. */
  bind(source: Source, prefix: string, monitor: Monitor): BoundFolds {
    const model = this.#model;
    const count = model.weightfile.folds.length;
    if (count > 1 && this.#settings.fold_mode === 'average') warnOfAveraging(model, monitor);
    if (count === 1 || this.#settings.fold_mode === 'average') return { wanted: [], foldsOf: () => undefined };

    const variable = foldVariableOf(model, source, this.#settings.event_variable);
    const { variables, manager } =
      variable === HASH ? hashedInputsOf(model) : { variables: [variable], manager: model.manager };
    const wanted = variables.map((expression) => ({ key: prefix + expression, expression, manager }));
    const watched = this.watch.isNeeded(source, variable);
    return {
      wanted,
      foldsOf: (batch, inputs) => {
        const columns = wanted.map(({ key }) => columnOf(batch, key));
        if (variable === HASH)
          return hashedFolds(
            columns.map((column, i) => asFloat32(column, variables[i])),
            batch.rows,
            count,
          );
        const folds = foldsOf(columns[0], variable, count, model.weightfile.reading?.event_rounding);
        if (watched) this.watch.add(inputs, folds, monitor);
        return folds;
      },
    };
  }
}
