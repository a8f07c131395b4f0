// The bytes of a CSV file: unpacked from gzip, converted from UTF-16 to UTF-8, and cut into chunks between records.
import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { withFileErrors } from '../../core/damage.ts';
import { FileError, messageOf } from '../../core/errors.ts';
import { localCopy } from '../files/copies.ts';
import { readFirstBytes, readLocalBytes } from '../files/ranges.ts';
import { utf16Decoder } from '../text.ts';
import { CR, CsvCursor, LF, QUOTE } from './cursor.ts';

const BLOCK_BYTES = 2 ** 20;
const CHUNK_BYTES = 2 * BLOCK_BYTES;
const PROBE_BYTES = 2 ** 16;
export const MAX_RECORD_BYTES = 16 * 2 ** 20;

/** A part of the text that ends in a line end. It is in memory, or the thread that parses it reads it from a local file. */
export type Chunk = Uint8Array | { descriptor: number; position: number; length: number };

export function copyChunk(chunk: Chunk, into: Uint8Array): void {
  if (chunk instanceof Uint8Array) into.set(chunk);
  else readLocalBytes(chunk.descriptor, chunk.position, into);
}

const isGzip = ([a, b]: Uint8Array): boolean => a === 0x1f && b === 0x8b;
const byteOrderMarkLength = ([a, b, c]: Uint8Array): number => (a === 0xef && b === 0xbb && c === 0xbf ? 3 : 0);

/** Where the text starts in a file that begins with these bytes, unless it has to be unpacked or converted. */
export function plainTextOffset(head: Uint8Array): number | undefined {
  return isGzip(head) || utf16Decoder(head) ? undefined : byteOrderMarkLength(head);
}

/** The text from byte `start` on. A block may be overwritten when the next one is asked for. */
export async function* textBlocks(path: string, start = 0): AsyncGenerator<Buffer> {
  // Text is read whole and several times, so a remote file is fetched once.
  const local = await localCopy(path);
  const head = await readFirstBytes(local, 4);
  const offset = plainTextOffset(head);
  try {
    if (offset !== undefined) return yield* plainBlocks(local, offset + start);
    let skip = start;
    for await (const block of asUtf8(isGzip(head) ? unpackedBlocks(local) : plainBlocks(local, 0))) {
      yield block.subarray(skip);
      skip = Math.max(0, skip - block.length);
    }
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code?.startsWith('Z_'))
      throw new FileError(`${path} is a truncated or corrupt gzip file (${messageOf(error)}). Copy it again.`);
    await withFileErrors('read', path, () => Promise.reject(error));
  }
}

async function* asUtf8(blocks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let decoder: TextDecoder | undefined;
  let first = true;
  for await (const block of blocks) {
    if (first) decoder = utf16Decoder(block);
    const skip = first ? byteOrderMarkLength(block) : 0;
    first = false;
    yield decoder ? Buffer.from(decoder.decode(block, { stream: true })) : block.subarray(skip);
  }
  if (decoder) yield Buffer.from(decoder.decode());
}

function unpackedBlocks(path: string): AsyncIterable<Buffer> {
  const file = createReadStream(path, { highWaterMark: BLOCK_BYTES });
  return pipeline(file, createGunzip({ chunkSize: BLOCK_BYTES }), () => {});
}

/** All blocks are read into one buffer. A new buffer for each would keep the garbage collector busy. */
async function* plainBlocks(path: string, start: number): AsyncGenerator<Buffer> {
  const file = await open(path);
  const buffer = Buffer.allocUnsafeSlow(BLOCK_BYTES);
  try {
    for (let position = start; ; ) {
      const { bytesRead } = await file.read({ buffer, position });
      if (bytesRead === 0) return;
      position += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await file.close();
  }
}

/**
 * Chunks lie in shared memory that is used again and again. With new memory for each chunk, V8 would collect all its
 * garbage every 64 MB, and on every thread that the chunks pass through.
 */
const spareBuffers: SharedArrayBuffer[] = [];
const BUFFER_BYTES = CHUNK_BYTES + BLOCK_BYTES;

/** A buffer that starts with these bytes, and has room for `more`. */
function bufferWith(bytes: Uint8Array, more = 0): Buffer {
  const size = bytes.length + more;
  const buffer = Buffer.from(
    size > BUFFER_BYTES ? new SharedArrayBuffer(2 * size) : (spareBuffers.pop() ?? new SharedArrayBuffer(BUFFER_BYTES)),
  );
  buffer.set(bytes);
  return buffer;
}

/** Gives the memory of a chunk back. No thread may read the chunk afterwards. */
export function recycleChunk(chunk: Chunk): void {
  const buffer = chunk instanceof Uint8Array && chunk.buffer;
  if (buffer instanceof SharedArrayBuffer && buffer.byteLength === BUFFER_BYTES) spareBuffers.push(buffer);
}

/**
 * Cuts a file of plain text into chunks after line ends, from the position `start`, without reading more than a little
 * of each. Such a line end may lie within quotes. The chunks stop before the end of the file, or before a very long line.
 */
export function* lineChunks(descriptor: number, start: number, fileSize: number): Generator<Chunk> {
  const probe = Buffer.allocUnsafeSlow(PROBE_BYTES);
  for (let position = start; position + CHUNK_BYTES + PROBE_BYTES <= fileSize; ) {
    readLocalBytes(descriptor, position + CHUNK_BYTES, probe);
    const end = probe.indexOf(LF);
    if (end < 0) return;
    const length = CHUNK_BYTES + end + 1;
    yield { descriptor, position, length };
    position += length;
  }
}

/**
 * The text from byte `start` on, in chunks of whole records that end in a line end. If a record is longer than the
 * limit, the last chunk is `undefined`.
 */
export async function* recordChunks(
  path: string,
  start: number,
  delimiter: number,
): AsyncGenerator<Uint8Array | undefined> {
  let buffer = bufferWith(new Uint8Array());
  let size = 0;
  for await (const block of textBlocks(path, start)) {
    if (size + block.length > buffer.length) buffer = bufferWith(buffer.subarray(0, size), block.length);
    // `set` would copy into shared memory byte by byte.
    if (block.length > 0) buffer.fill(block, size, size + block.length);
    size += block.length;
    if (size < CHUNK_BYTES) continue;
    const bytes = buffer.subarray(0, size);
    const end = lastRecordEnd(bytes, delimiter);
    if (end > 0) {
      buffer = bufferWith(bytes.subarray(end));
      size -= end;
      yield bytes.subarray(0, end);
    }
    if (size > MAX_RECORD_BYTES) return yield undefined;
  }
  if (size === 0) return recycleChunk(buffer);
  if (size === buffer.length) buffer = bufferWith(buffer, 1);
  buffer[size] = LF;
  yield buffer.subarray(0, size + 1);
}

/** Where the last whole record ends, or 0. A CR at the very end may be half of a line end, and does not count. */
function lastRecordEnd(bytes: Buffer, delimiter: number): number {
  let end = bytes.lastIndexOf(LF) + 1;
  end += bytes.subarray(end, -1).lastIndexOf(CR) + 1;
  if (!bytes.includes(QUOTE)) return end;
  const cursor = new CsvCursor(bytes.subarray(0, end), delimiter);
  while (cursor.nextRecord()) {
    const start = cursor.position;
    while (!cursor.done) cursor.nextCell();
    if (cursor.unclosed) return Math.max(bytes.lastIndexOf(LF, start), bytes.lastIndexOf(CR, start)) + 1;
  }
  return end;
}
