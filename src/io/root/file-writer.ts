// Writes a ROOT file whose objects lie in one directory. Positions always take 64 bits, so a file above 2 GB needs no
// special case. The file has a fixed date, so the same content always gives the same bytes.
import { createHash } from 'node:crypto';
import { MAX_OBJECT_BYTES } from '../../core/damage.ts';
import { MvaError } from '../../core/errors.ts';
import type { Output } from '../output.ts';
import { Builder } from './builder.ts';
import { COMPRESSION_SETTING, compress } from './compression.ts';
import { WIDE_FILE_VERSION, WIDE_VERSION } from './file.ts';
import { serialiseStreamers } from './serialise.ts';
import type { Streamer } from './streamer.ts';

const ROOT_VERSION = 62400;
const HEADER_BYTES = 100;
const DIRECTORY_BYTES = 60;
/** 1 January 2000, in the bits of a TDatime. */
const DATE = (5 << 26) | (1 << 22) | (1 << 17);
/** A key states its length in 15 bits. */
const MAX_KEY_BYTES = 2 ** 15 - 1;

/** What the key of a record says about it. */
export interface Label {
  className: string;
  name: string;
  title: string;
  /** The further bytes that the key of a basket holds. */
  extra?: Uint8Array;
}

export interface Placed {
  position: number;
  recordBytes: number;
}

/** An object to write. Its bytes depend on the length of its key, from whose start references count their positions. */
export interface KeyedObject {
  label: Label;
  bytesAfter(keyBytes: number): Uint8Array;
}

interface Directory extends Placed {
  label: Label;
  parent: number;
}

export function keyLength({ className, name, title, extra }: Label): number {
  return 34 + new Builder().string(className).string(name).string(title).length + (extra?.length ?? 0);
}

function keyOf(label: Label, { position, recordBytes }: Placed, objectBytes: number, directory: number): Buffer {
  const builder = new Builder().integers(4, recordBytes).integers(2, WIDE_VERSION + 4);
  builder.integers(4, objectBytes, DATE).integers(2, keyLength(label), 1).integers(8, position, directory);
  builder.string(label.className).string(label.name).string(label.title);
  return builder.raw(label.extra ?? new Uint8Array()).bytes();
}

/** Only the top directory repeats its name and title after its key. */
function namesOf({ className, name, title }: Label): Buffer {
  return className === 'TFile' ? new Builder().string(name).string(title).bytes() : Buffer.alloc(0);
}

export class FileWriter {
  /** The name of the object, without its directories. */
  readonly name: string;
  private readonly output: Output;
  /** The directories from the top down to that of the object. Their records come first in the file, but are written last. */
  private readonly directories: Directory[] = [];
  private end = HEADER_BYTES;

  /** `objectPath` may name directories: `dir/tree`. */
  constructor(output: Output, objectPath: string) {
    const parts = objectPath.replace(/;\d+$/, '').split('/').filter(Boolean);
    if (parts.length === 0 || /[;:]/.test(parts.join(''))) {
      throw new MvaError(
        `Cannot write ${output.path}: '${objectPath}' is no name for a ROOT object. Give one without ; and :.`,
      );
    }
    this.output = output;
    this.name = parts.pop() as string;
    const labels = [
      { className: 'TFile', name: 'mva.root', title: '' },
      ...parts.map((name) => ({ className: 'TDirectory', name, title: name })),
    ];
    for (const label of labels) {
      const parent = this.directories.at(-1)?.position ?? 0;
      this.directories.push({ label, parent, ...this.place(label, namesOf(label).length + DIRECTORY_BYTES) });
    }
  }

  private get objectDirectory(): number {
    return this.directories[this.directories.length - 1].position;
  }

