import { release } from './buffers.ts';
import { type Column, takeRows } from './column.ts';

/** Some consecutive rows of a table. Whoever receives a batch may keep it, and must not change it. */
export interface Batch {
  rows: number;
  columns: Map<string, Column>;
  /**
   * Some sources offer this. It frees the memory of the batch at once, which the garbage collector would do only much
   * later. Afterwards, no column of this batch or of an earlier one of the same read may be used.
   */
  discard?(): void;
}

/** A column that the caller has asked the source for. If it is missing, that is a fault of the program. */
export function columnOf(batch: Batch, name: string): Column {
  const column = batch.columns.get(name);
  if (!column) throw new Error(`The batch has no column '${name}'.`);
  return column;
}

/** The given rows of every column, in the given order. */
export function takeBatch(batch: Batch, rows: Uint32Array): Batch {
  const columns = new Map([...batch.columns].map(([name, column]) => [name, takeRows(column, rows)]));
  return { rows: rows.length, columns };
}

/** Does what `takeBatch` does, for a caller that needs no other rows. Discarding the result discards the batch too. */
export function narrowBatch(batch: Batch, rows: Uint32Array): Batch {
  const taken = takeBatch(batch, rows);
  const discard = (): void => {
    batch.discard?.();
    release([...taken.columns.values()]);
  };
  return { ...taken, discard };
}

/** The numbers of the rows that pass, ascending. */
export function rowsWhere(rows: number, passes: (row: number) => boolean): Uint32Array {
  const passed = new Uint32Array(rows);
  let count = 0;
  for (let row = 0; row < rows; row++) if (passes(row)) passed[count++] = row;
  return passed.subarray(0, count);
}

/**
 * Each batch, as `change` makes it. Use this in place of a generator that is defined anew for each file. V8 gives such a
 * generator a long-lived class, which keeps all that it refers to alive until the next full garbage collection.
 */
export async function* mapBatches<T>(
  batches: AsyncIterable<T>,
  change: (batch: T) => Batch | Promise<Batch>,
): AsyncGenerator<Batch> {
  for await (const batch of batches) yield change(batch);
}
