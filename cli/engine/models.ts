// The models that Python holds as the text of their weightfiles: how one is trained, loaded, saved and applied.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Monitor } from '../../src/core/monitor.ts';
import { type Resolved, resolveOptions } from '../../src/core/options.ts';
import { checkDestination, loadWeightfile, saveWeightfile } from '../../src/interop/store.ts';
import type { Columns } from '../../src/io/memory.ts';
import { DESTINATION_OPTIONS, IDENTIFIER_OPTION, LOOKUP_OPTIONS } from '../../src/model/identifiers.ts';
import { parseWeightfile } from '../../src/model/parse.ts';
import { serialiseWeightfile } from '../../src/model/serialise.ts';
import { MODEL_OPTIONS, type Model, openModel } from '../../src/skim/model.ts';
import { SCORING_OPTIONS, withMissing } from '../../src/skim/scoring.ts';
import type { Column } from '../../src/table/column.ts';
import { loadManager } from '../../src/variables/definitions.ts';
import { withScratchFolder } from './scratch.ts';
import type { CallOptions, HeldModel } from './values.ts';

/** How many models stay ready to score. */
const MOST_OPEN_MODELS = 16;
/** The one that was used longest ago comes first. */
const openModels = new Map<string, Model>();
/** A model gives each warning only once. These are opened again, so that every call that earns a warning gets it. */
const modelsThatWarned = new WeakSet<Model>();

async function open(
  { facts, fetchText }: HeldModel,
  options: Resolved<typeof MODEL_OPTIONS>,
  monitor: Monitor,
): Promise<Model> {
  const weightfile = parseWeightfile(await fetchText(), facts.name);
  const manager = (await loadManager(options)).over(weightfile.definitions);
  let model: Model | undefined;
  const warn = (message: string): void => {
    if (model) modelsThatWarned.add(model);
    monitor.warn?.(message);
  };
  model = await openModel({ identifier: facts.name, weightfile, manager }, options, { ...monitor, warn });
  return model;
}

/** The library's model for one that Python holds. It stays open for later calls. */
export async function modelFor(held: HeldModel, given: CallOptions, monitor: Monitor): Promise<Model> {
  const { facts } = held;
  const options = resolveOptions(MODEL_OPTIONS, { allow_code: facts.allow_code, ...given });
  // A file of definitions may change between two calls, so its content is a part of the key.
  const definitions = options.definitions?.map((path) => readFile(path, 'utf8').catch(() => ''));
  const key = JSON.stringify([facts, options, await Promise.all(definitions ?? [])]);
  let model = openModels.get(key);
  if (!model || modelsThatWarned.has(model)) {
    model?.close();
    model = await open(held, options, monitor);
  }
  openModels.delete(key);
  openModels.set(key, model);
  for (const [oldKey, old] of [...openModels].slice(0, -MOST_OPEN_MODELS)) {
    openModels.delete(oldKey);
    old.close();
  }
  return model;
}

/** A column for each score, or for each contribution. */
export async function applyToTable(
  wanted: 'scoreColumns' | 'contributionColumns',
  { model, table, ...given }: CallOptions,
  monitor: Monitor,
): Promise<Map<string, Column>> {
  const columns = await (await modelFor(model as HeldModel, given, monitor))[wanted](table as Columns);
  return new Map(columns.map((column, index) => [String(index), column]));
}

/** Runs the teacher, and gives the text of its weightfile and its summary. */
export async function trainForPython(given: CallOptions, monitor: Monitor): Promise<object> {
  const { teacher } = await import('../../src/commands/teacher.ts');
  return withScratchFolder(async (folder) => {
    const options = { ...given, identifier: join(folder, 'model.json') } as Parameters<typeof teacher>[0];
    const { path, identifier: _, extra_paths: __, ...summary } = await teacher(options, monitor);
    return { text: await readFile(path, 'utf8'), summary };
  });
}

const LOAD_OPTIONS = { ...IDENTIFIER_OPTION, ...LOOKUP_OPTIONS, missing: SCORING_OPTIONS.missing };

/** Gives a weightfile of any format as the text of one of ours. */
export async function loadForPython(given: CallOptions, monitor: Monitor): Promise<string> {
  const options = resolveOptions(LOAD_OPTIONS, given);
  const [{ weightfile }] = withMissing([await loadWeightfile(options.identifier, options, monitor)], options.missing);
  return serialiseWeightfile(weightfile);
}

/** Writes the weightfile as the teacher would for this identifier, and gives its path. */
export async function saveForPython({ model, ...given }: CallOptions, monitor: Monitor): Promise<string> {
  const { identifier, localdb } = resolveOptions(DESTINATION_OPTIONS, given);
  await checkDestination(identifier, { localdb }, []);
  return saveWeightfile(parseWeightfile(await (model as HeldModel).fetchText()), identifier, { localdb }, monitor);
}
