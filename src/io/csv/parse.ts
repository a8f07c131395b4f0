// Turns a chunk of whole records into columns. The kernel reads the ordinary cells, and `CsvCursor` reads the rest.
import { loadKernels } from '../../core/assets.ts';
import type { Column } from '../../table/column.ts';
import { type Chunk, copyChunk } from './bytes.ts';
import { CsvCursor } from './cursor.ts';
import { type DecimalMarks, NumberColumn } from './numbers.ts';

export interface Dialect {
  delimiter: number;
  marks: DecimalMarks;
  /** The number of cells in each record. */
  width: number;
}

export interface WantedColumn {
  name: string;
  /** Its place in a record, from 0. */
  index: number;
  /** `rounded` numbers are doubles even where that rounds a long integer. */
  kind: 'text' | 'number' | 'rounded';
}

export interface ParseJob {
  chunk: Chunk;
  dialect: Dialect;
  wanted: readonly WantedColumn[];
  /** Asks for the `SEEN` bits of each wanted column, which must be numeric, in place of its values. */
  survey: boolean;
}

export interface ParsedChunk {
  rows: number;
  /** The length of the chunk. */
  bytes: number;
  /** The number of line ends in the chunk or, if there is a fault, before the record that has it. */
  lines: number;
  columns: Column[];
  seen: number[];
  /** What is wrong, worded to follow "line 12". */
  fault?: string;
}

/** Where the cells of one column go. It is undefined if the column is not wanted. */
type Target = NumberColumn | string[] | undefined;

export function parseChunk({ chunk, dialect, wanted, survey }: ParseJob): ParsedChunk {
  const { delimiter, marks, width } = dialect;
  const workspace = new Workspace(chunk, dialect, wanted.length);
  const cursor = new CsvCursor(workspace.text, delimiter);
  const targets = new Array<Target>(width).fill(undefined);
  for (const { index, kind } of wanted) {
    if (kind === 'text') workspace.wantText(index);
    targets[index] = kind === 'text' ? [] : new NumberColumn(workspace.wantNumbers(index), marks);
  }

  let rows = 0;
  const failure = (lines: number, cells: number): ParsedChunk => {
    return {
      rows,
      bytes: chunk.length,
      lines,
      columns: [],
      seen: [],
      fault: describeFault(cursor, cells, width, wanted),
    };
  };
  // The kernel takes a run of plain records, then the cursor takes the cells that it left, and one more record.
  for (; ; rows++) {
    const run = workspace.readRecords(cursor.position, rows);
    for (let i = 0; i < run.leftovers; i++) {
      const { index, row, position } = workspace.leftover(i);
      cursor.position = position;
      if (!readCell(cursor, targets[index], row)) return failure(cursor.lines + row - rows, -(index + 1));
    }
    cursor.position = run.position;
    cursor.lines += run.row - rows;
    rows = run.row;
    if (!cursor.nextRecord()) break;
    const { lines } = cursor;
    const cells = readRecord(cursor, targets, rows);
    if (cells !== width || cursor.unclosed) return failure(lines, cells);
    cursor.passLineEnd();
  }

  const parsed: ParsedChunk = { rows, bytes: chunk.length, lines: cursor.lines, columns: [], seen: [] };
  for (const { index, kind } of wanted) {
    const target = targets[index] ?? [];
    if (Array.isArray(target)) {
      parsed.columns.push({ type: 'text', values: target });
      continue;
    }
    target.seen |= workspace.seen(index);
    if (survey) parsed.seen.push(target.survey(rows));
    else parsed.columns.push(target.finish(rows, kind === 'rounded'));
  }
  return parsed;
}

/** Returns false if the cell should be a number but is not. */
function readCell(cursor: CsvCursor, target: Target, row: number): boolean {
  cursor.nextCell();
  if (target instanceof NumberColumn) return target.read(cursor.text(), row);
  target?.push(cursor.text());
  return true;
}

/** Returns the number of cells, without extra empty ones at the end. If cell n should be a number but is not, it returns -n. */
function readRecord(cursor: CsvCursor, targets: readonly Target[], row: number): number {
  let cells = 0;
  for (let index = 0; !cursor.done; index++) {
    if (!readCell(cursor, targets[index], row)) return -(index + 1);
    if (index < targets.length || cursor.end > cursor.start) cells = index + 1;
  }
  return cells;
}

function describeFault(cursor: CsvCursor, cells: number, width: number, wanted: readonly WantedColumn[]): string {
  if (cursor.unclosed) return ': a quote opens and is never closed.';
  if (cells >= 0) {
    const hint = cells < width ? 'Is the file cut short?' : 'Quote any cell that holds the delimiter.';
    return `, column ${Math.min(cells, width) + 1}: the row has ${cells} cell${cells === 1 ? '' : 's'}, but the header has ${width}. ${hint}`;
  }
  const text = cursor.text();
  const name = wanted.find(({ index }) => index === -cells - 1)?.name;
  const shown = JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text).slice(1, -1);
  return `, column ${-cells} ('${name}'): '${shown}' is not a number. ${adviceOn(text, name)}`;
}

