// A sample: the rows of some files that a training or an evaluation needs.

import { MvaError, withinFile } from '../core/errors.ts';
import { requireMemory } from '../core/memory.ts';
import type { Monitor } from '../core/monitor.ts';
import { nameOf, type Source } from '../io/format.ts';
import { type Batch, columnOf, rowsWhere } from '../table/batch.ts';
import { asFloat32, asNumbers, withoutSentinels } from '../table/convert.ts';
import { GrowingColumn } from '../table/growing.ts';
import { type FloatColumn, FloatColumns } from '../table/spill.ts';
import { planElements } from '../variables/elements.ts';
import { findEventScope, foldsOf, hashedFolds } from '../variables/events.ts';
import { InputReader, type ModelInputs } from '../variables/inputs.ts';
import type { VariableManager } from '../variables/manager.ts';
import { findColumn, planRead, type ReadPlan } from '../variables/plan.ts';
import { FILE, HASH, ROW } from '../variables/special-names.ts';
import { type EventKeyer, keyerByNumber, keyerByRow, separateFiles } from './event-keys.ts';
import { withInputNumbers } from './history.ts';
import { Labeller, type Target } from './labels.ts';
import { checkChosenWeight, DEFAULT_WEIGHT, FRACTION, treeWeightOf } from './weights.ts';

export interface SampleSpec {
  variables: readonly string[];
  /** The model whose inputs the variables are, if they are to be read by its rules. */
  model?: { identifier: string } & Pick<ModelInputs, 'definitions' | 'reading'>;
  spectators?: readonly string[];
  /** Without a target, as for real data, every row has class 0. */
  target?: Target;
  /** A file that lacks `__weight__` has weights of 1; any other name must be there. */
  weight_variable?: string;
  event_variable?: string;
  /** What `__hash__` reads, where that is not simply the `variables`. */
  hashed?: { variables: readonly string[]; manager?: VariableManager };
  folds?: number;
  missing?: readonly number[];
  cut?: string;
  /** Stop after this many rows have passed the cut; 0 means never. */
  max_events?: number;
  /** Divide each weight by `__fraction__`, which restores the yields of a thinned sample. */
  physical?: boolean;
  manager?: VariableManager;
  seed?: number;
  /** Inputs that take more bytes than this are kept in a temporary file. By default they stay in memory. */
  spillAbove?: number;
  /**
   * If all rows of one table in memory are used, take its arrays as the inputs, even where they do not lie in shared
   * memory. The caller must then not send them to a worker thread, because that would copy them for each thread.
   */
  borrowInputs?: boolean;
}

/** The bytes of inputs that are held in memory, where a file would do too. Below this, a file would only cost time. */
export const MOST_HELD_BYTES = 2 ** 28;

