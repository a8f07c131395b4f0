// The random choices: which rows `--fsig` keeps, and which events `--ftest` sets aside. Each is settled by a pass
// over the inputs, so that it holds no rows in memory and still comes out at the size asked for.

import { MvaError, withinFile } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import { randomKey, seededRandom } from '../../core/random.ts';
import { nameOf } from '../../io/format.ts';
import { type Batch, columnOf, narrowBatch, rowsWhere } from '../../table/batch.ts';
import { eventDraw, eventKeys, findEventColumn, findEventScope, refuseRounded } from '../../variables/events.ts';
import type { Wanted } from '../../variables/plan.ts';
import { FILE, ROW } from '../../variables/special-names.ts';
import { CLASSES, type MergeInput } from './inputs.ts';

/** Of the `from` rows of one class, `keep` are kept. */
export interface Thinning {
  label: 0 | 1;
  keep: number;
  from: number;
  seed: number;
}

export interface TestSplit {
  /** The columns that identify an event in this input. */
  columnsOf(input: MergeInput): string[];
  /** The rows of a batch that go to the training file, and those that go to the test file. */
  divide(input: MergeInput, batch: Batch): Uint32Array[];
  /** The rows of each class, in each of the two files. */
  rows: number[][];
}

/**
 * Each event falls into one of this many buckets at random, and the test file takes the first buckets until it is full.
 */
const BUCKETS = 2 ** 20;

/** The rows that pass the cuts and the thinning: the same rows on every pass, however they are batched. */
export async function* keptRows(
  inputs: readonly MergeInput[],
  variablesOf: (input: MergeInput) => readonly Wanted[],
  thinning?: Thinning,
): AsyncGenerator<[MergeInput, Batch]> {
  const passes = thinning && selectionSampler(thinning);
  for (const input of inputs) {
    for await (const batch of input.plan(variablesOf(input)).batches()) {
      yield [
        input,
        passes && input.label === thinning.label ? narrowBatch(batch, rowsWhere(batch.rows, passes)) : batch,
      ];
    }
  }
}

/** Returns true in exactly `keep` of `from` calls, each subset being as likely as any other (Knuth's algorithm S). */
function selectionSampler({ keep, from, seed }: Thinning): () => boolean {
  const random = seededRandom(seed, 'fsig');
  let wanted = keep;
  let left = from;
  return () => {
    const taken = random() * left-- < wanted;
    if (taken) wanted--;
    return taken;
  };
}

export function requireBothClasses(inputs: readonly MergeInput[], rows: readonly number[]): void {
  const empty = inputs.find(({ label }) => rows[label] === 0);
  if (!empty) return;
  const cause = empty.cut ? `no row passes the cut '${empty.cut}'` : `${nameOf(empty.source)} has no rows`;
  throw new MvaError(`There is no ${CLASSES[empty.label]} to merge: ${cause}.`);
}

/** Thins the class that has too many rows for a signal share of `fsig`. */
export async function planThinning(
  inputs: readonly MergeInput[],
  fsig: number,
  seed: number,
  monitor: Monitor,
): Promise<Thinning> {
  const rows = [0, 0];
  for await (const [{ label }, batch] of keptRows(inputs, () => [])) {
    rows[label] += batch.rows;
    batch.discard?.();
    monitor.progress?.('Counting rows', rows[0] + rows[1]);
  }
  requireBothClasses(inputs, rows);
  const wanted = [Math.floor(rows[1] * (1 / fsig - 1)), Math.floor((rows[0] * fsig) / (1 - fsig))];
  const larger = rows[1] >= rows[0] ? 1 : 0;
  const label = wanted[larger] <= rows[larger] ? larger : larger === 1 ? 0 : 1;
  if (wanted[label] === 0) {
    throw new MvaError(
      `--fsig ${fsig} would leave no ${CLASSES[label]}: there are ${rows[1]} signal and ${rows[0]} background rows.`,
    );
  }
  return { label, keep: Math.min(wanted[label], rows[label]), from: rows[label], seed };
}

/** Sets whole events aside until they hold the share `ftest` of the rows. An event's class plays no part. */
export async function planSplit(
  inputs: readonly MergeInput[],
  { ftest, event_variable, seed }: { ftest: number; event_variable?: string; seed: number },
  thinning: Thinning | undefined,
  monitor: Monitor,
): Promise<TestSplit> {
  const columns = new Map(inputs.map((input) => [input, eventColumns(input, event_variable)]));
  const columnsOf = (input: MergeInput): string[] => columns.get(input) ?? [];
  const unnumbered = inputs.find((input) => columnsOf(input)[0] === ROW);
  if (unnumbered && event_variable === undefined) {
    monitor.notice?.(
      `${nameOf(unnumbered.source)} has no event number, so --ftest splits it by row. --event_variable names one.`,
    );
  }

  const key = randomKey(seededRandom(seed, 'ftest'));
  const bucketsOf = (input: MergeInput, batch: Batch): Float64Array => {
    const event = new Map(columnsOf(input).map((name) => [name, columnOf(batch, name)]));
    const [name] = columnsOf(input);
    withinFile(nameOf(input.source), () => refuseRounded(columnOf(batch, name), name));
    if (event.has(ROW)) event.set(FILE, { type: 'int32', values: new Int32Array(batch.rows).fill(input.file) });
    return eventKeys(event, batch.rows).map((number) => Math.floor(eventDraw(number, key) * BUCKETS));
  };

  const counts = CLASSES.map(() => new Float64Array(BUCKETS));
  const all = [0, 0];
  for await (const [input, batch] of keptRows(inputs, columnsOf, thinning)) {
    for (const bucket of bucketsOf(input, batch)) counts[input.label][bucket]++;
    all[input.label] += batch.rows;
    batch.discard?.();
    monitor.progress?.('Drawing test events', all[0] + all[1]);
  }
  requireBothClasses(inputs, all);

  const test = [0, 0];
  let buckets = 0;
  for (; test[0] + test[1] < ftest * (all[0] + all[1]); buckets++) {
    for (const label of [0, 1]) test[label] += counts[label][buckets];
  }
  const rows = [all.map((count, label) => count - test[label]), test];
  for (const [part, name] of ['training', 'test'].entries()) {
    if (!rows[part].includes(0)) continue;
    throw new MvaError(
      `--ftest ${ftest} leaves no ${CLASSES[rows[part].indexOf(0)]} in the ${name} file: there are too few events. If the event numbers are not real ones, pass --event_variable ${ROW}.`,
    );
  }

  const divide = (input: MergeInput, batch: Batch): Uint32Array[] => {
    const bucket = bucketsOf(input, batch);
    return [
      rowsWhere(batch.rows, (row) => bucket[row] >= buckets),
      rowsWhere(batch.rows, (row) => bucket[row] < buckets),
    ];
  };
  return { columnsOf, divide, rows };
}

function eventColumns(input: MergeInput, event_variable?: string): string[] {
  const event = event_variable ?? findEventColumn(input.source) ?? ROW;
  const columns = event === ROW ? [ROW] : [...new Set([event, ...findEventScope(input.source)])];
  input.plan(columns);
  return columns;
}
