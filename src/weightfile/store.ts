// Identifiers: a path is a file, and a bare name is an entry of the local database.
import { statSync } from 'node:fs';
import { MvaError, suggest } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import type { Resolved } from '../core/options.ts';
import { checkOutput, writeWhole } from '../io/output.ts';
import { describeDatabase, listRevisions, writableDatabase } from './database/database.ts';
import { addRevision } from './database/revisions.ts';
import { ALWAYS, covers, formatValidity } from './database/validity.ts';
import { readDocument } from './document.ts';
import type { LOOKUP_OPTIONS } from './options.ts';
import { serialise } from './serialise.ts';
import type { Weightfile } from './weightfile.ts';

export type Lookup = Partial<Resolved<typeof LOOKUP_OPTIONS>>;

export function isPath(identifier: string): boolean {
  return /[/\\]|\.(json|xml|root|txt|gz)$/.test(identifier);
}

/** The file that an identifier stands for. A bare name that the database lacks may still be a file. */
export async function locate(identifier: string, lookup: Lookup): Promise<string> {
  if (isPath(identifier)) return identifier;
  const { localdb, experiment = 0, run = 0 } = lookup;
  const revisions = await listRevisions(localdb, identifier);
  const found = revisions.findLast(({ validity }) => covers(validity, experiment, run));
  if (found) return found.path;
  if (revisions.length > 0) {
    const ranges = [...new Set(revisions.map(({ validity }) => formatValidity(validity)))].slice(-5).join(' and ');
    throw new MvaError(
      `No revision of '${identifier}' covers experiment ${experiment}, run ${run}. ` +
        `Its ranges are ${ranges}; choose with --experiment and --run.`,
    );
  }
  if (statSync(identifier, { throwIfNoEntry: false })?.isFile()) return identifier;
  const names = (await listRevisions(localdb).catch(() => [])).map(({ name }) => name);
  throw new MvaError(
    `'${identifier}' is no file, and not in ${describeDatabase(localdb)}. ${suggest(identifier, names)}`,
  );
}

/** The weightfile, of any format that we read, and the file that it came from. */
export async function loadWeightfile(
  identifier: string,
  lookup: Lookup,
  monitor: Monitor,
): Promise<{ weightfile: Weightfile; path: string }> {
  const document = await readDocument(await locate(identifier, lookup));
  return { weightfile: await (await import('./open.ts')).openDocument(document, monitor), path: document.path };
}

/** Checks, before training, that the identifier can be written and is none of the inputs. */
export async function checkDestination(identifier: string, lookup: Lookup, inputs: readonly string[]): Promise<void> {
  if (isPath(identifier)) await checkOutput(identifier, inputs);
  else await writableDatabase(lookup.localdb, identifier);
}

/** Returns the file written. A bare name gets a new revision, valid for every run. */
export async function saveWeightfile(
  weightfile: Weightfile,
  identifier: string,
  lookup: Lookup,
  _monitor: Monitor,
): Promise<string> {
  const text = serialise(weightfile);
  if (isPath(identifier)) return writeWhole(identifier, text).then(() => identifier);
  const database = await writableDatabase(lookup.localdb, identifier);
  return (await addRevision(database, identifier, { text, extension: '.json' }, ALWAYS)).path;
}
