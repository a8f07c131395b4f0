// The recommended cut on the score, the significance that it reaches, and how both change as the cut moves.

import { axisOf, type Figure, type Points } from '../../plot/figure.ts';
import { type Block, type HeadlineItem, type Slider, table, text } from '../../plot/page.ts';
import { scaleRemarks, stackFigure } from '../../plot/stack.ts';
import { BACKGROUND, colorOf, SIGNAL } from '../../plot/theme.ts';
import { number, percent, withError } from '../../plot/words.ts';
import { type Histogram, histogramIn, scaled } from '../../stats/histogram.ts';
import { type Estimate, type Population, where } from '../../stats/population.ts';
import { MERITS, type Merit } from '../../stats/significance.ts';
import { blindedPlot } from '../blinded-plot.ts';
import {
  type CheckInput,
  type CheckResult,
  classesOf,
  cutText,
  scaleToData,
  scoreAxis,
  spectatorBinning,
  withUnit,
} from '../check.ts';
import { type BestCuts, type CutOutcome, MERIT_NAMES, type ScoreCut } from '../cut.ts';
import type { Scored } from '../subject.ts';

export interface Optimisation extends BestCuts {
  figure_of_merit: Merit;
  /** What S and B are sums of. */
  note: string;
  /** The condition that rows must meet to count in S and B. */
  window: string | null;
  /**
   * The figure of merit to quote. The cut for each event was chosen on other events, whereas the figures in
   * `recommended` and `best` come from the events that chose those cuts, and are too high on average.
   */
  cross_validated: Estimate | null;
  /** The yields and figures without any cut on the score. */
  uncut: CutOutcome;
}

const COLUMNS: [name: string, cell: (at: CutOutcome) => string][] = [
  ['Score ≥', cutText],
  ['S', ({ signal }) => withError(signal.yield, signal.yield_error)],
  ['B', ({ background }) => withError(background.yield, background.yield_error)],
  ['Efficiency', ({ signal }) => percent(signal.efficiency)],
  ['Effective B events', ({ background }) => number(background.effective_events, 3)],
  ...MERITS.map((merit): (typeof COLUMNS)[number] => [MERIT_NAMES[merit], (at) => number(at[merit])]),
];
const rowOf = (at: CutOutcome): string[] => COLUMNS.map(([, cell]) => cell(at));

export async function checkOptimisation(
  input: CheckInput,
): Promise<CheckResult<{ optimisation: Optimisation | null }>> {
  const { cut, settings, yields } = input;
  if (!cut) return { json: { optimisation: null } };
  const optimisation = {
    figure_of_merit: settings.figure_of_merit,
    note: yields.note,
    window: yields.window?.expression ?? null,
    cross_validated: cut.crossValidated ?? null,
    uncut: cut.uncut,
    ...cut.choice,
  };
  return {
    json: { optimisation },
    headline: headlineOf(input, cut),
    blocks: [...optimisationBlocks(input, cut), await sliderOf(input, cut)],
  };
}

function headlineOf({ settings }: CheckInput, { choice, uncut, crossValidated }: ScoreCut): HeadlineItem[] {
  const best = choice.recommended;
  if (!best) return [{ name: 'Recommended cut', value: 'none', detail: 'too few background events' }];
  const { figure_of_merit, background_uncertainty } = settings;
  const uncertain = figure_of_merit === 'asimov' && background_uncertainty;
  return [
    { name: 'Recommended cut', value: `score ≥ ${cutText(best)}`, detail: `purity ${percent(best.purity)}` },
    ...(['signal', 'background'] as const).map((name) => ({
      name: name === 'signal' ? 'Signal S' : 'Background B',
      value: withError(best[name].yield, best[name].yield_error),
      detail: `efficiency ${percent(best[name].efficiency)}`,
    })),
    {
      name: MERIT_NAMES[figure_of_merit],
      value: withError(crossValidated?.value, crossValidated?.error),
      detail: `cross-validated; ${number(uncut[figure_of_merit], 3)} without a cut${uncertain ? `; B ± ${percent(uncertain)}` : ''}`,
    },
  ];
}

function optimisationBlocks(input: CheckInput, scoreCut: ScoreCut): Block[] {
  const { min_background_events, background_uncertainty, punzi_sigma } = input.settings;
  const uncertainty = background_uncertainty
    ? `an uncertainty of ${percent(background_uncertainty)} on B`
    : 'that B is known exactly';
  const best = MERITS.flatMap((merit) => {
    const at = scoreCut.choice.best[merit];
    return at ? [[MERIT_NAMES[merit], ...rowOf(at)]] : [];
  });
  const windowHint = input.spectators.length > 0 && !input.yields.window;
  return [
    text(
      'The figures of merit in this section come from the same events on which the cuts were chosen, so the best ones are too high on average. ' +
        'Quote the cross-validated figure of the summary: there, the cut for each fifth of the events is chosen on the other four fifths.',
    ),
    ...(windowHint
      ? [
          text(
            `If you will count events in a range of ${input.spectators[0]}, give it with --window: the best cut depends on it.`,
          ),
        ]
      : []),
    text(
      `A cut is considered if it leaves at least ${min_background_events} effective background events. For tighter cuts, the curves are dashed. ` +
        `The Asimov significance assumes ${uncertainty}, and Punzi's figure aims at ${punzi_sigma} σ.`,
    ),
    ...(best.length > 0
      ? [table('The best cut by each figure of merit', ['Best for', ...COLUMNS.map(([name]) => name)], best)]
      : []),
  ];
}

