import type { Given, OptionTable } from '../../core/options.ts';
import { METHODS } from '../../methods/registry.ts';
import { DEFINITION_OPTIONS, type WithManager } from '../../variables/options.ts';
import { ALLOW_CODE_OPTION, IDENTIFIER_OPTION, LOCALDB_OPTION } from '../../weightfile/options.ts';
import { CUT_OPTION, DATA_OPTIONS, SEED_OPTION, THREADS_OPTION } from '../shared-options.ts';
import { META_OPTIONS } from './meta/options.ts';

/** What to learn and how, for every command that trains. */
export const TRAINING_OPTIONS = {
  ...DATA_OPTIONS,
  variables: { type: 'string', list: true, required: true, value: 'V', help: 'The inputs: columns or expressions.' },
  spectators: {
    type: 'string',
    list: true,
    value: 'V',
    help: 'Variables to watch but not to learn from, such as a mass.',
  },
  target_variable: { type: 'string', value: 'V', help: "What to learn. By default isSignal, else merge-mc's Signal." },
  signal_class: { type: 'stringOrNumber', default: '1', help: 'The target value of signal, a number or text.' },
  nClasses: { type: 'integer', min: 2, max: 256, default: 2, help: 'Above 2, each value of the target is a class.' },
  weight_variable: { type: 'string', default: '__weight__', value: 'V', help: "The weight of a row; '' for none." },
  ...CUT_OPTION,
  max_events: { type: 'integer', min: 0, default: 0, help: 'Use only the first N rows that pass the cut; 0 uses all.' },
  missing: { type: 'number', list: true, value: 'VALUE', help: 'Input values that stand for NaN, such as -999.' },
  method: {
    type: 'string',
    choices: METHODS.map(({ name }) => name),
    default: 'AdaBoost',
    help: 'See its options with --method NAME --help.',
  },
  folds: {
    type: 'integer',
    min: 1,
    max: 255,
    help: 'Train N models, each without the events of one remainder mod N. By default 2.',
  },
  event_variable: {
    type: 'string',
    value: 'V',
    help: 'The event number, if it has no usual name; __row__ numbers the rows.',
  },
  balance: { type: 'boolean', default: true, help: 'Give all classes the same total weight in training.' },
  signal_fraction: {
    type: 'number',
    above: 0,
    below: 1,
    value: 'F',
    help: "The prior of a probability. By default, the sample's own.",
  },
  negative_weights: {
    type: 'string',
    choices: ['inverse', 'signed', 'ignore', 'absolute'],
    value: 'POLICY',
    help: 'How negative weights train. By default inverse for AdaBoost, else signed.',
  },
  ...DEFINITION_OPTIONS,
  ...ALLOW_CODE_OPTION,
  ...SEED_OPTION,
  ...THREADS_OPTION,
} as const satisfies OptionTable;

export const DESTINATION_OPTIONS = {
  identifier: {
    ...IDENTIFIER_OPTION.identifier,
    help: 'The weightfile to write: NAME.json, a bare name in the local database, or NAME.xml or NAME.root for basf2.',
  },
  ...LOCALDB_OPTION,
} as const satisfies OptionTable;

export const TEACHER_OPTIONS = {
  ...DESTINATION_OPTIONS,
  ...TRAINING_OPTIONS,
  ...META_OPTIONS,
} as const satisfies OptionTable;

/** The option table of each method, by its name. */
export const METHOD_OPTIONS: Readonly<Record<string, OptionTable>> = Object.fromEntries(
  METHODS.map(({ name, options }) => [name, options]),
);

type OptionsOf<M> = M extends { name: infer Name; options: infer Table extends OptionTable }
  ? (Name extends 'AdaBoost' ? { method?: Name } : { method: Name }) & Given<Table>
  : never;

type PartlyGiven<M> = M extends { options: infer Table extends OptionTable } ? Partial<Given<Table>> : never;

/** Some options of any one method. */
export type MethodOptions = PartlyGiven<(typeof METHODS)[number]>;

/** The given table's options, with those of the method that `method` names. */
export type WithMethod<Table extends OptionTable> = Omit<Given<Table>, 'method'> &
  WithManager &
  OptionsOf<(typeof METHODS)[number]>;
