// What a cut leaves of signal and background, and the choice of the cut on the score at which the checks work.

import type { Binning } from '../stats/binning.ts';
import { crossValidatedFigure } from '../stats/cross-validation.ts';
import { cutAt, pointAt, roundedCut } from '../stats/cuts.ts';
import { type Estimate, effectiveEvents, sumOf } from '../stats/population.ts';
import { bestPoint, type Goal, type Passing, type Scan, scanCuts } from '../stats/scan.ts';
import { MERITS, type Merit, type MeritSettings, meritFunction } from '../stats/significance.ts';
import { sliceColumn } from '../stats/slices.ts';
import { binningOf, type Scored, SIGNAL_CLASS, type Subject } from './subject.ts';

export const MERIT_NAMES: Record<Merit, string> = {
  s_over_b: 'S/B',
  s_over_sqrt_b: 'S/√B',
  s_over_sqrt_s_plus_b: 'S/√(S+B)',
  asimov: 'Asimov significance',
  punzi: 'Punzi figure',
};

/** The number of steps in which curves and the slider cover the range of the score. */
const GRID_STEPS = 80;
/** The signal efficiencies at which working points are listed. */
export const WORKING_EFFICIENCIES = [0.5, 0.8, 0.9, 0.95, 0.99];

export interface CutSettings extends MeritSettings {
  figure_of_merit: Merit;
  min_background_events: number;
}

export interface PassingYield {
  yield: number;
  /** The uncertainty that comes from the size of the simulated sample. */
  yield_error: number;
  efficiency: number;
  effective_events: number;
}

/** What a cut leaves. A figure of merit is null where no background is left. */
export type CutOutcome = {
  cut: number;
  /** The cut as it is printed. Its S and B are within 0.1% of these. */
  rounded_cut: number;
  signal: PassingYield;
  background: PassingYield;
  /** S / (S + B), also called precision. Recall is the signal's efficiency. */
  purity: number | null;
  f1: number | null;
} & Record<Merit, number | null>;

export interface BestCuts {
  /** The best cut by the chosen figure of merit; null where no cut leaves enough background events. */
  recommended: CutOutcome | null;
  /** Whether a tighter cut would have looked better, but leaves too few background events. */
  limited: boolean;
  best: Record<Merit, CutOutcome | null>;
  /** Ascending cuts over the range of the score. The best cuts are among them. */
  scan: CutOutcome[];
}

export interface ScoreCut {
  /** The rows of the test sample from which S, B and efficiencies are counted: those inside the window, if there is one. */
  counted: Scored;
  /** It has the points of the best cuts, of the grid and of the working points. */
  scan: Scan;
  /** The axis on which cuts are drawn. */
  grid: Binning;
  choice: BestCuts;
  /** The recommended cut or, if there is none, the cut that keeps half of the signal. */
  working: CutOutcome;
  /** The yields before any cut on the score. */
  uncut: CutOutcome;
  /** The chosen figure of merit, where the cut for each event was chosen on other events. */
  crossValidated?: Estimate;
}

export function chooseScoreCut(subject: Subject, settings: CutSettings, counted = subject.test): ScoreCut {
  const { scores, sample, all, classes } = counted;
  const grid = binningOf(subject, scores[0], GRID_STEPS);
  const gridCuts = grid.edges.map((edge) => roundCut(edge, grid));
  const totalSignal = sumOf(classes[SIGNAL_CLASS]).sum;
  const unlimitedSettings = { ...settings, min_background_events: 0 };
  const goals = [...MERITS.map((figure_of_merit) => ({ ...settings, figure_of_merit })), unlimitedSettings];
  const scan = scanCuts(sliceColumn(scores[0], classes), {
    goals: goals.map((goal) => goalOf(goal, totalSignal)),
    cuts: gridCuts,
    efficiencies: WORKING_EFFICIENCIES,
  });
  const best = byMerit((figure_of_merit) => bestOutcome(scan, { ...settings, figure_of_merit }));
  const recommended = best[settings.figure_of_merit];
  const unlimited = bestOutcome(scan, unlimitedSettings);
  const cuts = new Set([...gridCuts, ...Object.values(best).flatMap((at) => at?.cut ?? [])]);
  const problem = {
    scores: scores[0],
    targets: sample.targets,
    population: all,
    eventKeys: sample.events,
    ...goalOf(settings, totalSignal),
  };
  return {
    counted,
    crossValidated: recommended ? crossValidatedFigure(problem) : undefined,
    scan,
    grid,
    choice: {
      recommended,
      limited: recommended?.cut !== unlimited?.cut,
      best,
      scan: [...cuts].sort((a, b) => a - b).map((cut) => outcomeAt(scan, cut, settings)),
    },
    working: recommended ?? outcomeKeeping(scan, 0.5, settings),
    uncut: outcomeAt(scan, -Infinity, settings),
  };
}

function outcomeAt(scan: Scan, cut: number, settings: MeritSettings): CutOutcome {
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
    rounded_cut: roundedCut(scan, cut),
    signal,
    background,
    purity: s + b > 0 ? s / (s + b) : null,
    f1: (2 * s) / (s + b + scan.signal.total),
    ...byMerit((merit) => meritFunction(merit, scan.signal.total, settings)(s, b)),
  };
}

export function goalOf(settings: CutSettings, totalSignal: number): Goal {
  const figure = meritFunction(settings.figure_of_merit, totalSignal, settings);
  return { figure, minBackground: settings.min_background_events };
}

/** The best cut, among those that leave enough background events. The scan must have been made for this goal. */
export function bestOutcome(scan: Scan, settings: CutSettings): CutOutcome | null {
  const point = bestPoint(scan, goalOf(settings, scan.signal.total));
  return point < 0 ? null : outcomeAt(scan, cutAt(scan, point), settings);
}

/** The tightest cut that keeps at least this fraction of the signal, which must be a working efficiency. */
export function outcomeKeeping(scan: Scan, efficiency: number, settings: MeritSettings): CutOutcome {
  const { sums, total } = scan.signal;
  const point = sums.findIndex((sum) => sum >= (efficiency - 1e-9) * total);
  return outcomeAt(scan, cutAt(scan, point < 0 ? sums.length - 1 : point), settings);
}

function byMerit<Value>(valueFor: (merit: Merit) => Value): Record<Merit, Value> {
  return Object.fromEntries(MERITS.map((merit) => [merit, valueFor(merit)])) as Record<Merit, Value>;
}

/** On a logit axis, a cut is rounded so that its distance to the nearer end of the range keeps two digits. */
function roundCut(cut: number, { logit }: Binning): number {
  if (!logit) return cut;
  const distance = Math.min(cut - logit[0], logit[1] - cut);
  return Number(cut.toFixed(Math.max(0, 1 - Math.floor(Math.log10(distance)))));
}
