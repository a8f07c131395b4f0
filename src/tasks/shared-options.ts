// Options that mean the same in every command that has them.

import type { OptionTable } from '../core/options.ts';
import { MIN_BACKGROUND_EVENTS } from '../stats/cuts.ts';
import { MERITS } from '../stats/significance.ts';
import { ALLOW_CODE_OPTION, LOOKUP_OPTIONS } from '../weightfile/options.ts';

export const DATA_OPTIONS = {
  datafiles: {
    type: 'string',
    list: true,
    required: true,
    value: 'FILE',
    aliases: ['-data'],
    help: 'ROOT, Parquet or CSV files. Globs and file.root:dir/tree work.',
  },
  treename: { type: 'string', value: 'TREE', aliases: ['-t', '-tree'], help: 'The tree, where a file has several.' },
} as const satisfies OptionTable;

/** What `--outputfile` has in every command. */
export const OUTPUT_FILE = { type: 'string', value: 'FILE', aliases: ['-o', '-out', '--output'] } as const;

export const CUT_OPTION = {
  cut: { type: 'string', value: 'EXPR', help: 'Use only the rows that pass this cut.' },
} as const satisfies OptionTable;

export const SEED_OPTION = {
  seed: { type: 'integer', default: 0, help: 'The seed of every random draw.' },
} as const satisfies OptionTable;

export const THREADS_OPTION = {
  threads: {
    type: 'integer',
    min: 1,
    max: 256,
    help: 'Threads to use; by default, the CPUs of this job. Changes no result.',
  },
} as const satisfies OptionTable;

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

const YIELD = { type: 'number', above: 0, value: 'N' } as const;

/** What the significance at a best cut depends on. */
export const SIGNIFICANCE_OPTIONS = {
  min_background_events: {
    type: 'number',
    min: 1,
    default: MIN_BACKGROUND_EVENTS,
    value: 'N',
    help: 'The fewest effective background events on which a recommended cut may rest.',
  },
  background_uncertainty: {
    type: 'number',
    min: 0,
    max: 1,
    default: 0,
    value: 'F',
    help: 'The relative uncertainty of B in the Asimov significance: 0.1 for 10%.',
  },
  punzi_sigma: { type: 'number', above: 0, default: 3, help: "The significance that Punzi's figure aims at." },
  signal_yield: { ...YIELD, help: 'Scale signal to this yield before any cut on the score.' },
  background_yield: { ...YIELD, help: 'Scale background to this yield before any cut on the score.' },
} as const satisfies OptionTable;

/** How models are compared. */
export const MERIT_OPTIONS = {
  figure_of_merit: {
    type: 'string',
    choices: ['auc', 'rmse', ...MERITS],
    help: 'By default auc, or rmse for a regression. The others are significances, each at its best cut.',
  },
  ...SIGNIFICANCE_OPTIONS,
} as const satisfies OptionTable;
