// Turns Arrow's nested arrays into our flat columns, by the same rules as Parquet's.
import { type Batch as ArrowArray, type Field as ArrowField, type DataType, Type } from '@uwdata/flechette';
import { must } from '../../core/damage.ts';
import {
  ARRAYS,
  allocate,
  type Column,
  type Field,
  type NumericType,
  type Values,
  type ValueType,
  withLevels,
} from '../../table/column.ts';
import { cast, fromDecimal } from '../../table/convert.ts';

/** A column, with the number of the child to take at each level on the way from the schema to its values. */
export interface ArrowLeaf {
  field: Field;
  path: number[];
  unit?: string;
}

const TIME_UNITS = ['s', 'ms', 'us', 'ns'];
const LISTS: readonly number[] = [
  Type.List,
  Type.LargeList,
  Type.ListView,
  Type.LargeListView,
  Type.FixedSizeList,
  Type.Map,
];
const TEXTS: readonly number[] = [Type.Utf8, Type.LargeUtf8, Type.Utf8View];
/** The types whose values are given as the integers that store them. */
const TIMES: readonly number[] = [Type.Date, Type.Time, Type.Timestamp, Type.Duration];

/** The columns of a schema. Those that cannot be read are added to `unreadable`. */
export function arrowLeaves(fields: readonly ArrowField[], unreadable: Map<string, string>): ArrowLeaf[] {
  const visit = (type: DataType, name: string, path: number[], dimensions: 'any'[]): ArrowLeaf[] => {
    if (type.typeId === Type.Struct)
      return type.children.flatMap((child, i) => visit(child.type, `${name}.${child.name}`, [...path, i], dimensions));
    // A list of a fixed length may be null, and is then empty. So it counts as a list of any length too.
    if (LISTS.includes(type.typeId) && 'children' in type)
      return visit(type.children[0].type, name, [...path, 0], [...dimensions, 'any']);
    const valueType = valueTypeOf(type);
    if (!valueType) {
      unreadable.set(name, `Arrow's ${Object.entries(Type).find(([, id]) => id === type.typeId)?.[0]}`);
      return [];
    }
    const field = { name, type: valueType, list: dimensions.length > 0, ...(dimensions.length > 1 && { dimensions }) };
    const units = type.typeId === Type.Date ? ['D', 'ms'] : TIME_UNITS;
    return [{ field, path, unit: 'unit' in type ? units[type.unit] : undefined }];
  };
  return fields.flatMap(({ name, type }, i) => visit(type, name, [i], []));
}

function valueTypeOf(type: DataType): ValueType | undefined {
  if (type.typeId === Type.Dictionary || type.typeId === Type.RunEndEncoded) {
    const values = type.typeId === Type.Dictionary ? type.dictionary : type.children[1].type;
    return TIMES.includes(values.typeId) || values.typeId === Type.Decimal ? undefined : valueTypeOf(values);
  }
  if (type.typeId === Type.Bool) return 'bool';
  if (type.typeId === Type.Int) return `${type.signed ? '' : 'u'}int${type.bitWidth}`;
  if (type.typeId === Type.Float) return type.precision === 2 ? 'float64' : 'float32';
  if (type.typeId === Type.Null || type.typeId === Type.Decimal) return 'float64';
  if (TIMES.includes(type.typeId) && 'values' in type) return type.values?.BYTES_PER_ELEMENT === 8 ? 'int64' : 'int32';
  return TEXTS.includes(type.typeId) ? 'text' : undefined;
}

/** `array` is the top of the leaf's path. A null is NaN, empty text or an empty list, and makes integers float64. */
export function arrowColumn(array: ArrowArray<unknown>, { field, path }: ArrowLeaf): Column {
  const levels: Uint32Array[] = [];
  let node = array;
  // The elements of `node` that are wanted, in order. Within a record that is null, the place is -1.
  let places: Int32Array = new Int32Array(node.length).map((_, i) => i);
  for (const child of path.slice(1)) {
    const parent = node;
    node = parent.children[child];
    places = withoutNulls(parent, places);
    if (parent.type.typeId === Type.Struct) continue;
    const offsets = new Uint32Array(places.length + 1);
    const spans = Array.from(places, (place) => (place < 0 ? [0, 0] : spanOf(parent, place)));
    for (const [i, [start, end]] of spans.entries()) {
      must(start >= 0 && start <= end && end <= node.length, 'a list lies outside its values');
      offsets[i + 1] = offsets[i] + end - start;
    }
    places = new Int32Array(offsets[spans.length]);
    for (const [i, [start]] of spans.entries())
      for (let k = offsets[i]; k < offsets[i + 1]; k++) places[k] = start + k - offsets[i];
    levels.push(offsets);
  }
  return withLevels(valuesAt(node, withoutNulls(node, places), field), levels);
}

function withoutNulls(array: ArrowArray<unknown>, places: Int32Array): Int32Array {
  if (array.nullCount === 0 || !array.validity) return places;
  return places.map((place) => (place >= 0 && array.isValid(place) ? place : -1));
}

/** Where the elements of one list start and end. */
function spanOf({ type, offsets, sizes }: ArrowArray<unknown>, place: number): [number, number] {
  if ('stride' in type) return [place * type.stride, (place + 1) * type.stride];
  const start = Number(offsets[place]);
  return [start, sizes ? start + Number(sizes[place]) : Number(offsets[place + 1])];
}

function valuesAt(array: ArrowArray<unknown>, places: Int32Array, { name, type }: Field): Column {
  const { type: stored } = array;
  const isPlain =
    type !== 'text' &&
    [Type.Int, Type.Float, ...TIMES].includes(stored.typeId) &&
    array.values instanceof ARRAYS[type as NumericType];
  const plain = array.values as Values;
  must(!isPlain || plain.length >= array.length, 'an array is cut short');
  const values = allocate(type, places.length);
  const nulls: number[] = [];
  for (let i = 0; i < places.length; i++) {
    const value = places[i] < 0 ? null : isPlain ? plain[places[i]] : array.at(places[i]);
    must(value !== undefined, 'a value is missing from its dictionary');
    if (value === null) nulls.push(i);
    else
      values[i] = stored.typeId === Type.Decimal ? fromDecimal(value as bigint, stored.scale, name) : (value as number);
  }
  if (nulls.length === 0 || type === 'text') return { type, values };
  const floats = type === 'float32' ? { type, values } : cast({ type, values }, 'float64', name);
  for (const i of nulls) floats.values[i] = Number.NaN;
  return floats;
}
