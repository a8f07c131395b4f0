// basf2's scripts name every weightfile NAME.xml or NAME.root, but that format holds only a single FastBDT. Any other
// model is written to a stand-in, NAME.xml.json, and is found there when a script asks for NAME.xml.
import { statSync } from 'node:fs';
import { type Monitor, recordWarnings } from '../../src/core/monitor.ts';
import { resolveOptions, splitOptions } from '../../src/core/options.ts';
import { isBasf2Path, isFile, LOOKUP_OPTIONS } from '../../src/model/identifiers.ts';
import { escapeName } from '../../src/table/escape.ts';
import type { Command } from '../command.ts';
import { COMMANDS } from '../commands.ts';

type Options = Record<string, unknown>;
type Run = (options: Options, monitor: Monitor) => Promise<unknown>;

const asksForBasf2 = (identifier: unknown): identifier is string =>
  typeof identifier === 'string' && isBasf2Path(identifier);

function standInFor(identifier: unknown, monitor: Monitor): unknown {
  if (!asksForBasf2(identifier)) return identifier;
  monitor.notice?.(`basf2's format cannot hold this model, so it goes to ${identifier}.json.`);
  return `${identifier}.json`;
}

/** The file of that name or its stand-in, whichever was written last. */
function fileFor(identifier: unknown): unknown {
  if (!asksForBasf2(identifier)) return identifier;
  const written = [identifier, `${identifier}.json`].filter(isFile);
  return written.sort((a, b) => statSync(b).mtimeMs - statSync(a).mtimeMs)[0] ?? identifier;
}

/** The options, with each weightfile that `name` holds replaced by its stand-in if it has one. */
function reading(options: Options, name: string): Options {
  const value = options[name];
  return value === undefined
    ? options
    : { ...options, [name]: Array.isArray(value) ? value.map(fileFor) : fileFor(value) };
}

async function teach(run: Run, given: Options, listener: Monitor): Promise<unknown> {
  const [{ traitsOf }, { Basf2Obstacle }, { TRAINING_OPTIONS }] = await Promise.all([
    import('../../src/methods/registry.ts'),
    import('../../src/training/result.ts'),
    import('../../src/training/settings.ts'),
  ]);
  // A second attempt does not repeat the messages of the first.
  const monitor = recordWarnings(listener);
  const { method } = resolveOptions({ method: TRAINING_OPTIONS.method }, { method: given.method });
  const options = {
    ...reading(given, 'weightfiles'),
    reweighting_identifier: standInFor(given.reweighting_identifier, monitor),
  };
  try {
    if (traitsOf(method).hasBasf2Options) return await run(options, monitor);
  } catch (error) {
    if (!(error instanceof Basf2Obstacle)) throw error;
  }
  return run({ ...options, identifier: standInFor(given.identifier, monitor) }, monitor);
}

async function download(run: Run, given: Options, monitor: Monitor): Promise<unknown> {
  if (!asksForBasf2(given.identifier) || given.db_identifier === undefined) return run(given, monitor);
  const [{ traitsOf }, { loadWeightfile }] = await Promise.all([
    import('../../src/methods/registry.ts'),
    import('../../src/interop/store.ts'),
  ]);
  const lookup = resolveOptions(LOOKUP_OPTIONS, splitOptions(LOOKUP_OPTIONS, given)[0]);
  const { weightfile, path } = await loadWeightfile(String(given.db_identifier), lookup, {});
  const { method, folds, task } = weightfile;
  const fits = isBasf2Path(path) || (traitsOf(method).hasBasf2Options && folds.length === 1 && task !== 'multiclass');
  return run(fits ? given : { ...given, identifier: standInFor(given.identifier, monitor) }, monitor);
}

/** The scores are named after the identifiers as the script gave them, and not after their stand-ins. */
function apply(run: Run, given: Options, monitor: Monitor): Promise<unknown> {
  const names = given.names ?? [given.identifiers ?? []].flat().map((identifier) => escapeName(String(identifier)));
  return run({ ...reading(given, 'identifiers'), names }, monitor);
}

const SPECIAL_RUNS: Readonly<Record<string, typeof apply>> = { teacher: teach, download, expert: apply };

/** The command of that name, which also writes and finds stand-ins. */
export async function loadWithStandIns(name: string): Promise<Command> {
  const [command] = await Promise.all(COMMANDS.filter((each) => each.name === name).map(({ load }) => load()));
  const run = command.run as Run;
  return {
    ...command,
    run: (given, monitor) =>
      SPECIAL_RUNS[name]?.(run, given, monitor) ??
      run(['identifier', 'identifiers', 'files'].reduce(reading, given as Options), monitor),
  };
}
