// The upper limit on the signal strength, by the calculator that suits the number of events.
import {
  asymptoticCls,
  asymptoticLimits,
  type BandValues,
  basisOfLimit,
  type ClsPoint,
  type Experiment,
} from './asymptotics.ts';
import type { Profile } from './profile.ts';
import { type ToySettings, toyLimits } from './toys.ts';

export const CALCULATORS = ['auto', 'asymptotic', 'toys'] as const;

export interface LimitSettings extends ToySettings {
  calculator: (typeof CALCULATORS)[number];
}

export interface UpperLimits {
  limits: BandValues;
  calculator: 'asymptotic' | 'toys';
  /** The effective number of background events that the limit rests on. */
  events: number;
  /** Whether that is so few that the asymptotic formulae are off by more than a few percent. */
  rough: boolean;
  /** The p-value of the background alone, where toys give it. */
  discovery?: number;
  /** CLs as a function of μ. */
  curve(): ClsPoint[];
}

/** With fewer effective background events, the asymptotic limits are several percent too strong. */
export const FEWEST_EVENTS = 10;
/** The same for one bin without uncertainties, where the steps between whole counts matter for much longer. */
const FEWEST_IN_PLAIN_COUNT = 500;
/** Uncertainties are negligible if they change the expected and the observed limit by less than this share. */
const NEGLIGIBLE = 0.02;
const CURVE_POINTS = 30;

export async function upperLimits(experiment: Experiment, settings: LimitSettings): Promise<UpperLimits> {
  const { background, observed } = experiment;
  const limits = asymptoticLimits(experiment);
  const all = [...limits.expected, limits.observed ?? 0];
  const end = 1.2 * Math.max(...all.filter(Number.isFinite));
  const curve = (): ClsPoint[] =>
    Array.from({ length: end > 0 ? CURVE_POINTS : 0 }, (_, i) =>
      asymptoticCls(experiment, (end * (i + 1)) / CURVE_POINTS),
    );
  if (!all.every(Number.isFinite)) return { limits, calculator: 'asymptotic', events: Number.NaN, rough: false, curve };

  const median = limits.expected[2];
  const { events, oneBin } = basisOfLimit(background, median);
  const negligibleAt = (profile: Profile, limit: number): boolean =>
    profile.withoutUncertainties({ systematics: true }).distance(Math.max(profile.strength, (1 - NEGLIGIBLE) * limit)) <
    profile.distance(limit);
  const countsOnly = negligibleAt(background, median) && (!observed || negligibleAt(observed, limits.observed ?? 0));
  const plainCount = oneBin && countsOnly && background.fitter.model.parameters.slice(1).every((p) => p.constrained);
  const rough = events < FEWEST_EVENTS;
  const needsToys = rough || (plainCount && events < FEWEST_IN_PLAIN_COUNT);
  if (settings.calculator === 'asymptotic' || (settings.calculator === 'auto' && !needsToys))
    return { limits, calculator: 'asymptotic', events, rough, curve };
  const toys = await toyLimits(experiment, { guesses: limits, countsOnly }, settings);
  return { ...toys, calculator: 'toys', events, rough, curve: () => toys.curve };
}
