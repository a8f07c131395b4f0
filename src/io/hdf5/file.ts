// An open HDF5 file, with its datasets as arrays. h5wasm is the HDF5 C library, compiled to WebAssembly. Its low-level
// functions are used, because the others make a JavaScript array of every record.
import { resolve } from 'node:path';
import { type Metadata, ready } from 'h5wasm/node';
import { MAX_OBJECT_BYTES, must, supported } from '../../core/damage.ts';
import { Damage, messageOf } from '../../core/errors.ts';
import { ARRAYS, type NumericType } from '../../table/column.ts';
import { type ArrayColumn, rowBytesOf, type StoredArray, type StoredType, tableOfArrays } from '../arrays.ts';
import { decodeUtf8OrWindows, textBeforeZero } from '../text.ts';

const hdf5 = await ready;
// Without this, a failed read would only print a message, and give bytes that were never filled.
hdf5.activate_throwing_error_handler();

/** The numbers of the classes of types in H5Tpublic.h. */
const CLASS = { integer: 0, float: 1, string: 3, bitfield: 4, compound: 6, enum: 8, vlen: 9, array: 10 };
/** HDF5's own filters, such as gzip, have the numbers up to this one. All others are plugins, which are not included. */
const LAST_BUILT_IN_FILTER = 6;

export class Hdf5File {
  readonly #id: bigint;

  /** `path` must be a local file. */
  constructor(path: string) {
    this.#id = explained(() => hdf5.open(resolve(path), hdf5.H5F_ACC_RDONLY, false, -1, -1));
  }

