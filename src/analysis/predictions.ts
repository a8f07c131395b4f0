// Yields and distributions before and after the fit, with their total uncertainty. Every region and every plot gets
// them, whether it is fitted or not: its bins are made into a channel, and the parameters of the fit are applied to it.
import { modelOf, observe, type Parameter } from '../stats/fit/model.ts';
import { type FitEstimate, predictYields, priorEstimate, type YieldSelection } from '../stats/fit/uncertainties.ts';
import { type Channel, type CountedAnalysis, channelSamples, regionTally } from './channels.ts';
import type { FinishedFit } from './measurement.ts';
import type { PredictedDistribution, PredictedRegion, PredictedYields } from './outcome.ts';
import type { SampleEntry } from './schema.ts';
import { parametersOfFit, workspaceChannel } from './workspace.ts';
import { type RegionDistribution, wholeHistogram } from './yields.ts';

/** Which samples to add up, in one bin or else in all. */
interface SumRequest {
  of(sample: SampleEntry): boolean;
  bin?: number;
}

const isBackground = ({ type }: SampleEntry): boolean => type === 'background';
const everything = (): boolean => true;

/** Without an estimate, this is the prediction before the fit. With one, the data of the channel adjusts its γ. */
function predict(
  channel: Channel,
  parameters: readonly Parameter[],
  estimate: FitEstimate | undefined,
  requests: readonly SumRequest[],
): { value: number; error: number }[] {
  const workspace = workspaceChannel(channel);
  const model = modelOf([workspace], parameters);
  const selections = requests.map(
    ({ of, bin }): YieldSelection => ({
      templates: [...workspace.samples.keys()].filter((i) => of(workspace.samples[i].source)),
      bin,
    }),
  );
  return predictYields(model, observe(model, estimate && channel.data), estimate ?? priorEstimate(model), selections);
}

export function predictRegions(counted: CountedAnalysis, { channels, estimate }: FinishedFit): PredictedRegion[] {
  const parameters = parametersOfFit(counted);
  return counted.regions.map((yields, region) => {
    const channel = channels.find((one) => one.region === region) ?? {
      name: yields.name,
      samples: channelSamples(counted, region, (counts) => regionTally(counts, region)),
    };
    const names = channel.samples.map(({ sample }) => sample.name);
    const requests = [isBackground, everything, ...names.map((name) => (sample: SampleEntry) => sample.name === name)];
    const at = (fitted?: FitEstimate): PredictedYields => {
      const [background, total, ...samples] = predict(
        channel,
        parameters,
        fitted,
        requests.map((of) => ({ of })),
      ).map(({ value, error }) => ({ weight: value, weight_error: error }));
      return { yields: samples.map((one, i) => ({ sample: names[i], ...one })), background, total };
    };
    return { ...yields, pre_fit: at(), post_fit: estimate ? at(estimate) : null };
  });
}

/** `distributions` has one entry for each plot, in order. */
export function predictDistributions(
  counted: CountedAnalysis,
  { channels, estimate }: FinishedFit,
  distributions: readonly RegionDistribution[],
): PredictedDistribution[] {
  const parameters = parametersOfFit(counted);
  return distributions.map((distribution, booking) => {
    const { region, fitted } = counted.plots[booking];
    const drawn: Channel = {
      name: distribution.region,
      samples: channelSamples(counted, region, (counts) =>
        distribution.vetoed ? counts.open[booking] : wholeHistogram(counts, booking),
      ),
    };
    const binsOf = (channel: Channel, of: SumRequest['of']): SumRequest[] =>
      channel.samples[0].sums.map((_, bin) => ({ of, bin }));
    const errorsOf = (of: SumRequest['of']): number[] =>
      predict(drawn, parameters, undefined, binsOf(drawn, of)).map(({ error }) => error);
    const preFit = {
      ...distribution,
      uncertainty: errorsOf(isBackground),
      ...(counted.analysis.stack_signal && { total_uncertainty: errorsOf(everything) }),
    };
    if (!estimate) return { ...preFit, post_fit: null };

    const inFit = fitted ? channels.find((one) => one.region === region) : undefined;
    const channel = inFit ?? drawn;
    // The processes need no errors, so they are predicted with a covariance of zero, which is quicker.
    const exact = { ...estimate, covariance: estimate.covariance.map(() => 0) };
    const processes = (type: SampleEntry['type']): { process: string; sums: number[] }[] => {
      const samples = channel.samples.filter(({ sample }) => sample.type === type);
      return [...new Set(samples.map(({ sample }) => sample.process))].map((process) => {
        const requests = binsOf(channel, (sample) => sample.process === process);
        return { process, sums: predict(channel, parameters, exact, requests).map(({ value }) => value) };
      });
    };
    const { edges } = distribution;
    const post_fit = {
      edges: inFit ? [...inFit.starts, edges.length - 1].map((bin) => edges[bin]) : edges,
      backgrounds: processes('background'),
      signals: processes('signal'),
      uncertainty: predict(channel, parameters, estimate, binsOf(channel, everything)).map(({ error }) => error),
      data: inFit ? inFit.data : distribution.data,
    };
    return { ...preFit, post_fit };
  });
}
