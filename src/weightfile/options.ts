import type { OptionTable } from '../core/options.ts';

/** How a command that reads weightfiles finds them. */
export const LOOKUP_OPTIONS = {} as const satisfies OptionTable;

export const ALLOW_CODE_OPTION = {
  allow_code: {
    type: 'boolean',
    default: false,
    help: 'Let a weightfile of the Python method run the code that it holds.',
  },
} as const satisfies OptionTable;
