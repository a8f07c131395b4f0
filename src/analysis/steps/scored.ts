// Scores as columns of a source, so that a region cuts on a score as on anything else.

import type { Source } from '../../io/format.ts';
import type { Scoring } from '../../skim/scoring.ts';
import type { Batch } from '../../table/batch.ts';
import { planRead } from '../../variables/plan.ts';
import { extended, type Language } from '../selection.ts';

export function scored(source: Source, scorings: readonly Scoring[], language: Language): Source {
  return scorings.reduce((unscored, scoring) => {
    const [name] = scoring.names;
    return extended(unscored, [name], async function* (names): AsyncIterable<Batch> {
      const { wanted, score } = scoring.bind(unscored, {});
      const variables = [...names.filter((other) => other !== name), ...wanted];
      for await (const batch of planRead(unscored, { variables, ...language }).batches()) {
        yield { rows: batch.rows, columns: new Map([...batch.columns, ...(await score(batch))]) };
      }
    });
  }, source);
}
