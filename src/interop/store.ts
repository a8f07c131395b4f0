// Identifiers: a path is a file, and a bare name is an entry of the local database.
import { statSync } from 'node:fs';
import { MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { checkOutput, writeWhole } from '../io/output.ts';
import { listRevisions, writableDatabase } from '../model/database/database.ts';
import { ALWAYS, addRevision } from '../model/database/revisions.ts';
import { isBasf2Path, isFile, isPath, type Lookup, locateWeightfile } from '../model/identifiers.ts';
import { serialiseWeightfile } from '../model/serialise.ts';
import type { Weightfile } from '../model/weightfile.ts';
import { looksLikeWeightfile, readDocument, writeDocument } from './document.ts';

/** Whether a word that may also name data names a weightfile. */
export async function namesWeightfile(word: string, { localdb }: Lookup): Promise<boolean> {
  if (isFile(word)) return looksLikeWeightfile(word);
  return !isPath(word) && (await listRevisions(localdb, word)).length > 0;
}

/** The weightfile, of any format that we read, and the file that it came from. */
export async function loadWeightfile(
  identifier: string,
  lookup: Lookup,
  monitor: Monitor,
): Promise<{ weightfile: Weightfile; path: string }> {
  const document = await readDocument(await locateWeightfile(identifier, lookup));
  return { weightfile: await (await import('./open.ts')).openDocument(document, monitor), path: document.path };
}

/** Checks, before training, that the identifier can be written and is none of the inputs. */
export async function checkDestination(identifier: string, lookup: Lookup, inputs: readonly string[]): Promise<void> {
  if (isPath(identifier)) await checkFile(identifier, inputs);
  else await writableDatabase(lookup.localdb, identifier);
}

export async function checkFile(path: string, inputs: readonly string[]): Promise<void> {
  if (path.endsWith('.gz')) throw new MvaError(`Weightfiles are not written compressed. Drop the .gz of ${path}.`);
  await checkOutput(path, inputs);
  await checkReplacesNoData(path);
}

/** basf2's weightfiles end in .root as ntuples do, so that one slip could cost a sample. */
export async function checkReplacesNoData(path: string): Promise<void> {
  if (!path.endsWith('.root') || !isFile(path) || statSync(path).size === 0 || (await looksLikeWeightfile(path)))
    return;
  throw new MvaError(`${path} exists and is no weightfile, so it is not replaced by one. Choose another name.`);
}

/** Returns the file written. A bare name gets a new revision, valid for every run. */
export async function saveWeightfile(
  weightfile: Weightfile,
  identifier: string,
  lookup: Lookup,
  monitor: Monitor,
): Promise<string> {
  if (isBasf2Path(identifier)) return saveForBasf2(weightfile, identifier, monitor);
  const text = serialiseWeightfile(weightfile);
  if (isPath(identifier)) return writeWhole(identifier, text).then(() => identifier);
  const database = await writableDatabase(lookup.localdb, identifier);
  return (await addRevision(database, identifier, { text, extension: '.json' }, ALWAYS)).path;
}

async function saveForBasf2(weightfile: Weightfile, path: string, monitor: Monitor): Promise<string> {
  if (weightfile.folds.length > 1) {
    throw new MvaError(`${path} would be a basf2 weightfile, which has no folds. Use .json, or 'mva export'.`);
  }
  const { data, limits } = (await import('./basf2/export.ts')).exportBasf2(weightfile, path);
  await writeDocument(path, String(data));
  for (const limit of limits) monitor.warn?.(limit);
  return path;
}
