// ROOT compresses in blocks of under 16 MiB. Each starts with nine bytes: two letters that name the algorithm, a
// version, and the packed and the plain size as 24-bit little-endian numbers.
import { pipeline } from 'node:stream';
import { constants, createInflate, deflateSync, inflateRawSync, inflateSync, type ZlibOptions } from 'node:zlib';
import { MAX_OBJECT_BYTES, must } from '../../core/damage.ts';
import { Damage, MvaError } from '../../core/errors.ts';
import { release } from '../../table/buffers.ts';
import { decompressLz4Block, decompressZstd } from '../compression.ts';
import { ByteCursor } from './cursor.ts';

const HEADER_BYTES = 9;
const MAX_BLOCK_BYTES = 0xffffff;
const UNPACKING = 'a compressed block does not unpack';

type Decoder = (packed: Buffer, size: number) => Uint8Array | Promise<Uint8Array>;

/** With room for one byte more than is expected, zlib fills a single buffer and sees the end of the stream. */
const exactly = (size: number): ZlibOptions => ({
  chunkSize: Math.max(size + 1, constants.Z_MIN_CHUNK),
  maxOutputLength: size,
});

const LOADERS = new Map<string, () => Promise<Decoder>>([
  ['ZL', async () => (packed, size) => inflateSync(packed, exactly(size))],
  ['CS', async () => (packed, size) => inflateRawSync(packed, exactly(size))],
  ['XZ', loadLzma],
  ['L4', loadLz4],
  ['ZS', async () => decompressZstd],
]);
const decoders = new Map<string, Promise<Decoder>>();

async function loadLzma(): Promise<Decoder> {
  const { XzReadableStream } = (await import('xz-decompress')).default;
  return async (packed, size) => {
    const plain = new Uint8Array(size);
    const reader = new XzReadableStream(new Blob([new Uint8Array(packed)]).stream()).getReader();
    for (let filled = 0; ; ) {
      const { done, value } = await reader.read();
      if (done) return plain.subarray(0, filled);
      if (filled + value.length > size) await reader.cancel(); // This frees the decoder before the next line fails.
      plain.set(value, filled);
      filled += value.length;
    }
  };
}

async function loadLz4(): Promise<Decoder> {
  const hash = await (await import('hash-wasm')).createXXHash64();
  return (packed, size) => {
    const block = packed.subarray(8);
    must(hash.init().update(block).digest() === packed.toString('hex', 0, 8), 'wrong checksum');
    const plain = new Uint8Array(size);
    return plain.subarray(0, decompressLz4Block(block, plain));
  };
}

/** Unpacks a record that holds `size` bytes. ROOT stores a record as it is if compression would not have made it smaller. */
export async function decompress(stored: Uint8Array, size: number): Promise<Uint8Array> {
  must(size >= 0 && size <= MAX_OBJECT_BYTES, `a record declares ${size} bytes, where 1 GiB is the limit`);
  if (stored.length >= size) return stored.subarray(0, size);
  const cursor = new ByteCursor(stored);
  const blocks: Uint8Array[] = [];
  for (let missing = size; missing > 0; ) {
    const block = readBlockHeader(cursor.take(HEADER_BYTES), missing);
    blocks.push(await decodeBlock(block.algorithm, cursor.take(block.bytes), block.size));
    missing -= block.size;
  }
  return blocks.length === 1 ? blocks[0] : Buffer.concat(blocks);
}

/** Unpacks a compressed record that holds `size` bytes, piece by piece. Only zlib gives pieces smaller than a block. */
export async function* unpackGradually(
  read: (offset: number, length: number) => Promise<Buffer>,
  size: number,
  pieceBytes: number,
): AsyncGenerator<Uint8Array> {
  async function* piecesOf(start: number, end: number): AsyncGenerator<Buffer> {
    for (let offset = start; offset < end; offset += pieceBytes) yield read(offset, Math.min(pieceBytes, end - offset));
  }
  for (let offset = 0, missing = size; missing > 0; ) {
    const block = readBlockHeader(await read(offset, HEADER_BYTES), missing);
    const start = offset + HEADER_BYTES;
    offset = start + block.bytes;
    missing -= block.size;
    if (block.algorithm === 'ZL') yield* inflateGradually(piecesOf(start, offset), block.size, pieceBytes);
    else yield await decodeBlock(block.algorithm, await read(start, block.bytes), block.size);
  }
}

