// Our own database. Revision n of a name is the folder NAME/n, which holds a weightfile and its validity.
// A revision is written under a hidden name and then renamed. A rename is atomic, and fails where its target is a
// folder with content. So writers need no lock, no revision is overwritten, and none is ever seen half written.
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { MvaError } from '../../core/errors.ts';
import { withFileErrors } from '../../io/file-error.ts';
import { ALWAYS, formatValidity, parseValidity, type Validity } from './validity.ts';

export interface Revision {
  name: string;
  /** A number from 1 in our database; any text in basf2's. */
  revision: string;
  validity: Validity;
  path: string;
}

const VALIDITY_FILE = 'validity.txt';

/** Percent escapes keep every name a single, visible folder. */
function folderOf(database: string, name: string): string {
  return join(database, encodeURIComponent(name).replace(/^\./, '%2E'));
}

async function listFolder(folder: string): Promise<string[]> {
  return withFileErrors('read', folder, () =>
    readdir(folder).catch((error) => (['ENOENT', 'ENOTDIR'].includes(error.code) ? [] : Promise.reject(error))),
  );
}

async function numbersIn(folder: string): Promise<number[]> {
  const entries = await listFolder(folder);
  return entries
    .filter((entry) => /^[1-9]\d*$/.test(entry))
    .map(Number)
    .sort((a, b) => a - b);
}

export async function namesIn(database: string): Promise<string[]> {
  const entries = (await listFolder(database)).filter((entry) => !entry.startsWith('.'));
  const decode = (entry: string): string => entry.replace(/(%[0-9A-F]{2})+/g, (codes) => fromHex(codes));
  return [...new Set(entries.map((entry) => decode(entry.replace(/\.json$/, ''))))].sort();
}

const fromHex = (codes: string): string => Buffer.from(codes.replaceAll('%', ''), 'hex').toString();

/** Oldest first. A plain NAME.json in the database counts as revision 0, valid everywhere. */
export async function revisionsIn(database: string, name: string): Promise<Revision[]> {
  const folder = folderOf(database, name);
  const plain = join(database, `${name}.json`);
  const revisions = existsSync(plain) ? [{ name, revision: '0', validity: ALWAYS, path: plain }] : [];
  for (const revision of (await numbersIn(folder)).map(String)) {
    const place = join(folder, revision);
    const file = (await listFolder(place)).sort().find((entry) => /^weightfile\.\w+$/.test(entry));
    const validity = parseValidity((await readFile(join(place, VALIDITY_FILE), 'utf8').catch(() => '')).trim());
    if (!file || !validity) {
      throw new MvaError(`${place} lacks a weightfile or a sound ${VALIDITY_FILE}. Restore or remove that folder.`);
    }
    revisions.push({ name, revision, validity, path: join(place, file) });
  }
  return revisions;
}

export function addRevision(
  database: string,
  name: string,
  payload: { text: string; extension: string },
  validity: Validity,
): Promise<Revision> {
  const folder = folderOf(database, name);
  const file = `weightfile${payload.extension}`;
  return withFileErrors('write', folder, async () => {
    await mkdir(folder, { recursive: true });
    // The draft lies within the temporary folder, which only its owner may read, so that it has the usual permissions.
    const temporary = await mkdtemp(join(folder, '.part-'));
    const draft = join(temporary, 'draft');
    try {
      await mkdir(draft);
      await writeFile(join(draft, file), payload.text, { flush: true });
      await writeFile(join(draft, VALIDITY_FILE), `${formatValidity(validity)}\n`, { flush: true });
      for (let number = ((await numbersIn(folder)).at(-1) ?? 0) + 1; ; number++) {
        const place = join(folder, String(number));
        if (await claim(draft, place)) return { name, revision: String(number), validity, path: join(place, file) };
      }
    } finally {
      await rm(temporary, { recursive: true, force: true });
    }
  });
}

/** False where another writer was first. */
function claim(draft: string, place: string): Promise<boolean> {
  return rename(draft, place).then(
    () => true,
    (error) => (existsSync(place) ? false : Promise.reject(error)),
  );
}
