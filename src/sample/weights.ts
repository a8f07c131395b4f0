// The weight of a row: the column or expression that holds it, and whatever else in a file multiplies it.

import type { Monitor } from '../core/monitor.ts';
import { nameOf, type Source } from '../io/format.ts';
import { columnOf } from '../table/batch.ts';
import { mentionedNames } from '../variables/definition.ts';
import { findColumn } from '../variables/plan.ts';
import { historyOf } from './history.ts';

export const DEFAULT_WEIGHT = '__weight__';
/** merge-mc's record of the share of rows that it kept. */
export const FRACTION = '__fraction__';

/** Whether a source has weights that are used without being named. */
export function hasOwnWeights(source: Source): boolean {
  return findColumn(source, DEFAULT_WEIGHT) !== undefined || (source.weight ?? 1) !== 1;
}

/** The factor that `TTree::SetWeight` has stored for all rows of a source. The monitor is told where it is not 1. */
export function treeWeightOf(source: Source, monitor: Monitor): number {
  const { weight = 1 } = source;
  if (weight !== 1) {
    monitor.notice?.(
      `${nameOf(source)} has the tree weight ${weight}, which multiplies the weight of each of its rows.`,
    );
  }
  return weight;
}

/** How a history records the weight that a step wrote: the expression, times the tree's weight. */
export function weightText({ weight: factor = 1 }: Source, expression?: string): string | undefined {
  if (factor === 1) return expression;
  return expression === undefined ? String(factor) : `${factor} * (${expression})`;
}

/** Warns where the chosen weight passes over a `__weight__` into which an earlier step has put something else. */
export function checkChosenWeight(source: Source, chosen: string, monitor: Monitor): void {
  if (findColumn(source, DEFAULT_WEIGHT) === undefined || mentionedNames(chosen).includes(DEFAULT_WEIGHT)) return;
  for (const { steps } of historyOf(source) ?? []) {
    const written = steps.findLast(({ weight }) => weight !== undefined && weight !== DEFAULT_WEIGHT)?.weight;
    const sampling = steps.flatMap(({ selections }) => selections).find((flag) => flag.startsWith('--sampling'));
    const held = sampling ? `the factors of ${sampling}` : written === chosen ? undefined : written;
    if (held === undefined) continue;
    monitor.warn?.(
      `The weight '${chosen}' is used in place of the ${DEFAULT_WEIGHT} of ${nameOf(source)}, which holds ${held}. ` +
        `To use both, give '${DEFAULT_WEIGHT} * (${chosen})'.`,
    );
    return;
  }
}

/** Says so where a new `__weight__` takes the place of one that the source has. */
export function noteReplacedWeight(source: Source, weight: string, monitor: Monitor): void {
  if (findColumn(source, DEFAULT_WEIGHT) === undefined || weight.includes(DEFAULT_WEIGHT)) return;
  monitor.notice?.(
    `The ${DEFAULT_WEIGHT} of ${nameOf(source)} was replaced. To scale it, give '${DEFAULT_WEIGHT} * (${weight})'.`,
  );
}

/** Says that the weights of these sources are divided by `__fraction__`, and returns that sentence. */
export function explainFraction(sources: readonly Source[], monitor: Monitor): string {
  const sentence = `Weights are divided by ${FRACTION}, the share of rows that merge-mc kept, so yields are those of the whole sample.`;
  monitor.notice?.(sentence);
  const wholes = sources.map(({ path }) => path.replace(/_(train|test)(\.\w+)$/, '$2'));
  if (new Set(wholes).size < new Set(sources.map(({ path }) => path)).size) {
    monitor.warn?.('The _train and _test files each stand for the whole sample, so together they double the yields.');
  }
  return sentence;
}

/** Real data is drawn without weights. A column of ones, such as basf2 always writes, is no reason for a warning. */
export async function warnOfDataWeights(data: readonly Source[], monitor: Monitor): Promise<void> {
  for (const source of data) {
    const unused: string[] = [];
    for (const name of [DEFAULT_WEIGHT, FRACTION].flatMap((wanted) => findColumn(source, wanted) ?? [])) {
      if (!(await holdsOnlyOnes(source, name))) unused.push(name);
    }
    if ((source.weight ?? 1) !== 1) unused.push('a tree weight');
    if (unused.length === 0) continue;
    monitor.warn?.(`${nameOf(source)} has ${unused.join(' and ')}, but each row of --observed counts as 1.`);
  }
}

async function holdsOnlyOnes(source: Source, name: string): Promise<boolean> {
  for await (const batch of source.read([name])) {
    for (const value of columnOf(batch, name).values) if (Number(value) !== 1) return false;
  }
  return true;
}
