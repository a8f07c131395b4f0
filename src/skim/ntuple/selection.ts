// The steps from the rows of an input to those of the ntuple: flatten, cut, rank, group, sample.

import { listNames, MvaError, withinFile } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import { nameOf, type Source, sharedCopy } from '../../io/format.ts';
import { DEFAULT_WEIGHT, noteReplacedWeight, treeWeightOf } from '../../sample/weights.ts';
import { type Batch, columnOf, narrowBatch, rowsWhere, takeBatch } from '../../table/batch.ts';
import { type Column, emptyColumn, type Field } from '../../table/column.ts';
import { asNumbers, cast } from '../../table/convert.ts';
import { Cutflow, type CutflowSums } from '../../variables/cutflow.ts';
import { findEventColumn, findEventScope } from '../../variables/events.ts';
import { doubles, float64 } from '../../variables/functions/elementwise.ts';
import type { VariableManager } from '../../variables/manager.ts';
import { canRead, findColumn, passesOf, planRead, type ReadRequest } from '../../variables/plan.ts';
import { FILE, ROW } from '../../variables/special-names.ts';
import type { FileRows } from '../scoring.ts';
import { bestCandidates, candidatesOf, oneRowEach, varies } from './candidates.ts';
import { type Events, findScatteredEvents, wholeEvents } from './events.ts';
import type { NtupleLayout, NtupleSettings } from './layout.ts';
import { Sampler } from './sampling.ts';

/** Internal keys of a batch. They start with a NUL, so that they cannot clash with a column or an expression. */
const WEIGHT = '\0weight';
const SAMPLED = '\0sampled';

const [BEST, GROUPED, SAMPLING] = ['best candidates', 'events', 'sampling'];

/** An input whose expressions have been bound. Its batches hold each expression under its own text. */
export interface NtupleInput {
  source: Source;
  /** What to read. The plan itself is not kept, because those of thousands of files would take much memory. */
  request: ReadRequest;
  fields: Field[];
  weight?: string;
  treeWeight: number;
  /** The columns that tell events apart, where a step needs events. */
  identity?: string[];
  manager: VariableManager;
}

export type SelectionSettings = Pick<
  NtupleSettings,
  'flatten' | 'event_variable' | 'rankByHighest' | 'rankByLowest' | 'numBest' | 'sampling' | 'seed'
>;

/** What was counted in one file. */
export interface SelectionCounts {
  cutflow: CutflowSums;
  truncated: number;
}

export class NtupleSelection {
  readonly cutflow: Cutflow;
  readonly #layout: NtupleLayout;
  readonly #options: SelectionSettings;
  readonly #monitor: Monitor;
  readonly #sampler?: Sampler;
  readonly #rank?: string;
  #truncated = 0;

