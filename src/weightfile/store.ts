// Identifiers: a path is a file, and a bare name is an entry of the local database.
import { existsSync, statSync } from 'node:fs';
import { MvaError, suggest } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import type { Resolved } from '../core/options.ts';
import { checkOutput, writeWhole } from '../io/output.ts';
import { describeDatabase, listRevisions, writableDatabase } from './database/database.ts';
import { addRevision, type Revision } from './database/revisions.ts';
import { ALWAYS, covers, formatValidity } from './database/validity.ts';
import { looksLikeWeightfile, readDocument, writeDocument } from './document.ts';
import type { LOOKUP_OPTIONS } from './options.ts';
import { serialiseWeightfile } from './serialise.ts';
import type { Weightfile } from './weightfile.ts';

export type Lookup = Partial<Resolved<typeof LOOKUP_OPTIONS>>;

export function isPath(identifier: string): boolean {
  return /[/\\]|\.(json|xml|root|txt|gz)$/.test(identifier);
}

/** Whether the identifier asks for a basf2 weightfile. */
export function isBasf2Path(identifier: string): boolean {
  return /\.(xml|root)$/.test(identifier);
}

/** A name that reads as a path could never be looked up. */
export function checkName(name: string): void {
  if (isPath(name)) throw new MvaError(`'${name}' would be taken for a file. Give the database a bare name.`);
}

/** The latest revision that covers the experiment and the run. */
export async function findRevision(name: string, { localdb, experiment = 0, run = 0 }: Lookup): Promise<Revision> {
  const revisions = await listRevisions(localdb, name);
  const found = revisions.findLast(({ validity }) => covers(validity, experiment, run));
  if (found) return found;
  if (revisions.length > 0) {
    const ranges = [...new Set(revisions.map(({ validity }) => formatValidity(validity)))].slice(-5).join(' and ');
    throw new MvaError(
      `No revision of '${name}' covers experiment ${experiment}, run ${run}. ` +
        `Its ranges are ${ranges}; choose with --experiment and --run.`,
    );
  }
  const names = (await listRevisions(localdb).catch(() => [])).map((revision) => revision.name);
  const files = ['json', 'xml'].map((ending) => `${name}.${ending}`).filter(isFile);
  const way = suggest(name, new Set([...names, ...files]));
  throw new MvaError(`There is no '${name}' in ${describeDatabase(localdb)}. ${way}`);
}

/** The file that an identifier stands for. A bare name that the database lacks may still be a file. */
export async function locateWeightfile(identifier: string, lookup: Lookup): Promise<string> {
  if (isPath(identifier)) return identifier;
  if (isFile(identifier) && (await listRevisions(lookup.localdb, identifier)).length === 0) return identifier;
  return (await findRevision(identifier, lookup)).path;
}

function isFile(path: string): boolean {
  return existsSync(path) && statSync(path).isFile();
}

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
  const { data, limits } = (await import('./export/basf2.ts')).exportBasf2(weightfile, path);
  await writeDocument(path, String(data));
  for (const limit of limits) monitor.warn?.(limit);
  return path;
}
