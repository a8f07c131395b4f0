// One statistical model in two forms: for our fit, and as a HistFactory workspace in pyhf's JSON.
import type { BinnedModel, LikelihoodComponent, Parameter, Pool } from '../stats/fit/likelihood.ts';
import { addBins, type Channel } from './channels.ts';
import type { SampleEntry } from './schema.ts';

export const STRENGTH = 'mu';
export const FACTOR_BOUNDS = [0, 100] as const;
/** pyhf's. */
const SHIFT_BOUNDS = [-5, 5] as const;

function factorOf({ type, process, free_normalisation }: SampleEntry): string | undefined {
  if (type === 'signal') return STRENGTH;
  return free_normalisation ? `k_${free_normalisation === true ? process : free_normalisation}` : undefined;
}

function shiftOf({ process, normalisation_uncertainty }: SampleEntry): { name: string; kappa: number } | undefined {
  return normalisation_uncertainty ? { name: `alpha_${process}`, kappa: 1 + normalisation_uncertainty } : undefined;
}

function backgroundOf({ templates }: Channel): number[] {
  return addBins(templates.filter(({ sample }) => sample.type === 'background').map(({ sums }) => sums));
}

/** What stands for the data of a channel: where that may not be seen, the simulated background. */
export function countsOf(channel: Channel): number[] {
  return channel.data ?? backgroundOf(channel);
}

/** Signal has MC factors of its own: shared with the background, their size would depend on the cross section. */
export function modelOf(channels: readonly Channel[]): BinnedModel {
  const parameters: Parameter[] = [{ name: STRENGTH, constrained: false, bounds: [0, Infinity] }];
  const indexOf = (name: string, constrained: boolean): number => {
    const known = parameters.findIndex((parameter) => parameter.name === name);
    if (known >= 0) return known;
    return parameters.push({ name, constrained, bounds: constrained ? SHIFT_BOUNDS : FACTOR_BOUNDS }) - 1;
  };
  const samples = channels[0].templates.map(({ sample }, i) => ({
    sample,
    yields: channels.flatMap(({ templates }) => templates[i].sums),
    variances: channels.flatMap(({ templates }) => templates[i].variances),
  }));
  const pools = ['background', 'signal'].map((type): Pool => {
    const members = samples.filter(({ sample }) => sample.type === type);
    const variances = addBins(members.map((member) => member.variances));
    const components = members.map(({ sample, yields }): LikelihoodComponent => {
      const [factor, shift] = [factorOf(sample), shiftOf(sample)];
      return {
        yields,
        factor: factor === undefined ? undefined : indexOf(factor, false),
        shift: shift && { parameter: indexOf(shift.name, true), kappa: shift.kappa },
      };
    });
    const totals = addBins(members.map(({ yields }) => yields));
    return { components, spread: totals.map((total, bin) => (total > 0 ? Math.sqrt(variances[bin]) / total : 0)) };
  });
  return { parameters, pools };
}

/** pyhf needs a finite upper bound on the signal strength. */
export function workspaceOf(channels: readonly Channel[], mostStrength: number): object {
  const factors = modelOf(channels).parameters.filter(({ constrained }) => !constrained);
  const parameters = factors.map(({ name, bounds }) => ({
    name,
    inits: [1],
    bounds: [name === STRENGTH ? [0, mostStrength] : bounds],
  }));
  return {
    version: '1.0.0',
    channels: channels.map(({ name, templates }) => ({
      name,
      samples: templates.map(({ sample, sums, variances }) => {
        const [factor, shift] = [factorOf(sample), shiftOf(sample)];
        const modifiers = [
          factor && { name: factor, type: 'normfactor', data: null },
          shift && { name: shift.name, type: 'normsys', data: { hi: shift.kappa, lo: 1 / shift.kappa } },
          { name: `staterror_${sample.type}_${name}`, type: 'staterror', data: variances.map(Math.sqrt) },
        ];
        return { name: sample.name, data: sums, modifiers: modifiers.filter(Boolean) };
      }),
    })),
    observations: channels.map((channel) => ({ name: channel.name, data: countsOf(channel) })),
    measurements: [{ name: 'analysis', config: { poi: STRENGTH, parameters } }],
  };
}
