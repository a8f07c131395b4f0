// The decoders that several file formats share. Node has zlib and Brotli itself, but no zstd before version 22.
import { must } from '../core/damage.ts';

type Decompress = (packed: Uint8Array, size: number) => Uint8Array;

let zstd: Promise<Decompress> | undefined;

/** Loads the decoder once. It unpacks one or more zstd frames that hold `size` bytes in all. */
export function loadZstd(): Promise<Decompress> {
  zstd ??= import('zstddec').then(async ({ ZSTDDecoder }) => {
    const decoder = new ZSTDDecoder();
    await decoder.init();
    return (packed, size) => {
      // The decoder takes a size of 0 to mean that it should trust the size that the frame declares.
      const plain = size === 0 ? new Uint8Array() : decoder.decode(packed, size);
      must(plain.length === size, 'a compressed block does not unpack');
      return plain;
    };
  });
  return zstd;
}

export async function decompressZstd(packed: Uint8Array, size: number): Promise<Uint8Array> {
  return (await loadZstd())(packed, size);
}

/**
 * Unpacks one LZ4 frame of `size` bytes ("LZ4 Frame Format Description"). After a header come blocks, each behind its
 * length, and a length of 0 ends them. The flags in the header say which optional fields there are.
 */
export function decompressLz4Frame(packed: Uint8Array, size: number): Uint8Array {
  const bytes = Buffer.from(packed.buffer, packed.byteOffset, packed.length);
  const [hasDictionary, hasSize, hasBlockChecksums] = [1, 8, 16].map((flag) => (bytes[4] & flag) !== 0);
  must(bytes.readUInt32LE() === 0x184d2204 && !hasDictionary, 'a compressed block does not unpack');
  const plain = new Uint8Array(size);
  let filled = 0;
  for (let at = hasSize ? 15 : 7; bytes.readInt32LE(at) !== 0; ) {
    // The top bit of the length marks a block that is not compressed.
    const length = bytes.readInt32LE(at);
    const block = bytes.subarray(at + 4, at + 4 + (length & 0x7fffffff));
    if (length < 0) plain.set(block, filled);
    filled = length < 0 ? filled + block.length : decompressLz4Block(block, plain, filled);
    at += 4 + block.length + (hasBlockChecksums ? 4 : 0);
  }
  must(filled === size, 'a compressed block does not unpack');
  return plain;
}

/**
 * Unpacks one raw LZ4 block into `plain`, from the position `start`, and returns the position after its last byte. The
 * block may refer to the bytes before `start`. This is written by hand because the libraries that need no compiler
 * either do not check their input or bring a second zstd decoder with them.
 *
 * A block is a series of sequences ("LZ4 Block Format Description"). Each has a token with two lengths of four bits, then
 * that many literal bytes, and then the distance back to earlier bytes that are repeated. The last has only literals.
 */
export function decompressLz4Block(packed: Uint8Array, plain: Uint8Array, start = 0): number {
  const fault = 'a compressed block does not unpack';
  let from = 0;
  let to = start;
  // A length of 15 continues in the next bytes, up to and including the first one below 255.
  const fullLength = (short: number): number => {
    let length = short;
    for (let more = short === 15; more; more = packed[from++] === 255) length += packed[from];
    return length;
  };
  while (from < packed.length) {
    const token = packed[from++];
    const literals = fullLength(token >> 4);
    must(from + literals <= packed.length && to + literals <= plain.length, fault);
    if (literals > 32) plain.set(packed.subarray(from, from + literals), to);
    else for (let i = 0; i < literals; i++) plain[to + i] = packed[from + i];
    from += literals;
    to += literals;
    if (from === packed.length) break;

    const distance = packed[from++] | (packed[from++] << 8);
    const end = to + fullLength(token & 15) + 4;
    must(from <= packed.length && distance > 0 && distance <= to && end <= plain.length, fault);
    for (; to < end; to++) plain[to] = plain[to - distance];
  }
  return to;
}
