// From a chunk of whole records to columns.
import type { Column } from '../../table/column.ts';
import { CR, Cursor, LF } from './cursor.ts';
import { type DecimalMarks, NumberColumn } from './numbers.ts';

export interface Dialect {
  delimiter: number;
  marks: DecimalMarks;
  /** The cells of each record. */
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
  /** Whole records. */
  bytes: Uint8Array;
  dialect: Dialect;
  wanted: readonly WantedColumn[];
  /** Asks for the `SEEN` bits of each wanted column, which must be numeric, in place of its values. */
  survey: boolean;
}

export interface Parsed {
  rows: number;
  /** The line ends passed: all of them, or those before the record with the fault. */
  lines: number;
  columns: Column[];
  seen: number[];
  /** What is wrong, worded to follow "line 12". */
  fault?: string;
}

export function parseChunk({ bytes, dialect, wanted, survey }: ParseJob): Parsed {
  const { delimiter, marks, width } = dialect;
  const cursor = new Cursor(bytes, delimiter);
  const capacity = Math.min(mostLines(cursor.bytes), Math.ceil(bytes.length / width) + 1);
  const numbers = new Array<NumberColumn | undefined>(width).fill(undefined);
  const texts = new Array<string[] | undefined>(width).fill(undefined);
  for (const { index, kind } of wanted) {
    if (kind === 'text') texts[index] = [];
    else numbers[index] = new NumberColumn(capacity, marks);
  }

  let rows = 0;
  for (; cursor.nextRecord(); rows++) {
    const { lines } = cursor;
    const cells = readRecord(cursor, numbers, texts, rows);
    if (cells === width && !cursor.unclosed) continue;
    return { rows, lines, columns: [], seen: [], fault: describeFault(cursor, cells, width, wanted) };
  }

  const { lines } = cursor;
  if (survey) return { rows, lines, columns: [], seen: wanted.map(({ index }) => numbers[index]?.survey(rows) ?? 0) };
  const columns = wanted.map(
    ({ index, kind }): Column =>
      numbers[index]?.finish(rows, kind === 'rounded') ?? { type: 'text', values: texts[index] ?? [] },
  );
  return { rows, lines, columns, seen: [] };
}

/** Returns the number of cells, less any spare empty ones; or -n if the nth should be a number and is none. */
function readRecord(
  cursor: Cursor,
  numbers: readonly (NumberColumn | undefined)[],
  texts: readonly (string[] | undefined)[],
  row: number,
): number {
  const { bytes } = cursor;
  let index = 0;
  for (; index < numbers.length && !cursor.done; index++) {
    const column = numbers[index];
    if (column === undefined) {
      cursor.nextCell();
      texts[index]?.push(cursor.text());
      continue;
    }
    const end = column.readDigits(bytes, cursor.position, row);
    if (end >= 0 && cursor.endCell(end)) continue;
    cursor.nextCell();
    if (cursor.quoted && column.readDigits(bytes, cursor.start, row) === cursor.end) continue;
    if (!column.readText(cursor.start === cursor.end ? '' : cursor.text(), row)) return -(index + 1);
  }
  let cells = index;
  for (; !cursor.done; index++) {
    cursor.nextCell();
    if (cursor.end > cursor.start) cells = index + 1;
  }
  return cells;
}

function describeFault(cursor: Cursor, cells: number, width: number, wanted: readonly WantedColumn[]): string {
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
    return 'Write numbers with no thousands separators and one decimal mark: a point, or with semicolons a comma.';
  return 'Correct it, or leave the cell empty for NaN.';
}

/** No fewer than the lines in the bytes, and just as many where all end alike. */
function mostLines(bytes: Buffer): number {
  let count = 0;
  for (let p = bytes.indexOf(LF); p >= 0; p = bytes.indexOf(LF, p + 1)) count++;
  for (let p = bytes.indexOf(CR); p >= 0; p = bytes.indexOf(CR, p + 1)) if (bytes[p + 1] !== LF) count++;
  return count;
}
