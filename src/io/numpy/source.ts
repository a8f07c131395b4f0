// NumPy's files as sources: an .npz is a zip archive of arrays, which yauzl reads, and an .npy is a single array.
import { basename } from 'node:path';
import { Readable } from 'node:stream';
import * as zlib from 'node:zlib';
import yauzl from 'yauzl';
import { MAX_OBJECT_BYTES, must, supported } from '../../core/damage.ts';
import {
  type ArrayReader,
  type ArrayTable,
  namesOfTables,
  productOf,
  rowBytesOf,
  type StoredArray,
  sourceOfArrays,
  TOP_TABLE,
  tableOfArrays,
} from '../arrays.ts';
import { closeFile, decodingFile, type OpenFile, openFile, readBytes } from '../files/ranges.ts';
import type { Source, SourceOptions } from '../format.ts';
import { chooseTable } from '../locate.ts';
import { type NpyHeader, readNpyHeader } from './header.ts';

/** The first piece of an array is small, because often only its header is wanted. */
const PIECE_BYTES = { first: 2 ** 12, later: 2 ** 18 };

/** Opens the bytes of an array, from its header on. */
type OpenArray = () => AsyncGenerator<Buffer>;

export async function listNumpyTables(path: string): Promise<string[] | undefined> {
  return namesOfTables(await findTables(path));
}

export async function openNumpySource(path: string, options: SourceOptions): Promise<Source> {
  const tables = await findTables(path);
  const names = namesOfTables(tables);
  const tree = names && chooseTable(path, names, options);
  return sourceOfArrays({ path, tree }, tables.get(tree ?? TOP_TABLE) as ArrayTable, () => openReader(path));
}

async function findTables(path: string): Promise<Map<string, ArrayTable>> {
  const file = await openFile(path);
  const arrays: StoredArray[] = [];
  await decodingFile(path, async () => {
    for (const [name, open] of await listArrays(path, file)) {
      const stream = new ByteStream(open());
      const { shape, type } = await readNpyHeader((length) => stream.take(length)).finally(() => stream.close());
      arrays.push({ path: name, shape, type });
    }
  }).finally(() => closeFile(file));

  const records = arrays.filter(({ type, shape }) => type.kind === 'record' && shape.length > 0);
  const plain = arrays.filter((array) => !records.includes(array));
  const tables = new Map(
    records.map((array) => [arrays.length > 1 ? array.path : TOP_TABLE, tableOfArrays([['', array]])]),
  );
  if (plain.some(({ shape }) => shape.length > 0))
    tables.set(TOP_TABLE, tableOfArrays(plain.map((array) => [array.path, array])));
  return tables;
}

async function openReader(path: string): Promise<ArrayReader> {
  const file = await openFile(path);
  let arrays: Map<string, OpenArray> | undefined;
  const streams = new Map<StoredArray, ByteStream>();
  const start = async (array: StoredArray): Promise<ByteStream> => {
    arrays ??= await listArrays(path, file);
    const stream = new ByteStream((arrays.get(array.path) as OpenArray)());
    const header = await readNpyHeader((length) => stream.take(length));
    const values = header.fortranOrder ? new ByteStream(inRowOrder(stream, header)) : stream;
    streams.set(array, values);
    return values;
  };
  return {
    read: (array, first, rows, use) =>
      decodingFile(path, async () => {
        const stream = streams.get(array) ?? (await start(array));
        use(await stream.take(rows * rowBytesOf(array)));
        if (first + rows === array.shape[0]) await stream.requireEnd();
      }),
    async close() {
      for (const stream of streams.values()) await stream.close();
      closeFile(file);
    },
  };
}

/** The arrays of a file by their names. The single array of an .npy has the name of its file. */
async function listArrays(path: string, file: OpenFile): Promise<Map<string, OpenArray>> {
  if ((await readBytes(file, 0, 1))[0] === 0x93)
    return new Map([[basename(path).split('.')[0], () => piecesOf(file, 0, file.size)]]);
  const reader = new (class extends yauzl.RandomAccessReader {
    override _readStreamForRange(start: number, end: number): Readable {
      return Readable.from(piecesOf(file, start, end), { objectMode: false });
    }
  })();
  const archive = await yauzl.fromRandomAccessReaderPromise(reader, file.size, { autoClose: false });
  const arrays = new Map<string, OpenArray>();
  for await (const entry of archive.eachEntry()) {
    if (!entry.fileName.endsWith('.npy')) continue;
    arrays.set(entry.fileName.slice(0, -'.npy'.length), async function* () {
      let checksum = 0;
      for await (const piece of await archive.openReadStreamPromise(entry)) {
        // Node has had this checksum since version 20.15.
        checksum = 'crc32' in zlib ? zlib.crc32(piece, checksum) : entry.crc32;
        yield piece;
      }
      must(checksum === entry.crc32, `${entry.fileName} fails its checksum`);
    });
  }
  return arrays;
}

async function* piecesOf(file: OpenFile, start: number, end: number): AsyncGenerator<Buffer> {
  for (let position = start; position < end; ) {
    const length = Math.min(end - position, position === start ? PIECE_BYTES.first : PIECE_BYTES.later);
    yield await readBytes(file, position, length);
    position += length;
  }
}

/** An array in Fortran's order has no consecutive rows, so it is read whole and rearranged. */
async function* inRowOrder(stream: ByteStream, { shape, type: { size } }: NpyHeader): AsyncGenerator<Buffer> {
  const count = productOf(shape);
  supported(
    count * size <= MAX_OBJECT_BYTES,
    "Fortran's order for an array of more than 1 GiB. Save it with numpy.ascontiguousarray",
  );
  const stored = await stream.take(count * size);
  await stream.requireEnd();
  const strides = shape.map((_, axis) => productOf(shape.slice(axis + 1)));
  const ordered = Buffer.allocUnsafeSlow(stored.length);
  for (let from = 0; from < count; from++) {
    let to = 0;
    for (let axis = 0, rest = from; axis < shape.length; rest = Math.floor(rest / shape[axis++]))
      to += (rest % shape[axis]) * strides[axis];
    for (let byte = 0; byte < size; byte++) ordered[to * size + byte] = stored[from * size + byte];
  }
  yield ordered;
}

/** Hands out the bytes of a series of pieces in the lengths that the caller needs. */
class ByteStream {
  readonly #pieces: AsyncGenerator<Buffer>;
  #rest: Buffer = Buffer.alloc(0);

  constructor(pieces: AsyncGenerator<Buffer>) {
    this.#pieces = pieces;
  }

  async take(length: number): Promise<Buffer> {
    const parts = [this.#rest];
    for (let held = this.#rest.length; held < length; ) {
      const next = await this.#pieces.next();
      must(!next.done, 'an array is cut short');
      parts.push(next.value);
      held += next.value.length;
    }
    const bytes = parts.length === 1 ? parts[0] : Buffer.concat(parts);
    this.#rest = bytes.subarray(length);
    return bytes.subarray(0, length);
  }

  /** Reading to the end also verifies the checksum. Repeated calls of `numpy.save` on one file leave more bytes here. */
  async requireEnd(): Promise<void> {
    supported(
      this.#rest.length === 0 && (await this.#pieces.next()).done === true,
      'more data after the end of an array',
    );
  }

  async close(): Promise<void> {
    await this.#pieces.return(undefined);
  }
}
