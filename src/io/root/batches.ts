// Reads the columns of a tree batch by batch. A column is stored in chunks: the baskets of a TTree, or the pages of an
// RNTuple. Each chunk is decoded once, with the batch in which it starts. Its remaining rows are kept for the next batch.
import { setImmediate } from 'node:timers/promises';
import type { Batch } from '../../table/batch.ts';
import { release } from '../../table/buffers.ts';
import { type Column, concatColumns, rowsOf, sliceRows } from '../../table/column.ts';
import type { OpenFile } from '../files/ranges.ts';
import { BYTES_WORTH_THREADS, MAX_THREADS } from '../pool.ts';
import { submitJob } from './jobs.ts';
import type { StoredColumn } from './stored-table.ts';

const BATCH_ROWS = 2 ** 16;
const BATCH_BYTES = 12 * 2 ** 20;
const BATCHES_AHEAD = 2;
/** Unpacking less than this takes about as long as sending the job to another thread. */
const LEAST_SENT_BYTES = 2 ** 17;
/** If one chunk of each column takes more memory than this in all, large records are read in slices. */
const HELD_BYTES = 48 * 2 ** 20;
/** Reading in slices leaves tens of megabytes for the garbage collector on each thread, so fewer threads are used. */
const MAX_SLICING_THREADS = 3;

/** How far the reading of one column has come. */
interface ColumnReader {
  column: StoredColumn;
  /** The first chunk that is not yet requested. */
  next: number;
  /** The rows that are already decoded, but belong to a later batch. */
  rest?: Column;
}

/** A batch whose chunks are being decoded. */
interface PendingBatch {
  rows: number;
  jobs: { readers: ColumnReader[]; pieces: Promise<Column[]> }[];
}

/** The uncompressed bytes of all reads of this process. With this sum, a chain of small files gets threads too. */
let bytesSoFar = 0;

export async function* readBatches(
  file: OpenFile,
  columns: readonly StoredColumn[],
  rows: number,
  { threads: allowedThreads, heldBytes = HELD_BYTES }: { threads: number; heldBytes?: number },
): AsyncGenerator<Batch> {
  const bytes = columns.reduce((sum, column) => sum + (Math.max(0, column.bytes) || 0), 0);
  bytesSoFar += bytes;
  const sliced = columns.reduce((sum, column) => sum + largestChunkBytes(column), 0) > heldBytes;
  const mostThreads = sliced ? MAX_SLICING_THREADS : MAX_THREADS;
  const threads =
    bytesSoFar < BYTES_WORTH_THREADS || bytes < LEAST_SENT_BYTES ? 1 : Math.min(allowedThreads, mostThreads);
  const batchRows = Math.min(BATCH_ROWS, Math.ceil((BATCH_BYTES * rows) / (bytes || 1)) || 1);
  const readers: ColumnReader[] = columns.map((column) => ({ column: sliced ? column.inSlices() : column, next: 0 }));
  const ahead: PendingBatch[] = [];
  let requestedRows = 0;
  const requestBatches = (count: number): void => {
    while (ahead.length < count && requestedRows < rows) {
      const end = batchEnd(readers, { start: requestedRows, batchRows, rows });
      ahead.push({ rows: end - requestedRows, jobs: requestChunks(file, readers, end, { threads, sliced }) });
      requestedRows = end;
    }
  };
  try {
    for (requestBatches(1); ahead.length > 0; requestBatches(1)) {
      if (threads > 1) requestBatches(BATCHES_AHEAD);
      const batch = await collect(readers, ahead[0]);
      ahead.shift();
      if (threads > 1) requestBatches(BATCHES_AHEAD);
      else await setImmediate(); // This lets the process react to Ctrl-C.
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

/** Ends a batch where the chunks of most columns end, because the rows of those columns then need not be copied. */
function batchEnd(
  readers: readonly ColumnReader[],
  { start, batchRows, rows }: Record<'start' | 'batchRows' | 'rows', number>,
): number {
  const limit = start + batchRows;
  if (limit >= rows) return rows;
  const chunkEnds = new Map<number, number>();
  for (const { column, next } of readers) {
    for (let i = next; column.starts[i] <= limit; i++) {
      if (column.starts[i] > start + batchRows / 4)
        chunkEnds.set(column.starts[i], (chunkEnds.get(column.starts[i]) ?? 0) + 1);
    }
  }
  const [best] = [...chunkEnds].sort((a, b) => b[1] - a[1] || b[0] - a[0]);
  return best?.[0] ?? limit;
}

/** Starts to read the chunks that begin before the row `end`, and divides that work among the threads. */
function requestChunks(
  file: OpenFile,
  readers: readonly ColumnReader[],
  end: number,
  { threads, sliced }: { threads: number; sliced: boolean },
): PendingBatch['jobs'] {
  const groups = Array.from({ length: 2 * threads }, (): ColumnReader[] => []);
  for (const [i, reader] of readers.entries())
    if (reader.column.starts[reader.next] < end) groups[i % groups.length].push(reader);
  return groups.flatMap((own, group) => {
    if (own.length === 0) return [];
    // A record that is read in slices stays with the thread that has begun to unpack it.
    const worker = sliced ? group % threads : undefined;
    const requests = own.map((reader) => {
      const first = reader.next;
      while (reader.column.starts[reader.next] < end) reader.next++;
      return reader.column.request(first, reader.next);
    });
    return { readers: own, pieces: submitJob('read', { file, requests }, { threads, worker }) };
  });
}

async function collect(readers: readonly ColumnReader[], { rows, jobs }: PendingBatch): Promise<Batch> {
  const fresh = new Map<ColumnReader, Column>();
  for (const job of jobs) for (const [i, piece] of (await job.pieces).entries()) fresh.set(job.readers[i], piece);
  const columns = new Map<string, Column>();
  const restsOf = (): Column[] => readers.flatMap(({ rest }) => rest ?? []);
  const decoded = [...restsOf(), ...fresh.values()];
  for (const reader of readers) {
    const pieces = [reader.rest, fresh.get(reader)].filter((piece) => piece !== undefined);
    const last = pieces.pop() as Column;
    const used = rows - (pieces.length > 0 ? rowsOf(pieces[0]) : 0);
    columns.set(reader.column.field.name, concatColumns([...pieces, sliceRows(last, 0, used)]));
    reader.rest = used < rowsOf(last) ? sliceRows(last, used, rowsOf(last)) : undefined;
  }
  const kept = restsOf();
  return { rows, columns, discard: () => release([...decoded, ...columns.values()], kept) };
}
