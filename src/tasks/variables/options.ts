import type { OptionTable } from '../../core/options.ts';
import { DEFINITION_OPTIONS } from '../../variables/options.ts';

export const VARIABLES_OPTIONS = {
  search: {
    type: 'string',
    list: true,
    value: 'WORD',
    help: 'List only what has one of these words in its name, group or description.',
  },
  ...DEFINITION_OPTIONS,
} as const satisfies OptionTable;
