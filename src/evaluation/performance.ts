// How well one score parts signal from background.
import { type Binning, binCount } from '../stats/binning.ts';
import { cutAt, outline, type Scan, scanCuts } from '../stats/cuts.ts';
import { type Histogram, histogramOf, nearestBin, normalised, separation } from '../stats/histogram.ts';
import { type Estimate, meanOf, shareOf, split, sumOf, totalOf } from '../stats/population.ts';
import type { MeritSettings } from '../stats/significance.ts';
import { type CutOutcome, selectionAt } from './optimisation.ts';
import { BACKGROUND_CLASS, binningOf, foldsIn, inFold, type Scored, SIGNAL_CLASS, type Subject } from './subject.ts';

const EFFICIENCIES = [0.5, 0.8, 0.9, 0.95, 0.99];
/** A bin of the diagonal plot with fewer effective events is left out. */
const FEWEST_IN_BIN = 5;

/** The efficiency of each class, from the tightest cut to the loosest. */
export interface Roc {
  signal: number[];
  background: number[];
}

/** The tightest cut that keeps `target` of the signal. Tied scores can make it keep more. */
export type WorkingPoint = CutOutcome & { target: number; rejection: number; rejection_error: number };

export interface Performance {
  roc: { test: Roc; train?: Roc; folds: Roc[] };
  workingPoints: WorkingPoint[];
  binning: Binning;
  /** The score of each class, as shares. */
  shapes: Histogram[];
  separation: number;
  /** The mean score and the purity in each bin, for a sample with this share of signal. */
  diagonal: { signalFraction: number; scores: number[]; purities: Estimate[] };
}

export function rocOf(scan: Scan): Roc {
  const points = outline(scan);
  const [signal, background] = [scan.signal, scan.background].map(({ sums, total }) => [
    0,
    ...points.map((point) => sums[point] / total),
  ]);
  return { signal, background };
}

export function studyPerformance(subject: Subject, scan: Scan, settings: MeritSettings): Performance {
  const { test, train } = subject;
  const [scores] = test.scores;
  const curveOf = ({ scores, sample, all }: Scored): Roc => rocOf(scanCuts(scores[0], sample.targets, all));
  const folds = subject.folds > 1 ? foldsIn(subject) : [];
  const binning = binningOf(subject, scores);
  const shapes = test.classes.map((members) => normalised(histogramOf(scores, members, binning.edges, nearestBin)));
  return {
    roc: {
      test: rocOf(scan),
      train: train && curveOf(train),
      folds: folds.map((fold) => curveOf({ ...test, all: inFold(subject, test.all, fold) })),
    },
    workingPoints: EFFICIENCIES.map((target) => {
      const { sums, total } = scan.signal;
      const point = sums.findIndex((sum) => sum >= (target - 1e-9) * total);
      const selection = selectionAt(scan, cutAt(scan, point < 0 ? sums.length - 1 : point), settings);
      const rejected = shareOf(test.classes[BACKGROUND_CLASS], (row) => scores[row] < selection.cut);
      return { target, rejection: rejected.value, rejection_error: rejected.error, ...selection };
    }),
    binning,
    shapes,
    separation: separation(shapes[SIGNAL_CLASS], shapes[BACKGROUND_CLASS]),
    diagonal: diagonalOf(subject),
  };
}

/** A probability is the purity only in a sample with the prior that it assumes, so the classes are weighted to that. */
function diagonalOf(subject: Subject): Performance['diagonal'] {
  const { weightfile, test } = subject;
  const [scores] = test.scores;
  const { targets, weights } = test.sample;
  const [background, signal] = test.classes.map((members) => sumOf(members).sum);
  const signalFraction = weightfile.score.signal_fraction ?? signal / (signal + background);
  const factors = [(1 - signalFraction) / background, signalFraction / signal];
  const mixed = { ...test.all, weights: weights.map((weight, row) => weight * factors[targets[row]]) };
  const { edges } = binningOf(subject, scores, Math.min(20, binCount(test.classes)));
  const inside = (row: number): number => (scores[row] < edges[0] ? -1 : nearestBin(edges, scores[row]));
  const bins = split(mixed, edges.length - 1, inside).filter((bin) => totalOf(bin).effective_events >= FEWEST_IN_BIN);
  return {
    signalFraction,
    scores: bins.map((bin) => meanOf(bin, (row) => scores[row]).value),
    purities: bins.map((bin) => shareOf(bin, (row) => targets[row] === SIGNAL_CLASS)),
  };
}
