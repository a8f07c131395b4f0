// The ways in which TMVA smooths a histogram: running medians, cubic and quintic splines, and a kernel density estimate.
import { must } from '../../core/damage.ts';
import { erf } from '../../core/special-functions.ts';
import { binCentre, lastAtMost, type PdfBins } from '../../model/kinds/tmva-density.ts';

const f = Math.fround;

const median = (...values: number[]): number => values.sort((a, b) => a - b)[values.length >> 1];

/**
 * ROOT's TH1::Smooth, which is Friedman's "353QH, twice" (Proceedings of the 1974 CERN School of Computing). Each pass
 * smooths the values, and adds their smoothed residuals. No value becomes negative unless one was negative before.
 */
export function smooth(contents: readonly number[], passes: number): number[] {
  let values = [...contents];
  for (let pass = 0; pass < passes && values.length >= 3; pass++) {
    const trend = smoothOnce(values);
    const residuals = smoothOnce(values.map((value, i) => value - trend[i]));
    const floor = values.some((value) => value < 0) ? -Infinity : 0;
    values = trend.map((value, i) => Math.max(value + residuals[i], floor));
  }
  return values;
}

function smoothOnce(values: readonly number[]): number[] {
  const last = values.length - 1;
  const first = runningMedian(values, 1);
  first[0] = median(first[0], first[1], 3 * first[1] - 2 * first[2]);
  first[last] = median(first[last], first[last - 1], 3 * first[last - 1] - 2 * first[last - 2]);
  const curved = roundPlateaus(runningMedian(runningMedian(first, 2), 1));
  return curved.map((value, i) => (i === 0 || i === last ? value : (curved[i - 1] + 2 * value + curved[i + 1]) / 4));
}

/** Replaces each value by the median of those within `reach` of it. Near the ends, fewer neighbours are used. */
function runningMedian(values: readonly number[], reach: number): number[] {
  return values.map((_, i) => {
    const here = Math.min(reach, i, values.length - 1 - i);
    return median(...values.slice(i - here, i + here + 1));
  });
}

/** Medians flatten a peak or a valley into three equal values. A parabola takes their place. */
function roundPlateaus(values: readonly number[]): number[] {
  const result = [...values];
  for (let i = 2; i < values.length - 2; i++) {
    const level = values[i];
    const [before, after] = [values[i - 2] - level, values[i + 2] - level];
    if (values[i - 1] !== level || values[i + 1] !== level || before * after <= 0) continue;
    const side = Math.abs(after) > Math.abs(before) ? -1 : 1;
    const [steep, gentle] = [values[i - 2 * side], values[i + 2 * side]];
    result[i] = -steep / 2 + level / 0.75 + gentle / 6;
    result[i + side] = (gentle - steep) / 2 + level;
  }
  return result;
}

/** `least` and `most` are TMVA's options MinNSmooth and MaxNSmooth. The contents are rounded to float32. */
export function smoothAsTmva(contents: readonly number[], least: number, most: number): number[] {
  if (most <= 0 || least < 0) return [...contents];
  if (least === most) return smooth(contents, most).map(f);
  // Each bin asks for a number of passes that grows with its relative error. TMVA then makes one pass for each stretch
  // of bins that ask for more than `least`, but applies every pass to the whole histogram.
  const errorOf = (content: number): number => f(Math.sqrt(content) / content);
  const errors = contents.filter((content) => content > 1).map(errorOf);
  const meanOf = (values: number[]): number => f(values.reduce((sum, value) => f(sum + value), 0) / values.length);
  const mean = meanOf(errors);
  const spread = f(Math.sqrt(f(meanOf(errors.map((error) => f(error * error))) - f(mean * mean))));
  const [low, high] = [f(mean - spread), f(mean + spread)];
  const asked = contents.map((content) =>
    content > 1 ? least + Math.trunc(f(f(f(errorOf(content) - low) / f(high - low)) * (most - least))) : most,
  );
  let passes = least + 1;
  for (let level = least + 1; level <= most; level++) {
    passes += asked.filter((own, bin) => !(own >= level) && asked[bin - 1] >= level && asked[bin - 2] >= level).length;
  }
  let values = [...contents];
  for (let pass = 0; pass < passes; pass++) values = smooth(values, 1).map(f);
  return values;
}

/** ROOT's TSpline3 through the centres of equal bins. Its first two pieces are one cubic, and so are its last two. */
export function cubicSpline(bins: PdfBins): (x: number) => number {
  const { contents: y } = bins;
  const centres = y.map((_, bin) => binCentre(bins, bin));
  const last = y.length - 1;
  if (last === 0) return () => y[0];
  // m holds the second derivatives, in units of the bin width. They solve m[i-1] + 4 m[i] + m[i+1] = 6 d[i], where d is
  // the second difference of y. The conditions at the ends make m = d at the second and the second last point.
  const m = y.map((_, i) => (i > 0 && i < last ? y[i - 1] - 2 * y[i] + y[i + 1] : 0));
  const upper = y.map(() => 0);
  for (let i = 2; i < last - 1; i++) {
    upper[i] = 1 / (4 - upper[i - 1]);
    m[i] = (6 * m[i] - m[i - 1]) * upper[i];
  }
  for (let i = last - 2; i >= 2; i--) m[i] -= upper[i] * m[i + 1];
  if (last === 2) m.fill(m[1]);
  if (last > 2) [m[0], m[last]] = [2 * m[1] - m[2], 2 * m[last - 1] - m[last - 2]];
  return (x) => {
    const i = Math.min(lastAtMost(centres, x), last - 1);
    const t = (x - centres[i]) / (centres[i + 1] - centres[i]);
    const s = 1 - t;
    return s * y[i] + t * y[i + 1] + ((s ** 3 - s) * m[i] + (t ** 3 - t) * m[i + 1]) / 6;
  };
}

