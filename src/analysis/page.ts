// The report of an analysis: its result and fit, its yields, distributions and cutflow, and the checks of each classifier.

import type { Figure } from '../plot/figure.ts';
import { type Block, figures, heading, type Page, table, text, type Verdict } from '../plot/page.ts';
import { type StackComponent, stackFigure } from '../plot/stack.ts';
import { colorOf } from '../plot/theme.ts';
import { number, withError } from '../plot/words.ts';
import type { Histogram } from '../stats/histogram.ts';
import type { Analysis } from './analysis-file.ts';
import { fitBlocks, resultBlocks, scanBlocks } from './fit-page.ts';
import type { AnalysisOutcome, PredictedDistribution } from './outcome.ts';
import { type Cells, cutflowCells, luminosityOf, predictedCells, yieldCells } from './tables.ts';
import type { RegionDistribution } from './yields.ts';

/** What `mva evaluate` has found of a classifier. */
export interface ClassifierChecks {
  name: string;
  /** Its whole report, relative to this one. */
  page: string;
  auc: { test: number; test_error: number } | null;
  verdicts: readonly Verdict[];
}

/** These are darker than the colours of the backgrounds, over which the signals are drawn. */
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
      { title: 'Fit', blocks: fitBlocks(outcome) },
      { title: 'Signal models', blocks: scanBlocks(outcome) },
      { title: 'Yields', blocks: yieldBlocks(analysis, outcome) },
      { title: 'Distributions', blocks: distributionBlocks(outcome) },
      { title: 'Cutflow', blocks: cutflowBlocks(analysis, outcome) },
      { title: 'Samples', blocks: [sampleTable(outcome)] },
      { title: 'Classifiers', blocks: classifiers.flatMap(classifierBlocks) },
    ],
  };
}

function yieldBlocks({ regions }: Analysis, outcome: AnalysisOutcome): Block[] {
  const rows = regions.map(({ name, type, cut = '', variable = '', blind }) => [
    name,
    blind ? `${type}, blind` : type,
    cut,
    variable,
  ]);
  const fitted = outcome.regions[0].post_fit !== null;
  return [
    tableOf('Events before the fit, with their MC errors', yieldCells(outcome)),
    tableOf('Events before the fit, with their total uncertainty', predictedCells(outcome, 'pre_fit')),
    ...(fitted
      ? [tableOf('Events after the fit, with their total uncertainty', predictedCells(outcome, 'post_fit'))]
      : []),
    ...(rows.length > 0
      ? [
          figures(
            ...figuresOfDistribution(
              regionSummary(outcome),
              false,
              regions.map(({ name }) => name),
            ),
          ),
        ]
      : []),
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
    return own.length > 0 ? [heading(name), figures(...own.flatMap((one) => figuresOfDistribution(one, blind)))] : [];
  });
}

/** The yields of the regions as a distribution with one bin for each. */
function regionSummary({ samples, regions: [, ...regions] }: AnalysisOutcome): PredictedDistribution {
  const processes = (type: string, when: 'pre_fit' | 'post_fit'): RegionDistribution['signals'] => {
    const own = samples.filter(
      ({ name, type: kind }) => kind === type && regions[0].pre_fit.yields.some(({ sample }) => sample === name),
    );
    return [...new Set(own.map(({ process }) => process))].map((process) => {
      const belongs = ({ sample }: { sample: string }): boolean =>
        own.some((one) => one.name === sample && one.process === process);
      const sums = regions.map((region) =>
        (region[when]?.yields ?? []).filter(belongs).reduce((sum, { weight }) => sum + weight, 0),
      );
      return { process, sums, variances: sums };
    });
  };
  const edges = [...regions.keys(), regions.length].map((i) => i - 0.5);
  const data = regions.some((region) => region.data !== null) ? regions.map((region) => region.data) : undefined;
  const stage = (
    when: 'pre_fit' | 'post_fit',
    band: 'background' | 'total',
  ): Omit<PredictedDistribution, keyof typeof style> => ({
    edges,
    data,
    backgrounds: processes('background', when),
    signals: processes('signal', when),
    uncertainty: regions.map((region) => region[when]?.[band].weight_error ?? 0),
  });
  const style = {
    region: 'each region',
    variable: 'Events',
    label: 'Region',
    log: true,
    overflow: false,
    fitted: false,
    automatic: false,
    vetoed: false,
    post_fit: null,
  };
  return { ...style, ...stage('pre_fit', 'background'), post_fit: regions[0].post_fit && stage('post_fit', 'total') };
}

/** The figure before the fit, with the signals drawn over the stack, and the one after it, with the fitted signal on top. */
function figuresOfDistribution(distribution: PredictedDistribution, blind: boolean, categories?: string[]): Figure[] {
  const { region, variable, label, log, overflow, fitted, vetoed, post_fit } = distribution;
  return [distribution, ...(post_fit ? [post_fit] : [])].map(
    ({ edges, backgrounds, signals, uncertainty, data }, afterFit) => {
      const histogram = (sums: number[]): Histogram => ({
        edges,
        sums,
        variances: sums,
        underflow: 0,
        overflow: 0,
        nan: 0,
      });
      const size = ({ histogram }: StackComponent): number => histogram.sums.reduce((a, b) => a + b);
      const present = ({ histogram }: StackComponent): boolean => histogram.sums.some((sum) => sum !== 0);
      const all = backgrounds.map(({ process, sums }, i) => ({
        name: process,
        color: colorOf(i),
        histogram: histogram(sums),
      }));
      // The smallest background lies at the bottom, where a logarithmic axis shows it.
      const stacked = (all.some(present) ? all.filter(present) : all).toSorted((a, b) => size(a) - size(b));
      const drawnSignals = signals
        .map(({ process, sums }) => {
          const index = distribution.signals.findIndex((one) => one.process === process);
          return { name: process, color: SIGNAL_COLORS[index % SIGNAL_COLORS.length], histogram: histogram(sums) };
        })
        .filter(present);
      const remarks = [
        fitted && 'These are the bins of the fit.',
        overflow && !distribution.automatic && 'The outer bins hold what lies beyond them.',
        vetoed && 'Events of blind regions are left out of both simulation and data.',
        data?.includes(null) && 'Bins that reach into a blind region show no data.',
      ];
      return {
        title: `${variable} in ${region}${afterFit ? ', after the fit' : ''}`,
        caption: remarks.filter(Boolean).join(' ') || undefined,
        note: blind && !data ? 'blind' : undefined,
        ...stackFigure({
          x: { title: label, range: rangeOf(distribution), categories },
          stacked: afterFit ? [...stacked, ...drawnSignals] : stacked,
          overlaid: afterFit ? [] : drawnSignals,
          observed: data && histogram(data.map((count) => count ?? Number.NaN)),
          uncertainty,
          log,
        }),
      };
    },
  );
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
