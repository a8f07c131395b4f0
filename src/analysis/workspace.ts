// The statistical model of an analysis, as a HistFactory workspace: its parameters, and the modifiers of each sample.
import type { Modifier, Parameter, WorkspaceChannel, WorkspaceSample } from '../stats/fit/model.ts';
import { addBins, type Channel, type ChannelSample, type CountedAnalysis } from './channels.ts';
import type { SampleEntry } from './schema.ts';
import { appliesTo } from './systematics.ts';

export const STRENGTH = 'mu';
export const FACTOR_BOUNDS = [0, 100] as const;
/** The bounds that pyhf gives a constrained parameter. */
const SHIFT_BOUNDS = [-5, 5] as const;
/** A bin with fewer effective simulated events gets Poisson constraints. This is the usual value of Combine's autoMCStats. */
const FEWEST_FOR_GAUSSIAN = 10;
/** A `normsys` needs a factor above 0, so a variation that removes every event gets this one. */
const LEAST_FACTOR = 0.01;

/** Where pyhf starts the number of unseen events. It is nominally 0, but pyhf's minimiser fails from its very bound. */
const UNSEEN_START = 0.1;

/** A sample of the workspace, with the sample of the analysis that it belongs to. */
export type SourcedSample = WorkspaceSample & { source: SampleEntry };

const pullName = (name: string): string => `alpha_${name}`;
const totalOf = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);

function factorOf({ type, process, free_normalisation }: SampleEntry): string | undefined {
  if (type === 'signal') return STRENGTH;
  return free_normalisation ? `k_${free_normalisation === true ? process : free_normalisation}` : undefined;
}

/** μ, then the parameters of the backgrounds and of the signals, and then those of the systematics. */
export function parametersOfFit({ analysis, samples }: CountedAnalysis): Parameter[] {
  const parameters = new Map<string, Parameter>([
    [STRENGTH, { name: STRENGTH, constrained: false, bounds: [0, Infinity] }],
  ]);
  const add = (name: string | undefined, constrained: boolean): void => {
    if (name === undefined || parameters.has(name)) return;
    parameters.set(name, { name, constrained, bounds: constrained ? SHIFT_BOUNDS : FACTOR_BOUNDS });
  };
  for (const sample of ['background', 'signal'].flatMap((type) => samples.filter((one) => one.type === type))) {
    add(factorOf(sample), false);
    if (sample.normalisation_uncertainty) add(pullName(sample.process), true);
  }
  for (const systematic of analysis.systematics) {
    if (samples.some((sample) => appliesTo(systematic, sample))) add(pullName(systematic.name), true);
  }
  return [...parameters.values()];
}

/**
 * The limited size of the simulation enters in one of two ways. In a bin with enough effective events, all backgrounds
 * share one Gaussian factor, and so do all signals. In the other bins, each sample has a Poisson factor of its own.
 * A background without an event in a bin gets an extra sample there, for the events that its simulation lacks.
 */
export function workspaceChannel({ name, samples }: Channel): WorkspaceChannel & { samples: SourcedSample[] } {
  const parts = samples.map((part) => {
    const { sample: source, sums, variances, eventWeight } = part;
    const pool = samples.filter(({ sample }) => sample.type === source.type);
    const poolVariances = addBins(pool.map((one) => one.variances));
    const gaussian = addBins(pool.map((one) => one.sums)).map(
      (sum, bin) => sum > 0 && sum ** 2 >= FEWEST_FOR_GAUSSIAN * (1 - 1e-9) * poolVariances[bin],
    );
    const errors = variances.map(Math.sqrt);
    // Where weights of both signs nearly cancel, σ²/y would make one effective event far heavier than any real one.
    // Its weight is kept at σ or below, which joins smoothly on to a bin whose yield is 0.
    const poissonErrors = errors.map((error, bin) =>
      gaussian[bin] ? 0 : Math.min(error, Math.sqrt(error * sums[bin])),
    );
    const unseen = errors.map((error, bin) => {
      if (source.type !== 'background' || sums[bin] > 0) return 0;
      return error === 0 ? eventWeight : gaussian[bin] ? 0 : error;
    });
    const shapesys = (label: string, data: number[]): Modifier[] =>
      data.some((error) => error > 0) ? [{ name: `shapesys_${label}.${name}`, type: 'shapesys', data }] : [];
    const shared = systematicModifiers(part);
    const staterror: Modifier = {
      name: `staterror_${source.type}_${name}`,
      type: 'staterror',
      data: errors.map((error, bin) => (gaussian[bin] ? error : 0)),
    };
    const seen = {
      name: source.name,
      source,
      data: sums,
      modifiers: [...shared, staterror, ...shapesys(source.name, poissonErrors)],
    };
    const label = `${source.name}.unseen`;
    const modifiers = [...shared.filter(({ type }) => type !== 'histosys'), ...shapesys(label, unseen)];
    return { seen, extra: totalOf(unseen) > 0 ? [{ name: label, source, data: unseen, modifiers, unseen: true }] : [] };
  });
  return { name, samples: [...parts.map(({ seen }) => seen), ...parts.flatMap(({ extra }) => extra)] };
}

