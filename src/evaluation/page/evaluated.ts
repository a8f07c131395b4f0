// A model with its findings, and the words and colours that all sections use for it.

import { type Axis, axisOf } from '../../plot/figure.ts';
import { BACKGROUND, colorOf, SIGNAL } from '../../plot/theme.ts';
import type { Binning } from '../../stats/binning.ts';
import type { Merit } from '../../stats/significance.ts';
import type { Findings, StudySettings } from '../findings.ts';

export interface Evaluated extends Findings {
  identifier: string;
  /** Short, and unlike the other models'. */
  name: string;
  settings: StudySettings;
  /** How the rows were chosen, labelled and weighted. */
  selection: { target: string; weight?: string; event?: string; cut?: string };
  /** What a reader must know of S and B. */
  yieldNote: string;
  units: ReadonlyMap<string, string | undefined>;
}

export const MERIT_NAMES: Record<Merit, string> = {
  s_over_b: 'S/B',
  s_over_sqrt_b: 'S/√B',
  s_over_sqrt_s_plus_b: 'S/√(S+B)',
  asimov: 'Asimov significance',
  punzi: 'Punzi figure',
};

export const QUALITY_NAMES = { classification: 'AUC', multiclass: 'mean AUC', regression: 'RMS error' };

export const capital = (words: string): string => words.charAt(0).toUpperCase() + words.slice(1);

/** The classes in the order in which they are drawn and listed: signal comes first. */
export function classesOf({ weightfile, classNames }: Findings): { k: number; name: string; color: string }[] {
  if (weightfile.task === 'regression') return [{ k: 0, name: 'All rows', color: SIGNAL }];
  if (weightfile.task === 'multiclass') {
    return classNames.map((name, k) => ({ k, name: `Class ${name}`, color: colorOf(k) }));
  }
  return [
    { k: 1, name: 'Signal', color: SIGNAL },
    { k: 0, name: 'Background', color: BACKGROUND },
  ];
}

export function scoreAxis(binning: Binning, title = 'Score'): Axis {
  return axisOf(binning.logit ? `${title} (logit scale)` : title, binning);
}

export function withUnit({ units }: Evaluated, name: string, title = name): string {
  const unit = units.get(name);
  return unit ? `${title} [${unit}]` : title;
}

/** A cut in full, since it is typed in again. */
export const cutText = (cut: number): string => String(cut).replace(/^-/, '−');
