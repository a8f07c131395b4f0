// What `--blind` leaves of one figure of data and simulation. The rules are those of `mva plot`.

import { blindingOf, withoutBins } from '../sample/blinding.ts';
import { type Binning, countedEdges } from '../stats/binning.ts';
import { type Histogram, histogramIn } from '../stats/histogram.ts';
import type { Scored, Subject } from './subject.ts';

export interface BlindedPlot {
  /** The rows of the test sample that are stacked. */
  simulation: Scored;
  /** Takes the blinded bins out of a histogram of the data. */
  hide(data: Histogram): Histogram;
  remarks: string[];
}

/** `values` are those of the variable in the test sample, and `fill` makes the figure's histograms of them. */
export async function blindedPlot(
  { test, observed }: Subject,
  { variable, values, binning }: { variable: string; values: Float32Array; binning: Binning },
  fill = histogramIn,
): Promise<BlindedPlot> {
  if (!observed?.blind) return { simulation: test, hide: (data) => data, remarks: [] };
  const { condition, manager } = observed.blind;
  const [all, visible] = [test, observed.simulation].map((rows) => fill(values, rows.all, binning));
  const plot = { variable, edges: countedEdges(binning), simulation: [{ all, visible }] };
  const { hidden, vetoed } = await blindingOf(plot, condition, manager);
  return {
    simulation: vetoed ? observed.simulation : test,
    hide: (data) => withoutBins(data, hidden),
    remarks: vetoed ? [`without ${condition}`] : [],
  };
}
