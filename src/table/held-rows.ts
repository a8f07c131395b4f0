import { release } from './buffers.ts';
import { type Column, concatColumns, copyColumn, rowsOf } from './column.ts';

/** Smaller parts are joined. If thousands of files give a few rows each, their arrays would take more memory than their values. */
const LEAST_PART_ROWS = 1024;

/** Copies of the rows that a writer holds back until it has enough of them. */
export class HeldRows {
  /** Each part has every column. */
  #parts: Column[][] = [];

  add(columns: readonly Column[]): void {
    const last = this.#parts.at(-1);
    if (!last?.length || rowsOf(last[0]) >= LEAST_PART_ROWS) this.#parts.push(columns.map(copyColumn));
    else for (const [i, column] of columns.entries()) last[i] = concatColumns([last[i], column]);
  }

  /** All held rows of one column, followed by `more`. The result is valid until `clear` is called. */
  column(index: number, ...more: Column[]): Column {
    return concatColumns([...this.#parts.map((part) => part[index]), ...more]);
  }

  get isEmpty(): boolean {
    return this.#parts.length === 0;
  }

  /** Frees the memory of the rows at once. */
  clear(): void {
    release(this.#parts.flat());
    this.#parts = [];
  }
}
