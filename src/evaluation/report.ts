// The report of `mva evaluate`. It runs every check in checks/ on a model, and collects their results into the model's
// entry in the JSON and into the sections of the page. A new check is one more line in `reportOn`.

import type { Monitor } from '../core/monitor.ts';
import type { ScoringContext } from '../model/model.ts';
import { describeMembers, type Weightfile } from '../model/weightfile.ts';
import { type Block, type HeadlineItem, heading, type Page, table, text } from '../plot/page.ts';
import type { Look } from '../plot/style.ts';
import { number, percent, shorten, withError } from '../plot/words.ts';
import type { ReportFiles } from '../plot/write.ts';
import type { Task } from '../sample/labels.ts';
import { type CheckInput, type CheckResult, type Conclusion, capital } from './check.ts';
import { type ContributionFigures, checkContributions } from './checks/contributions.ts';
import { checkFoldModes, type FoldModes } from './checks/fold-modes.ts';
import { checkFolds, type FoldsJson } from './checks/folds.ts';
import { checkLeak } from './checks/leak.ts';
import { checkMulticlass, type Multiclass } from './checks/multiclass.ts';
import { checkObserved, type Observed } from './checks/observed.ts';
import { checkOptimisation, type Optimisation } from './checks/optimisation.ts';
import { checkOvertraining, type OvertrainingJson } from './checks/overtraining.ts';
import {
  checkPerformance,
  comparePerformance,
  type PerformanceResult,
  type WorkingPoint,
} from './checks/performance.ts';
import { checkRegression, type Regression } from './checks/regression.ts';
import { checkSpectators, type SpectatorFigures } from './checks/spectators.ts';
import { checkStatistics, type StatisticsJson } from './checks/statistics.ts';
import { checkVariables, compareVariables, type InputsJson, type InputsResult } from './checks/variables.ts';
import { COMPARISON_NOTE, type Comparison, type Contestant, comparisonTable, contestantOf } from './comparison.ts';
import { chooseScoreCut } from './cut.ts';
import { measureQuality, QUALITY_NAMES, type TestAndTrain, testAndTrain } from './quality.ts';
import type { Subject } from './subject.ts';
import { startStatistics } from './variable-statistics.ts';

/** How a model is named, and how its rows were chosen, labelled and weighted. */
export interface ModelDescription extends Pick<CheckInput, 'name' | 'settings' | 'units' | 'spectatorBins' | 'yields'> {
  identifier: string;
  selection: { target: string; weight?: string; event?: string; cut?: string };
  /** Whether it will be compared with other models. */
  compared?: boolean;
  /** What is needed to apply the model again, for its contributions. */
  scoring?: ScoringContext;
  threads?: number;
}

/** The numbers of one model, as the JSON has them. A number that cannot be computed is null. */
export interface ClassifierResult extends StatisticsJson, OvertrainingJson, FoldsJson, InputsJson {
  identifier: string;
  name: string;
  method: string;
  task: Task;
  /** The cut that was applied before scoring. */
  cut: string | null;
  /** Whether a model scored rows that it was trained on, which makes every figure too good. */
  biased: boolean;
  /** With more than two classes, this is the mean over the classes of the AUC of each against the rest. */
  auc: TestAndTrain | null;
  verdicts: Conclusion[];
  working_points: WorkingPoint[];
  optimisation: Optimisation | null;
  fold_modes: FoldModes | null;
  spectators: SpectatorFigures[];
  multiclass: Multiclass | null;
  regression: Regression | null;
  observed: Observed | null;
  contributions: ContributionFigures | null;
}

export interface EvaluateResult {
  outputs: ReportFiles;
  classifiers: ClassifierResult[];
  /** Each pair of models that have the same task. */
  comparisons: Comparison[];
  warnings: string[];
}

type SectionKey =
  'summary' | 'performance' | 'overtraining' | 'optimisation' | 'spectators' | 'contributions' | 'observed' | 'model';

