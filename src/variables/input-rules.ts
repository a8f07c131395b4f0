// How the inputs of a model are read from a table. mva's own models need no rules. An imported model has those of the
// program that trained it.

export const INPUT_SYNTAXES = ['TTreeFormula', 'names', 'underscored_names'] as const;

export interface InputRules {
  /**
   * What the entries of `variables` are. By default they are expressions of mva's language.
   * - `TTreeFormula`: expressions that are parsed and computed as ROOT does. This holds for the model's aliases too.
   * - `names`: names of columns, which are never computed.
   * - `underscored_names`: the same, but an underscore may stand for a space.
   */
  syntax?: (typeof INPUT_SYNTAXES)[number];
  /** Set if the program lets its user choose a value that stands for NaN, but does not save that value. */
  missing_unrecorded?: true;
  /** One entry for each variable. */
  inputs?: InputRule[];
}

/** How the values of one variable become the float32 values that the model sees. The keys apply in this order. */
export interface InputRule {
  /** A value is replaced by its position in this list. */
  categories?: (number | string)[];
  /** What a value that is none of the categories becomes: NaN, which is the default, or an error. */
  unknown_category?: 'missing' | 'error';
  /** The model's cuts `x >= cut` in double precision, ascending. Rounding to float32 never moves a value across one. */
  cuts?: number[];
}
