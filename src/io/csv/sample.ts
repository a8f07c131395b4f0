// The first lines of a file, from which its layout is told.

import { FileError } from '../../core/errors.ts';
import { decodeUtf8OrWindows } from '../text.ts';
import { MAX_RECORD_BYTES, textBlocks } from './bytes.ts';
import { COMMA, CR, CsvCursor, LF } from './cursor.ts';
import { NumberColumn } from './numbers.ts';

const SAMPLE_LINES = 50;
const MAX_COLUMNS = 100_000;

/** Other kinds of file that people give in place of a table, each known by how it starts. */
const OTHER_KINDS: readonly [RegExp, string][] = [
  [/^(PK\cC\cD|\xd0\xcf\cQ\xe0)/, 'is a spreadsheet or a zip archive. Save the table as CSV, or unpack it'],
  [
    /^(\xfd7zXZ|BZh\d1AY|\(\xb5\/\xfd|root\0|PAR1\cU|\x89HDF|\x93NUMPY|ARROW1\0)/,
    'is packed. Unpack it; only CSV can be read through gzip',
  ],
  [/^(FEA1\0|\x80[\cB-\cE])/, 'is a Python pickle, or Feather of version 1. Convert it to Parquet'],
  [/^version https:\/\/git-lfs/, "is a Git LFS pointer. Fetch the file with 'git lfs pull'"],
  [/^\s*<(!doctype|html|\?xml)/i, 'is HTML or XML, as a failed download often is'],
  [/^\s*(\[\s*)?\{\s*"/, 'is JSON'],
  [/\0/, 'holds binary data, and may be damaged'],
];

export interface Cell {
  text: string;
  quoted: boolean;
  /** Here a number may have a point or a comma as its decimal mark. */
  kind: 'number' | 'missing' | 'word';
}

export interface Line {
  /** A comment has no cells. */
  cells: Cell[];
  /** The text after the `#`. */
  comment?: string;
  /** The position of its first byte, and the number of line ends before that. */
  start: number;
  lines: number;
  /** The position of its line end, and the number of line ends before that. */
  end: number;
  linesToEnd: number;
}

/** The first megabyte, or more if its lines are long, up to a line end. */
export async function readSample(path: string): Promise<Buffer> {
  let bytes = Buffer.alloc(0);
  for await (const block of textBlocks(path)) {
    bytes = Buffer.concat([bytes, block]);
    const head = bytes.toString('latin1', 0, 4096);
    const other = OTHER_KINDS.find(([mark]) => mark.test(head));
    if (other) throw new FileError(`${path} is not a table that mva reads: it ${other[1]}.`);
    const end = Math.max(bytes.lastIndexOf(LF), bytes.lastIndexOf(CR)) + 1;
    if (bytes.length - end > MAX_RECORD_BYTES)
      throw new FileError(`${path} has a line longer than ${MAX_RECORD_BYTES / 2 ** 20} MB, which is the limit.`);
    if (bytes.length < 2 ** 20) continue;
    const whole = bytes.subarray(0, end);
    if (bytes.length > 2 * MAX_RECORD_BYTES || hasRecords(whole, SAMPLE_LINES)) return whole;
  }
  return Buffer.concat([bytes, Uint8Array.of(LF)]);
}

function hasRecords(bytes: Buffer, count: number): boolean {
  const cursor = new CsvCursor(bytes, COMMA);
  let found = 0;
  for (; found < count && cursor.nextRecord(); found++) cursor.skipLine();
  return found === count;
}

/** Digits in groups of three are taken for a number, so that reading them says what is wrong. */
const GROUPED = /^[-+]?\d{1,3}([.,'\s])\d{3}(\1\d{3})*([.,]\d+)?$/;
/** So are the negative numbers of bookkeeping, `(1.5)` and `1.5-`. Otherwise their column could pass for text. */
const ACCOUNTING = /^(\(\d[\d.,]*\)|\d[\d.,]*-)$/;
const probe = new NumberColumn(new Float64Array(1), '.,');

function kindOf(text: string): Cell['kind'] {
  if (GROUPED.test(text) || ACCOUNTING.test(text)) return 'number';
  if (text.endsWith(',') || !probe.read(text, 0)) return 'word';
  return Number.isNaN(probe.values[0]) ? 'missing' : 'number';
}

function nextCells(cursor: CsvCursor): Cell[] {
  const cells: Cell[] = [];
  while (!cursor.done && cells.length <= MAX_COLUMNS) {
    cursor.nextCell();
    const text = cursor.text();
    cells.push({ text, quoted: cursor.quoted, kind: cursor.isMarkedAsText() ? 'word' : kindOf(text) });
  }
  return cells;
}

export function splitCells(text: string, delimiter: number): Cell[] {
  const cursor = new CsvCursor(Buffer.from(`${text}\n`), delimiter);
  return cursor.nextLine() ? nextCells(cursor) : [];
}

/** The first lines that are not empty. They hold at least `cells` cells and 50 records, unless the bytes end before. */
export function splitLines(path: string, bytes: Uint8Array, delimiter: number, cells: number): Line[] {
  const cursor = new CsvCursor(bytes, delimiter);
  const found: Line[] = [];
  for (let left = cells, records = 0; (left > 0 || records < SAMPLE_LINES) && cursor.nextLine(); ) {
    const { position: start, lines } = cursor;
    const commented = cursor.atComment();
    if (commented) cursor.skipLine();
    else records++;
    const comment = commented ? decodeUtf8OrWindows(bytes.subarray(start + 1, cursor.position)) : undefined;
    const line = { cells: nextCells(cursor), comment, start, lines, end: cursor.position, linesToEnd: cursor.lines };
    if (line.cells.length > MAX_COLUMNS)
      throw new FileError(`${path}, line ${lines + 1}: more than ${MAX_COLUMNS} columns, which is the limit.`);
    if (cursor.unclosed && records === 1)
      throw new FileError(`${path}, line ${lines + 1}: a quote opens and is never closed.`);
    found.push(line);
    left -= line.cells.length;
  }
  return found;
}
