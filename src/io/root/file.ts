// The container: a header, then records that each start with a key. Directories list the keys of their objects.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { MAX_NESTING, MAX_OBJECT_BYTES, must, reading } from '../../core/damage.ts';
import { decompress } from './compression.ts';
import { ByteCursor } from './cursor.ts';

/** An open file. It is plain data, so that worker threads can read through it too. */
export interface OpenFile {
  descriptor: number;
  size: number;
  /** Unlike the descriptor, it is never used again. */
  serial: number;
}

export interface Key {
  /** With its directories: `dataset/TestTree`. */
  name: string;
  className: string;
  cycle: number;
  /** Where the record starts, and its length with the key. */
  position: number;
  recordBytes: number;
  keyBytes: number;
  /** The length of the object once it is decompressed. */
  objectBytes: number;
}

export interface Contents {
  /** Of all directories and cycles, in the file's order. */
  keys: Key[];
  streamersPosition: number;
}

/** Versions of keys and directories from here on hold 64-bit positions; likewise for the file's own version. */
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

/** Reads into `room` where that is large enough. */
export function readBytes(file: OpenFile, position: number, length: number, room?: Buffer): Buffer {
  must(position >= 0 && length >= 0 && position + length <= file.size, 'a record lies outside the file');
  must(length <= MAX_OBJECT_BYTES, `a record declares ${length} bytes, where 1 GiB is the limit`);
  const bytes = room && room.length >= length ? room.subarray(0, length) : Buffer.allocUnsafeSlow(length);
  for (let done = 0; done < length; ) {
    const count = readSync(file.descriptor, bytes, done, length - done, position + done);
    must(count > 0, 'it shrank while it was read');
    done += count;
  }
  return bytes;
}

function readPosition(cursor: ByteCursor, wide: boolean): number {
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
  readPosition(cursor, wide); // the directory
  const className = cursor.string();
  const name = cursor.string();
  cursor.string(); // the title
  return { name, className, cycle, position, recordBytes, keyBytes, objectBytes };
}

/** The whole record at a position, as it is stored. */
function recordAt(file: OpenFile, position: number): ByteCursor {
  return new ByteCursor(readBytes(file, position, readBytes(file, position, 4).readInt32BE()));
}

export function keyAt(file: OpenFile, position: number): Key {
  return { ...readKey(recordAt(file, position)), position };
}

export function readObjectBytes(file: OpenFile, key: Key): Promise<Uint8Array> {
  return decompress(readBytes(file, key.position + key.keyBytes, key.recordBytes - key.keyBytes), key.objectBytes);
}

export function readContents(file: OpenFile): Contents {
  must(file.size >= 100, `it is cut short, at ${file.size} bytes`);
  const header = new ByteCursor(readBytes(file, 0, 100));
  must(header.text(4) === 'root', 'it does not start as a ROOT file does');
  const wide = header.int32() >= WIDE_FILE_VERSION;
  const begin = header.int32();
  const end = readPosition(header, wide);
  must(end <= file.size, `it is cut short, at ${file.size} of ${end} bytes`);
  header.skip(wide ? 16 : 12); // the list of free space
  const nameBytes = header.int32();
  header.skip(5); // the width of positions, and the compression
  const streamersPosition = readPosition(header, wide);

  const keys: Key[] = [];
  const visited = new Set<number>();
  const visit = (position: number, prefix: string, depth: number): void => {
    must(depth < MAX_NESTING, `its directories nest more than ${MAX_NESTING} deep`);
    const listPosition = keyListPosition(file, position);
    must(listPosition > 0 || depth > 0, 'the program that wrote it never closed it');
    if (listPosition === 0 || visited.has(listPosition)) return;
    visited.add(listPosition);
    const list = recordAt(file, listPosition);
    list.position = readKey(list).keyBytes;
    for (const key of list.repeat(list.int32(), () => readKey(list))) {
      const name = prefix + key.name;
      if (/^TDirectory(File)?$/.test(key.className)) visit(key.position + key.keyBytes, `${name}/`, depth + 1);
      else keys.push({ ...key, name });
    }
  };
  visit(begin + nameBytes, '', 0);
  return { keys, streamersPosition };
}

function keyListPosition(file: OpenFile, directoryPosition: number): number {
  const directory = new ByteCursor(readBytes(file, directoryPosition, 42));
  const wide = directory.uint16() > WIDE_VERSION;
  directory.skip(wide ? 32 : 24); // two dates, two sizes, its own position and its parent's
  return readPosition(directory, wide);
}

/** Of each name, the key with the highest cycle. */
export function newestKeys(keys: readonly Key[]): Key[] {
  const newest = new Map<string, Key>();
  for (const key of keys) if (key.cycle > (newest.get(key.name)?.cycle ?? -1)) newest.set(key.name, key);
  return [...newest.values()];
}
