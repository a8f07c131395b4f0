// Converts between Parquet's nested schema and our flat list of fields.
import type { ParquetType, SchemaElement, SchemaTree } from 'hyparquet';
import { MAX_NESTING, must } from '../../core/damage.ts';
import { dimensionsOf, type Field, type NumericType, type ValueType } from '../../table/column.ts';

/** The key under which the footer's key-value metadata holds `Source.history`. Other readers pass over unknown keys. */
export const HISTORY_KEY = 'mva.history';

/** A leaf of the schema: the values of one column chunk in each row group. */
export interface Leaf {
  /** The names on its path, without the wrappers of lists: `Jet.pt`. */
  name: string;
  element: SchemaElement;
  /** It is undefined if no column of ours can hold such values. */
  type?: ValueType;
  /** For each list that it lies in, outermost first, the least definition level at which that list has an element. */
  lists: readonly number[];
  /** The definition level of a value that is not null. */
  defined: number;
  /** The least level that stands for an element, null or not. Below it, a list is empty or null. */
  present: number;
}

export function leavesOf(root: SchemaTree): Leaf[] {
  const visit = (node: SchemaTree, above: Omit<Leaf, 'element'>, wrappers: number): Leaf[] => {
    const { element, children, path } = node;
    must(path.length <= MAX_NESTING, `its columns nest more than ${MAX_NESTING} deep`);
    const repeated = element.repetition_type === 'REPEATED';
    const defined = above.defined + (element.repetition_type === 'REQUIRED' ? 0 : 1);
    const here = {
      name: wrappers > 0 ? above.name : above.name === '' ? element.name : `${above.name}.${element.name}`,
      lists: repeated ? [...above.lists, defined] : above.lists,
      defined,
      present: repeated ? defined : above.present,
    };
    if (element.type) return [{ ...here, element, type: typeOf(element) }];
    // A list is a group around a repeated group around the element. Old writers left out the middle one.
    const isList = element.converted_type === 'LIST' || element.logical_type?.type === 'LIST';
    const below = isList ? 2 : wrappers === 2 && children.length === 1 ? 1 : 0;
    return children.flatMap((child) => visit(child, here, below));
  };
  return root.children.flatMap((child) => visit(child, { name: '', lists: [], defined: 0, present: 0 }, 0));
}

export function isDecimal({ converted_type, logical_type }: SchemaElement): boolean {
  return converted_type === 'DECIMAL' || logical_type?.type === 'DECIMAL';
}

/** What the integers of a date or a time count, under NumPy's names. It is empty for any other column. */
export function timeUnitOf({ converted_type, logical_type }: SchemaElement): string {
  const name = logical_type && 'unit' in logical_type ? logical_type.unit : (converted_type ?? '');
  return { DATE: 'D', MILLIS: 'ms', MICROS: 'us', NANOS: 'ns' }[name.replace(/^TIME(STAMP)?_/, '')] ?? '';
}

/** Dates and times are read as the integers that store them. */
function typeOf(element: SchemaElement): ValueType | undefined {
  const { type, converted_type, logical_type } = element;
  if (isDecimal(element)) return 'float64';
  if (logical_type?.type === 'FLOAT16') return 'float32';
  if (type === 'INT32' || type === 'INT64') {
    const name =
      logical_type?.type === 'INTEGER'
        ? `${logical_type.isSigned ? '' : 'U'}INT_${logical_type.bitWidth}`
        : (converted_type ?? '');
    const narrow = name.replace('_', '').toLowerCase();
    const declared = Object.hasOwn(STORED_AS, narrow) && STORED_AS[narrow as ValueType] === type;
    return (declared ? narrow : type.toLowerCase()) as NumericType;
  }
  return (['bool', 'float32', 'float64', 'text'] as const).find((candidate) => STORED_AS[candidate] === type);
}

export const STORED_AS: Readonly<Record<ValueType, ParquetType>> = {
  bool: 'BOOLEAN',
  int8: 'INT32',
  uint8: 'INT32',
  int16: 'INT32',
  uint16: 'INT32',
  int32: 'INT32',
  uint32: 'INT32',
  int64: 'INT64',
  uint64: 'INT64',
  float32: 'FLOAT',
  float64: 'DOUBLE',
  text: 'BYTE_ARRAY',
};

type WrittenElement = Omit<SchemaElement, 'logical_type'>;

/** The schema of one field, from its top down to its leaf. No part of it may be null. */
export function elementsOf(field: Field): WrittenElement[] {
  const { name, type } = field;
  const leaf: WrittenElement = { name, type: STORED_AS[type], repetition_type: 'REQUIRED' };
  if (type === 'text') leaf.converted_type = 'UTF8';
  if (type.includes('int') && type.toUpperCase() !== leaf.type)
    leaf.converted_type = type.toUpperCase().replace('INT', 'INT_') as SchemaElement['converted_type'];
  const lists = dimensionsOf(field).flatMap((_, level): WrittenElement[] => [
    { name: level === 0 ? name : 'element', repetition_type: 'REQUIRED', converted_type: 'LIST', num_children: 1 },
    { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
  ]);
  return [...lists, lists.length > 0 ? { ...leaf, name: 'element' } : leaf];
}
