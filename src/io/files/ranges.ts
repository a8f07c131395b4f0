// The one way in which every format reads bytes: by position and length, from a local file or from a URL.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { MAX_OBJECT_BYTES, must, reading, withFileErrors } from '../../core/damage.ts';
import { Damage, MvaError, messageOf, translatingErrors, Unsupported, within, withinFile } from '../../core/errors.ts';
import { localCopy } from './copies.ts';
import { fetchSpan, probeUrl, type Span, type WebFile } from './http.ts';
import { isWebUrl } from './network.ts';

/** An open file. It is plain data, so that worker threads can read through it too. */
export interface OpenFile {
  /** The descriptor of a local file, or a file on a web server. */
  handle: number | WebFile;
  size: number;
  /** A number that no other open file of this process has had. A descriptor, in contrast, is used again. */
  serial: number;
  /** Bytes of a file on a web server that have already been fetched. */
  fetched?: readonly Span[];
}

export interface ByteRange {
  position: number;
  length: number;
}

/** A short read from a server fetches this much, because a header is usually followed by a read of its record. */
const LEAST_REQUEST_BYTES = 2 ** 12;
/** Two ranges that lie this close are fetched in one request. The headers of a second request would take as much. */
const GAP_BYTES = 2 ** 9;
const PARALLEL_REQUESTS = 6;
/** A file's metadata is read several times, so each thread keeps its latest short answers, up to these sizes. */
const RECENT = { spans: 1024, bytes: 2 ** 22 };

let filesOpened = 0;
const recent: (Span & { key: string })[] = [];

/** The caller must close the file with `closeFile`. */
export async function openFile(path: string): Promise<OpenFile> {
  if (isWebUrl(path)) {
    const { head, ...handle } = await probeUrl(path, LEAST_REQUEST_BYTES);
    if (head) return { handle, size: handle.size, serial: filesOpened++, fetched: [{ position: 0, bytes: head }] };
  }
  const local = await localCopy(path);
  const handle = withFileErrors('read', path, () => openSync(local, 'r'));
  return { handle, size: fstatSync(handle).size, serial: filesOpened++ };
}

export function closeFile({ handle }: OpenFile): void {
  if (typeof handle === 'number') closeSync(handle);
}

/** Opens a file for one action, and puts whatever is wrong with the file into a sentence that names it. */
export function withFile<T>(path: string, action: (file: OpenFile) => Promise<T>): Promise<T> {
  return reading(path, async () => {
    const file = await openFile(path);
    return action(file).finally(() => closeFile(file));
  });
}

/** `reading` for code that calls another library, which may report damage as any kind of error. */
export function decodingFile<T>(path: string, action: () => Promise<T>, column?: string): Promise<T> {
  const asDamage = (error: unknown): unknown =>
    [MvaError, Damage, Unsupported].some((kind) => error instanceof kind) ||
    (error instanceof Error && 'syscall' in error)
      ? error
      : new Damage(`it cannot be decoded (${messageOf(error)})`, { cause: error });
  const decode = (): Promise<T> => translatingErrors(() => withinFile(path, action), asDamage);
  return reading(path, column === undefined ? decode : () => within(`in '${column}'`, decode));
}

/** The first bytes of a file, from which its kind is told. A shorter file is given whole. */
export function readFirstBytes(path: string, length = LEAST_REQUEST_BYTES): Promise<Uint8Array> {
  return withFile(path, async (file) => {
    if (typeof file.handle !== 'number') return readBytes(file, 0, Math.min(length, file.size));
    // The size is not used here: a pipe has none, and only a read shows that it is a pipe.
    const bytes = Buffer.alloc(length);
    return bytes.subarray(0, readSync(file.handle, bytes, 0, length, 0));
  });
}

/** The bytes belong to the caller. They are put into `room` if it is given and large enough. */
export async function readBytes(file: OpenFile, position: number, length: number, room?: Buffer): Promise<Buffer> {
  must(position >= 0 && length >= 0 && position + length <= file.size, 'a record lies outside the file');
  must(length <= MAX_OBJECT_BYTES, `a record declares ${length} bytes, where 1 GiB is the limit`);
  const bytes = room && room.length >= length ? room.subarray(0, length) : Buffer.allocUnsafeSlow(length);
  if (typeof file.handle !== 'number') {
    const span = await spanAround(file, file.handle, { position, length });
    bytes.set(span.bytes.subarray(position - span.position, position - span.position + length));
    return bytes;
  }
  readLocalBytes(file.handle, position, bytes);
  return bytes;
}

/** Fills `bytes` from a local file. */
export function readLocalBytes(descriptor: number, position: number, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length; ) {
    const count = readSync(descriptor, bytes, done, bytes.length - done, position + done);
    must(count > 0, 'it shrank while it was read');
    done += count;
  }
}

async function spanAround(file: OpenFile, handle: WebFile, { position, length }: ByteRange): Promise<Span> {
  const key = `${handle.version ? `${handle.version} ${handle.size}` : file.serial} ${handle.url}`;
  const covers = (span: Span): boolean =>
    span.position <= position && position + length <= span.position + span.bytes.length;
  const known = file.fetched?.find(covers) ?? recent.findLast((span) => span.key === key && covers(span));
  if (known) return known;
  const span = await fetchSpan(handle, position, Math.min(Math.max(length, LEAST_REQUEST_BYTES), file.size - position));
  if (length <= RECENT.bytes / 4) {
    recent.push({ ...span, key });
    let held = recent.reduce((sum, { bytes }) => sum + bytes.length, 0);
    while (recent.length > RECENT.spans || held > RECENT.bytes) held -= recent.shift()?.bytes.length ?? 0;
  }
  return span;
}

/**
 * The same file, with the given ranges already fetched, so that reading them waits for no server. Neighbouring ranges
 * share a request, and several requests run at once. A local file is returned as it is.
 */
export async function prefetch(file: OpenFile, ranges: readonly ByteRange[]): Promise<OpenFile> {
  const { handle, size } = file;
  if (typeof handle === 'number') return file;
  // A range that is not sound is left for `readBytes` to refuse.
  const sound = ranges.filter(({ position, length }) => position >= 0 && length > 0 && position + length <= size);
  const requests: ByteRange[] = [];
  for (const { position, length } of sound.sort((a, b) => a.position - b.position)) {
    const last = requests.at(-1);
    if (!last || position > last.position + last.length + GAP_BYTES) requests.push({ position, length });
    else last.length = Math.max(last.length, position + length - last.position);
  }
  const fetched: Span[] = [];
  const fetchInTurn = async (): Promise<void> => {
    for (let next = requests.shift(); next; next = requests.shift()) {
      fetched.push(await fetchSpan(handle, next.position, next.length));
    }
  };
  try {
    await Promise.all(Array.from({ length: PARALLEL_REQUESTS }, fetchInTurn));
  } finally {
    // After a failure, no further request starts.
    requests.length = 0;
  }
  return { ...file, fetched };
}