/** Rows with a NaN target or a weight of zero are left out. Where the variables are lists, each element is a row. */
export interface Sample {
  rows: number;
  variables: readonly string[];
  /** One column for each variable. The values that `missing` lists have become NaN. */
  inputs: FloatColumn[];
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

/** How the rows of one source are read. Each name is a key of its batches. */
interface Binding {
  source: Source;
  plan: Pick<ReadPlan, 'batches'>;
  reader: InputReader;
  /** Whether the variables are lists. */
  perElement: boolean;
  weight?: string;
  treeWeight: number;
  fraction?: string;
  /** The inputs that `__hash__` reads. */
  hashed: string[];
  keysOf?: EventKeyer;
  /** The column that numbers the files within a merged table. */
  file?: string;
}

/** The number of rows to allocate at first, where a file does not say how many it has. */
const UNKNOWN_ROWS = 2 ** 21;
/** The bytes of a row's target, weight and fold. */
const OTHER_ROW_BYTES = 13;
/** The bytes that a file reader may allocate between two batches. */
const READER_BYTES = 2 ** 25;
/** Asking the system for the memory in use is slow, so it is asked for this many bytes ahead. */
const CHECKED_BYTES = 2 ** 24;

export async function loadSample(sources: readonly Source[], spec: SampleSpec, monitor: Monitor = {}): Promise<Sample> {
  const reader = new InputReader({ ...spec, ...spec.model }, spec.manager);
  const bindings = bindAll(sources, spec, reader, monitor);
  const unweighted = bindings.filter(({ weight }) => weight === undefined);
  const plain = unweighted.find(({ treeWeight }) => treeWeight === 1);
  if (plain && unweighted.length < bindings.length) {
    monitor.warn?.(`${nameOf(plain.source)} has no ${DEFAULT_WEIGHT}, though other files do. Its rows have weight 1.`);
  }
  const limit = spec.max_events || Infinity;
  const declared = bindings.reduce(
    (sum, { source, perElement }) => sum + (perElement ? Number.NaN : (source.rows ?? Number.NaN)),
    0,
  );
  const held = (spec.spillAbove === undefined ? spec.variables.length : 0) + (spec.spectators?.length ?? 0);
  const rowBytes = 4 * held + OTHER_ROW_BYTES;
  /** This is NaN unless the number of rows is known before they are read. */
  const expected = spec.cut ? Number.NaN : Math.min(limit, declared);
  if (expected > 0) requireMemory(expected * rowBytes, 'Holding these rows');
  const capacity = Math.min(limit, declared >= 0 ? declared : UNKNOWN_ROWS);
  const builder = new SampleBuilder(spec, capacity, bindings);
  if (!sources[0]?.inMemory && 4 * spec.variables.length * expected > (spec.spillAbove ?? Infinity))
    builder.inputs.spill();
  let [taken, checkedRows] = [0, expected || 0];
  for (const binding of bindings) {
    const before = taken;
    if (taken >= limit) break;
    builder.startFile();
    for await (const batch of binding.plan.batches()) {
      const rows = Math.min(batch.rows, limit - taken);
      if (taken + rows > checkedRows) {
        checkedRows = taken + Math.max(rows, CHECKED_BYTES / rowBytes);
        requireMemory((checkedRows - taken) * rowBytes + READER_BYTES, 'Holding these rows');
      }
      withinFile(nameOf(binding.source), () => builder.add(batch, rows, binding, taken - before));
      batch.discard?.();
      taken += rows;
      monitor.progress?.('Reading', taken, expected || undefined);
      if (taken >= limit) break;
    }
  }
  builder.labeller?.report(monitor);
  if (spec.model) reader.report(spec.model.identifier, monitor);
  return builder.finish();
}

function bindAll(given: readonly Source[], spec: SampleSpec, reader: InputReader, monitor: Monitor): Binding[] {
  const { variables, event_variable } = spec;
  const sources = given.map(withInputNumbers);
  const lists = sources.map((source) => {
    const { declaredFields } = planRead(source, { variables: reader.wanted(source) });
    return variables.find((_, i) => declaredFields[i].list);
  });
  const list = lists.find((name) => name !== undefined);
  if (list !== undefined) monitor.notice?.(`'${list}' is a list, so each of its elements counts as a row.`);
  const numbered = event_variable !== undefined && event_variable !== ROW && event_variable !== HASH;
  const flattened =
    list !== undefined || (event_variable !== undefined && sources.some((source) => findColumn(source, ROW)));
  const counter = { events: 0 };
  return sources.map((source, i) => {
    const identity = numbered ? [event_variable, ...findEventScope(source)] : flattened ? [ROW] : [];
    const keysOf = numbered ? keyerByNumber(identity) : flattened ? keyerByRow(counter) : undefined;
    const file = numbered ? findColumn(source, FILE) : undefined;
    const perElement = lists[i] !== undefined;
    return { ...bind(source, spec, { reader, perElement, others: [...identity, file] }, monitor), keysOf, file };
  });
}

function bind(
  source: Source,
  spec: SampleSpec,
  { reader, perElement, others }: Pick<Binding, 'reader' | 'perElement'> & { others: readonly (string | undefined)[] },
  monitor: Monitor,
): Binding {
  const { spectators = [], target, weight_variable, event_variable, cut, manager, seed } = spec;
  const weight = weight_variable === DEFAULT_WEIGHT ? findColumn(source, DEFAULT_WEIGHT) : weight_variable || undefined;
  if (weight !== undefined) checkChosenWeight(source, weight, monitor);
  const treeWeight = weight_variable ? treeWeightOf(source, monitor) : 1;
  const fraction = spec.physical ? findColumn(source, FRACTION) : undefined;
  const { variables: hashedNames, manager: hashing } = spec.hashed ?? spec;
  const hashed = (event_variable === HASH ? hashedNames : []).map((expression) => ({
    key: `\0${expression}`,
    expression,
    manager: hashing,
  }));
  const event = event_variable === HASH ? undefined : event_variable;
  const names = [...spectators, target?.variable, weight, fraction, event, ...others];
  const wanted = [...reader.wanted(source), ...new Set(names.filter((name) => name !== undefined)), ...hashed];
  const plan = (perElement ? planElements : planRead)(source, { variables: wanted, cut, manager, seed, monitor });
  return { source, plan, reader, perElement, weight, treeWeight, fraction, hashed: hashed.map(({ key }) => key) };
}

const isUsable = (target: number, weight: number): boolean =>
  Number.isFinite(target) && Number.isFinite(weight) && weight !== 0;

function areAllUsable(targets: Float32Array, weights: Float64Array): boolean {
  for (let row = 0; row < targets.length; row++) if (!isUsable(targets[row], weights[row])) return false;
  return true;
}

class SampleBuilder {
  readonly #spec: SampleSpec;
  readonly labeller?: Labeller;
  readonly inputs: FloatColumns;
  readonly #spectators: GrowingColumn<Float32Array>[];
  readonly #targets: GrowingColumn<Float32Array>;
  readonly #weights: GrowingColumn<Float64Array>;
  readonly #folds: GrowingColumn<Uint8Array>;
  readonly #events?: GrowingColumn<Float64Array>;
  readonly #dropped = { nan_target: 0, zero_weight: 0 };
  /** The number of the file of each row, where events of several files could have the same number. */
  readonly #files?: GrowingColumn<Float32Array>;
  /** The number of the first file within the current source, and the first number that is still free. */
  readonly #fileNumbers = { first: 0, free: 0 };
  /** The number of rows, if all of them come from one table in memory. */
  readonly #rowsInMemory?: number;
  #rescaled = false;

