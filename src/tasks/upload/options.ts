import type { OptionTable } from '../../core/options.ts';
import { DB_IDENTIFIER_OPTION, LOCALDB_OPTION } from '../../weightfile/options.ts';

export const UPLOAD_OPTIONS = {
  identifier: {
    type: 'string',
    required: true,
    value: 'FILE',
    aliases: ['-i', '-id', '--weight_file_name'],
    help: 'The weightfile to store, in any format that mva reads.',
  },
  ...DB_IDENTIFIER_OPTION,
  begin_experiment: { type: 'integer', min: 0, default: 0, help: 'The first experiment that it is valid for.' },
  begin_run: { type: 'integer', min: 0, default: 0, help: 'The first run of that experiment.' },
  end_experiment: { type: 'integer', min: -1, default: -1, help: 'The last experiment; -1 leaves the range open.' },
  end_run: { type: 'integer', min: -1, default: -1, help: 'The last run of that experiment; -1 takes them all.' },
  ...LOCALDB_OPTION,
} as const satisfies OptionTable;
