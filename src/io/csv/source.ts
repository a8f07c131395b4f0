// A CSV file as a source of batches. Its chunks are parsed on several threads, and given out in order.
import { FileError } from '../../core/errors.ts';
import type { Field } from '../../table/column.ts';
import type { Source, SourceOptions } from '../format.ts';
import { BYTES_WORTH_THREADS, MAX_THREADS, runOn } from '../pool.ts';
import { MAX_RECORD_BYTES, recordChunks, recycleChunk } from './bytes.ts';
import { type CsvLayout, readLayout } from './layout.ts';
import { SEEN, typeFor } from './numbers.ts';
import { type ParsedChunk, type ParseJob, parseChunk, type WantedColumn } from './parse.ts';

export async function openCsvSource(path: string, { threads, monitor }: SourceOptions): Promise<Source> {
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

    async *read(names) {
      const wanted = [...new Set(names)].map(wantedColumn);
      for await (const { rows, columns } of parseFile(path, layout, { wanted, survey: false }, threads)) {
        if (rows > 0) yield { rows, columns: new Map(wanted.map(({ name }, i) => [name, columns[i]])) };
      }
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

/** The bytes that this process has parsed. They are counted over all files, so that a chain of small files gets threads too. */
let bytesSoFar = 0;

/** Each chunk of the file, in order. The chunks are the same for any number of threads. */
async function* parseFile(
  path: string,
  { dialect, start, lines }: CsvLayout,
  request: Pick<ParseJob, 'wanted' | 'survey'>,
  threads: number,
): AsyncGenerator<ParsedChunk> {
  const ahead: Promise<ParsedChunk>[] = [];
  let line = lines + 1;
  async function* drain(left: number): AsyncGenerator<ParsedChunk> {
    for (const pending of ahead.splice(0, Math.max(0, ahead.length - left))) {
      const parsed = await pending;
      line += parsed.lines;
      if (parsed.fault) throw new FileError(`${path}, line ${line}${parsed.fault}`);
      yield parsed;
    }
  }
  for await (const bytes of recordChunks(path, start, dialect.delimiter)) {
    if (!bytes) {
      yield* drain(0);
      throw new FileError(
        `${path}, line ${line}: the row is longer than ${MAX_RECORD_BYTES / 2 ** 20} MB, which is the limit. Is a quote left open?`,
      );
    }
    const job = { ...request, dialect, bytes };
    bytesSoFar += bytes.length;
    const busy = bytesSoFar < BYTES_WORTH_THREADS ? 1 : Math.min(threads, MAX_THREADS);
    const parsed = runOn('csv', busy, job, async () => parseChunk(job));
    parsed.then(
      () => recycleChunk(bytes),
      () => {},
    );
    ahead.push(parsed);
    yield* drain(busy === 1 ? 0 : 2 * busy);
  }
  yield* drain(0);
}
