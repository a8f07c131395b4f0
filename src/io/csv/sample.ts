// The first lines of a file, from which its layout is told.
import { MvaError } from '../../core/errors.ts';
import { MAX_RECORD_BYTES, textBlocks } from './bytes.ts';
import { CR, Cursor, decode, LF } from './cursor.ts';
import { NumberColumn } from './numbers.ts';

const SAMPLE_LINES = 50;
const MAX_COLUMNS = 100_000;

export interface Cell {
  text: string;
  quoted: boolean;
  /** Numbers have either decimal mark here. */
  kind: 'number' | 'missing' | 'word';
}

export interface Line {
  /** Of a comment: none. */
  cells: Cell[];
  /** The text after the `#`. */
  comment?: string;
  /** Its first byte, and the line ends before that. */
  start: number;
  lines: number;
}

/** The first megabyte, or more if its lines are long, up to a line end. */
export async function readSample(path: string): Promise<Buffer> {
  let bytes = Buffer.alloc(0);
  for await (const block of textBlocks(path)) {
    bytes = Buffer.concat([bytes, block]);
    if (bytes.subarray(0, 4096).includes(0))
      throw new MvaError(`${path} is not a ROOT, Parquet or CSV file: it holds binary data. Is it damaged, or packed?`);
    const end = Math.max(bytes.lastIndexOf(LF), bytes.lastIndexOf(CR)) + 1;
    if (bytes.length - end > MAX_RECORD_BYTES)
      throw new MvaError(`${path} has a line longer than ${MAX_RECORD_BYTES / 2 ** 20} MB, which is the limit.`);
    if (bytes.length < 2 ** 20) continue;
    const whole = bytes.subarray(0, end);
    if (bytes.length > 2 * MAX_RECORD_BYTES || hasRecords(whole, SAMPLE_LINES)) return whole;
  }
  return Buffer.concat([bytes, Uint8Array.of(LF)]);
}

function hasRecords(bytes: Buffer, count: number): boolean {
  const cursor = new Cursor(bytes, LF);
  let found = 0;
  for (; found < count && cursor.nextRecord(); found++) cursor.skipLine();
  return found === count;
}

const probe = new NumberColumn(1, '.,');

function kindOf(text: string): Cell['kind'] {
  if (text.endsWith(',') || !probe.readText(text, 0)) return 'word';
  return Number.isNaN(probe.values[0]) ? 'missing' : 'number';
}

/** The lines that are not empty, until there are `cells` cells in a fair number of records. */
export function splitLines(path: string, bytes: Uint8Array, delimiter: number, cells: number): Line[] {
  const cursor = new Cursor(bytes, delimiter);
  const lines: Line[] = [];
  for (let left = cells, records = 0; (left > 0 || records < SAMPLE_LINES) && cursor.nextLine(); ) {
    const line: Line = { cells: [], start: cursor.position, lines: cursor.lines };
    if (cursor.atComment()) {
      cursor.skipLine();
      line.comment = decode(bytes.subarray(line.start + 1, cursor.position));
    }
    while (!cursor.done) {
      cursor.nextCell();
      const text = cursor.text();
      if (line.cells.push({ text, quoted: cursor.quoted, kind: kindOf(text) }) > MAX_COLUMNS)
        throw new MvaError(`${path}, line ${line.lines + 1}: more than ${MAX_COLUMNS} columns, which is the limit.`);
    }
    lines.push(line);
    left -= line.cells.length;
    if (line.comment === undefined) records++;
  }
  return lines;
}
