// Reads the records of a ROOT file. Each record starts with a key, which names the object in it and gives its size.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { MAX_OBJECT_BYTES, must, reading } from '../../core/damage.ts';
import { decompress } from './compression.ts';
import { ByteCursor } from './cursor.ts';

/** An open file. It is plain data, so that worker threads can read through it too. */
export interface OpenFile {
  descriptor: number;
  size: number;
  /** A number that no other open file of this process has had, whereas a descriptor is reused. */
  serial: number;
}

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

let filesOpened = 0;

export function openFile(path: string): OpenFile {
  const descriptor = openSync(path, 'r');
  return { descriptor, size: fstatSync(descriptor).size, serial: filesOpened++ };
}

export function withFile<T>(path: string, action: (file: OpenFile) => Promise<T>): Promise<T> {
  return reading(path, async () => {
    const file = openFile(path);
    return action(file).finally(() => closeSync(file.descriptor));
  });
}

/** Reads into the `scratch` buffer if one is given and is large enough, and otherwise into a new one. */
export function readBytes(file: OpenFile, position: number, length: number, scratch?: Buffer): Buffer {
  must(position >= 0 && length >= 0 && position + length <= file.size, 'a record lies outside the file');
  must(length <= MAX_OBJECT_BYTES, `a record declares ${length} bytes, where 1 GiB is the limit`);
  const bytes = scratch && scratch.length >= length ? scratch.subarray(0, length) : Buffer.allocUnsafeSlow(length);
  for (let done = 0; done < length; ) {
    const count = readSync(file.descriptor, bytes, done, length - done, position + done);
    must(count > 0, 'it shrank while it was read');
    done += count;
  }
  return bytes;
}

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

export function keyAt(file: OpenFile, position: number): Key {
  const record = readBytes(file, position, readBytes(file, position, 4).readInt32BE());
  return { ...readKey(new ByteCursor(record)), position };
}

/** The serialised object that a key stands for, decompressed. */
export function readObjectBytes(file: OpenFile, key: Key): Promise<Uint8Array> {
  return decompress(readBytes(file, key.position + key.keyBytes, key.recordBytes - key.keyBytes), key.objectBytes);
}
