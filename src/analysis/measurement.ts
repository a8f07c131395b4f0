// The fit of an analysis, and the results that follow from it.
//
// While a region is blind or there is no data, only the open regions are fitted, with μ = 0. The expected results then
// come from Asimov data that is built from that fit. No stand-in data ever constrains a reported parameter.
import type { Monitor } from '../core/monitor.ts';
import { chiSquareTail } from '../core/special-functions.ts';
import type { BandValues, Experiment } from '../stats/fit/asymptotics.ts';
import { type LimitSettings, type UpperLimits, upperLimits } from '../stats/fit/limits.ts';
import type { Minimum } from '../stats/fit/minimise.ts';
import { type FitData, modelOf, observe, type WorkspaceChannel } from '../stats/fit/model.ts';
import { asimovProfile, atStrength, Fitter, Profile } from '../stats/fit/profile.ts';
import { toyGoodness } from '../stats/fit/toys.ts';
import { errorOf, estimateAt, type FitEstimate, rankImpacts, strengthErrors } from '../stats/fit/uncertainties.ts';
import { normalQuantile } from '../stats/normal-quantile.ts';
import { type CountedAnalysis, type FittedChannel, fittedChannels } from './channels.ts';
import type { Limits, Measurement, ScannedSignal, SignalStrength } from './outcome.ts';
import type { SignalModel } from './schema.ts';
import { FACTOR_BOUNDS, parametersOfFit, pyhfWorkspace, workspaceChannel } from './workspace.ts';

/** What the yields and plots after the fit are made from. */
export interface FinishedFit {
  channels: FittedChannel[];
  /** Absent where no fitted region has data to see. */
  estimate?: FitEstimate;
}

interface PreparedFit extends Experiment {
  channels: FittedChannel[];
  workspace: WorkspaceChannel[];
  fitter: Fitter;
  /** The real data, in which blind bins are hidden, and its best fit. */
  data: FitData;
  best: Minimum;
  /** Of the Asimov data set with μ = 1. */
  signal: Profile;
}

/** Below this p-value, the goodness of fit draws a warning. */
const BAD_FIT = 0.01;
const LARGEST_PULL = 2;

const finite = (value: number | undefined): number | null => (Number.isFinite(value) ? Number(value) : null);

const NO_FIT: Measurement = {
  significance: { expected: null, observed: null, observed_by_toys: null },
  limit: limitsOf({ expected: [] }),
  calculator: null,
  parameters: [],
  signal_strength: { observed: null, expected: null },
  goodness_of_fit: null,
  ranking: null,
  cls_curve: [],
};

/** The samples of a fit with this signal model: all others but the signals that it leaves out. */
export function withSignal(
  counted: CountedAnalysis,
  { samples: chosen }: Pick<SignalModel, 'samples'>,
): CountedAnalysis {
  return {
    ...counted,
    samples: counted.samples.filter(({ type, name }) => type !== 'signal' || chosen.includes(name)),
  };
}

export async function measureSignal(
  counted: CountedAnalysis,
  settings: LimitSettings,
  monitor: Monitor,
): Promise<{ measurement: Measurement; fit: FinishedFit; workspace?: object }> {
  const channels = fittedChannels(counted, monitor);
  const prepared = prepareFit(counted, channels);
  if (!prepared) {
    if (channels.length > 0) monitor.warn?.('No signal is expected in the regions of the fit, so there is no fit.');
    return { measurement: NO_FIT, fit: { channels } };
  }
  const { fitter, data, best, observed, signal, background } = prepared;
  const { parameters } = fitter.model;
  const limits = await upperLimits(prepared, settings);
  const estimate = estimateAt(fitter, data, best.point, { strengthHeld: !observed });
  // At μ = 0 no parameter can move μ down, so the ranking there would say nothing.
  const ranked = observed && observed.strength > 0 ? observed : signal;
  const measurement: Measurement = {
    significance: significanceOf(prepared, limits),
    limit: limitsOf(limits.limits),
    calculator: calculatorOf(limits, settings),
    parameters: parameters
      .map(({ name }, i) => ({ name, value: best.point[i], error: finite(errorOf(estimate, i) || undefined) }))
      .slice(observed ? 0 : 1),
    signal_strength: { observed: observed ? strengthOf(observed) : null, expected: strengthOf(signal) },
    goodness_of_fit: await goodnessOf(prepared, estimate, limits.calculator === 'toys' ? settings : undefined),
    ranking: {
      data: ranked === observed ? 'observed' : 'expected',
      impacts: rankImpacts(ranked).map(({ parameter, before, after }) => ({
        name: parameters[parameter].name,
        pre_fit: before ?? null,
        post_fit: after,
      })),
    },
    cls_curve: limits.curve().map((point) => ({ mu: point.mu, ...limitsOf(point) })),
  };
  warnOfLimits(prepared, limits, monitor);
  warnOfFit(prepared, measurement, monitor);

  let end = 0;
  const counts = channels.map(({ data: seen, starts }) => {
    end += starts.length;
    return seen ?? [...background.data.counts.subarray(end - starts.length, end)];
  });
  const largest = Math.max(...[...limits.limits.expected, limits.limits.observed ?? 0].filter(Number.isFinite));
  return {
    measurement,
    fit: { channels, estimate: channels.some((channel) => channel.data) ? estimate : undefined },
    workspace: pyhfWorkspace(prepared.workspace, {
      parameters,
      counts,
      mostStrength: Math.ceil(Math.max(10, 5 * largest)),
    }),
  };
}

