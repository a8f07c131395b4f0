// Systematic uncertainties: which variations a sample has, and the warnings about them.
import { listNames } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { chiSquareTail } from '../core/special-functions.ts';
import type { Analysis } from './analysis-file.ts';
import type { Variation } from './counting.ts';
import { type SampleEntry, SIDES, type Side, type SystematicEntry } from './schema.ts';

export const variationKey = (name: string, side: Side): string => `${name}.${side}`;

/** Without `samples`, a systematic applies to all simulation. */
export function appliesTo({ samples }: SystematicEntry, { name, type }: SampleEntry): boolean {
  return type !== 'data' && (samples?.includes(name) ?? true);
}

export function systematicsOf({ systematics }: Analysis, sample: SampleEntry): SystematicEntry[] {
  return systematics.filter((systematic) => appliesTo(systematic, sample));
}

/** The variations that are computed from the sample's own files. */
export function variationsOf(analysis: Analysis, sample: SampleEntry): Variation[] {
  return systematicsOf(analysis, sample).flatMap(({ name, weight, replace }) =>
    SIDES.filter((side) => weight?.[side] ?? replace?.[side]).map((side) => ({
      key: variationKey(name, side),
      weight: weight?.[side],
      replace: replace?.[side],
    })),
  );
}

/** The change of one sample's yields under one side of a systematic, in the bins of the fit. */
export interface YieldShift {
  /** Each has a list of bins for each region. `noise` is the variance of `change` from the limited simulation. */
  change: number[][];
  noise: number[][];
}

export interface SystematicEffect {
  systematic: SystematicEntry;
  sample: string;
  /** The sides that the analysis gives. */
  sides: YieldShift[];
}

/** Noise is worth a warning once its square adds up to this share of the Poisson variance of a bin. */
const MATERIAL_NOISE = 0.01;

/** `expected` holds the total yield of each bin. The changes are weighed by it, as the fit weighs them. */
export function warnOfSystematics(
  effects: readonly SystematicEffect[],
  expected: readonly number[][],
  monitor: Monitor,
): void {
  const totals = expected.flat();
  const weighed = (values: readonly number[]): number => values.reduce((sum, x, bin) => sum + x / totals[bin], 0);
  const product = (a: YieldShift, b: YieldShift): number => {
    const other = b.change.flat();
    return weighed(a.change.flat().map((x, bin) => x * other[bin]));
  };
  const moveTogether = ([up, down]: readonly YieldShift[]): boolean => {
    if (!down || isNoise(up) || isNoise(down)) return false;
    const alike = product(up, down) > 0.5 * Math.sqrt(product(up, up) * product(down, down));
    return alike || expected.some((_, region) => directionOf(up, region) * directionOf(down, region) > 0);
  };

  for (const name of new Set(effects.map(({ systematic }) => systematic.name))) {
    const own = effects.filter(({ systematic }) => systematic.name === name);
    const warn = (found: readonly SystematicEffect[], message: (samples: string) => string): void => {
      if (found.length > 0)
        monitor.warn?.(`The systematic '${name}' ${message(listNames(found.map(({ sample }) => sample)))}`);
    };
    if (own.every(({ sides }) => sides.every((side) => product(side, side) < 1e-18)))
      warn(own, (samples) => `changes no yield of ${samples} in the fit. Check its expressions and its files.`);
    // Other files bring noise as large as the statistical error of the sample itself, which always matters.
    const noisy = own.filter(({ systematic, sides }) =>
      sides.some((side) => isNoise(side) && (systematic.files || weighed(side.noise.flat()) > MATERIAL_NOISE)),
    );
    warn(
      noisy,
      (samples) =>
        `is mostly simulation noise in ${samples}, which the fit takes for a real effect. Use wider bins or more simulated events, or give it as a 'scale'.`,
    );
    warn(
      own.filter(({ sides }) => moveTogether(sides)),
      (samples) =>
        `moves ${samples} the same way on both sides. Check its 'up' and 'down', or give one side, which is mirrored.`,
    );
  }
}

/** Whether the changes are too small to tell from noise, or noise makes up more than half of their squares. */
function isNoise(shift: YieldShift): boolean {
  const noise = shift.noise.flat();
  const squares = shift.change.flat().flatMap((change, bin) => (noise[bin] > 0 ? [change ** 2 / noise[bin]] : []));
  const chiSquare = squares.reduce((a, b) => a + b, 0);
  return squares.length > 0 && (chiSquare < 2 * squares.length || chiSquareTail(chiSquare, squares.length) > 0.05);
}

/** The sign of the change of a region's total, or 0 if that is within three times its noise or is mostly a change of shape. */
function directionOf({ change, noise }: YieldShift, region: number): number {
  const sum = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);
  const total = sum(change[region]);
  const clear = total ** 2 > 9 * sum(noise[region]) && Math.abs(total) > 0.5 * sum(change[region].map(Math.abs));
  return clear ? Math.sign(total) : 0;
}
