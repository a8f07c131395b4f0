// The numbers that the report gives for each input. They take a few passes over every column, so for a large sample
// other threads start on them while the calling thread runs the other checks.

import { WorkerPool } from '../core/parallel/worker-pool.ts';
import { type Binning, binCount, binningFor } from '../stats/binning.ts';
import { correlations } from '../stats/correlation.ts';
import { outline } from '../stats/cuts.ts';
import { type Histogram, histogramIn, normalised } from '../stats/histogram.ts';
import { type Population, sumOf } from '../stats/population.ts';
import { leavesEnough, type Scan, scanCuts } from '../stats/scan.ts';
import { separation } from '../stats/separation.ts';
import { sliceColumn } from '../stats/slices.ts';
import { sharedArray } from '../table/growing.ts';
import { type FloatColumn, readFloats } from '../table/spill.ts';
import { bestOutcome, type CutOutcome, type CutSettings, goalOf } from './cut.ts';
import { type Scored, SIGNAL_CLASS } from './subject.ts';

/** A thread pays for its start only if there are this many values (rows times variables) for it. */
const VALUES_PER_WORKER = 4e6;
/** Each worker needs about 20 bytes for each row. Workers are started only as long as they stay below this in all. */
const MOST_WORKER_ROWS = 2.5e7;
const MOST_WORKERS = 3;

export interface VariableStatistics {
  binning: Binning;
  /** The normalised distribution of each class. */
  shapes: Histogram[];
  /** Only a classifier of two classes has this. */
  singleCut?: { separation: number; best: (CutOutcome & { keeps: Scan['keeps'] }) | null; curve: Curve };
}

export interface InputStatistics {
  variables: VariableStatistics[];
  /** A matrix for each class. */
  correlations: number[][][];
}

/** Does whatever the other threads have not yet begun, and waits for the rest. */
export type FinishStatistics = (progress: (done: number, total: number) => void) => Promise<InputStatistics>;

type Curve = Record<'x' | 'y', number[]>;

export interface StatisticsJob {
  inputs: readonly FloatColumn[];
  classes: Population[];
  bins: number;
  /** The rows from which S and B are counted, which may be `classes` itself, and how a cut is judged. */
  cuts?: { counted: Population[]; settings: CutSettings; totalSignal: number };
  /** How many variables, and how many matrices, some thread has begun. All threads share this array. */
  begun: Int32Array;
}

const [VARIABLES, MATRICES] = [0, 1];

/** Single cuts are studied if `cuts` is given. The results do not depend on the number of threads. */
export function startStatistics(
  { sample, classes }: Scored,
  cuts: { counted: Scored; settings: CutSettings } | undefined,
  threads: number,
): FinishStatistics {
  const job: StatisticsJob = {
    inputs: sample.inputs,
    classes,
    bins: binCount(classes),
    cuts: cuts && {
      counted: cuts.counted.classes,
      settings: cutSettingsIn(cuts.settings),
      totalSignal: sumOf(cuts.counted.classes[SIGNAL_CLASS]).sum,
    },
    begun: sharedArray(Int32Array, 2),
  };
  const useful = (sample.rows * sample.inputs.length) / VALUES_PER_WORKER;
  const length = Math.floor(Math.min(threads - 1, useful, MOST_WORKER_ROWS / sample.rows, MOST_WORKERS));
  const pool = new WorkerPool('evaluation', { smallHeap: true, idleMilliseconds: 1 });
  const ofWorkers = Array.from({ length }, (_, worker) => pool.run<InputStatistics>(worker, job));
  return async (progress) => {
    const all = takeShare(job, progress);
    for (const share of await Promise.all(ofWorkers)) {
      Object.assign(all.variables, share.variables);
      Object.assign(all.correlations, share.correlations);
    }
    return all;
  };
}

/** The settings of a whole evaluation hold more, which cannot be sent to another thread. */
function cutSettingsIn(settings: CutSettings): CutSettings {
  const { figure_of_merit, min_background_events, background_uncertainty, punzi_sigma } = settings;
  return { figure_of_merit, min_background_events, background_uncertainty, punzi_sigma };
}

/** Works until nothing is left to begin. The arrays of the result have holes where other threads did the work. */
export function takeShare(job: StatisticsJob, progress?: (done: number, total: number) => void): InputStatistics {
  const { inputs, classes, begun } = job;
  const share: InputStatistics = { variables: [], correlations: [] };
  const next = (kind: number): number => Atomics.add(begun, kind, 1);
  for (let index = next(VARIABLES); index < inputs.length; index = next(VARIABLES)) {
    progress?.(index, inputs.length);
    share.variables[index] = measureVariable(readFloats(inputs[index]), job);
  }
  for (let k = next(MATRICES); k < classes.length; k = next(MATRICES))
    share.correlations[k] = correlations(classes[k], inputs);
  return share;
}

function measureVariable(values: Float32Array, { classes, bins, cuts }: StatisticsJob): VariableStatistics {
  const binning = binningFor(values, classes, { count: bins });
  const shapes = classes.map((members) => normalised(histogramIn(values, members, binning)));
  if (!cuts) return { binning, shapes };

  const { settings, totalSignal } = cuts;
  const sliced = sliceColumn(values, classes);
  const counted = cuts.counted === classes ? sliced : sliceColumn(values, cuts.counted);
  const goals = [goalOf(settings, totalSignal)];
  const [above, below] = (['>=', '<='] as const).map((keeps) => {
    const scan = scanCuts(counted, { goals }, keeps);
    const best = bestOutcome(scan, settings);
    return { merit: best?.[settings.figure_of_merit] ?? -Infinity, best: best && { keeps, ...best }, scan };
  });
  const { best, scan } = below.merit > above.merit ? below : above;
  const singleCut = { separation: separation(sliced), best, curve: signalOverBackground(scan, settings) };
  return { binning, shapes, singleCut };
}

/** The curve of S/B against the signal efficiency, over the cuts that leave enough background events. */
export function signalOverBackground(scan: Scan, settings: CutSettings): Curve {
  const { signal, background } = scan;
  const points = outline(scan, 0.02).filter((point) => leavesEnough(background, point, settings.min_background_events));
  return {
    x: points.map((point) => signal.sums[point] / signal.total),
    y: points.map((point) => signal.sums[point] / background.sums[point]),
  };
}
