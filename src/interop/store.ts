// Loading and saving weightfiles by their identifier: a path is a file, and a bare name is in the local database.
import { listNames, MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { checkOutput, type Replaceable, writeWhole } from '../io/output.ts';
import { listRevisions, writableDatabase } from '../model/database/database.ts';
import { ALWAYS, addRevision } from '../model/database/revisions.ts';
import { isBasf2Path, isFile, isPath, type Lookup, locateWeightfile } from '../model/identifiers.ts';
import { serialiseWeightfile } from '../model/serialise.ts';
import type { Weightfile } from '../model/weightfile.ts';
import { findFunctions } from '../variables/functions/registry.ts';
import { tryParse } from '../variables/parse.ts';
import { looksLikeWeightfile, readDocument, writeDocument } from './document.ts';
import { EXPORT_FORMATS } from './formats.ts';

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
  if (isPath(identifier)) await checkWeightfilePath(identifier, inputs);
  else await writableDatabase(lookup.localdb, identifier);
}

/** Checks that a weightfile can be written to a path. By default, its format is the one that the name asks for. */
export async function checkWeightfilePath(
  path: string,
  inputs: readonly string[],
  format = isBasf2Path(path) ? 'basf2' : 'mva',
): Promise<void> {
  if (path.endsWith('.gz')) throw new MvaError(`Weightfiles are not written compressed. Drop the .gz of ${path}.`);
  await checkOutput(path, inputs, replaceableWeightfile(format));
}

export function replaceableWeightfile(format: string): Replaceable {
  return {
    description: `a weightfile in the format of ${format}`,
    matches: async (_, path) => (await looksLikeWeightfile(path)) && (await readDocument(path)).format.name === format,
  };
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
  const { inputs, load } = EXPORT_FORMATS.basf2;
  const inputLimits = (await import('./bare-inputs.ts')).limitsOfBareInputs(weightfile, inputs);
  const { data, limits } = (await load())(weightfile, path);
  await writeDocument(path, String(data));
  for (const limit of [...limits, ...inputLimits]) monitor.warn?.(limit);
  noteComputedInputs(weightfile, monitor);
  return path;
}

/** Another program's file holds only the names of the inputs, and not the aliases and expressions that compute them. */
export function noteComputedInputs({ variables, definitions, reading }: Weightfile, monitor: Monitor): void {
  if (reading?.inputs?.some(({ cuts }) => cuts)) {
    monitor.notice?.(
      "An export rounds its inputs to float32. For those, it gives the scores of the model's own program.",
    );
  }
  if (reading?.syntax === 'names' || reading?.syntax === 'underscored_names') return;
  const aliases = Object.entries(definitions).map(([name, formula]) => `${name} = ${formula}`);
  const expressions = variables.filter((variable) => {
    const root = tryParse(variable);
    if (root instanceof MvaError) return false;
    return root.kind === 'operator' || (root.kind === 'call' && findFunctions(root.value).length > 0);
  });
  const facts = [
    aliases.length > 0 && `where ${aliases.join('; ')}`,
    expressions.length > 0 &&
      `and the other program must compute ${listNames(expressions)} as ${reading?.syntax ?? 'mva'} does`,
  ].filter(Boolean);
  if (facts.length > 0) monitor.notice?.(`An export takes its inputs ready computed, ${facts.join(', ')}.`);
}
