// A basket holds consecutive entries of one branch. It is a record of its own, or lies inside the tree's record.
import { MAX_OBJECT_BYTES, must } from '../../core/damage.ts';
import { type OpenFile, readBytes } from '../files/ranges.ts';
import { decompress } from './compression.ts';
import { ByteCursor } from './cursor.ts';
import { KEY_LENGTH_AT, type Key, readKey } from './file.ts';
import { LARGE_BYTES, readSlice, SLICE_BYTES } from './slices.ts';

export interface Basket {
  entries: number;
  data: Uint8Array;
  /** Where each entry starts in `data`, and where the last ends. It is absent if all entries have the same size. */
  starts?: Int32Array;
}

/** Where a basket lies in the file. */
export interface BasketPlace {
  position: number;
  bytes: number;
  entries: number;
  /** This is set if only a slice of a large basket is meant. It gives the first entry, and how many the basket has. */
  slice?: { first: number; total: number };
}

interface Header extends Key {
  entries: number;
  dataBytes: number;
  /** With the I/O feature `kGenerateOffsetMap`, offsets are left out, or stored as the sizes of the entries. */
  storesSizes: boolean;
  /** This tells which parts of an embedded basket follow. */
  flag: number;
}

function readHeader(cursor: ByteCursor): Header {
  const key = readKey(cursor);
  cursor.skip(6); // the version, and the size of the writer's buffer
  const features = cursor.int32() < 0 ? cursor.uint8() : 0; // A negative entry size means that I/O features follow.
  const entries = cursor.int32();
  const dataBytes = cursor.int32() - key.keyBytes;
  return Object.assign(key, { entries, dataBytes, storesSizes: (features & 1) > 0, flag: cursor.uint8() });
}

function readStarts(cursor: ByteCursor, { entries, keyBytes, dataBytes, storesSizes }: Header): Int32Array {
  const count = cursor.int32();
  must(entries >= 0 && count >= entries, 'a basket has too few offsets');
  const stored = cursor.take(4 * count);
  const view = new DataView(stored.buffer, stored.byteOffset, stored.length);
  const starts = new Int32Array(entries + 1);
  starts[entries] = dataBytes;
  for (let i = 0, previous = 0; i < entries; i++) {
    starts[i] = view.getInt32(4 * i) + (storesSizes ? previous : -keyBytes);
    must(starts[i] >= previous && starts[i] <= dataBytes, 'the offsets of a basket are out of order');
    previous = starts[i];
  }
  return starts;
}

function listedHeader(record: Uint8Array, place: BasketPlace): Header {
  const header = readHeader(new ByteCursor(record));
  const entries = place.slice?.total ?? place.entries;
  must(
    header.className === 'TBasket' && header.recordBytes === place.bytes && header.entries === entries,
    'a basket is not the one that the tree lists',
  );
  return header;
}

/** Cuts a large basket, in which every entry takes `entryBytes`, into slices. A small basket stays whole. */
export function slicesOf(place: BasketPlace, entryBytes: number): BasketPlace[] {
  const total = place.entries;
  if (total * entryBytes <= LARGE_BYTES || total * entryBytes > MAX_OBJECT_BYTES) return [place];
  const step = Math.ceil(SLICE_BYTES / entryBytes);
  return Array.from({ length: Math.ceil(total / step) }, (_, i) => ({
    ...place,
    entries: Math.min(step, total - i * step),
    slice: { first: i * step, total },
  }));
}

async function readBasketSlice(
  file: OpenFile,
  place: BasketPlace,
  first: number,
  reader: string,
  scratch: Buffer,
): Promise<Basket> {
  const keyBytes = (await readBytes(file, place.position + KEY_LENGTH_AT, 2, scratch)).readUInt16BE();
  const { objectBytes, dataBytes, entries } = listedHeader(
    await readBytes(file, place.position, keyBytes, scratch),
    place,
  );
  const entryBytes = dataBytes / entries;
  must(Number.isInteger(entryBytes) && entryBytes > 0, 'the entries of a basket differ in size');
  const packed = {
    position: place.position + keyBytes,
    bytes: place.bytes - keyBytes,
    size: objectBytes,
    used: dataBytes,
  };
  const data = await readSlice(file, packed, reader, [first * entryBytes, (first + place.entries) * entryBytes]);
  return { entries: place.entries, data };
}

/** `reader` is the name of the column. The `scratch` buffer is overwritten, and the result does not point into it. */
export async function readBasket(file: OpenFile, place: BasketPlace, reader: string, scratch: Buffer): Promise<Basket> {
  if (place.slice) return readBasketSlice(file, place, place.slice.first, reader, scratch);
  const record = await readBytes(file, place.position, place.bytes, scratch);
  const header = listedHeader(record, place);
  const plain = await decompress(record.subarray(header.keyBytes), header.objectBytes);
  const cursor = new ByteCursor(plain.buffer === scratch.buffer ? new Uint8Array(plain) : plain);
  const data = cursor.take(header.dataBytes);
  return { entries: header.entries, data, starts: plain.length > data.length ? readStarts(cursor, header) : undefined };
}

export function readEmbeddedBasket(cursor: ByteCursor): Basket {
  const header = readHeader(cursor);
  const { entries, flag } = header;
  const hasStarts = flag > 0 && flag < 80 && flag % 10 !== 2;
  const starts = hasStarts && entries > 0 ? readStarts(cursor, { ...header, storesSizes: false }) : undefined;
  if (hasStarts && flag > 40) cursor.skip(4 * cursor.int32()); // We do not need the displacements of the entries.
  if (flag % 80 !== 1 && flag % 80 <= 10) return { entries: 0, data: new Uint8Array() };
  cursor.skip(header.keyBytes);
  // The data are copied. Otherwise, sending them to a thread would copy the whole record of the tree.
  return { entries, data: new Uint8Array(cursor.take(header.dataBytes)), starts };
}
