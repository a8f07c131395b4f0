// Turns filled histograms into what a plot shows: blinded, joined, ordered and scaled. Every output is made from this.
import { listNames, MvaError, suggest } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { blindingOf, NOT_BLINDED, withoutBins } from '../sample/blinding.ts';
import { type Binning, countedEdges } from '../stats/binning.ts';
import { type Histogram, scaled, sumOfHistograms, withFlowInside } from '../stats/histogram.ts';
import type { FilledPlot, SampleHistograms } from './fill.ts';
import type { PlotSettings } from './options.ts';
import { DATA, type PlotPlan } from './plan.ts';

export interface DrawnSample {
  name: string;
  /** What `--legend` calls it. */
  legend?: string;
  /** The bins of the data hold NaN where they are blinded. */
  histogram: Histogram;
  /** The factor by which the histogram has been scaled. */
  scale: number;
}

export interface Distribution {
  variable: string;
  binning: Binning;
  /** From the top of the stack to its bottom. */
  simulation: DrawnSample[];
  observed?: DrawnSample;
  /** Whether the simulation too lacks the rows that meet the condition of `--blind`. */
  vetoed: boolean;
}

type Legend = ReadonlyMap<string, string>;

export function parseLegend(entries: readonly string[] = []): Legend {
  return new Map(
    entries.map((entry) => {
      const [, name, text] = /^([^=]+)=(.+)$/s.exec(entry) ?? [];
      if (!text) throw new MvaError(`--legend must be SAMPLE=TEXT, as in signal=Higgs, not '${entry}'.`);
      return [name.trim(), text.trim()];
    }),
  );
}

export async function drawnDistributions(
  filled: readonly FilledPlot[],
  { plan, legend }: { plan: PlotPlan; legend: Legend },
  settings: PlotSettings,
  monitor: Monitor,
): Promise<Distribution[]> {
  const groups = stackOrder(filled[0].simulation, legend);
  const names = [...filled[0].simulation.map(({ name }) => name), ...(filled[0].observed ? [DATA] : [])];
  for (const name of legend.keys()) {
    if (!names.includes(name))
      monitor.warn?.(`--legend names '${name}', but no row is of that sample. ${suggest(name, names)}`);
  }
  const distributions: Distribution[] = [];
  for (const given of filled) {
    const plot = settings.overflow ? withFlows(given) : given;
    const { variable, binning } = plot;
    const { hidden, vetoed } = plan.blind
      ? await blindingOf({ ...plot, edges: countedEdges(binning) }, plan.blind, plan.manager)
      : NOT_BLINDED;
    const simulation = groups.map((members): DrawnSample => {
      const parts = plot.simulation.filter(({ name }) => members.includes(name));
      const histogram = sumOfHistograms(parts.map((part) => (vetoed ? part.visible : part.all)));
      return { name: members.join('+'), legend: legend.get(members[0]), histogram, scale: 1 };
    });
    const histogram = plot.observed && withoutBins(plot.observed, hidden);
    const observed = histogram && { name: DATA, legend: legend.get(DATA), histogram, scale: 1 };
    distributions.push({ variable, binning, simulation, observed, vetoed });
  }
  if (settings.normalise) return distributions.map((distribution) => asShapes(distribution, monitor));
  return settings.scale_to_observed ? distributions.map(scaledToData) : distributions;
}

/**
 * The samples from the top down, with those together that have one text in the legend. Those that the legend names come
 * first, then the signal, and then the others by their size, so that a logarithmic axis shows the small ones.
 */
function stackOrder(samples: readonly SampleHistograms[], legend: Legend): string[][] {
  const size = ({ name, all }: SampleHistograms): number => (name === 'signal' ? Number.MAX_VALUE : totalOf(all));
  const bySize = samples.toSorted((a, b) => size(b) - size(a)).map(({ name }) => name);
  const named = [...legend.keys()].filter((name) => bySize.includes(name));
  const texts = [...new Set(named.map((name) => legend.get(name)))];
  const groups = [
    ...texts.map((text) => named.filter((name) => legend.get(name) === text)),
    ...bySize.filter((name) => !legend.has(name)).map((name) => [name]),
  ];
  // To name only the background should not put it above the signal.
  const isSignal = (group: string[]): number => Number(group[0] === 'signal' && !legend.has('signal'));
  return groups.sort((a, b) => isSignal(b) - isSignal(a));
}

function withFlows(plot: FilledPlot): FilledPlot {
  return {
    ...plot,
    simulation: plot.simulation.map(({ name, all, visible }) => ({
      name,
      all: withFlowInside(all),
      visible: withFlowInside(visible),
    })),
    observed: plot.observed && withFlowInside(plot.observed),
  };
}

const times = (sample: DrawnSample, scale: number): DrawnSample => ({
  ...sample,
  histogram: scaled(sample.histogram, scale),
  scale,
});

/** The yield of a sample in all bins or, if the data is given, in those where it is not blinded. */
const yieldOf = ({ histogram }: DrawnSample, observed?: DrawnSample): number =>
  histogram.sums.reduce((sum, value, bin) => (Number.isNaN(observed?.histogram.sums[bin]) ? sum : sum + value), 0);

/**
 * Each sample of the simulation gets a sum of 1. Blinded data lacks some bins, so it gets the sum that the largest sample
 * beside it has in the other bins.
 */
function asShapes(distribution: Distribution, monitor: Monitor): Distribution {
  const { variable, simulation, observed } = distribution;
  const [largest] = simulation.toSorted((a, b) => yieldOf(b, observed) - yieldOf(a, observed));
  const share = largest ? yieldOf(largest, observed) / yieldOf(largest) : 1;
  const empty: string[] = [];
  const toSum = (sample: DrawnSample, sum: number): DrawnSample => {
    const own = yieldOf(sample, sample);
    if (!(own > 0)) empty.push(sample.name);
    return times(sample, own > 0 ? sum / own : 0);
  };
  const shapes = {
    simulation: simulation.map((sample) => toSum(sample, 1)),
    observed: observed && toSum(observed, share > 0 && Number.isFinite(share) ? share : 1),
  };
  if (empty.length > 0) {
    monitor.warn?.(
      `${listNames(empty)} cannot be normalised in the plot of ${variable}, where the yield is not positive.`,
    );
  }
  return { ...distribution, ...shapes };
}

/** The scale is found from the bins that show data, so that a blinded range does not tilt the comparison. */
function scaledToData(distribution: Distribution): Distribution {
  const { variable, simulation, observed } = distribution;
  if (!observed) return distribution;
  const expected = simulation.reduce((sum, sample) => sum + yieldOf(sample, observed), 0);
  if (!(expected > 0)) {
    throw new MvaError(
      `The simulation cannot be scaled to the data: its yield in the bins of ${variable} is ${expected}.`,
    );
  }
  const scale = yieldOf(observed, observed) / expected;
  return { ...distribution, simulation: simulation.map((sample) => times(sample, scale)) };
}

const totalOf = ({ sums, underflow, overflow, nan }: Histogram): number =>
  sums.reduce((sum, value) => sum + value, underflow + overflow + nan);
