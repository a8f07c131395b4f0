// Reads ROOT's serialised objects by following the class descriptions ("streamer infos") that each file carries.
// It is written by hand because a tree's description needs few classes, and because every loop here is bounded by the
// bytes at hand, so that a damaged file can neither hang it nor exhaust memory.
import { MAX_NESTING, must } from '../../core/damage.ts';
import type { OpenFile } from '../files/ranges.ts';
import { type Basket, readEmbeddedBasket } from './basket.ts';
import { BASE_CLASSES, bases, describeClass, IO_FEATURES, members, STREAMER_CLASSES, TREE_CLASSES } from './classes.ts';
import { ByteCursor } from './cursor.ts';
import { keyAt, readObjectBytes } from './file.ts';
import {
  BYTE_COUNT_FLAG,
  CLASS_FLAG,
  CODE,
  NEW_CLASS_TAG,
  numberWidth,
  REFERENCED_BIT,
  type Streamer,
  TAG_OFFSET,
} from './streamer.ts';

type Member = number | string | number[] | RootObject | (RootObject | undefined)[] | undefined;

/** The members of an object and of its base classes. A number that is missing is reported as damage. */
export class RootObject {
  readonly className: string;
  readonly members = new Map<string, Member>();
  basket?: Basket;

  constructor(className: string) {
    this.className = className;
  }

  number(name: string, fallback?: number): number {
    const value = this.members.get(name) ?? fallback;
    must(typeof value === 'number', `an object lacks its ${name}`);
    return value;
  }

  text(name: string): string {
    const value = this.members.get(name);
    return typeof value === 'string' ? value : '';
  }

  numbers(name: string): number[] {
    const value = this.members.get(name);
    return Array.isArray(value) ? value.filter((item) => typeof item === 'number') : [];
  }

  object(name: string): RootObject | undefined {
    const value = this.members.get(name);
    return value instanceof RootObject ? value : undefined;
  }

  /** What a TList or TObjArray holds, with its empty slots. */
  slots(): (RootObject | undefined)[] {
    const value = this.members.get('items');
    return Array.isArray(value) ? value.map((item) => (item instanceof RootObject ? item : undefined)) : [];
  }

  /** The objects in the collection that a member holds or points to. */
  items(name: string): RootObject[] {
    return (this.object(name)?.slots() ?? []).filter((item) => item !== undefined);
  }
}

interface Reader {
  cursor: ByteCursor;
  /** References count their positions from the start of the key. */
  keyBytes: number;
  streamers: readonly Streamer[];
  seen: Map<number, RootObject>;
  depth: number;
}

/** The classes that are read. An object of any other class is skipped. */
const WANTED =
  /^(TBranch|TLeaf|TStreamer|(TBasket|TObjArray|T(Hash)?List|TNamed|TObjString|TFriendElement|TAxis|ROOT::TIOFeatures)$)/;

/** The code of the items in each of ROOT's array classes. These are stored as a length and the items, with no header. */
const ARRAY_CLASSES = new Map<string, number>([
  ['TArrayC', CODE.int8],
  ['TArrayS', CODE.int16],
  ['TArrayI', CODE.int32],
  ['TArrayL64', CODE.int64],
  ['TArrayF', CODE.float32],
  ['TArrayD', CODE.float64],
]);

export function readObject(
  bytes: Uint8Array,
  { className, keyBytes }: { className: string; keyBytes: number },
  streamers: readonly Streamer[],
): RootObject {
  const reader = { cursor: new ByteCursor(bytes), keyBytes, streamers, seen: new Map(), depth: 0 };
  return readClass(reader, className, new RootObject(className));
}

/** The end of the object that starts here, if it declares one. */
function readEnd(cursor: ByteCursor): number | undefined {
  const word = cursor.uint32();
  if (word & BYTE_COUNT_FLAG && word !== NEW_CLASS_TAG) return cursor.position + (word & ~BYTE_COUNT_FLAG);
  cursor.position -= 4;
  return undefined;
}

function moveTo(cursor: ByteCursor, end: number | undefined): void {
  if (end !== undefined) cursor.skip(end - cursor.position);
}

/** Reads the members that one class adds to `object`. */
function readClass(reader: Reader, className: string, object: RootObject): RootObject {
  const { cursor } = reader;
  if (className === 'TBasket') return Object.assign(object, { basket: readEmbeddedBasket(cursor) });
  const itemCode = ARRAY_CLASSES.get(className);
  if (itemCode !== undefined) {
    const items = cursor.repeat(cursor.int32(), () => readNumber(cursor, itemCode));
    object.members.set('fArray', items);
    return object;
  }
  must(++reader.depth < MAX_NESTING, `its objects nest more than ${MAX_NESTING} deep`);
  const end = readEnd(cursor);
  const version = cursor.uint16();
  if (className === 'TObject') {
    object.members.set('fUniqueID', cursor.uint32());
    if (cursor.uint32() & REFERENCED_BIT) cursor.skip(2);
  } else if (/^(TObjArray|TList|THashList)$/.test(className)) {
    readCollection(reader, className, object);
  } else {
    const checksum = version === 0 ? cursor.uint32() : undefined;
    const streamer = reader.streamers.find(
      (each) => each.name === className && (each.version === version || each.version < 0 || each.checksum === checksum),
    );
    must(streamer || className.startsWith('TAtt'), `it does not describe its class ${className}, version ${version}`);
    if (streamer) readMembers(reader, streamer, object);
  }
  moveTo(cursor, end);
  reader.depth--;
  return object;
}

