// Writes one-dimensional histograms as a ROOT file of TH1D.
import { withOutput } from '../output.ts';
import { HISTOGRAM_CLASSES } from './classes.ts';
import { FileWriter } from './file-writer.ts';
import { type Draft, serialiseObject } from './serialise.ts';

export interface WrittenHistogram {
  name: string;
  title: string;
  /** The titles of the horizontal and the vertical axis. */
  axisTitles: readonly [string, string];
  edges: readonly number[];
  /**
   * These two are indexed by ROOT's bin numbers: 0 is the underflow, 1 to n are the bins, and n + 1 is the overflow.
   */
  contents: readonly number[];
  squaredWeights: readonly number[];
}

/** ROOT's value for a minimum or maximum that is not set. */
const UNSET = -1111;
/** With this value of `fStatOverflows`, the histogram follows the global setting of ROOT. */
const NEUTRAL = 2;

/** The attributes that ROOT gives to a new histogram and to its axes. */
const HISTOGRAM_STYLE = {
  ...{ fLineColor: 602, fLineStyle: 1, fLineWidth: 1, fFillStyle: 1001, fBarWidth: 1000 },
  ...{ fMarkerColor: 1, fMarkerStyle: 1, fMarkerSize: 1 },
};
const AXIS_STYLE = {
  ...{ fNdivisions: 510, fAxisColor: 1, fTickLength: 0.03 },
  ...{ fLabelColor: 1, fLabelFont: 42, fLabelOffset: 0.005, fLabelSize: 0.035 },
  ...{ fTitleColor: 1, fTitleFont: 42, fTitleOffset: 1, fTitleSize: 0.035 },
};

export function writeHistograms(path: string, histograms: readonly WrittenHistogram[]): Promise<void> {
  const objects = histograms.map((histogram) => ({
    label: { className: 'TH1D', name: histogram.name, title: histogram.title },
    bytesAfter: (keyBytes: number) => serialiseObject(draftHistogram(histogram), HISTOGRAM_CLASSES, keyBytes),
  }));
  return withOutput(path, (output) => new FileWriter(output, 'histograms').finishWith(objects, HISTOGRAM_CLASSES));
}

function draftHistogram({ name, title, axisTitles, edges, contents, squaredWeights }: WrittenHistogram): Draft {
  const sumOverBins = (values: readonly number[], power = 0): number =>
    values.slice(1, -1).reduce((sum, value, bin) => sum + value * ((edges[bin] + edges[bin + 1]) / 2) ** power, 0);
  const [sum, squares] = [contents, squaredWeights].map((values) => values.reduce((a, b) => a + b));
  return {
    className: 'TH1D',
    ...HISTOGRAM_STYLE,
    fName: name,
    fTitle: title,
    fNcells: contents.length,
    fXaxis: draftAxis('xaxis', axisTitles[0], edges),
    fYaxis: draftAxis('yaxis', axisTitles[1]),
    fZaxis: draftAxis('zaxis', ''),
    // These are the effective entries and the moments of the bin centres, as `TH1::ResetStats` computes them.
    fEntries: squares > 0 ? sum ** 2 / squares : Math.abs(sum),
    fTsumw: sumOverBins(contents),
    fTsumw2: sumOverBins(squaredWeights),
    fTsumwx: sumOverBins(contents, 1),
    fTsumwx2: sumOverBins(contents, 2),
    fMaximum: UNSET,
    fMinimum: UNSET,
    fSumw2: draftArray(squaredWeights),
    fStatOverflows: NEUTRAL,
    fArray: contents,
  };
}

/**
 * Equal bins are stored by their number alone, so that ROOT can add the histogram to others that were booked that way.
 */
function draftAxis(name: string, title: string, edges: readonly number[] = [0, 1]): Draft {
  const [bins, low, high] = [edges.length - 1, edges[0], edges[edges.length - 1]];
  const width = (high - low) / bins;
  const equal = edges.every((edge, i) => Math.abs(edge - low - i * width) <= 1e-9 * width);
  return {
    className: 'TAxis',
    ...AXIS_STYLE,
    fName: name,
    fTitle: title,
    fNbins: bins,
    fXmin: low,
    fXmax: high,
    fXbins: draftArray(equal ? [] : edges),
  };
}

const draftArray = (values: readonly number[]): Draft => ({ className: 'TArrayD', fArray: values });
