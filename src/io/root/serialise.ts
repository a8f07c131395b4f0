// Writes objects in ROOT's serialisation, by following the descriptions of their classes.
import { Builder } from './builder.ts';
import { BASE_CLASSES, STREAMER_CLASSES } from './classes.ts';
import { CODE, NEW_CLASS_TAG, numberWidth, type Streamer, type StreamerElement, TAG_OFFSET } from './streamer.ts';

/** An object to write, with the values of its members and of its base classes. A member that is not given is zero or empty. */
export interface Draft {
  className: string;
  [member: string]: number | string | readonly number[] | Draft | readonly Draft[] | undefined;
}

interface Writer {
  builder: Builder;
  keyBytes: number;
  streamers: readonly Streamer[];
  written: Map<Draft, number>;
}

/** References count their positions from the start of the key, so its length must be known. */
export function serialiseObject(draft: Draft, streamers: readonly Streamer[], keyBytes: number): Uint8Array {
  const builder = new Builder();
  writeClass(
    { builder, keyBytes, streamers: [...BASE_CLASSES, ...streamers], written: new Map() },
    draft.className,
    draft,
  );
  return builder.bytes();
}

function writeClass(writer: Writer, className: string, draft: Draft): void {
  const { builder } = writer;
  const streamer = writer.streamers.find(({ name }) => name === className);
  if (className === 'TObject') builder.integers(2, 1).integers(4, 0, Number(draft.fBits ?? 0));
  else if (className === 'TArrayD' || className === 'TArrayI') {
    // No TArrayI that we write has any values.
    const values = (draft.fArray ?? []) as readonly number[];
    builder.integers(4, values.length);
    for (const value of values) builder.float(8, value);
  } else if (!streamer) builder.counted(() => writeCollection(writer, className, draft));
  else {
    builder.counted(() => {
      // A class that declares no version of its own is known by its checksum.
      if (className === 'ROOT::TIOFeatures') builder.integers(2, 0).integers(4, streamer.checksum);
      else builder.integers(2, streamer.version);
      for (const element of streamer.elements) writeMember(writer, element, draft);
    });
  }
}

/** Writes a TList or a TObjArray. */
function writeCollection(writer: Writer, className: string, draft: Draft): void {
  const { builder } = writer;
  const items = (draft.items ?? []) as readonly Draft[];
  builder.integers(2, className === 'TList' ? 5 : 3);
  writeClass(writer, 'TObject', draft);
  builder.string('').integers(4, items.length);
  if (className === 'TObjArray') builder.integers(4, 0); // the lower bound
  for (const item of items) {
    writePointer(writer, item);
    if (className === 'TList') builder.string(''); // the option
  }
}

function writeMember(writer: Writer, { name, typeName, code }: StreamerElement, draft: Draft): void {
  const { builder } = writer;
  const value = draft[name];
  const items = value as readonly Draft[] | undefined;
  if (typeName === 'BASE') writeClass(writer, name, draft);
  else if (code === CODE.float32 || code === CODE.float64)
    builder.float(code === CODE.float32 ? 4 : 8, Number(value ?? 0));
  else if (code < CODE.fixedArray) builder.integers(numberWidth(code), Number(value ?? 0));
  else if (code < CODE.object) {
    const numbers = (value ?? []) as readonly number[];
    if (code > CODE.countedArray) builder.integers(1, numbers.length > 0 ? 1 : 0);
    for (const number of numbers) builder.integers(numberWidth(code % CODE.fixedArray), number);
  } else if (code === CODE.string) builder.string(String(value ?? ''));
  else if (code === CODE.objectPointer)
    writePointer(writer, Array.isArray(value) ? { className: typeName.slice(0, -1), items } : (value as Draft));
  else {
    // ROOT writes a pointer that is never null as if it were the object itself.
    const className = typeName.replace(/\*$/, '');
    writeClass(writer, className, value && !Array.isArray(value) ? (value as Draft) : { className, items });
  }
}

function writePointer(writer: Writer, draft: Draft | undefined): void {
  const { builder, written } = writer;
  const reference = draft ? written.get(draft) : 0;
  if (!draft || reference !== undefined) return void builder.integers(4, reference ?? 0);
  written.set(draft, builder.length + writer.keyBytes + TAG_OFFSET);
  builder.counted(() => {
    builder.integers(4, NEW_CLASS_TAG).raw(Buffer.from(`${draft.className}\0`));
    writeClass(writer, draft.className, draft);
  });
}

/** Serialises the list that describes these classes to a reader. */
export function serialiseStreamers(given: readonly Streamer[], keyBytes: number): Uint8Array {
  const streamers = [...given, ...BASE_CLASSES];
  const items = streamers.map((streamer) => ({
    className: 'TStreamerInfo',
    fName: streamer.name,
    fCheckSum: streamer.checksum,
    fClassVersion: streamer.version,
    fElements: streamer.elements.map((element) => draftElement(element, streamer, streamers)),
  }));
  return serialiseObject({ className: 'TList', items }, STREAMER_CLASSES, keyBytes);
}

const ELEMENT_CLASSES = new Map<number, string>([
  [CODE.object, 'TStreamerObject'],
  [CODE.any, 'TStreamerObjectAny'],
  [CODE.certainPointer, 'TStreamerObjectPointer'],
  [CODE.objectPointer, 'TStreamerObjectPointer'],
  [CODE.string, 'TStreamerString'],
  [CODE.custom, 'TStreamerSTLstring'],
]);

/** ROOT serialises this class by code of its own, so a file does not describe it. It is a base class of TH1D. */
const ARRAY_D: Streamer = { name: 'TArrayD', version: 1, checksum: 0x7139ef34, elements: [] };

function draftElement(element: StreamerElement, owner: Streamer, streamers: readonly Streamer[]): Draft {
  const { name, typeName, code, title, countName } = element;
  const base = typeName === 'BASE' ? [...streamers, ARRAY_D].find((streamer) => streamer.name === name) : undefined;
  const basic = countName ? 'TStreamerBasicPointer' : 'TStreamerBasicType';
  return {
    className: base ? 'TStreamerBase' : (ELEMENT_CLASSES.get(code) ?? basic),
    fName: name,
    fTitle: title,
    fType: code,
    fSize: base ? 0 : code < CODE.fixedArray ? numberWidth(code) : 8,
    fTypeName: typeName,
    // ROOT keeps the checksum of a base class in this unused place.
    fMaxIndex: [0, base?.checksum ?? 0, 0, 0, 0],
    fBaseVersion: base?.version,
    fCountVersion: owner.version,
    fCountName: countName,
    fCountClass: owner.name,
    fSTLtype: CODE.stdString,
    fCtype: CODE.stdString,
  };
}
