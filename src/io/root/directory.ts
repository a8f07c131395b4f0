// Lists the objects in a ROOT file. Each directory has a list of its keys, which is written when the file is closed.
// A file that was never closed is searched record by record instead, as ROOT's `TFile::Recover` does.
import { fstatSync } from 'node:fs';
import { MAX_NESTING, must } from '../../core/damage.ts';
import { Damage } from '../../core/errors.ts';
import { type OpenFile, readBytes } from '../files/ranges.ts';
import { ByteCursor } from './cursor.ts';
import { KEY_LENGTH_AT, type Key, readKey, readPosition, WIDE_FILE_VERSION, WIDE_VERSION } from './file.ts';

export interface FileContents {
  /** The keys of all directories and cycles, in the file's order. */
  keys: Key[];
  /** For each name, the key with the highest cycle. As in ROOT, that is the one that a name without a cycle means. */
  newest: Map<string, Key>;
  /** Where the descriptions of the file's classes are stored, or 0 if it has none. */
  streamersPosition: number;
  /** Whether the file was never closed, so that it holds only what its writer had saved by then. */
  recovered: boolean;
}

const HEADER_BYTES = 100;
const FRESH_MILLISECONDS = 2000;
/** Enough bytes for a key with usual names. */
const USUAL_KEY_BYTES = 512;

const isDirectory = ({ className }: Key): boolean => /^TDirectory(File)?$/.test(className);

/** A pattern such as `DF_*` opens one file once for each of its trees, so the latest file's contents are kept. */
let latest: { identity: string; contents: FileContents } | undefined;

export async function readContents(file: OpenFile): Promise<FileContents> {
  const identity = identityOf(file);
  if (latest?.identity === identity) return latest.contents;
  const found = await searchFile(file);
  const newest = new Map<string, Key>();
  for (const key of found.keys) if (key.cycle > (newest.get(key.name)?.cycle ?? -1)) newest.set(key.name, key);
  latest = { identity, contents: { ...found, newest } };
  return latest.contents;
}

/** A text that is the same for two open files only if they are the same file, unchanged. */
function identityOf({ handle, serial }: OpenFile): string {
  if (typeof handle !== 'number') return JSON.stringify([handle, handle.version || serial]);
  const { dev, ino, size, mtimeNs, ctimeNs } = fstatSync(handle, { bigint: true });
  // The clock of a file system advances in steps, so a file that has just changed could change again unnoticed.
  const isFresh = Date.now() - Number(ctimeNs / 1_000_000n) < FRESH_MILLISECONDS;
  return [dev, ino, size, mtimeNs, ctimeNs, isFresh && serial].join(' ');
}

async function searchFile(file: OpenFile): Promise<Omit<FileContents, 'newest'>> {
  must(file.size >= HEADER_BYTES, `it is cut short, at ${file.size} bytes`);
  const header = new ByteCursor(await readBytes(file, 0, HEADER_BYTES));
  must(header.text(4) === 'root', 'it does not start as a ROOT file does');
  const wide = header.int32() >= WIDE_FILE_VERSION;
  const begin = header.int32();
  const end = readPosition(header, wide);
  must(end <= file.size, `it is cut short, at ${file.size} of ${end} bytes`);
  header.skip(wide ? 16 : 12); // the list of free space
  const topDirectory = begin + header.int32();
  header.skip(5); // the width of positions, and the compression
  const streamersPosition = readPosition(header, wide);

  // `TTree::AutoSave("SaveSelf")` writes the list of keys early. Records beyond the stated end show that more followed.
  const hasKeyList = (await keyListOf(file, topDirectory)).position > 0;
  if (hasKeyList && !(end < file.size && (await soundKeyAt(file, end)))) {
    return { keys: await listedKeys(file, topDirectory), streamersPosition, recovered: false };
  }
  return recoverContents(file, begin);
}

async function keyListOf(file: OpenFile, directoryPosition: number): Promise<{ position: number; bytes: number }> {
  const directory = new ByteCursor(await readBytes(file, directoryPosition, 42));
  const wide = directory.uint16() > WIDE_VERSION;
  directory.skip(8); // two dates
  const bytes = directory.int32();
  directory.skip(wide ? 20 : 12); // the length of its name, its own position and its parent's
  return { position: readPosition(directory, wide), bytes };
}