/** All that the report keeps of one model. Only `contestant` grows with the number of rows. */
export interface ModelReport {
  result: ClassifierResult;
  sections: Record<SectionKey, Block[]>;
  /** The two checks that the page also compares between models. */
  performance: PerformanceResult;
  variables: InputsResult;
  contestant?: Contestant;
}

/** `earlier` holds the reports of the models before this one. An input that they have shown is not drawn again. */
export async function reportOn(
  subject: Subject,
  description: ModelDescription,
  earlier: readonly ModelReport[] = [],
  monitor: Monitor = {},
): Promise<ModelReport> {
  const { weightfile, biased } = subject;
  const { identifier, name, selection, settings, yields } = description;
  const { method, task } = weightfile;
  const counted = yields.window?.rows ?? subject.test;
  const cuts = task === 'classification' ? { counted, settings } : undefined;
  const finishStatistics = startStatistics(subject.test, cuts, description.threads ?? 1);
  const quality = measureQuality(subject);
  const cut = cuts && chooseScoreCut(subject, settings, counted);
  const input: CheckInput = { ...subject, ...description, quality, cut };

  const performance = checkPerformance(input);
  const multiclass = checkMulticlass(input);
  const regression = checkRegression(input, selection.target);
  const overtraining = await checkOvertraining(input);
  const folds = checkFolds(input);
  const optimisation = await checkOptimisation(input);
  const foldModes = checkFoldModes(input);
  const leak = checkLeak(input, selection.target);
  const spectators = checkSpectators(input);
  const statistics = checkStatistics(input);
  const contributions = await checkContributions(input, description.scoring);
  const measured = await finishStatistics((done, total) => monitor.progress?.(`Evaluating ${name}`, done, total));
  const variables = checkVariables(input, measured);
  const shown = new Set(earlier.flatMap(({ result }) => result.variables.map((variable) => variable.name)));
  const inputs = variables.ranked.map((study) => study.figures.name);
  const observed = await checkObserved(
    input,
    inputs.filter((variable) => !shown.has(variable)),
  );

  const checks = [overtraining, folds, spectators, statistics, leak, optimisation, multiclass, regression, observed];
  const verdicts = checks.flatMap((check) => check.verdicts ?? []);
  const headline = [qualityHeadline(input), ...checks.flatMap((check) => check.headline ?? [])];
  const result: ClassifierResult = {
    identifier,
    name,
    method,
    task,
    cut: selection.cut ?? null,
    biased,
    ...statistics.json,
    auc: task === 'regression' ? null : testAndTrain(quality),
    verdicts,
    ...overtraining.json,
    ...folds.json,
    ...performance.json,
    ...optimisation.json,
    ...foldModes.json,
    ...variables.json,
    ...spectators.json,
    ...multiclass.json,
    ...regression.json,
    ...observed.json,
    ...contributions.json,
  };
  const blocksOf = (...results: CheckResult<unknown>[]): Block[] => results.flatMap(({ blocks = [] }) => blocks);
  return {
    // JSON turns each NaN into null, so the library returns exactly what the command prints.
    result: JSON.parse(JSON.stringify(result)),
    sections: {
      summary: [
        { kind: 'headline', items: headline },
        { kind: 'verdicts', verdicts },
        ...(cut ? [text(yields.note)] : []),
      ],
      performance: blocksOf(performance, multiclass, regression),
      overtraining: blocksOf(overtraining, folds),
      optimisation: blocksOf(optimisation, foldModes),
      spectators: blocksOf(spectators),
      contributions: blocksOf(contributions),
      observed: blocksOf(observed),
      model: [modelTable(weightfile, description), ...blocksOf(statistics)],
    },
    performance,
    variables,
    contestant: description.compared ? contestantOf(subject, name, selection.cut) : undefined,
  };
}