async function* inflateGradually(
  packed: AsyncIterable<Buffer>,
  size: number,
  chunkSize: number,
): AsyncGenerator<Uint8Array> {
  let missing = size;
  try {
    // A failure of either stream is raised by the loop, so the callback has nothing to do.
    for await (const piece of pipeline(packed, createInflate({ chunkSize }), () => {})) {
      missing -= piece.length;
      if (missing < 0) break;
      yield piece;
    }
  } catch (error) {
    const isReadFailure = error instanceof MvaError || (error instanceof Error && 'syscall' in error);
    throw isReadFailure ? error : new Damage(UNPACKING, { cause: error });
  }
  must(missing === 0, UNPACKING);
}

function readBlockHeader(header: Buffer, missing: number): { algorithm: string; bytes: number; size: number } {
  const size = header.readUIntLE(6, 3);
  must(size > 0 && size <= missing, 'a compressed block declares a wrong size');
  return { algorithm: header.toString('latin1', 0, 2), bytes: header.readUIntLE(3, 3), size };
}

async function decodeBlock(algorithm: string, packed: Buffer, size: number): Promise<Uint8Array> {
  const loading = decoders.get(algorithm) ?? LOADERS.get(algorithm)?.();
  must(loading, 'a block names no known compression');
  decoders.set(algorithm, loading);
  const decode = await loading;
  try {
    const plain = await decode(packed, size);
    must(plain.length === size, 'wrong size');
    return plain;
  } catch (error) {
    // A decoder that failed midway may be left in any state.
    decoders.delete(algorithm);
    throw new Damage(UNPACKING, { cause: error });
  }
}

/** What ROOT calls the setting that `compress` uses: zlib, level 1. */
export const COMPRESSION_SETTING = 101;

const SAMPLE_BYTES = 4096;

/**
 * Measured floating-point values hardly repeat. If a sample shows that, zlib is told not to search for repeats, which
 * gives the same size three times as fast.
 */
function strategyFor(block: Uint8Array): number {
  if (block.length < 4 * SAMPLE_BYTES) return constants.Z_DEFAULT_STRATEGY;
  const sample = block.subarray(block.length >> 1).subarray(0, SAMPLE_BYTES);
  const trials = [constants.Z_DEFAULT_STRATEGY, constants.Z_HUFFMAN_ONLY].map((strategy) =>
    deflateSync(sample, { level: 1, strategy }),
  );
  const repeatsHelp = trials[0].length < 0.98 * trials[1].length;
  release(trials);
  return repeatsHelp ? constants.Z_DEFAULT_STRATEGY : constants.Z_HUFFMAN_ONLY;
}

/** The bytes to store for `plain`: zlib blocks, or `plain` itself where those would be no smaller. */
export function compress(plain: Uint8Array): Uint8Array {
  const parts: Uint8Array[] = [];
  let shrinks = true;
  for (let start = 0; start < plain.length && shrinks; start += MAX_BLOCK_BYTES) {
    const block = plain.subarray(start, start + MAX_BLOCK_BYTES);
    const packed = deflateSync(block, { level: 1, strategy: strategyFor(block), chunkSize: block.length + 1024 });
    const header = Buffer.from('ZL\x08......', 'latin1');
    header.writeUIntLE(Math.min(packed.length, MAX_BLOCK_BYTES), 3, 3);
    header.writeUIntLE(block.length, 6, 3);
    parts.push(header, packed);
    shrinks &&= packed.length + HEADER_BYTES < block.length;
  }
  const stored = shrinks ? Buffer.concat(parts) : plain;
  release(parts);
  return stored;
}
