// Temporary local copies of the remote files that cannot be read range by range. They are removed when the process ends.
// A file behind a root:// URL is fetched by the user's own XRootD client, which knows the user's credentials.

import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, statfsSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { withFileErrors } from '../../core/damage.ts';
import { FileError } from '../../core/errors.ts';
import { downloadUrl, probeUrl } from './http.ts';
import { isUrl, isWebUrl, NetworkFailure, timeoutSeconds, withRetries } from './network.ts';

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

/** A text that changes whenever a remote file does, as far as its server tells its size and version. */
export async function remoteVersion(url: string): Promise<string | undefined> {
  if (!isWebUrl(url)) return xrootdVersion(url);
  const { size, version } = await probeUrl(url, 1);
  return `${size} ${version}`;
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

/** The client's words for the failures that another attempt cannot mend: a refusal, a bad URL or a full disk. */
const PERMANENT_FAILURE =
  /\[30(00|02|06|10|11|13|16|30)\]|auth failed|login failed|invalid (address|arg)|local error|no such file/i;

/** Saves the whole file under the name `target`. */
async function copyFromXrootd(url: string, target: string): Promise<void> {
  await withRetries(url, () => runClient(url, 'xrdcp', ['--nopbar', '--force', url, target]));
}

/** The size of the file and the time of its last change, or undefined if the server does not tell them. */
async function xrootdVersion(url: string): Promise<string | undefined> {
  const [, server, path] = /^(\w+:\/\/[^/]+)\/(.*)$/.exec(url) ?? [];
  const answer = await runClient(url, 'xrdfs', [server, 'stat', path]).catch(() => '');
  return answer.match(/^(Size|MTime):.*$/gm)?.join(' ');
}

function runClient(url: string, program: string, words: readonly string[]): Promise<string> {
  const seconds = Math.ceil(timeoutSeconds());
  // By default the client waits ten minutes for a server that is down. The user's own XRD_ settings come first.
  const env = {
    XRD_CONNECTIONRETRY: '1',
    XRD_CONNECTIONWINDOW: String(seconds),
    XRD_STREAMTIMEOUT: String(seconds),
    XRD_REQUESTTIMEOUT: String(3 * seconds),
    XRD_TIMEOUTRESOLUTION: '1',
    ...process.env,
  };
  return new Promise((resolve, reject) => {
    const stop = (): void => void child.kill();
    const child = execFile(program, words, { env }, (error, stdout, stderr) => {
      process.off('exit', stop);
      if (!error) return resolve(stdout);
      if (error.code === 'ENOENT') {
        const advice =
          "Install the XRootD client (the package 'xrootd-client', or 'xrootd' on conda-forge), or give the file's https:// address.";
        return reject(
          new FileError(
            `Cannot read ${url}: root:// needs the program ${program}, which is not on the PATH. ${advice}`,
          ),
        );
      }
      const said = stderr.replace(/\s+/g, ' ').trim().slice(-300);
      const cause = said ? `${program} says '${said}'` : `${program} ended with ${error.signal ?? error.code}`;
      reject(PERMANENT_FAILURE.test(said) ? new FileError(`Cannot read ${url}: ${cause}.`) : new NetworkFailure(cause));
    });
    process.on('exit', stop);
  });
}
