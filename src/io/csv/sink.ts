import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { listNames, MvaError } from '../../core/errors.ts';
import { columnOf } from '../../table/batch.ts';
import type { Values } from '../../table/column.ts';
import type { Sink, SinkOptions } from '../format.ts';
import type { Output } from '../output.ts';

const CELLS_PER_WRITE = 2 ** 16;

/** Text that no reader takes for anything else. All other text is quoted. */
const PLAIN_WORD = /^(?!(nan|na|null|none|inf|infinity|true|false)$)[a-z_]\w*$/i;

export async function openCsvSink(output: Output, { fields }: SinkOptions): Promise<Sink> {
  const lists = fields.filter(({ list }) => list).map(({ name }) => name);
  if (lists.length > 0) {
    throw new MvaError(
      `Cannot write ${output.path}: CSV holds no lists, such as ${listNames(lists, 3)}. Write a .root or .parquet file, or leave them out.`,
    );
  }
  const name = output.path.toLowerCase();
  const delimiter = /\.tsv(\.gz)?$/.test(name) ? '\t' : ',';
  // A gzip file may be any number of members, one after the other.
  const write = async (text: string): Promise<void> =>
    output.write(name.endsWith('.gz') ? await promisify(gzip)(text) : text);

  await write(`${fields.map((field) => formatCell(field.name)).join(delimiter)}\n`);
  const step = Math.ceil(CELLS_PER_WRITE / fields.length);
  return {
    async write(batch) {
      const columns = fields.map((field) => columnOf(batch, field.name).values);
      for (let row = 0; row < batch.rows; row += step) {
        await write(formatRows(columns, row, Math.min(row + step, batch.rows), delimiter));
      }
    },
    finish: async () => {},
  };
}

function formatRows(columns: readonly Values[], from: number, to: number, delimiter: string): string {
  let text = '';
  for (let row = from; row < to; row++) {
    text += formatCell(columns[0][row]);
    for (let i = 1; i < columns.length; i++) text += delimiter + formatCell(columns[i][row]);
    text += '\n';
  }
  return text;
}

/** A float32 gets the digits of the double that it equals, so that cuts and weights come out the same from the copy. */
function formatCell(value: number | bigint | string): string {
  if (typeof value === 'string') return PLAIN_WORD.test(value) ? value : `"${value.replaceAll('"', '""')}"`;
  if (typeof value === 'bigint') return String(value);
  if (Math.abs(value) < 2 ** 53) return Object.is(value, -0) ? '-0.0' : String(value);
  if (Number.isNaN(value)) return 'nan';
  // Written in full, the shortest digits of a large double would be read as another, exact integer.
  return Number.isFinite(value) ? value.toExponential() : value > 0 ? 'inf' : '-inf';
}
