// Reads entries of one RNTuple field, by following their range down through its arrays and collections.
import { MAX_OBJECT_BYTES, must } from '../../../core/damage.ts';
import {
  ARRAYS,
  type Column,
  concatColumns,
  regularOffsets,
  type Values,
  type ValueType,
  withLevels,
} from '../../../table/column.ts';
import type { OpenFile } from '../../files/ranges.ts';
import { type PagedColumn, readElements } from './pages.ts';

/** The way from an entry to its values. */
export interface FieldShape {
  /** The length of each fixed array around the leaf, or 'any' for a collection. The outermost comes first. */
  dimensions: readonly (number | 'any')[];
  /** Whether the leaf is the length of a collection. */
  cardinality: boolean;
}

export interface FieldRequest {
  name: string;
  type: ValueType;
  shape: FieldShape;
  /** Runs of entries, each within one cluster. There is a column for each collection, and then those of the leaf. */
  runs: { start: number; end: number; columns: PagedColumn[] }[];
}

export async function readField(file: OpenFile, request: FieldRequest): Promise<Column> {
  const parts: Column[] = [];
  for (const run of request.runs) {
    let { start, end, columns } = run;
    const levels: Uint32Array[] = [];
    for (const dimension of request.shape.dimensions) {
      must(end - start <= MAX_OBJECT_BYTES, 'a page of entries holds more than 2^30 lists');
      if (dimension === 'any') {
        const bounds = await readBounds(file, columns[0], [start, end]);
        levels.push(new Uint32Array(bounds.map((bound) => bound - bounds[0])));
        [start, end, columns] = [bounds[0], bounds[bounds.length - 1], columns.slice(1)];
      } else {
        levels.push(regularOffsets(end - start, dimension));
        [start, end] = [start * dimension, end * dimension];
      }
    }
    parts.push(
      withLevels({ type: request.type, values: await readLeaf(file, columns, [start, end], request) }, levels),
    );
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
  { type, shape }: FieldRequest,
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
