// The training set of a fold: its rows, and the factors that balance its classes.

import { listNames, MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import type { OptionTable, Resolved } from '../core/options.ts';
import { nameOf, type Source } from '../io/format.ts';
import type { Columns } from '../io/memory.ts';
import type { FittedModel } from '../methods/method.ts';
import { type AnyTrainingSet, classReader } from '../methods/training-set.ts';
import { openScorer } from '../model/scorer.ts';
import type { ClassCount, Weightfile } from '../model/weightfile.ts';
import { classNames, type Target } from '../sample/labels.ts';
import type { Sample, SampleSpec } from '../sample/sample.ts';
import { firstRows } from '../stats/population.ts';
import { rowsWhere } from '../table/batch.ts';
import { ascending } from '../table/column.ts';
import type { FloatColumn } from '../table/spill.ts';
import type { VariableManager } from '../variables/manager.ts';
import type { MethodChoice } from './settings.ts';

/** The rows that the model of a fold may see. */
export function trainingRows({ sample, spec }: Training, fold: number): Uint32Array {
  const { folds } = sample;
  return spec.folds === 1 ? ascending(sample.rows) : rowsWhere(sample.rows, (row) => folds[row] !== fold);
}

/** The set that trains on some rows. `place` names them in an error: "the training rows of fold 1". */
export function trainingSet(training: Training, candidates: Uint32Array, place: string): AnyTrainingSet {
  const { sample, task, negativeWeights, settings, spec } = training;
  const { variables, inputs, spectators, targets, weights, events } = sample;
  const rows = negativeWeights === 'ignore' ? candidates.filter((row) => weights[row] > 0) : candidates;
  const classOf = classReader({ task, targets });
  const names = classNames(spec.target);
  const [sums, sizes] = [new Float64Array(names.length), new Float64Array(names.length)];
  for (let i = 0; i < rows.length; i++) {
    const label = classOf(rows[i]);
    sums[label] += weights[rows[i]];
    sizes[label] += Math.abs(weights[rows[i]]);
  }
  const totals = negativeWeights === 'absolute' ? sizes : sums;
  for (const [label, name] of names.entries()) {
    const what = task === 'regression' ? 'row' : task === 'multiclass' ? `row of class '${name}'` : name;
    if (sizes[label] === 0)
      throw new MvaError(
        `There is no ${what} in ${place}. Use more events or fewer --folds, and check that event numbers vary.`,
      );
    // Weights that cancel leave a rounding error of either sign.
    if (totals[label] > 1e-12 * sizes[label]) continue;
    throw new MvaError(
      `The total weight of ${task === 'regression' ? 'all rows' : `'${name}'`} in ${place} is ${Number(totals[label].toPrecision(4))}, ` +
        'which is not positive. Check --weight_variable, or use --negative_weights ignore.',
    );
  }
  const shares = Array.from(totals, (total) => (settings.balance ? 1 / total : 1));
  const meanSize = shares.reduce((sum, share, label) => sum + share * sizes[label], 0) / rows.length;
  const classFactors = shares.map((share) => share / meanSize);
  return { task, rows, variables, inputs, spectators, targets, weights, classFactors, negativeWeights, events };
}

/** Rows, events and weight of each class in each fold. A class with no row at all is an error. */
export function countClasses(training: Training): ClassCount[] {
  const { sample, spec, task, sources } = training;
  const names = classNames(spec.target);
  const classOf = classReader({ task, targets: sample.targets });
  const counts = names.flatMap((name) =>
    Array.from({ length: spec.folds }, (_, fold) => ({ class: name, fold, rows: 0, events: 0, weight: 0 })),
  );
  const firsts = sample.events && firstRows(sample.events, task === 'regression' ? undefined : sample.targets);
  for (let row = 0; row < sample.rows; row++) {
    const count = counts[classOf(row) * spec.folds + sample.folds[row]];
    count.rows++;
    count.weight += sample.weights[row];
    if (!firsts || firsts[row] === row) count.events++;
  }
  const absent = names.find((name) => counts.every((count) => count.class !== name || count.rows === 0));
  if (absent !== undefined && task === 'classification') {
    const { variable, signal_class } = spec.target;
    throw new MvaError(
      `There is no ${absent} in ${listNames(sources.map(nameOf), 3)}${spec.cut ? ' after the cut' : ''}: signal is ${variable} = ${signal_class}, ` +
        `and its values are ${listNames(sample.labels)}.\nCheck --target_variable and --signal_class${spec.max_events ? ', and that --max_events reaches both classes' : ''}.`,
    );
  }
  return counts;
}

/** A training whose rows have not been read yet. */
export interface TrainingPlan extends MethodChoice {
  sources: Source[];
  spec: SampleSpec & { target: Target; folds: number; manager: VariableManager };
  /** The weightfiles that a Combination combines. */
  components?: ComponentWeightfile[];
  meta?: MetaTraining;
  /** Set if the folds are trained elsewhere, as by the jobs of `--batch`. */
  fitFolds?: FoldFitter;
  threads: number;
  monitor: Monitor;
}

/** Gives what `fitFold` gives for each fold, from the options of that fold. */
export type FoldFitter = (training: Training, options: readonly Resolved<OptionTable>[]) => Promise<FittedModel[]>;

export interface Training extends TrainingPlan {
  sample: Sample;
}

export interface ComponentWeightfile {
  /** The file that it came from. */
  path: string;
  weightfile: Weightfile;
}

/** The outcome of a training. */
export interface Trained {
  training: Training;
  weightfile: Weightfile;
  /** The folds whose training ended early, each with its reason. */
  stopped: { fold: number; reason: string }[];
  /** The models of the earlier steps of a meta-training, in the order of its `extraIdentifiers`. */
  extras?: Weightfile[];
  /** Set where the weights of the training's own sample cannot measure the model. */
  unjudged?: boolean;
  closure?: Closure[];
}

/** How well a reweighting makes one input of the control simulation agree with the control data. */
export interface Closure {
  variable: string;
  /** The Kolmogorov-Smirnov distance between the two, before and after the reweighting. */
  before: number;
  after: number;
  /** The p-value of the distance that is left. */
  p: number;
}

/** A meta-training turns some samples into the one to train on, and so works with any method. */
export interface MetaTraining {
  /** The tables that it reads beside `--datafiles`. */
  files: readonly (string | Columns)[];
  /** The tables that hold the target, where `--datafiles` have no labels. */
  labelled?: readonly (string | Columns)[];
  /** Names what its model has that a basf2 weightfile cannot hold, if anything. */
  basf2Obstacle?: string;
  /** The identifiers of the weightfiles that it writes beside the main one. */
  extraIdentifiers(identifier: string): string[];
  run(plan: TrainingPlan): Promise<Trained>;
}

/** Scores each row with the model of its own fold. Any code in these models has just been run to train them. */
export async function scoresOf(
  { threads }: Pick<Training, 'threads'>,
  weightfile: Weightfile,
  { inputs, folds }: { inputs: readonly FloatColumn[]; folds?: Uint8Array },
): Promise<Float32Array[]> {
  const scorer = await openScorer(weightfile, { threads, allow_code: true });
  return scorer.score(inputs, folds).finally(scorer.close);
}
