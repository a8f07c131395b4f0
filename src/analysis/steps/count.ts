// Counts every file of every sample and of every variation, and scales the sums.
import { resolve } from 'node:path';
import type { Monitor } from '../../core/monitor.ts';
import { DEFAULT_WEIGHT } from '../../sample/weights.ts';
import { findColumn } from '../../variables/plan.ts';
import { FILE } from '../../variables/special-names.ts';
import { allRegions, type BookedPlot } from '../booking.ts';
import { type CountingPlan, type Counts, type FileCounts, totalCounts, type VariedCounts } from '../counting.ts';
import { pairedVariances, warnOfRepeatedEvents } from '../event-numbers.ts';
import { variationsOf } from '../systematics.ts';
import { type CountedSample, wholeHistogram } from '../yields.ts';
import { expressionsOf, type FileSet, fileStep, foldVariable, type InputFile, type RunContext } from './inputs.ts';
import type { Normalisation } from './normalise.ts';
import type { AnalysisClassifier } from './trainings.ts';
import type { CountUnit } from './units.ts';

/** A set of files after counting. `files` holds the counts of each, before they are scaled. */
interface CountedSet extends FileSet {
  files: FileCounts[];
  scale: number;
  counts: Counts;
}

/** Other files that hold this much more or less weight than the nominal ones probably need their own Σw. */
const SUSPECT_RATIO = 1.3;

/** Units count with the bare weight expression, so a new cross section or luminosity reads no file again. */
export async function countSamples(
  work: RunContext,
  trained: readonly AnalysisClassifier[],
  plots: readonly BookedPlot[],
  scales: ReadonlyMap<FileSet, Normalisation>,
): Promise<CountedSample[]> {
  const { analysis, sets, files, cache, perform, monitor } = work;
  const plan: CountingPlan = {
    regions: allRegions(analysis).map(({ cut = 'true', blind, variable }, i) => ({
      cut,
      blind,
      booking: variable === undefined ? undefined : plots.findIndex(({ region }) => region === i),
    })),
    bookings: plots.map(({ region, variable, edges, overflow }) => ({ region, variable, edges, overflow })),
  };
  const units = files.map((file) => countUnit(work, file, trained, plan));
  const results = await cache.results<FileCounts, CountUnit>(units, perform);
  const numbered = files.map(({ set: { sample, variation }, label, identity }, i) => ({
    sample,
    label,
    numbers: variation ? undefined : results[i].numbers,
    hasRun: identity?.numbers.slice(1).some((name) => name !== FILE) ?? false,
  }));
  warnOfRepeatedEvents(numbered, monitor);

  const counted = sets.map((set): CountedSet => {
    const own = results.filter((_, i) => files[i].set === set);
    const scale = scales.get(set)?.scale ?? 1;
    return { ...set, files: own, scale, counts: totalCounts(own, scale) };
  });
  return counted
    .filter(({ variation }) => !variation)
    .map((nominal) => {
      const { sample, counts } = nominal;
      for (const other of counted) {
        if (other.sample !== sample || !other.variation) continue;
        counts.variations[other.variation.key] = { ...other.counts, noise: noiseBetween(nominal, other, plan) };
        warnOfSharedSum(nominal, other, monitor);
      }
      if (sample.type !== 'data' && counts.cutflow[0].variance === 0)
        monitor.warn?.(`The sample '${sample.name}' has no event with a weight, even before the preselection.`);
      return { ...sample, counts };
    });
}

function countUnit(
  work: RunContext,
  file: InputFile,
  trained: readonly AnalysisClassifier[],
  plan: CountingPlan,
): CountUnit {
  const { set, selection, identity } = file;
  const data = set.sample.type === 'data';
  const classifiers = trained.map(({ name, path, checksum, weightfile, missing, knowsRows }) => ({
    name,
    path: resolve(path),
    checksum,
    missing,
    event_variable: foldVariable(file, weightfile),
    watched: !knowsRows && !data,
  }));
  const variations = set.variation ? [] : variationsOf(work.analysis, set.sample);
  // A definition of the analysis overrides that of a weightfile, however deep it lies in the weightfile's variables.
  const stored = trained.flatMap(({ weightfile }) => [
    ...weightfile.variables,
    ...Object.values(weightfile.definitions),
  ]);
  const expressions = [
    ...expressionsOf(selection),
    ...plan.regions.map(({ cut }) => cut),
    ...plan.bookings.map(({ variable }) => variable),
    ...classifiers.map(({ event_variable }) => event_variable),
    ...variations.flatMap(({ weight, replace = {} }) => [weight, ...Object.values(replace)]),
    ...(identity?.numbers ?? []),
    ...stored,
  ];
  return {
    kind: 'count',
    ...fileStep(work, file, ['count'], expressions),
    selection,
    plan,
    data,
    variations,
    identity,
    unusedWeight: data ? findColumn(file.source, DEFAULT_WEIGHT) : undefined,
    classifiers,
  };
}

/** Without event numbers, the two sets count as independent. With them, their events are paired. */
function noiseBetween(nominal: CountedSet, other: CountedSet, plan: CountingPlan): VariedCounts['noise'] {
  const sets = [nominal, other].map(({ files, scale }) => ({
    files: files.flatMap(({ numbers }) => numbers ?? []),
    scale,
  }));
  const numbered = sets[0].files.length === nominal.files.length && sets[1].files.length === other.files.length;
  return plan.regions.map(({ booking }, region) => {
    const [a, b] = [nominal, other].map(({ counts }) =>
      booking === undefined ? [counts.regions[region].variance] : wholeHistogram(counts, booking).variances,
    );
    if (!numbered) return a.map((variance, bin) => variance + b[bin]);
    // The sample of paired events may miss a small bin. The variance of a difference is at least (σ₁ − σ₂)².
    const least = a.map((variance, bin) => (Math.sqrt(variance) - Math.sqrt(b[bin])) ** 2);
    return pairedVariances(sets, region, a.length).map((variance, bin) => Math.max(variance, least[bin]));
  });
}

function warnOfSharedSum(nominal: CountedSet, { sample, variation, counts }: CountedSet, monitor: Monitor): void {
  if (!variation?.files || variation.sum_of_weights !== undefined || typeof sample.sum_of_weights !== 'number') return;
  const ratio = counts.cutflow[0].sum / nominal.counts.cutflow[0].sum;
  if (ratio < SUSPECT_RATIO && ratio > 1 / SUSPECT_RATIO) return;
  monitor.warn?.(
    `The files of ${variation.key} hold ${ratio.toPrecision(3)} times the weight of '${sample.name}', and are divided by ` +
      "the same Σw. If they come from another number of generated events, give the systematic its own 'sum_of_weights'.",
  );
}
