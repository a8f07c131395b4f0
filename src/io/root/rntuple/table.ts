// An RNTuple as a table: one column for each leaf of its tree of fields.

import { MAX_NESTING, must } from '../../../core/damage.ts';
import type { Field, ValueType } from '../../../table/column.ts';
import type { OpenFile } from '../../files/ranges.ts';
import type { Key } from '../file.ts';
import { itemOfName } from '../layout.ts';
import { LARGE_BYTES } from '../slices.ts';
import type { StoredColumn, StoredTable } from '../stored-table.ts';
import { type Cluster, type ColumnRecord, readDescription } from './envelopes.ts';
import { isKnownEncoding, isSliceable, type PagedColumn, sizeOf } from './pages.ts';
import type { FieldRequest, FieldShape } from './read-field.ts';

const ROLE = { leaf: 0, collection: 1, record: 2 };
const CARDINALITY = /^ROOT::RNTupleCardinality<(.*)>$/;
/** The length of the chunks of a large page that can be read in slices, and of the zeros of a deferred column. */
const SLICE_ROWS = 2 ** 14;

/** A column with its number in the schema. */
type Numbered = ColumnRecord & { id: number };

/** What lies between an entry and a field. */
interface Path {
  name: string;
  /** The type of the field that gives the name. */
  typeName: string;
  /** The arrays and collections around the field, outermost first. */
  dimensions: FieldShape['dimensions'];
  /** The columns of each of those collections, in all their representations. */
  collections: Numbered[][];
}

export async function readRNTuple(file: OpenFile, key: Key): Promise<StoredTable> {
  const { fields, columns, aliases, clusters } = await readDescription(file, key);
  const children = fields.map((): number[] => []);
  for (const [id, { parent }] of fields.entries()) if (parent !== id) children[parent]?.push(id);
  const columnsOf = fields.map((): Numbered[] => []);
  for (const { column, field } of [...columns.map(({ field }, column) => ({ column, field })), ...aliases]) {
    must(columns[column] && fields[field], 'a column belongs to no field');
    columnsOf[field].push({ ...columns[column], id: column });
  }

  const rows = clusters.reduce((sum, { entries }) => sum + entries, 0);
  const table: StoredTable = { rows, columns: new Map(), unreadable: new Map() };
  const visit = (id: number, above: Path, depth: number): void => {
    must(depth < MAX_NESTING, `its fields nest more than ${MAX_NESTING} deep`);
    const { name, typeName, role, repetitions } = fields[id];
    const path = { ...above };
    // The item of a collection, an array or a wrapper adds nothing to the name, and neither does a base class.
    if (depth === 0) Object.assign(path, { name, typeName });
    else if (fields[fields[id].parent].role === ROLE.record && !name.startsWith(':')) {
      Object.assign(path, {
        name: `${above.name}.${name}`,
        typeName: above.dimensions.length > 0 ? `${typeName} in each object of a collection` : typeName,
      });
    }
    if (repetitions !== undefined) path.dimensions = [...path.dimensions, repetitions];
    if (role === ROLE.collection) {
      path.dimensions = [...path.dimensions, 'any'];
      path.collections = [...path.collections, columnsOf[id]];
    }
    const readable = role <= ROLE.record && columnsOf[id].every(isKnownEncoding);
    const type = role === ROLE.leaf ? valueType(typeName) : undefined;
    if (readable && type) {
      const { dimensions, collections } = path;
      const isSimple = dimensions.length === 0 || dimensions.join() === 'any';
      const field = { name: path.name, type, list: dimensions.length > 0, ...(!isSimple && { dimensions }) };
      const shape = { dimensions, cardinality: CARDINALITY.test(typeName) };
      table.columns.set(path.name, storedColumn(field, shape, [...collections, columnsOf[id]], clusters));
    } else if (readable && children[id].length > 0) for (const child of children[id]) visit(child, path, depth + 1);
    else if (role !== ROLE.record) table.unreadable.set(path.name, path.typeName);
  };
  for (const [id, { parent }] of fields.entries()) {
    if (parent === id) visit(id, { name: '', typeName: '', dimensions: [], collections: [] }, 0);
  }
  return table;
}

function valueType(typeName: string): ValueType | undefined {
  if (typeName.startsWith('std::bitset<')) return 'bool';
  if (typeName === 'std::byte') return 'uint8';
  return itemOfName(typeName.replace(CARDINALITY, '$1').replace(/^std::/, ''))?.type;
}

/** The columns of one field that a cluster uses, with their pages. */
function columnsIn(cluster: Cluster, all: readonly Numbered[], reader: string): PagedColumn[] {
  const active = all.find(({ id, dormant }) => (id < cluster.columns.length ? cluster.columns[id] : !dormant));
  must(active, 'a field has no columns');
  return all
    .filter(({ representation }) => representation === active.representation)
    .map((column) => ({ ...column, reader, pages: cluster.columns[column.id] ?? [] }));
}

/** `levels` holds the columns of each collection and then those of the leaf. A chunk ends where a page of the first does. */
function storedColumn(
  field: Field,
  shape: FieldShape,
  levels: readonly Numbered[][],
  clusters: readonly Cluster[],
  sliced = false,
): StoredColumn {
  // The first column has one element for each entry, or more if it lies in fixed arrays.
  let elementsEach = 1;
  for (const dimension of shape.dimensions) {
    if (dimension === 'any') break;
    elementsEach *= dimension;
  }
  const chunks: FieldRequest['runs'] = [];
  const starts = [0];
  let bytes = 0;
  for (const cluster of clusters) {
    const columns = levels.flatMap((level) => columnsIn(cluster, level, field.name));
    must(columns.length === levels.length + (field.type === 'text' ? 1 : 0), 'a field has a wrong number of columns');
    const elementsOf = ({ pages }: PagedColumn): number => pages.reduce((sum, { elements }) => sum + elements, 0);
    const [first] = columns;
    const missing = cluster.entries * elementsEach - elementsOf(first);
    must(missing === 0 || (missing > 0 && first.deferred), 'a column does not hold one element for each entry');
    if (missing > 0) first.pages = [{ elements: missing }, ...first.pages];
    for (const column of columns) bytes += (elementsOf(column) * Math.max(column.bits, 8)) / 8;

    const large = columns.flatMap((column) =>
      column.pages.filter((page) => sizeOf(page, column) > LARGE_BYTES).map((page) => isSliceable(page, column)),
    );
    const step = sliced && large.length > 0 && large.every(Boolean) ? SLICE_ROWS : Infinity;
    let start = 0;
    let elements = 0;
    const cutAt = (row: number): void => {
      while (start < row) {
        const end = Math.min(row, start + step);
        chunks.push({ start, end, columns });
        starts.push(starts[starts.length - 1] + end - start);
        start = end;
      }
    };
    for (const page of first.pages) {
      elements += page.elements;
      cutAt(Math.floor(elements / elementsEach));
    }
    cutAt(cluster.entries);
  }
  return {
    field,
    starts,
    bytes,
    inSlices: () => storedColumn(field, shape, levels, clusters, true),
    request: (first, end) => ({ name: field.name, type: field.type, shape, runs: joinRuns(chunks.slice(first, end)) }),
  };
}

/** Joins neighbouring chunks of one cluster, so that the pages which they share are decoded only once. */
function joinRuns(chunks: FieldRequest['runs']): FieldRequest['runs'] {
  const runs: FieldRequest['runs'] = [];
  for (const chunk of chunks) {
    const last = runs.at(-1);
    if (last?.columns === chunk.columns) last.end = chunk.end;
    else runs.push({ ...chunk });
  }
  return runs;
}
