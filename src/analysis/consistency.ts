// What the schema cannot say: which keys go together, and which names must exist.
import { suggest } from '../core/errors.ts';
import type { Analysis, KeyPath } from './analysis-file.ts';
import type { BinningEntry, SampleEntry, TrainingEntry } from './schema.ts';

/** The name of the events that pass the preselection, where a region may be named. */
export const PRESELECTION = 'preselection';

const SIMULATION_KEYS = [
  'cross_section',
  'filter_efficiency',
  'sum_of_weights',
  'weight',
  'normalisation_uncertainty',
  'free_normalisation',
] as const;

export function checkAnalysis(analysis: Analysis): void {
  const { samples, trainings, regions, plots, fault } = analysis;
  if (samples.every(({ type }) => type === 'data'))
    throw fault(['samples'], 'There is no signal or background sample.');
  for (const sample of samples) checkSample(analysis, sample);
  for (const training of trainings) checkTraining(analysis, training);
  checkSampleNames(analysis, ['fit', 'signal'], analysis.fit?.signal, 'signal');
  for (const region of regions) {
    const place = ['regions', region.name];
    if (region.name === PRESELECTION) throw fault(place, `'${PRESELECTION}' cannot name a region.`);
    if (region.variable !== undefined) checkBinning(analysis, place, region.variable, region);
    else if (region.bins ?? region.range)
      throw fault(place, `The region '${region.name}' has bins, but no 'variable'.`);
  }
  const known = [PRESELECTION, ...regions.map(({ name }) => name)];
  for (const [i, plot] of plots.entries()) {
    checkBinning(analysis, ['plots', i], plot.variable, plot);
    const unknown = plot.regions?.find((name) => !known.includes(name));
    if (unknown) throw fault(['plots', i, 'regions'], `There is no region '${unknown}'. ${suggest(unknown, known)}`);
  }
}

/** The named samples, or else all of the type. */
export function samplesOf(analysis: Analysis, type: SampleEntry['type'], names?: readonly string[]): SampleEntry[] {
  return analysis.samples.filter((sample) => sample.type === type && (names?.includes(sample.name) ?? true));
}

function checkSample({ samples, fault }: Analysis, sample: SampleEntry): void {
  const { name, type, process } = sample;
  const refuse = (key: string, message: string): never => {
    throw fault(['samples', name, key], message);
  };
  const given = SIMULATION_KEYS.filter((key) => sample[key] !== undefined);
  if (type === 'data' && given.length > 0) refuse(given[0], `'${name}' is data, which takes no '${given[0]}'.`);
  if (sample.cross_section !== undefined && sample.sum_of_weights === undefined) {
    refuse('cross_section', `'${name}' has a cross section, so it needs 'sum_of_weights' too.`);
  }
  if (sample.cross_section === undefined && (sample.sum_of_weights ?? sample.filter_efficiency) !== undefined) {
    refuse(given[0], `'${name}' has '${given[0]}', so it needs 'cross_section' too.`);
  }
  if (type === 'signal' && sample.free_normalisation) {
    refuse('free_normalisation', `'${name}' is a signal, whose normalisation is what the fit measures.`);
  }
  const other = samples.find((candidate) => candidate.process === process && candidate.type !== type);
  if (other)
    refuse('process', `'${name}' is ${type} and '${other.name}' is ${other.type}: they cannot be one process.`);
}

function checkTraining(analysis: Analysis, training: TrainingEntry): void {
  const place = ['trainings', training.name];
  if (training.weightfile !== undefined) return;
  if (!training.variables) throw analysis.fault(place, `'${training.name}' needs 'variables' or a 'weightfile'.`);
  for (const type of ['signal', 'background'] as const) {
    checkSampleNames(analysis, [...place, type], training[type], type);
    if (samplesOf(analysis, type).length === 0) throw analysis.fault(place, `There is no ${type} sample to train on.`);
  }
}

function checkSampleNames(
  analysis: Analysis,
  place: KeyPath,
  names: readonly string[] | undefined,
  type: SampleEntry['type'],
): void {
  const known = samplesOf(analysis, type).map(({ name }) => name);
  const unknown = names?.find((name) => !known.includes(name));
  if (unknown) throw analysis.fault(place, `There is no ${type} sample '${unknown}'. ${suggest(unknown, known)}`);
}

function checkBinning(
  { trainings, fault }: Analysis,
  place: KeyPath,
  variable: string,
  { bins, range }: BinningEntry,
): void {
  if (Array.isArray(bins) && range) throw fault([...place, 'range'], "A list of edges takes no 'range'.");
  const [key, edges] = Array.isArray(bins) ? ['bins', bins] : ['range', range];
  if (edges?.some((edge, i) => edge <= edges[i - 1])) throw fault([...place, key], `The '${key}' must rise.`);
  if (!edges && !trainings.some(({ name }) => name === variable)) {
    throw fault(place, `'${variable}' needs 'range: [from, to]', or a list of edges as 'bins'.`);
  }
}
