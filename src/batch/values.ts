// Files that hold JavaScript values exactly, for whatever passes between the submitter and its jobs and is too large or
// too rich for JSON. They are scratch files: only the release that wrote one reads it.
//
// A value is stored as the length of its structured clone, the clone, and then the bytes of each typed array in it.
// The clone itself has only the type and the length of an array, so a large sample is never copied in memory.
import { createHash } from 'node:crypto';
import { type FileHandle, open } from 'node:fs/promises';
import { DefaultSerializer, Deserializer } from 'node:v8';
import { withFileErrors } from '../core/damage.ts';
import { MvaError } from '../core/errors.ts';
import type { Output } from '../io/output.ts';

const ARRAY_TYPES = [
  ...[Int8Array, Uint8Array, Int16Array, Uint16Array, Int32Array, Uint32Array],
  ...[BigInt64Array, BigUint64Array, Float32Array, Float64Array],
];
const LENGTH_BYTES = 6;
/** The most bytes that Node reads, writes or hashes in one call. */
const CHUNK_BYTES = 2 ** 30;

function* chunksOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Generator<Uint8Array> {
  for (let start = 0; start < byteLength; start += CHUNK_BYTES)
    yield new Uint8Array(buffer, byteOffset + start, Math.min(CHUNK_BYTES, byteLength - start));
}

class ValueSerializer extends DefaultSerializer {
  readonly arrays: ArrayBufferView[] = [];

  /** V8 calls this for each typed array. */
  _writeHostObject(array: ArrayBufferView): void {
    this.writeUint32(ARRAY_TYPES.findIndex((type) => array instanceof type));
    this.writeDouble(array.byteLength);
    this.writeUint32(Number(array.buffer instanceof SharedArrayBuffer));
    this.arrays.push(array);
  }
}

class ValueDeserializer extends Deserializer {
  /** The arrays of the value, which are still to be filled. */
  readonly arrays: ArrayBufferView[] = [];

  /** An array that worker threads could read when it was written is made so again. */
  _readHostObject(): ArrayBufferView {
    const type: new (buffer: never) => ArrayBufferView = ARRAY_TYPES[this.readUint32()];
    const bytes = this.readDouble();
    const array = new type((this.readUint32() ? new SharedArrayBuffer(bytes) : new ArrayBuffer(bytes)) as never);
    this.arrays.push(array);
    return array;
  }
}

export async function storeValue(output: Output, value: unknown): Promise<void> {
  const serializer = new ValueSerializer();
  serializer.writeHeader();
  serializer.writeValue(value);
  const clone = serializer.releaseBuffer();
  const length = Buffer.alloc(LENGTH_BYTES);
  length.writeUIntLE(clone.length, 0, LENGTH_BYTES);
  for (const part of [length, clone, ...serializer.arrays]) {
    for (const chunk of chunksOf(part)) await output.write(chunk);
  }
}

/** Each value of a file, in the order in which they were appended. */
export async function* readStoredValues<Value>(path: string): AsyncGenerator<Value> {
  const file = await withFileErrors('read', path, () => open(path));
  try {
    let left = (await file.stat()).size;
    const fill = async <View extends ArrayBufferView>(view: View): Promise<View> => {
      await withFileErrors('read', path, () => readInto(view, file, path));
      left -= view.byteLength;
      return view;
    };
    while (left > 0) {
      const length = (await fill(Buffer.alloc(LENGTH_BYTES))).readUIntLE(0, LENGTH_BYTES);
      const deserializer = new ValueDeserializer(await fill(Buffer.alloc(length)));
      deserializer.readHeader();
      const value = deserializer.readValue();
      for (const array of deserializer.arrays) await fill(array);
      yield value;
    }
  } finally {
    await file.close();
  }
}

/** The value of a file that holds just one. */
export async function readStoredValue<Value>(path: string): Promise<Value> {
  for await (const value of readStoredValues<Value>(path)) return value;
  throw cutShort(path);
}

async function readInto(view: ArrayBufferView, file: FileHandle, path: string): Promise<void> {
  for (const chunk of chunksOf(view)) {
    for (let done = 0; done < chunk.length; ) {
      const { bytesRead } = await file.read(chunk, done, chunk.length - done);
      if (bytesRead === 0) throw cutShort(path);
      done += bytesRead;
    }
  }
}

const cutShort = (path: string): MvaError => new MvaError(`${path} is cut short. Delete it, and run again.`);

/** A hash of the content. The structured clone cannot serve for this, because V8 has several ways to write one number. */
export function digestOfValue(value: unknown): string {
  const hash = createHash('sha256');
  const text = JSON.stringify(value, function (this: Record<string, unknown>, key) {
    const item = this[key];
    if (ArrayBuffer.isView(item)) {
      for (const chunk of chunksOf(item)) hash.update(chunk);
      return `${item.constructor.name} of ${item.byteLength} bytes`;
    }
    if (item instanceof Map || item instanceof Set) return [...item];
    return typeof item === 'bigint' || (typeof item === 'number' && !Number.isFinite(item)) ? String(item) : item;
  });
  return hash.update(text).digest('hex');
}
