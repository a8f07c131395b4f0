// A choice between models by cuts, as in TMVA's method Category.
import * as z from 'zod';
import { must } from '../../core/damage.ts';
import { MvaError, within } from '../../core/errors.ts';
import { rowsWhere } from '../../table/batch.ts';
import { takeFloats } from '../../table/column.ts';
import type { Choice, Scorer, StoredModel } from '../model.ts';
import { type Kind, mustBeInput } from './kind.ts';

const index = z.int().min(0);

export const choice: Kind<Choice> = {
  schema(model) {
    const part = z.strictObject({
      cut: index.optional().describe('The index of an input. The part scores the rows in which that input is 1.'),
      variables: z.array(index).min(1).describe('For each input of this part, its index in the outer model.'),
      model,
    });
    return z
      .strictObject({
        kind: z.literal('choice'),
        parts: z.array(part).min(1),
        otherwise: z.number().optional().describe('The score where no cut passes. By default it is NaN.'),
      })
      .meta({
        id: 'choice',
        description: 'The score of the one part whose cut passes. Without cuts, the mean of all parts.',
      });
  },
  check({ parts }, shape, checkInner) {
    must(new Set(parts.map(({ cut }) => cut === undefined)).size === 1, 'only some of its parts have a cut');
    for (const [index, { cut = 0, variables, model }] of parts.entries()) {
      within(`part ${index}`, () => {
        for (const variable of [cut, ...variables]) mustBeInput(variable, shape);
        checkInner(model, { inputs: variables.length, outputs: shape.outputs });
      });
    }
  },
};

export async function choiceScorer(
  { parts, otherwise = Number.NaN }: Choice,
  scorerOf: (model: StoredModel) => Promise<Scorer>,
): Promise<Scorer> {
  const scorers: Scorer[] = [];
  for (const { model } of parts) scorers.push(await scorerOf(model));
  return {
    async score(inputs) {
      const count = inputs[0].length;
      const result: Float64Array[] = [];
      const chosen = new Int32Array(count).fill(-1);
      for (const [index, { cut, variables }] of parts.entries()) {
        const rows = rowsWhere(count, (row) => cut === undefined || inputs[cut][row] === 1);
        if (cut !== undefined) recordChoice(chosen, rows, index);
        const share = cut === undefined ? 1 / parts.length : 1;
        const scores = await scorers[index].score(variables.map((variable) => takeFloats(inputs[variable], rows)));
        for (const [k, values] of scores.entries()) {
          result[k] ??= new Float64Array(count);
          for (let i = 0; i < rows.length; i++) result[k][rows[i]] += share * values[i];
        }
      }
      if (parts[0].cut === undefined) return result;
      return result.map((scores) => scores.map((score, row) => (chosen[row] < 0 ? otherwise : score)));
    },
    close() {
      for (const scorer of scorers) scorer.close?.();
    },
  };
}

/** For each row, `chosen` holds the index of the part that scores it, or -1. */
function recordChoice(chosen: Int32Array, rows: Iterable<number>, part: number): void {
  for (const row of rows) {
    if (chosen[row] >= 0) {
      throw new MvaError(
        `A row passes the cuts of both category ${chosen[row] + 1} and category ${part + 1} of the model, so it has no score. ` +
          "TMVA stops at such a row too. 'mva info' lists the cuts; leave these rows out.",
      );
    }
    chosen[row] = part;
  }
}
