// A HistFactory model (Cranmer et al., CERN-OPEN-2012-016) in two forms: the JSON of a pyhf workspace, and the arrays
// that the likelihood reads. The second is always made from the first, so the fit and the written workspace agree.
import type { ParameterBounds } from './minimise.ts';

export type Modifier = { name: string } & (
  | { type: 'normfactor'; data: null }
  | { type: 'normsys'; data: { hi: number; lo: number } }
  | { type: 'histosys'; data: { hi_data: number[]; lo_data: number[] } }
  | { type: 'staterror' | 'shapesys'; data: number[] }
);

export interface WorkspaceSample {
  name: string;
  data: number[];
  modifiers: Modifier[];
  /**
   * Marks a sample that stands for events which the simulation lacks. Its `data` is the yield of one such event, and
   * its `shapesys` has counted none. In pyhf's JSON this is written as `auxdata` of zeros.
   */
  unseen?: boolean;
}

export interface WorkspaceChannel {
  name: string;
  samples: WorkspaceSample[];
}

export interface Parameter {
  name: string;
  /** A free parameter is a factor, nominally 1. A constrained one, α, is nominally 0 with a unit Gaussian constraint. */
  constrained: boolean;
  bounds: ParameterBounds;
}

/** One sample in one channel. */
export interface Template {
  channel: number;
  /** The position of the sample in its channel. */
  sample: number;
  /** The bins of all channels are numbered in one sequence. This is the number of the channel's first bin. */
  firstBin: number;
  yields: Float64Array;
  /** The free parameter that multiplies it, or -1. */
  factor: number;
  /** Its `normsys` modifiers. `polynomial` holds the coefficients of α to α⁶, which apply where |α| < 1. */
  normalisations: { parameter: number; logUp: number; logDown: number; polynomial: number[] }[];
  /** Its `histosys` modifiers. The shift of a bin is `even + odd` at α = 1, and `even − odd` at α = −1. */
  shapes: { parameter: number; odd: Float64Array; even: Float64Array }[];
  /** For each of its bins, the index of the γ that multiplies it. */
  gammas: Int32Array;
}

/** A factor γ on some yields of one bin, which allows for the limited number of simulated events behind them. */
export interface Gamma {
  /** The constraint is Poisson(τ·centre | τγ), or else a Gaussian about the centre with the variance 1/τ. */
  poisson: boolean;
  /** τ, the effective number of simulated events. It is infinite where γ is fixed. */
  events: number;
  /** 1, or 0 for events that the simulation lacks. */
  nominal: number;
}

/** Plain data, so that it can be sent to another thread. */
export interface BinnedModel {
  /** The first is the signal strength μ. */
  parameters: readonly Parameter[];
  bins: number;
  templates: Template[];
  /** In the order of the bins. Those of bin b run from `firstGamma[b]` up to `firstGamma[b + 1]`. */
  gammas: Gamma[];
  firstGamma: number[];
}

/** The measured values of an experiment. */
export interface FitData {
  /** The events in each bin. A bin that holds NaN is hidden: it takes no part in the likelihood. */
  counts: Float64Array;
  /** The centres of the constraints on the parameters and on the γ. In real data they are the nominal values. */
  centres: Float64Array;
  gammaCentres: Float64Array;
  /** Keeps every γ at its centre. */
  fixedGammas?: boolean;
}

export function nominalPoint({ parameters }: BinnedModel): Float64Array {
  return Float64Array.from(parameters, ({ constrained }) => (constrained ? 0 : 1));
}

/** Real data with these counts. Without counts, every bin is hidden. */
export function observe(model: BinnedModel, counts?: readonly number[]): FitData {
  return {
    counts: counts ? Float64Array.from(counts) : new Float64Array(model.bins).fill(Number.NaN),
    centres: nominalPoint(model),
    gammaCentres: Float64Array.from(model.gammas, ({ nominal }) => nominal),
  };
}

