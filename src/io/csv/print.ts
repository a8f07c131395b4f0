// The one writer of CSV. Every CSV file that mva writes gets its cells from `printCell`.
import { gzipSync } from 'node:zlib';
import type { Values } from '../../table/column.ts';
import { markedAsText } from './cursor.ts';

/** Text that no reader takes for a number or a missing value. All other text is quoted. */
const PLAIN_WORD = /^(?!(nan|na|null|none|inf|infinity|true|false)$)[a-z_]\w*$/i;

export interface PrintJob {
  columns: readonly Values[];
  delimiter: string;
  /** Whether to compress the rows as one gzip member. A gzip file may hold any number of members in a row. */
  gzip: boolean;
}

export function printRows({ columns, delimiter, gzip }: PrintJob): Uint8Array {
  let text = '';
  for (let row = 0; row < columns[0].length; row++) {
    text += printCell(columns[0][row]);
    for (let i = 1; i < columns.length; i++) text += delimiter + printCell(columns[i][row]);
    text += '\n';
  }
  return gzip ? gzipSync(text, { level: 3 }) : Buffer.from(text);
}

/** A small table as CSV text. The first row is its header. A cell that is null, undefined or left out stays empty. */
export function csvText(rows: readonly (readonly (string | number | null | undefined)[])[]): string {
  const cellsOf = (row: (typeof rows)[number]): string[] =>
    rows[0].map((_, i) => (row[i] === undefined || row[i] === null ? '' : printCell(row[i])));
  return rows.map((row) => `${cellsOf(row).join(',')}\n`).join('');
}

/** A float32 gets the digits of the double that it equals, so that cuts and weights come out the same from the copy. */
function printCell(value: number | bigint | string): string {
  if (typeof value === 'string')
    return PLAIN_WORD.test(value) ? value : `"${markedAsText(value).replaceAll('"', '""')}"`;
  if (typeof value === 'bigint') return String(value);
  if (Math.abs(value) < 2 ** 53) return Object.is(value, -0) ? '-0.0' : String(value);
  if (Number.isNaN(value)) return 'nan';
  // Written in full, the shortest digits of a large double would be read as another, exact integer.
  return Number.isFinite(value) ? value.toExponential() : value > 0 ? 'inf' : '-inf';
}