async function listedKeys(file: OpenFile, topDirectory: number): Promise<Key[]> {
  const keys: Key[] = [];
  const visited = new Set<number>();
  const visit = async (directoryPosition: number, prefix: string, depth: number): Promise<void> => {
    must(depth < MAX_NESTING, `its directories nest more than ${MAX_NESTING} deep`);
    const { position, bytes } = await keyListOf(file, directoryPosition);
    if (position === 0 || visited.has(position)) return;
    visited.add(position);
    // Like ROOT, we take the length from the directory, because some writers leave a wrong one in the list's own key.
    const list = new ByteCursor(await readBytes(file, position, bytes));
    list.position = readKey(list).keyBytes;
    for (const key of list.repeat(list.int32(), () => readKey(list))) {
      const name = prefix + key.name;
      if (isDirectory(key)) await visit(key.position + key.keyBytes, `${name}/`, depth + 1);
      else keys.push({ ...key, name });
    }
  };
  await visit(topDirectory, '', 0);
  return keys;
}

/** The key at a position, if a complete record starts there. */
async function soundKeyAt(file: OpenFile, position: number): Promise<Key | undefined> {
  try {
    const start = await readBytes(file, position, Math.min(USUAL_KEY_BYTES, file.size - position));
    must(start.length > KEY_LENGTH_AT + 2, 'a key is cut short');
    const keyBytes = start.readUInt16BE(KEY_LENGTH_AT);
    const key = readKey(new ByteCursor(keyBytes > start.length ? await readBytes(file, position, keyBytes) : start));
    const isComplete = keyBytes > 0 && key.recordBytes >= keyBytes && position + key.recordBytes <= file.size;
    return key.position === position && isComplete ? key : undefined;
  } catch (error) {
    if (error instanceof Damage) return undefined;
    throw error;
  }
}

/** Follows the records from the first one up to the last complete one. */
async function recoverContents(file: OpenFile, begin: number): Promise<Omit<FileContents, 'newest'>> {
  const records: Key[] = [];
  for (let position = begin; position + 4 <= file.size; ) {
    const key = await soundKeyAt(file, position);
    // The gap that a deleted record leaves starts with its length as a negative number.
    const length = key?.recordBytes ?? -(await readBytes(file, position, 4)).readInt32BE();
    if (length <= 0) break;
    if (key && key.className !== 'TBasket') records.push(key);
    position += length;
  }
  const isStreamers = ({ className, name }: Key): boolean => className === 'TList' && name === 'StreamerInfo';
  const directories = new Map(records.filter(isDirectory).map((key) => [key.position, key]));
  const pathOf = (key: Key, depth: number): string => {
    must(depth < MAX_NESTING, `its directories nest more than ${MAX_NESTING} deep`);
    const parent = directories.get(key.directory);
    return parent ? `${pathOf(parent, depth + 1)}/${key.name}` : key.name;
  };
  const keys = records
    .filter((key) => key.className !== 'TFile' && !isDirectory(key) && !isStreamers(key))
    .map((key) => ({ ...key, name: pathOf(key, 0) }));
  must(keys.length > 0, 'the program that wrote it never closed it, and had saved nothing in it');
  return { keys, streamersPosition: records.findLast(isStreamers)?.position ?? 0, recovered: true };
}

/** The key of `dir/name` in its newest cycle, or of `dir/name;2` in that cycle. */
export function findKey({ keys, newest }: FileContents, path: string): Key | undefined {
  const wanted = path.replace(/^\//, '');
  return newest.get(wanted) ?? keys.find((key) => `${key.name};${key.cycle}` === wanted);
}

export const isRNTuple = ({ className }: Key): boolean => /^ROOT::(Experimental::)?RNTuple$/.test(className);
export const isTree = (key: Key): boolean => /^(TTree|TNtupleD?)$/.test(key.className) || isRNTuple(key);
