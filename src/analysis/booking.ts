// The histograms that an analysis needs: one for each fitted variable, each score and each plot, in their regions.
import type { Weightfile } from '../model/weightfile.ts';
import type { Analysis, KeyPath } from './analysis-file.ts';
import { PRESELECTION } from './consistency.ts';
import type { Booking } from './counting.ts';
import type { BinningEntry, RegionEntry } from './schema.ts';

export interface BookedPlot extends Booking {
  /** Whether these are the bins of its region in the fit. */
  fitted: boolean;
  /** Whether this is a score that no plot asks for. It is then drawn over its whole range. */
  automatic: boolean;
  label?: string;
  log: boolean;
}

const USUAL_BINS = 20;
const SCORE_BINS = 40;

/** The regions as they are counted: the preselection comes first, as one without a cut. */
export function allRegions({ regions }: Analysis): RegionEntry[] {
  return [{ name: PRESELECTION, type: 'validation', blind: false }, ...regions];
}

export function bookPlots(analysis: Analysis, weightfiles: ReadonlyMap<string, Weightfile>): BookedPlot[] {
  const edgesOf = (variable: string, { bins = USUAL_BINS, range }: BinningEntry, place: KeyPath): number[] => {
    if (Array.isArray(bins)) return bins;
    const [from, to] = range ?? weightfiles.get(variable)?.score.range ?? [];
    if (from === undefined || to === undefined) {
      throw analysis.fault(place, `The score '${variable}' has no bounds, so it needs 'range: [from, to]'.`);
    }
    return Array.from({ length: bins + 1 }, (_, i) => Number(((from * (bins - i) + to * i) / bins).toPrecision(14)));
  };

  return allRegions(analysis).flatMap((entry, region) => {
    const plots: BookedPlot[] = [];
    const book = (variable: string, edges: number[], style: Partial<BookedPlot>): number =>
      plots.push({
        region,
        variable,
        edges,
        overflow: true,
        fitted: false,
        automatic: false,
        log: weightfiles.has(variable),
        ...style,
      });

    const { name, variable, type } = entry;
    if (variable) book(variable, edgesOf(variable, entry, ['regions', name]), { fitted: type !== 'validation' });
    for (const [i, plot] of analysis.plots.entries()) {
      const { variable, regions = [name], label, log, overflow } = plot;
      if (regions.includes(name)) book(variable, edgesOf(variable, plot, ['plots', i]), { label, log, overflow });
    }
    for (const [score, weightfile] of weightfiles) {
      const drawn = plots.some(({ variable }) => variable === score);
      if (!drawn && weightfile.score.range) book(score, edgesOf(score, { bins: SCORE_BINS }, []), { automatic: true });
    }
    return plots;
  });
}
