// Streamer infos are objects themselves. These are the descriptions with which to read them.
import { check } from './damage.ts';
import { keyAt, type OpenFile, readObjectBytes } from './file.ts';
import { type RootObject, readObject } from './objects.ts';
import { CODE, type Element, type Streamer } from './streamer.ts';

const base = (name: string): Element => ({ name, typeName: 'BASE', code: CODE.base });
const int = (name: string): Element => ({ name, typeName: 'int', code: CODE.int32 });
const string = (name: string): Element => ({ name, typeName: 'TString', code: CODE.string });
const describe = (name: string, ...elements: Element[]): Streamer => ({ name, version: -1, checksum: 0, elements });

const PLAIN_ELEMENTS = 'Base BasicType Loop Object ObjectAny ObjectPointer ObjectAnyPointer String STL Artificial';

const BUILT_IN: readonly Streamer[] = [
  describe('TNamed', base('TObject'), string('fName'), string('fTitle')),
  describe('TStreamerInfo', base('TNamed'), int('fCheckSum'), int('fClassVersion'), {
    name: 'fElements',
    typeName: 'TObjArray*',
    code: CODE.objectPointer,
  }),
  describe(
    'TStreamerElement',
    base('TNamed'),
    ...['fType', 'fSize', 'fArrayLength', 'fArrayDim'].map(int),
    { name: 'fMaxIndex', typeName: 'int', code: CODE.fixedArray + CODE.int32, arrayLength: 5 },
    string('fTypeName'),
  ),
  describe('TStreamerBasicPointer', base('TStreamerElement'), int('fCountVersion'), string('fCountName')),
  describe('TStreamerSTLstring', base('TStreamerSTL')),
  ...PLAIN_ELEMENTS.split(' ').map((kind) => describe(`TStreamer${kind}`, base('TStreamerElement'))),
];

export async function readStreamers(file: OpenFile, position: number): Promise<Streamer[]> {
  check(position > 0, 'the program that wrote it never closed it');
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
  return [...streamers, BUILT_IN[0]];
}
