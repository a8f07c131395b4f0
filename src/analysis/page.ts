// The report of an analysis: its result, yields, distributions and cutflow, and then the checks of each classifier.

import type { Figure } from '../plot/figure.ts';
import { type Block, figures, heading, type Page, table, text, type Verdict } from '../plot/page.ts';
import { type StackComponent, stackPanels } from '../plot/stack.ts';
import { colorOf } from '../plot/theme.ts';
import { fixed, number, withError } from '../plot/words.ts';
import type { Histogram, Tally } from '../stats/histogram.ts';
import type { Analysis } from './analysis-file.ts';
import type { AnalysisOutcome } from './outcome.ts';
import { type Cells, cutflowCells, luminosityOf, yieldCells } from './tables.ts';
import type { RegionDistribution } from './yields.ts';

/** What `mva evaluate` has found of a classifier. */
export interface ClassifierChecks {
  name: string;
  /** Its whole report, relative to this one. */
  page: string;
  auc: { test: number; test_error: number } | null;
  verdicts: readonly Verdict[];
}

/** Darker than any background, over which they are drawn. */
const SIGNAL_COLORS = ['#c1121f', '#003f88', '#5a189a', '#7f4f24'];

const tableOf = (title: string, { header, rows }: Cells): Block => table(title, header, rows);

export function analysisPage(
  analysis: Analysis,
  outcome: AnalysisOutcome,
  classifiers: readonly ClassifierChecks[],
): Page {
  const blind = analysis.regions.filter((region) => region.blind).map(({ name }) => name);
  const facts = [luminosityOf(outcome), ...(blind.length > 0 ? [`blind in ${blind.join(', ')}`] : [])];
  return {
    title: outcome.title,
    subtitle: facts.join(' · '),
    sections: [
      { title: 'Result', blocks: resultBlocks(analysis, outcome) },
      { title: 'Yields', blocks: yieldBlocks(analysis, outcome) },
      { title: 'Distributions', blocks: distributionBlocks(outcome) },
      { title: 'Cutflow', blocks: cutflowBlocks(analysis, outcome) },
      { title: 'Samples', blocks: [sampleTable(outcome)] },
      { title: 'Classifiers', blocks: classifiers.flatMap(classifierBlocks) },
    ],
  };
}

function resultBlocks(
  analysis: Analysis,
  { limit, significance, parameters, samples, warnings }: AnalysisOutcome,
): Block[] {
  const verdicts = warnings.map((message) => ({ topic: 'Warning', status: 'warning', message }) as const);
  const cautions: Block[] = verdicts.length > 0 ? [{ kind: 'verdicts', verdicts }] : [];
  if (significance.expected === null)
    return [text('There is no fit: it needs signal and background in a signal region.'), ...cautions];

  const unseen = samples.some(({ type }) => type === 'data') ? 'blind' : 'no data';
  const seen = significance.observed !== null;
  const { minus_2_sigma, minus_1_sigma, plus_1_sigma, plus_2_sigma } = limit.bands;
  const span = (low: number | null, high: number | null): string => `${number(low, 3)} to ${number(high, 3)}`;
  const signals = analysis.fit?.signal ?? samples.filter(({ type }) => type === 'signal').map(({ name }) => name);
  const items = [
    {
      name: 'Expected limit on μ, 95% CL',
      value: number(limit.expected, 3),
      detail: `1σ: ${span(minus_1_sigma, plus_1_sigma)} · 2σ: ${span(minus_2_sigma, plus_2_sigma)}`,
    },
    { name: 'Observed limit', value: seen ? number(limit.observed, 3) : unseen },
    { name: 'Expected significance', value: `${fixed(significance.expected, 2)}σ`, detail: 'for μ = 1' },
    { name: 'Observed significance', value: seen ? `${fixed(significance.observed, 2)}σ` : unseen },
  ];
  const isPull = ({ name }: { name: string }): number => Number(name.startsWith('alpha_'));
  const rows = parameters
    .toSorted((a, b) => isPull(a) - isPull(b))
    .map(({ name, value, error }) => [name, withError(value, error), meaningOf(name)]);
  return [
    { kind: 'headline', items },
    text(
      `The signal strength μ scales ${signals.join(' + ')}. Limits are by CLs and asymptotic formulae.` +
        (seen ? '' : ' Where there is no data to see, the simulated background stands in for it.'),
    ),
    ...(rows.length > 0 ? [table('Best fit', ['Parameter', 'Value', 'Meaning'], rows)] : []),
    ...cautions,
  ];
}

function meaningOf(parameter: string): string {
  if (parameter.startsWith('k_')) return 'free normalisation, 1 as simulated';
  return parameter.startsWith('alpha_') ? 'pull of a normalisation, in standard deviations' : 'signal strength';
}

