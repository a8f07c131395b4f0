// The interface that every method implements. A method fits one model to one training set. The folds, the balancing of
// the classes and the priors are handled in src/training.

import type { Monitor } from '../core/monitor.ts';
import type { OptionTable, Resolved } from '../core/options.ts';
import type { CombinedPart, StoredModel } from '../model/model.ts';
import type { Member, ScoreKind } from '../model/weightfile.ts';
import type { Task } from '../sample/labels.ts';
import type { AnyTrainingSet, TrainingSet } from './training-set.ts';

export interface FittedModel {
  /** The model has one output, or one per class for the multiclass task. */
  model: StoredModel;
  score: ScoreKind;
  /**
   * A probability is normally corrected from the class weights of the training to the wanted prior. This prevents that.
   */
  fixedPrior?: true;
  /** One non-negative number per variable, on any scale. */
  importance?: number[];
  /** Why training ended sooner than the options asked. */
  stopped?: string;
  /** What an ensemble has chosen. */
  members?: Member[];
}

export interface TrainingContext {
  seed: number;
  threads: number;
  allow_code?: boolean;
  /** For a Combination: the models that have not seen the fold that this one will score. */
  parts?: readonly CombinedPart[];
  monitor: Monitor;
  progress(done: number, total: number): void;
}

/** Fits models to one training set, and keeps between fits whatever they can share, such as the binning. */
export interface Trainer<Options extends OptionTable = OptionTable> {
  fit(options: Resolved<Options>): Promise<FittedModel>;
  close?(): Promise<void>;
}

interface Named<Options extends OptionTable> {
  name: string;
  summary: string;
  options: Options;
}

/** What the rest of the program may need to know about a method. Nothing outside this folder compares its name. */
export interface Traits {
  /** The options that `mva tune` varies by default, each as `--space` takes it. */
  searchSpace?: readonly string[];
  /** Set if the method makes its own choices, so that `mva tune` has nothing to add. */
  tunesItself?: true;
  /** Whether the method can boost negative weights inversely, which is then its default treatment of them. */
  boostsInversely?: true;
  /** Set where the trees of its forest are not added one by one: they are averaged, or each is a lookup table. */
  trees?: 'averaged' | 'lookup';
  /** Set if the method applies `--preprocessing` itself, as a part of its model. */
  preprocessesItself?: true;
  /** Set if the method takes its folds from `__hash__` where the files have no event number. */
  hashesByDefault?: true;
  /** Whether a training runs code that the options name. */
  runsCode?: true;
  /** For a method that combines trained models, the option that names their weightfiles. */
  componentsOption?: string;
  /** Whether its options are those that a basf2 FastBDT weightfile records. */
  hasBasf2Options?: true;
}

interface MethodOf<Options extends OptionTable, Set> extends Named<Options>, Traits {
  /** With two classes, the first of these is the task; with more, it is multiclass. */
  tasks: readonly Task[];
  /** Set if a translation has put the scores of this method on another program's scale. */
  translation?: { name: string; options: Resolved<OptionTable> };
  /** Prepares to fit models to this set. Libraries that are slow to load are imported only from here on. */
  start(set: Set, context: TrainingContext): Promise<Trainer<Options>>;
}

/** A method that sets `streamsInputs` reads them only a few times, so those of a large sample may lie in a file. */
export type Method<Options extends OptionTable = OptionTable> =
  | (MethodOf<Options, TrainingSet> & { streamsInputs?: undefined })
  | (MethodOf<Options, AnyTrainingSet> & { streamsInputs: true });

/** What a translation may need to know of the teacher's options. */
export interface Roles {
  variables: readonly string[];
  nClasses: number;
}

export type Translated = { method: string } & Record<string, unknown>;

/** A method of another program, such as TMVA. Its options are translated into those of one of our methods. */
export interface Translation<Options extends OptionTable = OptionTable> extends Named<Options> {
  /** Gives the name of our `method`, its options, and any general training options that follow from these flags. */
  translate(options: Resolved<Options>, monitor: Monitor, roles: Roles): Promise<Translated>;
  /** Puts a fit's scores on the other program's scale. */
  rescale?(
    fit: FittedModel,
    options: Resolved<Options>,
    set: TrainingSet,
    context: TrainingContext,
  ): Promise<FittedModel>;
}
