// Writes Parquet with plain pages that are compressed with Snappy. hyparquet-writer encodes the headers, levels and footer.
// Its own column writer is not used, because it takes an array for each row's list and copies numbers one at a time.
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { writeRleBitPackedHybrid } from 'hyparquet-writer/src/encoding.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { snappyCompress } from 'hyparquet-writer/src/snappy.js';
import { columnOf } from '../../table/batch.ts';
import { type Column, type Field, levelsOf, type Numbers, rowsOf, sliceRows } from '../../table/column.ts';
import { HeldRows } from '../../table/held-rows.ts';
import type { Sink, SinkOptions } from '../format.ts';
import type { Output } from '../output.ts';
import { checksum } from './pages.ts';
import { elementsOf, HISTORY_KEY, STORED_AS } from './schema.ts';

// The writer has its own copy of hyparquet, and so of its types.
type RowGroup = Parameters<typeof writeMetadata>[1]['row_groups'][number];
type ColumnChunk = RowGroup['columns'][number];

const MARK = 'PAR1';
const GROUP_BYTES = 32 * 2 ** 20;
const PAGE_BYTES = 2 ** 20;

export async function openParquetSink(output: Output, { fields }: SinkOptions): Promise<Sink> {
  const groups: RowGroup[] = [];
  let position = MARK.length;
  const held = new HeldRows();
  let heldBytes = 0;

  const writeGroup = async (): Promise<void> => {
    const group: RowGroup = { columns: [], num_rows: 0n, total_byte_size: 0n };
    for (const [index, field] of fields.entries()) {
      const column = held.column(index);
      const [bytes, chunk] = encodeChunk(field, column, position);
      await output.write(bytes);
      position += bytes.length;
      group.columns.push(chunk);
      group.num_rows = BigInt(rowsOf(column));
      group.total_byte_size += chunk.meta_data?.total_uncompressed_size ?? 0n;
    }
    groups.push(group);
    held.clear();
    heldBytes = 0;
  };

  await output.write(MARK);
  return {
    async write(batch) {
      const columns = fields.map(({ name }) => columnOf(batch, name));
      held.add(columns);
      for (const column of columns) heldBytes += bytesOf(column);
      if (heldBytes >= GROUP_BYTES) await writeGroup();
    },
    async finish(history) {
      if (!held.isEmpty) await writeGroup();
      const footer = new ByteWriter();
      writeMetadata(footer, {
        version: 1,
        created_by: 'mva',
        schema: [{ name: 'schema', num_children: fields.length }, ...fields.flatMap(elementsOf)],
        num_rows: groups.reduce((sum, group) => sum + group.num_rows, 0n),
        row_groups: groups,
        key_value_metadata: history === undefined ? undefined : [{ key: HISTORY_KEY, value: history }],
        metadata_length: 0,
      });
      await output.write(footer.getBytes());
      await output.write(MARK);
    },
  };
}

function bytesOf({ values, offsets }: Column): number {
  const own = Array.isArray(values) ? values.reduce((sum, text) => sum + 8 + text.length, 0) : values.byteLength;
  return own + (offsets?.byteLength ?? 0);
}

function encodeChunk(field: Field, column: Column, position: number): [Uint8Array, ColumnChunk] {
  const chunk = new ByteWriter();
  const rows = rowsOf(column);
  const step = Math.ceil((rows * PAGE_BYTES) / bytesOf(column));
  let entries = 0;
  let saved = 0;
  for (let row = 0; row < rows; row += step) {
    const part = sliceRows(column, row, Math.min(row + step, rows));
    const page = new ByteWriter();
    const num_values = part.offsets ? writeLevels(page, levelsOf(part)) : part.values.length;
    writePlain(page, part);
    const packed = snappyCompress(page.getBytes());
    writePageHeader(chunk, {
      type: 'DATA_PAGE',
      uncompressed_page_size: page.offset,
      compressed_page_size: packed.length,
      crc: checksum(packed),
      data_page_header: {
        num_values,
        encoding: 'PLAIN',
        definition_level_encoding: 'RLE',
        repetition_level_encoding: 'RLE',
      },
    });
    chunk.appendBytes(packed);
    entries += num_values;
    saved += page.offset - packed.length;
  }
  const meta_data: ColumnChunk['meta_data'] = {
    type: STORED_AS[field.type],
    encodings: ['PLAIN', 'RLE'],
    path_in_schema: elementsOf(field).map(({ name }) => name),
    codec: 'SNAPPY',
    num_values: BigInt(entries),
    total_compressed_size: BigInt(chunk.offset),
    total_uncompressed_size: BigInt(chunk.offset + saved),
    data_page_offset: BigInt(position),
  };
  return [chunk.getBytes(), { file_offset: 0n, meta_data }];
}

/** Writes the repetition and definition levels. Each value and each empty list has one entry, and their number is returned. */
function writeLevels(page: ByteWriter, lists: readonly Uint32Array[]): number {
  const depths = lists.length;
  const most = lists.reduce((sum, offsets) => sum + offsets.length, lists[depths - 1].at(-1) ?? 0);
  // Most entries are a value that continues the innermost list.
  const repetition = new Uint8Array(most).fill(depths);
  const definition = new Uint8Array(most).fill(depths);
  let entries = 0;
  const addList = (depth: number, list: number, firstRepetition: number): void => {
    const from = lists[depth][list];
    const to = lists[depth][list + 1];
    if (from < to && depth + 1 < depths) {
      for (let i = from; i < to; i++) addList(depth + 1, i, i === from ? firstRepetition : depth + 1);
      return;
    }
    repetition[entries] = firstRepetition;
    if (from === to) definition[entries] = depth;
    entries += Math.max(1, to - from);
  };
  for (let row = 0; row + 1 < lists[0].length; row++) addList(0, row, 0);
  for (const levels of [repetition, definition]) {
    const runs = new ByteWriter();
    page.appendUint32(writeRleBitPackedHybrid(runs, levels.subarray(0, entries), 32 - Math.clz32(depths)));
    page.appendBytes(runs.getBytes());
  }
  return entries;
}

function writePlain(page: ByteWriter, { type, values }: Column): void {
  if (Array.isArray(values)) {
    for (const text of values) {
      const bytes = Buffer.from(text);
      page.appendUint32(bytes.length);
      page.appendBytes(bytes);
    }
  } else if (type === 'bool') {
    const bits = new Uint8Array(Math.ceil(values.length / 8));
    for (let i = 0; i < values.length; i++) if (values[i]) bits[i >>> 3] |= 1 << (i & 7);
    page.appendBytes(bits);
  } else {
    const words = values.BYTES_PER_ELEMENT < 4 ? new Int32Array(values as Numbers) : values;
    page.appendBytes(new Uint8Array(words.buffer, words.byteOffset, words.byteLength));
  }
}
