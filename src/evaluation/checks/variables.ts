// Each input on its own: its shape in each class, its correlations, and the best that one cut on it can do.
// Several models share one section of the page, in which every variable appears once.

import { axisOf, binsOf, type Figure, type Points } from '../../plot/figure.ts';
import { shortenLabel } from '../../plot/markup.ts';
import { type Block, figures, table, text } from '../../plot/page.ts';
import { FRACTION_OF_EVENTS, perBin } from '../../plot/stack.ts';
import { colorOf, INK } from '../../plot/theme.ts';

import { fixed, number, percent, shorten } from '../../plot/words.ts';
import { type Binning, countedEdges } from '../../stats/binning.ts';
import { mostCorrelatedRows } from '../../stats/correlation.ts';
import type { Histogram } from '../../stats/histogram.ts';
import type { Scan } from '../../stats/scan.ts';
import type { Merit } from '../../stats/significance.ts';
import {
  byClassName,
  type CheckInput,
  type CheckResult,
  classesOf,
  cutText,
  type DrawnClass,
  inWindow,
  subsampleNote,
  withUnit,
} from '../check.ts';
import { type CutOutcome, MERIT_NAMES } from '../cut.ts';
import { separationOf } from '../quality.ts';
import { type InputStatistics, signalOverBackground, type VariableStatistics } from '../variable-statistics.ts';

export interface VariableFigures {
  name: string;
  /** ⟨S²⟩ between signal and background; null for other tasks. */
  separation: number | null;
  /** The range that is drawn. */
  range: [number, number];
  /** The share of each class that lies outside that range. */
  outside: { class: string; nan: number; underflow: number; overflow: number }[];
  /** The better of `x >= cut` and `x <= cut`. NaN fails both. */
  best_cut: (CutOutcome & { keeps: Scan['keeps'] }) | null;
  importance: number | null;
}

export interface InputsJson {
  variables: VariableFigures[];
  /** A matrix for each class, with rows and columns in the order of `variables`. */
  correlations: Record<string, (number | null)[][]>;
}

export interface InputsResult extends CheckResult<InputsJson> {
  modelName: string;
  classes: (DrawnClass & { correlations: number[][]; caption?: string })[];
  /** The inputs with their plots. The most important comes first or, without importances, the best separated. */
  ranked: VariableStudy[];
  /** The score of a classifier of two classes, which the table lists below the inputs. */
  score?: Pick<VariableFigures, 'separation' | 'best_cut'> & { merit: Merit };
}

interface VariableStudy {
  figures: VariableFigures;
  plots: Figure[];
}

/** A variable as the first model that has it saw it, with its number in the table. */
interface Entry extends VariableStudy {
  name: string;
  place: number;
  label: string;
}

export function checkVariables(input: CheckInput, statistics: InputStatistics): InputsResult {
  const { test, cut, settings } = input;
  const classifier: Points | undefined = cut && {
    kind: 'line',
    name: 'The classifier',
    color: INK,
    ...signalOverBackground(cut.scan, settings),
  };
  const studies = statistics.variables.map((measured, index) => studyVariable(input, index, measured, classifier));
  const matrices = statistics.correlations;
  const rank = ({ figures: { importance, separation } }: VariableStudy): number => importance ?? separation ?? 0;
  return {
    json: { variables: studies.map((study) => study.figures), correlations: byClassName(input, matrices) },
    modelName: input.name,
    classes: classesOf(input).map((item) => ({
      ...item,
      correlations: matrices[item.k],
      caption: subsampleNote(test.classes[item.k], mostCorrelatedRows(studies.length ** 2 / 2)),
    })),
    ranked: studies.toSorted((a, b) => rank(b) - rank(a)),
    score: cut && {
      merit: settings.figure_of_merit,
      separation: separationOf(test, test.scores[0]),
      best_cut: cut.choice.recommended && { ...cut.choice.recommended, keeps: '>=' },
    },
  };
}

