// Cutting columns into runs of rows, and joining them.
import { allocate, type Column, rowsOf } from './column.ts';

/** The rows from `start` up to `end`. Numbers are not copied. */
export function sliceRows(column: Column, start: number, end: number): Column {
  if (start === 0 && end === rowsOf(column)) return column;
  const { type, values, offsets } = column;
  const [from, to] = offsets ? [offsets[start], offsets[end]] : [start, end];
  const part = Array.isArray(values) ? values.slice(from, to) : values.subarray(from, to);
  if (!offsets) return { type, values: part };
  return { type, values: part, offsets: offsets.subarray(start, end + 1).map((offset) => offset - from) };
}

/** The rows of one or more columns of one type, in order. */
export function concatColumns(parts: readonly Column[]): Column {
  if (parts.length === 1) return parts[0];
  const { type } = parts[0];
  const total = (measure: (part: Column) => number): number => parts.reduce((sum, part) => sum + measure(part), 0);
  const values = allocate(
    type,
    total((part) => part.values.length),
  );
  const offsets = parts[0].offsets && new Uint32Array(total(rowsOf) + 1);
  let filled = 0;
  let row = 0;
  for (const part of parts) {
    if (Array.isArray(values))
      for (let i = 0; i < part.values.length; i++) values[filled + i] = part.values[i] as string;
    else values.set(part.values as never, filled);
    if (offsets && part.offsets)
      for (let i = 1; i < part.offsets.length; i++) offsets[++row] = filled + part.offsets[i];
    filled += part.values.length;
  }
  return offsets ? { type, values, offsets } : { type, values };
}
