import type { Column } from '../../table/column.ts';

/**
 * Computes a column from columns of equally many rows. It is first run on columns of no rows, which checks the types
 * of its arguments and tells the type of its result. So neither may depend on the values of the arguments.
 */
export interface Operation {
  (args: readonly Column[]): Column;
  /** Only an `overloaded` operation has this. It picks the operation for these types of argument. */
  select?(args: readonly Column[]): Operation;
}

/**
 * An operation whose meaning depends on the types of its arguments. It is selected once, by the types that the file
 * declares. The types in a batch can differ from those, because CSV and Parquet may give a condition as numbers.
 */
export function overloaded(select: (args: readonly Column[]) => Operation): Operation {
  return Object.assign((args: readonly Column[]) => select(args)(args), { select });
}

export interface Builtin {
  /** The name with the parameters, as in `name(a, b)`. A last parameter of `...` allows any number of further arguments. */
  signature: string;
  description: string;
  /** Other names for it. */
  also?: readonly string[];
  apply: Operation;
}
