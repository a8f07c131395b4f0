// The bytes of a CSV file: unpacked from gzip, converted from UTF-16 to UTF-8, and cut into chunks between records.
import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { withFileErrors } from '../../core/damage.ts';
import { FileError, messageOf } from '../../core/errors.ts';
import { localCopy } from '../files/copies.ts';
import { readFirstBytes } from '../files/ranges.ts';
import { utf16Decoder } from '../text.ts';
import { CR, CsvCursor, LF, QUOTE } from './cursor.ts';

const BLOCK_BYTES = 2 ** 20;
export const MAX_RECORD_BYTES = 16 * 2 ** 20;

export async function* textBlocks(path: string): AsyncGenerator<Buffer> {
  let decoder: TextDecoder | undefined;
  let first = true;
  for await (const block of fileBlocks(path)) {
    if (first) decoder = utf16Decoder(block);
    const marked = first && block[0] === 0xef && block[1] === 0xbb && block[2] === 0xbf;
    first = false;
    yield decoder ? Buffer.from(decoder.decode(block, { stream: true })) : block.subarray(marked ? 3 : 0);
  }
  if (decoder) yield Buffer.from(decoder.decode());
}

async function* fileBlocks(path: string): AsyncGenerator<Buffer> {
  // Text is read whole and several times, so a remote file is fetched once.
  const local = await localCopy(path);
  const [a, b] = await readFirstBytes(local, 2);
  const file = createReadStream(local, { highWaterMark: BLOCK_BYTES });
  const stream = a === 0x1f && b === 0x8b ? pipeline(file, createGunzip({ chunkSize: BLOCK_BYTES }), () => {}) : file;
  try {
    yield* stream;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code?.startsWith('Z_'))
      throw new FileError(`${path} is a truncated or corrupt gzip file (${messageOf(error)}). Copy it again.`);
    await withFileErrors('read', path, () => Promise.reject(error));
  }
}

/**
 * The text from byte `start` on, in chunks of whole records that end in a line end and own their memory. If a
 * record is longer than the limit, the last chunk is `undefined`.
 */
export async function* recordChunks(
  path: string,
  start: number,
  delimiter: number,
  chunkBytes: number,
): AsyncGenerator<Uint8Array | undefined> {
  let blocks: Uint8Array[] = [];
  let size = 0;
  let skip = start;
  for await (const whole of textBlocks(path)) {
    const block = whole.subarray(skip);
    skip -= whole.length - block.length;
    blocks.push(block);
    size += block.length;
    if (size < chunkBytes) continue;
    const bytes = join(blocks);
    const end = lastRecordEnd(bytes, delimiter);
    blocks = [Buffer.from(bytes.subarray(end))];
    size -= end;
    if (end > 0) yield bytes.subarray(0, end);
    if (size > MAX_RECORD_BYTES) return yield undefined;
  }
  if (size > 0) yield join([...blocks, Uint8Array.of(LF)]);
}

function join(blocks: readonly Uint8Array[]): Buffer {
  const bytes = Buffer.allocUnsafeSlow(blocks.reduce((size, block) => size + block.length, 0));
  let at = 0;
  for (const block of blocks) {
    bytes.set(block, at);
    at += block.length;
  }
  return bytes;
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
