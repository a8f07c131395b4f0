import type { Column } from '../../table/column.ts';

/**
 * Computes a column from columns of equally many rows. It is first tried on no rows at all, which checks the types of
 * its arguments and tells the type of its result: so both must follow from the arguments' types, not their values.
 */
export type Operation = (args: readonly Column[]) => Column;

export interface Builtin {
  /** `name(a, b)`; a last parameter of `...` allows any number more. */
  signature: string;
  description: string;
  /** Other names for it. */
  also?: readonly string[];
  apply: Operation;
}
