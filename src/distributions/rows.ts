// Reads the rows of a plot's input in batches, and gives each variable's values with their weights and samples.
import { MvaError, withinFile } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { nameOf } from '../io/format.ts';
import { classNames, Labeller } from '../sample/labels.ts';
import { type Batch, columnOf, rowsWhere, takeBatch } from '../table/batch.ts';
import { emptyColumn, type Numbers } from '../table/column.ts';
import { asNumbers } from '../table/convert.ts';
import { flattenLists, isList } from '../variables/elements.ts';
import { passesOf, planRead } from '../variables/plan.ts';
import type { PlotInput, PlotPlan } from './plan.ts';

/** The entries that one batch gives for one variable: a row each or, for a list, an element each. */
export interface Entries {
  values: Numbers;
  weights: Float64Array;
  /** The index of each entry's sample among the names of `SampleNames`. */
  samples: Int32Array;
  /** 1 for an entry of the simulation that meets the condition of `--blind`. Such entries of the data are left out. */
  blind?: Uint8Array;
}

/** More samples than this cannot be told apart in a legend. */
const MOST_SAMPLES = 30;

/** Numbers the samples in the order in which they appear. */
export class SampleNames {
  readonly names: string[] = [];
  /** Reads the target, and notes what is unusual in it. */
  labeller?: Labeller;

  indexOf(name: string): number {
    if (!this.names.includes(name)) this.names.push(name);
    if (this.names.length > MOST_SAMPLES) {
      throw new MvaError(`A plot can show ${MOST_SAMPLES} samples, but there are more. Give --group_by fewer values.`);
    }
    return this.names.indexOf(name);
  }
}

/** Binds every expression at once, so that a mistake is an error before any row is read. */
export function entryReader(
  input: PlotInput,
  plan: PlotPlan,
  { samples, monitor }: { samples: SampleNames; monitor: Monitor },
): () => AsyncIterable<Entries[]> {
  const { source, sample, weight, fraction } = input;
  const { variables, cut, blind, manager } = plan;
  const isData = plan.observed.includes(input);
  const ofElements = cut !== undefined && isList(source, cut, manager) ? cut : undefined;
  const label = 'target' in sample ? sample.target.variable : 'expression' in sample ? sample.expression : undefined;
  const shared = [weight, fraction, label, ofElements, blind].filter((name) => name !== undefined);
  const wanted = [...new Set([...variables, ...shared])];
  const request = { variables: wanted, cut: ofElements ? undefined : cut, manager, monitor };

  function entriesOf(events: Batch, variable: string): Entries {
    const columns = new Map([variable, ...shared].map((name) => [name, columnOf(events, name)]));
    let batch: Batch = { rows: events.rows, columns };
    if (columnOf(batch, variable).offsets) batch = flattenLists(batch);
    const meeting = (condition: string): Uint8Array => passesOf(columnOf(batch, condition), condition, monitor);
    const keep = (marks: Uint8Array, mark: number): Batch =>
      takeBatch(
        batch,
        rowsWhere(batch.rows, (row) => marks[row] === mark),
      );
    if (ofElements) batch = keep(meeting(ofElements), 1);
    if (blind && isData) batch = keep(meeting(blind), 0);
    return {
      values: asNumbers(columnOf(batch, variable), variable),
      weights: weightsOf(batch, input),
      samples: samplesOf(batch, sample, samples),
      blind: blind && !isData ? meeting(blind) : undefined,
    };
  }

  const all = (batch: Batch): Entries[] =>
    withinFile(nameOf(source), () => variables.map((variable) => entriesOf(batch, variable)));
  const fields = planRead(source, request).declaredFields;
  all({ rows: 0, columns: new Map(fields.map((field) => [field.name, emptyColumn(field)])) });
  return async function* () {
    for await (const batch of planRead(source, request).batches()) yield all(batch);
  };
}

function weightsOf(batch: Batch, { weight, treeWeight, fraction }: PlotInput): Float64Array {
  const weights = new Float64Array(batch.rows).fill(treeWeight);
  const [factors, shares] = [weight, fraction].map((name) => name && asNumbers(columnOf(batch, name), name));
  for (let row = 0; factors && row < batch.rows; row++) {
    if (!Number.isFinite(factors[row])) {
      throw new MvaError(
        `the weight '${weight}' is ${factors[row]} in some rows. Mend it, or leave them out with --cut.`,
      );
    }
    weights[row] *= factors[row];
  }
  for (let row = 0; shares && row < batch.rows; row++) {
    if (!(shares[row] > 0 && shares[row] <= 1)) {
      throw new MvaError(`'${fraction}' holds ${shares[row]}, which is no share of a sample.`);
    }
    weights[row] /= shares[row];
  }
  return weights;
}

function samplesOf(batch: Batch, sample: PlotInput['sample'], samples: SampleNames): Int32Array {
  const indices = new Int32Array(batch.rows);
  if ('name' in sample) return indices.fill(samples.indexOf(sample.name));
  if ('expression' in sample) {
    const column = columnOf(batch, sample.expression);
    const values = column.offsets ? asNumbers(column, sample.expression) : column.values;
    const met = new Map<unknown, number>();
    for (let row = 0; row < batch.rows; row++) {
      const value = values[row];
      indices[row] = met.get(value) ?? samples.indexOf(sample.nameOf(groupName(value)));
      met.set(value, indices[row]);
    }
    return indices;
  }
  const { target } = sample;
  samples.labeller ??= new Labeller(target);
  const known = classNames(target).map((name) => samples.indexOf(name));
  const classes = samples.labeller.read(columnOf(batch, target.variable));
  // basf2 gives NaN to a candidate without a match in the simulation. Data has such candidates too, so they are
  // stacked.
  for (let row = 0; row < batch.rows; row++) indices[row] = known[classes[row]] ?? samples.indexOf('unlabelled');
  return indices;
}

/** A float32 is named by the digits that it has, as 0.1 and not 0.10000000149. */
function groupName(value: number | bigint | string): string {
  const isRounded = typeof value === 'number' && !Number.isInteger(value) && Math.fround(value) === value;
  return String(isRounded ? Number(value.toPrecision(7)) : value);
}
