// Options that mean the same in every command that has them.
import type { OptionTable } from '../core/options.ts';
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
  treename: { type: 'string', value: 'TREE', aliases: ['-tree'], help: 'The tree, where a file has several.' },
} as const satisfies OptionTable;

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