/** The limit and the significance of one signal model, fitted without the other signals. */
export async function scanSignal(
  all: CountedAnalysis,
  model: SignalModel,
  settings: LimitSettings,
  monitor: Monitor,
): Promise<ScannedSignal> {
  const counted = withSignal(all, model);
  // The main fit has warned of what all signals share. A warning that is new here names its own sample.
  const prepared = prepareFit(counted, fittedChannels(counted, monitor));
  const limits = prepared && (await upperLimits(prepared, settings));
  const own: Monitor = { warn: (message) => monitor.warn?.(`Signal model '${model.name}': ${message}`) };
  if (prepared && limits) warnOfLimits(prepared, limits, own);
  else own.warn?.('No event is expected in the regions of the fit, so it has no limit.');
  const signals = counted.samples.filter(({ type }) => type === 'signal');
  const cross_section = finite(signals.reduce((sum, sample) => sum + (sample.cross_section ?? Number.NaN), 0));
  return {
    ...model,
    cross_section,
    limit: limits ? limitsOf(limits.limits) : NO_FIT.limit,
    cross_section_limit: limits && cross_section !== null ? limitsOf(limits.limits, cross_section) : NO_FIT.limit,
    significance: prepared && limits ? significanceOf(prepared, limits) : NO_FIT.significance,
    calculator: limits ? calculatorOf(limits, settings) : null,
  };
}

/** Undefined if the channels expect no signal. */
function prepareFit(counted: CountedAnalysis, channels: FittedChannel[]): PreparedFit | undefined {
  const signals = channels.flatMap(({ samples }) => samples.filter(({ sample }) => sample.type === 'signal'));
  if (!signals.some(({ sums }) => sums.some((sum) => sum > 0))) return undefined;
  const workspace = channels.map(workspaceChannel);
  const fitter = new Fitter(modelOf(workspace, parametersOfFit(counted)));
  const data = observe(
    fitter.model,
    channels.flatMap((channel) => channel.data ?? channel.starts.map(() => Number.NaN)),
  );
  const shared = { channels, workspace, fitter, data };
  if (counted.regions.every((region) => region.data !== null)) {
    // As in pyhf, each Asimov data set takes its nuisance parameters from a fit to the data at its own μ.
    const observed = new Profile(fitter, data);
    return { ...shared, observed, best: observed.best, background: observed.asimovAt(0), signal: observed.asimovAt(1) };
  }
  const best = fitter.maximise(data, { fixed: atStrength(0) });
  const background = asimovProfile(fitter, data, best.point);
  const signal = asimovProfile(fitter, { ...background.data, fixedGammas: true }, best.point.slice().fill(1, 0, 1));
  return { ...shared, best, background, signal };
}

function limitsOf({ expected, observed }: BandValues, factor = 1): Limits {
  const [minus_2_sigma, minus_1_sigma, median, plus_1_sigma, plus_2_sigma] = [0, 1, 2, 3, 4].map((i) =>
    finite(factor * expected[i]),
  );
  const bands = { minus_2_sigma, minus_1_sigma, plus_1_sigma, plus_2_sigma };
  return { expected: median, observed: finite(factor * (observed ?? Number.NaN)), bands };
}

