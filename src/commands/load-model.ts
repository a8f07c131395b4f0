import type { Monitor } from '../core/monitor.ts';
import { type Given, resolveOptions } from '../core/options.ts';
import { MODEL_OPTIONS, type Model, openModel } from '../skim/model.ts';
import { loadForScoring } from '../skim/scoring.ts';
import { loadManager, type WithManager } from '../variables/definitions.ts';

export type LoadModelOptions = Given<typeof MODEL_OPTIONS> & WithManager;

/** Loads any weightfile that `expert` takes, for scoring columns in memory. */
export async function loadModel(
  identifier: string,
  { manager: base, ...given }: LoadModelOptions = {},
  monitor: Monitor = {},
): Promise<Model> {
  const options = resolveOptions(MODEL_OPTIONS, given);
  const manager = await loadManager(options, base);
  return openModel(await loadForScoring(identifier, options, manager, monitor), options, monitor);
}
