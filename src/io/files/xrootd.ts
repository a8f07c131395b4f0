// Files behind root:// URLs. They are fetched by the user's own XRootD client, which knows the user's credentials.
import { execFile } from 'node:child_process';
import { FileError } from '../../core/errors.ts';
import { NetworkFailure, timeoutSeconds, withRetries } from './network.ts';

/** The client's words for the failures that another attempt cannot mend: a refusal, a bad URL or a full disk. */
const PERMANENT_FAILURE =
  /\[30(00|02|06|10|11|13|16|30)\]|auth failed|login failed|invalid (address|arg)|local error|no such file/i;

/** Saves the whole file under the name `target`. */
export async function copyFromXrootd(url: string, target: string): Promise<void> {
  await withRetries(url, () => runClient(url, 'xrdcp', ['--nopbar', '--force', url, target]));
}

/** The size of the file and the time of its last change, or undefined if the server does not tell them. */
export async function xrootdVersion(url: string): Promise<string | undefined> {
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
