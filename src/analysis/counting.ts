// The yields and histograms of one file. This is the only place where data is read, and so where it is blinded.
import type { Source } from '../io/format.ts';
import { binOf, type Histogram, histogramOf, nearestBin, scaled } from '../stats/histogram.ts';
import { columnOf, rowsWhere } from '../table/batch.ts';
import { asNumbers } from '../table/convert.ts';
import { passesOf, planRead } from '../variables/plan.ts';
import { EVENT_WEIGHT, type Language } from './selection.ts';

export interface Booking {
  /** An index into the regions. */
  region: number;
  variable: string;
  edges: number[];
  /** Whether the outer bins take what lies beyond them. */
  overflow: boolean;
}

export interface CountingPlan {
  regions: { cut: string; blind: boolean }[];
  bookings: Booking[];
}

export interface YieldSum {
  rows: number;
  sum: number;
  variance: number;
}

export interface Counts {
  /** Empty for data, if any region is blind: every step of it would hold the blind events. */
  cutflow: YieldSum[];
  regions: YieldSum[];
  /** Each booking, for the events outside every blind region and for those inside one. Data has none inside. */
  open: Histogram[];
  blinded: Histogram[];
  /** Whether two regions share an event. */
  overlaps: boolean[][];
}

export const NOTHING: YieldSum = { rows: 0, sum: 0, variance: 0 };

export async function countEvents(
  source: Source,
  plan: CountingPlan,
  isData: boolean,
  language: Language,
): Promise<Counts> {
  const { regions, bookings } = plan;
  const variables = [EVENT_WEIGHT, ...regions.map(({ cut }) => cut), ...bookings.map(({ variable }) => variable)];
  const none = { rows: new Uint32Array(), weights: new Float64Array() };
  const empty = bookings.map(({ edges }) => histogramOf([], none, edges));
  const overlaps = regions.map(() => regions.map(() => false));
  let counts: Counts = { cutflow: [], regions: regions.map(() => NOTHING), open: empty, blinded: empty, overlaps };

  for await (const batch of planRead(source, { variables, ...language }).batches()) {
    const weights = new Float64Array(asNumbers(columnOf(batch, EVENT_WEIGHT), EVENT_WEIGHT));
    const passes = regions.map(({ cut }) => passesOf(columnOf(batch, cut), cut));
    const blind = new Uint8Array(batch.rows);
    for (const passed of passes.filter((_, i) => regions[i].blind)) {
      for (let row = 0; row < batch.rows; row++) blind[row] |= passed[row];
    }
    const counted = (row: number): boolean => weights[row] !== 0 && !(isData && blind[row]);
    const members = passes.map((passed) => rowsWhere(batch.rows, (row) => passed[row] === 1 && counted(row)));
    const fill = (side: number): Histogram[] => {
      const parts = members.map((rows) => rows.filter((row) => blind[row] === side));
      return bookings.map(({ region, variable, edges, overflow }) => {
        const values = asNumbers(columnOf(batch, variable), variable);
        return histogramOf(values, { rows: parts[region], weights }, edges, overflow ? nearestBin : binOf);
      });
    };
    counts = addCounts(counts, {
      cutflow: [],
      regions: members.map((rows) => totalOf(rows, weights)),
      open: fill(0),
      blinded: fill(1),
      overlaps: members.map((rows) => passes.map((passed) => rows.some((row) => passed[row] === 1))),
    });
  }
  return counts;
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

export function addCounts(a: Counts, b: Counts): Counts {
  return {
    cutflow: a.cutflow.map((total, i) => addTotals(total, b.cutflow[i])),
    regions: a.regions.map((total, i) => addTotals(total, b.regions[i])),
    open: a.open.map((histogram, i) => addHistograms(histogram, b.open[i])),
    blinded: a.blinded.map((histogram, i) => addHistograms(histogram, b.blinded[i])),
    overlaps: a.overlaps.map((row, i) => row.map((shared, j) => shared || b.overlaps[i][j])),
  };
}

export function scaleCounts({ cutflow, regions, open, blinded, overlaps }: Counts, factor: number): Counts {
  const scale = ({ rows, sum, variance }: YieldSum): YieldSum => ({
    rows,
    sum: sum * factor,
    variance: variance * factor ** 2,
  });
  return {
    cutflow: cutflow.map(scale),
    regions: regions.map(scale),
    open: open.map((histogram) => scaled(histogram, factor)),
    blinded: blinded.map((histogram) => scaled(histogram, factor)),
    overlaps,
  };
}
