// Columns of float32 that move from memory into a temporary file when they grow large. A tree training and an evaluation
// read each input only a few times, so they need not hold the inputs of a large sample.
import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { MvaError, messageOf } from '../core/errors.ts';
import { takeFloats } from './column.ts';
import { GrowingColumn } from './growing.ts';

/** The file holds this many rows of each column in turn, then the next rows of each, and so on. */
const BLOCK_ROWS = 2 ** 16;
/** Scattered rows are read in pieces of this many. It divides `BLOCK_ROWS`. */
const PIECE_ROWS = 2 ** 11;

/** A column in a temporary file. It is plain data, so worker threads can read it too. */
export interface SpilledColumn {
  length: number;
  file: { descriptor: number; columns: number };
  index: number;
}

export type FloatColumn = Float32Array | SpilledColumn;

/** The rows from `start` up to `end`. A column in memory is not copied. */
export function readFloats(column: FloatColumn, start = 0, end = column.length): Float32Array {
  const last = Math.min(end, column.length);
  if (column instanceof Float32Array)
    return start === 0 && last === column.length ? column : column.subarray(start, last);
  const values = new Float32Array(last - start);
  readInto(column, start, values);
  return values;
}

function readInto({ file, index }: SpilledColumn, start: number, values: Float32Array): void {
  for (let done = 0; done < values.length; ) {
    const [block, within] = [Math.floor((start + done) / BLOCK_ROWS), (start + done) % BLOCK_ROWS];
    const count = Math.min(values.length - done, BLOCK_ROWS - within);
    const position = 4 * ((block * file.columns + index) * BLOCK_ROWS + within);
    if (readSync(file.descriptor, values, 4 * done, 4 * count, position) < 4 * count)
      throw new Error('A temporary file is too short.');
    done += count;
  }
}

const piece = new Float32Array(PIECE_ROWS);

/** The values of the given rows. From a file this is fast only where the rows come in long ascending runs. */
export function gatherFloats(
  column: FloatColumn,
  rows: Uint32Array,
  into: Float32Array = new Float32Array(rows.length),
): Float32Array {
  if (column instanceof Float32Array) return takeFloats(column, rows, into);
  for (let i = 0; i < rows.length; ) {
    const start = rows[i] - (rows[i] % PIECE_ROWS);
    readInto(column, start, piece);
    for (; i < rows.length && rows[i] >= start && rows[i] < start + PIECE_ROWS; i++) into[i] = piece[rows[i] - start];
  }
  return into;
}

/** Closes the file, and so frees its space, once no column refers to it. */
const openFiles = new FinalizationRegistry<number>((descriptor) => closeSync(descriptor));

/** Gathers columns of equal length from batches. They stay in memory up to `mostBytes`. */
export class FloatColumns {
  readonly #mostRows: number;
  #held: GrowingColumn<Float32Array>[];
  #borrowed?: Float32Array[];
  #spill?: Spill;
  #length = 0;

  /** `expectedRows` is the number of rows to make room for. */
  constructor(count: number, expectedRows: number, mostBytes = Infinity) {
    this.#mostRows = Math.floor(mostBytes / (4 * count));
    const capacity = Math.min(expectedRows, this.#mostRows);
    this.#held = Array.from({ length: count }, () => new GrowingColumn<Float32Array>(Float32Array, capacity));
  }

  /** Appends all rows of a batch, or just the given ones. */
  append(columns: readonly Float32Array[], rows?: Uint32Array): void {
    if (columns.length === 0) return;
    const count = (rows ?? columns[0]).length;
    if (this.#length + count > this.#mostRows) this.spill();
    if (this.#spill) this.#write(this.#spill, rows ? columns.map((values) => takeFloats(values, rows)) : columns);
    else {
      for (const [i, values] of columns.entries()) this.#held[i].append(values, rows);
      this.#length += count;
    }
  }

  /** Takes these arrays as the whole columns, without a copy. Nothing may be appended before or afterwards. */
  borrow(columns: readonly Float32Array[]): void {
    this.#borrowed = [...columns];
  }

  /** Moves the columns into a file now. The file has no name, so nothing is left behind if the process is killed. */
  spill(): void {
    if (this.#spill) return;
    const held = this.#held.map(({ values }) => values);
    const descriptor = withTemporaryFile(() => {
      const folder = mkdtempSync(join(tmpdir(), 'mva-'));
      const opened = openSync(join(folder, 'inputs'), 'w+');
      rmSync(folder, { recursive: true });
      return opened;
    });
    this.#spill = { file: { descriptor, columns: held.length }, blocks: new Float32Array(held.length * BLOCK_ROWS) };
    openFiles.register(this.#spill.file, descriptor);
    [this.#held, this.#length] = [[], 0];
    this.#write(this.#spill, held);
  }

  #write(spill: Spill, columns: readonly Float32Array[]): void {
    for (let done = 0; done < columns[0].length; ) {
      const within = this.#length % BLOCK_ROWS;
      const count = Math.min(columns[0].length - done, BLOCK_ROWS - within);
      for (const [i, values] of columns.entries())
        spill.blocks.set(values.subarray(done, done + count), i * BLOCK_ROWS + within);
      done += count;
      this.#length += count;
      if (this.#length % BLOCK_ROWS === 0) flush(spill);
    }
  }

  finish(): FloatColumn[] {
    if (!this.#spill) return this.#borrowed ?? this.#held.map(({ values }) => values);
    if (this.#length % BLOCK_ROWS > 0) flush(this.#spill);
    const { file } = this.#spill;
    return Array.from({ length: file.columns }, (_, index) => ({ length: this.#length, file, index }));
  }
}

interface Spill {
  file: SpilledColumn['file'];
  /** The current block of every column. */
  blocks: Float32Array;
}

function flush({ file, blocks }: Spill): void {
  withTemporaryFile(() => {
    for (let done = 0; done < blocks.byteLength; ) done += writeSync(file.descriptor, blocks, done);
  });
}

function withTemporaryFile<T>(action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw new MvaError(
      `The inputs of a large sample are kept in a temporary file, which cannot be written in ${tmpdir()}: ${messageOf(error)}.\n` +
        'Set TMPDIR to a folder on a local disk, with room for 4 bytes for each value.',
    );
  }
}
