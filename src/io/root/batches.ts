// Reads columns batch by batch. Each chunk is decoded once, with the batch in which it starts; rows beyond the end of
// that batch wait for the next.
import { setImmediate } from 'node:timers/promises';
import type { Batch } from '../../table/batch.ts';
import { type Column, concatColumns, rowsOf, sliceRows } from '../../table/column.ts';
import type { OpenFile } from '../files/ranges.ts';
import { BYTES_WORTH_THREADS, MAX_THREADS } from '../pool.ts';
import { submit } from './pool.ts';
import type { StoredColumn } from './stored-table.ts';

const BATCH_ROWS = 2 ** 16;
const BATCH_BYTES = 12 * 2 ** 20;
const BATCHES_AHEAD = 2;
/** Where one chunk of each column comes to more than this, large records are read in slices. */
const HELD_BYTES = 48 * 2 ** 20;
/** Unpacking in slices leaves tens of megabytes of garbage on each thread. */
const MAX_SLICING_THREADS = 3;

interface Progress {
  column: StoredColumn;
  /** The first chunk that is not yet ordered. */
  next: number;
  /** Rows that are decoded and not yet handed on. */
  rest?: Column;
}

interface Ordered {
  rows: number;
  jobs: { readers: Progress[]; pieces: Promise<Column[]> }[];
}

/** Plain bytes that this process has set out to read, so that a chain of small files gets threads too. */
let bytesSoFar = 0;

export async function* readBatches(
  file: OpenFile,
  columns: readonly StoredColumn[],
  rows: number,
  allowedThreads: number,
  heldBytes = HELD_BYTES,
): AsyncGenerator<Batch> {
  const bytes = columns.reduce((sum, column) => sum + (Math.max(0, column.bytes) || 0), 0);
  bytesSoFar += bytes;
  const sliced = columns.reduce((sum, column) => sum + largestChunkBytes(column), 0) > heldBytes;
  const mostThreads = sliced ? MAX_SLICING_THREADS : MAX_THREADS;
  const threads = bytesSoFar < BYTES_WORTH_THREADS ? 1 : Math.min(allowedThreads, mostThreads);
  const batchRows = Math.min(BATCH_ROWS, Math.ceil((BATCH_BYTES * rows) / (bytes || 1)) || 1);
  const readers: Progress[] = columns.map((column) => ({ column: sliced ? column.inSlices() : column, next: 0 }));
  const ahead: Ordered[] = [];
  let orderedRows = 0;
  const orderBatches = (count: number): void => {
    while (ahead.length < count && orderedRows < rows) {
      const end = batchEnd(readers, orderedRows, batchRows, rows);
      ahead.push({ rows: end - orderedRows, jobs: orderChunks(file, readers, end, threads, sliced) });
      orderedRows = end;
    }
  };
  try {
    for (orderBatches(1); ahead.length > 0; orderBatches(1)) {
      if (threads > 1) orderBatches(BATCHES_AHEAD);
      const batch = await collect(readers, ahead[0]);
      ahead.shift();
      if (threads > 1) orderBatches(BATCHES_AHEAD);
      else await setImmediate(); // lets Ctrl-C through
      yield batch;
    }
  } finally {
    // The caller closes the file next, so no thread may still be reading it.
    await Promise.allSettled(ahead.flatMap(({ jobs }) => jobs.map(({ pieces }) => pieces)));
  }
}

function largestChunkBytes({ starts, bytes }: StoredColumn): number {
  const rows = starts.reduce((most, start, i) => Math.max(most, start - (starts[i - 1] ?? 0)), 0);
  return rows && (bytes * rows) / starts[starts.length - 1];
}

/** Ends a batch where the chunks of most columns end, since those need no copy. */
function batchEnd(readers: readonly Progress[], start: number, batchRows: number, rows: number): number {
  const limit = start + batchRows;
  if (limit >= rows) return rows;
  const votes = new Map<number, number>();
  for (const { column, next } of readers) {
    for (let i = next; column.starts[i] <= limit; i++) {
      if (column.starts[i] > start + batchRows / 4) votes.set(column.starts[i], (votes.get(column.starts[i]) ?? 0) + 1);
    }
  }
  const [best] = [...votes].sort((a, b) => b[1] - a[1] || b[0] - a[0]);
  return best?.[0] ?? limit;
}

/** Orders the chunks that start before row `end`, spread over the threads. */
function orderChunks(
  file: OpenFile,
  readers: readonly Progress[],
  end: number,
  threads: number,
  sliced: boolean,
): Ordered['jobs'] {
  const groups = Array.from({ length: 2 * threads }, (): Progress[] => []);
  for (const [i, reader] of readers.entries())
    if (reader.column.starts[reader.next] < end) groups[i % groups.length].push(reader);
  return groups.flatMap((own, group) => {
    if (own.length === 0) return [];
    // A record that is read in slices stays with the thread that has begun to unpack it.
    const seat = sliced ? group % threads : undefined;
    const orders = own.map((reader) => {
      const first = reader.next;
      while (reader.column.starts[reader.next] < end) reader.next++;
      return reader.column.order(first, reader.next);
    });
    return { readers: own, pieces: submit(threads, 'read', { file, orders }, [], seat) };
  });
}

async function collect(readers: readonly Progress[], { rows, jobs }: Ordered): Promise<Batch> {
  const fresh = new Map<Progress, Column>();
  for (const job of jobs) for (const [i, piece] of (await job.pieces).entries()) fresh.set(job.readers[i], piece);
  const columns = new Map<string, Column>();
  for (const reader of readers) {
    const pieces = [reader.rest, fresh.get(reader)].filter((piece) => piece !== undefined);
    const last = pieces.pop() as Column;
    const used = rows - (pieces.length > 0 ? rowsOf(pieces[0]) : 0);
    columns.set(reader.column.field.name, concatColumns([...pieces, sliceRows(last, 0, used)]));
    reader.rest = used < rowsOf(last) ? sliceRows(last, used, rowsOf(last)) : undefined;
  }
  return { rows, columns };
}
