// From columns to the bytes of their rows.
import { gzipSync } from 'node:zlib';
import type { Values } from '../../table/column.ts';

/** Text that no reader takes for anything else. All other text is quoted. */
const PLAIN_WORD = /^(?!(nan|na|null|none|inf|infinity|true|false)$)[a-z_]\w*$/i;

export interface PrintJob {
  columns: readonly Values[];
  delimiter: string;
  /** Makes a gzip member. A gzip file may be any number of them, one after the other. */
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

/** A float32 gets the digits of the double that it equals, so that cuts and weights come out the same from the copy. */
function printCell(value: number | bigint | string): string {
  if (typeof value === 'string') return PLAIN_WORD.test(value) ? value : `"${value.replaceAll('"', '""')}"`;
  if (typeof value === 'bigint') return String(value);
  if (Math.abs(value) < 2 ** 53) return Object.is(value, -0) ? '-0.0' : String(value);
  if (Number.isNaN(value)) return 'nan';
  // Written in full, the shortest digits of a large double would be read as another, exact integer.
  return Number.isFinite(value) ? value.toExponential() : value > 0 ? 'inf' : '-inf';
}
