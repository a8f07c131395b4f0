// Options that mean the same in every command that has them.
import type { OptionTable } from '../core/options.ts';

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