/**
 * ROOT's TSpline5 through the centres of equal bins: the quintic spline whose third and fourth derivatives are 0 at both
 * ends. Its third derivative is Σ c[j] B(t − j), where B is the quadratic B-spline on [0, 3] and t counts bins.
 */
export function quinticSpline(bins: PdfBins): (x: number) => number {
  const { contents: y } = bins;
  if (y.length < 3) return cubicSpline(bins);
  const centres = y.map((_, bin) => binCentre(bins, bin));
  // The coefficients solve (c[j-2] + 26 c[j-1] + 66 c[j] + 26 c[j+1] + c[j+2]) / 120 = the third difference of y at j.
  // The diagonal outweighs the rest of a row, so the Gauss-Seidel iteration converges.
  const c = y.slice(3).map(() => 0);
  const at = (j: number): number => c[j] ?? 0;
  for (let sweep = 0; sweep < 200; sweep++) {
    for (const j of c.keys()) {
      const difference = y[j + 3] - 3 * y[j + 2] + 3 * y[j + 1] - y[j];
      c[j] = (120 * difference - 26 * (at(j - 1) + at(j + 1)) - at(j - 2) - at(j + 2)) / 66;
    }
  }
  // These are the third, fourth and fifth derivatives at the start of each piece.
  const higher = (i: number): number[] => [
    (at(i - 2) + at(i - 1)) / 2,
    at(i - 1) - at(i - 2),
    at(i - 2) - 2 * at(i - 1) + at(i),
  ];
  const remainder = ([third, fourth, fifth]: number[], t: number): number =>
    t ** 3 * (third / 6 + t * (fourth / 24 + (t * fifth) / 120));
  const secondAt = (i: number): number => {
    if (i === 0) return secondAt(1) - higher(0)[2] / 6;
    const [third, fourth] = higher(i);
    const before = remainder([third, fourth, higher(i - 1)[2]], -1);
    return y[i + 1] - 2 * y[i] + y[i - 1] - remainder(higher(i), 1) - before;
  };
  return (x) => {
    const i = Math.min(lastAtMost(centres, x), y.length - 2);
    const t = (x - centres[i]) / (centres[i + 1] - centres[i]);
    const second = secondAt(i);
    const slope = y[i + 1] - y[i] - second / 2 - remainder(higher(i), 1);
    // After the last centre, ROOT continues with a parabola.
    const beyond = t > 1 ? (higher(i)[2] * (t - 1) ** 5) / 120 : 0;
    return y[i] + t * (slope + (t * second) / 2) + remainder(higher(i), t) - beyond;
  };
}

/** TMVA's options KDEiter, KDEborder and KDEFineFactor. */
export interface KernelSettings {
  /** The kernel of a bin is wider where a first estimate of the density is low. */
  adaptive: boolean;
  /** Each kernel is scaled to unit area within the histogram. */
  renormalised: boolean;
  /** The outer fifths of the histogram are reflected at its edges. */
  mirrored: boolean;
  fineFactor: number;
}

/** Spreads the content of each bin as a Gaussian over `count` equal bins of the same range. */
export function kernelDensity(bins: PdfBins, settings: KernelSettings, count: number): number[] {
  const { min, max, contents } = bins;
  const sumOf = (term: (x: number) => number): number =>
    contents.reduce((sum, content, bin) => sum + content * term(binCentre(bins, bin)), 0);
  const total = sumOf(() => 1);
  const deviation = Math.sqrt(Math.abs(sumOf((x) => x * x) / total - (sumOf((x) => x) / total) ** 2));
  // This is Scott's rule. The factor √2 is there because the kernel is exp(−x² / width²).
  const width = f(Math.SQRT2 * (4 / 3) ** 0.2 * deviation * total ** -0.2);
  must(width > 0, 'a PDF has a kernel without width');
  let widths = contents.map(() => width);
  if (settings.adaptive) {
    const first = spread(bins, widths, settings, contents.length);
    const area = first.reduce((sum, content) => f(sum + content * ((max - min) / first.length)), 0);
    widths = first.map((content) => f(f(f(settings.fineFactor) * width) / Math.sqrt(f(content * (1 / area)))));
  }
  return spread(bins, widths, settings, count);
}

/** As in TMVA, the last bin of the histogram is not spread, and the last bin of the result stays empty. */
function spread(bins: PdfBins, widths: readonly number[], settings: KernelSettings, count: number): number[] {
  const { min, max, contents } = bins;
  const edges = Array.from({ length: count }, (_, bin) => f(min + bin * ((max - min) / count)));
  const result = new Float32Array(count);
  for (let bin = 0; bin < contents.length - 1; bin++) {
    if (contents[bin] === 0) continue;
    const centres = [binCentre(bins, bin)];
    if (settings.mirrored && bin + 1 < Math.floor(contents.length / 5)) centres.push(2 * f(min) - centres[0]);
    if (settings.mirrored && bin + 1 > Math.floor((4 * contents.length) / 5)) centres.push(2 * f(max) - centres[0]);
    for (const centre of centres.map(f)) {
      const integralTo = (x: number): number => {
        const distance = f((x - centre) / widths[bin]);
        // From 6 on, erf is 1 in double precision.
        return 0.5 * (Math.abs(distance) < 6 ? erf(distance) : Math.sign(distance));
      };
      const factor = settings.renormalised ? f(1 / (integralTo(f(max)) - integralTo(f(min)))) : 1;
      const integrals = edges.map(integralTo);
      for (let i = 0; i < count - 1; i++) result[i] += f(contents[bin] * f(factor * (integrals[i + 1] - integrals[i])));
    }
  }
  return [...result];
}
