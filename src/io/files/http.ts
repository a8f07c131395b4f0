// Ranges of a file on a web server (RFC 9110, section 14). This works on any thread.
import { createWriteStream } from 'node:fs';
import { appendFile } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { withFileErrors } from '../../core/damage.ts';
import { FileError, messageOf, translatingErrors } from '../../core/errors.ts';
import { NetworkFailure, timeoutSeconds, withRetries } from './network.ts';

/** A file on a server that answers range requests. */
export interface WebFile {
  url: string;
  size: number;
  /** Its ETag, or else the time of its last change. It is empty if the server gives neither. */
  version: string;
}

/** Consecutive bytes of a file. */
export interface Span {
  position: number;
  bytes: Uint8Array;
}

const MAX_REDIRECTS = 10;
const DOWNLOAD_PIECE_BYTES = 2 ** 24;
/** The statuses with which a server says that a later attempt may succeed. */
const TEMPORARY_STATUSES = [408, 425, 429, 500, 502, 503, 504];
/** The errors of a connection that a later attempt may not meet. A bad certificate is not among them. */
const TEMPORARY_ERRORS = /^(ECONN|EPIPE|ETIMEDOUT|EAI_AGAIN|E\w+UNREACH|HPE_|ERR_STREAM_PREMATURE)/;

/** Asks for the first `length` bytes. `head` is undefined if the server can only send the whole file. */
export function probeUrl(url: string, length: number): Promise<WebFile & { head?: Uint8Array }> {
  return attempt(url, async () => {
    const response = await request(url, `bytes=0-${length - 1}`);
    const version = versionOf(response);
    const { start, size } = rangeOf(response);
    if (start !== 0) {
      response.destroy();
      return { url, size: Number(response.headers['content-length'] ?? 0), version };
    }
    const chunks: Buffer[] = [];
    for await (const chunk of response) if (Buffer.concat(chunks).length < length) chunks.push(chunk);
    return { url, size, version, head: Buffer.concat(chunks) };
  });
}

/** After a broken connection, only the bytes that have not yet arrived are asked for again. */
export async function fetchSpan(file: WebFile, position: number, length: number): Promise<Span> {
  const bytes = Buffer.allocUnsafeSlow(length);
  let done = 0;
  const fetchRest = async (): Promise<void> => {
    const response = await request(file.url, `bytes=${position + done}-${position + length - 1}`);
    const { start, size } = rangeOf(response);
    const changed = versionOf(response) !== file.version || (start !== undefined && size !== file.size);
    if (changed || start !== position + done) {
      response.destroy();
      if (!changed) throw new NetworkFailure('the server sent other bytes than those that were asked for');
      throw new FileError(`${file.url} changed on the server while it was read. Run the command again.`);
    }
    for await (const chunk of response) done += (chunk as Buffer).copy(bytes, done);
    if (done < length) throw new NetworkFailure('the server sent too few bytes');
  };
  if (length > 0) await attempt(file.url, fetchRest, () => done);
  return { position, bytes };
}

/** Saves the whole file under the name `target`. If the server knows ranges, a broken download goes on where it stopped. */
export async function downloadUrl(url: string, target: string): Promise<void> {
  const { head, ...file } = await probeUrl(url, 1);
  if (!head) return attempt(url, async () => pipeline(await request(url), createWriteStream(target)));
  for (let position = 0; position < file.size; position += DOWNLOAD_PIECE_BYTES) {
    const { bytes } = await fetchSpan(file, position, Math.min(DOWNLOAD_PIECE_BYTES, file.size - position));
    await withFileErrors('write', target, () => appendFile(target, bytes));
  }
}

function attempt<T>(url: string, action: () => Promise<T>, progress?: () => number): Promise<T> {
  const explain = (error: unknown): unknown => {
    if (error instanceof FileError || error instanceof NetworkFailure) return error;
    const code = (error as NodeJS.ErrnoException).code ?? '';
    if (code === 'ECONNREFUSED') return new NetworkFailure('the server refused the connection');
    if (TEMPORARY_ERRORS.test(code)) return new NetworkFailure(`the connection broke (${code})`);
    if (code === 'ENOTFOUND') return new FileError(`Cannot read ${url}: the name of the server is not known.`);
    const advice = /CERT|SIGNATURE/.test(code)
      ? ' If you trust its issuer, name that file in NODE_EXTRA_CA_CERTS.'
      : '';
    return new FileError(`Cannot read ${url}: ${messageOf(error).trim()}.${advice}`, { cause: error });
  };
  return withRetries(url, () => translatingErrors(action, explain), progress);
}

function versionOf({ headers }: IncomingMessage): string {
  return headers.etag ?? headers['last-modified'] ?? '';
}

/** Where the bytes of a partial answer start, and the size of the whole file. */
function rangeOf({ statusCode, headers }: IncomingMessage): { start?: number; size: number } {
  const range = statusCode === 206 ? /^bytes (\d+)-\d+\/(\d+)$/.exec(headers['content-range'] ?? '') : null;
  return range ? { start: Number(range[1]), size: Number(range[2]) } : { size: 0 };
}

/** Sends a GET request and follows redirects. Any answer but a success is an error. */
async function request(url: string, range?: string): Promise<IncomingMessage> {
  let target = new URL(url);
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const response = await send(target, range);
    const { statusCode: status = 0, statusMessage, headers } = response;
    if (status === 200 || status === 206) return response;
    response.destroy();
    if (status >= 300 && status < 400 && headers.location) {
      target = new URL(headers.location, target);
      continue;
    }
    const answer = `the server answered ${status} ${statusMessage}`.trim();
    if (TEMPORARY_STATUSES.includes(status)) throw new NetworkFailure(answer);
    if (status === 416 && range?.startsWith('bytes=0-')) throw new FileError(`${url} is empty.`);
    const advice = status === 401 || status === 403 ? ' If the file needs a login, copy it to this machine first.' : '';
    throw new FileError(`Cannot read ${url}: ${answer}.${advice}`);
  }
  throw new FileError(`Cannot read ${url}: the server redirects more than ${MAX_REDIRECTS} times.`);
}

async function send(target: URL, range?: string): Promise<IncomingMessage> {
  const { get } = await (target.protocol === 'https:' ? import('node:https') : import('node:http'));
  // The positions of a range count the bytes of the file itself, so the server must not compress them.
  const headers = { 'user-agent': 'mva', 'accept-encoding': 'identity', ...(range && { range }) };
  const seconds = timeoutSeconds();
  return new Promise((resolve, reject) => {
    let response: IncomingMessage | undefined;
    const outgoing = get(target, { headers, timeout: 1000 * seconds }, (incoming) => {
      response = incoming;
      resolve(incoming);
    });
    outgoing.on('error', reject);
    outgoing.on('timeout', () => {
      (response ?? outgoing).destroy(
        new NetworkFailure(`the server sent nothing for ${seconds} s, which is the timeout`),
      );
    });
  });
}
