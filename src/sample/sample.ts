// A sample: the rows of some files that a training or an evaluation needs, whole and in memory.
import { MvaError, withinFile } from '../core/errors.ts';
import { requireMemory } from '../core/memory.ts';
import type { Monitor } from '../core/monitor.ts';
import { nameOf, type Source } from '../io/format.ts';
import { type Batch, columnOf, rowsWhere } from '../table/batch.ts';
import { asFloat32, asNumbers, withoutSentinels } from '../table/convert.ts';
import { GrowingColumn } from '../table/growing.ts';
import { eventKeys, findEventScope, foldsOf } from '../variables/events.ts';
import type { VariableManager } from '../variables/manager.ts';
import { findColumn, planRead, type ReadPlan } from '../variables/plan.ts';
import { ROW } from '../variables/special-names.ts';
import { Labeller, type Target } from './labels.ts';

export const DEFAULT_WEIGHT = '__weight__';
/** merge-mc's record of the share of rows that it kept. */
export const FRACTION = '__fraction__';

export interface SampleSpec {
  variables: readonly string[];
  spectators?: readonly string[];
  /** Without one, as for real data, every row has class 0. */
  target?: Target;
  /** A file that lacks `__weight__` has weights of 1; any other name must be there. */
  weight_variable?: string;
  event_variable?: string;
  folds?: number;
  missing?: readonly number[];
  cut?: string;
  /** Stop after this many rows have passed the cut; 0 means never. */
  max_events?: number;
  /** Divide each weight by `__fraction__`, which restores the yields of a thinned sample. */
  physical?: boolean;
  manager?: VariableManager;
  seed?: number;
}

/** Rows with a NaN target or a weight of zero are left out. */
export interface Sample {
  rows: number;
  variables: readonly string[];
  /** Sentinels are NaN here. */
  inputs: Float32Array[];
  spectators: Float32Array[];
  /** The class (1 for signal), or the value of a regression's target. */
  targets: Float32Array;
  weights: Float64Array;
  /** The fold of each row: all 0 without an event variable. */
  folds: Uint8Array;
  /** A key shared by the candidates of an event, of any class. Without it, each row is an event. */
  events?: Float64Array;
  /** The distinct values of a class target, in order of appearance. */
  labels: string[];
  dropped: { nan_target: number; zero_weight: number };
  /** Whether the weights were divided by a `__fraction__` other than 1. */
  rescaled: boolean;
}

interface Binding {
  source: Source;
  plan: ReadPlan;
  weight?: string;
  fraction?: string;
  /** The event number and its scope. */
  event: string[];
}

/** Rows to make room for where a file does not say how many it has. */
const UNKNOWN_ROWS = 2 ** 21;
/** The target, the weight and the fold. */
const OTHER_ROW_BYTES = 13;
/** What a reader may take on between two batches. */
const READER_BYTES = 2 ** 25;

export async function loadSample(sources: readonly Source[], spec: SampleSpec, monitor: Monitor = {}): Promise<Sample> {
  const bindings = sources.map((source) => bind(source, spec, monitor));
  const unweighted = bindings.filter(({ weight }) => weight === undefined);
  if (unweighted.length > 0 && unweighted.length < bindings.length) {
    monitor.warn?.(
      `${nameOf(unweighted[0].source)} has no ${DEFAULT_WEIGHT}, though other files do. Its rows have weight 1.`,
    );
  }
  const limit = spec.max_events || Infinity;
  const declared = sources.reduce((sum, { rows }) => sum + (rows ?? Number.NaN), 0);
  const rowBytes = 4 * (spec.variables.length + (spec.spectators?.length ?? 0)) + OTHER_ROW_BYTES;
  if (!spec.cut && declared > 0) requireMemory(Math.min(limit, declared) * rowBytes, 'Holding these rows');
  const capacity = Math.min(limit, declared >= 0 ? declared : UNKNOWN_ROWS);
  const builder = new SampleBuilder(spec, capacity, eventKeyer(sources, spec));
  let taken = 0;
  for (const binding of bindings) {
    const before = taken;
    if (taken >= limit) break;
    for await (const batch of binding.plan.batches()) {
      const rows = Math.min(batch.rows, limit - taken);
      requireMemory(rows * rowBytes + READER_BYTES, 'Holding these rows');
      withinFile(nameOf(binding.source), () => builder.add(batch, rows, binding, taken - before));
      taken += rows;
      monitor.progress?.('Reading', taken, spec.cut ? undefined : Math.min(limit, declared) || undefined);
      if (taken >= limit) break;
    }
  }
  if (builder.labeller?.rounded) {
    monitor.warn?.(
      `The target '${spec.target?.variable}' holds fractions, which are rounded to classes. To learn its value, use --method Regression.`,
    );
  }
  return builder.finish();
}

function bind(source: Source, spec: SampleSpec, monitor: Monitor): Binding {
  const { variables, spectators = [], target, event_variable, cut, manager, seed } = spec;
  const { weight_variable } = spec;
  const weight = weight_variable === DEFAULT_WEIGHT ? findColumn(source, DEFAULT_WEIGHT) : weight_variable || undefined;
  const fraction = spec.physical ? findColumn(source, FRACTION) : undefined;
  const event = event_variable === undefined ? [] : [event_variable, ...findEventScope(source)];
  const names = [...variables, ...spectators, target?.variable, weight, fraction, ...event];
  const wanted = [...new Set(names.filter((name) => name !== undefined))];
  return {
    source,
    plan: planRead(source, { variables: wanted, cut, manager, seed, monitor }),
    weight,
    fraction,
    event,
  };
}

