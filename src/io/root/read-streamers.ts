import { must } from '../../core/damage.ts';
import { BASE_CLASSES, bases, describeClass, IO_FEATURES, STREAMER_CLASSES } from './classes.ts';
import { keyAt, type OpenFile, readObjectBytes } from './file.ts';
import { type RootObject, readObject } from './objects.ts';
import type { Streamer } from './streamer.ts';

/** This ancient kind of branch is not stored as its description says. Its name is enough to report it. */
const CLONES_BRANCH = describeClass('TBranchClones', 0, 0, bases('TNamed'));

/** These classes are the same in every ROOT since version 4. */
const BUILT_IN = [...BASE_CLASSES, ...STREAMER_CLASSES, IO_FEATURES, CLONES_BRANCH].map((streamer) => ({
  ...streamer,
  version: -1,
}));

/** The descriptions of the classes in a file. */
export async function readStreamers(file: OpenFile, position: number): Promise<Streamer[]> {
  must(position > 0, 'the program that wrote it never closed it');
  const key = keyAt(file, position);
  const list = readObject(await readObjectBytes(file, key), { ...key, className: 'TList' }, BUILT_IN);
  const infos = list.slots().filter((info): info is RootObject => info?.className === 'TStreamerInfo');
  const streamers = infos.map((info) => ({
    name: info.text('fName'),
    version: info.number('fClassVersion'),
    checksum: info.number('fCheckSum') >>> 0,
    elements: info.items('fElements').map((element) => ({
      name: element.text('fName'),
      typeName: element.text('fTypeName'),
      code: element.number('fType'),
      title: element.text('fTitle'),
      arrayLength: element.number('fArrayLength'),
      countName: element.text('fCountName'),
    })),
  }));
  return [...BUILT_IN, ...streamers];
}
