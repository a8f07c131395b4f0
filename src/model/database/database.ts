// Finds the revisions of weightfiles in a local database, which may be mva's own or basf2's.

import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { withFileErrors } from '../../core/damage.ts';
import { MvaError } from '../../core/errors.ts';
import { prepareOutput } from '../../io/output.ts';
import { namesIn, parseValidity, type Revision, revisionsIn } from './revisions.ts';

const OUR_DEFAULT = 'weightfiles';
const BASF2_DEFAULT = 'localdb';

export function describeDatabase(localdb: string | undefined): string {
  return `the local database ${localdb ?? `./${OUR_DEFAULT}`}`;
}

/** Lists the revisions of one name, or of all names. If two are valid for a run, the later one in the list is used. */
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

/** Checks that a revision of this name can be added, and returns the folder of the database. */
export async function writableDatabase(localdb: string | undefined, name: string): Promise<string> {
  const database = localdb ?? OUR_DEFAULT;
  if (name === '') throw new MvaError('The identifier is empty.');
  if (encodeURIComponent(name).length > 200) throw new MvaError(`The identifier '${name}' is too long.`);
  if (basf2IndexOf(database)) {
    throw new MvaError(`${database} is a database of basf2, which mva only reads. Name another folder with --localdb.`);
  }
  await prepareOutput(join(database, '.revision'));
  return database;
}

// basf2's local database is an index file, database.txt, next to one ROOT file for each payload. We only read it.

/** The path of the index file, if the database is basf2's. As in basf2, the user may name that file or its folder. */
export function basf2IndexOf(database: string): string | undefined {
  const index = database.endsWith('.txt') ? database : join(database, 'database.txt');
  return database.endsWith('.txt') || existsSync(index) ? index : undefined;
}

/** Lists the revisions in the index, from the oldest to the newest. */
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
