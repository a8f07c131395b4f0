// An export, or a part of a combination, takes plain float32 values and has no rules for reading them. This file finds
// out whether an imported model can do without its rules.
import { listNames, MvaError } from '../core/errors.ts';
import type { Weightfile } from '../model/weightfile.ts';
import { fitsFloat32 } from '../variables/input-rules.ts';
import { guardedFormulas } from '../variables/inputs.ts';
import { CONSTANTS } from '../variables/special-names.ts';
import { meansTheSameInRoot } from '../variables/ttreeformula/operations.ts';

export interface InputTaker {
  /** The subject of a message, such as "The C++ export". */
  name: string;
  /** Who computes the inputs: the user's own code, ROOT from their formulas, or mva or basf2 from their expressions. */
  computedBy: 'user' | 'ROOT' | 'expressions';
}

/** Where cuts lie closer than this share of their size, rounding to float32 moves more than 1 row in 2000 across one. */
const CLOSE_CUTS = 1e-4;

/** Throws if the model's scores would be wrong without its rules. Otherwise it returns what the user must heed. */
export function limitsOfBareInputs(weightfile: Weightfile, { name, computedBy }: InputTaker): string[] {
  const { variables, definitions, reading: { syntax, inputs = [] } = {} } = weightfile;
  const refuse = (faulty: readonly string[], what: (names: string) => string): void => {
    if (faulty.length > 0)
      throw new MvaError(`${name} cannot hold ${what(listNames(faulty, 3))}. Apply the model with 'mva expert'.`);
  };
  const withCuts = (test: (cuts: number[]) => boolean): string[] =>
    variables.filter((_, i) => test(inputs[i]?.cuts ?? []));

  refuse(
    variables.filter((_, i) => inputs[i]?.categories),
    (names) => `the categories of ${names}, whose values the model replaces by codes`,
  );
  refuse(
    withCuts((cuts) => !fitsFloat32(cuts)),
    (names) => `the cuts on ${names}, which need double precision`,
  );
  if (syntax === 'TTreeFormula' && computedBy === 'expressions') {
    refuse(
      [...variables, ...Object.values(definitions)].filter((formula) => !meansTheSameInRoot(formula)),
      (names) => `ROOT's rules for computing ${names}`,
    );
  } else if (syntax !== undefined && syntax !== 'TTreeFormula' && computedBy !== 'user') {
    refuse(
      variables.filter((variable) => CONSTANTS.has(variable) || !/\p{L}/u.test(variable)),
      (names) => `the names ${names}, which would be taken for numbers`,
    );
  }

  const limits: string[] = [];
  const close = withCuts((cuts) => cuts.some((cut, i) => cut - cuts[i - 1] < CLOSE_CUTS * Math.abs(cut)));
  if (close.length > 0) {
    limits.push(
      `${name} takes float32 inputs, and is exact for them. The model's own program compares doubles, and its cuts on ` +
        `${listNames(close, 3)} lie so close together that rounding a double changes some scores.`,
    );
  }
  const guarded = syntax === 'TTreeFormula' && computedBy === 'user' ? guardedFormulas(weightfile) : [];
  if (guarded.length > 0) {
    limits.push(
      `Your code must compute ${listNames(guarded, Infinity)} as ROOT's TTreeFormula did in the training: x/0 is 0, sqrt takes ` +
        'the absolute value, exp takes at most 700, and log, log10, asin, acos, acosh and atanh are 0 outside their domains.',
    );
  }
  return limits;
}