/** `classifier` is the S/B curve of the score, which only a classifier of two classes has. */
function studyVariable(
  input: CheckInput,
  index: number,
  { binning, shapes, singleCut: alone }: VariableStatistics,
  classifier: Points | undefined,
): VariableStudy {
  const { weightfile, classNames } = input;
  const edges = countedEdges(binning);
  const common: VariableFigures = {
    name: weightfile.variables[index],
    separation: null,
    range: [edges[0], edges[edges.length - 1]],
    outside: shapes.map(({ nan, underflow, overflow }, k) => ({ class: classNames[k], nan, underflow, overflow })),
    best_cut: null,
    importance: weightfile.importance?.[index] ?? null,
  };
  if (!alone || !classifier) return { figures: common, plots: [distributionFigure(input, common, binning, shapes)] };

  const { separation, best: best_cut, curve } = alone;
  const found = { ...common, separation, best_cut };
  const series: Points[] = [{ kind: 'line', name: 'This variable alone', color: colorOf(0), ...curve }, classifier];
  const singleCutFigure: Figure = {
    title: `S/B of a single cut${inWindow(input)}`,
    name: `single-cut-${common.name}`,
    note: best_cut ? `best cut: ${singleCut(best_cut)}` : undefined,
    x: { title: 'Signal efficiency', range: [0, 1.02] },
    marker: best_cut?.signal.efficiency,
    height: 220,
    panels: [{ y: { title: 'S/B', log: true }, series }],
  };
  return { figures: found, plots: [distributionFigure(input, found, binning, shapes), singleCutFigure] };
}

function distributionFigure(
  input: CheckInput,
  variable: VariableFigures,
  binning: Binning,
  shapes: readonly Histogram[],
): Figure {
  const classes = classesOf(input);
  const { name, separation, outside, best_cut } = variable;
  const parts = { nan: 'NaN', underflow: 'Underflow', overflow: 'Overflow' };
  const counted = (['nan', 'underflow', 'overflow'] as const)
    .filter((part) => outside.some((shares) => shares[part] !== 0))
    .map((part) => {
      const shares = classes.map((item) => `${percent(outside[item.k][part])} of ${item.name.toLowerCase()}`);
      return `${parts[part]}: ${shares.join(', ')}.`;
    });
  const x = axisOf(withUnit(input, name), binning);
  return {
    title: shortenLabel(name, 48),
    name: `variable-${name}`,
    note: separation === null ? undefined : `⟨S²⟩ = ${fixed(separation, 3)}`,
    caption: counted.join(' ') || 'No NaN, underflow or overflow.',
    x,
    marker: best_cut?.cut,
    height: 220,
    panels: [
      {
        y: { title: perBin(FRACTION_OF_EVENTS, x, binning.edges) },
        series: classes.map((item) =>
          binsOf(classes.length > 2 ? 'step' : 'filled', item.name, item.color, shapes[item.k]),
        ),
      },
    ],
  };
}

function singleCut(best: VariableFigures['best_cut']): string {
  if (!best) return '–';
  const keepsAll = [best.signal, best.background].every(({ efficiency }) => Math.abs(efficiency - 1) < 1e-9);
  return keepsAll ? 'none' : `${best.keeps === '>=' ? '≥' : '≤'} ${cutText(best)}`;
}

