// Turns pages into columns. hyparquet is not used for this, because it makes a JavaScript array of every list.

import { must, supported } from '../../core/damage.ts';
import { allocate, type Column, concatColumns, takeRows, type ValueType, withLevels } from '../../table/column.ts';
import { cast } from '../../table/convert.ts';
import { readerOf, readRuns, readValues } from './encodings.ts';
import type { ParquetPage } from './pages.ts';
import type { Leaf } from './schema.ts';

const MAX_PAGE_VALUES = 2 ** 27;

export type ReadableLeaf = Leaf & { type: ValueType };

/** The rows of a column chunk, a page at a time. Integers among which there is a null become float64. */
export async function* columnsOf(
  pages: AsyncIterable<ParquetPage>,
  leaf: ReadableLeaf,
  values: number,
): AsyncGenerator<Column> {
  const { element, type } = leaf;
  let dictionary: Column | undefined;
  let held: ListPage[] = [];
  let left = values;
  for await (const page of pages) {
    const { type: kind, dictionary_page_header, data_page_header, data_page_header_v2 } = page.header;
    if (kind === 'INDEX_PAGE') continue;
    const header = kind === 'DICTIONARY_PAGE' ? dictionary_page_header : (data_page_header_v2 ?? data_page_header);
    must(header, 'a page has no header');
    const { num_values: entries, encoding } = header;
    must(entries >= 0 && entries <= MAX_PAGE_VALUES, `a page declares ${entries} values, and the limit is 2^27`);
    if (kind === 'DICTIONARY_PAGE') {
      dictionary = { type, values: readValues(page.bytes, 'PLAIN', entries, element, type) };
      continue;
    }
    left -= entries;
    must(left >= 0, 'the pages hold more values than the footer declares');

    const { repetition, definition, bytes } = readLevels(page, leaf, entries);
    const count = definition ? countFrom(definition, leaf.defined) : entries;
    let column: Column = encoding.endsWith('_DICTIONARY')
      ? lookUp(bytes, count, dictionary)
      : { type, values: readValues(bytes, encoding, count, element, type) };
    if (definition && count < entries) column = withNulls(column, definition, leaf);
    if (!repetition || !definition) {
      yield column;
      continue;
    }

    // A row may continue in the next page, so a page of lists waits until a page starts with a new row.
    if (held.length > 0 && repetition[0] === 0) {
      yield listsIn(held, leaf);
      held = [];
    }
    held.push({ column, repetition, definition });
  }
  if (held.length > 0) yield listsIn(held, leaf);
}

/** Pages with nulls may have another type than those without. */
export function joinPages(pages: readonly Column[], name: string): Column {
  const mixed = pages.some(({ type }) => type !== pages[0].type);
  return concatColumns(mixed ? pages.map((page) => cast(page, 'float64', name)) : pages);
}

interface Levels {
  repetition?: Uint32Array;
  definition?: Uint32Array;
  /** The encoded values. */
  bytes: Uint8Array;
}

function readLevels({ header, levels, bytes }: ParquetPage, { lists, defined }: Leaf, entries: number): Levels {
  const v2 = header.data_page_header_v2;
  const v1 = header.data_page_header;
  const encodings = [defined > 0 && v1?.definition_level_encoding, lists.length > 0 && v1?.repetition_level_encoding];
  supported(!encodings.includes('BIT_PACKED'), 'the outdated encoding BIT_PACKED. Write it again with pyarrow');
  let rest = v2 ? levels : bytes;
  const next = (highest: number, declared?: number): Uint32Array | undefined => {
    if (highest === 0) return undefined;
    const start = declared === undefined ? 4 : 0;
    const end = declared ?? 4 + readerOf(rest).view.getUint32(0, true);
    const runs = rest.subarray(start, end);
    rest = rest.subarray(end);
    return readRuns(runs, 32 - Math.clz32(highest), entries);
  };
  const repetition = next(lists.length, v2?.repetition_levels_byte_length);
  const definition = next(defined, v2?.definition_levels_byte_length);
  return { repetition, definition, bytes: v2 ? bytes : rest };
}

function countFrom(levels: Uint32Array, least: number): number {
  let count = 0;
  for (let i = 0; i < levels.length; i++) if (levels[i] >= least) count++;
  return count;
}

function lookUp(bytes: Uint8Array, count: number, dictionary?: Column): Column {
  must(dictionary, 'a page refers to a dictionary that is not there');
  const indices = readRuns(bytes.subarray(1), bytes[0] ?? 0, count);
  must(countFrom(indices, dictionary.values.length) === 0, 'a page refers to a value that its dictionary lacks');
  return takeRows(dictionary, indices);
}

/** A null number is NaN, and null text is empty. */
function withNulls(column: Column, definition: Uint32Array, { name, defined, present }: Leaf): Column {
  const elements = countFrom(definition, present);
  if (elements === column.values.length) return column;
  const { type, values } = column.type === 'text' || column.type === 'float32' ? column : cast(column, 'float64', name);
  const spread = allocate(type, elements);
  const absent = type === 'text' ? '' : Number.NaN;
  for (let i = 0, from = 0, to = 0; i < definition.length; i++) {
    if (definition[i] >= present) spread[to++] = definition[i] >= defined ? values[from++] : absent;
  }
  return { type, values: spread };
}

/** The values of a page of lists, and the two levels of each of its entries. */
interface ListPage {
  column: Column;
  repetition: Uint32Array;
  definition: Uint32Array;
}

/**
 * Arranges the values of some pages in their lists. An entry with the repetition level r starts a new list at each depth
 * from r on, where the depth 0 is the row. Its definition level tells how far down those lists have an element.
 */
function listsIn(pages: readonly ListPage[], { name, lists }: Leaf): Column {
  const entries = pages.reduce((sum, { repetition }) => sum + repetition.length, 0);
  must(entries === 0 || pages[0].repetition[0] === 0, 'a column starts in the middle of a row');
  const levels = lists.map((hasElement, depth) => {
    const exists = lists[depth - 1] ?? 0;
    const offsets = new Uint32Array(entries + 1);
    let started = 0;
    let elements = 0;
    for (const { repetition, definition } of pages) {
      for (let i = 0; i < repetition.length; i++) {
        if (repetition[i] <= depth && definition[i] >= exists) offsets[started++] = elements;
        if (repetition[i] <= depth + 1 && definition[i] >= hasElement) elements++;
      }
    }
    offsets[started] = elements;
    return offsets.slice(0, started + 1);
  });
  const columns = pages.map(({ column }) => column);
  return withLevels(joinPages(columns, name), levels);
}
