import type { OptionTable } from '../../core/options.ts';
import { DB_IDENTIFIER_OPTION, EVENT_OPTION, LOOKUP_OPTIONS } from '../../weightfile/options.ts';

export const DOWNLOAD_OPTIONS = {
  identifier: {
    type: 'string',
    required: true,
    value: 'FILE',
    aliases: ['-i', '-id'],
    help: "The file to write. If its ending is not the stored one, .json gives mva's format, and .xml or .root basf2's.",
  },
  ...DB_IDENTIFIER_OPTION,
  ...LOOKUP_OPTIONS,
  ...EVENT_OPTION,
} as const satisfies OptionTable;
