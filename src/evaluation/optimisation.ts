// Where to cut on the score.
import type { Binning } from '../stats/binning.ts';
import { bestPoint, cutAt, type Passing, pointAt, type Scan } from '../stats/cuts.ts';
import { effectiveEvents } from '../stats/population.ts';
import { MERITS, type Merit, type MeritSettings, meritFunction } from '../stats/significance.ts';

export interface CutSettings extends MeritSettings {
  figure_of_merit: Merit;
  min_background_events: number;
}

export interface PassingYield {
  yield: number;
  /** From the size of the simulated sample. */
  yield_error: number;
  efficiency: number;
  effective_events: number;
}

/** What a cut leaves. A figure of merit is null where no background is left. */
export type CutOutcome = {
  cut: number;
  signal: PassingYield;
  background: PassingYield;
  /** S / (S + B), also called precision. Recall is the signal's efficiency. */
  purity: number | null;
  f1: number | null;
} & Record<Merit, number | null>;

export interface Optimisation {
  /** The best cut by the chosen figure of merit; null where no cut leaves enough background events. */
  recommended: CutOutcome | null;
  /** Whether a tighter cut would have looked better, on too few background events. */
  limited: boolean;
  best: Record<Merit, CutOutcome | null>;
  /** Ascending cuts over the range of the score, the best ones among them. */
  scan: CutOutcome[];
}

export function selectionAt(scan: Scan, cut: number, settings: MeritSettings): CutOutcome {
  const point = pointAt(scan, cut);
  const yieldOf = ({ sums, variances, total }: Passing): PassingYield => {
    const [sum, variance] = point < 0 ? [0, 0] : [sums[point], Math.max(0, variances[point])];
    const effective_events = effectiveEvents(sum, variance);
    return { yield: sum, yield_error: Math.sqrt(variance), efficiency: sum / total, effective_events };
  };
  const [signal, background] = [yieldOf(scan.signal), yieldOf(scan.background)];
  const [s, b] = [signal.yield, background.yield];
  return {
    cut,
    signal,
    background,
    purity: s + b > 0 ? s / (s + b) : null,
    f1: (2 * s) / (s + b + scan.signal.total),
    ...byMerit((merit) => meritFunction(merit, scan.signal.total, settings)(s, b)),
  };
}

function byMerit<Value>(valueFor: (merit: Merit) => Value): Record<Merit, Value> {
  return Object.fromEntries(MERITS.map((merit) => [merit, valueFor(merit)])) as Record<Merit, Value>;
}

/** The best cut of a scan, among those that leave enough background events. */
export function bestSelection(scan: Scan, settings: CutSettings): CutOutcome | null {
  const figure = meritFunction(settings.figure_of_merit, scan.signal.total, settings);
  const point = bestPoint(scan, figure, settings.min_background_events);
  return point < 0 ? null : selectionAt(scan, cutAt(scan, point), settings);
}

export function studyOptimisation(scan: Scan, binning: Binning, settings: CutSettings): Optimisation {
  const best = byMerit((figure_of_merit) => bestSelection(scan, { ...settings, figure_of_merit }));
  const recommended = best[settings.figure_of_merit];
  const unlimited = bestSelection(scan, { ...settings, min_background_events: 0 });
  const cuts = new Set([
    ...binning.edges.map(roundCut(binning)),
    ...Object.values(best).flatMap((at) => at?.cut ?? []),
  ]);
  return {
    recommended,
    limited: recommended?.cut !== unlimited?.cut,
    best,
    scan: [...cuts].sort((a, b) => a - b).map((cut) => selectionAt(scan, cut, settings)),
  };
}

/** On a logit axis, keeps two digits of the distance to the nearer bound. */
function roundCut({ logit }: Binning): (cut: number) => number {
  if (!logit) return (cut) => cut;
  return (cut) =>
    Number(cut.toFixed(Math.max(0, 1 - Math.floor(Math.log10(Math.min(cut - logit[0], logit[1] - cut))))));
}
