// Turns a row for each event into a row for each element of its lists, such as each jet.

import { MvaError, withinFile } from '../core/errors.ts';
import { nameOf, type Source } from '../io/format.ts';
import { type Batch, columnOf, rowsWhere, takeBatch } from '../table/batch.ts';
import { align, unequalLengths } from './functions/elementwise.ts';
import { outerOffsetsOf } from './functions/selection.ts';
import type { VariableManager } from './manager.ts';
import { passesOf, planRead, type ReadPlan, type ReadRequest } from './plan.ts';

/**
 * Makes a row for each element of the lists, or for each value of a list of lists. A single value is repeated for each
 * element of its row. `labelOf` gives the name of a column for the error.
 */
export function flattenLists({ columns }: Batch, labelOf = (key: string): string => key): Batch {
  const lists = [...columns].flatMap(([key, column]) =>
    column.offsets ? { key, offsets: outerOffsetsOf(column) } : [],
  );
  const [first] = lists;
  for (const { key, offsets } of lists) {
    const lengths = unequalLengths(first.offsets, offsets);
    if (!lengths) continue;
    const pair = `'${labelOf(first.key)}' and '${labelOf(key)}'`;
    throw new MvaError(
      `A row for each element needs lists of one length, but ${pair} have ${lengths.join(' and ')} elements in one row.`,
    );
  }
  const { flat } = align([...columns.values()]);
  return {
    rows: flat[0].values.length,
    columns: new Map([...columns.keys()].map((key, i) => [key, flat[i]])),
  };
}

const CUT_KEY = '\0cut';

/** Like the batches of `planRead`, with a row for each element. The cut may choose events, or elements by a list. */
export function planElements(source: Source, request: ReadRequest): Pick<ReadPlan, 'batches'> {
  const { variables, manager, monitor } = request;
  const cut = request.cut?.trim();
  const ofElements = cut && isList(source, cut, manager) ? cut : undefined;
  const plan = ofElements
    ? planRead(source, {
        ...request,
        cut: undefined,
        variables: [...variables, { key: CUT_KEY, expression: ofElements }],
      })
    : planRead(source, request);
  const labels = new Map(
    variables.flatMap((wanted) => (typeof wanted === 'string' ? [] : [[wanted.key, wanted.expression]])),
  );
  labels.set(CUT_KEY, cut ?? '');
  return {
    async *batches() {
      for await (const events of plan.batches()) {
        const batch = withinFile(nameOf(source), () => flattenLists(events, (key) => labels.get(key) ?? key));
        const passed = ofElements && passesOf(columnOf(batch, CUT_KEY), ofElements, monitor);
        yield passed
          ? takeBatch(
              batch,
              rowsWhere(batch.rows, (row) => passed[row] === 1),
            )
          : batch;
      }
    },
  };
}

/** Whether a column or an expression has a list in each row. */
export function isList(source: Source, expression: string, manager?: VariableManager): boolean {
  return planRead(source, { variables: [expression], manager }).declaredFields[0].list;
}
