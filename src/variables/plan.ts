// Plans the reading of the names and expressions that a command wants, and gives the batches that hold their values.
import { MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import type { OptionTable } from '../core/options.ts';
import { type Source, settledFields } from '../io/format.ts';
import { type Batch, mapBatches, rowsWhere } from '../table/batch.ts';
import { type Column, emptyColumn, type Field, fieldFor } from '../table/column.ts';
import { Binder } from './bind.ts';
import { foldedColumn, spelledColumn } from './columns.ts';
import { truths } from './functions/elementwise.ts';
import { VariableManager } from './manager.ts';
import type { FormulaDialect } from './syntax.ts';
import { Frame, type Term, Terms } from './terms.ts';

/** A name or an expression. One with a `key` is delivered under that key, and may have a manager of its own. */
export type Wanted = string | { key: string; expression: string; manager?: VariableManager; dialect?: FormulaDialect };

export interface ReadRequest {
  variables: readonly Wanted[];
  cut?: string;
  manager?: VariableManager;
  /** The seed of `eventRandom`. */
  seed?: number;
  monitor?: Monitor;
}

export interface ReadPlan {
  /** A field for each variable, known without reading a row. Its numeric type may change from batch to batch. */
  declaredFields: Field[];
  /** A field for each variable, under its key, to which all of its batches can be cast. Use these to write a copy. */
  fields(): Promise<Field[]>;
  /** The rows that pass the cut, with a column for each variable under its key. */
  batches(): AsyncIterable<Batch>;
}

/** Binds every name and checks every type at once, so that a mistake is an error before the work starts. */
export function planRead(source: Source, request: ReadRequest): ReadPlan {
  const terms = new Terms();
  const setting = { source, terms, seed: request.seed ?? 0, monitor: request.monitor };
  const usual = request.manager ?? new VariableManager();
  const binders = new Map<VariableManager, Binder>();
  const bind = (text: string, manager = usual, dialect?: FormulaDialect): Term => {
    const binder = binders.get(manager) ?? new Binder(setting, manager);
    binders.set(manager, binder);
    const term = binder.bind({ text, trail: [], dialect });
    term.uses++;
    return term;
  };

  const variables = request.variables.map((wanted): [string, Term] =>
    typeof wanted === 'string'
      ? [wanted, bind(wanted)]
      : [wanted.key, bind(wanted.expression, wanted.manager, wanted.dialect)],
  );
  const cutText = request.cut?.trim() ?? '';
  const cut = cutText === '' ? undefined : bind(cutText);
  if (cut) passesOf(cut.empty, cutText);

  // A column that is only copied keeps its dimensions, so that an array `x[n]` can be written as an array again.
  const fieldOf = (name: string, term: Term, { type }: Column): Field =>
    term.kind === 'column' ? { ...term.field, name, type } : { ...fieldFor(name, term.empty), type };
  return {
    declaredFields: variables.map(([name, term]) => fieldOf(name, term, term.empty)),
    async fields() {
      const settled = await settledFields(source, terms.columns);
      const columns = new Map(settled.map((field) => [field.name, emptyColumn(field)]));
      const frame = new Frame(source, { rows: 0, columns }, 0);
      return variables.map(([name, term]) => fieldOf(name, term, frame.valueOf(term)));
    },
    batches() {
      let first = 0;
      return mapBatches(source.read(terms.columns), (batch) => {
        const frame = new Frame(source, batch, first);
        first += batch.rows;
        if (cut) {
          const passed = passesOf(frame.valueOf(cut), cutText, request.monitor);
          frame.keep(rowsWhere(batch.rows, (row) => passed[row] === 1));
        }
        const columns = new Map(variables.map(([key, term]) => [key, frame.valueOf(term)]));
        return { rows: frame.rows, columns, discard: batch.discard };
      });
    },
  };
}

/** Gives 1 for each row in which the value of a cut is neither zero nor NaN. */
export function passesOf(value: Column, cut: string, monitor?: Monitor): Uint8Array {
  if (value.offsets) {
    throw new MvaError(`The cut '${cut}' has a value for each element of a list. Put it in any(...) or all(...).`);
  }
  if (value.type === 'text') throw new MvaError(`The cut '${cut}' is text. Compare it, as in Label == "s".`);
  if (isQuantity(value)) {
    monitor?.warn?.(
      `The cut '${cut}' compares nothing, so it keeps every row where that quantity is not 0. ` +
        `Did a shell take a > or < for a redirection? Quote the whole cut, as in --cut '${cut} > 1'.`,
    );
  }
  return truths(value);
}

/** The type alone does not tell, because basf2 and CSV files store flags as floating-point numbers too. */
function isQuantity({ values }: Column): boolean {
  if (!(values instanceof Float32Array || values instanceof Float64Array)) return false;
  for (let row = 0; row < values.length; row++) {
    if (values[row] !== 0 && values[row] !== 1 && !Number.isNaN(values[row])) return true;
  }
  return false;
}

/** The column that a name stands for: itself, its escaped form or, where the source allows it, another letter case. */
export function findColumn(source: Source, name: string): string | undefined {
  return spelledColumn(source, name) ?? foldedColumn(source, name);
}

/** Whether `planRead` would accept the name or expression. */
export function canRead(source: Source, expression: string, manager?: VariableManager): boolean {
  try {
    planRead(source, { variables: [expression], manager });
    return true;
  } catch (error) {
    if (error instanceof MvaError) return false;
    throw error;
  }
}

export const CUT_OPTION = {
  cut: { type: 'string', value: 'EXPR', help: 'Use only the rows that pass this cut.' },
} as const satisfies OptionTable;
