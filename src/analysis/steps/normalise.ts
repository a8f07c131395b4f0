// The factor on the weights of each sample: L σ / (Σw ε).

import { formatOf } from '../../io/sources.ts';
import { blame } from '../analysis-file.ts';
import type { SampleEntry } from '../schema.ts';
import { checkExpression, fileStep, type RunContext } from './inputs.ts';
import type { SumUnit, UnitResults } from './units.ts';

export interface Normalisation {
  /** Null where the sample has no cross section, and its weights stand as they are. */
  sum_of_weights: number | null;
  scale: number;
  /** The scale for 1 fb⁻¹. Trainings use it, so that a new luminosity leaves them as they are. */
  unit_scale: number;
}

export async function normalise(work: RunContext): Promise<Map<SampleEntry, Normalisation>> {
  const { analysis, cache, perform } = work;
  const planned = await planSums(work);
  const units = planned.map(({ unit }) => unit);
  const sums = await cache.results<UnitResults['sum'], SumUnit>(units, perform);

  const normalisationOf = (sample: SampleEntry): Normalisation => {
    const { name, cross_section, filter_efficiency = 1, sum_of_weights: given } = sample;
    if (cross_section === undefined) return { sum_of_weights: null, scale: 1, unit_scale: 1 / analysis.luminosity };
    const own = sums.filter((_, i) => planned[i].sample === sample);
    const sum_of_weights = typeof given === 'number' ? given : own.reduce((a, b) => a + b);
    if (!(sum_of_weights > 0)) {
      throw analysis.fault(['samples', name, 'sum_of_weights'], `The weights of '${name}' sum to ${sum_of_weights}.`);
    }
    const unit_scale = cross_section / (sum_of_weights * filter_efficiency);
    return { sum_of_weights, scale: analysis.luminosity * unit_scale, unit_scale };
  };
  return new Map(analysis.samples.map((sample) => [sample, normalisationOf(sample)]));
}

async function planSums(work: RunContext): Promise<{ sample: SampleEntry; unit: SumUnit }[]> {
  const { analysis, files, monitor } = work;
  const planned: { sample: SampleEntry; unit: SumUnit }[] = [];
  for (const file of files) {
    const { sample, source } = file;
    if (typeof sample.sum_of_weights !== 'object') continue;
    const { sum: expression, treename = source.tree } = sample.sum_of_weights;
    const place = ['samples', sample.name, 'sum_of_weights'];
    const format = await formatOf(source.path);
    const summed = {
      ...file,
      source: await blame(analysis, place, () => format.openSource(source.path, { treename, threads: 1 })),
    };
    await checkExpression(analysis, place, summed, expression, monitor);
    planned.push({ sample, unit: { kind: 'sum', ...fileStep(work, summed, ['sum'], [expression]), expression } });
  }
  return planned;
}
