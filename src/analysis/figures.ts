// The stacked figures of an analysis: each distribution and the yields of the regions, before and after the fit.

import type { Figure } from '../plot/figure.ts';
import { type StackComponent, stackFigure } from '../plot/stack.ts';
import { processColorOf } from '../plot/theme.ts';
import { histogramFrom } from '../stats/histogram.ts';
import type { Analysis } from './analysis-file.ts';
import { hexOf } from './colors.ts';
import type { AnalysisOutcome, PredictedDistribution } from './outcome.ts';
import type { RegionDistribution } from './yields.ts';

/** These are darker than the colours of the backgrounds, over which the signals are drawn. */
const SIGNAL_COLORS = ['#c1121f', '#003f88', '#5a189a', '#7f4f24'];

/** After the fit, only the sum of the processes has an uncertainty. */
type Process = { process: string; sums: number[]; variances?: number[] };

/** The yields of the regions, drawn as a distribution with one bin for each. */
export function regionFigures(analysis: Analysis, { samples, regions: [, ...regions] }: AnalysisOutcome): Figure[] {
  const processes = (type: string, when: 'pre_fit' | 'post_fit'): RegionDistribution['signals'] => {
    const own = samples.filter(
      ({ name, type: kind }) => kind === type && regions[0].pre_fit.yields.some(({ sample }) => sample === name),
    );
    return [...new Set(own.map(({ process }) => process))].map((process) => {
      const belongs = ({ sample }: { sample: string }): boolean =>
        own.some((one) => one.name === sample && one.process === process);
      const sums = regions.map((region) =>
        (region[when]?.yields ?? []).filter(belongs).reduce((sum, { weight }) => sum + weight, 0),
      );
      const variances = regions.map(({ yields }) =>
        when === 'pre_fit' ? yields.filter(belongs).reduce((sum, { weight_error }) => sum + weight_error ** 2, 0) : 0,
      );
      return { process, sums, variances };
    });
  };
  const errorsOf = (when: 'pre_fit' | 'post_fit', part: 'background' | 'total'): number[] =>
    regions.map((region) => region[when]?.[part].weight_error ?? 0);
  const stage = (
    when: 'pre_fit' | 'post_fit',
  ): Pick<RegionDistribution, 'backgrounds' | 'signals' | 'data'> & { edges: number[] } => ({
    edges: [...regions.keys(), regions.length].map((i) => i - 0.5),
    data: regions.some((region) => region.data !== null) ? regions.map((region) => region.data) : undefined,
    backgrounds: processes('background', when),
    signals: processes('signal', when),
  });
  const summary: PredictedDistribution = {
    ...{ region: 'each region', variable: 'Events', label: 'Region', log: true },
    ...{ overflow: false, fitted: false, automatic: false, vetoed: false },
    ...stage('pre_fit'),
    uncertainty: errorsOf('pre_fit', 'background'),
    total_uncertainty: errorsOf('pre_fit', 'total'),
    post_fit: regions[0].post_fit && { ...stage('post_fit'), uncertainty: errorsOf('post_fit', 'total') },
  };
  const categories = regions.map(({ name }) => name);
  return distributionFigures(analysis, summary, false).map((figure) => ({
    ...figure,
    x: { ...figure.x, categories },
    remarks: figure.remarks?.slice(1),
  }));
}

/**
 * The figure before the fit, with the signals drawn over the stack unless the analysis stacks them, and the one after
 * the fit, with the fitted signal on top.
 */
export function distributionFigures(analysis: Analysis, distribution: PredictedDistribution, blind: boolean): Figure[] {
  const { region, variable, label, log, overflow, fitted, vetoed, post_fit, total_uncertainty } = distribution;
  const { samples, stack_signal, fit } = analysis;
  const chosenColor = (name: string): string | undefined =>
    hexOf(samples.find(({ process, color }) => process === name && color)?.color ?? '');
  const signalColor = (name: string): string =>
    SIGNAL_COLORS[distribution.signals.findIndex(({ process }) => process === name) % SIGNAL_COLORS.length];
  // Signal models exclude each other, so only that of the main fit can be stacked.
  const isFitted = ({ name }: StackComponent): boolean =>
    samples.every((sample) => sample.process !== name || fit.signal.samples.includes(sample.name));

  return [distribution, ...(post_fit ? [post_fit] : [])].map((stage, afterFit) => {
    const { edges, backgrounds, signals, data } = stage;
    const componentOf = ({ process, sums, variances = sums.map(() => 0) }: Process, color: string): StackComponent => ({
      name: process,
      color: chosenColor(process) ?? color,
      histogram: histogramFrom(edges, sums, variances),
    });
    const all = backgrounds.map((process, i) => componentOf(process, processColorOf(i)));
    // The smallest background lies at the bottom, where a logarithmic axis shows it.
    const stacked = (all.some(isPresent) ? all.filter(isPresent) : all).toSorted((a, b) => sizeOf(a) - sizeOf(b));
    const drawnSignals = signals.map((process) => componentOf(process, signalColor(process.process))).filter(isPresent);
    const onTop = drawnSignals.filter((signal) => afterFit || (stack_signal && isFitted(signal)));
    const counts = data?.map((count) => count ?? Number.NaN);
    const sentences = [
      fitted && 'These are the bins of the fit.',
      overflow && !distribution.automatic && 'The outer bins hold what lies beyond them.',
      vetoed && 'Events of blind regions are left out of both simulation and data.',
      data?.includes(null) && 'Bins that reach into a blind region show no data.',
    ];
    return {
      title: `${variable} in ${region}${afterFit ? ', after the fit' : ''}`,
      caption: sentences.filter(Boolean).join(' ') || undefined,
      note: blind && !data ? 'blind' : undefined,
      remarks: [afterFit ? `${region}, post-fit` : region, ...(vetoed ? ['without the blind regions'] : [])],
      ...stackFigure({
        x: { title: label, range: rangeOf(distribution) },
        stacked: [...stacked, ...onTop],
        overlaid: drawnSignals.filter((signal) => !onTop.includes(signal)),
        observed: counts && histogramFrom(edges, counts, counts),
        uncertainty: (stack_signal && !afterFit && total_uncertainty) || stage.uncertainty,
        log,
      }),
    };
  });
}

const sizeOf = ({ histogram }: StackComponent): number => histogram.sums.reduce((a, b) => a + b);
const isPresent = ({ histogram }: StackComponent): boolean => histogram.sums.some((sum) => sum !== 0);

/** A score seldom fills its range, so the empty ends are cut off unless its bins were asked for. */
function rangeOf({ edges, automatic, backgrounds, signals, data }: RegionDistribution): [number, number] {
  const filled = edges
    .slice(1)
    .map(
      (_, bin) =>
        !automatic || Boolean(data?.[bin]) || [...backgrounds, ...signals].some(({ sums }) => sums[bin] !== 0),
    );
  const [first, last] = filled.includes(true)
    ? [filled.indexOf(true), filled.lastIndexOf(true)]
    : [0, filled.length - 1];
  return [edges[first], edges[last + 1]];
}
