import type { OptionTable } from '../../core/options.ts';
import { DEFINITION_OPTIONS } from '../../variables/options.ts';
import { BATCH_OPTIONS } from '../batch/options.ts';
import { DATA_OPTIONS, SCORING_OPTIONS, THREADS_OPTION } from '../shared-options.ts';

export const EXPERT_OPTIONS = {
  identifiers: {
    type: 'string',
    list: true,
    required: true,
    value: 'ID',
    aliases: ['-id'],
    help: 'The weightfiles to apply.',
  },
  ...DATA_OPTIONS,
  outputfile: {
    type: 'string',
    required: true,
    value: 'OUT',
    aliases: ['-out', '-o'],
    help: 'The ROOT, Parquet or CSV file to write.',
  },
  keep: {
    type: 'string',
    list: true,
    value: 'COLUMN',
    help: 'More columns to copy. Patterns with * and ? work, and so do expressions.',
  },
  copy_target: { type: 'boolean', default: true, help: 'Copy the target of each model, where the data has it.' },
  ...SCORING_OPTIONS,
  ...DEFINITION_OPTIONS,
  ...THREADS_OPTION,
  ...BATCH_OPTIONS,
} as const satisfies OptionTable;
