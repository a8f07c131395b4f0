// The rows that pass a preselection, as a source: whatever reads expressions can read these.

import type { Source } from '../io/format.ts';
import { type Batch, columnOf, takeBatch } from '../table/batch.ts';
import type { Field } from '../table/column.ts';
import { asNumbers } from '../table/convert.ts';
import type { Cutflow } from '../variables/cutflow.ts';
import type { ReadRequest } from '../variables/plan.ts';
import { planRead } from '../variables/plan.ts';
import { ROW } from '../variables/special-names.ts';

/** The column of a preselected source that holds each row's weight. */
export const EVENT_WEIGHT = '__event_weight__';

export type Language = Required<Pick<ReadRequest, 'manager' | 'seed'>>;

/** The source with more columns, each one number a row. */
export function extended(source: Source, names: readonly string[], read = source.read.bind(source)): Source {
  const { path, tree, unreadable, ignoresCase } = source;
  const added = names.map((name): Field => ({ name, type: 'float64', list: false }));
  return { path, tree, unreadable, ignoresCase, fields: [...source.fields, ...added], read };
}

/** The rows of a sample that pass the cuts of the cutflow, which counts them. They keep their numbers in the file. */
export function preselected(
  source: Source,
  { cut, weight }: { cut?: string; weight: string },
  cutflow: Cutflow,
  language: Language,
): Source {
  return extended(source, [EVENT_WEIGHT, ROW, 'Entry$'], async function* (names): AsyncIterable<Batch> {
    const copied = names.filter((name) => name !== EVENT_WEIGHT);
    const variables = [...copied, ...cutflow.variables, { key: EVENT_WEIGHT, expression: weight }];
    for await (const batch of planRead(source, { variables, cut, ...language }).batches()) {
      const passed = cutflow.apply(batch, asNumbers(columnOf(batch, EVENT_WEIGHT), weight));
      const columns = new Map(names.map((name) => [name, columnOf(batch, name)]));
      if (passed.length > 0) yield takeBatch({ rows: batch.rows, columns }, passed);
    }
  });
}
