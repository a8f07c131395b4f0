import type { OptionTable, Resolved } from '../../core/options.ts';
import { MERITS } from '../../stats/significance.ts';
import { DEFINITION_OPTIONS } from '../../variables/options.ts';
import { IDENTIFIERS_OPTION } from '../../weightfile/options.ts';
import { DATA_OPTIONS, OUTPUT_FILE, SCORING_OPTIONS, SIGNIFICANCE_OPTIONS, THREADS_OPTION } from '../shared-options.ts';

const FILES = { type: 'string', list: true, value: 'FILE' } as const;

export const EVALUATE_OPTIONS = {
  identifiers: { ...IDENTIFIERS_OPTION.identifiers, help: 'The weightfiles to evaluate.' },
  ...DATA_OPTIONS,
  train_datafiles: {
    ...FILES,
    aliases: ['-train'],
    help: 'The training files. A model with folds that is given its own training data needs none.',
  },
  observed: { ...FILES, help: 'Real data, without labels, to draw over the simulation.' },
  outputfile: { ...OUTPUT_FILE, help: 'The report: .html, .pdf or .zip. By default reports/NAME.html.' },
  compile: { type: 'boolean', default: false, aliases: ['-c'], help: 'Write a PDF too, through Chromium or Chrome.' },
  label: { type: 'string', value: 'TEXT', help: "The experiment's label, above every plot." },

  figure_of_merit: { type: 'string', choices: MERITS, default: 'asimov', help: 'What the recommended cut maximises.' },
  ...SIGNIFICANCE_OPTIONS,
  scale_to_observed: {
    type: 'boolean',
    help: 'Draw the simulation with the yield of the data. By default, only where it has no weights and no given yield.',
  },

  spectators: {
    type: 'string',
    list: true,
    value: 'V',
    help: "Variables to check for sculpting, in place of the model's.",
  },
  target_variable: {
    type: 'string',
    value: 'V',
    help: "In place of the model's target; without either, isSignal or Signal.",
  },
  signal_class: { type: 'stringOrNumber', help: "The target value of signal, in place of the model's." },
  weight_variable: { type: 'string', value: 'V', help: "In place of the model's weight; '' for none." },
  cut: { type: 'string', value: 'EXPR', help: "In place of the cut that the model was trained with; '' for none." },
  ...SCORING_OPTIONS,
  names: { type: 'string', list: true, help: 'What the report calls each model.' },
  ...DEFINITION_OPTIONS,
  ...THREADS_OPTION,

  abbreviation_length: {
    type: 'integer',
    min: 3,
    max: 80,
    default: 32,
    aliases: ['-a'],
    help: 'The most letters of a name in the label of a matrix or a bar.',
  },
  working_directory: { type: 'string', value: 'DIR', aliases: ['-w'], help: "basf2's flag; it has no effect." },
  globaltag: { type: 'string', list: true, value: 'TAG', aliases: ['-g'], help: "basf2's flag; it has no effect." },
  fillnan: { type: 'boolean', aliases: ['-n'], help: "basf2's flag; it has no effect, as NaN is counted apart." },
} as const satisfies OptionTable;

export type EvaluateSettings = Resolved<typeof EVALUATE_OPTIONS> & { threads: number };
