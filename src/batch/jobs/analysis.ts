// mva run under --batch: a job trains a fold, or does one of the units of work that `analysis/steps/units.ts` defines.
import { stat } from 'node:fs/promises';
import { isAbsolute, resolve } from 'node:path';
import type { InputFile, RunContext } from '../../analysis/steps/inputs.ts';
import type { Unit } from '../../analysis/steps/units.ts';
import { isUrl } from '../../io/files/network.ts';
import type { Farm } from '../farm.ts';
import { streamingMegabytes } from '../job.ts';
import { foldsOnFarm } from './training.ts';

/** The functions that replace the local ones in the context of a run. */
export function analysisOnFarm(farm: Farm, files: readonly InputFile[]): Pick<RunContext, 'perform' | 'fitFolds'> {
  return { perform: (units) => performOnFarm(farm, units, files), fitFolds: foldsOnFarm(farm) };
}

async function performOnFarm(farm: Farm, units: readonly Unit[], files: readonly InputFile[]): Promise<void> {
  // For each table, the other files that are read with it, such as its friends.
  const companions = new Map<string, string[]>();
  for (const { path, otherFiles = [] } of files.map(({ source }) => source)) {
    const key = isUrl(path) ? path : resolve(path);
    companions.set(key, [...(companions.get(key) ?? []), ...otherFiles]);
  }
  const models = new Set(
    units.flatMap(pathsIn).filter((path) => !companions.has(path) && !isUrl(path) && /\.(json|xml|txt)$/.test(path)),
  );
  let modelBytes = 0;
  for (const path of models) modelBytes += (await stat(path)).size;
  return farm.perform({
    kind: 'analysis',
    steps: units,
    megabytes: streamingMegabytes(farm.settings.threads, modelBytes),
    filesOf: (unit) => pathsIn(unit).flatMap((path) => [path, ...(companions.get(path) ?? [])]),
  });
}

/** A unit names each table and each model that it reads under the key `path`, by an absolute path or a URL. */
function pathsIn(value: unknown): string[] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, item]) =>
    key === 'path' && typeof item === 'string' && (isAbsolute(item) || isUrl(item)) ? [item] : pathsIn(item),
  );
}
