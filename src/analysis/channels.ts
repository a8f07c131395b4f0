// The bins of the fit: the histograms of the signal and control regions, prepared so that they can be Poisson means.
import { listNames } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import type { Tally } from '../stats/histogram.ts';
import type { Analysis } from './analysis-file.ts';
import type { BookedPlot } from './booking.ts';
import type { RegionCounts } from './counting.ts';
import { type SampleEntry, SIDES, type SystematicEntry } from './schema.ts';
import { type SystematicEffect, systematicsOf, variationKey, warnOfSystematics } from './systematics.ts';
import { type CountedSample, eventWeightOf, type RegionYields, wholeHistogram } from './yields.ts';

/** One simulated sample in one channel. No sum is negative. */
export interface ChannelSample extends Tally {
  sample: SampleEntry;
  /** The weight that an event of this sample typically has. It is 0 if the sample has none at all. */
  eventWeight: number;
  /** The yields under each side of a systematic. A `scale` has no yields of its own. */
  variations: { systematic: SystematicEntry; up?: number[]; down?: number[] }[];
}

export interface Channel {
  name: string;
  samples: ChannelSample[];
  /** Absent where the region is blind, or there is no data. */
  data?: number[];
}

export interface FittedChannel extends Channel {
  /** An index into the regions. */
  region: number;
  /** The first bin of the region's histogram in each bin of the fit. Each bin of the fit has some background. */
  starts: number[];
}

/** What has been counted, for the samples that one fit uses. */
export interface CountedAnalysis {
  analysis: Analysis;
  samples: readonly CountedSample[];
  regions: readonly RegionYields[];
  plots: readonly BookedPlot[];
}

/** The simulated samples in some bins of a region. `tallyOf` takes those bins from a sample's counts. */
export function channelSamples(
  { analysis, samples }: CountedAnalysis,
  region: number,
  tallyOf: (counts: RegionCounts) => Tally,
  join = (values: number[]): number[] => values,
): ChannelSample[] {
  const yieldsIn = (counts?: RegionCounts): number[] | undefined =>
    counts && join(withoutNegatives(tallyOf(counts).sums));
  return samples
    .filter(({ type }) => type !== 'data')
    .map((sample) => {
      const { sums, variances } = tallyOf(sample.counts);
      const variations = systematicsOf(analysis, sample).map((systematic) => {
        const [up, down] = SIDES.map((side) => yieldsIn(sample.counts.variations[variationKey(systematic.name, side)]));
        return { systematic, up, down };
      });
      const eventWeight = eventWeightOf(sample, region);
      return { sample, sums: join(withoutNegatives(sums)), variances: join(variances), eventWeight, variations };
    });
}

/** A whole region as one bin. */
export function regionTally({ regions }: RegionCounts, region: number): Tally {
  return { sums: [regions[region].sum], variances: [regions[region].variance] };
}

/** There are none unless some region is a signal region. */
export function fittedChannels(counted: CountedAnalysis, monitor: Monitor): FittedChannel[] {
  const fitted = [...counted.regions.keys()].filter((i) => counted.regions[i].type !== 'validation');
  if (!fitted.some((i) => counted.regions[i].type === 'signal')) return [];
  checkDisjoint(counted, fitted);
  const channels = fitted.flatMap((region) => fittedChannel(counted, region, monitor) ?? []);
  const expected = channels.map(({ samples }) => addBins(samples.map(({ sums }) => sums)));
  if (channels.length > 0) warnOfSystematics(effectsIn(counted, channels), expected, monitor);
  return channels;
}

