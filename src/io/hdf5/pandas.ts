// The two layouts in which `DataFrame.to_hdf` stores a frame. Both join the columns of one type into a block, and keep
// their names elsewhere. The fixed layout has a dataset for each block, and the table layout one dataset of records.
import { must, supported } from '../../core/damage.ts';
import { allocate, type Column, concatColumns, takeRows } from '../../table/column.ts';
import { type ArrayColumn, type ArrayTable, type StoredArray, type StoredType, tableOfArrays } from '../arrays.ts';
import type { Hdf5File } from './file.ts';

const PICKLED = "Python objects in a pickle, which could run code. Write the frame with format='table'";

export function isPandasFrame(file: Hdf5File, group: string): boolean {
  return /^(frame|frame_table|series_table)$/.test(textOf(file, group, 'pandas_type'));
}

export function tableOfFrame(file: Hdf5File, group: string): ArrayTable {
  return textOf(file, group, 'pandas_type') === 'frame' ? fixedLayout(file, group) : tableLayout(file, group);
}

function textOf(file: Hdf5File, path: string, attribute: string): string {
  return String(file.attribute(path, attribute)[0] ?? '');
}

function fixedLayout(file: Hdf5File, group: string): ArrayTable {
  supported(
    textOf(file, group, 'axis0_variety') === 'regular',
    'several levels of column names. Give each column a single name',
  );
  const hasLevels = textOf(file, group, 'axis1_variety') !== 'regular';
  const index = `${group}/${hasLevels ? 'axis1_label0' : 'axis1'}`;
  // For a frame without rows, pandas stores dummy values, and their true shape in an attribute.
  if (textOf(file, index, 'shape') !== '') return { rows: 0, columns: [], unreadable: new Map() };

  const arrays: [string, StoredArray][] = [];
  const unreadable = (description: string): StoredArray => ({
    path: group,
    shape: [],
    type: { kind: 'unreadable', size: 0, description },
  });
  for (let block = 0; block < Number(textOf(file, group, 'nblocks')); block++) {
    const items = `${group}/block${block}_items`;
    const labels = file.dataset(items);
    supported(labels.type.kind === 'text' || labels.type.kind === 'number', 'column names that are not all text');
    const names = Array.from(file.readWhole(tableOfArrays([['name', labels]]).columns[0]).values as string[], String);
    const array = file.dataset(`${group}/block${block}_values`);
    const { type, shape } = array;
    if (type.kind === 'unreadable' || type.kind === 'list') {
      arrays.push(
        ...names.map((name): [string, StoredArray] => [
          name,
          unreadable(type.kind === 'list' ? PICKLED : type.description),
        ]),
      );
      continue;
    }
    // pandas holds a block with one row for each column, but transposes it before it stores it.
    const isTransposed = shape.length === 2 && textOf(file, array.path, 'transposed') === '1';
    const isOneColumn = names.length === 1 && shape.length === 1;
    supported(
      isOneColumn || (isTransposed && shape[1] === names.length),
      "a block of unknown shape. Write the frame with format='table'",
    );
    const timed = withTimeUnit(type, textOf(file, array.path, 'value_type'));
    arrays.push(['', { ...array, shape: [shape[0]], storedShape: shape, type: recordOf(names, timed) }]);
  }
  // The name of an index is stored as text. An index without a name has a pickled None there.
  const nameOf = (path: string): string[] =>
    [textOf(file, path, 'name')].filter((name) => name !== '' && name !== 'N.');
  if (!hasLevels) {
    const array = file.dataset(index);
    for (const name of nameOf(index)) arrays.push([name, array.type.kind === 'list' ? unreadable(PICKLED) : array]);
  }
  const table = tableOfArrays(arrays);
  for (let level = 0; hasLevels && level < Number(textOf(file, group, 'axis1_nlevels')); level++) {
    const [codes, values] = ['label', 'level'].map((part) => file.dataset(`${group}/axis1_${part}${level}`));
    for (const name of nameOf(values.path)) {
      const [coded, categories] = [codes, values].map((array) => tableOfArrays([[name, array]]).columns[0]);
      if (!coded || !categories || categories.field.list) table.unreadable.set(name, PICKLED);
      else table.columns.push(withCategories(coded, file.readWhole(categories)));
    }
  }
  return table;
}

