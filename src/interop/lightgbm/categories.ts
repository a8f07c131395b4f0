// LightGBM replaces each value of a categorical pandas column by its code, and cuts on the codes. Its file lists the
// categories of those columns in their order, but does not say which features they are. That is worked out here, from
// what the file records of the values of each feature.
import * as z from 'zod';
import { must, supported } from '../../core/damage.ts';
import { listNames, within } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import { parseJson } from '../../model/parse.ts';
import { conform } from '../../model/schema.ts';
import type { LightgbmFile } from './text.ts';

type Categories = (number | string)[];

const listsSchema = z.array(z.array(z.union([z.number(), z.string(), z.boolean().transform(Number)]))).nullable();

/** What the file records of one feature. */
interface Feature {
  /** Whether LightGBM treated it as categorical. It does so by default for pandas categories that have no order. */
  isCategorical: boolean;
  /** Whether the values in training could all have been codes. */
  mayBeCodes: boolean;
  /** The least and the greatest value in training. A feature that was of no use for splitting has none. */
  range?: [number, number];
}

/** For each feature, its categories if it has any. */
export function categoriesByFeature(file: LightgbmFile, monitor: Monitor): (Categories | undefined)[] {
  const { variables } = file;
  const lists = within('pandas_categorical', () => conform(listsSchema, parseJson(file.pandasCategories ?? 'null')));
  if (!lists?.length) return [];
  const isTooLarge = (value: number | string): boolean => typeof value === 'number' && Math.abs(value) >= 2 ** 53;
  supported(!lists.flat().some(isTooLarge), 'a category of 2^53 or more');
  if (lists.length === variables.length) return lists.map((list) => (list.length > 0 ? list : undefined));

  const features = featuresOf(file);
  const misfits = lists.map((list) => features.map((feature) => misfitOf(feature, list.length)));
  const [first, last] = [bestMatch(misfits, 'first'), bestMatch(misfits, 'last')];
  must(first && last, 'its pandas categories fit none of its features');
  const categories = variables.map((_, i) => lists[first.indexOf(i)] as Categories | undefined);
  const example = JSON.stringify(categories.map((list) => list ?? []));
  const advice =
    'change the last line of a copy of the file so that it has one list for each feature' +
    (example.length < 100 ? `, as in pandas_categorical:${example}` : ', with [] for a feature without categories');

  const used = new Set(file.trees.flatMap(({ nodes }) => nodes.map(({ variable }) => variable)));
  const doubtful = first.flatMap((feature, list) => (feature === last[list] ? [] : [feature, last[list]]));
  const names = (indices: number[]): string => listNames([...new Set(indices)].map((i) => variables[i]));
  supported(
    !doubtful.some((feature) => used.has(feature)),
    `pandas categories, and does not record to which of ${names(doubtful)} they belong. To say so, ${advice}`,
  );
  const possible = misfits.map((row) => row.map((misfit) => (misfit === Infinity ? misfit : 0)));
  const isCertain = String(bestMatch(possible, 'first')) === String(bestMatch(possible, 'last'));
  const isUsual = features.every(({ isCategorical }, i) => isCategorical === first.includes(i));
  if (!isCertain && !isUsual) {
    monitor.notice?.(
      `This LightGBM model does not record which features were pandas categories. They fit ${names(first)} best. ` +
        `If that is wrong, ${advice}.`,
    );
  }
  return categories;
}

/** `feature_infos` has `[least:greatest]` for a numerical feature, `-1:0:2` for a categorical one, or `none`. */
function featuresOf({ header, parameters, trees, variables }: LightgbmFile): Feature[] {
  const infos = header.get('feature_infos')?.split(' ') ?? [];
  must(infos.length === variables.length, `'feature_infos' has ${infos.length} entries, not ${variables.length}`);
  const declared = parameters.get('categorical_feature')?.split(',') ?? [];
  // A cut between two codes lies halfway between them. LightGBM also cuts just beside zero, and below NaN.
  const fitsCodes = (limit: number): boolean => limit >= 1e300 || Math.abs(2 * limit - Math.round(2 * limit)) < 1e-6;
  const otherCuts = trees.flatMap(({ nodes }) => nodes.filter(({ limit }) => !fitsCodes(limit)));
  const notCodes = new Set(otherCuts.map(({ variable }) => variable));
  return infos.map((info, i): Feature => {
    if (info === 'none') return { isCategorical: declared.includes(String(i)), mayBeCodes: true };
    const values = info.replace(/[[\]]/g, '').split(':').map(Number);
    const greatest = values.reduce((a, b) => Math.max(a, b));
    if (!info.startsWith('[')) return { isCategorical: true, mayBeCodes: true, range: [0, greatest] };
    const mayBeCodes = values.every((value) => Number.isInteger(value) && value >= 0) && !notCodes.has(i);
    return { isCategorical: false, mayBeCodes, range: [values[0], greatest] };
  });
}

/** How badly a feature fits a list of `count` categories: from 0 for the best fit, to Infinity if it cannot be so. */
function misfitOf({ isCategorical, mayBeCodes, range }: Feature, count: number): number {
  if (!mayBeCodes || (range && range[1] >= count)) return Infinity;
  const hasEveryCode = range ? range[0] === 0 && range[1] === count - 1 : count <= 1;
  return (isCategorical ? 0 : 1) + (hasEveryCode ? 0 : 1);
}

/**
 * Gives each list a feature, keeping their order, so that the sum of the misfits is least. Among equally good matches
 * it takes the one with the first or the last features. So if these two are the same, there is no other.
 */
function bestMatch(misfits: readonly number[][], prefer: 'first' | 'last'): number[] | undefined {
  const features = misfits[0].length;
  // sums[l][f] is the least sum with which the first l lists can be given features among the first f.
  const sums = [Array<number>(features + 1).fill(0)];
  for (const [l, row] of misfits.entries()) {
    const next = [Infinity];
    for (const [f, misfit] of row.entries()) next.push(Math.min(next[f], sums[l][f] + misfit));
    sums.push(next);
  }
  if (sums[misfits.length][features] === Infinity) return undefined;
  const match: number[] = [];
  for (let l = misfits.length - 1; l >= 0; l--) {
    const end = match[0] ?? features;
    const isBest = misfits[l].map((misfit, f) => f < end && sums[l][f] + misfit === sums[l + 1][end]);
    match.unshift(prefer === 'first' ? isBest.indexOf(true) : isBest.lastIndexOf(true));
  }
  return match;
}
