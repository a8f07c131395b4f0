// The files to merge, each with its class, its cut and its number.
import { realpathSync } from 'node:fs';
import { MvaError } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import type { Resolved } from '../../core/options.ts';
import { nameOf, type Source } from '../../io/format.ts';
import { openSources } from '../../io/sources.ts';
import { columnOf } from '../../table/batch.ts';
import { asNumbers } from '../../table/convert.ts';
import type { VariableManager } from '../../variables/manager.ts';
import { findColumn, planRead, type ReadPlan, type Wanted } from '../../variables/plan.ts';
import type { MERGE_MC_OPTIONS } from './options.ts';

export const FILE = '__file__';
export const USUAL_TREE = 'tree';

/** In the order of their labels, which is also the order in which they are written. */
export const CLASSES = ['background', 'signal'] as const;

export interface MergeInput {
  source: Source;
  label: 0 | 1;
  cut?: string;
  weight?: string;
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
  const { treename, weight_variable, random_state: seed } = options;
  const shared = weight_variable || undefined;
  const sides = [
    { label: 0, files: options.data_bkg, cut: options.cut_bkg ?? options.cut, weight: options.weight_bkg ?? shared },
    { label: 1, files: options.data_sig, cut: options.cut_sig ?? options.cut, weight: options.weight_sig ?? shared },
  ] as const;
  const inputs: MergeInput[] = [];
  const background = new Set<string>();
  let file = 0;
  for (const { label, files, cut, weight } of sides) {
    for (const source of await openSources(files, { treename, usualTreename: USUAL_TREE, threads, monitor })) {
      const plan: MergeInput['plan'] = (variables) => planRead(source, { variables, cut, manager, seed, monitor });
      plan(weight === undefined ? [] : [weight]);
      inputs.push({ source, label, cut, weight, file, plan });
      file += await filesWithin(source);

      const rows = JSON.stringify([realpathSync(source.path), source.tree, cut]);
      if (label === 0) background.add(rows);
      else if (background.has(rows))
        monitor.warn?.(`${nameOf(source)} is given twice with one cut, as signal and as background.`);
    }
  }
  return inputs;
}

/** How many file numbers a source takes. */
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
