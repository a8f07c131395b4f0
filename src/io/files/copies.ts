// Temporary local copies of the remote files that cannot be read range by range. They are removed when the process ends.
import { mkdtempSync, rmSync, statfsSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { withFileErrors } from '../../core/damage.ts';
import { downloadUrl, probeUrl } from './http.ts';
import { isUrl, isWebUrl } from './network.ts';
import { copyFromXrootd, xrootdVersion } from './xrootd.ts';

interface Copy {
  path: string;
  size: number;
  version?: string;
  /** When the server last confirmed that version, in milliseconds since 1970. */
  confirmed: number;
}

/** A command opens a file several times in a row, and need not ask the server each time. */
const TRUST_MILLISECONDS = 5000;

/** By URL, with the one that was used longest ago first. */
const copies = new Map<string, Copy>();
let folder: string | undefined;
let copiesMade = 0;

/** A text that changes whenever a remote file does, or undefined if its server gives none. */
export async function remoteVersion(url: string): Promise<string | undefined> {
  if (!isWebUrl(url)) return xrootdVersion(url);
  const { size, version } = await probeUrl(url, 1);
  return version ? `${size} ${version}` : undefined;
}

/** The path of a local file with the content of `path`. A local file is its own copy. */
export async function localCopy(path: string): Promise<string> {
  if (!isUrl(path)) return path;
  let copy = copies.get(path);
  copies.delete(path);
  if (copy && Date.now() - copy.confirmed > TRUST_MILLISECONDS) {
    copy.confirmed = Date.now();
    if (copy.version !== (await remoteVersion(path))) {
      rmSync(copy.path, { force: true });
      copy = undefined;
    }
  }
  copy ??= await makeCopy(path);
  copies.set(path, copy);
  return copy.path;
}

async function makeCopy(url: string): Promise<Copy> {
  folder ??= makeFolder();
  makeRoom(folder);
  const path = join(folder, String(copiesMade++));
  await (isWebUrl(url) ? downloadUrl : copyFromXrootd)(url, path);
  return { path, size: statSync(path).size, version: await remoteVersion(url), confirmed: Date.now() };
}

function makeFolder(): string {
  const made = withFileErrors('write', tmpdir(), () => mkdtempSync(join(tmpdir(), 'mva-copies-')));
  process.on('exit', () => rmSync(made, { recursive: true, force: true }));
  return made;
}

/** Removes the oldest copies until the rest take less of the disk than is still free. They are fetched again if needed. */
function makeRoom(where: string): void {
  const { bavail, bsize } = statfsSync(where);
  let excess = [...copies.values()].reduce((sum, { size }) => sum + size, 0) - bavail * bsize;
  for (const [url, { path, size }] of copies) {
    if (excess <= 0) break;
    rmSync(path, { force: true });
    copies.delete(url);
    excess -= 2 * size;
  }
}
