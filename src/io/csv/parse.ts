// From a chunk of whole records to columns.
import type { Column } from '../../table/column.ts';
import { CR, CsvCursor, LF } from './cursor.ts';
import { NumberColumn } from './numbers.ts';
import { type Dialect, Workspace } from './workspace.ts';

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

export interface ParsedChunk {
  rows: number;
  /** The line ends passed: all of them, or those before the record with the fault. */
  lines: number;
  columns: Column[];
  seen: number[];
  /** What is wrong, worded to follow "line 12". */
  fault?: string;
}

/** Where the cells of one column go; nowhere, if it is not wanted. */
type Target = NumberColumn | string[] | undefined;

export function parseChunk({ bytes, dialect, wanted, survey }: ParseJob): ParsedChunk {
  const { delimiter, marks, width } = dialect;
  const cursor = new CsvCursor(bytes, delimiter);
  const capacity = Math.min(mostLines(cursor.bytes), Math.ceil(bytes.length / width) + 1);
  const workspace = new Workspace(bytes, dialect, wanted.length, capacity);
  const targets = new Array<Target>(width).fill(undefined);
  for (const { index, kind } of wanted) {
    if (kind === 'text') workspace.wantText(index);
    targets[index] = kind === 'text' ? [] : new NumberColumn(workspace.wantNumbers(index), marks);
  }

  let rows = 0;
  const failure = (lines: number, cells: number): ParsedChunk => {
    return { rows, lines, columns: [], seen: [], fault: describeFault(cursor, cells, width, wanted) };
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

  const parsed: ParsedChunk = { rows, lines: cursor.lines, columns: [], seen: [] };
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

/** False if the cell should be a number and is none. */
function readCell(cursor: CsvCursor, target: Target, row: number): boolean {
  cursor.nextCell();
  if (target instanceof NumberColumn) return target.read(cursor.text(), row);
  target?.push(cursor.text());
  return true;
}

/** Returns the number of cells, less any spare empty ones; or -n if the nth should be a number and is none. */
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