  private place(label: Label, storedBytes: number): Placed {
    if (keyLength(label) > MAX_KEY_BYTES) {
      throw new MvaError(
        `Cannot write ${this.output.path}: the name '${label.name.slice(0, 40)}…' is too long for ROOT.`,
      );
    }
    const placed = { position: this.end, recordBytes: keyLength(label) + storedBytes };
    this.end += placed.recordBytes;
    return placed;
  }

  /** Appends a record, which holds `objectBytes` once it is decompressed. */
  async append(
    label: Label,
    stored: Uint8Array,
    objectBytes = stored.length,
    directory = this.objectDirectory,
  ): Promise<Placed> {
    if (objectBytes > MAX_OBJECT_BYTES) {
      throw new MvaError(
        `Cannot write ${this.output.path}: a record of '${label.name}' exceeds ROOT's limit of 1 GiB.`,
      );
    }
    const placed = this.place(label, stored.length);
    const key = keyOf(label, placed, objectBytes, directory);
    await Promise.all([
      this.output.write(key, placed.position),
      this.output.write(stored, placed.position + key.length),
    ]);
    return placed;
  }

  /** Writes the one object of the file, and then all that `finishWith` writes. */
  finish(className: string, bytesAfter: KeyedObject['bytesAfter'], streamers: readonly Streamer[]): Promise<void> {
    return this.finishWith([{ label: { className, name: this.name, title: this.name }, bytesAfter }], streamers);
  }

  /** Writes the objects, the descriptions of their classes, the directories and the header of the file. */
  async finishWith(objects: readonly KeyedObject[], streamers: readonly Streamer[]): Promise<void> {
    const hash = createHash('sha256');
    let keys: Buffer[] = [];
    for (const { label, bytesAfter } of objects) {
      const bytes = bytesAfter(keyLength(label));
      hash.update(bytes);
      const placed = await this.append(label, compress(bytes), bytes.length);
      keys.push(keyOf(label, placed, bytes.length, this.objectDirectory));
    }
    const uuid = new Builder().integers(2, 1).raw(hash.digest().subarray(0, 16)).bytes();

    // The lowest directory lists the keys of the objects, and each other one the key of the directory below it.
    for (const directory of this.directories.toReversed()) {
      const { label, position, parent } = directory;
      const listing = new Builder().integers(4, keys.length).raw(Buffer.concat(keys));
      const list = await this.append(label, listing.bytes(), undefined, position);
      keys = [keyOf(label, directory, directory.recordBytes - keyLength(label), parent)];
      const record = new Builder()
        .raw(keys[0])
        .raw(namesOf(label))
        .integers(2, WIDE_VERSION + 5);
      record.integers(4, DATE, DATE, list.recordBytes, directory.recordBytes - DIRECTORY_BYTES);
      await this.output.write(record.integers(8, position, parent, list.position).raw(uuid).bytes(), position);
    }

    const infoLabel = { className: 'TList', name: 'StreamerInfo', title: 'Doubly linked list' };
    const infos = serialiseStreamers(streamers, keyLength(infoLabel));
    const info = await this.append(infoLabel, compress(infos), infos.length, HEADER_BYTES);

    // The one free segment starts at the end of the file. ROOT appends there when it updates the file.
    const [top] = this.directories;
    const end = this.end + keyLength(top.label) + 18;
    const segment = new Builder().integers(2, WIDE_VERSION + 1).integers(8, end, (Math.floor(end / 1e9) + 2) * 1e9);
    const free = await this.append(top.label, segment.bytes(), undefined, HEADER_BYTES);

    const header = new Builder().raw(Buffer.from('root')).integers(4, WIDE_FILE_VERSION + ROOT_VERSION, HEADER_BYTES);
    header.integers(8, end, free.position).integers(4, free.recordBytes, 1, top.recordBytes - DIRECTORY_BYTES);
    header.integers(1, 8).integers(4, COMPRESSION_SETTING).integers(8, info.position).integers(4, info.recordBytes);
    await this.output.write(header.raw(uuid).bytes(), 0);
  }
}
