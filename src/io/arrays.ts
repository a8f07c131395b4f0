// Tables that are made of named arrays, as HDF5 and NumPy store them. The first axis of an array counts the rows. An array
// of records is a table of its own, and the plain arrays of one group are the columns of one table.
import { FileError } from '../core/errors.ts';
import type { Batch } from '../table/batch.ts';
import { ARRAYS, type Column, type Field, type NumericType, withLevels } from '../table/column.ts';
import type { Source } from './format.ts';

/** How one element of an array is stored. `size` counts its bytes. */
export type StoredType = { size: number } & (
  | { kind: 'number'; type: NumericType | 'float16'; bigEndian?: boolean; unit?: string }
  | { kind: 'text'; decode(bytes: Buffer): string }
  | { kind: 'record'; members: { name: string; offset: number; type: StoredType }[] }
  | { kind: 'array'; shape: readonly number[]; of: StoredType }
  // The values of a list of any length lie elsewhere, and `follow` finds them.
  | { kind: 'list'; of: StoredType; follow(bytes: Buffer): Buffer }
  | { kind: 'unreadable'; description: string }
);

export interface StoredArray {
  /** Its full name in the file. */
  path: string;
  shape: readonly number[];
  type: StoredType;
  /** The shape in the file, if its last axis has been made a part of `type`. */
  storedShape?: readonly number[];
  /** The number of rows that are compressed together, and so are best read together. */
  chunkRows?: number;
}

export interface ArrayColumn {
  field: Field;
  unit?: string;
  array: StoredArray;
  /** Takes the column out of some consecutive rows of its array. */
  extract(bytes: Buffer, rows: number): Column;
}

export interface ArrayTable {
  rows: number;
  columns: ArrayColumn[];
  unreadable: Map<string, string>;
}

/** An open file. The rows of each array are read in order, and their bytes are valid only while `use` runs. */
export interface ArrayReader {
  read(array: StoredArray, start: number, rows: number, use: (bytes: Buffer) => void): Promise<void> | void;
  close(): Promise<void> | void;
}

/** The name of the table that the plain arrays at the top of a file form. */
export const TOP_TABLE = '/';

const BATCH_ROWS = 2 ** 16;
const BATCH_BYTES = 2 ** 24;

export const productOf = (shape: readonly number[]): number => shape.reduce((a, b) => a * b, 1);
export const rowBytesOf = ({ shape, type }: StoredArray): number => productOf(shape.slice(1)) * type.size;

/** The names for `Format.listTrees`. A file with nothing but plain arrays at its top is one table, which needs no name. */
export function namesOfTables(tables: ReadonlyMap<string, unknown>): string[] | undefined {
  return tables.size === 1 && tables.has(TOP_TABLE) ? undefined : [...tables.keys()];
}

/**
 * The table of some arrays, by their names as columns. The members of a record that has the empty name keep their own
 * names. The table has the length of most arrays, and the others, such as bin edges, cannot be read as its columns.
 */