function readCollection(reader: Reader, className: string, object: RootObject): void {
  const { cursor } = reader;
  readClass(reader, 'TObject', object);
  cursor.string(); // its name
  const count = cursor.int32();
  if (className === 'TObjArray') cursor.skip(4); // the lower bound
  const items = cursor.repeat(count, () => {
    const item = readPointer(reader);
    if (className !== 'TObjArray') cursor.string(); // the option
    return item;
  });
  object.members.set('items', items);
}

function readMembers(reader: Reader, streamer: Streamer, object: RootObject): void {
  const { cursor } = reader;
  for (const { name, code, typeName, arrayLength, countName } of streamer.elements) {
    let value: Member;
    if (typeName === 'BASE') {
      readClass(reader, name, object);
      continue;
    }
    if (code < CODE.fixedArray) value = readNumber(cursor, code);
    else if (code < CODE.countedArray) {
      value = cursor.repeat(arrayLength ?? 0, () => readNumber(cursor, code - CODE.fixedArray));
    } else if (code < CODE.object) {
      const marker = cursor.uint8();
      // Until version 10 of TBranch, this marker tells the width of the positions.
      const narrow = name === 'fBasketSeek' && streamer.version < 10 && marker !== 2;
      const itemCode = narrow ? CODE.int32 : name === 'fBasketSeek' ? CODE.int64 : code - CODE.countedArray;
      value = cursor.repeat(marker ? object.number(countName ?? '') : 0, () => readNumber(cursor, itemCode));
    } else if (code === CODE.string) value = cursor.string();
    else if (code === CODE.objectPointer || code === CODE.anyPointer) value = readPointer(reader);
    else if (WANTED.test(typeName) || ARRAY_CLASSES.has(typeName))
      value = readClass(reader, typeName, new RootObject(typeName));
    else moveTo(cursor, readEnd(cursor));
    object.members.set(name, value);
    // The rest of a tree only serves references between objects, which we do not follow.
    if (streamer.name === 'TTree' && name === 'fUserInfo') return;
  }
}

function readNumber(cursor: ByteCursor, code: number): number {
  if (code === CODE.float32 || code === CODE.double32) return cursor.float32();
  if (code === CODE.float64) return cursor.float64();
  const width = numberWidth(code);
  must(width, `a class has a member of the unknown type ${code}`);
  if (width === 8) return cursor.int64();
  if (width === 4) return cursor.int32();
  const isSigned = code === CODE.int8 || code === CODE.int16;
  return isSigned ? cursor.take(width).readIntBE(0, width) : cursor.take(width).readUIntBE(0, width);
}

/** A pointer is null, the position of an object that came earlier, or a class followed by its object. */
function readPointer(reader: Reader): RootObject | undefined {
  const { cursor, keyBytes, seen } = reader;
  const start = cursor.position;
  const end = readEnd(cursor);
  const tag = cursor.uint32();
  if (!(tag & CLASS_FLAG)) return seen.get(tag);

  const isNew = tag === NEW_CLASS_TAG;
  const nameStart = isNew ? cursor.position : (tag & ~CLASS_FLAG) - TAG_OFFSET - keyBytes + 4;
  const nameEnd = cursor.bytes.indexOf(0, nameStart);
  must(nameStart >= 0 && nameEnd > nameStart && nameEnd < nameStart + 4096, 'an object names no class');
  if (isNew) cursor.position = nameEnd + 1;
  const object = new RootObject(cursor.bytes.toString('latin1', nameStart, nameEnd));
  seen.set(start + keyBytes + TAG_OFFSET, object);
  if (WANTED.test(object.className)) readClass(reader, object.className, object);
  moveTo(cursor, end);
  return object;
}

/** These descriptions fit every ROOT since version 4, and come before those of a file. */
const ALWAYS_KNOWN = [
  ...BASE_CLASSES,
  ...STREAMER_CLASSES,
  IO_FEATURES,
  describeClass('TObjString', 1, 0, bases('TObject'), members('TString', 'fString')),
  // This old kind of branch is not stored as its description says. We read only its name, in order to report it.
  describeClass('TBranchClones', 0, 0, bases('TNamed')),
].map((streamer) => ({ ...streamer, version: -1 }));

/** ROOT knows its own classes, so other writers may leave their descriptions out of a file. These stand in for them. */
const FALLBACKS = [
  ...TREE_CLASSES,
  describeClass('TLeafC', 1, 0, bases('TLeaf'), members('int', 'fMinimum fMaximum')),
  describeClass('TFriendElement', 2, 0, bases('TNamed'), members('TString', 'fTreeName')),
];

/** The files of a chain mostly describe their classes with the same bytes, which are then parsed only once. */
let latest: { bytes: Buffer; keyBytes: number; streamers: readonly Streamer[] } | undefined;

/** The descriptions of the classes in a file. They are stored at `position`, which is 0 if the file has none. */
export async function readStreamers(file: OpenFile, position: number): Promise<readonly Streamer[]> {
  if (position === 0) return [...ALWAYS_KNOWN, ...FALLBACKS];
  const key = await keyAt(file, position);
  const bytes = await readObjectBytes(file, key);
  if (latest?.keyBytes !== key.keyBytes || !latest.bytes.equals(bytes))
    latest = { bytes: Buffer.from(bytes), keyBytes: key.keyBytes, streamers: parseStreamers(bytes, key.keyBytes) };
  return latest.streamers;
}

function parseStreamers(bytes: Uint8Array, keyBytes: number): Streamer[] {
  const list = readObject(bytes, { className: 'TList', keyBytes }, ALWAYS_KNOWN);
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
      dimensions: element.numbers('fMaxIndex').slice(0, element.number('fArrayDim')),
      countName: element.text('fCountName'),
    })),
  }));
  return [...ALWAYS_KNOWN, ...streamers, ...FALLBACKS];
}
