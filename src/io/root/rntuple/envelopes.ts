// The metadata of an RNTuple, version 1 of ROOT's "RNTuple Binary Format Specification": an anchor points to a header
// with the schema and to a footer, which points to the lists of pages. Each is an "envelope" of nested frames.
import { createXXHash3 } from 'hash-wasm';
import { must } from '../../../core/damage.ts';
import { Unsupported } from '../../../core/errors.ts';
import { type OpenFile, readBytes } from '../../files/ranges.ts';
import { decompress } from '../compression.ts';
import { ByteCursor } from '../cursor.ts';
import { type Key, readObjectBytes } from '../file.ts';

export interface FieldRecord {
  name: string;
  typeName: string;
  /** A field at the top is its own parent. */
  parent: number;
  role: number;
  /** The length of a fixed array. */
  repetitions?: number;
}

export interface ColumnRecord {
  encoding: number;
  bits: number;
  field: number;
  /** A field may have several sets of columns, of which each cluster uses one. */
  representation: number;
  /** Whether the column was added after some entries were filled. Those entries count as zeros. */
  deferred: boolean;
  /** Whether it is deferred and another representation of its field provides those zeros. */
  dormant: boolean;
  range?: [low: number, high: number];
}

export interface Blob {
  position: number;
  bytes: number;
}

export interface RNTuplePage {
  elements: number;
  /** This is absent for the zeros before a deferred column begins. */
  blob?: Blob;
  hasChecksum?: boolean;
}

export interface Cluster {
  entries: number;
  /** The pages of each column, or null if this cluster uses another representation of its field. */
  columns: (RNTuplePage[] | null)[];
}

export interface Schema {
  fields: FieldRecord[];
  columns: ColumnRecord[];
  /** A projected field has no columns of its own, and refers to those of another field. */
  aliases: { column: number; field: number }[];
}

let hasher: ReturnType<typeof createXXHash3> | undefined;

/** Checks the checksum in the last eight bytes, and gives the bytes before it. */
export async function verified(bytes: Uint8Array, littleEndian = true): Promise<Uint8Array> {
  hasher ??= createXXHash3();
  const content = bytes.subarray(0, -8);
  const stored = Buffer.from(bytes.subarray(-8));
  const digest = (await hasher).init().update(content).digest();
  must(digest === (littleEndian ? stored.reverse() : stored).toString('hex'), 'a checksum is wrong');
  return content;
}

async function readEnvelope(file: OpenFile, { position, bytes }: Blob, size: number): Promise<ByteCursor> {
  const cursor = new ByteCursor(await verified(await decompress(await readBytes(file, position, bytes), size)), true);
  cursor.skip(8); // its type and length
  return cursor;
}

/** A frame states its size, so that what later versions append to it is passed over. */
function frame<T>(cursor: ByteCursor, read: () => T): T {
  const end = cursor.position + Math.abs(cursor.int64());
  const content = read();
  cursor.skip(end - cursor.position);
  return content;
}

const list = <T>(cursor: ByteCursor, read: () => T): T[] => frame(cursor, () => cursor.repeat(cursor.uint32(), read));
const records = <T>(cursor: ByteCursor, read: () => T): T[] => list(cursor, () => frame(cursor, read));
const text = (cursor: ByteCursor): string => cursor.text(cursor.uint32());

function readBlob(cursor: ByteCursor): Blob {
  const bytes = cursor.int32();
  if (bytes < 0) throw unsupportedRNTuple('is kept in an object store, or has a page of over 2 GB');
  return { bytes, position: cursor.int64() };
}

function refuseFeatures(cursor: ByteCursor): void {
  if (cursor.int64() !== 0) throw unsupportedRNTuple('uses a feature that is newer than format 1.0');
}

function readSchema(cursor: ByteCursor): Schema {
  const fields = records(cursor, () => {
    cursor.skip(8); // two versions
    const [parent, role, flags] = [cursor.uint32(), cursor.uint16(), cursor.uint16()];
    const [name, typeName] = cursor.repeat(4, () => text(cursor));
    return { name, typeName, parent, role, repetitions: flags & 1 ? cursor.int64() : undefined };
  });
  const columns = records(cursor, (): ColumnRecord => {
    const [encoding, bits, field] = [cursor.uint16(), cursor.uint16(), cursor.uint32()];
    const [flags, representation] = [cursor.uint16(), cursor.uint16()];
    const first = flags & 1 ? cursor.int64() : 0;
    const range: ColumnRecord['range'] = flags & 2 ? [cursor.float64(), cursor.float64()] : undefined;
    return { encoding, bits, field, representation, deferred: first !== 0, dormant: first < 0, range };
  });
  return { fields, columns, aliases: records(cursor, () => ({ column: cursor.uint32(), field: cursor.uint32() })) };
}

function readClusters(cursor: ByteCursor): Cluster[] {
  cursor.skip(8); // the checksum of the header
  const sizes = records(cursor, () => {
    cursor.skip(8); // the first entry
    return cursor.int64();
  });
  const readPage = (): RNTuplePage => {
    const count = cursor.int32();
    return { elements: Math.abs(count), hasChecksum: count < 0, blob: readBlob(cursor) };
  };
  const readColumn = (): RNTuplePage[] | null => {
    const pages = cursor.repeat(cursor.uint32(), readPage);
    return cursor.int64() < 0 ? null : pages;
  };
  const clusters = list(cursor, () => records(cursor, readColumn));
  must(clusters.length === sizes.length && sizes.every(Number.isSafeInteger), 'its clusters do not add up');
  return clusters.map((columns, i) => ({ entries: sizes[i], columns }));
}

export async function readDescription(file: OpenFile, key: Key): Promise<Schema & { clusters: Cluster[] }> {
  if (key.className !== 'ROOT::RNTuple') {
    throw unsupportedRNTuple('has the experimental format of a ROOT before 6.34');
  }
  const anchor = new ByteCursor(await verified((await readObjectBytes(file, key)).subarray(6), false));
  const epoch = anchor.uint16();
  if (epoch !== 1) throw unsupportedRNTuple(`has format ${epoch}, where 1 is known`);
  anchor.skip(6); // the rest of the version
  const follow = (): Promise<ByteCursor> =>
    readEnvelope(file, { position: anchor.int64(), bytes: anchor.int64() }, anchor.int64());

  const header = await follow();
  refuseFeatures(header);
  header.repeat(3, () => text(header)); // its name, description and writer
  const schema = readSchema(header);

  const footer = await follow();
  refuseFeatures(footer);
  footer.skip(8); // the checksum of the header
  const added = frame(footer, () => readSchema(footer));
  const groups = records(footer, () => {
    footer.skip(20); // its entries and the number of its clusters
    return { size: footer.int64(), blob: readBlob(footer) };
  });
  const clusters: Cluster[][] = [];
  for (const { blob, size } of groups) clusters.push(readClusters(await readEnvelope(file, blob, size)));
  return {
    fields: [...schema.fields, ...added.fields],
    columns: [...schema.columns, ...added.columns],
    aliases: [...schema.aliases, ...added.aliases],
    clusters: clusters.flat(),
  };
}

function unsupportedRNTuple(reason: string): Unsupported {
  return new Unsupported(`its RNTuple ${reason}. Copy it to a TTree with RDataFrame's Snapshot`);
}
