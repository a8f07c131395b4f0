// From the names that a task wants to the batches that hold them.
import { MvaError, suggest } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { nameOf, type Source } from '../io/format.ts';
import { settledFields } from '../io/sources.ts';
import { type Batch, columnOf } from '../table/batch.ts';
import type { Column, Field } from '../table/column.ts';
import { escapeName } from '../table/escape.ts';
import type { VariableManager } from './manager.ts';

/** The number of a row in its file, from 0, whatever a cut drops. */
export const ROW = '__row__';

/** A name or an expression. One with a `key` is delivered under that key, and may have a manager of its own. */
export type Wanted = string | { key: string; expression: string; manager?: VariableManager };

export interface Request {
  variables: readonly Wanted[];
  cut?: string;
  manager?: VariableManager;
  /** Of `eventRandom`. */
  seed?: number;
  monitor?: Monitor;
}

export interface ReadPlan {
  /** For copying: a field for each variable, under its key, to which all of its batches can be cast. */
  fields(): Promise<Field[]>;
  /** The rows that pass the cut, with a column for each variable under its key. */
  batches(): AsyncIterable<Batch>;
}

/** Binds every name now, so that a missing one is an error before the work starts. */
export function planRead(source: Source, request: Request): ReadPlan {
  const bound = request.variables.map((wanted) => {
    const { key, expression } = typeof wanted === 'string' ? { key: wanted, expression: wanted } : wanted;
    const column = findColumn(source, expression);
    if (column !== undefined || expression === ROW) return { key, column };
    const names = source.fields.map(({ name }) => name);
    throw new MvaError(`${nameOf(source)} has no column '${expression}'. ${suggest(expression, names)}`);
  });
  const columns = [...new Set(bound.flatMap(({ column }) => column ?? []))];
  return {
    async fields() {
      const settled = await settledFields(source, columns);
      const row = { type: 'float64', list: false } as const;
      return bound.map(({ key, column }) => ({ ...(settled.find(({ name }) => name === column) ?? row), name: key }));
    },
    async *batches() {
      let first = 0;
      for await (const batch of source.read(columns)) {
        const rows = (): Column => ({ type: 'float64', values: new Float64Array(batch.rows).map((_, i) => first + i) });
        const entries = bound.map(({ key, column }) => [key, column ? columnOf(batch, column) : rows()] as const);
        yield { rows: batch.rows, columns: new Map(entries) };
        first += batch.rows;
      }
    },
  };
}

/** The column that a name stands for: itself, or its escaped form. */
export function findColumn(source: Source, name: string): string | undefined {
  return [name, escapeName(name)].find((spelling) => source.fields.some((field) => field.name === spelling));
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