/** `parameters` must hold the name of every `normfactor`, `normsys` and `histosys`. */
export function modelOf(channels: readonly WorkspaceChannel[], parameters: readonly Parameter[]): BinnedModel {
  const model: BinnedModel = { parameters, bins: 0, templates: [], gammas: [], firstGamma: [0] };
  const indices = new Map(parameters.map(({ name }, i) => [name, i]));
  for (const [channel, { samples }] of channels.entries()) {
    const templates = samples.map((one, sample) => ({
      channel,
      sample,
      firstBin: model.bins,
      ...templateOf(one, indices),
    }));
    for (const bin of samples[0].data.keys()) {
      for (const { members, ...gamma } of gammasOf(samples, bin)) {
        for (const sample of members) templates[sample].gammas[bin] = model.gammas.length;
        model.gammas.push(gamma);
      }
      model.firstGamma.push(model.gammas.length);
    }
    model.templates.push(...templates);
    model.bins += samples[0].data.length;
  }
  return model;
}

function templateOf(
  { data, modifiers }: WorkspaceSample,
  indices: ReadonlyMap<string, number>,
): Omit<Template, 'channel' | 'sample' | 'firstBin'> {
  const yields = Float64Array.from(data);
  let factor = -1;
  const normalisations: Template['normalisations'] = [];
  const shapes: Template['shapes'] = [];
  for (const modifier of modifiers) {
    const parameter = indices.get(modifier.name) ?? -1;
    if (modifier.type === 'normfactor') factor = parameter;
    else if (modifier.type === 'normsys') {
      const { hi, lo } = modifier.data;
      normalisations.push({ parameter, logUp: Math.log(hi), logDown: Math.log(lo), polynomial: polynomialOf(hi, lo) });
    } else if (modifier.type === 'histosys') {
      const { hi_data: up, lo_data: down } = modifier.data;
      const odd = yields.map((_, bin) => (up[bin] - down[bin]) / 2);
      shapes.push({ parameter, odd, even: yields.map((nominal, bin) => (up[bin] + down[bin]) / 2 - nominal) });
    }
  }
  return { yields, factor, normalisations, shapes, gammas: new Int32Array(data.length) };
}

/**
 * The polynomial 1 + a₁α + … + a₆α⁶ that meets up^α at α = 1, and down^−α at α = −1, in its value and in its first
 * two derivatives. This is HistFactory's interpolation code 4, which is pyhf's default.
 */
function polynomialOf(up: number, down: number): number[] {
  const ends = [0, 1, 2].map((power) => [up * Math.log(up) ** power, down * Math.log(down) ** power]);
  const [o0, o1, o2] = ends.map(([above, below]) => (above - below) / 2);
  const [e0, e1, e2] = ends.map(([above, below], power) => (above + below) / 2 - Number(power === 0));
  return [
    (15 * o0 - 7 * o1 + o2) / 8,
    (24 * e0 - 9 * e1 + e2) / 8,
    (-5 * o0 + 5 * o1 - o2) / 4,
    (-12 * e0 + 7 * e1 - e2) / 4,
    (3 * o0 - 3 * o1 + o2) / 8,
    (8 * e0 - 5 * e1 + e2) / 8,
  ];
}

/** The γ of one bin, each with the samples that it multiplies. A sample has at most one γ that is not fixed. */
function gammasOf(samples: readonly WorkspaceSample[], bin: number): (Gamma & { members: number[] })[] {
  const groups = new Map<string, { poisson: boolean; sum: number; variance: number; members: number[] }>();
  for (const [sample, { data, modifiers }] of samples.entries()) {
    for (const modifier of modifiers) {
      if (modifier.type !== 'staterror' && modifier.type !== 'shapesys') continue;
      const group = groups.get(modifier.name) ?? { poisson: false, sum: 0, variance: 0, members: [] };
      groups.set(modifier.name, {
        poisson: modifier.type === 'shapesys',
        sum: group.sum + data[bin],
        variance: group.variance + modifier.data[bin] ** 2,
        members: [...group.members, sample],
      });
    }
  }
  const floating = [...groups.values()]
    .filter(({ sum, variance }) => sum > 0 && variance > 0)
    .map(({ poisson, sum, variance, members }) => ({
      poisson,
      events: sum ** 2 / variance,
      nominal: samples[members[0]].unseen ? 0 : 1,
      members,
    }));
  const rest = [...samples.keys()].filter((sample) => !floating.some(({ members }) => members.includes(sample)));
  return rest.length > 0 ? [...floating, { poisson: false, events: Infinity, nominal: 1, members: rest }] : floating;
}
