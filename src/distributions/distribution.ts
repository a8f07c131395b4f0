// Turns filled histograms into what a plot shows: blinded, joined, ordered and scaled. Every output is made from this.
import { listNames, MvaError, suggest } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import type { Binning } from '../stats/binning.ts';
import { type Histogram, scaled, sumOfHistograms, withFlowInside } from '../stats/histogram.ts';
import { blindedBins } from './blinding.ts';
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
    const { hidden, vetoed } = await blindingOf(plot, plan);
    const simulation = groups.map((members): DrawnSample => {
      const parts = plot.simulation.filter(({ name }) => members.includes(name));
      const histogram = sumOfHistograms(parts.map((part) => (vetoed ? part.visible : part.all)));
      return { name: members.join('+'), legend: legend.get(members[0]), histogram, scale: 1 };
    });
    const histogram = plot.observed && withoutBins(plot.observed, hidden);
    const observed = histogram && { name: DATA, legend: legend.get(DATA), histogram, scale: 1 };
    distributions.push(withScales({ variable, binning, simulation, observed, vetoed }, settings, monitor));
  }
  return distributions;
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

/**
 * Where the condition marks a range of the variable, the bins of that range show no data, and the simulation is whole.
 * In any other variable the blinded rows are spread over all bins, so the simulation leaves them out as the data does.
 */
async function blindingOf(
  { variable, simulation, observed }: FilledPlot,
  { blind, manager }: PlotPlan,
): Promise<{ hidden: boolean[]; vetoed: boolean }> {
  if (!blind || !observed) return { hidden: [], vetoed: false };
  const ranged = await blindedBins({ blind, variable, edges: observed.edges }, manager);
  const inBins = (part: 'all' | 'visible'): number[] =>
    observed.sums.map((_, bin) => simulation.reduce((sum, sample) => sum + sample[part].variances[bin], 0));
  const kept = inBins('visible');
  const lost = inBins('all').map((variance, bin) => variance - kept[bin]);
  // A range in other terms, such as the mass in MeV, shows in the simulation: most of its rows lie in bins that it
  // empties.
  const emptied = lost.reduce((sum, variance, bin) => sum + (kept[bin] === 0 ? variance : 0), 0);
  if (!ranged && !(emptied > lost.reduce((a, b) => a + b) / 2)) return { hidden: [], vetoed: simulation.length > 0 };
  return { hidden: lost.map((variance, bin) => variance > 0 || Boolean(ranged?.[bin])), vetoed: false };
}

function withoutBins(histogram: Histogram, hidden: readonly boolean[]): Histogram {
  const hide = (values: number[]): number[] => values.map((value, bin) => (hidden[bin] ? Number.NaN : value));
  return { ...histogram, sums: hide(histogram.sums), variances: hide(histogram.variances) };
}

/** Scales are found from the bins that show data, so that a blinded range does not tilt the comparison. */
function withScales(distribution: Distribution, settings: PlotSettings, monitor: Monitor): Distribution {
  const { variable, simulation, observed } = distribution;
  const shown = ({ histogram }: DrawnSample): number =>
    histogram.sums.reduce((sum, value, bin) => (Number.isNaN(observed?.histogram.sums[bin]) ? sum : sum + value), 0);
  const times = (sample: DrawnSample, scale: number): DrawnSample => ({
    ...sample,
    histogram: scaled(sample.histogram, scale),
    scale,
  });
  if (settings.normalise) {
    const samples = [...simulation, ...(observed ? [observed] : [])];
    const empty = samples.filter((sample) => !(shown(sample) > 0)).map(({ name }) => name);
    if (empty.length > 0) {
      monitor.warn?.(
        `${listNames(empty)} cannot be normalised in the plot of ${variable}, where the yield is not positive.`,
      );
    }
    const toOne = (sample: DrawnSample): DrawnSample => times(sample, shown(sample) > 0 ? 1 / shown(sample) : 0);
    return { ...distribution, simulation: simulation.map(toOne), observed: observed && toOne(observed) };
  }
  if (!settings.scale_to_observed || !observed) return distribution;
  const expected = simulation.reduce((sum, sample) => sum + shown(sample), 0);
  if (!(expected > 0)) {
    throw new MvaError(
      `The simulation cannot be scaled to the data: its yield in the bins of ${variable} is ${expected}.`,
    );
  }
  return { ...distribution, simulation: simulation.map((sample) => times(sample, shown(observed) / expected)) };
}

const totalOf = ({ sums, underflow, overflow, nan }: Histogram): number =>
  sums.reduce((sum, value) => sum + value, underflow + overflow + nan);
