// Reads the records of a ROOT file. Each record starts with a key, which names the object in it and gives its size.
import { type OpenFile, readBytes } from '../files/ranges.ts';
import { decompress } from './compression.ts';
import { ByteCursor } from './cursor.ts';

export interface Key {
  /** The name of the object with its directories, as in `dataset/TestTree`. */
  name: string;
  className: string;
  title: string;
  /** ROOT numbers the saved versions of an object from 1, and calls them cycles. */
  cycle: number;
  /** Where the record of its directory starts. */
  directory: number;
  /** Where the record starts, and its length with the key. */
  position: number;
  recordBytes: number;
  keyBytes: number;
  /** The length of the object once it is decompressed. */
  objectBytes: number;
}

/** A key, a directory or a file whose version is above these numbers holds 64-bit positions. */
export const WIDE_VERSION = 1000;
export const WIDE_FILE_VERSION = 1_000_000;

/** The position within a key at which it states its own length. */
export const KEY_LENGTH_AT = 14;

export function readPosition(cursor: ByteCursor, wide: boolean): number {
  return wide ? cursor.int64() : cursor.uint32();
}

export function readKey(cursor: ByteCursor): Key {
  const recordBytes = cursor.int32();
  const wide = cursor.uint16() > WIDE_VERSION;
  const objectBytes = cursor.int32();
  cursor.skip(4); // the date
  const keyBytes = cursor.uint16();
  const cycle = Math.abs((cursor.uint16() << 16) >> 16);
  const position = readPosition(cursor, wide);
  const directory = readPosition(cursor, wide);
  const className = cursor.string();
  const name = cursor.string();
  const title = cursor.string();
  return { name, className, title, cycle, directory, position, recordBytes, keyBytes, objectBytes };
}

export async function keyAt(file: OpenFile, position: number): Promise<Key> {
  const recordBytes = (await readBytes(file, position, 4)).readInt32BE();
  return { ...readKey(new ByteCursor(await readBytes(file, position, recordBytes))), position };
}

/** The serialised object that a key stands for, decompressed. */
export async function readObjectBytes(file: OpenFile, key: Key): Promise<Uint8Array> {
  const stored = await readBytes(file, key.position + key.keyBytes, key.recordBytes - key.keyBytes);
  return decompress(stored, key.objectBytes);
}
