// The input columns that go into the expert's output beside the scores.

import { MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { nameOf, type Source, sharedCopy } from '../io/format.ts';
import { columnOf } from '../table/batch.ts';
import type { Field } from '../table/column.ts';
import { commonField, kindOfField } from '../table/convert.ts';
import { escapeName } from '../table/escape.ts';
import type { VariableManager } from '../variables/manager.ts';
import { canRead, findColumn, planRead, type Wanted } from '../variables/plan.ts';
import { HASH, ROW } from '../variables/special-names.ts';
import { chooseColumns, mergedFields } from './columns.ts';
import { eventVariableOf } from './folds.ts';
import type { FileRows, Scoring } from './scoring.ts';

export interface CopySettings {
  names?: readonly string[];
  keep?: readonly string[];
  copy_target: boolean;
  event_variable?: string;
}

export type Copy = Exclude<Wanted, string>;

/** For each source, the same keys in the same order: targets and event numbers that all have, then what is kept. */
export function planCopies(
  sources: readonly Source[],
  scoring: Scoring,
  options: CopySettings,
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
    if (events[0] !== undefined && events[0] !== ROW && events[0] !== HASH)
      addWherePresent(keyOf(events[0]), model.manager, events);
  }
  for (const expression of options.keep?.length ? chooseColumns(sources, options.keep, [], manager, monitor) : []) {
    const key = keyOf(expression);
    columns.set(
      key,
      sources.map(() => ({ key, expression })),
    );
  }
  const weighted = options.keep?.length ? sources.find(({ weight = 1 }) => weight !== 1) : undefined;
  if (weighted) {
    monitor.warn?.(
      `${nameOf(weighted)} has the tree weight ${weighted.weight}, which is not copied. mva ntuple adds scores and keeps it.`,
    );
  }
  const clash = scoring.names.find((name) => columns.has(name));
  if (clash)
    throw new MvaError(`The score and a copied column would both be named '${clash}'. Choose another with --names.`);
  return sources.map((_, i) => [...columns.values()].map((copies) => copies[i]));
}

/** The columns of the scores, which are lists in the output where they are in every source. */
export function scoreFields(sources: readonly Source[], scoring: Scoring, monitor: Monitor): Field[] {
  const each = sources.map((source) => sharedCopy(scoring.bind(source, monitor).fields));
  const [fields] = each;
  for (const [i, other] of each.entries()) {
    const unlike = other.find((field, k) => kindOfField(field) !== kindOfField(fields[k]));
    if (!unlike) continue;
    const first = fields[other.indexOf(unlike)];
    throw new MvaError(
      `The inputs of the score '${unlike.name}' are ${kindOfField(first)} in ${nameOf(sources[0])}, but ${kindOfField(unlike)} in ${nameOf(sources[i])}.`,
    );
  }
  return fields.map((_, k) => commonField(each.map((own) => own[k])));
}

/** A type for each copied column that holds its values in every source. */
export function copiedFields(
  sources: readonly Source[],
  copies: readonly Copy[][],
  manager: VariableManager,
  monitor: Monitor,
): Promise<Field[]> {
  const readers = sources.map((source, i) => ({
    source,
    plan: (keys: readonly string[]) =>
      planRead(source, { variables: copies[i].filter(({ key }) => keys.includes(key)), manager }),
  }));
  return mergedFields(
    readers,
    copies[0].map(({ key }) => key),
    monitor,
  );
}

/** The scores and the copied columns of one file. Names are checked now, and rows are read when the part is called. */
export function scoredPart(
  source: Source,
  scoring: Scoring,
  copies: readonly Copy[],
  manager: VariableManager,
  monitor: Monitor,
): FileRows {
  const bind = () => {
    const { wanted, score } = scoring.bind(source, monitor);
    return { score, plan: planRead(source, { variables: [...wanted, ...copies], manager, monitor }) };
  };
  // The plan is made again for the read, because those of thousands of files would take much memory.
  bind();
  return async (emit) => {
    const { score, plan } = bind();
    for await (const batch of plan.batches()) {
      const columns = [...copies.map(({ key }) => [key, columnOf(batch, key)] as const), ...(await score(batch))];
      await emit({ rows: batch.rows, columns: new Map(columns) });
      batch.discard?.();
    }
  };
}
