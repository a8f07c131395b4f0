import type { OptionTable } from '../../core/options.ts';
import { IDENTIFIER_OPTION, LOOKUP_OPTIONS } from '../../weightfile/options.ts';
import { OUTPUT_FILE } from '../shared-options.ts';

export const EXPORT_OPTIONS = {
  ...IDENTIFIER_OPTION,
  format: {
    type: 'string',
    required: true,
    choices: ['cpp', 'onnx', 'tmva', 'basf2'],
    help: 'A C++ header, ONNX, XML for TMVA::Reader, or a basf2 FastBDT weightfile.',
  },
  outputfile: {
    ...OUTPUT_FILE,
    required: true,
    help: 'The file to write. A format without folds gets one for each fold, with _fold0, _fold1, ... in the name.',
  },
  ...LOOKUP_OPTIONS,
} as const satisfies OptionTable;
