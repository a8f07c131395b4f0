// What all remote files have in common: how their names look, how long we wait for a server, and how often we try.
import { setTimeout as sleep } from 'node:timers/promises';
import { FileError, MvaError } from '../../core/errors.ts';

/** The pauses before the second attempt and each later one. */
const PAUSE_SECONDS = [0.25, 1, 3];
const DEFAULT_TIMEOUT_SECONDS = 20;

/** A failure that another attempt may not meet. The message is a clause. */
export class NetworkFailure extends Error {}

/** Whether a name starts with a scheme, such as `https://` or `root://`. */
export function isUrl(path: string): boolean {
  return /^[a-z][a-z\d+]+:\/\//i.test(path);
}

export function isWebUrl(path: string): boolean {
  return /^https?:\/\//i.test(path);
}

export function isXrootdUrl(path: string): boolean {
  return /^x?roots?:\/\//i.test(path);
}

/** How long a server may stay silent before an attempt counts as failed. */
export function timeoutSeconds(): number {
  const given = process.env.MVA_NETWORK_TIMEOUT;
  if (!given) return DEFAULT_TIMEOUT_SECONDS;
  if (Number(given) > 0 && Number(given) <= 1e6) return Number(given);
  throw new MvaError(`MVA_NETWORK_TIMEOUT is '${given}', but it must be a number of seconds above 0.`);
}

/**
 * Repeats an action that raises `NetworkFailure`. `progress` gives the number of bytes that have arrived so far. The
 * count of attempts starts again whenever that number has grown, so a long transfer survives many breaks.
 */
export async function withRetries<T>(url: string, action: () => Promise<T>, progress = (): number => 0): Promise<T> {
  for (let failures = 0; ; ) {
    const before = progress();
    try {
      return await action();
    } catch (error) {
      if (!(error instanceof NetworkFailure)) throw error;
      if (progress() > before) {
        failures = 0;
        continue;
      }
      if (failures === PAUSE_SECONDS.length) {
        throw new FileError(
          `Cannot read ${url}: ${error.message}. ${failures + 1} attempts failed. Check the address and the network, or try again later.`,
        );
      }
      await sleep(1000 * PAUSE_SECONDS[failures++]);
    }
  }
}