function fittedChannel(counted: CountedAnalysis, region: number, monitor: Monitor): FittedChannel | undefined {
  const { samples, regions, plots } = counted;
  const { name, type, data } = regions[region];
  const warn = (message: string): void => monitor.warn?.(`Region '${name}': ${message}`);
  const booking = plots.findIndex((plot) => plot.region === region && plot.fitted);
  const tallyOf = (counts: RegionCounts): Tally =>
    booking < 0 ? regionTally(counts, region) : wholeHistogram(counts, booking);
  const ofType = (kind: SampleEntry['type']): CountedSample[] => samples.filter((sample) => sample.type === kind);

  const shown = samples.filter((sample) => sample.type !== 'data' || data !== null);
  const withVariations = shown.flatMap(({ counts }) => [counts, ...Object.values(counts.variations)]);
  if (booking >= 0 && withVariations.some((counts) => wholeHistogram(counts, booking).nan !== 0))
    warn(`events in which '${plots[booking].variable}' is NaN are left out of the fit.`);
  const negative = shown
    .filter(({ counts }) => tallyOf(counts).sums.some((sum) => sum < 0))
    .map((sample) => sample.name);
  if (negative.length > 0) warn(`negative bins of ${listNames(negative)} are 0 in the fit, with their MC errors kept.`);

  const background = addBins(ofType('background').map(({ counts }) => withoutNegatives(tallyOf(counts).sums)));
  // A bin without background joins the nearest one below it that has some, or else the first that has.
  const starts = [...background.keys()].filter((bin) => background[bin] > 0).fill(0, 0, 1);
  if (starts.length === 0) {
    warn('no background is expected, so it is left out of the fit. Loosen its cut, or add simulation.');
    return undefined;
  }
  if (starts.length < background.length)
    warn(
      `bins without background are joined to a neighbour in the fit, leaving ${starts.length} of ${background.length}.`,
    );
  const join = (values: readonly number[]): number[] => joinBins(values, starts);
  const channel: FittedChannel = {
    name,
    region,
    starts,
    samples: channelSamples(counted, region, tallyOf, join),
    data: data === null ? undefined : join(addBins(ofType('data').map(({ counts }) => tallyOf(counts).sums))),
  };
  for (const message of emptySampleWarnings(channel, type === 'signal')) warn(message);
  return channel;
}

/** An event that the simulation lacks matters where it outweighs half the Poisson error, or where it could be the signal. */
function emptySampleWarnings({ samples }: Channel, isSignalRegion: boolean): string[] {
  const [signal, background] = ['signal', 'background'].map((type) =>
    addBins(samples.filter(({ sample }) => sample.type === type).map(({ sums }) => sums)),
  );
  return samples.flatMap(({ sample, variances, eventWeight }) => {
    const matters = (bin: number): boolean =>
      eventWeight > 0.5 * Math.sqrt(background[bin]) || (isSignalRegion && eventWeight * signal[bin] > background[bin]);
    const bins = [...variances.keys()].filter((bin) => variances[bin] === 0 && matters(bin));
    if (sample.type !== 'background' || bins.length === 0) return [];
    const where = variances.length === 1 ? 'here' : `in ${bins.length} of the ${variances.length} bins`;
    return (
      `'${sample.name}' has no simulated event ${where}, and one of its events weighs about ${eventWeight.toPrecision(2)}. ` +
      'The fit allows for such events, which weakens the result. Simulate more of it, or use wider bins.'
    );
  });
}

function effectsIn({ samples }: CountedAnalysis, channels: readonly FittedChannel[]): SystematicEffect[] {
  return samples
    .filter(({ type }) => type !== 'data')
    .flatMap(({ name, counts }, i) =>
      channels[0].samples[i].variations.map(({ systematic, ...given }, k) => ({
        systematic,
        sample: name,
        sides: SIDES.filter((side) => given[side] ?? systematic.scale?.[side]).map((side) => ({
          change: channels.map(({ samples: own }) =>
            own[i].sums.map(
              (sum, bin) => (own[i].variations[k][side]?.[bin] ?? sum * (systematic.scale?.[side] ?? 1)) - sum,
            ),
          ),
          noise: channels.map(({ region, starts }) =>
            joinBins(counts.variations[variationKey(systematic.name, side)]?.noise[region] ?? [], starts),
          ),
        })),
      })),
    );
}

export function addBins(histograms: readonly (readonly number[])[]): number[] {
  return (histograms[0] ?? []).map((_, bin) => histograms.reduce((sum, values) => sum + values[bin], 0));
}

function joinBins(values: readonly number[], starts: readonly number[]): number[] {
  return starts.map((start, k) => values.slice(start, starts[k + 1]).reduce((a, b) => a + b, 0));
}

function checkDisjoint({ analysis, samples, regions }: CountedAnalysis, fitted: readonly number[]): void {
  for (const j of fitted) {
    const i = fitted.find((other) => other < j && samples.some(({ counts }) => counts.overlaps[other][j]));
    if (i === undefined) continue;
    throw analysis.fault(
      ['regions', regions[j].name],
      `The regions '${regions[i].name}' and '${regions[j].name}' share events, which the fit would count twice. ` +
        "Make their cuts exclusive, or give one 'type: validation'.",
    );
  }
}

/** Negative bins become 0, and the others shrink so that the sample keeps its yield, if that is positive. */
function withoutNegatives(sums: readonly number[]): number[] {
  const total = sums.reduce((a, b) => a + b);
  const positive = sums.reduce((a, b) => a + Math.max(0, b), 0);
  return sums.map((sum) => (sum > 0 && total > 0 ? sum * (total / positive) : 0));
}
