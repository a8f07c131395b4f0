import { axisOf, type Figure, type Points } from '../../plot/figure.ts';
import { type Block, type Slider, table, text } from '../../plot/page.ts';
import { stackPanels } from '../../plot/stack.ts';
import { BACKGROUND, colorOf, SIGNAL } from '../../plot/theme.ts';
import { number, percent, withError } from '../../plot/words.ts';
import { MERITS, type Merit } from '../../stats/significance.ts';
import type { BinaryFindings } from '../findings.ts';
import type { CutOutcome } from '../optimisation.ts';
import { classesOf, cutText, type Evaluated, MERIT_NAMES, scoreAxis, withUnit } from './evaluated.ts';

const COLUMNS: [name: string, cell: (at: CutOutcome) => string][] = [
  ['Score ≥', ({ cut }) => cutText(cut)],
  ['S', ({ signal }) => withError(signal.yield, signal.yield_error)],
  ['B', ({ background }) => withError(background.yield, background.yield_error)],
  ['Efficiency', ({ signal }) => percent(signal.efficiency)],
  ['Effective B events', ({ background }) => number(background.effective_events, 3)],
  ...MERITS.map((merit): (typeof COLUMNS)[number] => [MERIT_NAMES[merit], (at) => number(at[merit])]),
];
const rowOf = (at: CutOutcome): string[] => COLUMNS.map(([, cell]) => cell(at));

export function optimisationBlocks(model: Evaluated, binary: BinaryFindings): Block[] {
  const { min_background_events, background_uncertainty, punzi_sigma } = model.settings;
  const uncertainty = background_uncertainty
    ? `an uncertainty of ${percent(background_uncertainty)} on B`
    : 'B as exactly known';
  const best = MERITS.flatMap((merit) => {
    const at = binary.optimisation.best[merit];
    return at ? [[MERIT_NAMES[merit], ...rowOf(at)]] : [];
  });
  return [
    text(
      `A cut is considered while it leaves at least ${min_background_events} effective background events; past that, the curves are dashed. ` +
        `The Asimov significance takes ${uncertainty}, and Punzi's figure aims at ${punzi_sigma} σ.`,
    ),
    ...(best.length > 0
      ? [table('The best cut by each figure of merit', ['Best for', ...COLUMNS.map(([name]) => name)], best)]
      : []),
    sliderOf(model, binary),
  ];
}

function sliderOf(model: Evaluated, binary: BinaryFindings): Slider {
  const { scan } = binary.optimisation;
  const marked = (figure: Figure) => (stop: number) => ({ ...figure, marker: scan[stop].cut });
  const significances = meritFigure(model, binary, 'Significance', ['asimov', 's_over_sqrt_b', 's_over_sqrt_s_plus_b']);
  const others = [
    yieldFigure(binary),
    meritFigure(model, binary, 'S/B', ['s_over_b'], true),
    meritFigure(model, binary, 'Punzi figure', ['punzi']),
  ];
  const shapes = model.spectators.map(({ figures: { name }, frames }) => (stop: number): Figure => {
    const stacked = classesOf(model).map((item) => ({ ...item, histogram: frames[stop][item.k] }));
    return {
      title: `${name} after the cut`,
      note: `score ≥ ${cutText(scan[stop].cut)}`,
      x: axisOf(withUnit(model, name), frames[stop][0]),
      panels: stackPanels({ stacked: stacked.toReversed() }),
    };
  });
  return {
    kind: 'slider',
    label: 'Move the cut',
    start: Math.max(
      0,
      scan.findIndex(({ cut }) => cut >= binary.working.cut),
    ),
    names: COLUMNS.map(([name]) => name),
    readouts: scan.map(rowOf),
    figures: [marked(significances), ...shapes, ...others.map(marked)],
  };
}

function meritFigure(
  { settings }: Evaluated,
  binary: BinaryFindings,
  title: string,
  merits: Merit[],
  log = false,
): Figure {
  const { scan } = binary.optimisation;
  const sound = scan.map(({ background }) => background.effective_events >= settings.min_background_events - 1e-6);
  const x = scan.map(({ cut }) => cut);
  const series = merits.flatMap((merit, i): Points[] => {
    const line = { kind: 'line', name: MERIT_NAMES[merit], color: colorOf(i), x } as const;
    const part = (shown: (stop: number) => boolean): number[] =>
      scan.map((at, stop) => (shown(stop) ? (at[merit] ?? Number.NaN) : Number.NaN));
    const unsound = part((stop) => !sound[stop] || sound[stop + 1] === false);
    return [
      { ...line, y: part((stop) => sound[stop]), unlisted: merits.length === 1 },
      { ...line, y: unsound, dashed: true, unlisted: true },
    ];
  });
  // A fluctuation among the last few events must not set the scale.
  const top = Math.max(0, ...series.flatMap(({ y, dashed }) => (dashed ? [] : y.filter(Number.isFinite))));
  return {
    title: `${title} against the cut`,
    caption: merits.length > 1 ? 'Curves can lie on top of each other where S is small beside B.' : undefined,
    x: scoreAxis(binary.grid, 'Cut on the score'),
    panels: [{ y: { title, log, range: log || top === 0 ? undefined : [0, 1.25 * top] }, series }],
  };
}

function yieldFigure({ optimisation: { scan }, grid }: BinaryFindings): Figure {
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
