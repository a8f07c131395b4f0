// The yields and histograms of one file, with all the systematic variations that it holds. The file is read once.
// This is the only place where real data is read, and so it is where data is blinded.
import { MvaError, within } from '../core/errors.ts';
import type { Source } from '../io/format.ts';
import { binOf, type Histogram, histogramOf, nearestBin, scaled } from '../stats/histogram.ts';
import { type Batch, columnOf, rowsWhere } from '../table/batch.ts';
import { ascending } from '../table/column.ts';
import { asNumbers } from '../table/convert.ts';
import { Cutflow } from '../variables/cutflow.ts';
import { passesOf, planRead, type ReadPlan } from '../variables/plan.ts';
import { type EventIdentity, EventNumberCollector, type EventNumbers } from './event-numbers.ts';
import {
  type AppliedClassifier,
  EVENT_WEIGHT,
  extended,
  type Language,
  preselected,
  ROW_NUMBERS,
  type SampleSelection,
  scored,
  unchanged,
} from './selection.ts';

export interface Booking {
  /** An index into the regions. */
  region: number;
  variable: string;
  edges: number[];
  /** Whether the outer bins take what lies beyond them. */
  overflow: boolean;
}

export interface CountingPlan {
  /** `booking` is the histogram in the region's own `variable`. Without it, the region is one bin. */
  regions: { cut: string; blind: boolean; booking?: number }[];
  bookings: Booking[];
}

/** One side of a systematic uncertainty: a factor on the weight, or other values for some columns. */
export interface Variation {
  /** The name of the systematic and its side, as in `pileup.up`. */
  key: string;
  weight?: string;
  replace?: Record<string, string>;
}

export interface CountRequest {
  selection: SampleSelection;
  plan: CountingPlan;
  data: boolean;
  variations: Variation[];
  identity?: EventIdentity;
  /** A column of weights that data has, and that is not used. */
  unusedWeight?: string;
}

export interface YieldSum {
  rows: number;
  sum: number;
  variance: number;
}

export interface RegionCounts {
  regions: YieldSum[];
  /** Each booking, for the events outside every blind region and for those inside one. Data has none inside. */
  open: Histogram[];
  blinded: Histogram[];
}

export interface VariedCounts extends RegionCounts {
  /** For each region and each of its own bins: the variance of the difference from the nominal yield. */
  noise: number[][];
}

export interface Counts extends RegionCounts {
  /** Empty for data if any region is blind, because every step of it would hold the blind events. */
  cutflow: YieldSum[];
  /** Whether two regions share an event. */
  overlaps: boolean[][];
  /** By the key of the variation. */
  variations: Record<string, VariedCounts>;
}

export interface FileCounts extends Counts {
  numbers?: EventNumbers;
  /** Rows without a finite weight that the preselection removed. */
  unweighable: number;
  /** Whether `unusedWeight` is other than 1 in any row that is counted. */
  weighted: boolean;
}

export const NOTHING: YieldSum = { rows: 0, sum: 0, variance: 0 };

/** The position of a row in its batch before any cut. It pairs the rows of a variation with the nominal ones. */
const POSITION = '__position__';

/** The preselected rows of one batch, sorted into the regions. */
interface SortedRows {
  batch: Batch;
  weights: Float64Array;
  /** For each region: 1 for each row that passes its cut, and the rows that count in it. */
  passes: Uint8Array[];
  members: Uint32Array[];
  /** The members of each region that lie outside every blind region, and those that lie inside one. */
  open: Uint32Array[];
  blinded: Uint32Array[];
  /** For each region, the bin of each row in the region's own variable, or -1. */
  bins: Int32Array[];
}