function systematicModifiers({ sample, sums, variations }: ChannelSample): Modifier[] {
  const factor = factorOf(sample);
  const kappa = 1 + (sample.normalisation_uncertainty ?? 0);
  return [
    ...(factor ? [{ name: factor, type: 'normfactor', data: null } as const] : []),
    ...normsys(pullName(sample.process), kappa, 1 / kappa),
    ...variations.flatMap(({ systematic: { name, scale }, up, down }) =>
      scale ? normsys(pullName(name), scale.up, scale.down) : splitVariation(pullName(name), sums, [up, down]),
    ),
  ];
}

/** A side that is not given mirrors the other. */
function normsys(name: string, up: number | undefined, down: number | undefined): Modifier[] {
  // +10% becomes −10%. Beyond +50%, the mirrored factor falls as 1/x, so that it stays above 0.
  const mirrored = (factor = 1): number => (factor <= 1.5 ? 2 - factor : 0.75 / factor);
  const [hi, lo] = [up ?? mirrored(down), down ?? mirrored(up)].map((factor) => Math.max(LEAST_FACTOR, factor));
  return Math.abs(hi - 1) + Math.abs(lo - 1) > 1e-12 ? [{ name, type: 'normsys', data: { hi, lo } }] : [];
}

/** The change of the total in a channel becomes a `normsys`, and the change of the shape at that total a `histosys`. */
function splitVariation(name: string, nominal: number[], sides: (number[] | undefined)[]): Modifier[] {
  const total = totalOf(nominal);
  const factors = sides.map((side) => side && (total > 0 ? totalOf(side) / total : 1));
  const [up, down] = sides.map((side, i) => (factors[i] === 0 ? nominal : side?.map((sum) => sum / (factors[i] ?? 1))));
  const mirrored = (side = nominal): number[] => side.map((sum, bin) => Math.max(0, 2 * nominal[bin] - sum));
  const [hi_data, lo_data] = [up ?? mirrored(down), down ?? mirrored(up)];
  const changed = [hi_data, lo_data].some((side) =>
    side.some((sum, bin) => Math.abs(sum - nominal[bin]) > 1e-9 * nominal[bin]),
  );
  const shape: Modifier[] = changed ? [{ name, type: 'histosys', data: { hi_data, lo_data } }] : [];
  return [...normsys(name, factors[0], factors[1]), ...shape];
}

/** pyhf's JSON. `counts` holds the data of each channel, or its stand-in. pyhf needs a finite upper bound on μ. */
export function pyhfWorkspace(
  channels: readonly WorkspaceChannel[],
  { parameters, counts, mostStrength }: { parameters: readonly Parameter[]; counts: number[][]; mostStrength: number },
): object {
  const factors = parameters
    .filter(({ constrained }) => !constrained)
    .map(({ name, bounds }) => ({ name, inits: [1], bounds: [name === STRENGTH ? [0, mostStrength] : bounds] }));
  const gammas = channels.flatMap(({ samples }, i) => samples.flatMap((sample) => poissonSettings(sample, counts[i])));
  return {
    version: '1.0.0',
    channels: channels.map(({ name, samples }) => ({
      name,
      samples: samples.map((sample) => ({ name: sample.name, data: sample.data, modifiers: sample.modifiers })),
    })),
    observations: channels.map(({ name }, i) => ({ name, data: counts[i] })),
    measurements: [{ name: 'analysis', config: { poi: STRENGTH, parameters: [...factors, ...gammas] } }],
  };
}

/** pyhf stops a Poisson factor at 10, which a bin of one simulated event can need to pass. Our fit has no such bound. */
function poissonSettings({ data, modifiers, unseen }: WorkspaceSample, counts: readonly number[]): object[] {
  const modifier = modifiers.find(({ type }) => type === 'shapesys');
  if (!modifier) return [];
  const bounds = data.map((sum, bin) => [1e-10, sum > 0 ? Math.ceil(100 + (2 * counts[bin]) / sum) : 10]);
  const counted = data.map((sum) => (sum > 0 ? 0 : 1));
  return [
    {
      name: modifier.name,
      bounds,
      ...(unseen && { auxdata: counted, inits: counted.map((one) => one || UNSEEN_START) }),
    },
  ];
}
