// Writes the histograms behind the figures of a page as a ROOT file, for those who draw them in their own style.

import { MvaError } from '../core/errors.ts';
import type { OptionTable } from '../core/options.ts';
import { checkOutput, type Replaceable } from '../io/output.ts';
import type { WrittenHistogram } from '../io/root/histogram-writer.ts';
import type { Figure } from './figure.ts';
import { figuresOf, type Page } from './page.ts';

export const HISTOGRAMS_OPTION = {
  histograms: {
    type: 'string',
    value: 'FILE',
    help: 'Also write the histograms behind the figures to this ROOT file, as TH1D with their squared weights.',
  },
} as const satisfies OptionTable;

export const isRootPath = (path: string): boolean => /\.root$/i.test(path);

/**
 * A ROOT file with a tree may be the only copy of a sample, so only one that holds nothing but histograms is replaced.
 */
const ONLY_HISTOGRAMS: Replaceable = {
  description: 'a ROOT file of histograms alone',
  async matches(head, path) {
    if (!head.startsWith('root')) return false;
    const format = await (await import('../io/formats.ts')).formatOf(path);
    const [trees, objects] = [await format.listTrees?.(path), await format.listObjects?.(path)];
    return !trees?.length && (objects ?? []).every(({ type }) => type === 'TH1D');
  },
};

/** Checks, before the long work, that the histograms can be written. */
export async function checkHistogramFile(path: string | undefined, inputs: readonly string[]): Promise<void> {
  if (path === undefined) return;
  if (!isRootPath(path)) throw new MvaError(`Cannot write histograms to '${path}': its name must end in .root.`);
  await checkOutput(path, inputs, ONLY_HISTOGRAMS);
}

/** Each histogram is called FIGURE__SERIES, in letters, digits and underscores. */
export async function writeHistogramFile(path: string, page: Page): Promise<void> {
  const taken = new Set<string>();
  const histograms = figuresOf(page)
    .flatMap(histogramsOf)
    .map((histogram) => {
      let name = histogram.name;
      for (let copy = 2; taken.has(name); copy++) name = `${histogram.name}_${copy}`;
      taken.add(name);
      return { ...histogram, name };
    });
  await (await import('../io/root/histogram-writer.ts')).writeHistograms(path, histograms);
}

function histogramsOf({ name, title, x, panels }: Figure): WrittenHistogram[] {
  return panels.flatMap(({ y, series }) =>
    series.flatMap((item) => {
      if (!('histogram' in item) || !item.histogram) return [];
      const { edges, sums, variances, underflow, overflow, flowVariances = [0, 0], name: own } = item.histogram;
      // A blinded bin holds NaN, which would spoil every sum and range that ROOT computes.
      const known = (values: number[]): number[] => values.map((value) => (Number.isNaN(value) ? 0 : value));
      return {
        name: [name ?? title, own ?? item.name].map(identifierOf).join('__'),
        title: item.name,
        axisTitles: [x.title, y.title],
        edges,
        contents: known([underflow, ...sums, overflow]),
        squaredWeights: known([flowVariances[0], ...variances, flowVariances[1]]),
      } as const;
    }),
  );
}

const identifierOf = (text: string): string => (text.match(/[A-Za-z0-9]+/g) ?? ['unnamed']).join('_').slice(0, 100);