export async function countEvents(
  source: Source,
  request: CountRequest,
  classifiers: readonly AppliedClassifier[],
  language: Language,
): Promise<FileCounts> {
  const { selection, plan, data, variations, identity, unusedWeight } = request;
  const feed = new BatchFeed(source);
  const cutflow = new Cutflow(selection.preselection);
  const planOf = (more: readonly string[], own: Language, counter: Cutflow): ReadPlan => {
    const events = scored(preselected(feed.source, selection, counter, own), classifiers, own);
    const used = [...plan.regions.map(({ cut }) => cut), ...plan.bookings.map(({ variable }) => variable)];
    return planRead(events, { variables: [EVENT_WEIGHT, POSITION, ...used, ...more], ...own });
  };
  const factors = variations.flatMap(({ weight }) => weight ?? []);
  const nominalPlan = planOf(
    [factors, identity?.numbers ?? [], identity?.contents ?? [], unusedWeight ?? []].flat(),
    language,
    cutflow,
  );
  const variedPlans = variations.map(({ replace }) => {
    if (!replace) return undefined;
    const manager = language.manager.over({});
    for (const [name, expression] of Object.entries(replace)) manager.replace(name, expression);
    return planOf([], { ...language, manager }, new Cutflow(selection.preselection));
  });
  const rowsOf = async (reader: ReadPlan): Promise<SortedRows | undefined> => {
    let sorted: SortedRows | undefined;
    for await (const batch of reader.batches()) sorted = sortRows(batch, plan, data);
    return sorted;
  };
  // No batch is on offer yet, so this only tells the feed which columns to read.
  for (const reader of [nominalPlan, ...variedPlans]) if (reader) await rowsOf(reader);

  const numbers = identity && new EventNumberCollector(identity, plan.regions.length);
  const overlaps = plan.regions.map(() => plan.regions.map(() => false));
  let weighted = false;
  let nominalCounts = fill(plan, undefined);
  const varied = variations.map(() => ({ ...nominalCounts, noise: noiseOf(plan, 0) }));
  for await (const rows of feed.batches()) {
    const nominal = await rowsOf(nominalPlan);
    nominalCounts = addRegionCounts(nominalCounts, fill(plan, nominal));
    if (nominal) {
      numbers?.add(nominal.batch, nominal.weights, nominal.bins);
      const unused = unusedWeight && asNumbers(columnOf(nominal.batch, unusedWeight), unusedWeight);
      if (unused) weighted ||= nominal.members[0].some((row) => unused[row] !== 1);
      for (const [i, members] of nominal.members.entries()) {
        for (const [j, passed] of nominal.passes.entries()) overlaps[i][j] ||= members.some((row) => passed[row] === 1);
      }
    }
    for (const [i, { key, weight = '1' }] of variations.entries()) {
      const reader = variedPlans[i];
      const sorted = await within(`In the variation ${key}`, async () =>
        reader ? rowsOf(reader) : nominal && reweighted(nominal, weight),
      );
      varied[i] = addVaried(varied[i], { ...fill(plan, sorted), noise: noiseOf(plan, rows, nominal, sorted) });
    }
  }
  const hidden = data && plan.regions.some(({ blind }) => blind);
  const steps = cutflow.sums.steps.map(({ rows, sum, squares }) => ({ rows, sum, variance: squares }));
  return {
    ...nominalCounts,
    cutflow: hidden ? [] : steps,
    overlaps,
    variations: Object.fromEntries(variations.map(({ key }, i) => [key, varied[i]])),
    numbers: numbers?.result(),
    unweighable: hidden ? 0 : cutflow.unweighable,
    weighted,
  };
}

/** Reads a file once, and offers each batch to any number of readers before it goes on to the next. */
class BatchFeed {
  /** Gives the current batch. Before the first, it gives nothing and notes the columns that it was asked for. */
  readonly source: Source;
  readonly #file: Source;
  readonly #asked = new Set<string>();
  #current?: Batch;