  constructor(layout: NtupleLayout, options: SelectionSettings, monitor: Monitor) {
    const { rankByHighest, rankByLowest, numBest, sampling } = options;
    this.#layout = layout;
    this.#options = options;
    this.#monitor = monitor;
    this.#sampler = sampling && new Sampler(sampling);
    this.#rank = rankByHighest ?? rankByLowest;
    if (rankByHighest !== undefined && rankByLowest !== undefined) {
      throw new MvaError('Give either --rankByHighest or --rankByLowest, not both.');
    }
    if (numBest && this.#rank === undefined) throw new MvaError('--numBest needs --rankByHighest or --rankByLowest.');
    const later = [this.#rank && BEST, layout.maxCandidates && GROUPED, sampling && SAMPLING];
    const first = options.flatten ? 'all elements' : 'all rows';
    this.cutflow = new Cutflow(layout.cuts, { first, later: later.filter((step) => typeof step === 'string') });
  }

  /** Checks all that can be checked without the rows. */
  async bind(source: Source, manager: VariableManager): Promise<NtupleInput> {
    const { columns, cuts, maxCandidates } = this.#layout;
    const weight = this.#layout.weight ?? findColumn(source, DEFAULT_WEIGHT);
    const identity = this.#rank !== undefined || maxCandidates ? this.#identityOf(source, manager) : undefined;
    const numbers = [weight, this.#rank].filter((name) => name !== undefined);
    const written = [...columns, ...cuts, this.#sampler ?? []].flat().map(({ expression }) => expression);
    const variables = sharedCopy([...new Set([...written, ...numbers, ...(identity ?? [])])]);
    const request = { variables, manager, seed: this.#options.seed, monitor: this.#monitor };
    const fields = sharedCopy(await planRead(source, request).fields());

    const { flatten: flat } = this.#options;
    if (flat && !fields.some(({ list }) => list)) throw new MvaError('--flatten needs a list among the variables.');
    const shapes = new Map(fields.map((field) => [field.name, emptyColumn({ ...field, list: field.list && !flat })]));
    const shape = (expression: string): Column => columnOf({ rows: 0, columns: shapes }, expression);
    for (const { expression } of cuts) passesOf(shape(expression), expression);
    for (const expression of [...numbers, ...(identity ?? [])]) asNumbers(shape(expression), expression);
    this.#sampler?.factors(shape(this.#sampler.expression));
    const nested = maxCandidates && columns.find(({ expression, perEvent }) => !perEvent && shape(expression).offsets);
    if (nested)
      throw new MvaError(`'${nested.name}' is a list already. Give it in --event_variables, or add --flatten.`);
    if (this.#layout.weight !== undefined) noteReplacedWeight(source, this.#layout.weight, this.#monitor);
    return { source, request, fields, weight, treeWeight: treeWeightOf(source, this.#monitor), identity, manager };
  }

  #identityOf(source: Source, manager: VariableManager): string[] {
    const { event_variable, flatten: flat } = this.#options;
    if (flat && event_variable === undefined) return [ROW];
    const event = event_variable ?? findEventColumn(source) ?? 'evtNum';
    if (event_variable === undefined && !canRead(source, event, manager)) {
      throw new MvaError(`${nameOf(source)} has no event number to tell candidates by. Name it with --event_variable.`);
    }
    return [event, ...findEventScope(source), findColumn(source, FILE) ?? []].flat();
  }

  /**
   * The rows of one file before sampling, under the names of the output. They depend on no other file, and are counted
   * apart. `onRead` is told the rows of each batch of the input.
   */
  partOf(input: NtupleInput, onRead: (rows: number) => void = () => {}): FileRows<SelectionCounts> {
    return async (emit) => {
      const own = new NtupleSelection(this.#layout, this.#options, this.#monitor);
      for await (const batch of own.#rowsOf(input, onRead)) await emit(batch);
      return { cutflow: own.cutflow.sums, truncated: own.#truncated };
    };
  }

  /** Samples the rows of the next part, and adds its counts. */
  async merge(part: FileRows<SelectionCounts>, write: (batch: Batch) => Promise<void>): Promise<void> {
    const { cutflow, truncated } = await part((batch) => write(this.#sampled(batch)));
    this.cutflow.add(cutflow);
    this.#truncated += truncated;
  }

  async *#rowsOf(input: NtupleInput, onRead: (rows: number) => void): AsyncIterable<Batch> {
    const passed = this.#passing(input, onRead);
    const { source, identity, manager } = input;
    if (!identity) {
      for await (const batch of passed) {
        yield this.#named(batch);
        batch.discard?.();
      }
    } else {
      const scattered = await findScatteredEvents(source, identity, manager, this.#monitor);
      for await (const found of wholeEvents(passed, identity, scattered)) {
        const { batch, offsets } = this.#best(found);
        yield this.#grouped({ batch: this.#named(batch), offsets });
      }
    }
  }

  async *#passing(
    { source, request, fields, weight, treeWeight, identity }: NtupleInput,
    onRead: (rows: number) => void,
  ): AsyncIterable<Batch> {
    for await (let batch of planRead(source, request).batches()) {
      onRead(batch.rows);
      withinFile(nameOf(source), () => {
        if (identity) batch = settled(batch, fields);
        if (this.#options.flatten) batch = candidatesOf(batch);
        const stored = weight === undefined ? new Float64Array(batch.rows).fill(1) : doubles(columnOf(batch, weight));
        const weights = treeWeight === 1 ? stored : stored.map((value) => value * treeWeight);
        const rows = this.cutflow.apply(batch, weights, this.#monitor);
        batch = { ...batch, columns: new Map(batch.columns).set(WEIGHT, float64(weights)) };
        if (rows.length < batch.rows) batch = narrowBatch(batch, rows);
      });
      yield batch;
    }
  }

  #best(events: Events): Events {
    if (this.#rank === undefined) return events;
    const values = doubles(columnOf(events.batch, this.#rank));
    const ranks = this.#options.rankByLowest === undefined ? values.map((value) => -value) : values;
    const best = bestCandidates(events, ranks, this.#options.numBest ?? 1);
    this.cutflow.count(BEST, doubles(columnOf(best.batch, WEIGHT)));
    return best;
  }

  #named(batch: Batch): Batch {
    const { columns, counters } = this.#layout;
    const keys = [
      ...columns.map(({ name, expression }) => [name, expression]),
      ...counters.filter((name) => batch.columns.has(name)).map((name) => [name, name]),
      [DEFAULT_WEIGHT, WEIGHT],
      ...(this.#sampler ? [[SAMPLED, this.#sampler.expression]] : []),
    ];
    return { rows: batch.rows, columns: new Map(keys.map(([name, key]) => [name, columnOf(batch, key)])) };
  }

  #grouped(events: Events): Batch {
    const { columns, counters, maxCandidates } = this.#layout;
    if (!maxCandidates) return events.batch;
    const listed = new Set(columns.filter(({ perEvent }) => !perEvent).map(({ name }) => name));
    for (const key of events.batch.columns.keys()) {
      if (listed.has(key) || counters.includes(key) || !varies(events, key)) continue;
      const name = key === SAMPLED ? this.#sampler?.expression : key;
      this.#monitor.warn?.(`'${name}' differs between the candidates of an event. The first candidate's is used.`);
    }
    const { offsets } = events;
    this.#truncated += rowsWhere(offsets.length - 1, (i) => offsets[i + 1] - offsets[i] > maxCandidates).length;
    const batch = oneRowEach(events, listed, maxCandidates);
    this.cutflow.count(GROUPED, doubles(columnOf(batch, DEFAULT_WEIGHT)));
    return batch;
  }

  #sampled(batch: Batch): Batch {
    if (!this.#sampler) return batch;
    const factors = this.#sampler.factors(columnOf(batch, SAMPLED));
    const weights = doubles(columnOf(batch, DEFAULT_WEIGHT)).map((weight, row) => weight * factors[row]);
    const columns = new Map(batch.columns).set(DEFAULT_WEIGHT, float64(weights));
    const rows = rowsWhere(batch.rows, (row) => factors[row] > 0);
    const kept = takeBatch({ rows: batch.rows, columns }, rows);
    this.cutflow.count(SAMPLING, doubles(columnOf(kept, DEFAULT_WEIGHT)));
    return kept;
  }

  /** Warns of what the cutflow does not show. */
  report(inputs: readonly NtupleInput[]): void {
    const warn = (when: number | undefined, message: string): void =>
      when ? this.#monitor.warn?.(message) : undefined;
    const { unweighable } = this.cutflow;
    const unweighted = inputs
      .filter(({ weight, treeWeight }) => weight === undefined && treeWeight === 1)
      .map(({ source }) => nameOf(source));
    warn(
      inputs.some(({ weight }) => weight !== undefined) ? unweighted.length : 0,
      `${unweighted[0]} has no ${DEFAULT_WEIGHT}, though other files do. Its rows have weight 1.`,
    );
    const unseen = this.#sampler?.unseen ?? [];
    warn(
      this.#truncated,
      `${this.#truncated} of the events lost candidates to --maxCandidates ${this.#layout.maxCandidates}.`,
    );
    warn(
      unweighable,
      `The weight is not finite in ${unweighable} of the rows that were cut. The cutflow takes it for 0.`,
    );
    warn(unseen.length, `--sampling found no row in which '${this.#sampler?.expression}' is ${listNames(unseen)}.`);
  }
}

/** The type of a CSV column may change from batch to batch, and an event may span two. */
function settled(batch: Batch, fields: readonly Field[]): Batch {
  const columns = fields.map(({ name, type }) => [name, cast(columnOf(batch, name), type, name)] as const);
  return { rows: batch.rows, columns: new Map(columns) };
}