export interface Presentation {
  files: readonly string[];
  warnings: readonly string[];
  look?: Look;
  abbreviation_length: number;
}

export function evaluationPage(
  models: readonly ModelReport[],
  comparisons: readonly Comparison[],
  { files, warnings, look, abbreviation_length }: Presentation,
): Page {
  const each = (key: SectionKey): Block[] =>
    models.flatMap(({ result, sections: { [key]: blocks } }) =>
      models.length > 1 && blocks.length > 0 ? [heading(result.name), ...blocks] : blocks,
    );
  const performances = models.map((model) => model.performance);
  const variables = models.map((model) => model.variables);
  return {
    title: `Evaluation of ${shorten(models.map(({ result }) => result.name).join(', '), 120)}`,
    subtitle: `${look?.label ? `${look.label} · ` : ''}${filesText(files)}`,
    look,
    sections: [
      {
        title: 'Summary',
        blocks: [
          ...comparisonBlocks(comparisons),
          ...each('summary'),
          ...warnings.map((warning) => text(`Warning: ${warning}`)),
        ],
      },
      { title: 'Performance', blocks: [...comparePerformance(performances), ...each('performance')] },
      { title: 'Overtraining', blocks: each('overtraining') },
      { title: 'Cut optimisation', blocks: each('optimisation') },
      { title: 'Spectators', blocks: each('spectators') },
      { title: 'Variables', blocks: compareVariables(variables, abbreviation_length) },
      { title: 'Contributions', blocks: each('contributions') },
      { title: 'Data against simulation', blocks: each('observed') },
      { title: 'Classifiers', blocks: each('model') },
    ],
  };
}

function comparisonBlocks(comparisons: readonly Comparison[]): Block[] {
  const { header, rows } = comparisonTable(comparisons);
  return rows.length > 0 ? [table('Comparison', header, rows), text(COMPARISON_NOTE)] : [];
}

function qualityHeadline({ weightfile, quality, biased, folds }: CheckInput): HeadlineItem {
  const source = biased ? 'on training events' : folds > 1 ? 'out of fold' : 'on the test sample';
  return {
    name: capital(QUALITY_NAMES[weightfile.task]),
    value: withError(quality.test.value, quality.test.error),
    detail: source + (quality.train ? `; ${number(quality.train.value)} on train` : ''),
  };
}

function modelTable(weightfile: Weightfile, { identifier, selection, yields }: ModelDescription): Block {
  const { method, score, options, training, missing, folds } = weightfile;
  const facts: [string, string | undefined][] = [
    ['Identifier', identifier],
    ['Method', `${method}, ${folds.length > 1 ? `${folds.length} folds` : 'one model'}`],
    [
      'Options',
      Object.entries(options)
        .map(([name, value]) => `${name} = ${[value].flat().join(' ')}`)
        .join(', '),
    ],
    ...folds.map(({ members }, fold): [string, string | undefined] => [
      folds.length > 1 ? `Chosen for fold ${fold}` : 'Chosen',
      members && describeMembers(members),
    ]),
    ['Score', score.kind + (score.range ? ` from ${number(score.range[0])} to ${score.range[1]}` : '')],
    ['Assumed signal fraction', score.signal_fraction === undefined ? undefined : percent(score.signal_fraction)],
    ['Trained on', training && filesText(training.files)],
    ['Target', selection.target],
    ['Weight', selection.weight ?? 'none'],
    ['Event number', selection.event ?? 'none: each row counts as an event'],
    ['Cut', selection.cut],
    ['Window for S and B', yields.window?.expression],
    ['Missing values', missing.join(', ')],
  ];
  const rows = facts.flatMap(([name, value]) => (value ? [[name, value]] : []));
  return table('', ['', ''], rows);
}

function filesText(files: readonly string[]): string {
  return files.slice(0, 3).join(', ') + (files.length > 3 ? ` and ${files.length - 3} more` : '');
}
