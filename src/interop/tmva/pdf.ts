// TMVA's class PDF. A file holds a coarse histogram. When TMVA reads it, it smooths the histogram, draws a curve through
// it, and fills a histogram of 10,000 fine bins from the curve. Its values are linear between the centres of those bins.
import { must, supported } from '../../core/damage.ts';
import { floatAbove, floatBelow } from '../../core/float32.ts';
import {
  binCentre,
  FINE_BINS,
  fineHeights,
  type PdfBins,
  splineThrough,
  withUnitArea,
} from '../../model/kinds/tmva-density.ts';
import { type Density, LIKELIHOOD } from '../../model/model.ts';
import type { Feature } from '../../model/network/network.ts';
import { finite } from '../importer.ts';
import { childOf, numberAt, type XmlElement } from '../xml.ts';
import { numbersIn } from './setup.ts';
import { cubicSpline, kernelDensity, quinticSpline, smoothAsTmva } from './smooth.ts';

type Table = Omit<Feature, 'variable'>;
type Point = [x: number, y: number];

/** The values of the attribute InterpolMethod. */
const INTERPOLATIONS = ['Spline0', 'Spline1', 'Spline2', 'Spline3', 'Spline5', 'KDE'] as const;
const LARGEST_FLOAT = floatBelow(Infinity);

interface Pdf {
  interpolation: (typeof INTERPOLATIONS)[number];
  /** The histogram of the file, after smoothing. */
  coarse: PdfBins;
  /** The histogram from which TMVA takes its values. With Spline0 it is the coarse one. It is not normalised. */
  fine: PdfBins;
}

function readPdf(pdf: XmlElement): Pdf {
  const code = numberAt(pdf, 'InterpolMethod');
  const interpolation = INTERPOLATIONS[code];
  supported(interpolation !== undefined, `the PDF interpolation number ${code}, which mva does not know`);
  const raw = readHistogram(pdf);
  const { min, max } = raw;
  if (interpolation === 'KDE') {
    const [type, iterations, border, fineFactor] = ['type', 'iter', 'border', 'finefactor'].map((name) =>
      numberAt(pdf, `KDE_${name}`),
    );
    supported(
      type === 1 && [1, 2].includes(iterations) && [1, 2, 3].includes(border),
      'a kind of KDE that mva does not know',
    );
    const kernel = { adaptive: iterations === 2, renormalised: border === 2, mirrored: border === 3, fineFactor };
    return { interpolation, coarse: raw, fine: { min, max, contents: kernelDensity(raw, kernel, FINE_BINS) } };
  }
  const [least, most] = ['MinNSmooth', 'MaxNSmooth'].map((name) => numberAt(pdf, name));
  must(most <= 10_000, `a PDF is smoothed ${most} times`);
  const coarse = { ...raw, contents: smoothAsTmva(raw.contents, least, most) };
  supported(
    code <= 2 || !coarse.edges,
    `the PDF interpolation ${interpolation} on unequal bins, which is not implemented`,
  );
  if (interpolation === 'Spline0') return { interpolation, coarse, fine: coarse };
  const curve =
    code <= 2 ? splineThrough(coarse, code) : (interpolation === 'Spline3' ? cubicSpline : quinticSpline)(coarse);
  return { interpolation, coarse, fine: { min, max, contents: fineHeights(coarse, curve) } };
}

function readHistogram(pdf: XmlElement): PdfBins {
  const histogram = childOf(pdf, 'Histogram');
  const count = numberAt(histogram, 'NBins');
  const contents = numbersIn(histogram, count).map(Math.fround);
  const edges =
    histogram.attributes.HasEquidistantBins === '0'
      ? numbersIn(childOf(pdf, 'HistogramBinning'), count + 1)
      : undefined;
  const [min, max] = edges
    ? [edges[0], edges[count]]
    : ['XMin', 'XMax'].map((name) => finite(numberAt(histogram, name), name));
  must(count > 0 && min < max, 'a PDF has no bins');
  return { min, max, contents, edges };
}

/** The density of a classifier's scores, from which basf2 makes a probability. */
export function readScoreDensity(element: XmlElement): Density {
  const { interpolation, coarse, fine } = readPdf(element);
  const order = INTERPOLATIONS.indexOf(interpolation);
  supported(!coarse.edges, 'a PDF of the score with unequal bins, which is not implemented');
  const { min, max, contents } = order <= 2 ? coarse : fine;
  return { min, max, contents, spline: order === 0 || order === 2 ? order : 1 };
}

