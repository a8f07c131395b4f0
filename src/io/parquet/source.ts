// A Parquet file as a source of batches. hyparquet parses the footer and the page headers.
import { type ColumnMetaData, type FileMetaData, parquetMetadata, parquetSchema, type RowGroup } from 'hyparquet';
import { MAX_OBJECT_BYTES, must, reading } from '../../core/damage.ts';
import { FileError, MvaError } from '../../core/errors.ts';
import { type Batch, columnOf } from '../../table/batch.ts';
import { type Column, type Field, rowsOf, sliceRows } from '../../table/column.ts';
import { closeFile, decodingFile, type OpenFile, openFile, prefetch, readBytes, withFile } from '../files/ranges.ts';
import { type Source, sharedCopy } from '../format.ts';
import { withRangeIndex } from '../implied-columns.ts';
import { columnsOf, joinPages, type ReadableLeaf } from './assemble.ts';
import { pagesOf, rangeOfChunk } from './pages.ts';
import { HISTORY_KEY, type Leaf, leavesOf, timeUnitOf } from './schema.ts';

const BATCH_ROWS = 2 ** 16;
const BATCH_VALUES = 2 ** 21;
/** From a server, the wanted columns of a row group are fetched together up to this size, and beyond it page by page. */
const PREFETCH_BYTES = 2 ** 26;

/** A leaf with its place among the column chunks of a row group. */
type PlacedLeaf = ReadableLeaf & { index: number };

interface Contents {
  rows: number;
  leaves: Map<string, PlacedLeaf>;
  unreadable: Map<string, string>;
  fields: Field[];
  /** Integer columns in which only a read would show whether there is a null. */
  doubtful: Set<string>;
  notes: Footer['notes'];
}

export async function openParquetSource(path: string): Promise<Source> {
  // The footer of a wide file takes megabytes, and a chain may have thousands of files. So it is not kept, but read again.
  const contents = await withFile(path, (file) => decodingFile(path, () => readFooter(file).then(contentsOf)));
  const { rows, leaves, unreadable, fields, doubtful, notes } = contents;

  const leafOf = (name: string): PlacedLeaf => {
    const leaf = leaves.get(name);
    if (!leaf) throw new FileError(`${path} has no column '${name}' that can be read.`);
    return leaf;
  };
  const read = (names: readonly string[]): AsyncGenerator<Batch> => readBatches(path, [...new Set(names)].map(leafOf));
  const settleTypes = async (names: readonly string[]): Promise<Field[]> => {
    const unknown = names.filter((name) => doubtful.has(name));
    const withNulls = new Set<string>();
    for await (const batch of unknown.length > 0 ? read(unknown) : []) {
      for (const name of unknown) if (columnOf(batch, name).type === 'float64') withNulls.add(name);
    }
    return names.map((name) => fieldOf(leafOf(name), withNulls.has(name)));
  };
  const units = new Map(
    [...leaves].flatMap(([name, { element }]) => (timeUnitOf(element) ? [[name, timeUnitOf(element)]] : [])),
  );
  const history = notes.get(HISTORY_KEY);
  return withRangeIndex({ path, rows, fields, unreadable, units, history, read, settleTypes }, notes.get('pandas'));
}

function contentsOf({ rows, leaves: all, groups, notes }: Footer): Contents {
  const leaves = new Map<string, PlacedLeaf>();
  const unreadable = new Map<string, string>();
  for (const [index, leaf] of all.entries()) {
    const { name, type, lists, element } = leaf;
    if (leaves.delete(name) || unreadable.has(name)) unreadable.set(name, 'several columns of one name');
    else if (type) leaves.set(name, { ...leaf, type, index });
    else unreadable.set(name, 'list of '.repeat(lists.length) + (element.logical_type?.type ?? element.type));
  }
  const doubtful = new Set<string>();
  const fields = [...leaves.values()].map((leaf) => {
    // Statistics may be absent, and they count an empty list as a null.
    const nulls = groups.map(({ columns }) => columns[leaf.index].meta_data?.statistics?.null_count);
    if (holdsNoNull(leaf.type) && leaf.defined > leaf.present && nulls.some((n) => n !== 0n)) doubtful.add(leaf.name);
    return fieldOf(leaf, leaf.lists.length === 0 && nulls.some(Boolean));
  });
  return { rows, leaves: sharedCopy(leaves), unreadable, fields, doubtful, notes };
}

