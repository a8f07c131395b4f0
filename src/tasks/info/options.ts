import type { OptionTable } from '../../core/options.ts';
import { LOOKUP_OPTIONS } from '../../weightfile/options.ts';
import { DATA_OPTIONS, THREADS_OPTION } from '../shared-options.ts';

export const INFO_OPTIONS = {
  files: {
    type: 'string',
    list: true,
    required: true,
    value: 'FILE',
    aliases: ['--datafiles', '-data', '--identifiers', '--identifier', '-i', '-id'],
    help: 'Data files, weightfiles or names in the local database. The flag itself may be left out.',
  },
  treename: { ...DATA_OPTIONS.treename, help: 'Describe only this tree.' },
  columns: {
    type: 'string',
    list: true,
    value: 'NAME',
    aliases: ['--variables'],
    help: 'Describe only these columns. Patterns work.',
  },
  ranges: { type: 'boolean', default: false, help: "Read every value, and add each column's range and NaN count." },
  ...LOOKUP_OPTIONS,
  ...THREADS_OPTION,
} as const satisfies OptionTable;