/** The event of each row, for batches that come in order. */
type EventKeyer = (batch: Batch, binding: Binding) => Float64Array;

/** Undefined where each row is an event. */
function eventKeyer(sources: readonly Source[], { event_variable }: SampleSpec): EventKeyer | undefined {
  if (event_variable === undefined) return undefined;
  if (event_variable !== ROW) {
    return (batch, { event }) => eventKeys(new Map(event.map((name) => [name, columnOf(batch, name)])), batch.rows);
  }
  if (!sources.some((source) => findColumn(source, ROW))) return undefined;
  // A flattened ntuple stores the row that each candidate came from. Those numbers start again with each of its
  // inputs, so only neighbours that share one are an event.
  const last: { number?: number; binding?: Binding; key: number } = { key: 0 };
  return (batch, binding) =>
    Float64Array.from(asNumbers(columnOf(batch, ROW), ROW), (number) => {
      if (number !== last.number || binding !== last.binding)
        Object.assign(last, { number, binding, key: last.key + 1 });
      return last.key;
    });
}

class SampleBuilder {
  readonly #spec: SampleSpec;
  readonly labeller?: Labeller;
  readonly #inputs: GrowingColumn<Float32Array>[];
  readonly #spectators: GrowingColumn<Float32Array>[];
  readonly #targets: GrowingColumn<Float32Array>;
  readonly #weights: GrowingColumn<Float64Array>;
  readonly #folds: GrowingColumn<Uint8Array>;
  readonly #events?: GrowingColumn<Float64Array>;
  readonly #dropped = { nan_target: 0, zero_weight: 0 };
  readonly #keysOf?: EventKeyer;
  #rescaled = false;

  constructor(spec: SampleSpec, capacity: number, keysOf?: EventKeyer) {
    const floats = (): GrowingColumn<Float32Array> => new GrowingColumn<Float32Array>(Float32Array, capacity);
    this.#spec = spec;
    this.labeller = spec.target && new Labeller(spec.target);
    this.#inputs = spec.variables.map(floats);
    this.#spectators = (spec.spectators ?? []).map(floats);
    this.#targets = floats();
    this.#weights = new GrowingColumn<Float64Array>(Float64Array, capacity);
    this.#folds = new GrowingColumn<Uint8Array>(Uint8Array, capacity);
    this.#keysOf = keysOf;
    if (keysOf) this.#events = new GrowingColumn<Float64Array>(Float64Array, capacity);
  }

  /** Adds the first `rows` rows of a batch, which follow `first` earlier ones of the same file. */
  add(batch: Batch, rows: number, binding: Binding, first: number): void {
    const { variables, spectators = [], target, missing = [], folds = 1, event_variable } = this.#spec;
    const targets = (target && this.labeller?.read(columnOf(batch, target.variable))) ?? new Float32Array(batch.rows);
    const weights = this.#readWeights(batch, binding);
    const usable = rowsWhere(rows, (row) => {
      if (Number.isFinite(targets[row]) && Number.isFinite(weights[row]) && weights[row] !== 0) return true;
      if (Number.isNaN(targets[row])) this.#dropped.nan_target++;
      else if (weights[row] === 0) this.#dropped.zero_weight++;
      else throw this.#notFinite(binding, targets[row], weights[row], first + row);
      return false;
    });
    const kept = usable.length < batch.rows ? usable : undefined;
    const floats = (name: string): Float32Array => asFloat32(columnOf(batch, name), name);

    for (const [i, name] of variables.entries()) this.#inputs[i].append(withoutSentinels(floats(name), missing), kept);
    for (const [i, name] of spectators.entries()) this.#spectators[i].append(floats(name), kept);
    this.#targets.append(targets, kept);
    this.#weights.append(weights, kept);
    const numbered = event_variable !== undefined && folds > 1;
    this.#folds.append(
      numbered ? foldsOf(columnOf(batch, event_variable), event_variable, folds) : new Uint8Array(batch.rows),
      kept,
    );
    if (this.#keysOf) this.#events?.append(this.#keysOf(batch, binding), kept);
  }

  #readWeights(batch: Batch, { weight, fraction }: Binding): Float64Array {
    const weights = new Float64Array(batch.rows).fill(1);
    if (weight !== undefined) weights.set(asNumbers(columnOf(batch, weight), weight));
    if (fraction === undefined) return weights;
    for (const [row, share] of asNumbers(columnOf(batch, fraction), fraction).entries()) {
      if (!(share > 0 && share <= 1))
        throw new MvaError(`'${fraction}' holds ${share}, which is no share of a sample.`);
      this.#rescaled ||= share !== 1;
      weights[row] /= share;
    }
    return weights;
  }

  #notFinite(binding: Binding, target: number, weight: number, row: number): MvaError {
    const fault = Number.isFinite(target)
      ? `the weight '${binding.weight}' is ${weight}`
      : `the target '${this.#spec.target?.variable}' is ${target}`;
    const place = `row ${row} (counted from 0${this.#spec.cut ? ', after the cut' : ''})`;
    return new MvaError(`${fault} in ${place}. Mend it, or leave such rows out with --cut.`);
  }

  finish(): Sample {
    return {
      rows: this.#targets.values.length,
      variables: this.#spec.variables,
      inputs: this.#inputs.map(({ values }) => values),
      spectators: this.#spectators.map(({ values }) => values),
      targets: this.#targets.values,
      weights: this.#weights.values,
      folds: this.#folds.values,
      events: this.#events?.values,
      labels: this.labeller?.labels ?? [],
      dropped: this.#dropped,
      rescaled: this.#rescaled,
    };
  }
}