function fieldOf({ name, type, lists }: PlacedLeaf, nulls: boolean): Field {
  const nested = lists.length > 1 && { dimensions: lists.map(() => 'any' as const) };
  return { name, type: nulls && holdsNoNull(type) ? 'float64' : type, list: lists.length > 0, ...nested };
}

function holdsNoNull(type: Field['type']): boolean {
  return type === 'bool' || type.includes('int');
}

interface Footer {
  /** The key-value metadata. */
  notes: Map<string, string | undefined>;
  rows: number;
  leaves: Leaf[];
  groups: FileMetaData['row_groups'];
}

async function readFooter(file: OpenFile): Promise<Footer> {
  const { size } = file;
  must(size >= 8, 'it is cut short');
  const tail = await readBytes(file, size - 8, 8);
  const mark = tail.toString('latin1', 4);
  if (mark === 'PARE') throw new MvaError('encrypted Parquet cannot be read. Write a plain copy with pyarrow.');
  must(mark === 'PAR1', 'it is cut short, or was not closed');
  const length = tail.readUint32LE(0) + 8;
  must(length <= Math.min(size, MAX_OBJECT_BYTES), `its footer declares ${length} bytes`);
  const metadata = parquetMetadata(await readBytes(file, size - length, length), { geoparquet: false });
  const leaves = leavesOf(parquetSchema(metadata));
  const groups = metadata.row_groups;
  const rows = Number(metadata.num_rows);
  must(
    leaves.every(({ name }) => typeof name === 'string') &&
      groups.every(({ columns, num_rows }) => columns.length === leaves.length && num_rows >= 0n) &&
      groups.every((group) => leaves.every(({ lists }, i) => fits(group, group.columns[i].meta_data, lists.length))) &&
      groups.reduce((sum, group) => sum + Number(group.num_rows), 0) === rows,
    'its footer contradicts itself',
  );
  if (groups.some(({ columns }) => columns.some(({ file_path }) => file_path)))
    throw new MvaError(
      'it only describes other Parquet files, and holds no rows itself. Give the folder of those files.',
    );
  return { rows, leaves, groups, notes: new Map(metadata.key_value_metadata?.map(({ key, value }) => [key, value])) };
}

/** A chunk has one entry for each row. In a column of lists, it has at least one for each row. */
function fits({ num_rows }: RowGroup, chunk: ColumnMetaData | undefined, lists: number): boolean {
  return chunk !== undefined && (lists > 0 ? chunk.num_values >= num_rows : chunk.num_values === num_rows);
}

async function* readBatches(path: string, leaves: readonly PlacedLeaf[]): AsyncGenerator<Batch> {
  const file = await reading(path, () => openFile(path));
  try {
    const { groups } = await decodingFile(path, () => readFooter(file));
    for (const { columns, num_rows } of groups) {
      const chunks = leaves.map(({ index }) => columns[index].meta_data as ColumnMetaData);
      const ranges = chunks.map(rangeOfChunk);
      const isSmall = ranges.reduce((sum, { length }) => sum + length, 0) <= PREFETCH_BYTES;
      const group = isSmall ? await prefetch(file, ranges) : file;
      const takers = chunks.map((chunk, i) =>
        rowTaker(columnsOf(pagesOf(group, chunk), leaves[i], Number(chunk.num_values)), leaves[i].name),
      );
      const values = chunks.reduce((sum, chunk) => sum + Number(chunk.num_values), 1);
      const step = Math.min(BATCH_ROWS, Math.ceil((BATCH_VALUES * Number(num_rows)) / values));
      for (let left = Number(num_rows); left > 0; left -= step) {
        const batch: Batch = { rows: Math.min(step, left), columns: new Map() };
        for (const [i, { name }] of leaves.entries()) {
          batch.columns.set(name, await decodingFile(path, () => takers[i](batch.rows), name));
        }
        yield batch;
      }
    }
  } finally {
    closeFile(file);
  }
}

/** Gives a function that hands out the next rows of a column, even if they lie in several pages. */
function rowTaker(pages: AsyncGenerator<Column>, name: string): (rows: number) => Promise<Column> {
  let page: Column | undefined;
  let used = 0;
  return async (rows) => {
    const parts: Column[] = [];
    for (let wanted = rows; wanted > 0; ) {
      if (!page || used === rowsOf(page)) {
        const next = await pages.next();
        must(!next.done, 'the pages hold fewer rows than the footer declares');
        page = next.value;
        used = 0;
      }
      const taken = Math.min(wanted, rowsOf(page) - used);
      parts.push(sliceRows(page, used, used + taken));
      used += taken;
      wanted -= taken;
    }
    return joinPages(parts, name);
  };
}
