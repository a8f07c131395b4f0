// The result of an analysis: its fit, and what of that may be told.
import type { Monitor } from '../core/monitor.ts';
import { infer } from '../stats/fit/inference.ts';
import { fit, observe } from '../stats/fit/likelihood.ts';
import type { Channel } from './channels.ts';
import { countsOf, FACTOR_BOUNDS, modelOf, STRENGTH, workspaceOf } from './workspace.ts';

/** Whatever is observed is null while a region is blind, or there is no data. Everything is null without a fit. */
export interface Measurement {
  /** Of a discovery, in standard deviations. The expected one is for the signal as simulated. */
  significance: { expected: number | null; observed: number | null };
  /** On the signal strength, at 95% confidence by CLs. `expected` is the median. */
  limit: {
    expected: number | null;
    observed: number | null;
    bands: Record<'minus_2_sigma' | 'minus_1_sigma' | 'plus_1_sigma' | 'plus_2_sigma', number | null>;
  };
  /** The best fit: `mu`, free normalisations `k_…`, and pulls `alpha_…` in standard deviations. */
  parameters: { name: string; value: number; error: number | null }[];
}

const finite = (value: number | undefined): number | null => (Number.isFinite(value) ? Number(value) : null);

export function measureSignal(
  channels: readonly Channel[],
  blind: boolean,
  monitor: Monitor,
): Measurement & { workspace?: object } {
  const hasSignal = channels.some(({ templates }) =>
    templates.some(({ sample, sums }) => sample.type === 'signal' && sums.some((sum) => sum > 0)),
  );
  if (!hasSignal) {
    if (channels.length > 0) monitor.warn?.('No signal is expected in the regions of the fit, so there is no fit.');
    return { significance: { expected: null, observed: null }, limit: limitOf([]), parameters: [] };
  }
  const { parameters, significance, limit, converged } = infer(modelOf(channels), channels.flatMap(countsOf));
  const limits = [...limit.expected, limit.observed];
  if (!converged) monitor.warn?.('A fit did not converge, so the limits and the significance may be wrong.');
  if (limits.includes(Infinity)) monitor.warn?.('The regions cannot exclude any signal strength: a limit is missing.');
  for (const { name, value, error } of parameters.filter(({ name }) => name.startsWith('k_'))) {
    if (!(error < FACTOR_BOUNDS[1])) monitor.warn?.(`The regions do not determine '${name}'. Add a control region.`);
    else if (FACTOR_BOUNDS.some((bound) => bound === value))
      monitor.warn?.(`The fit puts '${name}' at its bound, ${value}.`);
  }
  checkStandIn(channels, monitor);
  return {
    significance: { expected: finite(significance.expected), observed: blind ? null : finite(significance.observed) },
    limit: limitOf(limit.expected, blind ? undefined : limit.observed),
    parameters: parameters
      .filter(({ name }) => !blind || name !== STRENGTH)
      .map(({ name, value, error }) => ({ name, value, error: finite(error) })),
    workspace: workspaceOf(channels, Math.ceil(Math.max(10, 5 * Math.max(...limits.filter(Number.isFinite))))),
  };
}

function limitOf(expected: readonly number[], observed?: number): Measurement['limit'] {
  const [minus_2_sigma, minus_1_sigma, median, plus_1_sigma, plus_2_sigma] = [0, 1, 2, 3, 4].map((i) =>
    finite(expected[i]),
  );
  const bands = { minus_2_sigma, minus_1_sigma, plus_1_sigma, plus_2_sigma };
  return { expected: median, observed: finite(observed), bands };
}

/** The simulated background stands in for blind data, which is sound only while the open regions agree with it. */
function checkStandIn(channels: readonly Channel[], monitor: Monitor): void {
  const open = channels.filter(({ data }) => data !== undefined);
  if (open.length === 0 || open.length === channels.length) return;
  const model = modelOf(open);
  const { point } = fit(model, observe(model, open.flatMap(countsOf)), 0);
  for (const [i, { name }] of model.parameters.entries()) {
    if (!name.startsWith('k_') || Math.abs(point[i] - 1) <= 0.25) continue;
    monitor.warn?.(
      `The open regions alone put '${name}' at ${point[i].toPrecision(3)}, but the blind ones hold the background ` +
        'as simulated, which biases the expected results. Scale that background in the analysis file.',
    );
  }
}
