// Builds the terms of a formula as TTreeFormula computes it.
//
// Most of this file is about elements that a list does not have. ROOT gives up a formula when it reads such an element,
// and the whole formula is then NaN: `pt[3] > 20` is NaN, and not 0. So beside each term that holds an index, two more
// terms keep track of the rows in which that happens.

import type { Operation } from '../functions/builtin.ts';
import { float64 } from '../functions/elementwise.ts';
import { errorAt, type TextSpan } from '../syntax.ts';
import type { Term, Terms } from '../terms.ts';
import {
  both,
  either,
  elementAt,
  GUARDED_OPERATIONS,
  ifElse,
  isFalse,
  isOutOfRange,
  isTrue,
  OTHER_OPERATIONS,
  withRootArguments,
} from './operations.ts';

/** Conditions that say where a term lacks an element. */
interface Gaps {
  /** The computation reads an element that is not there. The side of `&&`, `||` or `?:` that is skipped reads none. */
  abandoned?: Term;
  /** A constant index is out of range, even on a skipped side. `Alt$`, `Sum$` and their like then see no value. */
  empty?: Term;
}

const REDUCTIONS = ['Length$', 'Sum$', 'Max$', 'Min$', 'MaxIf$', 'MinIf$'];

export class TTreeFormulaTerms {
  readonly #terms: Terms;
  readonly #gaps = new Map<Term, Gaps>();

  constructor(terms: Terms) {
    this.#terms = terms;
  }

  /** The term of an operator or a function. `own` is the operation that mva's language has under this name. */
  apply(name: string, own: Operation, args: readonly Term[], place: TextSpan): Term {
    const guarded = place.origin.dialect === 'TTreeFormula' ? GUARDED_OPERATIONS.get(name) : undefined;
    const operation = guarded ?? OTHER_OPERATIONS.get(name) ?? own;
    if (name === 'index') return this.#index(args, place);
    if (name === 'Alt$') return this.#alternative(args, place);
    const empty = this.#any(
      args.map((arg) => this.#gapsOf(arg).empty),
      place,
    );
    if (REDUCTIONS.includes(name)) {
      const reduced = this.#compute(
        operation,
        args.map((arg) => this.finish(arg, place)),
        place,
      );
      return this.#replacedWhere(empty, this.#number(0), reduced, place);
    }
    const abandoned = args.map((arg, i) => {
      const gap = this.#gapsOf(arg).abandoned;
      const isSkippable = i > 0 && ['and', 'or', '?'].includes(name);
      if (!gap || !isSkippable) return gap;
      const isReached = this.#compute(name === 'or' || i === 2 ? isFalse : isTrue, [args[0]], place);
      return this.#compute(both, [isReached, gap], place);
    });
    return this.#withGaps(this.#compute(operation, args, place), { abandoned: this.#any(abandoned, place), empty });
  }

  /** The value of a whole formula, which is NaN wherever ROOT gives it up. */
  finish(term: Term, place: TextSpan): Term {
    const gaps = this.#gapsOf(term);
    if (term.empty.type === 'text') return term;
    const finished = this.#replacedWhere(gaps.abandoned, this.#number(Number.NaN), term, place);
    return this.#withGaps(finished, { empty: gaps.empty });
  }

  #index([list, given]: readonly Term[], place: TextSpan): Term {
    const index = this.finish(given, place);
    const element = this.#terms.operation(elementAt, [list, index], place);
    const outside = this.#terms.operation(isOutOfRange, [list, index], place);
    const isFixed = /\[\s*\d+\s*\]$/.test(place.origin.text.slice(place.from, place.to));
    // An inner list that is not there has no elements, so the next index finds that gap.
    const gap = element.empty.offsets && !index.empty.offsets ? undefined : outside;
    const empty = this.#any([isFixed && !gap?.empty.offsets ? gap : undefined, this.#gapsOf(index).empty], place);
    return this.#withGaps(element, { abandoned: gap, empty });
  }

  /** Unlike in mva's language, `Alt$` leaves a NaN as it is, and replaces only a value that is not there. */
  #alternative([value, fallback]: readonly Term[], place: TextSpan): Term {
    if (value.empty.offsets) throw errorAt(place, 'In a formula of ROOT, mva can apply Alt$ only to single values.');
    return this.#replacedWhere(
      this.#gapsOf(value).empty,
      this.finish(fallback, place),
      this.finish(value, place),
      place,
    );
  }

  #gapsOf(term: Term): Gaps {
    return this.#gaps.get(term) ?? {};
  }

  #withGaps(term: Term, gaps: Gaps): Term {
    if (gaps.abandoned ?? gaps.empty) this.#gaps.set(term, gaps);
    return term;
  }

  #compute(operation: Operation, args: readonly Term[], place: TextSpan): Term {
    return this.#terms.operation(withRootArguments(operation), args, place);
  }

  #any(conditions: readonly (Term | undefined)[], place: TextSpan): Term | undefined {
    const [first, ...others] = new Set(conditions.filter((condition) => condition !== undefined));
    return others.reduce((all, other) => this.#compute(either, [all, other], place), first);
  }

  #replacedWhere(condition: Term | undefined, replacement: Term, term: Term, place: TextSpan): Term {
    return condition ? this.#compute(ifElse, [condition, replacement, term], place) : term;
  }

  #number(value: number): Term {
    return this.#terms.constant(float64(Float64Array.of(value)));
  }
}
