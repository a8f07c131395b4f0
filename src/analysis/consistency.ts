// The rules of an analysis file that its schema cannot state: which keys go together, and which names must exist.

import { suggest } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import type { Analysis, KeyPath } from './analysis-file.ts';
import { hexOf } from './colors.ts';
import { type BinningEntry, type SampleEntry, SIDES, type SystematicEntry, type TrainingEntry } from './schema.ts';
import { appliesTo } from './systematics.ts';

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

export function checkAnalysis(analysis: Analysis, monitor: Monitor): void {
  const { samples, trainings, regions, plots, fault } = analysis;
  if (samples.every(({ type }) => type === 'data'))
    throw fault(['samples'], 'There is no signal or background sample.');
  for (const sample of samples) checkSample(analysis, sample);
  for (const training of trainings) checkTraining(analysis, training);
  for (const model of [analysis.fit.signal, ...analysis.fit.scan])
    checkSampleNames(analysis, ['fit', 'signal'], model.samples, 'signal');
  for (const systematic of analysis.systematics) checkSystematic(analysis, systematic);
  warnOfPercentages(analysis, monitor);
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
  if (sample.color !== undefined) {
    if (type === 'data') refuse('color', `'${name}' is data, which is always drawn in black.`);
    if (!hexOf(sample.color))
      refuse('color', `'${sample.color}' is no colour. Give a name such as teal, or '#1f77b4'.`);
    const unlike = samples.find((one) => one.process === process && (one.color ?? sample.color) !== sample.color);
    if (unlike) refuse('color', `'${name}' and '${unlike.name}' are one process, so they cannot have two colours.`);
  }
  const other = samples.find((candidate) => candidate.process === process && candidate.type !== type);
  if (other)
    refuse('process', `'${name}' is ${type} and '${other.name}' is ${other.type}: they cannot be one process.`);
}

function checkSystematic({ samples, systematics, fault }: Analysis, systematic: SystematicEntry): void {
  const { name, place, files, treename, sum_of_weights } = systematic;
  const simulated = samples.filter(({ type }) => type !== 'data').map((sample) => sample.name);
  const unknown = systematic.samples?.find((sample) => !simulated.includes(sample));
  if (unknown)
    throw fault([...place, 'samples'], `There is no simulated sample '${unknown}'. ${suggest(unknown, simulated)}`);

  const keys = (['scale', 'weight', 'replace', 'files', 'treename'] as const).filter((key) => systematic[key]);
  if (keys.length !== (files && treename ? 2 : 1))
    throw fault(place, `'${name}' needs exactly one of 'scale', 'weight', 'replace', and 'files' or 'treename'.`);
  const empty = keys.find((key) => SIDES.every((side) => systematic[key]?.[side] === undefined));
  if (empty) throw fault([...place, empty], `The '${empty}' of '${name}' needs 'up', 'down' or both.`);

  const own = samples.filter((sample) => appliesTo(systematic, sample));
  if (files && own.length > 1)
    throw fault(
      place,
      `The files of '${name}' can stand for one sample only. Name it in 'samples'. For several samples, write a list with an entry for each.`,
    );
  const unused = SIDES.find((side) => sum_of_weights?.[side] !== undefined && !(files?.[side] ?? treename?.[side]));
  if (unused)
    throw fault([...place, 'sum_of_weights'], `'${name}' has a sum of weights for '${unused}', but no files or tree.`);
  const unscaled = sum_of_weights && own.find(({ cross_section }) => cross_section === undefined);
  if (unscaled)
    throw fault(
      [...place, 'sum_of_weights'],
      `'${unscaled.name}' has no cross section, so a sum of weights is not used.`,
    );

  const earlier = systematics.slice(0, systematics.indexOf(systematic)).filter((other) => other.name === name);
  const twice = own.find((sample) => earlier.some((other) => appliesTo(other, sample)));
  if (twice) throw fault(place, `'${name}' has two entries for the sample '${twice.name}'.`);
  if (samples.some(({ process, normalisation_uncertainty }) => normalisation_uncertainty && process === name))
    throw fault(
      place,
      `The normalisation uncertainty of the process '${name}' has this name already. Rename the systematic.`,
    );
}

/** Percentages are a common mistake where a share or a factor is meant. */
function warnOfPercentages({ samples, systematics }: Analysis, monitor: Monitor): void {
  for (const { name, normalisation_uncertainty: share = 0 } of samples) {
    if (share <= 1) continue;
    monitor.warn?.(
      `'${name}' has a 'normalisation_uncertainty' of ${share}, which means ${Math.round(100 * share)}%. For ${share}%, write ${Number((share / 100).toPrecision(6))}.`,
    );
  }
  for (const { name, scale } of systematics) {
    const odd = SIDES.map((side) => scale?.[side] ?? 1).find((factor) => factor > 3 || factor < 0.25);
    if (odd)
      monitor.warn?.(
        `The systematic '${name}' multiplies yields by ${odd}. A 'scale' is a factor: write 1.02 for +2%.`,
      );
  }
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
