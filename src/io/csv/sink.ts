// Writes batches as CSV. Large tables are turned into text on several threads.
import { listNames, MvaError } from '../../core/errors.ts';
import { columnOf } from '../../table/batch.ts';
import type { Values } from '../../table/column.ts';
import type { Sink, SinkOptions } from '../format.ts';
import type { Output } from '../output.ts';
import { MAX_THREADS, runOn } from '../pool.ts';
import { printRows } from './print.ts';

const CELLS_PER_JOB = 2 ** 15;
const CELLS_WORTH_THREADS = 2 ** 19;

export async function openCsvSink(output: Output, { fields, threads }: SinkOptions): Promise<Sink> {
  const lists = fields.filter(({ list }) => list).map(({ name }) => name);
  if (lists.length > 0) {
    throw new MvaError(
      `Cannot write ${output.path}: CSV holds no lists, such as ${listNames(lists, 3)}. Write a .root or .parquet file, or leave them out.`,
    );
  }
  const style = { delimiter: /\.tsv(\.gz)?$/i.test(output.path) ? '\t' : ',', gzip: /\.gz$/i.test(output.path) };
  const printing: Promise<Uint8Array>[] = [];
  let cells = 0;
  const drain = async (left: number): Promise<void> => {
    for (const bytes of printing.splice(0, Math.max(0, printing.length - left))) await output.write(await bytes);
  };
  const print = (columns: readonly Values[]): Promise<void> => {
    const job = { columns, ...style };
    cells += columns.length * columns[0].length;
    const busy = cells < CELLS_WORTH_THREADS ? 1 : Math.min(threads, MAX_THREADS);
    printing.push(runOn('csv', busy, job, async () => printRows(job)));
    return drain(4 * (busy - 1));
  };

  await print(fields.map(({ name }) => [name]));
  const step = Math.ceil(CELLS_PER_JOB / fields.length);
  return {
    async write(batch) {
      const columns = fields.map(({ name }) => columnOf(batch, name).values);
      for (let row = 0; row < batch.rows; row += step)
        await print(columns.map((values) => values.slice(row, row + step)));
    },
    finish: () => drain(0),
  };
}
