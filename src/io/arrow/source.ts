// An Arrow file or stream as a source of batches. Feather (version 2) is another name for the Arrow file.
import { CompressionType, setCompressionCodec, type Table, tableFromIPC } from '@uwdata/flechette';
import { MAX_OBJECT_BYTES, must, supported } from '../../core/damage.ts';
import { FileError } from '../../core/errors.ts';
import type { Batch } from '../../table/batch.ts';
import { type Field, sliceRows } from '../../table/column.ts';
import { decompressLz4Frame, loadZstd } from '../compression.ts';
import { type ByteRange, closeFile, decodingFile, type OpenFile, openFile, readBytes } from '../files/ranges.ts';
import type { Source } from '../format.ts';
import { withRangeIndex } from '../implied-columns.ts';
import { type ArrowLeaf, arrowColumn, arrowLeaves } from './columns.ts';
import { type ArrowLayout, readArrowLayout } from './messages.ts';

const BATCH_ROWS = 2 ** 16;

for (const [id, decompress] of [
  [CompressionType.LZ4_FRAME, decompressLz4Frame],
  [CompressionType.ZSTD, await loadZstd()],
] as const) {
  setCompressionCodec(id, {
    decode(packed, size) {
      must(size >= 0 && size <= MAX_OBJECT_BYTES, `an array declares ${size} bytes, where 1 GiB is the limit`);
      return decompress(packed, size);
    },
    // flechette asks for both directions, but Arrow is never written.
    encode: (plain) => plain,
  });
}

/** These options keep 64-bit integers and decimals exact. */
const decode = (bytes: Uint8Array | Uint8Array[]): Table =>
  tableFromIPC(bytes, { useBigInt: true, useDecimalInt: true });

export async function openArrowSource(path: string): Promise<Source> {
  const file = await openFile(path);
  const layout = await decodingFile(path, () => readArrowLayout(file)).finally(() => closeFile(file));
  const schema = await decodingFile(path, async () => {
    const { schema: stored } = decode(layout.assemble([]));
    supported(!stored.endianness, 'big-endian numbers');
    return stored;
  });
  const unreadable = new Map<string, string>();
  const leaves = new Map<string, ArrowLeaf>();
  for (const leaf of arrowLeaves(schema.fields, unreadable)) {
    const { name } = leaf.field;
    if (leaves.delete(name) || unreadable.has(name)) unreadable.set(name, 'several columns of one name');
    else leaves.set(name, leaf);
  }
  const leafOf = (name: string): ArrowLeaf => {
    const leaf = leaves.get(name);
    if (!leaf) throw new FileError(`${path} has no column '${name}' that can be read.`);
    return leaf;
  };
  const read = (names: readonly string[]): AsyncGenerator<Batch> =>
    readBatches(path, layout, [...new Set(names)].map(leafOf));
  const settleTypes = async (names: readonly string[]): Promise<Field[]> => {
    const integers = names.filter((name) => /int|bool/.test(leafOf(name).field.type));
    const withNulls = new Set<string>();
    for await (const { columns } of read(integers))
      for (const [name, { type }] of columns) if (type === 'float64') withNulls.add(name);
    return names.map((name) => ({ ...leafOf(name).field, ...(withNulls.has(name) && { type: 'float64' }) }));
  };
  const all = [...leaves.values()];
  const source: Source = {
    path,
    rows: layout.batches.reduce((sum, { rows }) => sum + rows, 0),
    fields: all.map(({ field }) => field),
    unreadable,
    units: new Map(all.flatMap(({ field, unit }) => (unit ? [[field.name, unit]] : []))),
    read,
    settleTypes,
  };
  return withRangeIndex(source, schema.metadata?.get('pandas'));
}

async function* readBatches(path: string, layout: ArrowLayout, leaves: readonly ArrowLeaf[]): AsyncGenerator<Batch> {
  const file = await openFile(path);
  try {
    for (const batch of layout.batches) {
      const { rows } = batch;
      const columns = await decodingFile(path, async () => {
        if (leaves.length === 0 || rows === 0) return [];
        const [bytes, ...dictionaries] = await readRanges(file, [batch.range, ...batch.dictionaries]);
        const table = decode(layout.assemble(dictionaries, bytes));
        return leaves.map((leaf) => {
          const [array] = table.getChildAt(leaf.path[0]).data;
          must(array?.length === rows, `'${leaf.field.name}' has another length than its batch`);
          return [leaf.field.name, arrowColumn(array, leaf)] as const;
        });
      });
      for (let start = 0; start < rows; start += BATCH_ROWS) {
        const end = Math.min(rows, start + BATCH_ROWS);
        yield {
          rows: end - start,
          columns: new Map(columns.map(([name, column]) => [name, sliceRows(column, start, end)])),
        };
      }
    }
  } finally {
    closeFile(file);
  }
}

function readRanges(file: OpenFile, ranges: readonly ByteRange[]): Promise<Buffer[]> {
  return Promise.all(ranges.map(({ position, length }) => readBytes(file, position, length)));
}
