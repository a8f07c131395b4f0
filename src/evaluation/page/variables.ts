import { axisOf, binsOf, type Figure, type Points } from '../../plot/figure.ts';
import { type Block, figures, table, text } from '../../plot/page.ts';
import { colorOf, INK } from '../../plot/theme.ts';
import { NUMBERED_COLUMNS } from '../../plot/traces.ts';
import { fixed, number, percent, shorten } from '../../plot/words.ts';
import type { PurityScan, VariableStudy } from '../variables.ts';
import { classesOf, cutText, type Evaluated, MERIT_NAMES, withUnit } from './evaluated.ts';

/** A variable, as the first model that has it saw it. Its label starts with its number in the table. */
interface Entry {
  model: Evaluated;
  study: VariableStudy;
  name: string;
  number: number;
  label: string;
}

const importanceOf = ({ weightfile }: Evaluated, name: string): number =>
  weightfile.importance?.[weightfile.variables.indexOf(name)] ?? Number.NaN;

/** By model, and within each from the most important, or else from the best separated. */
export function entriesOf(models: readonly Evaluated[], labelLength: number): Entry[] {
  const entries = new Map<string, Entry>();
  for (const model of models) {
    const rank = ({ figures: { name, separation } }: VariableStudy): number =>
      model.weightfile.importance ? importanceOf(model, name) : (separation ?? 0);
    for (const study of model.variables.toSorted((a, b) => rank(b) - rank(a))) {
      const [{ name }, number] = [study.figures, entries.size + 1];
      if (entries.has(name)) continue;
      entries.set(name, { model, study, name, number, label: `${shorten(name, labelLength)} · ${number}` });
    }
  }
  return [...entries.values()];
}

export function variableBlocks(models: readonly Evaluated[], entries: readonly Entry[]): Block[] {
  const ranked = models.filter(({ weightfile }) => weightfile.importance);
  const inputsOf = ({ weightfile }: Evaluated): string => JSON.stringify(weightfile.variables.toSorted());
  const distinct = models.filter((model, i) => models.findIndex((other) => inputsOf(other) === inputsOf(model)) === i);
  const matrices = distinct.flatMap((model) => correlationFigures(model, entries, distinct.length > 1));
  return [
    variableTable(ranked, entries),
    ...(ranked.length > 0 ? [figures(importanceFigure(ranked, entries))] : []),
    ...(matrices.length > 0 ? [figures(...matrices)] : []),
    text(
      'In each distribution, a class adds up to 1 together with its NaN, underflow and overflow. A dashed line marks the best single cut.',
    ),
    figures(...entries.flatMap((entry) => [distributionFigure(entry), ...scanFigure(entry)])),
  ];
}

function variableTable(ranked: readonly Evaluated[], entries: readonly Entry[]): Block {
  const binary = entries.find(({ model }) => model.binary)?.model;
  const merit = binary?.settings.figure_of_merit ?? 'asimov';
  const header = [
    '#',
    'Variable',
    ...ranked.map(({ name }) => (ranked.length > 1 ? `Importance, ${shorten(name, 16)}` : 'Importance')),
    ...(binary ? ['⟨S²⟩', 'Best single cut', 'Its S/B', `Its ${MERIT_NAMES[merit]}`] : []),
  ];
  const rows = entries.map(
    ({
      name,
      number: place,
      study: {
        figures: { separation, best_cut: best },
      },
    }) => [
      String(place),
      name,
      ...ranked.map((model) => percent(importanceOf(model, name))),
      ...(binary ? [fixed(separation, 3), singleCut(best), number(best?.s_over_b), number(best?.[merit])] : []),
    ],
  );
  const own = binary?.binary?.optimisation.recommended;
  if (!own) return table('', header, rows);
  const last = [
    fixed(binary.binary?.performance.separation, 3),
    singleCut({ ...own, keeps: '>=' }),
    number(own.s_over_b),
    number(own[merit]),
  ];
  return table('', header, [...rows, ['', `The score of ${binary.name}`, ...ranked.map(() => ''), ...last]]);
}

