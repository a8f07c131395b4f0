// Objects other than trees, as raw bytes.
import { type Key, newestKeys, readContents, readObjectBytes, withFile } from './file.ts';

export type { Key };

/** The objects of all directories, each in its newest cycle. */
export function listKeys(path: string): Promise<Key[]> {
  return withFile(path, async (file) => newestKeys(readContents(file).keys));
}

/** The serialised object, decompressed. */
export function readKeyBytes(path: string, key: Key): Promise<Uint8Array> {
  return withFile(path, (file) => readObjectBytes(file, key));
}