/** The cumulative distribution of a Gaussian or uniform transformation. It stays at least `margin` away from 0 and 1. */
export function cumulativeCurve(element: XmlElement, margin: number): Table {
  const { interpolation, fine } = readPdf(element);
  supported(interpolation === 'Spline1', `a cumulative distribution with the interpolation ${interpolation}`);
  const points = centresOf(fine);
  // TMVA continues the first and the last line segment without end. At infinity, a level segment gives 0 × ∞.
  const [first, last] = [points.slice(0, 2), points.slice(-2).reverse()].map(([end, inner]): Point[] => {
    const outwards = Math.sign(end[0] - inner[0]);
    if (end[1] === inner[1])
      return [
        [outwards * LARGEST_FLOAT, end[1]],
        [outwards * 2 * LARGEST_FLOAT, 0],
      ];
    const goal = end[1] > inner[1] ? Math.max(2, 2 * end[1]) : -1;
    return [[end[0] + ((goal - end[1]) * (end[0] - inner[0])) / (end[1] - inner[1]), goal]];
  });
  return { ...tableOf(clamped([...first.reverse(), ...points, ...last], margin, 1 - margin)), missing: margin };
}

/**
 * The densities of one variable for the signal and for the background, in the method Likelihood. For both, the signal's
 * PDF decides whether the bins are interpolated. A value outside the histogram is moved to its edge.
 */
export function densityCurves(signal: XmlElement, background: XmlElement): Table[] {
  const pdfs = [signal, background].map(readPdf);
  const { min, max } = pdfs[0].fine;
  return pdfs.map(({ fine }) => {
    supported(
      fine.min === min && fine.max === max && !fine.edges,
      'PDFs whose bins are unequal or have different ranges',
    );
    const bins = { min, max, contents: withUnitArea(fine) };
    const points = pdfs[0].interpolation === 'Spline0' || bins.contents.length === 1 ? stairsOf(bins) : linesOf(bins);
    return { ...tableOf(clamped(points, LIKELIHOOD.leastProduct, Infinity)), missing: LIKELIHOOD.leastProduct };
  });
}

const centresOf = (bins: PdfBins): Point[] => bins.contents.map((content, bin) => [binCentre(bins, bin), content]);

/** The lines through the bin centres, continued to the edges of the histogram. */
function linesOf(bins: PdfBins): Point[] {
  const points = centresOf(bins);
  const along = ([[x0, y0], [x1, y1]]: Point[], x: number): Point => [x, y0 + ((x - x0) * (y1 - y0)) / (x1 - x0)];
  return [along(points.slice(0, 2), bins.min), ...points, along(points.slice(-2).reverse(), bins.max - 1e-10)];
}

/** Each bin keeps its content from the first to the last float32 value that falls into it. */
function stairsOf({ min, max, contents }: PdfBins): Point[] {
  const binOf = (x: number): number => Math.floor((contents.length * (x - min)) / (max - min));
  const points: Point[] = [[floatBelow(floatBelow(min)), contents[0]]];
  for (let bin = 1; bin < contents.length; bin++) {
    const edge = Math.fround(min + (bin * (max - min)) / contents.length);
    const first = [floatBelow(edge), edge].find((x) => binOf(x) >= bin) ?? floatAbove(edge);
    points.push([floatBelow(first), contents[bin - 1]], [first, contents[bin]]);
  }
  return points;
}

/** Limits a piecewise linear function to a range. It adds a point wherever a segment crosses one of the limits. */
function clamped(points: readonly Point[], low: number, high: number): Point[] {
  return points.flatMap(([x, y], index): Point[] => {
    const [x0, y0] = points[index - 1] ?? [x, y];
    const crossed = (y0 < y ? [low, high] : [high, low]).filter(
      (limit) => limit > Math.min(y0, y) && limit < Math.max(y0, y),
    );
    const crossings = crossed.map((limit): Point => [x0 + ((limit - y0) * (x - x0)) / (y - y0), limit]);
    return [...crossings, [x, Math.min(high, Math.max(low, y))]];
  });
}

/** Leaves out the points that lie inside a level stretch, and those that do not advance in x. */
function tableOf(points: readonly Point[]): Pick<Table, 'knots' | 'values'> {
  const table: Pick<Table, 'knots' | 'values'> = { knots: [], values: [] };
  for (const [index, [x, y]] of points.entries()) {
    const isLevel = points[index - 1]?.[1] === y && points[index + 1]?.[1] === y;
    if (isLevel || x <= (table.knots.at(-1) ?? -Infinity)) continue;
    table.knots.push(x);
    table.values.push(y);
  }
  return table;
}
