// Identifiers: a name ending in .json is a file, and a bare name is an entry of the local database.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Monitor } from '../core/monitor.ts';
import type { Resolved } from '../core/options.ts';
import { withFileErrors } from '../io/file-error.ts';
import { checkOutput, writeWhole } from '../io/output.ts';
import { parse, serialise } from './json.ts';
import type { LOOKUP_OPTIONS } from './options.ts';
import type { Weightfile } from './weightfile.ts';

export type Lookup = Partial<Resolved<typeof LOOKUP_OPTIONS>>;

const pathOf = (identifier: string): string =>
  identifier.endsWith('.json') ? identifier : join('weightfiles', `${identifier}.json`);

/** The weightfile, and the file that it came from. */
export async function loadWeightfile(
  identifier: string,
  _lookup: Lookup,
  _monitor: Monitor,
): Promise<{ weightfile: Weightfile; path: string }> {
  const path = pathOf(identifier);
  return { weightfile: parse(await withFileErrors('read', path, () => readFile(path, 'utf8'))), path };
}

/** Checks, before training, that the identifier can be written and is none of the inputs. */
export function checkDestination(identifier: string, _lookup: Lookup, inputs: readonly string[]): Promise<void> {
  return checkOutput(pathOf(identifier), inputs);
}

/** Returns the file written. */
export async function saveWeightfile(
  weightfile: Weightfile,
  identifier: string,
  _lookup: Lookup,
  _monitor: Monitor,
): Promise<string> {
  await writeWhole(pathOf(identifier), serialise(weightfile));
  return pathOf(identifier);
}
