import type { OptionTable } from '../../core/options.ts';
import { IDENTIFIERS_OPTION, LOOKUP_OPTIONS } from '../../weightfile/options.ts';

export const EXTRACT_OPTIONS = {
  ...IDENTIFIERS_OPTION,
  directory: {
    type: 'string',
    required: true,
    value: 'DIR',
    aliases: ['-o', '--outputdir'],
    help: 'Each weightfile gets a folder in this one.',
  },
  ...LOOKUP_OPTIONS,
} as const satisfies OptionTable;
