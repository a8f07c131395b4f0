// Reads entries of one RNTuple field, by following their range down through its arrays and its collection.

import { must } from '../../../core/damage.ts';
import { ARRAYS, type Column, concatColumns, type Field, type Values } from '../../../table/column.ts';
import type { OpenFile } from '../../files/ranges.ts';
import { type PagedColumn, readElements } from './pages.ts';

/** The way from an entry to its values. */
export interface FieldShape {
  /** The product of the lengths of the fixed arrays above the collection, or above the leaf if there is none. */
  outer: number;
  /** The same for those within the collection; undefined without a collection. */
  inner?: number;
  /** The leaf is the length of a collection. */
  cardinality: boolean;
}

export interface FieldOrder extends Field {
  shape: FieldShape;
  /** Runs of entries, each within a cluster. The columns are the collection's, if any, and then the leaf's. */
  runs: { start: number; end: number; columns: PagedColumn[] }[];
}

export async function readField(file: OpenFile, order: FieldOrder): Promise<Column> {
  const { type, list, shape } = order;
  const parts: Column[] = [];
  for (const { start, end, columns } of order.runs) {
    const { outer, inner } = shape;
    const range = [start * outer, end * outer];
    const bounds = inner === undefined ? undefined : await readBounds(file, columns[0], range);
    const leafRange = bounds ? [bounds[0], bounds[bounds.length - 1]].map((index) => index * (inner ?? 1)) : range;
    const values = await readLeaf(file, columns.slice(bounds ? 1 : 0), leafRange, order);
    if (!list) parts.push({ type, values });
    else {
      const offsetOf = (row: number): number =>
        bounds ? (bounds[row * outer] - bounds[0]) * (inner ?? 1) : row * outer;
      parts.push({ type, values, offsets: new Uint32Array(end - start + 1).map((_, row) => offsetOf(row)) });
    }
  }
  return concatColumns(parts);
}

/** Where each of these collections starts, and where the last ends. */
async function readBounds(file: OpenFile, column: PagedColumn, [start, end]: readonly number[]): Promise<Float64Array> {
  const ends = (await readElements(file, column, [Math.max(start - 1, 0), end], 'float64')) as Float64Array;
  const bounds = new Float64Array(end - start + 1);
  bounds.set(ends, bounds.length - ends.length);
  for (let i = 1; i < bounds.length; i++)
    must(bounds[i] >= bounds[i - 1], 'the offsets of a collection are out of order');
  return bounds;
}

async function readLeaf(
  file: OpenFile,
  columns: readonly PagedColumn[],
  range: readonly number[],
  { type, shape }: FieldOrder,
): Promise<Values> {
  if (type !== 'text' && !shape.cardinality) return readElements(file, columns[0], range, type);
  const bounds = await readBounds(file, columns[0], range);
  const length = bounds.length - 1;
  if (type !== 'text') {
    const sizes = new ARRAYS.uint32(length).map((_, i) => bounds[i + 1] - bounds[i]);
    return type === 'uint64' ? BigUint64Array.from(sizes, BigInt) : sizes;
  }
  const { buffer, byteOffset, byteLength } = await readElements(file, columns[1], [bounds[0], bounds[length]], 'uint8');
  const characters = Buffer.from(buffer, byteOffset, byteLength);
  return Array.from({ length }, (_, i) =>
    characters.toString('utf8', bounds[i] - bounds[0], bounds[i + 1] - bounds[0]),
  );
}
