// From the counts of each sample to the tables and the distributions that may be shown.
import { titleWithUnit } from '../plot/stack.ts';
import type { Histogram, Tally } from '../stats/histogram.ts';
import type { CutflowStep } from '../variables/cutflow.ts';
import type { VariableManager } from '../variables/manager.ts';
import type { BookedPlot } from './booking.ts';
import { addHistograms, addTotals, type Counts, NOTHING, type RegionCounts, type YieldSum } from './counting.ts';
import type { RegionEntry, SampleEntry } from './schema.ts';

/** A sample with its counts, which are scaled to the luminosity. */
export type CountedSample = SampleEntry & { counts: Counts };

export interface RegionYield {
  rows: number;
  weight: number;
  /** The statistical error, √Σw². */
  weight_error: number;
}

export interface RegionYields {
  name: string;
  type: RegionEntry['type'];
  /** Marked blind, or sharing simulated events with a region that is. */
  blind: boolean;
  /** Of each simulated sample. */
  yields: (RegionYield & { sample: string })[];
  background: RegionYield;
  /** Null if the region is blind, or there is no data. */
  data: number | null;
}

export interface RegionDistribution extends Omit<BookedPlot, 'region'> {
  region: string;
  label: string;
  backgrounds: (Tally & { process: string })[];
  signals: (Tally & { process: string })[];
  /** Null in each bin that is blind. Absent where all are, or there is no data. */
  data?: (number | null)[];
  /** Whether the events of blind regions are left out of the simulation too. */
  vetoed: boolean;
}

const ofType = (samples: readonly CountedSample[], type: SampleEntry['type']): CountedSample[] =>
  samples.filter((sample) => sample.type === type);

const toYield = ({ rows, sum, variance }: YieldSum): RegionYield => ({
  rows,
  weight: sum,
  weight_error: Math.sqrt(variance),
});

/** Every event of a booking, blind or not. */
export function wholeHistogram(counts: RegionCounts, booking: number): Histogram {
  return addHistograms(counts.open[booking], counts.blinded[booking]);
}

/**
 * The root mean square of a sample's weights: in the region if it has events there, else after the preselection, else
 * before it. This is what an event would weigh in a bin where the sample has none.
 */
export function eventWeightOf({ counts }: CountedSample, region: number): number {
  const known = [counts.regions[region], counts.regions[0], counts.cutflow[0]].find(({ variance }) => variance > 0);
  return known ? Math.sqrt(known.variance / known.rows) : 0;
}

export function cutflowsOf(
  samples: readonly CountedSample[],
  names: readonly string[],
): { sample: string; steps: CutflowStep[] }[] {
  const share = (part: YieldSum, whole: YieldSum): number | null => (whole.sum === 0 ? null : part.sum / whole.sum);
  return samples
    .filter(({ counts }) => counts.cutflow.length > 0)
    .map(({ name, counts: { cutflow } }) => ({
      sample: name,
      steps: cutflow.map((total, i) => ({
        name: names[i],
        ...toYield(total),
        efficiency: share(total, cutflow[Math.max(0, i - 1)]),
        total_efficiency: share(total, cutflow[0]),
      })),
    }));
}

/** Only the simulation decides whether a region overlaps a blind one. If data did, the answer would reveal blind events. */
export function yieldsOf(samples: readonly CountedSample[], regions: readonly RegionEntry[]): RegionYields[] {
  const simulated = samples.filter(({ type }) => type !== 'data');
  return regions.map(({ name, type, blind: marked, cut }, i) => {
    const total = (kind: SampleEntry['type']): YieldSum =>
      ofType(samples, kind).reduce((sum, { counts }) => addTotals(sum, counts.regions[i]), NOTHING);
    const meets = (j: number): boolean => cut === undefined || simulated.some(({ counts }) => counts.overlaps[i][j]);
    const blind = marked || regions.some((other, j) => other.blind && meets(j));
    return {
      name,
      type,
      blind,
      yields: simulated.map((sample) => ({ sample: sample.name, ...toYield(sample.counts.regions[i]) })),
      background: toYield(total('background')),
      data: blind || simulated.length === samples.length ? null : total('data').rows,
    };
  });
}

/**
 * Data lacks the events of blind regions, so it cannot be compared with all of the simulation. Where those events fall
 * into a few bins, as in a mass window, the bins are masked. Where they are spread, the simulation loses them too.
 */
export function distributionsOf(
  samples: readonly CountedSample[],
  regions: readonly RegionEntry[],
  plots: readonly BookedPlot[],
  manager: VariableManager,
): RegionDistribution[] {
  const data = ofType(samples, 'data');
  return plots.map((plot, booking) => {
    const region = regions[plot.region];
    const reaches = (side: 'open' | 'blinded', bin: number): boolean =>
      samples.some(({ type, counts }) => type !== 'data' && counts[side][booking].variances[bin] > 0);
    const touched = plot.edges.slice(1).map((_, bin) => reaches('blinded', bin));
    const open = touched.map((_, bin) => reaches('open', bin));
    const shown = data.length > 0 && !region.blind && (open.includes(true) || !touched.includes(true));
    const vetoed = shown && 2 * touched.filter(Boolean).length > open.filter(Boolean).length;
    const sum = (parts: readonly CountedSample[]): Histogram =>
      parts
        .map((part) => (vetoed ? part.counts.open[booking] : wholeHistogram(part.counts, booking)))
        .reduce(addHistograms);
    const processes = (type: SampleEntry['type']): RegionDistribution['signals'] =>
      [...new Set(ofType(samples, type).map(({ process }) => process))].map((process) => {
        const { sums, variances } = sum(samples.filter((sample) => sample.process === process));
        return { process, sums, variances };
      });
    return {
      ...plot,
      region: region.name,
      label: titleWithUnit(plot.label ?? plot.variable, manager.unitOf(plot.variable)),
      backgrounds: processes('background'),
      signals: processes('signal'),
      data: shown ? sum(data).sums.map((count, bin) => (touched[bin] && !vetoed ? null : count)) : undefined,
      vetoed,
    };
  });
}
