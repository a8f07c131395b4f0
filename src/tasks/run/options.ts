import type { OptionTable } from '../../core/options.ts';
import { ALLOW_CODE_OPTION } from '../../weightfile/options.ts';
import { BATCH_OPTIONS } from '../batch/options.ts';
import { THREADS_OPTION } from '../shared-options.ts';

export const RUN_OPTIONS = {
  analysis: { type: 'string', required: true, value: 'FILE', help: 'The analysis file, in YAML.' },
  outputdir: {
    type: 'string',
    required: true,
    value: 'DIR',
    aliases: ['-o'],
    help: 'Where the results go. A rerun into the same folder redoes only what has changed.',
  },
  ...ALLOW_CODE_OPTION,
  ...THREADS_OPTION,
  ...BATCH_OPTIONS,
} as const satisfies OptionTable;
