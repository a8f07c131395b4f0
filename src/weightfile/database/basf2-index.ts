// basf2's local database: an index, database.txt, beside one ROOT file per payload. We only read it.
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { MvaError } from '../../core/errors.ts';
import { withFileErrors } from '../../io/file-error.ts';
import type { Revision } from './revisions.ts';
import { parseValidity } from './validity.ts';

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
