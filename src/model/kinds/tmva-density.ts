// TMVA's class PDF. Its float32 steps are kept, because their rounding shows in the fourth digit of a probability.
import type { Density } from '../model.ts';

const FINE_BINS = 10_000;
const EPSILON = 1e-12;
const f = Math.fround;

/** The density at a score: never below 1e-12, and with unit area. */
export function densityFunction(density: Density): (score: number) => number {
  const { min, max, contents, spline } = density;
  const heights = spline === 0 ? Float32Array.from(contents) : sampleFinely(density);
  const width = (max - min) / heights.length;
  const area = heights.reduce((sum, height) => sum + height, 0) * width;
  const normalised = area > 0 ? heights.map((height) => height * (1 / area)) : heights;
  const last = heights.length - 1;
  return (score) => {
    const position = (score - min) / width;
    if (spline === 0) return Math.max(normalised[clamp(Math.floor(position), last)], EPSILON);
    const bin = clamp(Math.floor(position - 0.5), last - 1);
    return Math.max(normalised[bin] + (position - 0.5 - bin) * (normalised[bin + 1] - normalised[bin]), EPSILON);
  };
}

const clamp = (index: number, last: number): number => Math.max(0, Math.min(last, index));

function sampleFinely({ min, max, contents, spline }: Density): Float32Array {
  const width = (max - min) / contents.length;
  const last = contents.length - 1;
  const centre = (bin: number): number => min + (bin + 0.5) * width;
  const through = (x: number, first: number): number =>
    parabola(f(x), [first, first + 1, first + 2].map(centre).map(f), contents.slice(first, first + 3).map(f));

  const curve = (x: number): number => {
    const bin = clamp(Math.floor((x - min) / width - 0.5), last);
    if (last < spline) return contents[bin];
    if (spline === 1) {
      const left = Math.min(bin, last - 1);
      return contents[left] + ((x - centre(left)) * (contents[left + 1] - contents[left])) / width;
    }
    if (bin === 0) return through(x, 0);
    return bin >= last - 1 ? through(x, last - 2) : (through(x, bin - 1) + through(x, bin)) / 2;
  };
  return Float32Array.from({ length: FINE_BINS }, (_, fine) => {
    const x = min + ((fine + 0.5) * (max - min)) / FINE_BINS;
    const y = curve(x);
    return Math.max(y > EPSILON ? y : contents[clamp(Math.floor((x - min) / width), last)], EPSILON);
  });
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