  close(): void {
    hdf5.close_file(this.#id);
  }

  /** The names in a group. Links to other files are given as datasets, so that they are named as unreadable. */
  children(group: string): { name: string; path: string; isGroup: boolean; isSoftLink: boolean }[] {
    return explained(() => hdf5.get_names(this.#id, group, false)).flatMap((name) => {
      const path = `${group.replace(/\/$/, '')}/${name}`;
      const kind = this.#isExternal(path) ? hdf5.H5G_DATASET : explained(() => hdf5.get_type(this.#id, path));
      if (kind !== hdf5.H5G_GROUP && kind !== hdf5.H5G_DATASET) return [];
      return {
        name,
        path,
        isGroup: kind === hdf5.H5G_GROUP,
        isSoftLink: Boolean(hdf5.get_symbolic_link(this.#id, path)),
      };
    });
  }

  #isExternal(path: string): boolean {
    return explained(() => hdf5.get_external_link(this.#id, path)).filename !== undefined;
  }

  dataset(path: string): StoredArray {
    const unreadable = (description: string, shape: number[] = []): StoredArray => ({
      path,
      shape,
      type: { kind: 'unreadable', size: 0, description },
    });
    if (this.#isExternal(path)) return unreadable('a link to another file. Give that file itself');
    const metadata = explained(() => hdf5.get_dataset_metadata(this.#id, path));
    const shape = metadata.shape ?? [];
    // Where one of its files is missing, HDF5 gives fill values for a virtual dataset, and no error.
    if (metadata.virtual_sources) return unreadable('a virtual dataset. Give the files that it is made of', shape);
    const plugin = hdf5.get_dataset_filters(this.#id, path).find(({ id }) => id > LAST_BUILT_IN_FILTER);
    if (plugin)
      return unreadable(
        `compressed with ${plugin.name.split(/[ ;]/)[0] || plugin.id}. Write it with gzip (zlib) instead`,
        shape,
      );
    return { path, shape, type: storedTypeOf(metadata), chunkRows: metadata.chunks?.[0] };
  }

  /** `use` gets the bytes of some rows. They lie in the library's memory, and are freed afterwards. */
  read(array: StoredArray, start: number, rows: number, use: (bytes: Buffer) => void): void {
    const count = [rows, ...(array.storedShape ?? array.shape).slice(1)].map(BigInt);
    const offset = count.map((_, axis) => BigInt(axis === 0 ? start : 0));
    const strides = count.map(() => 1n);
    withMemory(rows * rowBytesOf(array), (address, length) => {
      must(
        explained(() => hdf5.get_dataset_data(this.#id, array.path, count, offset, strides, BigInt(address))) >= 0,
        `${array.path} cannot be read`,
      );
      use(memoryAt(address, length));
      // This frees the text and the lists of any length, to which the rows only point.
      hdf5.reclaim_vlen_memory_count(this.#id, array.path, '', BigInt(address), count);
    });
  }

  /** All values of a small column. */
  readWhole({ array, extract }: ArrayColumn): ReturnType<typeof extract> {
    let column = extract(Buffer.alloc(0), 0);
    if (array.shape[0] > 0)
      this.read(array, 0, array.shape[0], (bytes) => {
        column = extract(bytes, array.shape[0]);
      });
    return column;
  }

  /** The values of an attribute that holds numbers or text. An attribute that is missing has none. */
  attribute(path: string, name: string): (string | number | bigint)[] {
    if (!explained(() => hdf5.get_attribute_names(this.#id, path)).includes(name)) return [];
    const metadata = hdf5.get_attribute_metadata(this.#id, path, name);
    const count = metadata.shape ? metadata.total_size : 0;
    const [column] = tableOfArrays([[name, { path, shape: [count], type: storedTypeOf(metadata) }]]).columns;
    if (!column || count === 0) return [];
    return withMemory(count * metadata.size, (address, length) => {
      explained(() => hdf5.get_attribute_data(this.#id, path, name, BigInt(address)));
      const { values } = column.extract(memoryAt(address, length), count);
      hdf5.reclaim_vlen_memory(this.#id, path, name, BigInt(address));
      return [...values];
    });
  }
}

/** The library reports an error as a whole stack of calls, whose last entry names the cause. */
function explained<T>(action: () => T): T {
  try {
    return action();
  } catch (error) {
    const causes = [...messageOf(error).matchAll(/\(\): (.+)/g)].map((match) => match[1]);
    throw new Damage(`HDF5 says '${causes.at(-1) ?? messageOf(error)}'`, { cause: error });
  }
}

function withMemory<T>(length: number, action: (address: number, length: number) => T): T {
  supported(length <= MAX_OBJECT_BYTES, 'a row or an attribute of more than 1 GiB');
  const address = hdf5._malloc(Math.max(1, length));
  must(address !== 0, 'its rows do not fit into memory');
  try {
    return action(address, length);
  } finally {
    hdf5._free(address);
  }
}

function memoryAt(address: number, length?: number): Buffer {
  return Buffer.from(hdf5.HEAPU8.buffer, address, length);
}

/** h5wasm turns a type into little-endian if all its numbers are big-endian. It leaves a record of mixed orders alone. */
function storedTypeOf(metadata: Metadata, isMixed = new Set(byteOrdersIn(metadata)).size > 1): StoredType {
  const { type: kind, size, signed, compound_type, array_type, vlen_type, enum_type } = metadata;
  const inner = (other: Metadata): StoredType => storedTypeOf(other, isMixed);
  if (compound_type)
    return {
      kind: 'record',
      size,
      members: compound_type.members.map((member) => ({
        name: member.name,
        offset: member.offset,
        type: inner(member),
      })),
    };
  if (array_type) return { kind: 'array', size, shape: array_type.shape ?? [], of: inner(array_type) };
  // A list is stored as its length and its address, and a text of any length as its address. Each takes four bytes.
  if (vlen_type)
    return {
      kind: 'list',
      size,
      of: inner(vlen_type),
      follow: (bytes) => memoryAt(bytes.readUInt32LE(4), bytes.readUInt32LE() * vlen_type.size),
    };
  if (kind === CLASS.string) {
    const bytesOf = (cell: Buffer): Buffer =>
      !metadata.vlen ? cell : cell.readUInt32LE() === 0 ? cell : memoryAt(cell.readUInt32LE());
    // Fortran programs pad text with spaces, which HDF5 marks with the number 2.
    const padding = metadata.strpad === 2 ? / +$/ : /$/;
    return {
      kind: 'text',
      size,
      decode: (cell) => decodeUtf8OrWindows(textBeforeZero(bytesOf(cell))).replace(padding, ''),
    };
  }
  // h5py stores a truth value as an enumeration, and PyTables as a bit field.
  const isBool =
    size === 1 && (kind === CLASS.bitfield || Object.keys(enum_type?.members ?? {}).join() === 'FALSE,TRUE');
  const isInteger = [CLASS.integer, CLASS.bitfield, CLASS.enum].includes(kind);
  const type = isBool
    ? 'bool'
    : `${kind === CLASS.float ? 'float' : isInteger ? (signed ? 'int' : 'uint') : 'other'}${8 * size}`;
  if (type === 'float16' || type in ARRAYS)
    return { kind: 'number', size, type: type as NumericType, bigEndian: isMixed && !metadata.littleEndian };
  return { kind: 'unreadable', size, description: type.startsWith('other') ? 'a reference or raw bytes' : type };
}

/** For each number in a type, whether it is little-endian. */
function byteOrdersIn({ type, littleEndian, compound_type, array_type, vlen_type }: Metadata): boolean[] {
  const parts = compound_type?.members ?? [array_type ?? vlen_type ?? []].flat();
  if (parts.length > 0) return parts.flatMap(byteOrdersIn);
  return [CLASS.integer, CLASS.float, CLASS.bitfield, CLASS.enum].includes(type) ? [littleEndian] : [];
}
