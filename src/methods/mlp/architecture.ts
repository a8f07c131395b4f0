// Reads basf2's notation for the sizes of the hidden layers, such as `3*N,N+5`, where N is the number of variables.
import { MvaError, messageOf } from '../../core/errors.ts';
import type { Source } from '../../io/format.ts';
import { columnOf } from '../../table/batch.ts';
import { asNumbers } from '../../table/convert.ts';
import { planRead } from '../../variables/plan.ts';

const FLAG = '--hidden_layers_architecture';
const MOST_UNITS = 10_000;

/** The units of each hidden layer, rounded down. An empty text means no hidden layer. */
export async function hiddenSizes(text: string, variables: number): Promise<number[]> {
  if (text.trim() === '') return [];
  const source: Source = {
    path: 'the formula',
    fields: [{ name: 'N', type: 'float64', list: false }],
    async *read() {
      yield { rows: 1, columns: new Map([['N', { type: 'float64', values: Float64Array.of(variables) }]]) };
    },
  };
  const formulas = text.split(/,(?![^(]*\))/);
  const sizes: number[] = [];
  try {
    for await (const batch of planRead(source, { variables: formulas }).batches()) {
      sizes.push(...formulas.map((formula) => Math.trunc(asNumbers(columnOf(batch, formula), formula)[0])));
    }
  } catch (error) {
    throw new MvaError(`${FLAG} takes sizes such as '64,32' or '3*N', not '${text}': ${messageOf(error)}`);
  }
  const wrong = sizes.find((size) => !(size >= 1 && size <= MOST_UNITS));
  if (wrong === undefined) return sizes;
  throw new MvaError(`${FLAG} '${text}' gives a layer ${wrong} units, and it must have from 1 to ${MOST_UNITS}.`);
}
