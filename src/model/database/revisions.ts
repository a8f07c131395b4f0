// The revisions of a weightfile in mva's own database, and the runs for which each is valid.

import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { withFileErrors } from '../../core/damage.ts';
import { MvaError } from '../../core/errors.ts';

/**
 * An interval of validity, as in basf2: a range of (experiment, run) that includes both ends. It is ordered by
 * experiment and then by run. An `end_experiment` of -1 means that the range has no end, and an `end_run` of -1
 * includes all runs of the last experiment.
 */
export interface Validity {
  begin_experiment: number;
  begin_run: number;
  end_experiment: number;
  end_run: number;
}

export const ALWAYS: Validity = { begin_experiment: 0, begin_run: 0, end_experiment: -1, end_run: -1 };

export function covers(validity: Validity, experiment: number, run: number): boolean {
  const { begin_experiment, begin_run, end_experiment, end_run } = validity;
  const hasBegun = experiment > begin_experiment || (experiment === begin_experiment && run >= begin_run);
  const hasEnded = experiment > end_experiment || (experiment === end_experiment && end_run >= 0 && run > end_run);
  return hasBegun && (end_experiment < 0 || !hasEnded);
}

export function checkValidity(validity: Validity): void {
  if (validity.end_experiment < 0 && validity.end_run >= 0) {
    throw new MvaError(`--end_run ${validity.end_run} needs an --end_experiment.`);
  }
  if (!covers(validity, validity.begin_experiment, validity.begin_run)) {
    throw new MvaError(`The range ${formatValidity(validity)} ends before it begins. Swap its ends.`);
  }
}

/** Writes a range as basf2 does, for example `0,0,-1,-1`. */
export function formatValidity({ begin_experiment, begin_run, end_experiment, end_run }: Validity): string {
  return [begin_experiment, begin_run, end_experiment, end_run].join(',');
}

export function parseValidity(text: string): Validity | undefined {
  if (!/^-?\d+(,-?\d+){3}$/.test(text)) return undefined;
  const [begin_experiment, begin_run, end_experiment, end_run] = text.split(',').map(Number);
  return { begin_experiment, begin_run, end_experiment, end_run };
}

// Our own database. Revision n of a name is the folder NAME/n, which holds a weightfile and its validity.
// A revision is written under a hidden name and then renamed. A rename is atomic, and fails where its target is a
// folder with content. So writers need no lock, no revision is overwritten, and none is ever seen half written.

export interface Revision {
  name: string;
  /** Our database numbers the revisions from 1. In basf2's database this may be any text. */
  revision: string;
  validity: Validity;
  path: string;
}

const VALIDITY_FILE = 'validity.txt';

/** The name is percent-encoded, so that it cannot become a path of several folders or a hidden folder. */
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

/** Lists the revisions from the oldest. A file NAME.json in the database counts as revision 0, valid for all runs. */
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
        if (await tryRename(draft, place)) return { name, revision: String(number), validity, path: join(place, file) };
      }
    } finally {
      await rm(temporary, { recursive: true, force: true });
    }
  });
}

/** Renames the draft to the folder of a revision. Returns false if another writer has taken that number first. */
function tryRename(draft: string, place: string): Promise<boolean> {
  return rename(draft, place).then(
    () => true,
    (error) => (existsSync(place) ? false : Promise.reject(error)),
  );
}