function significanceOf({ signal, observed }: PreparedFit, { discovery }: UpperLimits): Measurement['significance'] {
  return {
    expected: finite(signal.distance(0)),
    observed: finite(observed?.distance(0)),
    observed_by_toys: discovery === undefined ? null : Math.abs(normalQuantile(Math.min(0.5, discovery))),
  };
}

function calculatorOf({ calculator, events }: UpperLimits, settings: LimitSettings): Measurement['calculator'] {
  return {
    name: calculator,
    requested: settings.calculator,
    effective_background: finite(events),
    toys: calculator === 'toys' ? settings.toys : 0,
  };
}

function strengthOf(profile: Profile): SignalStrength | null {
  const errors = strengthErrors(profile);
  return Number.isFinite(errors.total.up) ? { value: profile.strength, ...errors } : null;
}

/** −2 ln L against the saturated model. A free parameter at its bound cannot follow the data, so it is not counted. */
async function goodnessOf(
  { fitter, data, best, observed }: PreparedFit,
  estimate: FitEstimate,
  toys?: LimitSettings,
): Promise<Measurement['goodness_of_fit']> {
  const free = fitter.model.parameters.filter(
    ({ constrained, bounds }, i) => !constrained && errorOf(estimate, i) > 0 && !bounds.includes(best.point[i]),
  );
  const degrees_of_freedom = data.counts.filter((count) => !Number.isNaN(count)).length - free.length;
  if (degrees_of_freedom <= 0) return null;
  const deviance = 2 * Math.max(0, best.value);
  const byToys = toys && (await toyGoodness(fitter, { data, point: best.point, strengthHeld: !observed }, toys));
  return { deviance, degrees_of_freedom, p_value: byToys ?? chiSquareTail(deviance, degrees_of_freedom) };
}

function warnOfLimits(
  { fitter }: PreparedFit,
  { limits, calculator, rough, events }: UpperLimits,
  monitor: Monitor,
): void {
  if ([...limits.expected, limits.observed].includes(Infinity))
    monitor.warn?.(
      'The regions cannot exclude any signal strength, so a limit or a band is missing. Check that the signal has ' +
        'enough simulated events, and that no free normalisation can take its place.',
    );
  if (fitter.failures > 0) monitor.warn?.('A fit did not converge, so the limits and the significance may be wrong.');
  if (calculator === 'asymptotic' && rough) {
    monitor.warn?.(
      `The limit rests on about ${events.toPrecision(2)} background events, where the asymptotic formulae give ` +
        "limits that are too strong. Leave out 'calculator', so that toys are used.",
    );
  }
}

function warnOfFit(
  { fitter, best, background }: PreparedFit,
  { goodness_of_fit }: Measurement,
  monitor: Monitor,
): void {
  if (goodness_of_fit && goodness_of_fit.p_value < BAD_FIT) {
    const { deviance, degrees_of_freedom, p_value } = goodness_of_fit;
    monitor.warn?.(
      `The model does not fit the data: the goodness of fit has p = ${p_value.toPrecision(2)}, from a deviance of ` +
        `${deviance.toFixed(1)} for ${degrees_of_freedom} degrees of freedom. Do not rely on the limit or the significance.`,
    );
  }
  // Blind regions will help to determine a normalisation once they are opened, so the Asimov data decides this.
  const expected = estimateAt(fitter, background.data, background.best.point);
  for (const [i, { name, constrained, bounds }] of [...fitter.model.parameters.entries()].slice(1)) {
    const [value, error] = [best.point[i], errorOf(expected, i)];
    if (!constrained && !(error > 0 && error < FACTOR_BOUNDS[1]))
      monitor.warn?.(`The regions do not determine '${name}'. Add a control region.`);
    else if (bounds.includes(value)) monitor.warn?.(`The fit puts '${name}' at its bound, ${value}.`);
    if (constrained && Math.abs(value) > LARGEST_PULL) {
      monitor.warn?.(
        `The fit pulls '${name}' by ${value.toFixed(1)}σ. Its uncertainty may be too small, or the model may lack another.`,
      );
    }
  }
}
