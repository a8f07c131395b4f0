// The report of an analysis: its result and fit, its yields, distributions and cutflow, and the checks of each classifier.

import { type Block, figures, heading, type Page, table, text, type Verdict } from '../plot/page.ts';
import { number, withError } from '../plot/words.ts';
import type { Analysis } from './analysis-file.ts';
import { distributionFigures, regionFigures } from './figures.ts';
import { fitBlocks, resultBlocks, scanBlocks } from './fit-page.ts';
import type { AnalysisOutcome } from './outcome.ts';
import { type Cells, cutflowCells, luminosityOf, predictedCells, yieldCells } from './tables.ts';

/** What `mva evaluate` has found of a classifier. */
export interface ClassifierChecks {
  name: string;
  /** Its whole report, relative to this one. */
  page: string;
  auc: { test: number; test_error: number } | null;
  verdicts: readonly Verdict[];
}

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
      { title: 'Distributions', blocks: distributionBlocks(analysis, outcome) },
      { title: 'Cutflow', blocks: cutflowBlocks(analysis, outcome) },
      { title: 'Samples', blocks: [sampleTable(outcome)] },
      { title: 'Classifiers', blocks: classifiers.flatMap(classifierBlocks) },
    ],
  };
}

function yieldBlocks(analysis: Analysis, outcome: AnalysisOutcome): Block[] {
  const rows = analysis.regions.map(({ name, type, cut = '', variable = '', blind }) => [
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
    ...(rows.length > 0 ? [figures(...regionFigures(analysis, outcome))] : []),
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

function distributionBlocks(analysis: Analysis, { regions, distributions }: AnalysisOutcome): Block[] {
  return regions.flatMap(({ name, blind }) => {
    const own = distributions.filter(({ region }) => region === name);
    const drawn = own.flatMap((one) => distributionFigures(analysis, one, blind));
    return own.length > 0 ? [heading(name), figures(...drawn)] : [];
  });
}