function yieldBlocks({ regions }: Analysis, outcome: AnalysisOutcome): Block[] {
  const rows = regions.map(({ name, type, cut = '', variable = '', blind }) => [
    name,
    blind ? `${type}, blind` : type,
    cut,
    variable,
  ]);
  return [
    tableOf('Events before the fit, with their MC errors', yieldCells(outcome)),
    ...(rows.length > 0 ? [table('Regions', ['Region', 'Type', 'Cut', 'Binned in'], rows)] : []),
  ];
}

function cutflowBlocks({ preselection }: Analysis, outcome: AnalysisOutcome): Block[] {
  if (preselection.length === 0) return [];
  const withheld = outcome.cutflow.length < outcome.samples.length;
  return [
    table(
      'Cuts',
      ['Name', 'Expression'],
      preselection.map(({ name, expression }) => [name, expression]),
    ),
    tableOf('Events after each cut', cutflowCells(outcome, 'yield')),
    tableOf('Efficiency of each cut', cutflowCells(outcome, 'efficiency')),
    ...(withheld ? [text('Data is left out, because every step holds the events of the blind regions.')] : []),
  ];
}

function sampleTable({ samples }: AnalysisOutcome): Block {
  return table(
    'The weight of an event is its weight expression times the scale, L σ / (Σw ε)',
    ['Sample', 'Type', 'Process', 'Files', 'σ [fb]', 'Σw', 'Scale'],
    samples.map(({ name, type, process, files, cross_section, sum_of_weights, scale }) => [
      name,
      type,
      process,
      ...[files.length, cross_section, sum_of_weights, scale].map((value) => number(value)),
    ]),
  );
}

function classifierBlocks({ name, page, auc, verdicts }: ClassifierChecks): Block[] {
  return [
    heading(`${name}: out-of-fold AUC ${withError(auc?.test, auc?.test_error)}`),
    { kind: 'verdicts', verdicts },
    { kind: 'link', text: 'ROC curve, overtraining, cut scans and inputs', file: page },
  ];
}

function distributionBlocks({ regions, distributions }: AnalysisOutcome): Block[] {
  return regions.flatMap(({ name, blind }) => {
    const own = distributions.filter(({ region }) => region === name);
    return own.length > 0 ? [heading(name), figures(...own.map((one) => stackFigure(one, blind)))] : [];
  });
}

function stackFigure(distribution: RegionDistribution, blind: boolean): Figure {
  const { region, variable, label, edges, log, overflow, fitted, vetoed, backgrounds, signals, data } = distribution;
  const histogram = ({ sums, variances }: Tally): Histogram => ({
    edges,
    sums,
    variances,
    underflow: 0,
    overflow: 0,
    nan: 0,
  });
  const size = ({ histogram }: StackComponent): number => histogram.sums.reduce((a, b) => a + b);
  const stacked = backgrounds.map((one, i) => ({ name: one.process, color: colorOf(i), histogram: histogram(one) }));
  const overlaid = signals.map((one, i) => ({
    name: one.process,
    color: SIGNAL_COLORS[i % SIGNAL_COLORS.length],
    histogram: histogram(one),
  }));
  const present = ({ histogram }: StackComponent): boolean => histogram.variances.some((variance) => variance > 0);
  const counts = data?.map((count) => count ?? 0);
  const remarks = [
    fitted && 'These are the bins of the fit.',
    overflow && !distribution.automatic && 'The outer bins hold what lies beyond them.',
    vetoed && 'Events of blind regions are left out of both simulation and data.',
    data?.includes(null) && 'Bins that reach into a blind region show no data.',
  ];
  return {
    title: `${variable} in ${region}`,
    caption: remarks.filter(Boolean).join(' ') || undefined,
    note: blind && !data ? 'blind' : undefined,
    x: { title: label, range: rangeOf(distribution) },
    // The smallest lies at the bottom, where a logarithmic axis shows it.
    panels: stackPanels({
      stacked: (stacked.some(present) ? stacked.filter(present) : stacked).toSorted((a, b) => size(a) - size(b)),
      overlaid: overlaid.filter(present),
      observed: counts && histogram({ sums: counts, variances: counts }),
      log,
    }),
  };
}

/** A score seldom fills its range, so the empty ends are cut off unless its bins were asked for. */
function rangeOf({ edges, automatic, backgrounds, signals, data }: RegionDistribution): [number, number] {
  const filled = edges
    .slice(1)
    .map(
      (_, bin) =>
        !automatic || Boolean(data?.[bin]) || [...backgrounds, ...signals].some(({ sums }) => sums[bin] !== 0),
    );
  const [first, last] = filled.includes(true)
    ? [filled.indexOf(true), filled.lastIndexOf(true)]
    : [0, filled.length - 1];
  return [edges[first], edges[last + 1]];
}
