// A basf2 weightfile in ROOT format holds one object. Its only member is a string with the XML of the weightfile.

import { must, reading } from '../../core/damage.ts';
import { MvaError } from '../../core/errors.ts';
import { Builder } from '../../io/root/builder.ts';
import { bases, describeClass, members } from '../../io/root/classes.ts';
import { type Key, listKeys, readKeyBytes, writeObjectFile } from '../../io/root/keys.ts';

const CLASS = 'Belle2::DatabaseRepresentationOfWeightfile';
const STREAMER = describeClass(CLASS, 1, 0x09a5ff5e, bases('TObject'), members('string', 'm_data'));

/** The string follows a byte count and a version (6 bytes), a TObject (10), and another count and version (6). */
const STRING_START = 6 + 10 + 6;
const TOBJECT_BITS = 0x03000000;
const STRING_VERSION = 9;

/**
 * Finds the object by its class, because its name varies: it is `Weightfile` in a standalone file, and the name of the
 * payload in a database.
 */
export async function findBasf2Key(path: string): Promise<Key | undefined> {
  return (await listKeys(path)).find(({ className }) => className === CLASS);
}

export async function readBasf2Root(path: string): Promise<string> {
  const key = await findBasf2Key(path);
  if (!key) throw new MvaError(`${path} is a ROOT file without a basf2 weightfile. 'mva info' shows what it holds.`);
  const bytes = Buffer.from(await readKeyBytes(path, key));
  return reading(path, () => {
    const isLong = bytes[STRING_START] === 255 && bytes.length > STRING_START + 4;
    const length = isLong ? bytes.readUInt32BE(STRING_START + 1) : bytes[STRING_START];
    const text = bytes.subarray(STRING_START + (isLong ? 5 : 1));
    must(text.length === length, 'its weightfile object has the wrong length');
    return text.toString();
  });
}

export function writeBasf2Root(path: string, xml: string): Promise<void> {
  const builder = new Builder();
  builder.counted(() => {
    builder.integers(2, STREAMER.version, 1).integers(4, 0, TOBJECT_BITS);
    builder.counted(() => builder.integers(2, STRING_VERSION).string(xml));
  });
  return writeObjectFile(path, 'Weightfile', builder.bytes(), STREAMER);
}