  constructor(spec: SampleSpec, capacity: number, bindings: readonly Binding[]) {
    const floats = (): GrowingColumn<Float32Array> => new GrowingColumn<Float32Array>(Float32Array, capacity);
    this.#spec = spec;
    this.labeller = spec.target && new Labeller(spec.target);
    this.inputs = new FloatColumns(spec.variables.length, capacity, spec.spillAbove);
    this.#spectators = (spec.spectators ?? []).map(floats);
    this.#targets = floats();
    this.#weights = new GrowingColumn<Float64Array>(Float64Array, capacity);
    this.#folds = new GrowingColumn<Uint8Array>(Uint8Array, capacity);
    if (bindings.length === 1 && bindings[0].source.inMemory && !bindings[0].perElement)
      this.#rowsInMemory = bindings[0].source.rows;
    if (!bindings[0]?.keysOf) return;
    this.#events = new GrowingColumn<Float64Array>(Float64Array, capacity);
    if (bindings.length > 1 || bindings[0].file !== undefined) this.#files = floats();
  }

  startFile(): void {
    this.#fileNumbers.first = this.#fileNumbers.free++;
  }

  /** Adds the first `rows` rows of a batch, which follow `first` earlier ones of the same file. */
  add(batch: Batch, rows: number, binding: Binding, first: number): void {
    const { spectators = [], target, missing = [] } = this.#spec;
    const targets = (target && this.labeller?.read(columnOf(batch, target.variable))) ?? new Float32Array(batch.rows);
    const weights = this.#readWeights(batch, binding);
    const keeps = (row: number): boolean => {
      if (isUsable(targets[row], weights[row])) return true;
      if (Number.isNaN(targets[row])) this.#dropped.nan_target++;
      else if (weights[row] === 0) this.#dropped.zero_weight++;
      else throw this.#notFinite(binding, targets[row], weights[row], first + row);
      return false;
    };
    const kept = rows === batch.rows && areAllUsable(targets, weights) ? undefined : rowsWhere(rows, keeps);
    const floats = (name: string): Float32Array => asFloat32(columnOf(batch, name), name);

    const inputs = binding.reader.read(batch).map((values) => withoutSentinels(values, missing));
    const mayBorrow = this.#spec.borrowInputs || inputs.every(({ buffer }) => buffer instanceof SharedArrayBuffer);
    if (mayBorrow && !kept && rows === this.#rowsInMemory) this.inputs.borrow(inputs);
    else this.inputs.append(inputs, kept);
    for (const [i, name] of spectators.entries()) this.#spectators[i].append(floats(name), kept);
    this.#targets.append(targets, kept);
    this.#weights.append(weights, kept);
    this.#folds.append(this.#readFolds(batch, binding), kept);
    if (binding.keysOf) this.#events?.append(binding.keysOf(batch), kept);
    this.#files?.append(this.#readFiles(batch, binding), kept);
  }

  #readFolds(batch: Batch, { hashed }: Binding): Uint8Array {
    const { folds = 1, event_variable } = this.#spec;
    if (event_variable === undefined || folds === 1) return new Uint8Array(batch.rows);
    if (event_variable !== HASH)
      return foldsOf(columnOf(batch, event_variable), event_variable, folds, this.#spec.model?.reading?.event_rounding);
    return hashedFolds(
      hashed.map((key) => asFloat32(columnOf(batch, key), key)),
      batch.rows,
      folds,
    );
  }

  #readFiles(batch: Batch, { file }: Binding): Float32Array {
    const numbers = this.#fileNumbers;
    if (file === undefined) return new Float32Array(batch.rows).fill(numbers.first);
    const files = new Float32Array(asNumbers(columnOf(batch, file), file));
    for (let row = 0; row < files.length; row++) {
      files[row] += numbers.first;
      numbers.free = Math.max(numbers.free, files[row] + 1);
    }
    return files;
  }

  #readWeights(batch: Batch, { weight, treeWeight, fraction }: Binding): Float64Array {
    const weights =
      weight === undefined
        ? new Float64Array(batch.rows).fill(1)
        : new Float64Array(asNumbers(columnOf(batch, weight), weight));
    if (treeWeight !== 1) for (let row = 0; row < batch.rows; row++) weights[row] *= treeWeight;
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
    const classes = this.labeller?.labels.length ? this.#targets.values : undefined;
    if (this.#events && this.#files) separateFiles(this.#events.values, this.#files.values, classes);
    return {
      rows: this.#targets.values.length,
      variables: this.#spec.variables,
      inputs: this.inputs.finish(),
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
