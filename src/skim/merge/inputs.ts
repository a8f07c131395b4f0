// The files to merge, each with its class, its cut and its number.

import { MvaError } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import type { OptionTable, Resolved } from '../../core/options.ts';
import { THREADS_OPTION } from '../../core/threads.ts';
import { nameOf, type Source } from '../../io/format.ts';
import { identityOf } from '../../io/locate.ts';
import { isColumns } from '../../io/memory.ts';
import { INPUT_OPTIONS, openSourceGroups } from '../../io/sources.ts';
import { withInputNumbers } from '../../sample/history.ts';
import { noteReplacedWeight, treeWeightOf } from '../../sample/weights.ts';
import { columnOf } from '../../table/batch.ts';
import { asNumbers } from '../../table/convert.ts';
import { DEFINITION_OPTIONS } from '../../variables/definitions.ts';
import type { VariableManager } from '../../variables/manager.ts';
import { CUT_OPTION, findColumn, planRead, type ReadPlan, type Wanted } from '../../variables/plan.ts';
import { FILE } from '../../variables/special-names.ts';

export const USUAL_TREE = 'tree';

/** In the order of their labels, which is also the order in which they are written. */
export const CLASSES = ['background', 'signal'] as const;

export interface MergeInput {
  source: Source;
  label: 0 | 1;
  cut?: string;
  weight?: string;
  treeWeight: number;
  /** Its `__file__`. A file that was merged before adds its own to this, so its origins stay apart. */
  file: number;
  /** Plans to read from the rows that pass its cut. */
  plan(variables: readonly Wanted[]): ReadPlan;
}

export async function openMergeInputs(
  options: Resolved<typeof MERGE_MC_OPTIONS>,
  manager: VariableManager,
  threads: number,
  monitor: Monitor,
): Promise<MergeInput[]> {
  const opening = { ...options, usualTreename: USUAL_TREE, threads, monitor };
  const [signalFiles, backgroundFiles] = await openSourceGroups([options.data_sig, options.data_bkg], opening);
  const { weight_variable, random_state: seed } = options;
  const shared = weight_variable || undefined;
  const sides = [
    { label: 0, files: backgroundFiles, cut: options.cut_bkg ?? options.cut, weight: options.weight_bkg ?? shared },
    { label: 1, files: signalFiles, cut: options.cut_sig ?? options.cut, weight: options.weight_sig ?? shared },
  ] as const;
  const inputs: MergeInput[] = [];
  const background = new Set<string>();
  let file = 0;
  for (const { label, files, cut, weight } of sides) {
    for (const opened of files) {
      const source = withInputNumbers(opened);
      const plan: MergeInput['plan'] = (variables) => planRead(source, { variables, cut, manager, seed, monitor });
      plan(weight === undefined ? [] : [weight]);
      if (weight !== undefined) noteReplacedWeight(source, weight, monitor);
      inputs.push({ source, label, cut, weight, treeWeight: treeWeightOf(source, monitor), file, plan });
      file += await filesWithin(source);

      const rows = JSON.stringify([identityOf(source.path), source.tree, cut]);
      if (label === 0) background.add(rows);
      else if (!source.inMemory && background.has(rows))
        monitor.warn?.(`${nameOf(source)} is given twice with one cut, as signal and as background.`);
    }
  }
  return inputs;
}

/** The number of values of `__file__` that a source needs: more than one if it was merged before. */
async function filesWithin(source: Source): Promise<number> {
  if (findColumn(source, FILE) === undefined) return 1;
  let last = 0;
  for await (const batch of planRead(source, { variables: [FILE] }).batches()) {
    for (const number of asNumbers(columnOf(batch, FILE), FILE)) {
      if (!Number.isInteger(number) || number < 0 || number > 1e6)
        throw new MvaError(`${nameOf(source)} has a column ${FILE} that holds ${number}, which numbers no file.`);
      last = Math.max(last, number);
    }
  }
  return last + 1;
}

const FILES = { type: 'string', list: true, required: true, value: 'FILE', inMemory: isColumns } as const;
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
    help: "The tree to read, if a file has several. It also names the output's tree, which is 'tree' by default.",
  },
  ...INPUT_OPTIONS,
  friends: {
    ...INPUT_OPTIONS.friends,
    help: 'Files whose columns are added row by row: first those for the signal files, then those for the background files.',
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
  fsig: { ...SHARE, help: 'Drop random rows of one class until signal is this share of the rows.' },
  ftest: { ...SHARE, help: 'Write NAME_train and NAME_test, with this share of the rows in the second.' },
  event_variable: {
    type: 'string',
    value: 'NAME',
    help: 'The column of the event number, if its name is unusual. --ftest splits by event, or by row with __row__.',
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
