// The parts of an analysis's report that show its fit: the result, the CLs curve, the pulls, the ranking and the scan.
import type { Figure, Points, Series } from '../plot/figure.ts';
import { type Block, figures, table, text } from '../plot/page.ts';
import { BACKGROUND, INK, MUTED, SIGNAL } from '../plot/theme.ts';
import { fixed, number, pValue, withError } from '../plot/words.ts';
import { CLS_LEVEL } from '../stats/fit/asymptotics.ts';
import { FEWEST_EVENTS } from '../stats/fit/limits.ts';
import type { TwoSidedError } from '../stats/fit/uncertainties.ts';
import type { Analysis } from './analysis-file.ts';
import type { AnalysisOutcome, Limits, Measurement, SignalStrength } from './outcome.ts';

export const NO_FIT_TEXT = 'There is no fit: it needs signal and background in a signal region.';
/** The usual green and yellow of the 1σ and 2σ bands. */
const BAND_COLORS = ['#009e30', '#f0c000'];
const RANKED_IN_FIGURE = 15;

const isPull = ({ name }: { name: string }): boolean => name.startsWith('alpha_');
const signed = (value?: number): string => (value !== undefined && value > 0 ? '+' : '') + number(value, 2);
const twoSided = ({ up, down }: TwoSidedError): string => `+${number(up, 2)} −${number(down, 2)}`;
const span = (low: number | null, high: number | null): string => `${number(low, 3)} to ${number(high, 3)}`;

/** "1.05 +0.10 −0.098", and the split of that error. */
export function describeStrength({ value, total, statistical, systematic }: SignalStrength): {
  value: string;
  detail: string;
} {
  return {
    value: `${number(value, 3)} ${twoSided(total)}`,
    detail: `stat. ${twoSided(statistical)} · syst. ${twoSided(systematic)}`,
  };
}

export function describeCalculator({
  name,
  requested,
  effective_background,
  toys,
}: NonNullable<Measurement['calculator']>): string {
  const method = name === 'toys' ? `${number(toys)} toys` : 'the asymptotic formulae';
  if (requested !== 'auto' || effective_background === null) return `Limits are by CLs, from ${method}.`;
  const events = `about ${number(effective_background, 2)} background events`;
  const plainCount = name === 'toys' && effective_background >= FEWEST_EVENTS;
  return `Limits are by CLs, from ${method}, because they rest on ${plainCount ? `the count in one bin, with ${events}` : events}.`;
}

export function describeGoodness({
  deviance,
  degrees_of_freedom,
}: NonNullable<Measurement['goodness_of_fit']>): string {
  return `deviance ${fixed(deviance, 1)} for ${degrees_of_freedom} degree${degrees_of_freedom === 1 ? '' : 's'} of freedom`;
}

export function resultBlocks(analysis: Analysis, outcome: AnalysisOutcome): Block[] {
  const { limit, significance, calculator, signal_strength, goodness_of_fit, samples, warnings } = outcome;
  const verdicts = warnings.map((message) => ({ topic: 'Warning', status: 'warning', message }) as const);
  const cautions: Block[] = verdicts.length > 0 ? [{ kind: 'verdicts', verdicts }] : [];
  if (!calculator) return [text(NO_FIT_TEXT), ...cautions];

  const unseen = samples.some(({ type }) => type === 'data') ? 'blind' : 'no data';
  const seen = significance.observed !== null;
  const { minus_2_sigma, minus_1_sigma, plus_1_sigma, plus_2_sigma } = limit.bands;
  const strength = signal_strength.observed ?? signal_strength.expected;
  const byToys = significance.observed_by_toys;
  const items = [
    {
      name: 'Expected limit on μ, 95% CL',
      value: number(limit.expected, 3),
      detail: `1σ: ${span(minus_1_sigma, plus_1_sigma)} · 2σ: ${span(minus_2_sigma, plus_2_sigma)}`,
    },
    { name: 'Observed limit', value: seen ? number(limit.observed, 3) : unseen },
    { name: 'Expected significance', value: `${fixed(significance.expected, 2)}σ`, detail: 'for μ = 1' },
    {
      name: 'Observed significance',
      value: seen ? `${fixed(significance.observed, 2)}σ` : unseen,
      detail: byToys === null ? undefined : `${fixed(byToys, 2)}σ by toys`,
    },
    ...(strength
      ? [{ name: signal_strength.observed ? 'Signal strength μ' : 'Expected μ', ...describeStrength(strength) }]
      : []),
    ...(goodness_of_fit
      ? [{ name: 'Goodness of fit', value: pValue(goodness_of_fit.p_value), detail: describeGoodness(goodness_of_fit) }]
      : []),
  ];
  const asimov = ' Only the data that may be seen is fitted, without signal. The expected results start from that fit.';
  return [
    { kind: 'headline', items },
    text(
      `The signal strength μ scales ${analysis.fit.signal.samples.join(' + ')}. ${describeCalculator(calculator)}${seen ? '' : asimov}`,
    ),
    ...cautions,
  ];
}

