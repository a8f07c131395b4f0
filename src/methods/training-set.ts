import type { Task } from '../sample/labels.ts';
import { type FloatColumn, readFloats } from '../table/spill.ts';
import { eventDraw } from '../variables/events.ts';

/** What a method learns from: some rows of columns that all folds share. */
export interface TrainingSet<Input extends FloatColumn = Float32Array> {
  task: Task;
  /** The rows to train on, ascending. They index every column here, and none has weight zero. */
  rows: Uint32Array;
  variables: readonly string[];
  inputs: readonly Input[];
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

/** A training set whose inputs may lie in a temporary file. */
export type AnyTrainingSet = TrainingSet<FloatColumn>;

/** The set with all its inputs in memory. */
export function heldSet(set: AnyTrainingSet): TrainingSet {
  return { ...set, inputs: set.inputs.map((column) => readFloats(column)) };
}

/** The class of a row. */
export function classReader({ task, targets }: Pick<TrainingSet, 'task' | 'targets'>): (row: number) => number {
  return task === 'regression' ? () => 0 : (row) => targets[row] | 0;
}

/** The weight with which a row is trained. */
export function weightReader(set: AnyTrainingSet): (row: number) => number {
  const { weights, classFactors } = set;
  const classOf = classReader(set);
  const absolute = set.negativeWeights === 'absolute';
  return (row) => (absolute ? Math.abs(weights[row]) : weights[row]) * classFactors[classOf(row)];
}

/** The total weight with which each class is trained. */
export function classWeightsOf({
  task,
  rows,
  targets,
  weights,
  classFactors,
  negativeWeights,
}: AnyTrainingSet): number[] {
  const sums = new Float64Array(classFactors.length);
  const [oneClass, absolute] = [task === 'regression', negativeWeights === 'absolute'];
  for (let i = 0; i < rows.length; i++) {
    const label = oneClass ? 0 : targets[rows[i]] | 0;
    sums[label] += (absolute ? Math.abs(weights[rows[i]]) : weights[rows[i]]) * classFactors[label];
  }
  return [...sums];
}

/** Sets aside about `share` of the events, whole. `key` comes from `randomKey`. */
export function holdOut(set: AnyTrainingSet, share: number, key: number): { kept: Uint32Array; held: Uint32Array } {
  const { rows, events } = set;
  const isHeld = (row: number): boolean => eventDraw(events ? events[row] : row, key) < share;
  return { kept: rows.filter((row) => !isHeld(row)), held: rows.filter(isHeld) };
}

/** The number of scores that a model of this set gives each row. */
export function outputCount({ task, classFactors }: AnyTrainingSet): number {
  return task === 'multiclass' ? classFactors.length : 1;
}

/** The variables in the order of their names, so that the order of `--variables` changes no model. */
export function orderByName({ variables }: AnyTrainingSet): number[] {
  return variables.toSorted().map((name) => variables.indexOf(name));
}
