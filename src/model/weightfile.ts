// What a weightfile holds. It is data only, with no time stamp and no thread count.

import { listNames, MvaError } from '../core/errors.ts';
import type { Fingerprint } from '../sample/fingerprint.ts';
import type { SampleHistory } from '../sample/history.ts';
import type { Target, Task } from '../sample/labels.ts';
import type { InputRules } from '../variables/input-rules.ts';
import type { Definitions } from '../variables/manager.ts';
import type { StoredModel } from './model.ts';

export const FORMAT = 'mva-weightfile';
export const VERSION = 1;
export const MAX_FOLDS = 255;

export type OptionValue = boolean | number | string | readonly (boolean | number | string)[];

/** One of the members that the method Auto has tried. */
export interface Member {
  name: string;
  /** The factor on its raw score. A member with the weight 0 is not in the model. */
  weight: number;
  /** The inputs that it reads in addition to the variables. */
  added_variables?: string[];
  /** The variables that it has found useless. */
  dropped_variables?: string[];
}

export interface Fold {
  /** The options in which this model differs from the others, after a search. They play no part in scoring. */
  options?: Record<string, OptionValue>;
  /** What the method Auto has chosen. This plays no part in scoring. */
  members?: Member[];
  model: StoredModel;
  /**
   * Moves probabilities from the class weights that the model saw to the stated prior: the probability of each class
   * (background and signal, where there is one output) is multiplied by its factor, and all are normalised again.
   */
  prior_factors?: number[];
}

export interface ClassCount {
  /** `background`, `signal`, a multiclass label, or `all` for a regression. */
  class: string;
  fold: number;
  rows: number;
  events: number;
  weight: number;
}

export interface Weightfile {
  format: typeof FORMAT;
  version: typeof VERSION;
  method: string;
  /** The method's options and the teacher's settings, under their flag names. They play no part in scoring. */
  options: Record<string, OptionValue>;
  task: Task;
  /** The inputs, in the order that the models number them. */
  variables: string[];
  spectators: string[];
  /** The aliases that the names here depend on. */
  definitions: Definitions;
  /** The units of the names here, where the definitions of the training gave any. They play no part in scoring. */
  units?: Record<string, string>;
  /** Input values that stand for NaN. */
  missing: number[];
  /** Only an imported model has rules of its own for reading its inputs. */
  reading?: InputRules;
  /** Absent where a foreign format does not record it. */
  target?: Target;
  weight_variable?: string;
  /** `range` is absent where scores are unbounded; `signal_fraction` is the prior that a probability assumes. */
  score: { kind: ScoreKind; range?: [number, number]; signal_fraction?: number };
  /** Required with several folds. Fold i scores the events whose number is i modulo the number of folds. */
  event_variable?: string;
  /** Where the event variable is `__hash__`: the inputs that are hashed, if they are not all of `variables`. */
  hashed_variables?: string[];
  folds: Fold[];
  /** Each variable's share, in the order of `variables`. */
  importance?: number[];
  /** Absent in imported models. */
  training?: {
    files: string[];
    treename?: string;
    cut?: string;
    counts: ClassCount[];
    fingerprint: Fingerprint;
    /** What was done to the rows before the training, where anything is known of that. */
    history?: SampleHistory;
  };
}

/** The inputs from whose values `__hash__` takes the fold. */
export function hashedVariablesOf({ hashed_variables, variables }: Weightfile): string[] {
  return hashed_variables ?? variables;
}

/** The number of scores per row. */
export function outputsOf({ task, target }: Weightfile): number {
  return task === 'multiclass' ? (target?.classes?.length ?? 1) : 1;
}

/** A vote lies in [-1, 1] and a probability in [0, 1]. A value is anything else, such as a regression's estimate. */
export type ScoreKind = 'vote' | 'probability' | 'value';

/** One fold as a weightfile that scores every event. */
export function singleFold(weightfile: Weightfile, fold: number): Weightfile {
  return weightfile.folds.length === 1
    ? weightfile
    : { ...weightfile, event_variable: undefined, hashed_variables: undefined, folds: [weightfile.folds[fold]] };
}

/** Describes the events that a fold scores, as in `eventNumber mod 2 = 0`. */
export function foldRule({ event_variable, folds, reading }: Weightfile, fold: number): string {
  return `${reading?.event_rounding ? `float32(${event_variable})` : event_variable} mod ${folds.length} = ${fold}`;
}

/** Describes what the method Auto has chosen, as in `0.6 × deep trees + 0.4 × network; added inputs: x / y`. */
export function describeMembers(members: readonly Member[]): string {
  const [used, unused] = [members.filter(({ weight }) => weight > 0), members.filter(({ weight }) => weight === 0)];
  const added = new Set(used.flatMap(({ added_variables = [] }) => added_variables));
  return [
    used.map(({ name, weight }) => `${weight} × ${name}`).join(' + ') || 'a constant',
    ...(unused.length > 0 ? [`left out: ${unused.map(({ name }) => name).join(', ')}`] : []),
    ...(added.size > 0 ? [`added inputs: ${[...added].join(', ')}`] : []),
    ...used.flatMap(({ name, dropped_variables }) =>
      dropped_variables ? `${name} without ${listNames(dropped_variables)}` : [],
    ),
  ].join('; ');
}

/** What the parts must agree on, for their scores to mean the same. */
const SHARED: Record<string, (weightfile: Weightfile) => unknown> = {
  variables: ({ variables }) => variables,
  task: ({ task }) => task,
  classes: ({ target }) => target?.classes,
  'signal class': ({ target }) => target?.signal_class ?? '1',
  'kind of score': ({ score }) => [score.kind, ...(score.range ?? [])],
  'missing values': ({ missing }) => missing,
  aliases: ({ definitions }) => definitions,
};

/** Part i scores the events whose number is i modulo the number of parts. */
export function joinAsFolds(
  parts: readonly { weightfile: Weightfile; path: string }[],
  eventVariable: string,
): Weightfile {
  const all = parts.map(({ weightfile }) => weightfile);
  const [first] = all;
  for (const { weightfile, path } of parts) {
    if (weightfile.folds.length > 1) throw new MvaError(`${path} has folds of its own, so it cannot be one.`);
    for (const [what, read] of Object.entries(SHARED)) {
      const [expected, found] = [first, weightfile].map((each) => JSON.stringify(read(each)));
      if (expected !== found) {
        throw new MvaError(
          `Folds must have the same ${what}, but ${parts[0].path} has ${expected} and ${path} has ${found}.`,
        );
      }
    }
  }
  const meanOf = (values: (number | undefined)[]): number | undefined =>
    values.every((value) => value !== undefined)
      ? values.reduce((sum, value) => sum + value, 0) / values.length
      : undefined;
  const importance = first.variables.map((_, i) => meanOf(all.map((each) => each.importance?.[i])));
  return {
    ...first,
    method: [...new Set(all.map(({ method }) => method))].join(', '),
    options: Object.fromEntries(
      Object.entries(first.options).filter(([name, value]) =>
        all.every(({ options }) => String(options[name]) === String(value)),
      ),
    ),
    score: { ...first.score, signal_fraction: meanOf(all.map(({ score }) => score.signal_fraction)) },
    event_variable: eventVariable,
    importance: importance.every((share) => share !== undefined) ? importance : undefined,
    training: undefined,
    folds: all.map(({ folds }) => folds[0]),
  };
}
