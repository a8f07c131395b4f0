import type { Task } from '../sample/labels.ts';
import { eventDraw } from '../variables/events.ts';

/** What a method learns from: some rows of columns that all folds share. */
export interface TrainingSet {
  task: Task;
  /** The rows to train on, ascending. They index every column here, and none has weight zero. */
  rows: Uint32Array;
  variables: readonly string[];
  inputs: readonly Float32Array[];
  spectators: readonly Float32Array[];
  /** The class (0 for background and 1 for signal, or from 0 for multiclass), or the value to estimate. */
  targets: Float32Array;
  /** The weights as they were read. `weightReader` gives the weights to train with. */
  weights: Float64Array;
  /** A factor on the weights of each class; a regression has one class. They make the mean absolute weight 1. */
  classFactors: readonly number[];
  /** `inverse` and `signed` take a negative weight as it is; with `ignore`, `rows` has none. */
  negativeWeights: 'inverse' | 'signed' | 'ignore' | 'absolute';
  /** A key that the candidates of one event share. Without it, each row is an event. */
  events?: Float64Array;
}

/** The class of a row. */
export function classReader({ task, targets }: Pick<TrainingSet, 'task' | 'targets'>): (row: number) => number {
  return task === 'regression' ? () => 0 : (row) => targets[row];
}

/** The weight with which a row is trained. */
export function weightReader(set: TrainingSet): (row: number) => number {
  const { weights, classFactors } = set;
  const classOf = classReader(set);
  const absolute = set.negativeWeights === 'absolute';
  return (row) => (absolute ? Math.abs(weights[row]) : weights[row]) * classFactors[classOf(row)];
}

/** Sets aside about `share` of the events, whole. `key` comes from `randomKey`. */
export function holdOut(set: TrainingSet, share: number, key: number): { kept: Uint32Array; held: Uint32Array } {
  const { rows, events } = set;
  const isHeld = (row: number): boolean => eventDraw(events ? events[row] : row, key) < share;
  return { kept: rows.filter((row) => !isHeld(row)), held: rows.filter(isHeld) };
}

/** The number of scores that a model of this set gives each row. */
export function outputCount({ task, classFactors }: TrainingSet): number {
  return task === 'multiclass' ? classFactors.length : 1;
}

/** The variables in the order of their names, so that the order of `--variables` changes no model. */
export function orderByName({ variables }: TrainingSet): number[] {
  return variables.toSorted().map((name) => variables.indexOf(name));
}
