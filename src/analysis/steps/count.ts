// Every file of every sample, counted and scaled.
import { resolve } from 'node:path';
import { allRegions, type BookedPlot } from '../booking.ts';
import { addCounts, type CountingPlan, scaleCounts } from '../counting.ts';
import type { SampleEntry } from '../schema.ts';
import type { CountedSample } from '../yields.ts';
import { expressionsOf, fileStep, foldVariable, type RunContext } from './inputs.ts';
import type { Normalisation } from './normalise.ts';
import type { AnalysisClassifier } from './trainings.ts';
import type { CountUnit, UnitResults } from './units.ts';

/** Units count with the bare weight expression, so a new cross section or luminosity reads no file again. */
export async function countSamples(
  work: RunContext,
  trained: readonly AnalysisClassifier[],
  plots: readonly BookedPlot[],
  scales: ReadonlyMap<SampleEntry, Normalisation>,
): Promise<CountedSample[]> {
  const { analysis, files, cache, perform } = work;
  const plan: CountingPlan = {
    regions: allRegions(analysis).map(({ cut = 'true', blind }) => ({ cut, blind })),
    bookings: plots.map(({ region, variable, edges, overflow }) => ({ region, variable, edges, overflow })),
  };
  const units = files.map((file): CountUnit => {
    const classifiers = trained.map(({ name, path, checksum, weightfile }) => ({
      name,
      path: resolve(path),
      checksum,
      event_variable: foldVariable(file, weightfile),
    }));
    // A definition of the analysis overrides that of a weightfile, however deep in its variables.
    const stored = trained.flatMap(({ weightfile }) => [
      ...weightfile.variables,
      ...Object.values(weightfile.definitions),
    ]);
    const expressions = [
      ...expressionsOf(file.selection),
      ...plan.regions.map(({ cut }) => cut),
      ...plan.bookings.map(({ variable }) => variable),
      ...classifiers.map(({ event_variable }) => event_variable),
      ...stored,
    ];
    const step = fileStep(work, file, ['count'], expressions);
    return { kind: 'count', ...step, selection: file.selection, classifiers, plan, data: file.sample.type === 'data' };
  });
  const counts = await cache.results<UnitResults['count'], CountUnit>(units, perform);
  return analysis.samples.map((sample) => {
    const sum = counts.filter((_, i) => files[i].sample === sample).reduce(addCounts);
    return { ...sample, counts: scaleCounts(sum, scales.get(sample)?.scale ?? 1) };
  });
}
