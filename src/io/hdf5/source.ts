// The tables of an HDF5 file: each dataset of records, each group of plain datasets, and each frame that pandas has stored.
import { MAX_NESTING, must } from '../../core/damage.ts';
import { FileError, MvaError } from '../../core/errors.ts';
import type { Column } from '../../table/column.ts';
import {
  type ArrayColumn,
  type ArrayTable,
  namesOfTables,
  type StoredArray,
  sourceOfArrays,
  TOP_TABLE,
  tableOfArrays,
} from '../arrays.ts';
import { localCopy } from '../files/copies.ts';
import { decodingFile } from '../files/ranges.ts';
import type { Source, SourceOptions } from '../format.ts';
import { chooseTable } from '../locate.ts';
import { Hdf5File } from './file.ts';
import { isPandasFrame, tableOfFrame } from './pandas.ts';

/** By name, each with a function that describes it while the file is open. */
type Tables = Map<string, () => ArrayTable>;

export function listHdf5Tables(path: string): Promise<string[] | undefined> {
  return withHdf5File(path, (file) => namesOfTables(findTables(file)));
}

export function openHdf5Source(path: string, options: SourceOptions): Promise<Source> {
  return withHdf5File(path, (file) => {
    const tables = findTables(file);
    const names = namesOfTables(tables);
    const tree = names && chooseTable(path, names, options);
    const table = (tables.get(tree ?? TOP_TABLE) as () => ArrayTable)();
    const [reason] = table.unreadable.values();
    if (table.columns.length === 0 && reason)
      throw new FileError(`Cannot read ${tree ? `${path}:${tree}` : path}: it is ${reason}.`);
    return sourceOfArrays({ path, tree }, table, async () => {
      const opened = await openHdf5File(path);
      return {
        read: (array, start, rows, use) => decodingFile(path, async () => opened.read(array, start, rows, use)),
        close: () => opened.close(),
      };
    });
  });
}

/** The library reads only local files, so a remote one is fetched whole. */
function openHdf5File(path: string): Promise<Hdf5File> {
  return decodingFile(path, async () => new Hdf5File(await localCopy(path)));
}

async function withHdf5File<T>(path: string, action: (file: Hdf5File) => T): Promise<T> {
  const file = await openHdf5File(path);
  return decodingFile(path, async () => action(file)).finally(() => file.close());
}

function findTables(file: Hdf5File, group = '/', tables: Tables = new Map()): Tables {
  must(group.split('/').length <= MAX_NESTING, `its groups nest more than ${MAX_NESTING} deep`);
  const nameOf = (path: string): string => path.slice(1) || TOP_TABLE;
  if (isPandasFrame(file, group)) return tables.set(nameOf(group), () => tableOfFrame(file, group));
  const plain: [string, StoredArray][] = [];
  for (const { name, path, isGroup, isSoftLink } of file.children(group)) {
    // A soft link may lead to a group above it. PyTables keeps its indices in groups that start with _i_.
    if (isGroup && !isSoftLink && !name.startsWith('_i_')) findTables(file, path, tables);
    if (isGroup) continue;
    const array = file.dataset(path);
    if (array.type.kind !== 'record' || array.shape.length === 0) plain.push([name, array]);
    else tables.set(nameOf(path), () => withAttributes(file, tableOfArrays([['', array]])));
  }
  // astropy describes the columns of a table in a dataset of text beside it.
  const columns = plain.filter(([name]) => !name.endsWith('.__table_column_meta__'));
  if (columns.some(([, { shape, type }]) => shape.length > 0 || type.kind === 'unreadable'))
    tables.set(nameOf(group), () => withAttributes(file, tableOfArrays(columns)));
  return tables;
}

/**
 * Applies the attributes with which a dataset says what its numbers mean, as the CF conventions and netCDF define them.
 * `_FillValue` and `missing_value` mark missing values, and any other value is stored·scale_factor + add_offset.
 */
function withAttributes(file: Hdf5File, table: ArrayTable): ArrayTable {
  const columns = table.columns.map((column): ArrayColumn => {
    const { field, array, extract } = column;
    const numbers = (name: string): (number | bigint)[] =>
      file.attribute(array.path, name).filter((value) => typeof value !== 'string');
    if (field.type === 'text') return column;
    const [unit] =
      array.type.kind === 'record'
        ? []
        : ['units', 'unit'].flatMap((name) => file.attribute(array.path, name).map(String));
    const [[scale = 1], [offset = 0]] = ['scale_factor', 'add_offset'].map((name) => numbers(name).map(Number));
    const missing = ['_FillValue', 'missing_value']
      .flatMap(numbers)
      .map((value) => (field.type === 'float32' ? Math.fround(Number(value)) : value))
      .filter((value) => !Number.isNaN(value));
    if (scale === 1 && offset === 0 && missing.length === 0) return { ...column, unit };
    const convert = (stored: Column): Column => {
      const values = Float64Array.from(stored.values as ArrayLike<number | bigint>, (value) => {
        // biome-ignore lint/suspicious/noDoubleEquals: only == compares a bigint with a number exactly
        if (missing.some((mark) => mark == value)) return Number.NaN;
        if (typeof value === 'number' || BigInt(Number(value)) === value) return Number(value) * scale + offset;
        throw new MvaError(
          `'${field.name}' holds ${value}, which would be rounded, because its attributes make it a column of floats.`,
        );
      });
      return { ...stored, type: 'float64', values };
    };
    return {
      field: { ...field, type: 'float64' },
      unit,
      array,
      extract: (bytes, rows) => convert(extract(bytes, rows)),
    };
  });
  return { ...table, columns };
}
