// Scores as columns of the input, so that variables, cuts and ranks can use them like any other.
import { MvaError } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import { nameOf, type Source } from '../../io/format.ts';
import { settledFields } from '../../io/sources.ts';
import { columnOf } from '../../table/batch.ts';
import { planRead } from '../../variables/plan.ts';
import type { Scoring } from '../scoring.ts';
import { flattenLists } from './flatten.ts';

/** With `elements`, models whose inputs are lists score each element, and the scores are lists too. */
export async function withScores(
  source: Source,
  scoring: Scoring,
  elements: boolean,
  monitor: Monitor,
): Promise<Source> {
  if (scoring.models.length === 0) return source;
  const taken = scoring.fields.find(({ name }) => source.fields.some((field) => field.name === name));
  if (taken) throw new MvaError(`${nameOf(source)} has a column '${taken.name}' already. Name the score with --names.`);
  const { wanted, score } = scoring.bind(source);
  const inputs = planRead(source, { variables: wanted, monitor });
  const list = elements ? (await inputs.fields()).find((field) => field.list) : undefined;
  const added = scoring.fields.map((field) => ({ ...field, list: list !== undefined }));
  const expressions = new Map(wanted.map((it) => (typeof it === 'string' ? [it, it] : [it.key, it.expression])));
  const isStored = (name: string): boolean => !added.some((field) => field.name === name);

  return {
    ...source,
    fields: [...source.fields, ...added],
    async settleTypes(names) {
      const fields = [...(await settledFields(source, names.filter(isStored))), ...added];
      return names.flatMap((name) => fields.find((field) => field.name === name) ?? []);
    },
    async *read(names) {
      const stored = names.filter(isStored);
      if (stored.length === names.length) return yield* source.read(names);
      for await (const batch of planRead(source, { variables: [...stored, ...wanted] }).batches()) {
        const given = { rows: batch.rows, columns: new Map([...batch.columns].slice(stored.length)) };
        const scores = await score(list ? flattenLists(given, (key) => expressions.get(key) ?? key) : given);
        const offsets = list && columnOf(batch, list.name).offsets;
        const columns = new Map([...batch.columns].slice(0, stored.length));
        for (const [name, column] of scores) columns.set(name, { ...column, offsets });
        yield { rows: batch.rows, columns };
      }
    },
  };
}
