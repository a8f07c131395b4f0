import type { OptionTable } from '../../core/options.ts';
import { EVENT_OPTION, LOOKUP_OPTIONS } from '../../weightfile/options.ts';

export const AVAILABLE_OPTIONS = {
  identifier: {
    type: 'string',
    value: 'ID',
    aliases: ['-i', '-id'],
    help: 'The weightfile to try. Without it, the whole database is listed.',
  },
  ...LOOKUP_OPTIONS,
  ...EVENT_OPTION,
} as const satisfies OptionTable;
