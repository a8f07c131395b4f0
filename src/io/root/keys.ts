// Reads and writes objects other than trees as raw bytes. basf2 stores its weightfiles in this way.

import { withFile } from '../files/ranges.ts';
import { withOutput } from '../output.ts';
import { readContents } from './directory.ts';
import { type Key, readObjectBytes } from './file.ts';
import { FileWriter } from './file-writer.ts';
import type { Streamer } from './streamer.ts';

export type { Key };

/** The objects of all directories, each in its newest cycle. */
export function listKeys(path: string): Promise<Key[]> {
  return withFile(path, async (file) => [...(await readContents(file)).newest.values()]);
}

/** The serialised object, decompressed. */
export function readKeyBytes(path: string, key: Key): Promise<Uint8Array> {
  return withFile(path, (file) => readObjectBytes(file, key));
}

/**
 * Writes a file that holds one serialised object (see `Builder`), which must not refer to positions within itself.
 * `streamer` describes its class, such as `describeClass(name, 1, checksum, bases('TObject'), members('string', 'm_data'))`.
 */
export function writeObjectFile(path: string, name: string, bytes: Uint8Array, streamer: Streamer): Promise<void> {
  return withOutput(path, (output) => new FileWriter(output, name).finish(streamer.name, () => bytes, [streamer]));
}
