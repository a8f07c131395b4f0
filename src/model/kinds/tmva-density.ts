// The curves that TMVA's class PDF draws through a histogram. TMVA's steps in float32 are kept, because their rounding
// shows in the fourth digit of a probability.
import type { Density } from '../model.ts';

export const FINE_BINS = 10_000;
const EPSILON = 1e-12;
const f = Math.fround;

/** A histogram. Its bins have equal widths unless it has `edges`. */
export interface PdfBins {
  min: number;
  max: number;
  contents: number[];
  edges?: number[];
}

export function binCentre({ min, max, contents, edges }: PdfBins, bin: number): number {
  return edges ? edges[bin] + 0.5 * (edges[bin + 1] - edges[bin]) : min + (bin + 0.5) * ((max - min) / contents.length);
}

/** The index of the last of the ascending values that is at most x, or 0 if there is none. */
export function lastAtMost(values: readonly number[], x: number): number {
  let low = 0;
  for (let end = values.length; end - low > 1; ) {
    const middle = (low + end) >> 1;
    if (values[middle] <= x) low = middle;
    else end = middle;
  }
  return low;
}

const clamp = (index: number, last: number): number => Math.max(0, Math.min(last, index));

/** Returns the density as a function of the score. It has unit area, and is never below 1e-12. */
export function densityFunction(density: Density): (score: number) => number {
  const { min, max, spline } = density;
  const contents = spline === 0 ? density.contents.map(f) : fineHeights(density, splineThrough(density, spline));
  const heights = withUnitArea({ min, max, contents });
  const width = (max - min) / heights.length;
  const last = heights.length - 1;
  return (score) => {
    const position = (score - min) / width;
    if (spline === 0) return Math.max(heights[clamp(Math.floor(position), last)], EPSILON);
    const bin = clamp(Math.floor(position - 0.5), last - 1);
    return Math.max(heights[bin] + (position - 0.5 - bin) * (heights[bin + 1] - heights[bin]), EPSILON);
  };
}

/** Scales the contents of equal bins so that their area is 1. */
export function withUnitArea({ min, max, contents }: PdfBins): number[] {
  const area = contents.reduce((sum, height) => sum + height, 0) * ((max - min) / contents.length);
  return area > 0 ? contents.map((height) => f(height * (1 / area))) : contents;
}

/** The values of a curve at the centres of the fine bins. Where it is not positive, the coarse bin's content is taken. */
export function fineHeights({ min, max, contents, edges }: PdfBins, curve: (x: number) => number): number[] {
  const binOf = (x: number): number =>
    edges ? lastAtMost(edges, x) : Math.floor((contents.length * (x - min)) / (max - min));
  return Array.from({ length: FINE_BINS }, (_, fine) => {
    const x = min + (fine + 0.5) * ((max - min) / FINE_BINS);
    const y = curve(x);
    return f(Math.max(y > EPSILON ? y : contents[clamp(binOf(x), contents.length - 1)], EPSILON));
  });
}

/** Order 1 joins the bin centres by lines. Order 2 is the mean of the two parabolas through the nearest centres. */
export function splineThrough(bins: PdfBins, order: number): (x: number) => number {
  const { contents } = bins;
  const centres = contents.map((_, bin) => binCentre(bins, bin));
  const last = contents.length - 1;
  const through = (x: number, first: number): number =>
    parabola(f(x), centres.slice(first, first + 3).map(f), contents.slice(first, first + 3).map(f));
  return (x) => {
    const bin = lastAtMost(centres, x);
    if (last < order) return contents[bin];
    if (order === 1) {
      const other = bin === 0 || (bin < last && x > centres[bin]) ? bin + 1 : bin - 1;
      return contents[bin] + ((x - centres[bin]) * (contents[bin] - contents[other])) / (centres[bin] - centres[other]);
    }
    if (bin === 0) return through(x, 0);
    return bin >= last - 1 ? through(x, last - 2) : (through(x, bin - 1) + through(x, bin)) / 2;
  };
}

/** Lagrange's parabola through three points, expanded in powers of x. */
function parabola(x: number, xs: readonly number[], ys: readonly number[]): number {
  const cyclicSum = (term: (y: number, p: number, q: number) => number): number =>
    ys.reduce((sum, y, i) => f(sum + f(term(y, xs[(i + 1) % 3], xs[(i + 2) % 3]))), 0);
  const square = cyclicSum((y, p, q) => y * f(p - q));
  const linear = cyclicSum((y, p, q) => y * f(f(p * p) - f(q * q)));
  const constant = cyclicSum((y, p, q) => f(f(y * f(p - q)) * p) * q);
  const divisor = f(f(f(xs[1] - xs[2]) * f(xs[2] - xs[0])) * f(xs[0] - xs[1]));
  return divisor === 0 ? 0 : f(f(f(f(f(-square * x) * x) + f(linear * x)) - constant) / divisor);
}
