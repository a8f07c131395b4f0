// The ROC curves and the confusion matrix, which are drawn both for two classes and for several.

import type { Figure, Points } from '../plot/figure.ts';
import { shortenLabel } from '../plot/markup.ts';
import { fixed } from '../plot/words.ts';
import { outline } from '../stats/cuts.ts';
import type { Population } from '../stats/population.ts';
import { scanCuts } from '../stats/scan.ts';
import { sliceColumn } from '../stats/slices.ts';

/** The efficiency of each class, from the tightest cut to the loosest. */
export interface Roc {
  signal: number[];
  background: number[];
}

export interface RocCurve {
  name: string;
  color: string;
  roc: Roc;
  auc: number;
  dashed?: boolean;
}

/** `classes` are the background and the signal. */
export function rocOf(scores: Float32Array, classes: readonly Population[]): Roc {
  const scan = scanCuts(sliceColumn(scores, classes));
  const points = outline(scan);
  const [signal, background] = [scan.signal, scan.background].map(({ sums, total }) => [
    0,
    ...points.map((point) => sums[point] / total),
  ]);
  return { signal, background };
}

/** Two figures of the same curves: the background rejection 1 − ε, and the rejection factor 1/ε. */
export function rocFigures(
  title: string,
  curves: readonly RocCurve[],
  [kept, cut] = ['Signal efficiency', 'Background rejection'],
): Figure[] {
  const lines = (heightOf: (efficiency: number) => number): Points[] =>
    curves.map(({ name, color, roc, auc, dashed }) => ({
      kind: 'line',
      name: `${shortenLabel(name, 40)} (AUC ${fixed(auc, 4)})`,
      color,
      dashed,
      x: roc.signal,
      y: roc.background.map(heightOf),
    }));
  const x = { title: kept, range: [0, 1.02] } as const;
  return [
    { title, x, panels: [{ y: { title: `${cut}, 1 − ε`, range: [0, 1.04] }, series: lines((e) => 1 - e) }] },
    {
      title: `${title}, logarithmic`,
      x,
      panels: [{ y: { title: `${cut}, 1/ε`, log: true }, series: lines((e) => (e > 1e-9 ? 1 / e : Number.NaN)) }],
    },
  ];
}

/** `yields` has a row for each true class, and a column for each class that the model chose. */
export function confusionFigure(
  names: readonly string[],
  yields: readonly (readonly number[])[],
  note?: string,
): Figure {
  const categories = names.map((name) => shortenLabel(name, 16));
  const cells = yields.map((row) => row.map((cell) => (100 * cell) / row.reduce((sum, value) => sum + value)));
  return {
    title: 'Confusion matrix',
    caption: 'Each row shows how the model classifies one true class, and adds up to 100%.',
    note,
    x: { title: 'Classified as', categories },
    panels: [{ y: { title: 'True class', categories }, series: [{ kind: 'matrix', name: 'Share in percent', cells }] }],
  };
}
