// Scores as columns of the input, so that variables, cuts and ranks can use them like any other.

import { MvaError } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import { nameOf, type Source, settledFields, sharedCopy } from '../../io/format.ts';
import { namesRead } from '../../sample/preparation.ts';
import { mapBatches } from '../../table/batch.ts';
import { planRead } from '../../variables/plan.ts';
import type { Scoring } from '../scoring.ts';
import type { NtupleLayout } from './layout.ts';

/** The source with a column for each score. */
export function withScores(source: Source, scoring: Scoring, monitor: Monitor): Source {
  if (scoring.models.length === 0) return source;
  const taken = scoring.names.find((name) => source.fields.some((field) => field.name === name));
  if (taken) throw new MvaError(`${nameOf(source)} has a column '${taken}' already. Name the score with --names.`);
  // The models are bound once now, to find any mistake early, and again for each read. A binding for each of thousands
  // of files would take much memory.
  const checked = scoring.bind(source, monitor);
  planRead(source, { variables: checked.wanted, monitor });
  const added = checked.fields;
  const isStored = (name: string): boolean => !added.some((field) => field.name === name);

  return {
    ...source,
    fields: sharedCopy([...source.fields, ...added]),
    async settleTypes(names) {
      const fields = [...(await settledFields(source, names.filter(isStored))), ...added];
      return names.flatMap((name) => fields.find((field) => field.name === name) ?? []);
    },
    read(names) {
      const stored = names.filter(isStored);
      if (stored.length === names.length) return source.read(names);
      const { wanted, score } = scoring.bind(source, monitor);
      return mapBatches(planRead(source, { variables: [...stored, ...wanted] }).batches(), async (batch) => ({
        ...batch,
        columns: new Map([...[...batch.columns].slice(0, stored.length), ...(await score(batch))]),
      }));
    },
  };
}

/** `mass=500` among the variables changes only what is written, which is rarely meant where a model reads `mass`. */
export function warnOfStaleScores({ columns }: NtupleLayout, { models }: Scoring, monitor: Monitor): void {
  for (const { identifier, weightfile, manager } of models) {
    const read = namesRead(weightfile.variables, manager);
    for (const { name, expression } of columns.filter((column) => column.overrides && read.includes(column.name))) {
      monitor.warn?.(
        `${name}=${expression} is written, but ${identifier} scores the '${name}' of the input. To score the new values, use --replace '${name}=${expression}'.`,
      );
    }
  }
}
