import type { Column } from '../../table/column.ts';

/**
 * Computes a column from columns of equally many rows. It is first tried on no rows at all, which checks the types of
 * its arguments and tells the type of its result: so both must follow from the arguments' types, not their values.
 */
export interface Operation {
  (args: readonly Column[]): Column;
  /** Only of an `overloaded` one. */
  select?(args: readonly Column[]): Operation;
}

/**
 * An operation whose meaning depends on the types of its arguments. It is selected once, by the types that the file
 * declares: a batch may hold a condition as numbers, as those of CSV do, and those of Parquet with a null.
 */
export function overloaded(select: (args: readonly Column[]) => Operation): Operation {
  return Object.assign((args: readonly Column[]) => select(args)(args), { select });
}

export interface Builtin {
  /** `name(a, b)`; a last parameter of `...` allows any number more. */
  signature: string;
  description: string;
  /** Other names for it. */
  also?: readonly string[];
  apply: Operation;
}
