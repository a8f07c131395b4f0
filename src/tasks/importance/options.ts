import type { OptionTable } from '../../core/options.ts';
import { DEFINITION_OPTIONS } from '../../variables/options.ts';
import { EVALUATE_OPTIONS } from '../evaluate/options.ts';
import { DATA_OPTIONS, MERIT_OPTIONS, SCORING_OPTIONS, SEED_OPTION, THREADS_OPTION } from '../shared-options.ts';
import { TRAINING_OPTIONS } from '../teacher/options.ts';

const { identifiers, target_variable, signal_class, weight_variable, cut } = EVALUATE_OPTIONS;
const { names: _, ...SCORING } = SCORING_OPTIONS;
const { required: __, ...DATAFILES } = DATA_OPTIONS.datafiles;

export const MEASURE_OPTIONS = {
  gain: {
    type: 'boolean',
    aliases: ['--weightfile'],
    help: "Each variable's share of the gain, as training stored it.",
  },
  permutation: { type: 'boolean', help: 'The loss of merit when a variable is shuffled among the held-out rows.' },
  leave_one_out: {
    type: 'boolean',
    aliases: ['--iterative'],
    help: 'The loss of merit when retrained without a variable.',
  },
  recursive: { type: 'boolean', help: 'Remove the variable that is missed most, and repeat with the rest.' },
} as const satisfies OptionTable;

export type Measure = keyof typeof MEASURE_OPTIONS;

/** Those that mean what they mean to evaluate. */
export const READING_OPTIONS = {
  identifiers: { ...identifiers, help: 'The weightfiles whose variables are ranked.' },
  datafiles: {
    ...DATAFILES,
    aliases: ['-data', '-test'],
    help: 'Labelled files that the model has not seen. For a model with folds, its own training files will do.',
  },
  treename: DATA_OPTIONS.treename,
  target_variable,
  signal_class,
  weight_variable,
  cut,
  ...SCORING,
  ...DEFINITION_OPTIONS,
  ...THREADS_OPTION,
} as const satisfies OptionTable;

export const IMPORTANCE_OPTIONS = {
  ...READING_OPTIONS,
  ...MEASURE_OPTIONS,
  repeats: { type: 'integer', min: 2, max: 1000, default: 5, help: 'How often each variable is shuffled.' },
  train_datafiles: {
    ...EVALUATE_OPTIONS.train_datafiles,
    help: 'The files to retrain on. For a model with folds, by default --datafiles.',
  },
  method: {
    type: 'string',
    choices: TRAINING_OPTIONS.method.choices,
    help: "Retrain with this method and its defaults, not as the model was trained. A method's options work with or without it.",
  },
  ...MERIT_OPTIONS,
  outputfile: { ...EVALUATE_OPTIONS.outputfile, help: 'Also write a report: .html, .pdf or .zip.' },
  seed: { ...SEED_OPTION.seed, help: 'The seed of the shuffles.' },
} as const satisfies OptionTable;
