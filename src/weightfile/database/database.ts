// Finds and adds revisions, in a database of either layout.
import { join } from 'node:path';
import { MvaError } from '../../core/errors.ts';
import { checkOutput } from '../../io/output.ts';
import { basf2IndexOf, readBasf2Index } from './basf2-index.ts';
import { namesIn, type Revision, revisionsIn } from './revisions.ts';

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
