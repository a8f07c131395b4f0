// Tables and models as they travel in a frame. python/mva/_tables.py is the other end.
import { tableOfColumns } from '../../src/io/memory.ts';
import { ARRAYS, type Column, levelsOf, type ValueType, withLevels } from '../../src/table/column.ts';

export type CallOptions = Record<string, unknown>;

/** An array of numbers is given by its place among the binary parts. Texts stand in the header itself. */
interface PackedColumn {
  name: string;
  type: ValueType;
  values: number | string[];
  /** The offsets of each level of lists, outermost first. */
  levels: number[];
}

interface PackedModel {
  /** A hash of the weightfile. */
  digest: string;
  /** What messages and reports call it. */
  name: string;
  allow_code: boolean;
}

/** A model that Python holds. Its weightfile is sent only when the engine asks for it. */
export class HeldModel {
  constructor(
    readonly facts: PackedModel,
    readonly fetchText: () => Promise<string>,
  ) {}
}

export function decodeOptions(
  options: CallOptions,
  parts: readonly ArrayBuffer[],
  fetchWeightfile: (digest: string) => Promise<string>,
): CallOptions {
  function unpack({ name, type, values, levels }: PackedColumn): [string, Column] {
    const flat = type === 'text' ? (values as string[]) : new ARRAYS[type](parts[values as number]);
    const offsets = levels.map((level) => new Uint32Array(parts[level]));
    return [name, withLevels({ type, values: flat }, offsets)];
  }
  function decode(value: unknown): unknown {
    if (Array.isArray(value)) return value.map(decode);
    const { table, model } = Object(value) as { table?: PackedColumn[]; model?: PackedModel };
    if (table) return tableOfColumns(new Map(table.map(unpack)));
    return model ? new HeldModel(model, () => fetchWeightfile(model.digest)) : value;
  }
  return Object.fromEntries(Object.entries(options).map(([name, value]) => [name, decode(value)]));
}

/** A result is either a table, or anything that JSON can hold. */
export function encodeResult(result: unknown): { result: unknown; parts: ArrayBufferView[] } {
  const parts: ArrayBufferView[] = [];
  if (!(result instanceof Map)) return { result, parts };
  const add = (part: ArrayBufferView): number => parts.push(part) - 1;
  const pack = ([name, column]: [string, Column]): PackedColumn => ({
    name,
    type: column.type,
    values: Array.isArray(column.values) ? column.values : add(column.values),
    levels: levelsOf(column).map(add),
  });
  return { result: [...result].map(pack), parts };
}
