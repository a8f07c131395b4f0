// The input columns that go into the expert's output beside the scores.
import { MvaError } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import type { Resolved } from '../../core/options.ts';
import { nameOf, type Source } from '../../io/format.ts';
import type { Field } from '../../table/column.ts';
import { commonType } from '../../table/convert.ts';
import { escapeName } from '../../table/escape.ts';
import type { VariableManager } from '../../variables/manager.ts';
import { columnPattern } from '../../variables/pattern.ts';
import { canRead, findColumn, planRead, ROW, type Wanted } from '../../variables/plan.ts';
import { eventVariableOf, type Scoring } from '../scoring.ts';
import type { EXPERT_OPTIONS } from './options.ts';

export type Copy = Exclude<Wanted, string>;

/** For each source, the same keys in the same order: targets and event numbers that all have, then what is kept. */
export function planCopies(
  sources: readonly Source[],
  scoring: Scoring,
  options: Resolved<typeof EXPERT_OPTIONS>,
  manager: VariableManager,
  monitor: Monitor,
): Copy[][] {
  const [first] = sources;
  const columns = new Map<string, Copy[]>();
  const keyOf = (name: string): string => findColumn(first, name) ?? escapeName(name);
  const addWherePresent = (key: string, using: VariableManager, expressions: (string | undefined)[]): void => {
    const lacking = sources.find(
      (source, i) => expressions[i] === undefined || !canRead(source, expressions[i], using),
    );
    if (!lacking)
      columns.set(
        key,
        expressions.map((expression = '') => ({ key, expression, manager: using })),
      );
    else if (lacking !== first)
      monitor.notice?.(`'${key}' is left out of the output, because ${nameOf(lacking)} lacks it.`);
  };

  for (const [index, { identifier, weightfile, manager: using }] of scoring.models.entries()) {
    const target = weightfile.target?.variable;
    if (!options.copy_target || target === undefined) continue;
    const basf2Name = `${options.names?.[index] ?? escapeName(identifier)}_${escapeName(target)}`;
    for (const key of [basf2Name, keyOf(target)])
      addWherePresent(
        key,
        using,
        sources.map(() => target),
      );
  }
  for (const model of scoring.models) {
    const events = sources.map((source) => options.event_variable ?? eventVariableOf(model, source));
    if (events[0] !== undefined && events[0] !== ROW) addWherePresent(keyOf(events[0]), model.manager, events);
  }
  const names = first.fields.map(({ name }) => name);
  for (const wanted of manager.expand(options.keep ?? [])) {
    const pattern = canRead(first, wanted, manager) ? undefined : columnPattern(wanted);
    const matches = names.filter((name) => pattern?.test(name));
    for (const expression of matches.length > 0 ? matches : [wanted]) {
      columns.set(
        keyOf(expression),
        sources.map(() => ({ key: keyOf(expression), expression })),
      );
    }
  }
  const clash = scoring.fields.find(({ name }) => columns.has(name));
  if (clash)
    throw new MvaError(
      `The score and a copied column would both be named '${clash.name}'. Choose another with --names.`,
    );
  return sources.map((_, i) => [...columns.values()].map((copies) => copies[i]));
}

/** A type for each copied column that holds its values in every source. */
export async function copiedFields(
  sources: readonly Source[],
  copies: readonly Copy[][],
  manager: VariableManager,
): Promise<Field[]> {
  const all: Field[][] = [];
  for (const [i, source] of sources.entries())
    all.push(await planRead(source, { variables: copies[i], manager }).fields());
  return all[0].map((field, column) => {
    const other = all.findIndex((fields) => fields[column].list !== field.list);
    if (other >= 0)
      throw new MvaError(
        `'${field.name}' is a list in only one of ${nameOf(sources[0])} and ${nameOf(sources[other])}.`,
      );
    return { ...field, type: commonType(all.map((fields) => fields[column].type)) };
  });
}
