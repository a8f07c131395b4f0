import type { OptionTable } from '../../core/options.ts';
import { DEFINITION_OPTIONS } from '../../variables/options.ts';
import { CUT_OPTION, THREADS_OPTION } from '../shared-options.ts';

const FILES = { type: 'string', list: true, required: true, value: 'FILE' } as const;
const WEIGHT = { type: 'stringOrNumber', value: 'EXPR' } as const;
const SHARE = { type: 'number', above: 0, below: 1, value: 'F' } as const;

export const MERGE_MC_OPTIONS = {
  data_sig: { ...FILES, aliases: ['-s'], help: 'Signal files. Globs and file.root:dir/tree work.' },
  data_bkg: { ...FILES, aliases: ['-b'], help: 'Background files.' },
  output: {
    type: 'string',
    default: 'output.root',
    value: 'FILE',
    aliases: ['-o', '-out', '--outputfile'],
    help: 'The merged file: .root, .parquet or .csv.',
  },
  treename: {
    type: 'string',
    value: 'TREE',
    aliases: ['-t', '-tree'],
    help: "The tree to read, where a file has several, and the output's tree, which is otherwise 'tree'.",
  },
  columns: {
    type: 'string',
    list: true,
    value: 'NAME',
    aliases: ['--variables'],
    help: 'Columns, patterns or expressions to write; by default, every column that all inputs have.',
  },
  ...CUT_OPTION,
  cut_sig: { type: 'string', value: 'EXPR', help: 'The cut for signal, in place of --cut.' },
  cut_bkg: { type: 'string', value: 'EXPR', help: 'The cut for background, in place of --cut.' },
  weight_variable: { ...WEIGHT, help: 'The __weight__ of each row: a number, a column or an expression.' },
  weight_sig: { ...WEIGHT, help: 'The weight of signal, in place of --weight_variable.' },
  weight_bkg: { ...WEIGHT, help: 'The weight of background, in place of --weight_variable.' },
  fsig: { ...SHARE, help: 'Thin one class at random until signal is this share of the rows.' },
  ftest: { ...SHARE, help: 'Write NAME_train and NAME_test, with this share of the rows in the second.' },
  event_variable: {
    type: 'string',
    value: 'NAME',
    help: 'The event number, whose rows --ftest keeps together; by default, the usual column. __row__ splits by row.',
  },
  fillnan: { type: 'boolean', default: false, help: 'Write NaN as 0, and infinities as the largest finite number.' },
  signalcolumn: {
    type: 'string',
    default: 'Signal',
    aliases: ['--target_variable'],
    help: 'The label: 1 for signal files, 0 for background files.',
  },
  random_state: { type: 'integer', default: 0, aliases: ['--seed'], help: 'The seed of every random draw.' },
  ...DEFINITION_OPTIONS,
  ...THREADS_OPTION,
} as const satisfies OptionTable;