function singleCut(best: VariableStudy['figures']['best_cut']): string {
  return best ? `${best.keeps === '>=' ? '≥' : '≤'} ${cutText(best.cut)}` : '–';
}

function importanceFigure(models: readonly Evaluated[], entries: readonly Entry[]): Figure {
  const series = models.map(
    (model, i): Points => ({
      kind: 'bars',
      name: model.name,
      color: colorOf(i),
      unlisted: models.length === 1,
      x: entries.map(({ name }) => 100 * importanceOf(model, name)),
      y: entries.map((_, place) => place),
    }),
  );
  return {
    title: 'Importance',
    caption: 'As the training recorded it. Correlated inputs share what either could do alone.',
    x: { title: 'Share of the importance [%]' },
    wide: true,
    height: Math.max(100, entries.length * (entries.length > 30 ? 13 : 20)),
    panels: [{ y: { title: '', categories: entries.map(({ label }) => label) }, series }],
  };
}

function correlationFigures(model: Evaluated, entries: readonly Entry[], named: boolean): Figure[] {
  const { variables } = model.weightfile;
  const own = entries.filter(({ name }) => variables.includes(name));
  if (own.length < 2) return [];
  const places = own.map(({ name }) => variables.indexOf(name));
  const wide = own.length * 28 + 7 * Math.max(...own.map(({ label }) => label.length)) > 430;
  return classesOf(model).map(({ k, name }) => ({
    title: `Correlations, ${name.toLowerCase()}${named ? `, ${model.name}` : ''}`,
    x: { title: 'Number of the variable', categories: own.map((entry) => String(entry.number)) },
    wide,
    height:
      own.length <= NUMBERED_COLUMNS
        ? Math.max(280, 28 * own.length)
        : Math.max(420, (own.length > 30 ? 11 : 18) * own.length),
    panels: [
      {
        y: { title: '', categories: own.map(({ label }) => label) },
        series: [
          {
            kind: 'matrix',
            name: 'Correlation in percent',
            signed: true,
            cells: places.map((i) => places.map((j) => 100 * model.correlations[k][i][j])),
          },
        ],
      },
    ],
  }));
}

function distributionFigure({ model, study, name, number: place }: Entry): Figure {
  const classes = classesOf(model);
  const { separation, outside, best_cut } = study.figures;
  const parts = { nan: 'NaN', underflow: 'Underflow', overflow: 'Overflow' };
  const counted = (['nan', 'underflow', 'overflow'] as const)
    .filter((part) => outside.some((shares) => shares[part] !== 0))
    .map((part) => {
      const shares = classes.map((item) => `${percent(outside[item.k][part])} of ${item.name.toLowerCase()}`);
      return `${parts[part]}: ${shares.join(', ')}.`;
    });
  return {
    title: `${place}. ${shorten(name, 48)}`,
    note: separation === null ? undefined : `⟨S²⟩ = ${fixed(separation, 3)}`,
    caption: counted.join(' ') || 'No NaN, underflow or overflow.',
    x: axisOf(withUnit(model, name), study.shapes[0]),
    marker: best_cut?.cut,
    height: 220,
    panels: [
      {
        y: { title: 'Share per bin' },
        series: classes.map((item) =>
          binsOf(classes.length > 2 ? 'step' : 'filled', item.name, item.color, study.shapes[item.k]),
        ),
      },
    ],
  };
}

function scanFigure({
  model,
  study: {
    scan,
    figures: { best_cut },
  },
  number: place,
}: Entry): Figure[] {
  if (!scan || !model.binary) return [];
  const line = (name: string, color: string, { efficiencies, ratios }: PurityScan): Points => ({
    kind: 'line',
    name,
    color,
    x: efficiencies,
    y: ratios,
  });
  const series = [line('This variable alone', colorOf(0), scan), line('The classifier', INK, model.binary.purityScan)];
  return [
    {
      title: `${place}. S/B of a single cut`,
      note: best_cut ? `best cut ${singleCut(best_cut)}` : undefined,
      x: { title: 'Signal efficiency', range: [0, 1.02] },
      marker: best_cut?.signal.efficiency,
      height: 220,
      panels: [{ y: { title: 'S/B', log: true }, series }],
    },
  ];
}