  constructor(file: Source) {
    this.#file = file;
    this.source = extended(file, [...ROW_NUMBERS, POSITION], (names) => this.#read(names));
  }

  /** Makes each batch of the file the current one in turn, and yields its number of rows. */
  async *batches(): AsyncIterable<number> {
    const variables = unchanged([...this.#asked].filter((name) => name !== POSITION));
    for await (const { rows, columns } of planRead(this.#file, { variables }).batches()) {
      this.#current = { rows, columns: new Map(columns).set(POSITION, { type: 'uint32', values: ascending(rows) }) };
      yield rows;
    }
  }

  async *#read(names: readonly string[]): AsyncIterable<Batch> {
    const batch = this.#current;
    if (batch) yield { rows: batch.rows, columns: new Map(names.map((name) => [name, columnOf(batch, name)])) };
    else for (const name of names) this.#asked.add(name);
  }
}

function sortRows(batch: Batch, { regions, bookings }: CountingPlan, isData: boolean): SortedRows {
  const weights = new Float64Array(asNumbers(columnOf(batch, EVENT_WEIGHT), EVENT_WEIGHT));
  const passes = regions.map(({ cut }) => passesOf(columnOf(batch, cut), cut));
  const blind = new Uint8Array(batch.rows);
  for (const passed of passes.filter((_, i) => regions[i].blind)) {
    for (let row = 0; row < batch.rows; row++) blind[row] |= passed[row];
  }
  const counted = (row: number): boolean => weights[row] !== 0 && !(isData && blind[row]);
  const members = passes.map((passed) => rowsWhere(batch.rows, (row) => passed[row] === 1 && counted(row)));
  const bins = regions.map(({ booking }, region) => {
    const own = new Int32Array(batch.rows).fill(-1);
    const { variable, edges } = booking === undefined ? { variable: EVENT_WEIGHT, edges: [0, 1] } : bookings[booking];
    const values = asNumbers(columnOf(batch, variable), variable);
    for (const row of members[region]) if (!Number.isNaN(values[row])) own[row] = nearestBin(edges, values[row]);
    return own;
  });
  const [open, blinded] = [0, 1].map((side) => members.map((rows) => rows.filter((row) => blind[row] === side)));
  return { batch, weights, passes, members, open, blinded, bins };
}

/** The same rows with their weights multiplied by an expression. A row of weight 0 stays absent. */
function reweighted(nominal: SortedRows, factor: string): SortedRows {
  const factors = asNumbers(columnOf(nominal.batch, factor), factor);
  const weights = nominal.weights.slice();
  for (let row = 0; row < weights.length; row++) {
    if (weights[row] !== 0) weights[row] *= factors[row];
    if (!Number.isFinite(weights[row]))
      throw new MvaError(`the factor '${factor}' is ${factors[row]} for a preselected row.`);
  }
  return { ...nominal, weights };
}

/** Without rows, the counts are all 0. */
function fill({ regions, bookings }: CountingPlan, sorted: SortedRows | undefined): RegionCounts {
  const weights = sorted?.weights ?? new Float64Array();
  const none = regions.map(() => new Uint32Array());
  const histograms = (members: readonly Uint32Array[]): Histogram[] =>
    bookings.map(({ region, variable, edges, overflow }) => {
      const values = sorted ? asNumbers(columnOf(sorted.batch, variable), variable) : [];
      return histogramOf(values, { rows: members[region], weights }, edges, overflow ? nearestBin : binOf);
    });
  const { members = none, open = none, blinded = none } = sorted ?? {};
  return {
    regions: members.map((rows) => totalOf(rows, weights)),
    open: histograms(open),
    blinded: histograms(blinded),
  };
}

/** Σ (varied weight − nominal weight)² over the rows of a batch, where a row that is not in a bin has the weight 0 there. */
function noiseOf(
  { regions, bookings }: CountingPlan,
  rows: number,
  nominal?: SortedRows,
  varied?: SortedRows,
): number[][] {
  const positionsOf = (sorted?: SortedRows): ArrayLike<number> =>
    sorted ? asNumbers(columnOf(sorted.batch, POSITION), POSITION) : [];
  const nominalRow = new Int32Array(rows).fill(-1);
  const [before, after] = [nominal, varied].map(positionsOf);
  for (let row = 0; row < before.length; row++) nominalRow[before[row]] = row;
  return regions.map(({ booking }, region) => {
    const sums = new Array<number>(booking === undefined ? 1 : bookings[booking].edges.length - 1).fill(0);
    const paired = new Uint8Array(before.length);
    for (let row = 0; varied && row < after.length; row++) {
      const [bin, partner] = [varied.bins[region][row], nominalRow[after[row]]];
      if (bin < 0) continue;
      const stays = nominal !== undefined && partner >= 0 && nominal.bins[region][partner] === bin;
      if (stays) paired[partner] = 1;
      sums[bin] += (varied.weights[row] - (stays ? nominal.weights[partner] : 0)) ** 2;
    }
    for (let row = 0; nominal && row < before.length; row++) {
      if (nominal.bins[region][row] >= 0 && !paired[row]) sums[nominal.bins[region][row]] += nominal.weights[row] ** 2;
    }
    return sums;
  });
}

function totalOf(rows: Uint32Array, weights: Float64Array): YieldSum {
  let [sum, variance] = [0, 0];
  for (let i = 0; i < rows.length; i++) {
    sum += weights[rows[i]];
    variance += weights[rows[i]] ** 2;
  }
  return { rows: rows.length, sum, variance };
}

export function addTotals(a: YieldSum, b: YieldSum): YieldSum {
  return { rows: a.rows + b.rows, sum: a.sum + b.sum, variance: a.variance + b.variance };
}

export function addHistograms(a: Histogram, b: Histogram): Histogram {
  return {
    edges: a.edges,
    sums: a.sums.map((sum, i) => sum + b.sums[i]),
    variances: a.variances.map((variance, i) => variance + b.variances[i]),
    underflow: a.underflow + b.underflow,
    overflow: a.overflow + b.overflow,
    nan: a.nan + b.nan,
  };
}

function addRegionCounts(a: RegionCounts, b: RegionCounts): RegionCounts {
  return {
    regions: a.regions.map((total, i) => addTotals(total, b.regions[i])),
    open: a.open.map((histogram, i) => addHistograms(histogram, b.open[i])),
    blinded: a.blinded.map((histogram, i) => addHistograms(histogram, b.blinded[i])),
  };
}

function addVaried(a: VariedCounts, b: VariedCounts): VariedCounts {
  return { ...addRegionCounts(a, b), noise: a.noise.map((bins, i) => bins.map((x, bin) => x + b.noise[i][bin])) };
}

/** The counts of all the files of a sample together, multiplied by its scale. */
export function totalCounts(files: readonly Counts[], factor: number): Counts {
  const scale = ({ rows, sum, variance }: YieldSum): YieldSum => ({
    rows,
    sum: sum * factor,
    variance: variance * factor ** 2,
  });
  const scaleRegions = ({ regions, open, blinded }: RegionCounts): RegionCounts => ({
    regions: regions.map(scale),
    open: open.map((histogram) => scaled(histogram, factor)),
    blinded: blinded.map((histogram) => scaled(histogram, factor)),
  });
  const [{ cutflow, overlaps, variations }] = files;
  const varied = Object.keys(variations).map((key) => {
    const sum = files.map((file) => file.variations[key]).reduce(addVaried);
    return [key, { ...scaleRegions(sum), noise: sum.noise.map((bins) => bins.map((x) => x * factor ** 2)) }];
  });
  return {
    ...scaleRegions((files as readonly RegionCounts[]).reduce(addRegionCounts)),
    cutflow: cutflow.map((_, i) => scale(files.map((file) => file.cutflow[i]).reduce(addTotals))),
    overlaps: overlaps.map((row, i) => row.map((_, j) => files.some((file) => file.overlaps[i][j]))),
    variations: Object.fromEntries(varied),
  };
}