export function fitBlocks({ parameters, ranking, cls_curve, signal_strength, calculator }: AnalysisOutcome): Block[] {
  if (!calculator) return [];
  const pulls = parameters.filter(isPull);
  const rows = [...parameters.filter((one) => !isPull(one)), ...pulls].map(({ name, value, error }) => {
    const impact = ranking?.impacts.find((one) => one.name === name);
    const shifts = [impact?.pre_fit, impact?.post_fit].map((one) =>
      one ? `${signed(one.up)} / ${signed(one.down)}` : '',
    );
    return [name, withError(value, error), meaningOf(name), ...shifts];
  });
  const strengths = Object.entries(signal_strength).flatMap(([data, one]) =>
    one
      ? [[data, number(one.value, 3), ...[one.total, one.statistical, one.systematic, one.simulation].map(twoSided)]]
      : [],
  );
  const columns = ['Data', 'μ', 'Total', 'Statistical', 'Systematic', 'Of that, from the size of the simulation'];
  return [
    figures(
      ...(cls_curve.length > 0 ? [clsFigure(cls_curve)] : []),
      ...(ranking?.impacts.length ? [rankingFigure(ranking)] : []),
      ...(pulls.length > 0 ? [pullFigure(pulls)] : []),
    ),
    ...(strengths.length > 0 ? [table('The signal strength and its 68% interval', columns, strengths)] : []),
    ...(rows.length > 0
      ? [table('Best fit', ['Parameter', 'Value', 'Meaning', 'Δμ before the fit, up / down', 'Δμ after the fit'], rows)]
      : []),
  ];
}

function meaningOf(name: string): string {
  if (name.startsWith('k_')) return 'free normalisation, 1 as simulated';
  return isPull({ name }) ? 'pull, in standard deviations' : 'signal strength';
}

/** The middle and the half width of the 2σ band and of the 1σ band. */
function bandsOf(limits: readonly Limits[]): { name: string; color: string; y: number[]; error: number[] }[] {
  return ([2, 1] as const).map((sigmas) => {
    const ends = limits.map(({ bands }) =>
      [bands[`minus_${sigmas}_sigma`], bands[`plus_${sigmas}_sigma`]].map((x) => x ?? Number.NaN),
    );
    return {
      name: `Expected ± ${sigmas}σ`,
      color: BAND_COLORS[sigmas - 1],
      y: ends.map(([low, high]) => (low + high) / 2),
      error: ends.map(([low, high]) => (high - low) / 2),
    };
  });
}

function clsFigure(curve: Measurement['cls_curve']): Figure {
  const one = { minus_2_sigma: 1, minus_1_sigma: 1, plus_1_sigma: 1, plus_2_sigma: 1 };
  const points = [{ mu: 0, expected: 1, observed: 1, bands: one }, ...curve];
  const x = points.map(({ mu }) => mu);
  const line = (name: string, key: 'expected' | 'observed'): Points => ({
    kind: 'line',
    name,
    color: INK,
    x,
    y: points.map((point) => point[key] ?? Number.NaN),
    dashed: key === 'expected',
  });
  const series = [
    ...bandsOf(points).map((band): Points => ({ kind: 'area', x, ...band })),
    line('Expected', 'expected'),
    ...(curve[0].observed === null ? [] : [line('Observed', 'observed')]),
  ];
  return {
    title: 'CLs against the signal strength',
    caption: 'A signal strength is excluded where CLs lies below the line at 0.05.',
    x: { title: 'Signal strength μ', range: [0, x[x.length - 1]] },
    panels: [{ y: { title: 'CLs', log: true, range: [1e-3, 1.5] }, guide: CLS_LEVEL, series }],
  };
}