export function tableOfArrays(arrays: readonly (readonly [name: string, array: StoredArray])[]): ArrayTable {
  const counts = new Map<number, number>();
  for (const [, { shape }] of arrays) if (shape.length > 0) counts.set(shape[0], (counts.get(shape[0]) ?? 0) + 1);
  const [rows = 0] = [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [];
  const table: ArrayTable = { rows, columns: [], unreadable: new Map() };
  for (const [name, array] of arrays) {
    const [length, ...shape] = array.shape;
    if (array.type.kind === 'unreadable') table.unreadable.set(name, array.type.description);
    else if (length === undefined) table.unreadable.set(name, 'a single value, and not one for each row');
    else if (length !== rows) table.unreadable.set(name, `an array of ${length} rows in a table of ${rows}`);
    else addColumns(table, array, { name, offset: 0, axes: axesOf(shape, array.type) }, array.type);
  }
  return table;
}

/** Where the values of one column lie within a row: from `offset` on, and repeated along each axis. */
interface Place {
  name: string;
  offset: number;
  axes: readonly { length: number; stride: number }[];
}

function axesOf(shape: readonly number[], { size }: StoredType): Place['axes'] {
  return shape.map((length, axis) => ({ length, stride: size * productOf(shape.slice(axis + 1)) }));
}

function addColumns(table: ArrayTable, array: StoredArray, place: Place, stored: StoredType): void {
  const { name, offset, axes } = place;
  if (stored.kind === 'record') {
    for (const member of stored.members) {
      const inner = {
        name: name === '' ? member.name : `${name}.${member.name}`,
        offset: offset + member.offset,
        axes,
      };
      addColumns(table, array, inner, member.type);
    }
    return;
  }
  if (stored.kind === 'array') {
    addColumns(table, array, { ...place, axes: [...axes, ...axesOf(stored.shape, stored.of)] }, stored.of);
    return;
  }
  const leaf = stored.kind === 'list' ? stored.of : stored;
  if (leaf.kind !== 'number' && (leaf.kind !== 'text' || stored.kind === 'list')) {
    table.unreadable.set(name, leaf.kind === 'unreadable' ? leaf.description : `a list of ${leaf.kind}s`);
    return;
  }
  const type = leaf.kind === 'text' ? 'text' : leaf.type === 'float16' ? 'float32' : leaf.type;
  const dimensions = [...axes.map(({ length }) => length), ...(stored.kind === 'list' ? (['any'] as const) : [])];
  table.columns.push({
    field: { name, type, list: dimensions.length > 0, ...(axes.length > 0 && { dimensions }) },
    unit: leaf.kind === 'number' ? leaf.unit : undefined,
    array,
    extract(bytes, rows) {
      let starts: Uint32Array = Uint32Array.of(offset);
      const levels: Uint32Array[] = [];
      for (const [axis, { length, stride }] of [{ length: rows, stride: rowBytesOf(array) }, ...axes].entries()) {
        if (axis > 0) levels.push(repeated(Uint32Array.of(0), starts.length + 1, length));
        starts = repeated(starts, length, stride);
      }
      const cells = (): Buffer[] => Array.from(starts, (start) => bytes.subarray(start, start + stored.size));
      if (leaf.kind === 'text') return withLevels({ type, values: cells().map(leaf.decode) }, levels);
      if (stored.kind !== 'list') return withLevels({ type, values: numbersAt(bytes, starts, leaf) }, levels);
      const lists = cells().map(stored.follow);
      const offsets = new Uint32Array(lists.length + 1);
      for (const [i, { length }] of lists.entries()) offsets[i + 1] = offsets[i] + length / leaf.size;
      const places = repeated(Uint32Array.of(0), offsets[lists.length], leaf.size);
      return withLevels({ type, values: numbersAt(Buffer.concat(lists), places, leaf) }, [...levels, offsets]);
    },
  });
}

/** Each start is replaced by `count` positions that lie `stride` apart. */
function repeated(starts: Uint32Array, count: number, stride: number): Uint32Array {
  const positions = new Uint32Array(starts.length * count);
  for (let i = 0, filled = 0; i < starts.length; i++) {
    for (let k = 0; k < count; k++) positions[filled++] = starts[i] + k * stride;
  }
  return positions;
}

/** The numbers that start at the given bytes. Their bits are copied as unsigned words, and then viewed under their type. */
function numbersAt(bytes: Buffer, starts: Uint32Array, stored: StoredType & { kind: 'number' }): Column['values'] {
  const { size, type, bigEndian = false } = stored;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const wordsEach = size === 8 ? 2 : 1;
  const words = new (size === 1 ? Uint8Array : size === 2 ? Uint16Array : Uint32Array)(wordsEach * starts.length);
  for (let i = 0; i < starts.length; i++) {
    const start = starts[i];
    if (size === 1) words[i] = bytes[start];
    else if (size === 2) words[i] = view.getUint16(start, !bigEndian);
    else if (size === 4) words[i] = view.getUint32(start, !bigEndian);
    else {
      words[2 * i] = view.getUint32(bigEndian ? start + 4 : start, !bigEndian);
      words[2 * i + 1] = view.getUint32(bigEndian ? start : start + 4, !bigEndian);
    }
  }
  return type === 'float16' ? Float32Array.from(words, fromFloat16) : new ARRAYS[type](words.buffer);
}

/** IEEE 754 binary16 has a sign bit, 5 bits of exponent with the bias 15, and 10 bits of fraction. */
function fromFloat16(bits: number): number {
  const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, (bits & 1023) / 1024];
  if (exponent === 31) return fraction === 0 ? sign * Infinity : Number.NaN;
  return sign * (exponent === 0 ? fraction * 2 ** -14 : (1 + fraction) * 2 ** (exponent - 15));
}

export function sourceOfArrays(
  { path, tree }: Pick<Source, 'path' | 'tree'>,
  { rows, columns, unreadable }: ArrayTable,
  openReader: () => Promise<ArrayReader>,
): Source {
  const byName = new Map<string, ArrayColumn>();
  for (const column of columns) {
    const { name } = column.field;
    if (byName.delete(name) || unreadable.has(name)) unreadable.set(name, 'several columns of one name');
    else byName.set(name, column);
  }
  async function* read(names: readonly string[]): AsyncGenerator<Batch> {
    const wanted = new Map<StoredArray, ArrayColumn[]>();
    for (const name of new Set(names)) {
      const column = byName.get(name);
      if (!column) throw new FileError(`${path} has no column '${name}' that can be read.`);
      wanted.set(column.array, [...(wanted.get(column.array) ?? []), column]);
    }
    const step = rowsPerBatch([...wanted.keys()]);
    const reader = await openReader();
    try {
      for (let start = 0; start < rows; start += step) {
        const batch: Batch = { rows: Math.min(step, rows - start), columns: new Map() };
        for (const [array, itsColumns] of wanted) {
          await reader.read(array, start, batch.rows, (bytes) => {
            for (const { field, extract } of itsColumns) batch.columns.set(field.name, extract(bytes, batch.rows));
          });
        }
        yield batch;
      }
    } finally {
      await reader.close();
    }
  }
  const readable = [...byName.values()];
  const units = new Map(readable.flatMap(({ field, unit }) => (unit ? [[field.name, unit] as const] : [])));
  return { path, tree, rows, fields: readable.map(({ field }) => field), unreadable, units, read };
}

/** A chunk that two batches share is unpacked twice, so a batch holds whole chunks where memory allows it. */
function rowsPerBatch(arrays: readonly StoredArray[]): number {
  const rowBytes = arrays.reduce((sum, array) => sum + rowBytesOf(array), 1);
  const rows = Math.min(BATCH_ROWS, Math.ceil(BATCH_BYTES / rowBytes));
  const chunkRows = Math.max(1, ...arrays.map((array) => array.chunkRows ?? 1));
  return chunkRows * rowBytes > 4 * BATCH_BYTES ? rows : Math.max(1, Math.floor(rows / chunkRows)) * chunkRows;
}
