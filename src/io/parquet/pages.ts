// Reads the pages of a column chunk one at a time, because a row group can be far larger than the memory.

import * as zlib from 'node:zlib';
import type { ColumnMetaData, Compressors, PageHeader } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { decompressPage } from 'hyparquet/src/datapage.js';
import { snappyUncompressor } from 'hysnappy';
import { MAX_OBJECT_BYTES, must } from '../../core/damage.ts';
import { decompressLz4Block, decompressZstd } from '../compression.ts';
import { type ByteRange, type OpenFile, readBytes } from '../files/ranges.ts';
import { readerOf } from './encodings.ts';

/** The lengths with which a page header is tried. It holds the least and the greatest value of its page, which can be long text. */
const HEADER_BYTES = [2 ** 10, 2 ** 16, 2 ** 24];

const CODECS: Compressors = {
  SNAPPY: snappyUncompressor(),
  LZ4: decompressHadoopLz4,
  LZ4_RAW: decompressRawLz4,
  GZIP: (input, size) => zlib.gunzipSync(input, { maxOutputLength: size }),
  BROTLI: (input, size) => zlib.brotliDecompressSync(input, { maxOutputLength: size }),
};

function decompressRawLz4(packed: Uint8Array, size: number): Uint8Array {
  const plain = new Uint8Array(size);
  return plain.subarray(0, decompressLz4Block(packed, plain));
}

/** Hadoop puts the plain and the packed size before each block. Some writers store one raw block under the same name. */
function decompressHadoopLz4(packed: Uint8Array, size: number): Uint8Array {
  const view = new DataView(packed.buffer, packed.byteOffset, packed.length);
  const blocks: Uint8Array[] = [];
  let [position, declared] = [0, 0];
  while (position + 8 <= packed.length) {
    declared += view.getUint32(position);
    const start = position + 8;
    position = start + view.getUint32(position + 4);
    blocks.push(packed.subarray(start, position));
  }
  if (position !== packed.length || declared !== size) return decompressRawLz4(packed, size);
  const plain = new Uint8Array(size);
  const filled = blocks.reduce((start, block) => decompressLz4Block(block, plain, start), 0);
  return plain.subarray(0, filled);
}

async function unpack(packed: Uint8Array, size: number, { codec }: ColumnMetaData): Promise<Uint8Array> {
  return codec === 'ZSTD' ? decompressZstd(packed, size) : decompressPage(packed, size, codec, CODECS);
}

export interface ParquetPage {
  header: PageHeader;
  /** In pages of version 2, the levels lie apart from the values. */
  levels: Uint8Array;
  bytes: Uint8Array;
}

/** The checksum as a page header holds it. It is undefined before Node 20.15, which cannot compute it. */
export function checksum(bytes: Uint8Array): number | undefined {
  return 'crc32' in zlib ? zlib.crc32(bytes) | 0 : undefined;
}

/** The bytes of the file that hold a column chunk. */
export function rangeOfChunk(chunk: ColumnMetaData): ByteRange {
  return {
    position: Number(chunk.dictionary_page_offset || chunk.data_page_offset),
    length: Number(chunk.total_compressed_size),
  };
}

export async function* pagesOf(file: OpenFile, chunk: ColumnMetaData): AsyncGenerator<ParquetPage> {
  const range = rangeOfChunk(chunk);
  let { position } = range;
  const end = position + range.length;
  must(position >= 0 && end <= file.size, 'the values lie outside the file');
  while (position < end) {
    const [header, length] = await readHeader(file, position, end);
    const { compressed_page_size: stored, uncompressed_page_size: plain, data_page_header_v2: v2, crc } = header;
    position += length;
    must(Number.isInteger(stored) && stored >= 0 && position + stored <= end, 'a page runs past its column');
    must(
      Number.isInteger(plain) && plain >= 0 && plain <= MAX_OBJECT_BYTES,
      `a page declares ${plain} bytes, and the limit is 1 GB`,
    );
    const body = await readBytes(file, position, stored);
    position += stored;
    must(crc === undefined || crc === (checksum(body) ?? crc), 'a page fails its checksum');

    const split = v2 ? v2.repetition_levels_byte_length + v2.definition_levels_byte_length : 0;
    const packed = body.subarray(split);
    const raw = v2?.is_compressed === false || plain === split;
    const bytes = raw ? packed : await unpack(packed, plain - split, chunk);
    yield { header, levels: body.subarray(0, split), bytes };
  }
}

/** A header does not state its length, so it is parsed again with more bytes until that succeeds. */
async function readHeader(file: OpenFile, position: number, end: number, attempt = 0): Promise<[PageHeader, number]> {
  const length = Math.min(HEADER_BYTES[attempt], end - position);
  const reader = readerOf(await readBytes(file, position, length));
  try {
    return [parquetHeader(reader), reader.offset];
  } catch (error) {
    if (length === end - position || attempt === HEADER_BYTES.length - 1) throw error;
    return readHeader(file, position, end, attempt + 1);
  }
}
