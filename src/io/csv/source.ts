// A CSV file as a source of batches. Its chunks are parsed on several threads, and given out in order.
import { setImmediate } from 'node:timers/promises';
import { readingEach } from '../../core/damage.ts';
import { FileError } from '../../core/errors.ts';
import { mapBatches } from '../../table/batch.ts';
import { release } from '../../table/buffers.ts';
import type { Field } from '../../table/column.ts';
import { localCopy } from '../files/copies.ts';
import { closeFile, openFile, readFirstBytes, withFile } from '../files/ranges.ts';
import type { Source, SourceOptions } from '../format.ts';
import { BYTES_WORTH_THREADS, MAX_THREADS, prepareThreads, runOn } from '../pool.ts';
import { type Chunk, lineChunks, MAX_RECORD_BYTES, plainTextOffset, recordChunks, recycleChunk } from './bytes.ts';
import { type CsvLayout, readLayout } from './layout.ts';
import { SEEN, typeFor } from './numbers.ts';
import { type ParsedChunk, type ParseJob, parseChunk, type WantedColumn } from './parse.ts';

export async function openCsvSource(path: string, { threads, monitor }: SourceOptions): Promise<Source> {
  await withFile(await localCopy(path), async ({ size }) => prepareThreads('csv', threads, size));
  const layout = await readLayout(path, monitor);
  const columns = new Map(layout.columns.map((column) => [column.name, column]));
  const settled = new Map<string, Field['type']>();

  const wantedColumn = (name: string): WantedColumn => {
    const column = columns.get(name);
    if (!column) throw new FileError(`${path} has no column '${name}'.`);
    if (column.ambiguity?.refused) throw new FileError(column.ambiguity.message);
    if (column.ambiguity) monitor?.warn?.(column.ambiguity.message);
    const kind = column.type === 'text' ? 'text' : settled.get(name) === 'float64' ? 'rounded' : 'number';
    return { name, index: column.index, kind };
  };

  return {
    path,
    fields: layout.columns.map(({ name, type, list }) => ({ name, type, list })),
    unreadable: new Map(layout.ambiguous.map((name) => [name, 'several columns of one name'])),
    units: new Map(layout.columns.flatMap(({ name, unit }) => (unit ? [[name, unit]] : []))),
    ignoresCase: true,

    async settleTypes(names) {
      const wanted = [...new Set(names)]
        .map(wantedColumn)
        .filter(({ name, kind }) => kind !== 'text' && !settled.has(name));
      const seen = wanted.map(() => 0);
      if (wanted.length > 0) {
        for await (const parsed of parseFile(path, layout, { wanted, survey: true }, threads)) {
          for (const [i, bits] of parsed.seen.entries()) seen[i] |= bits;
        }
      }
      for (const [i, { name }] of wanted.entries()) settled.set(name, losslessType(seen[i], path, name));
      return names.map((name) => ({ name, type: settled.get(name) ?? 'text', list: false }));
    },

    read(names) {
      const wanted = [...new Set(names)].map(wantedColumn);
      return mapBatches(parseFile(path, layout, { wanted, survey: false }, threads), ({ rows, columns }) => ({
        rows,
        columns: new Map(wanted.map(({ name }, i) => [name, columns[i]])),
        discard: () => release(columns),
      }));
    },
  };
}

/** In a column with fractions, a long integer is a measurement and may be rounded. Among integers it is a label, and may not. */
function losslessType(seen: number, path: string, name: string): Field['type'] {
  const type = typeFor(seen);
  if (type !== 'float64' || !(seen & SEEN.long) || seen & SEEN.notWhole) return type;
  const others = seen & SEEN.missing ? 'empty cells' : 'negative ones';
  throw new FileError(
    `${path}: '${name}' has integers too long for a float as well as ${others}, and no type holds both. Change those cells, or leave the column out.`,
  );
}

/** The bytes of all reads of this process. With this sum, a chain of small files gets threads too. */
let bytesSoFar = 0;

type ParseRequest = Omit<ParseJob, 'chunk'>;

/**
 * Each chunk of the file that has rows, in order. The chunks are the same for any number of threads.
 *
 * At first, plain text is cut at line ends, and each thread reads its own chunks. Such a line end may lie within quotes,
 * and the chunk before it then has a fault although the file has none. So from the first chunk with a fault, and for the
 * end of the file, this thread reads the text and cuts it between records. Only faults in those chunks are reported.
 */
async function* parseFile(
  path: string,
  layout: CsvLayout,
  wanted: Omit<ParseRequest, 'dialect'>,
  threads: number,
): AsyncGenerator<ParsedChunk> {
  const request = { ...wanted, dialect: layout.dialect };
  let [position, line] = [layout.start, layout.lines + 1];
  for await (const parsed of parseLines(path, position, request, threads)) {
    if (parsed.fault) break;
    position += parsed.bytes;
    line += parsed.lines;
    if (parsed.rows > 0) yield parsed;
  }
  for await (const parsed of parseChunks(recordChunks(path, position, layout.dialect.delimiter), request, threads)) {
    line += parsed.lines;
    if (parsed.fault) throw new FileError(`${path}, line ${line}${parsed.fault}`);
    if (parsed.rows > 0) yield parsed;
  }
}

/** Parses the `lineChunks` of a file. It has none unless it is plain text. */
async function* parseLines(
  path: string,
  start: number,
  request: ParseRequest,
  threads: number,
): AsyncGenerator<ParsedChunk> {
  const local = await localCopy(path);
  const offset = plainTextOffset(await readFirstBytes(local, 4));
  if (offset === undefined) return;
  const file = await openFile(local);
  try {
    const chunks = lineChunks(file.handle as number, offset + start, file.size);
    yield* readingEach(path, parseChunks(chunks, request, threads, file.size));
  } finally {
    closeFile(file);
  }
}

/** An undefined chunk stands for a record that is too long. `expectedBytes` lets a large file use threads from its start. */
async function* parseChunks(
  chunks: Iterable<Chunk> | AsyncIterable<Chunk | undefined>,
  request: ParseRequest,
  threads: number,
  expectedBytes = 0,
): AsyncGenerator<ParsedChunk> {
  const ahead: Promise<ParsedChunk>[] = [];
  try {
    for await (const chunk of chunks) {
      if (!chunk) {
        ahead.push(Promise.resolve(TOO_LONG));
        break;
      }
      const job = { ...request, chunk };
      bytesSoFar += chunk.length;
      const busy = Math.max(bytesSoFar, expectedBytes) < BYTES_WORTH_THREADS ? 1 : Math.min(threads, MAX_THREADS);
      const parsed = runOn('csv', busy, job, async () => parseChunk(job));
      parsed.then(
        () => recycleChunk(chunk),
        () => {},
      );
      ahead.push(parsed);
      if (busy === 1) await setImmediate(); // This lets the process react to Ctrl-C.
      while (ahead.length > (busy === 1 ? 0 : 2 * busy)) yield* ahead.splice(0, 1);
    }
    while (ahead.length > 0) yield* ahead.splice(0, 1);
  } finally {
    // The caller may close the file next, so no thread may still be reading it.
    await Promise.allSettled(ahead);
  }
}

const TOO_LONG: ParsedChunk = {
  rows: 0,
  bytes: 0,
  lines: 0,
  columns: [],
  seen: [],
  fault: `: the row is longer than ${MAX_RECORD_BYTES / 2 ** 20} MB, which is the limit. Is a quote left open?`,
};
