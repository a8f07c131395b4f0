import type { OptionTable } from '../../core/options.ts';
import { DEFINITION_OPTIONS } from '../../variables/options.ts';
import { IDENTIFIERS_OPTION } from '../../weightfile/options.ts';
import { BATCH_OPTIONS } from '../batch/options.ts';
import { DATA_OPTIONS, OUTPUT_FILE, SCORING_OPTIONS, THREADS_OPTION } from '../shared-options.ts';

export const EXPERT_OPTIONS = {
  identifiers: { ...IDENTIFIERS_OPTION.identifiers, help: 'The weightfiles to apply.' },
  ...DATA_OPTIONS,
  outputfile: { ...OUTPUT_FILE, required: true, help: 'The ROOT, Parquet or CSV file to write.' },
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
