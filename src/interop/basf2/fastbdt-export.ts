// Writes trees in the text format of a FastBDT classifier (version 2, with thresholds that are float values).
import type { Branch } from '../../trees/forest.ts';
import { type BareForest, type BareSplit, branchesOf } from '../bare-forest.ts';
import { floatText } from '../xml.ts';

/** FastBDT stores every tree as a complete one. With more cuts than this in all, the file passes 100 MB. */
export const MAX_CUTS = 2 ** 21;

/** The smallest number of binning levels that FastBDT accepts. A forest with float thresholds does not use them. */
const BINNING_LEVELS = 2;

/**
 * The importer turns each FastBDT node into two: one that sends NaN to a leaf, and the real cut below it. Given such a
 * pair, this returns the real cut, so that the pair becomes one node again.
 */
function cutOf(split: BareSplit): BareSplit {
  const { threshold, nanRight, left, right } = split;
  const isPair =
    threshold === -Infinity && !nanRight && 'value' in left && 'left' in right && right.variable === split.variable;
  return isPair ? right : split;
}

export function depthOf(branch: Branch): number {
  if ('value' in branch) return 0;
  const { left, right } = cutOf(branch);
  return 1 + Math.max(depthOf(left), depthOf(right));
}

export function fitsFastBdt(roots: readonly Branch[]): boolean {
  return roots.reduce((cuts, root) => cuts + 2 ** depthOf(root), 0) <= MAX_CUTS;
}

const nanSide = (split: BareSplit): Branch => (split.nanRight ? split.right : split.left);

/**
 * Whether FastBDT gives NaN the same score as we do. FastBDT stops a row at the first node that tests a NaN, so the
 * scores agree only if each of our nodes sends NaN directly to a leaf.
 */
export function stopsNan(branch: Branch): boolean {
  if ('value' in branch) return true;
  const { left, right } = cutOf(branch);
  return 'value' in nanSide(branch) && stopsNan(left) && stopsNan(right);
}

/** The value for a row that FastBDT stops at this node: the mean of the leaves on the side to which we send NaN. */
function stopValue(split: BareSplit): number {
  const values = branchesOf(nanSide(split)).flatMap((branch) => ('value' in branch ? branch.value : []));
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

const list = (items: readonly (string | number)[], separator = ' '): string => [items.length, ...items].join(separator);

function treeText(root: Branch, scale: number): string {
  const cuts = Array<string>(2 ** Math.max(1, depthOf(root)) - 1).fill('0 nan 0 0');
  const values = Array<string>(2 * cuts.length + 1).fill('0');
  const place = (branch: Branch, node: number): void => {
    values[node] = floatText(scale * ('value' in branch ? branch.value : stopValue(branch)));
    if ('value' in branch) return;
    const { variable, threshold, left, right } = cutOf(branch);
    cuts[node] = `${variable} ${floatText(threshold)} 1 0`;
    place(left, 2 * node + 1);
    place(right, 2 * node + 2);
  };
  place(root, 0);
  const [purities, weightSums] = [values.map(() => -1), values.map(() => 0)];
  return [list(cuts, '\n'), list(values), list(purities), list(weightSums)].join('\n');
}

/** FastBDT's score is the sum F of the trees, or 1 / (1 + exp(-2F)). Our leaves already include the shrinkage. */
export function fastBdtText({ link, bias, trees }: BareForest, variables: number, depth: number): string {
  const scale = link === 'logistic' ? 0.5 : 1;
  const toProbability = Number(link !== 'identity');
  const each = <T>(item: T): T[] => Array(variables).fill(item);
  const binning = `${BINNING_LEVELS} ${list(Array(2 ** BINNING_LEVELS + 1).fill(0))}`;
  const forest = (offset: number, texts: string[]): string => [offset, 1, toProbability, list(texts, '\n')].join('\n');
  const fields = {
    format: 1,
    trees: trees.length,
    depth,
    levels: list(each(BINNING_LEVELS)),
    shrinkage: 1,
    subsample: 1,
    sPlot: 0,
    flatnessLoss: -1,
    purityFlags: list(each(0)),
    toProbability,
    binnings: list(each(binning), '\n'),
    purityRanks: list([]),
    features: variables,
    finalFeatures: variables,
    spectators: 0,
    isFloat: 1,
    floatForest: forest(
      scale * bias[0],
      trees.map(({ root }) => treeText(root, scale)),
    ),
    binnedForest: forest(0, []),
  };
  return `${Object.values(fields).join('\n')}\n`;
}
