// The figures of `mva plot`, and its numbers.
import { axisOf, type Figure } from '../plot/figure.ts';
import { figures, type Page, table } from '../plot/page.ts';
import { scaleRemarks, shapesFigure, stackFigure, titleWithUnit } from '../plot/stack.ts';
import { BACKGROUND, processColorOf, SIGNAL } from '../plot/theme.ts';
import { number, withError } from '../plot/words.ts';
import { countedEdges } from '../stats/binning.ts';
import type { Histogram } from '../stats/histogram.ts';
import type { Distribution, DrawnSample } from './distribution.ts';
import type { PlotSettings } from './options.ts';
import { UNDIVIDED } from './plan.ts';

export interface PlottedSample {
  /** A class such as `signal`, a value of `--group_by`, or `data`. */
  name: string;
  type: 'simulation' | 'data';
  /** The sum of the weights in each bin, and the root of the sum of their squares. Both are null in a blinded bin. */
  yields: (number | null)[];
  errors: (number | null)[];
  /** The sums of the weights that lie in no bin. */
  underflow: number;
  overflow: number;
  nan: number;
  /** The factor that `--normalise` or `--scale_to_observed` has applied to all of these. */
  scale: number;
}

export interface PlottedVariable {
  variable: string;
  unit: string | null;
  edges: number[];
  /** The simulation from the top of the stack to its bottom, and then the data. */
  samples: PlottedSample[];
}

/** A distribution with the words of its axis. */
export interface TitledDistribution extends Distribution {
  unit?: string;
  axisTitle?: string;
  /** What the histograms count. `Entries` are the elements of a list. */
  entries: 'Events' | 'Candidates' | 'Entries';
}

const USUAL_LOOKS: ReadonlyMap<string, { name: string; color: string }> = new Map([
  ['signal', { name: 'Signal', color: SIGNAL }],
  ['background', { name: 'Background', color: BACKGROUND }],
  [UNDIVIDED, { name: 'All events', color: SIGNAL }],
]);

export function numbersOf({ variable, unit, binning, simulation, observed }: TitledDistribution): PlottedVariable {
  const known = (values: number[]): (number | null)[] => values.map((value) => (Number.isNaN(value) ? null : value));
  const entry = ({ name, histogram, scale }: DrawnSample, type: PlottedSample['type']): PlottedSample => {
    const { sums, variances, underflow, overflow, nan } = histogram;
    return {
      name,
      type,
      yields: known(sums),
      errors: known(variances.map(Math.sqrt)),
      underflow,
      overflow,
      nan,
      scale,
    };
  };
  const samples = [
    ...simulation.map((sample) => entry(sample, 'simulation')),
    ...(observed ? [entry(observed, 'data')] : []),
  ];
  return { variable, unit: unit ?? null, edges: [...countedEdges(binning)], samples };
}

/** The yield of a sample in the bins that are shown, with its error. */
export function totalInBins({ yields, errors }: PlottedSample): string {
  const sum = (values: (number | null)[], power: number): number =>
    values.reduce((total: number, value) => total + (value ?? 0) ** power, 0);
  return withError(sum(yields, 1), Math.sqrt(sum(errors, 2)));
}

export function plotPage(distributions: readonly TitledDistribution[], settings: PlotSettings): Page {
  const { cut, blind } = settings;
  return {
    title: distributions.length > 1 ? 'Distributions' : `Distribution of ${distributions[0].variable}`,
    subtitle: [cut && `after the cut ${cut}`, blind && `blinded where ${blind}`].filter(Boolean).join(' · '),
    look: settings,
    sections: distributions.map((distribution) => ({
      title: distribution.variable,
      blocks: [
        figures(figureOf(distribution, settings)),
        table(
          'Yields',
          ['Sample', 'In the bins', 'Underflow', 'Overflow', 'NaN'],
          numbersOf(distribution).samples.map((sample) => [
            sample.name,
            totalInBins(sample),
            ...[sample.underflow, sample.overflow, sample.nan].map((value) => number(value)),
          ]),
        ),
      ],
    })),
  };
}

function figureOf(distribution: TitledDistribution, settings: PlotSettings): Figure {
  const { variable, binning, simulation, observed, unit, axisTitle = variable, entries, vetoed } = distribution;
  const { normalise, log, overflow, group_by, blind } = settings;
  const drawn = ({ name, histogram }: DrawnSample): Histogram => ({ ...histogram, edges: binning.edges, name });
  const stacked = simulation.map((sample, i) => {
    const usual = USUAL_LOOKS.get(sample.name);
    const isNumber = !Number.isNaN(Number(sample.name));
    const plain = isNumber ? `${group_by ?? 'Class'} ${group_by ? '= ' : ''}${sample.name}` : sample.name;
    return {
      name: sample.legend ?? usual?.name ?? plain,
      color: usual?.color ?? processColorOf(i),
      histogram: drawn(sample),
    };
  });
  const scale = simulation[0]?.scale ?? 1;
  return {
    title: variable,
    remarks: [...(vetoed ? [`without ${blind}`] : []), ...(normalise ? [] : scaleRemarks(scale))],
    caption: overflow ? 'The outer bins hold what lies beyond them.' : undefined,
    ...(normalise ? shapesFigure : stackFigure)({
      x: axisOf(titleWithUnit(axisTitle, unit), binning),
      stacked: normalise ? stacked : stacked.toReversed(),
      observed: observed && drawn(observed),
      observedName: observed?.legend,
      observedScale: observed?.scale || 1,
      quantity: normalise ? `Fraction of ${entries.toLowerCase()}` : entries,
      log,
    }),
  };
}
