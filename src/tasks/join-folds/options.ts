import type { OptionTable } from '../../core/options.ts';
import { IDENTIFIERS_OPTION, LOOKUP_OPTIONS } from '../../weightfile/options.ts';
import { OUTPUT_FILE } from '../shared-options.ts';

export const JOIN_FOLDS_OPTIONS = {
  identifiers: {
    ...IDENTIFIERS_OPTION.identifiers,
    help: 'One model for each fold. Of two, the first scores even events, so it is the one trained on odd events.',
  },
  event_variable: { type: 'string', required: true, help: 'The column of the event number that split the training.' },
  outputfile: {
    ...OUTPUT_FILE,
    required: true,
    value: 'ID',
    help: 'The joined weightfile: a .json file, or a name in the local database.',
  },
  ...LOOKUP_OPTIONS,
} as const satisfies OptionTable;