function pullFigure(pulls: Measurement['parameters']): Figure {
  const edges = [-0.5, pulls.length - 0.5];
  const reach = Math.max(3, ...pulls.map(({ value, error }) => Math.abs(value) + (error ?? 0) + 0.3));
  const series: Series[] = [
    ...[2, 1].map(
      (sigmas): Series => ({
        kind: 'band',
        name: `± ${sigmas}σ before the fit`,
        color: BAND_COLORS[sigmas - 1],
        edges,
        y: [0],
        error: [sigmas],
      }),
    ),
    {
      kind: 'points',
      name: 'After the fit',
      color: INK,
      x: [...pulls.keys()],
      y: pulls.map(({ value }) => value),
      error: pulls.map(({ error }) => error ?? 0),
    },
  ];
  return {
    title: 'Pulls and constraints',
    caption: 'A point away from 0 is pulled by the data. An error bar shorter than 1 is constrained by the data.',
    x: { title: '', categories: pulls.map(({ name }) => name.replace('alpha_', '')) },
    panels: [{ y: { title: 'Pull [σ]', range: [-reach, reach] }, guide: 0, series }],
    wide: pulls.length > 15,
  };
}

function rankingFigure({ data, impacts }: NonNullable<Measurement['ranking']>): Figure {
  const shown = impacts.slice(0, RANKED_IN_FIGURE);
  const y = [...shown.keys()];
  const series = (['up', 'down'] as const).flatMap((side): Points[] => {
    const color = side === 'up' ? SIGNAL : BACKGROUND;
    return [
      { kind: 'bars', name: `${side}, after the fit`, color, x: shown.map(({ post_fit }) => post_fit[side]), y },
      {
        kind: 'points',
        name: `${side}, before the fit`,
        color,
        x: shown.map(({ pre_fit }) => pre_fit?.[side] ?? Number.NaN),
        y,
      },
    ];
  });
  return {
    title: 'Ranking of the impacts on μ',
    caption: `The change of μ when one parameter is moved by its error and the others are fitted again, ${data === 'observed' ? 'on the data' : 'on Asimov data with μ = 1'}.`,
    x: { title: 'Δμ' },
    marker: 0,
    panels: [{ y: { title: '', categories: shown.map(({ name }) => name.replace('alpha_', '')) }, series }],
  };
}

export function scanCells({ scan }: AnalysisOutcome): { header: string[]; rows: string[][] } {
  return {
    header: [
      'Model',
      'σ [fb]',
      'Expected limit on σ [fb]',
      '1σ band',
      'Observed',
      'Expected limit on μ',
      'Observed',
      'Calculator',
    ],
    rows: scan.map(({ name, cross_section, cross_section_limit: { expected, observed, bands }, limit, calculator }) => [
      name,
      number(cross_section, 3),
      number(expected, 3),
      expected === null ? number(null) : span(bands.minus_1_sigma, bands.plus_1_sigma),
      ...[observed, limit.expected, limit.observed].map((value) => number(value, 3)),
      calculator?.name ?? '',
    ]),
  };
}

/** The figure shows cross sections if every model has one, and otherwise signal strengths. */
export function scanBlocks(outcome: AnalysisOutcome): Block[] {
  const { scan } = outcome;
  if (scan.length === 0) return [];
  const inFemtobarns = scan.every(({ cross_section }) => cross_section !== null);
  const limits = scan.map((model) => (inFemtobarns ? model.cross_section_limit : model.limit));
  const edges = [...scan.keys(), scan.length].map((i) => i - 0.5);
  const valuesOf = (key: 'expected' | 'observed'): number[] => limits.map((limit) => limit[key] ?? Number.NaN);
  const predicted = scan.map(({ cross_section }) => (inFemtobarns ? Number(cross_section) : 1));
  const series: Series[] = [
    ...bandsOf(limits).map((band): Series => ({ kind: 'band', edges, ...band })),
    { kind: 'step', name: 'Expected', color: MUTED, edges, y: valuesOf('expected'), dashed: true },
    { kind: 'step', name: 'As simulated', color: BACKGROUND, edges, y: predicted },
  ];
  if (limits.some(({ observed }) => observed !== null))
    series.push({ kind: 'points', name: 'Observed', color: INK, x: [...scan.keys()], y: valuesOf('observed') });
  const drawn = [...limits.flatMap(({ bands, observed }) => [...Object.values(bands), observed]), ...predicted].filter(
    (x) => x !== null,
  );
  const range = [Math.min(...drawn) / 1.5, Math.max(...drawn) * 1.5] as const;
  const { header, rows } = scanCells(outcome);
  return [
    table('Upper limits at 95% confidence, for each signal model alone', header, rows),
    figures({
      title: 'Limits on the signal models',
      caption: 'A model is excluded where the limit lies below its simulated value.',
      x: { title: 'Signal model', categories: scan.map(({ name }) => name) },
      panels: [{ y: { title: inFemtobarns ? 'Cross section [fb]' : 'Signal strength μ', log: true, range }, series }],
    }),
  ];
}
