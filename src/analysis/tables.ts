// The yields and the cutflow: as cells for the page and for LaTeX, and at full precision as CSV.

import { csvText } from '../io/csv/print.ts';
import { number, percent, withError } from '../plot/words.ts';
import type { AnalysisOutcome, PredictedYield, PredictedYields } from './outcome.ts';

export interface Cells {
  header: string[];
  rows: string[][];
}

/** No sample can have these names. */
const [TOTAL, EVERYTHING, DATA] = ['Total background', 'Signal and background', 'Observed data'];

const yieldCell = ({ weight, weight_error }: PredictedYield): string => withError(weight, weight_error);

export function luminosityOf({ luminosity }: AnalysisOutcome): string {
  return `${Number(luminosity.toPrecision(6))} fb⁻¹`;
}

/** The yields as they were counted, with a row for each sample and a column for each region. */
export function yieldCells(outcome: AnalysisOutcome): Cells {
  // A background without a simulated event in a region is not known to be absent. The fit's uncertainty is shown there.
  const isBackground = (name: string): boolean =>
    outcome.samples.some((one) => one.name === name && one.type === 'background');
  const columns = outcome.regions.map(({ yields, background, pre_fit }) => {
    const unseen = pre_fit.yields.filter(
      ({ sample }) => isBackground(sample) && yields.some((one) => one.sample === sample && one.rows === 0),
    );
    return {
      yields: yields.map((one) => unseen.find(({ sample }) => sample === one.sample) ?? one),
      background: {
        ...background,
        weight_error: Math.hypot(background.weight_error, ...unseen.map((one) => one.weight_error)),
      },
    };
  });
  return cellsOfYields(outcome, columns);
}

/** The same table with the total uncertainties, before or after the fit. */
export function predictedCells(outcome: AnalysisOutcome, when: 'pre_fit' | 'post_fit'): Cells {
  const columns = outcome.regions.flatMap((region) => region[when] ?? []);
  const { header, rows } = cellsOfYields(outcome, columns);
  return { header, rows: [...rows, [EVERYTHING, ...columns.map(({ total }) => yieldCell(total))]] };
}

function cellsOfYields(
  { samples, regions }: AnalysisOutcome,
  columns: readonly Omit<PredictedYields, 'total'>[],
): Cells {
  const rowsOf = (type: string): string[][] =>
    columns[0].yields.flatMap(({ sample }, i) =>
      samples.some((one) => one.name === sample && one.type === type)
        ? [[sample, ...columns.map(({ yields }) => yieldCell(yields[i]))]]
        : [],
    );
  const data = [DATA, ...regions.map((region) => (region.blind ? 'blind' : number(region.data)))];
  return {
    header: ['Sample', ...regions.map(({ name }) => name)],
    rows: [
      ...rowsOf('background'),
      [TOTAL, ...columns.map(({ background }) => yieldCell(background))],
      ...(samples.some(({ type }) => type === 'data') ? [data] : []),
      ...rowsOf('signal'),
    ],
  };
}

/** A row for each sample and a column for each step: its yield, or its efficiency after the step before. */
export function cutflowCells({ samples, cutflow }: AnalysisOutcome, show: 'yield' | 'efficiency'): Cells {
  const names = cutflow[0].steps.map(({ name }) => name);
  const isData = (name: string): boolean => samples.some((sample) => sample.name === name && sample.type === 'data');
  const rows = cutflow.map(({ sample, steps }) => {
    if (show === 'yield')
      return [sample, ...steps.map((step) => (isData(sample) ? number(step.rows) : yieldCell(step)))];
    const shares = [...steps.slice(1).map(({ efficiency }) => efficiency), steps.at(-1)?.total_efficiency];
    return [sample, ...shares.map(percent)];
  });
  return { header: ['Sample', ...(show === 'yield' ? names : [...names.slice(1), 'total'])], rows };
}

export function yieldsCsv({ regions }: AnalysisOutcome): string {
  const rows = regions.flatMap(({ name, yields, background, data }) => [
    ...[...yields, { sample: TOTAL, ...background }].map((one) => [
      name,
      one.sample,
      one.rows,
      one.weight,
      one.weight_error,
    ]),
    ...(data === null ? [] : [[name, DATA, data, data, Math.sqrt(data)]]),
  ]);
  return csvText([['region', 'sample', 'rows', 'weight', 'weight_error'], ...rows]);
}

export function cutflowCsv({ cutflow }: AnalysisOutcome): string {
  const keys = ['rows', 'weight', 'weight_error', 'efficiency', 'total_efficiency'] as const;
  const rows = cutflow.flatMap(({ sample, steps }) =>
    steps.map((step) => [sample, step.name, ...keys.map((key) => step[key])]),
  );
  return csvText([['sample', 'cut', ...keys], ...rows]);
}

export function yieldsLatex(outcome: AnalysisOutcome): string {
  return latexOf(yieldCells(outcome));
}

export function cutflowLatex(outcome: AnalysisOutcome): string {
  return [cutflowCells(outcome, 'yield'), cutflowCells(outcome, 'efficiency')].map(latexOf).join('\n');
}

const LATEX = new Map(
  Object.entries({
    '\\': '\\textbackslash{}',
    '^': '\\textasciicircum{}',
    '~': '\\textasciitilde{}',
    '–': '--',
    '−': '$-$',
    '±': '$\\pm$',
    '≥': '$\\geq$',
    '≤': '$\\leq$',
    '<': '$<$',
    '>': '$>$',
    '|': '$|$',
    '\n': ' ',
    ...Object.fromEntries([...'&%$#_{}'].map((letter) => [letter, `\\${letter}`])),
  }),
);

/** A tabular that needs no package. */
function latexOf({ header, rows }: Cells): string {
  const escaped = (cell: string): string => [...cell].map((letter) => LATEX.get(letter) ?? letter).join('');
  const line = (cells: readonly string[]): string => `${cells.map(escaped).join(' & ')} \\\\`;
  const body = rows.flatMap((row) => (row[0] === TOTAL ? ['\\hline', line(row), '\\hline'] : line(row)));
  const opening = `\\begin{tabular}{l${'r'.repeat(header.length - 1)}}`;
  return [opening, '\\hline', line(header), '\\hline', ...body, '\\hline', '\\end{tabular}', ''].join('\n');
}
