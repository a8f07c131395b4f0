// The events of a file after the preselection, with their weights and scores. They are again a source, so a region
// can cut on a score as on any column.
import type { Monitor } from '../core/monitor.ts';
import type { Source } from '../io/format.ts';
import type { Scoring } from '../skim/scoring.ts';
import { type Batch, columnOf, takeBatch } from '../table/batch.ts';
import type { Field } from '../table/column.ts';
import { asNumbers } from '../table/convert.ts';
import type { Cutflow, NamedCut } from '../variables/cutflow.ts';
import { VariableManager } from '../variables/manager.ts';
import { planRead, type ReadRequest, type Wanted } from '../variables/plan.ts';
import { ROW } from '../variables/special-names.ts';

/** The column of a preselected source that holds each row's weight. */
export const EVENT_WEIGHT = '__event_weight__';
/** The two names of a row's number in its file. As columns, they keep their values when rows are dropped. */
export const ROW_NUMBERS = [ROW, 'Entry$'];

/** What the expressions of an analysis need, besides a source. */
export type Language = Required<Pick<ReadRequest, 'manager' | 'seed'>>;

/** Which rows of a file belong to a sample and are kept, and the expression for their weight. */
export interface SampleSelection {
  cut?: string;
  weight: string;
  preselection: NamedCut[];
}

export interface AppliedClassifier {
  scoring: Scoring;
  /** Receives the warnings of the scoring. */
  monitor: Monitor;
}

/** The source with more columns. One that is given by its name alone has one number for each row. */
export function extended(
  source: Source,
  columns: readonly (string | Field)[],
  read = source.read.bind(source),
): Source {
  const added = columns
    .map((column): Field => (typeof column === 'string' ? { name: column, type: 'float64', list: false } : column))
    .filter(({ name }) => !source.fields.some((field) => field.name === name));
  return { ...source, fields: [...source.fields, ...added], settleTypes: undefined, read };
}

/** Asks for columns as they are stored. Each step reads the original values, so no replacement is applied twice. */
export function unchanged(names: readonly string[]): Wanted[] {
  const manager = new VariableManager();
  return names.map((name) => ({ key: name, expression: name, manager }));
}

/** The rows of a sample that pass the cuts of the cutflow, which counts them. */
export function preselected(
  source: Source,
  { cut, weight }: SampleSelection,
  cutflow: Cutflow,
  language: Language,
): Source {
  const storedKey = (name: string): string => `\x02${name}`;
  return extended(source, [EVENT_WEIGHT, ...ROW_NUMBERS], async function* (names): AsyncIterable<Batch> {
    // A cut can be the bare name of a replaced column, so the stored columns get keys of their own.
    const manager = new VariableManager();
    const stored = names.map((name) =>
      name === EVENT_WEIGHT
        ? { key: storedKey(name), expression: weight }
        : { key: storedKey(name), expression: name, manager },
    );
    const variables = [...stored, ...cutflow.variables, { key: EVENT_WEIGHT, expression: weight }];
    for await (const batch of planRead(source, { variables, cut, ...language }).batches()) {
      const passed = cutflow.apply(batch, asNumbers(columnOf(batch, EVENT_WEIGHT), weight));
      const columns = new Map(names.map((name) => [name, columnOf(batch, storedKey(name))]));
      if (passed.length > 0) yield takeBatch({ rows: batch.rows, columns }, passed);
    }
  });
}

/** The source with a column for the score of each classifier. The classifiers see the replacements of `language`. */
export function scored(source: Source, classifiers: readonly AppliedClassifier[], language: Language): Source {
  return classifiers.reduce((unscored, { scoring, monitor }) => {
    const [name] = scoring.names;
    const { wanted, fields, score } = scoring.bind(unscored, monitor, language.manager);
    return extended(unscored, fields[0].list ? fields : [name], async function* (names): AsyncIterable<Batch> {
      if (!names.includes(name)) return yield* unscored.read(names);
      const variables = [...unchanged(names.filter((other) => other !== name)), ...wanted];
      for await (const batch of planRead(unscored, { variables, ...language }).batches()) {
        yield { rows: batch.rows, columns: new Map([...batch.columns, ...(await score(batch))]) };
      }
    });
  }, source);
}
