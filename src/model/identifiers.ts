import { existsSync, statSync } from 'node:fs';
import { MvaError, suggest } from '../core/errors.ts';
import type { OptionTable, Resolved } from '../core/options.ts';
import { describeDatabase, listRevisions } from './database/database.ts';
import { covers, formatValidity, type Revision } from './database/revisions.ts';

export const LOCALDB_OPTION = {
  localdb: {
    type: 'string',
    value: 'DIR',
    aliases: ['-l'],
    help: "The folder of the local database of models. By default ./weightfiles; basf2's ./localdb is read too.",
  },
} as const satisfies OptionTable;

/** How a command that reads weightfiles finds them. */
export const LOOKUP_OPTIONS = {
  ...LOCALDB_OPTION,
  experiment: { type: 'integer', min: 0, default: 0, help: 'Take the database revision for this experiment.' },
  run: { type: 'integer', min: 0, default: 0, help: 'Take the database revision for this run.' },
} as const satisfies OptionTable;

export const ALLOW_CODE_OPTION = {
  allow_code: {
    type: 'boolean',
    default: false,
    help: 'Let a weightfile of the Python method run the code that it holds.',
  },
} as const satisfies OptionTable;

export const IDENTIFIER_OPTION = {
  identifier: {
    type: 'string',
    required: true,
    value: 'ID',
    aliases: ['-i', '-id'],
    help: 'A weightfile, or a name in the local database.',
  },
} as const satisfies OptionTable;

export const IDENTIFIERS_OPTION = {
  identifiers: {
    ...IDENTIFIER_OPTION.identifier,
    list: true,
    aliases: ['-i', '-id', '--identifier'],
    help: 'Weightfiles, or names in the local database.',
  },
} as const satisfies OptionTable;

export const DB_IDENTIFIER_OPTION = {
  db_identifier: { type: 'string', required: true, help: 'The name in the local database.' },
} as const satisfies OptionTable;

export const EVENT_OPTION = {
  event: { type: 'integer', min: 0, help: 'Accepted as in basf2. It plays no part in choosing a revision.' },
} as const satisfies OptionTable;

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

export function isFile(path: string): boolean {
  return existsSync(path) && statSync(path).isFile();
}

export const DESTINATION_OPTIONS = {
  identifier: {
    ...IDENTIFIER_OPTION.identifier,
    help: 'The weightfile to write: NAME.json, a bare name in the local database, or NAME.xml or NAME.root for basf2.',
  },
  ...LOCALDB_OPTION,
} as const satisfies OptionTable;