function tableLayout(file: Hdf5File, group: string): ArrayTable {
  const array = file.dataset(`${group}/table`);
  if (array.type.kind !== 'record') return tableOfArrays([['', array]]);
  const indexName = /Vindex_name\n(?:p\d+\n)?V(.*)\n/.exec(textOf(file, group, 'info'))?.[1];
  /** For each categorical column, the member whose categories it has. */
  const categorical = new Map<string, string>();
  const members = array.type.members.flatMap(({ name: member, offset, type }) => {
    if (member === 'index') return indexName === undefined ? [] : [{ name: unescapePickled(indexName), offset, type }];
    const names = pickledNames(textOf(file, array.path, `${member}_kind`));
    const element = type.kind === 'array' ? type.of : type;
    supported(
      names.length * element.size === type.size,
      'column names that are not all plain text. Give each column a single name',
    );
    if (textOf(file, array.path, `${member}_meta`) === 'category') categorical.set(names[0], member);
    const timed = withTimeUnit(element, textOf(file, array.path, `${member}_dtype`));
    return [{ name: '', offset, type: recordOf(names, timed) }];
  });
  const table = tableOfArrays([['', { ...array, type: { ...array.type, members } }]]);
  const missingText = textOf(file, group, 'nan_rep');
  const columns = table.columns.map((column): ArrayColumn => {
    const member = categorical.get(column.field.name);
    if (member === undefined) return column.field.type === 'text' ? withoutText(column, missingText) : column;
    const stored = tableOfArrays([['', file.dataset(`${group}/meta/${member}/meta/table`)]]);
    const categories = stored.columns.find(({ field }) => field.name === 'values');
    must(categories, `the categories of '${column.field.name}' are missing`);
    return withCategories(column, file.readWhole(categories));
  });
  return { ...table, columns };
}

/** The columns of a block lie side by side, as the members of a record do. */
function recordOf(names: readonly string[], type: StoredType): StoredType {
  const members = names.map((name, i) => ({ name, offset: i * type.size, type }));
  return { kind: 'record', size: names.length * type.size, members };
}

/** `dtype` is NumPy's name of the type, such as `datetime64[ns]`. */
function withTimeUnit(type: StoredType, dtype: string): StoredType {
  return type.kind === 'number' ? { ...type, unit: /64\[(\w+)/.exec(dtype)?.[1] } : type;
}

/**
 * The items of a flat list of texts or integers in a pickle of protocol 0, in which each starts with V or I and ends its
 * line. Nothing is unpickled. Any other content gives no names.
 */
function pickledNames(pickle: string): string[] {
  const item = /[VI](.*)\n(?:p\d+\n)?a/g;
  const body = /^\(lp\d+\n(.*)\.$/s.exec(pickle)?.[1] ?? '';
  return body.replace(item, '') === '' ? [...body.matchAll(item)].map((match) => unescapePickled(match[1])) : [];
}

function unescapePickled(text: string): string {
  return text.replace(/\\u(\w{4})|\\U(\w{8})/g, (_, short, long) =>
    String.fromCodePoint(Number.parseInt(short ?? long, 16)),
  );
}

/**
 * Replaces the numbers of categories by their values. The number -1 stands for a missing value, which is refused unless
 * the categories are text or floats.
 */
function withCategories(column: ArrayColumn, categories: Column): ArrayColumn {
  const { name } = column.field;
  const { type } = categories;
  const absent = allocate(type, 1);
  if (type.startsWith('float')) absent[0] = Number.NaN;
  const choices = concatColumns([{ type, values: absent }, categories]);
  return {
    ...column,
    field: { name, type, list: false },
    extract(bytes, rows) {
      const codes = column.extract(bytes, rows).values as ArrayLike<number | bigint>;
      const places = Uint32Array.from(codes, (code) => Number(code) + 1);
      must(
        places.every((place) => place < choices.values.length),
        `'${name}' refers to a category that it lacks`,
      );
      supported(
        /text|float/.test(type) || !places.includes(0),
        `missing values among the integer categories of '${name}'. Store that column as floats`,
      );
      return takeRows(choices, places);
    },
  };
}

/** A missing text is stored as a word, which is `nan` by default. It becomes empty, as a null does in other formats. */
function withoutText(column: ArrayColumn, word: string): ArrayColumn {
  const extract: ArrayColumn['extract'] = (bytes, rows) => ({
    type: 'text',
    values: (column.extract(bytes, rows).values as string[]).map((text) => (text === word ? '' : text)),
  });
  return { ...column, extract };
}