/** The section that all models share. `labelLength` limits the names beside a matrix or a bar. */
export function compareVariables(models: readonly InputsResult[], labelLength: number): Block[] {
  const entries: Entry[] = [];
  for (const study of models.flatMap(({ ranked }) => ranked)) {
    const [{ name }, place] = [study.figures, entries.length + 1];
    if (entries.some((entry) => entry.name === name)) continue;
    entries.push({ ...study, name, place, label: shortenLabel(name, labelLength) });
  }
  // Names that have become equal by shortening are told apart by their places in the table.
  const ambiguous = entries.filter((entry) => entries.some((other) => other !== entry && other.label === entry.label));
  for (const entry of ambiguous) entry.label += ` · ${entry.place}`;
  const withImportance = models.filter(({ json }) => json.variables.some(({ importance }) => importance !== null));
  const inputsOf = (model: InputsResult): string => JSON.stringify(inputNames(model).toSorted());
  const distinct = models.filter((model, i) => models.findIndex((other) => inputsOf(other) === inputsOf(model)) === i);
  const matrices = distinct.flatMap((model) => correlationFigures(model, entries, distinct.length > 1));
  return [
    variableTable(models, withImportance, entries),
    ...(models.some(({ score }) => score)
      ? [
          text(
            'The cuts in this table are judged on the events on which they were chosen, so their figures are too high on average.',
          ),
        ]
      : []),
    ...(withImportance.length > 0 ? [figures(importanceFigure(withImportance, entries))] : []),
    ...(matrices.length > 0 ? [figures(...matrices)] : []),
    text(
      'In each distribution, a class adds up to 1 together with its NaN, underflow and overflow. A dashed line marks the best single cut.',
    ),
    figures(
      ...entries.flatMap(({ plots, place }) => plots.map((plot) => ({ ...plot, title: `${place}. ${plot.title}` }))),
    ),
  ];
}

const inputNames = ({ json }: InputsResult): string[] => json.variables.map(({ name }) => name);

const importanceOf = ({ json }: InputsResult, name: string): number =>
  json.variables.find((variable) => variable.name === name)?.importance ?? Number.NaN;

function variableTable(
  models: readonly InputsResult[],
  withImportance: readonly InputsResult[],
  entries: readonly Entry[],
): Block {
  const { score, modelName } = models.find((model) => model.score) ?? {};
  const cutCells = ({ separation, best_cut: best }: Pick<VariableFigures, 'separation' | 'best_cut'>): string[] =>
    score ? [fixed(separation, 3), singleCut(best), number(best?.s_over_b), number(best?.[score.merit])] : [];
  const header = [
    '#',
    'Variable',
    ...withImportance.map((model) =>
      withImportance.length > 1 ? `Importance, ${shorten(model.modelName, 16)}` : 'Importance',
    ),
    ...(score ? ['⟨S²⟩', 'Best single cut', 'Its S/B', `Its ${MERIT_NAMES[score.merit]}`] : []),
  ];
  const rows = entries.map((entry) => [
    String(entry.place),
    entry.name,
    ...withImportance.map((model) => percent(importanceOf(model, entry.name))),
    ...cutCells(entry.figures),
  ]);
  if (score?.best_cut)
    rows.push(['', `The score of ${modelName}`, ...withImportance.map(() => ''), ...cutCells(score)]);
  return table('', header, rows);
}

function importanceFigure(models: readonly InputsResult[], entries: readonly Entry[]): Figure {
  const series = models.map(
    (model, i): Points => ({
      kind: 'bars',
      name: model.modelName,
      color: colorOf(i),
      unlisted: models.length === 1,
      x: entries.map(({ name }) => 100 * importanceOf(model, name)),
      y: entries.map((_, place) => place),
    }),
  );
  return {
    title: 'Importance',
    caption: 'As the training recorded it. Inputs that carry the same information share their importance.',
    x: { title: 'Share of the importance [%]' },
    wide: true,

    panels: [{ y: { title: '', categories: entries.map(({ label }) => label) }, series }],
  };
}

function correlationFigures(model: InputsResult, entries: readonly Entry[], named: boolean): Figure[] {
  const variables = inputNames(model);
  const own = entries.filter(({ name }) => variables.includes(name));
  if (own.length < 2) return [];
  const places = own.map(({ name }) => variables.indexOf(name));
  const axis = { title: '', categories: own.map(({ label }) => label) };
  return model.classes.map(({ name, correlations: matrix, caption }) => ({
    caption,
    title: `Correlations, ${name.toLowerCase()}${named ? `, ${model.modelName}` : ''}`,
    x: axis,
    panels: [
      {
        y: axis,
        series: [
          {
            kind: 'matrix',
            name: 'Correlation in percent',
            signed: true,
            cells: places.map((i) => places.map((j) => 100 * matrix[i][j])),
          },
        ],
      },
    ],
  }));
}