function adviceOn(text: string, name?: string): string {
  if (text === name) return 'The header is repeated here: give the files one by one instead of joining them.';
  if (/^[-+]?\d[\d.,'\s]*\d$/.test(text))
    return 'Its marks are ambiguous. Write numbers with no thousands separators and one decimal mark: a point, or with semicolons a comma.';
  if (/^\(\d.*\)$|\d-$/.test(text)) return 'Write a negative number with a minus sign in front.';
  return 'Correct it, or leave the cell empty for NaN.';
}

interface Kernels {
  writeTables(): number;
  setDialect(delimiter: number, mark: number): void;
  countLineEnds(from: number, end: number): number;
  readRecords(
    from: number,
    end: number,
    slots: number,
    width: number,
    row: number,
    list: number,
    limit: number,
  ): number;
  stoppedAt: WebAssembly.Global;
  leftoversEnd: WebAssembly.Global;
}

const PAGE_BYTES = 2 ** 16;
const LEFTOVERS = 2 ** 12;
/** The kernel loads up to 64 bytes at a time, also at the end of the text. */
const PADDING = 64;
const TEXT_SLOT = 1;

let shared: { memory: WebAssembly.Memory; kernels: Kernels; start: number } | undefined;

function load(): NonNullable<typeof shared> {
  const memory = new WebAssembly.Memory({ initial: 1 });
  const kernels = loadKernels<Kernels>('csv', memory);
  return { memory, kernels, start: kernels.writeTables() };
}

/**
 * The kernel's memory, set up for one chunk as kernels/index.ts describes. A thread has only one such memory, so a
 * workspace can be used only until the next one is made.
 */
class Workspace {
  readonly #kernels: Kernels;
  readonly text: Uint8Array;
  readonly #slots: Uint32Array;
  readonly #leftovers: Uint32Array;
  readonly #capacity: number;
  #free: number;

  /** Takes in the text, and makes room for `columns` columns of numbers. */
  constructor(chunk: Chunk, { delimiter, marks, width }: Dialect, columns: number) {
    shared ??= load();
    const { memory, kernels, start } = shared;
    const aligned = (address: number): number => Math.ceil(address / 8) * 8;
    const growTo = (address: number): void => {
      const lacking = address - memory.buffer.byteLength;
      if (lacking > 0) memory.grow(Math.ceil(lacking / PAGE_BYTES));
    };
    const end = start + chunk.length;
    growTo(end + PADDING);
    copyChunk(chunk, new Uint8Array(memory.buffer, start, chunk.length));
    new Uint8Array(memory.buffer, end, PADDING).fill(0);

    const slots = aligned(end + PADDING);
    const leftovers = slots + 8 * width;
    this.#free = aligned(leftovers + 12 * (LEFTOVERS + width));
    this.#capacity = Math.min(kernels.countLineEnds(start, end), Math.ceil(chunk.length / width) + 1);
    growTo(this.#free + 8 * columns * this.#capacity);

    this.#kernels = kernels;
    this.text = new Uint8Array(memory.buffer, start, chunk.length);
    this.#slots = new Uint32Array(memory.buffer, slots, 2 * width).fill(0);
    this.#leftovers = new Uint32Array(memory.buffer, leftovers, 3 * (LEFTOVERS + width));
    // The general reader takes a decimal comma between commas, which must be in quotes, and marks that are not yet known.
    kernels.setDialect(delimiter, marks === '.,' || marks.charCodeAt(0) === delimiter ? -1 : marks.charCodeAt(0));
  }

  wantText(index: number): void {
    this.#slots[2 * index] = TEXT_SLOT;
  }

  /** Returns the array that the kernel fills. */
  wantNumbers(index: number): Float64Array {
    const values = new Float64Array(this.#slots.buffer, this.#free, this.#capacity);
    this.#slots[2 * index] = this.#free;
    this.#free += values.byteLength;
    return values;
  }

  /** The `SEEN` bits of the numbers that the kernel has read in a column. */
  seen(index: number): number {
    return this.#slots[2 * index + 1];
  }

  /** Reads plain records from `position` on, for as long as there are any and the left-over cells have room. */
  readRecords(position: number, row: number): { position: number; row: number; leftovers: number } {
    const [text, slots, list] = [this.text.byteOffset, this.#slots.byteOffset, this.#leftovers.byteOffset];
    const { readRecords, stoppedAt, leftoversEnd } = this.#kernels;
    const end = text + this.text.length;
    const next = readRecords(text + position, end, slots, this.#slots.length / 2, row, list, list + 12 * LEFTOVERS);
    return { position: stoppedAt.value - text, row: next, leftovers: (leftoversEnd.value - list) / 12 };
  }

  /** A wanted cell of those records that is text, or not an ordinary number. They come in the order of the file. */
  leftover(i: number): { index: number; row: number; position: number } {
    const list = this.#leftovers;
    const index = (list[3 * i] - this.#slots.byteOffset) / 8;
    return { index, row: list[3 * i + 1], position: list[3 * i + 2] - this.text.byteOffset };
  }
}
