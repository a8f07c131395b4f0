// Scores as columns of a source, so that a region cuts on a score as on anything else.
import { extended, type Language } from '../../analysis/selection.ts';
import type { Source } from '../../io/format.ts';
import type { Batch } from '../../table/batch.ts';
import { planRead, ROW } from '../../variables/plan.ts';
import type { Weightfile } from '../../weightfile/weightfile.ts';
import { eventVariableOf, type Scoring } from '../scoring.ts';
import type { InputFile } from './inputs.ts';

export function scored(source: Source, scorings: readonly Scoring[], language: Language): Source {
  return scorings.reduce((unscored, scoring) => {
    const [{ name }] = scoring.fields;
    return extended(unscored, [name], async function* (names): AsyncIterable<Batch> {
      const { wanted, score } = scoring.bind(unscored);
      const variables = [...names.filter((other) => other !== name), ...wanted];
      for await (const batch of planRead(unscored, { variables, ...language }).batches()) {
        yield { rows: batch.rows, columns: new Map([...batch.columns, ...(await score(batch))]) };
      }
    });
  }, source);
}

/**
 * What picks the fold of a row, in simulation and data alike: the sample's own choice, else the expert's, else the
 * file's usual number. A skim names its event column so that this finds the numbers of the training again.
 */
export function foldVariable({ source, manager, chosen, usual }: InputFile, weightfile: Weightfile): string {
  if (weightfile.folds.length === 1) return ROW;
  return chosen ?? eventVariableOf({ weightfile, manager: manager.over(weightfile.definitions) }, source) ?? usual;
}
