// Each input on its own: its shape in each class, and the best that one cut on it can do.
import { binCount, evenEdges } from '../stats/binning.ts';
import { outline, restsOn, type Scan, scanCuts } from '../stats/cuts.ts';
import { type Histogram, histogramOf, normalised, separation } from '../stats/histogram.ts';
import { rankingOf } from '../stats/population.ts';
import { bestSelection, type CutOutcome, type CutSettings } from './optimisation.ts';
import { BACKGROUND_CLASS, SIGNAL_CLASS, type Subject } from './subject.ts';

/** S/B against the signal efficiency, where enough background events are left. */
export interface PurityScan {
  efficiencies: number[];
  ratios: number[];
}

export interface VariableFigures {
  name: string;
  /** ⟨S²⟩ between signal and background; null for other tasks. */
  separation: number | null;
  /** The range drawn, and each class's share of weight that is not in it. */
  range: [number, number];
  outside: { class: string; nan: number; underflow: number; overflow: number }[];
  /** The best of `x >= cut` and `x <= cut`, both of which NaN fails. */
  best_cut: (CutOutcome & { keeps: Scan['keeps'] }) | null;
}

export interface VariableStudy {
  figures: VariableFigures;
  /** Of each class, as shares. */
  shapes: Histogram[];
  scan?: PurityScan;
}

export function purityScanOf(scan: Scan, { min_background_events }: CutSettings): PurityScan {
  const { signal, background } = scan;
  const points = outline(scan, 0.02).filter((point) => restsOn(background, point, min_background_events));
  return {
    efficiencies: points.map((point) => signal.sums[point] / signal.total),
    ratios: points.map((point) => signal.sums[point] / background.sums[point]),
  };
}

export function studyVariable(subject: Subject, index: number, settings: CutSettings): VariableStudy {
  const { weightfile, classNames, test } = subject;
  const values = test.sample.inputs[index];
  const edges = evenEdges(values, test.classes, binCount(test.classes));
  const shapes = test.classes.map((members) => normalised(histogramOf(values, members, edges)));
  const figures: VariableFigures = {
    name: weightfile.variables[index],
    separation: null,
    range: [edges[0], edges[edges.length - 1]],
    outside: shapes.map(({ nan, underflow, overflow }, k) => ({ class: classNames[k], nan, underflow, overflow })),
    best_cut: null,
  };
  if (weightfile.task !== 'classification') return { figures, shapes };

  const ranking = rankingOf(values, test.all);
  const [above, below] = (['>=', '<='] as const).map((keeps) => {
    const scan = scanCuts(values, test.sample.targets, test.all, keeps, ranking);
    const best = bestSelection(scan, settings);
    const merit = best?.[settings.figure_of_merit] ?? -Infinity;
    return { merit, best_cut: best && { keeps, ...best }, scan: purityScanOf(scan, settings) };
  });
  const { best_cut, scan } = below.merit > above.merit ? below : above;
  const apart = separation(shapes[SIGNAL_CLASS], shapes[BACKGROUND_CLASS]);
  return { figures: { ...figures, separation: apart, best_cut }, shapes, scan };
}
