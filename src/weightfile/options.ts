import type { OptionTable } from '../core/options.ts';

export const LOCALDB_OPTION = {
  localdb: {
    type: 'string',
    value: 'DIR',
    aliases: ['-l'],
    help: "The local database of bare identifiers. By default ./weightfiles; basf2's ./localdb is read too.",
  },
} as const satisfies OptionTable;

/** How a command that reads weightfiles finds them. */
export const LOOKUP_OPTIONS = {
  ...LOCALDB_OPTION,
  experiment: { type: 'integer', min: 0, default: 0, help: 'Take the database revision for this experiment.' },
  run: { type: 'integer', min: 0, default: 0, help: 'Take the database revision for this run.' },
} as const satisfies OptionTable;

export const ALLOW_CODE_OPTION = {
  allow_code: {
    type: 'boolean',
    default: false,
    help: 'Let a weightfile of the Python method run the code that it holds.',
  },
} as const satisfies OptionTable;

export const IDENTIFIER_OPTION = {
  identifier: {
    type: 'string',
    required: true,
    value: 'ID',
    aliases: ['-i', '-id'],
    help: 'A weightfile, or a name in the local database.',
  },
} as const satisfies OptionTable;

export const IDENTIFIERS_OPTION = {
  identifiers: {
    ...IDENTIFIER_OPTION.identifier,
    list: true,
    aliases: ['-i', '-id', '--identifier'],
    help: 'Weightfiles, or names in the local database.',
  },
} as const satisfies OptionTable;

export const DB_IDENTIFIER_OPTION = {
  db_identifier: { type: 'string', required: true, help: 'The name in the local database.' },
} as const satisfies OptionTable;

export const EVENT_OPTION = {
  event: { type: 'integer', min: 0, help: 'Accepted as in basf2. It plays no part in choosing a revision.' },
} as const satisfies OptionTable;