async function sliderOf(input: CheckInput, scoreCut: ScoreCut): Promise<Slider> {
  const { scan } = scoreCut.choice;
  const marked = (figure: Figure): Figure[] => scan.map((at) => ({ ...figure, marker: at.cut }));
  const significances = meritFigure(input, scoreCut, 'Significance', [
    'asimov',
    's_over_sqrt_b',
    's_over_sqrt_s_plus_b',
  ]);
  const others = [
    yieldFigure(scoreCut),
    meritFigure(input, scoreCut, 'S/B', ['s_over_b'], true),
    meritFigure(input, scoreCut, 'Punzi figure', ['punzi']),
  ];
  const shapes = await Promise.all(input.spectators.map((_, index) => spectatorAfterCuts(input, index, scan)));
  return {
    kind: 'slider',
    label: 'Move the cut',
    start: Math.max(
      0,
      scan.findIndex(({ cut }) => cut >= scoreCut.working.cut),
    ),
    names: COLUMNS.map(([name]) => name),
    readouts: scan.map(rowOf),
    figures: [marked(significances), ...shapes, ...others.map(marked)],
  };
}

/** The stacked yields of a spectator after each of the ascending cuts, with the data over them. */
async function spectatorAfterCuts(input: CheckInput, index: number, cuts: readonly CutOutcome[]): Promise<Figure[]> {
  const { test, observed } = input;
  const name = input.spectators[index];
  const binning = spectatorBinning(input, index);
  const afterCuts = ({ scores }: Scored, values: Float32Array, population: Population): Histogram[] => {
    let passing = population;
    return cuts.map(({ cut }) => {
      passing = where(passing, (row) => scores[0][row] >= cut);
      return histogramIn(values, passing, binning);
    });
  };
  const values = test.sample.spectators[index];
  const real = observed?.sample.spectators[observed.spectators.indexOf(name)];
  const shown = real && (await blindedPlot(input, { variable: name, values, binning }));
  const simulated = (shown?.simulation ?? test).classes.map((members) => afterCuts(test, values, members));
  const data = observed && real && shown && afterCuts(observed, real, observed.all).map(shown.hide);
  const scale = data ? scaleToData(input) : 1;
  const sentences = [
    observed && !data && `The data has no ${name}.`,
    scale !== 1 && `The simulation is scaled by ${number(scale)}, to match the data before the cut.`,
  ];
  return cuts.map((at, stop) => ({
    title: `${name} after the cut`,
    note: `score ≥ ${cutText(at)}`,
    remarks: [...(shown?.remarks ?? []), ...scaleRemarks(scale)],
    caption: sentences.filter(Boolean).join(' ') || undefined,
    ...stackFigure({
      x: axisOf(withUnit(input, name), binning),
      stacked: classesOf(input)
        .map((item) => ({ ...item, histogram: scaled(simulated[item.k][stop], scale) }))
        .toReversed(),
      observed: data?.[stop],
    }),
  }));
}

function meritFigure(
  { settings }: CheckInput,
  scoreCut: ScoreCut,
  title: string,
  merits: Merit[],
  log = false,
): Figure {
  const { scan } = scoreCut.choice;
  const reliable = scan.map(({ background }) => background.effective_events >= settings.min_background_events - 1e-6);
  const x = scan.map(({ cut }) => cut);
  const series = merits.flatMap((merit, i): Points[] => {
    const line = { kind: 'line', name: MERIT_NAMES[merit], color: colorOf(i), x } as const;
    const part = (shown: (stop: number) => boolean): number[] =>
      scan.map((at, stop) => (shown(stop) ? (at[merit] ?? Number.NaN) : Number.NaN));
    const uncertain = part((stop) => !reliable[stop] || reliable[stop + 1] === false);
    return [
      { ...line, y: part((stop) => reliable[stop]), unlisted: merits.length === 1 },
      { ...line, y: uncertain, dashed: true, unlisted: true },
    ];
  });
  // A fluctuation among the last few events must not set the scale.
  const top = Math.max(0, ...series.flatMap(({ y, dashed }) => (dashed ? [] : y.filter(Number.isFinite))));
  return {
    title: `${title} against the cut`,
    caption: merits.length > 1 ? 'Curves can lie on top of each other where S is much smaller than B.' : undefined,
    x: scoreAxis(scoreCut.grid, 'Cut on the score'),
    panels: [{ y: { title, log, range: log || top === 0 ? undefined : [0, 1.25 * top] }, series }],
  };
}

function yieldFigure({ choice: { scan }, grid }: ScoreCut): Figure {
  const line = (part: 'signal' | 'background', name: string, color: string): Points => ({
    kind: 'line',
    name,
    color,
    x: scan.map(({ cut }) => cut),
    y: scan.map((at) => (at[part].yield > 0 ? at[part].yield : Number.NaN)),
    error: scan.map((at) => at[part].yield_error),
  });
  const series = [line('signal', 'S, true positives', SIGNAL), line('background', 'B, false positives', BACKGROUND)];
  return {
    title: 'Yields against the cut',
    x: scoreAxis(grid, 'Cut on the score'),
    panels: [{ y: { title: 'Yield', log: true }, series }],
  };
}
