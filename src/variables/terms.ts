// A term is an expression that is bound to one source. A frame computes the values of terms in one batch.
import { within, withinFile } from '../core/errors.ts';
import { nameOf, type Source } from '../io/format.ts';
import { type Batch, columnOf } from '../table/batch.ts';
import { type Column, emptyColumn, type Field, takeRows } from '../table/column.ts';
import type { Operation } from './functions/builtin.ts';
import { float64, repeated } from './functions/elementwise.ts';
import { isIntegral, wholeColumn } from './functions/integers.ts';
import { errorAt, LIMITS, type TextSpan, TOO_HIGH } from './syntax.ts';

type Recipe =
  | { kind: 'column'; field: Field }
  | { kind: 'row' }
  | { kind: 'constant'; value: Column }
  | { kind: 'operation'; operation: Operation; args: readonly Term[]; place: TextSpan };

export type Term = Recipe & {
  id: number;
  /** Its value for no rows, which tells its type. */
  empty: Column;
  height: number;
  /** How often it was asked for. Only a value that is needed again is kept. */
  uses: number;
};

/** One integer, in the narrowest of the types that hold it exactly. */
export function integerConstant(value: bigint): Column {
  return BigInt.asIntN(32, value) === value
    ? { type: 'int32', values: Int32Array.of(Number(value)) }
    : wholeColumn([value]);
}

/** The terms of one read. Equal terms are one object, so each is computed only once for each batch. */
export class Terms {
  /** The columns to read. */
  readonly columns: string[] = [];
  readonly #terms = new Map<string, Term>();
  readonly #operations = new Map<Operation, number>();

  column(field: Field): Term {
    const key = `column ${field.name}`;
    if (!this.#terms.has(key)) this.columns.push(field.name);
    return this.#intern(key, { kind: 'column', field }, () => emptyColumn(field));
  }

  row(): Term {
    return this.#intern('row', { kind: 'row' }, () => float64(new Float64Array(0)));
  }

  constant(value: Column): Term {
    const key = `${value.type} ${Object.is(value.values[0], -0) ? '-0' : value.values[0]}`;
    return this.#intern(key, { kind: 'constant', value }, () => repeated(value, 0));
  }

  /** Checks the types of the arguments. An operation on constants is done at once. */
  operation(named: Operation, args: readonly Term[], place: TextSpan): Term {
    const operation = named.select?.(args.map(({ empty }) => empty)) ?? named;
    const apply = (columns: Column[]): Column => applyAt(place, operation, columns);
    const constants = args.flatMap((arg) => (arg.kind === 'constant' ? repeated(arg.value, 1) : []));
    const folded = constants.length === args.length ? apply(constants) : undefined;
    if (folded && !folded.offsets) {
      const value = folded.values[0];
      const whole =
        constants.every(isIntegral) &&
        folded.type === 'float64' &&
        Number.isSafeInteger(value) &&
        !Object.is(value, -0);
      return this.constant(whole ? integerConstant(BigInt(value)) : folded);
    }
    if (!this.#operations.has(operation)) this.#operations.set(operation, this.#operations.size);
    const key = `${this.#operations.get(operation)}(${args.map(({ id }) => id)})`;
    const recipe = { kind: 'operation', operation, args, place } as const;
    const term = this.#intern(key, recipe, () => apply(args.map(({ empty }) => empty)));
    if (term.height > LIMITS.height) throw errorAt(place, TOO_HIGH);
    return term;
  }

  #intern(key: string, recipe: Recipe, empty: () => Column): Term {
    const known = this.#terms.get(key);
    if (known) return known;
    const args = recipe.kind === 'operation' ? recipe.args : [];
    for (const arg of args) arg.uses++;
    const height = args.reduce((most, arg) => Math.max(most, arg.height), 0) + 1;
    // The spread comes last. If it came first, V8 would make a new hidden class for each term, and free those only rarely.
    const term = { id: this.#terms.size, empty: empty(), height, uses: 0, ...recipe };
    this.#terms.set(key, term);
    return term;
  }
}

function applyAt(place: TextSpan, operation: Operation, args: readonly Column[], source?: Source): Column {
  const apply = (): Column =>
    within(
      (message) => errorAt(place, message),
      () => operation(args),
    );
  return source ? withinFile(nameOf(source), apply) : apply();
}

/** The values of terms in the rows of one batch. */
export class Frame {
  readonly #source: Source;
  readonly #batch: Batch;
  readonly #firstRow: number;
  #values = new Map<Term, Column>();
  /** `keep` sets this to the rows that are left, and the values that had been computed for all rows. */
  #kept?: { rows: Uint32Array; values: Map<Term, Column> };

  constructor(source: Source, batch: Batch, firstRow: number) {
    this.#source = source;
    this.#batch = batch;
    this.#firstRow = firstRow;
  }

  get rows(): number {
    return this.#kept?.rows.length ?? this.#batch.rows;
  }

  /** Narrows the frame, once, to some of its rows. What is computed afterwards is computed only for those. */
  keep(rows: Uint32Array): void {
    if (rows.length === this.rows) return;
    this.#kept = { rows, values: this.#values };
    this.#values = new Map();
  }

  valueOf(term: Term): Column {
    const value = this.#values.get(term) ?? this.#compute(term);
    if (term.uses > 1) this.#values.set(term, value);
    return value;
  }

  #compute(term: Term): Column {
    if (term.kind === 'constant') return repeated(term.value, this.rows);
    const kept = this.#kept;
    const earlier = kept?.values.get(term);
    if (kept && earlier) return takeRows(earlier, kept.rows);
    if (term.kind === 'operation') {
      const args: Column[] = [];
      for (const arg of term.args) args.push(this.valueOf(arg));
      return applyAt(term.place, term.operation, args, this.#source);
    }
    const whole =
      term.kind === 'column'
        ? columnOf(this.#batch, term.field.name)
        : float64(new Float64Array(this.#batch.rows).map((_, row) => this.#firstRow + row));
    return kept ? takeRows(whole, kept.rows) : whole;
  }
}
