// Finds and adds revisions, in a database of either layout.

import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { withFileErrors } from '../../core/damage.ts';
import { MvaError } from '../../core/errors.ts';
import { checkOutput } from '../../io/output.ts';
import { namesIn, parseValidity, type Revision, revisionsIn } from './revisions.ts';

const OUR_DEFAULT = 'weightfiles';
const BASF2_DEFAULT = 'localdb';

export function describeDatabase(localdb: string | undefined): string {
  return `the local database ${localdb ?? `./${OUR_DEFAULT}`}`;
}

/** The revisions of one name, or of all. Where two cover a run, the later one wins. */
export async function listRevisions(localdb: string | undefined, name?: string): Promise<Revision[]> {
  const revisions: Revision[] = [];
  for (const database of localdb === undefined ? [BASF2_DEFAULT, OUR_DEFAULT] : [localdb]) {
    const index = basf2IndexOf(database);
    if (index) {
      const wanted = name?.replaceAll('__sp', ' ');
      revisions.push(...(await readBasf2Index(index)).filter((entry) => entry.name === (wanted ?? entry.name)));
    } else {
      for (const each of name === undefined ? await namesIn(database) : [name]) {
        revisions.push(...(await revisionsIn(database, each)));
      }
    }
  }
  return revisions;
}

/** The database that new revisions go to, once it is known to take them. */
export async function writableDatabase(localdb: string | undefined, name: string): Promise<string> {
  const database = localdb ?? OUR_DEFAULT;
  if (name === '') throw new MvaError('The identifier is empty.');
  if (encodeURIComponent(name).length > 200) throw new MvaError(`The identifier '${name}' is too long.`);
  if (basf2IndexOf(database)) {
    throw new MvaError(`${database} is a database of basf2, which mva only reads. Name another folder with --localdb.`);
  }
  await checkOutput(join(database, '.revision'), []);
  return database;
}

// basf2's local database: an index, database.txt, beside one ROOT file per payload. We only read it.

/** The index, where the database is basf2's. basf2's own flags name the index rather than its folder. */
export function basf2IndexOf(database: string): string | undefined {
  const index = database.endsWith('.txt') ? database : join(database, 'database.txt');
  return database.endsWith('.txt') || existsSync(index) ? index : undefined;
}

/** Oldest first. */
export async function readBasf2Index(index: string): Promise<Revision[]> {
  const lines = (await withFileErrors('read', index, () => readFile(index, 'utf8'))).split('\n');
  return lines.flatMap((line, number) => {
    const entry = line.replace(/#.*/, '').trim();
    if (entry === '') return [];
    const [, name, revision, range] = /^(?:dbstore\/)?(\S+)\s+(\S+)\s+(\S+)$/.exec(entry) ?? [];
    const validity = range && parseValidity(range);
    if (!validity) throw new MvaError(`${index}, line ${number + 1}: '${entry}' is not 'dbstore/NAME REVISION RANGE'.`);
    const path = join(dirname(index), `dbstore_${name}_rev_${revision}.root`);
    return { name: name.replaceAll('__sp', ' '), revision, validity, path };
  });
}
