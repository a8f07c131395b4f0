// Sculpting: how a cut on the score changes the shape of a spectator, a variable that the model was not given.

import { axisOf, binsOf, centresOf, type Figure, type Points } from '../../plot/figure.ts';
import { type Block, figures, table, text } from '../../plot/page.ts';
import { FRACTION_OF_EVENTS, perBin } from '../../plot/stack.ts';
import { MUTED, RAMP } from '../../plot/theme.ts';
import { fixed, number, percent, pValue } from '../../plot/words.ts';
import { type Binning, binCount, binningFor, coarsened } from '../../stats/binning.ts';
import { correlations, mostCorrelatedRows } from '../../stats/correlation.ts';
import { flatness } from '../../stats/flatness.ts';
import { binOf, type Histogram, histogramIn, normalised } from '../../stats/histogram.ts';
import { detectableDistance, ksTest } from '../../stats/ks.ts';
import {
  type Estimate,
  type Population,
  quantilesOf,
  shareOf,
  split,
  sumOf,
  totalOf,
  where,
} from '../../stats/population.ts';
import {
  type CheckInput,
  type CheckResult,
  classesOf,
  FALSE_ALARM_RATE,
  type Judgement,
  REQUIRED_SENSITIVITY,
  spectatorBinning,
  subsampleNote,
  tooFewToTell,
  withUnit,
} from '../check.ts';
import { BACKGROUND_CLASS, SIGNAL_CLASS } from '../subject.ts';

/** The cuts that are drawn and tested keep these fractions of the rows. */
const KEPT = [0.5, 0.25, 0.1];
/** On a large sample, a shift of the cumulative shape below this is significant, but does not matter. */
const NEGLIGIBLE_SHIFT = 0.02;
const MOST_CORRELATED = 5;
const FEWEST_IN_BIN = 5;
const GROUP_NAMES = { background: 'background', signal: 'signal', all: 'all rows' };

export interface SpectatorFigures {
  name: string;
  /** basf2's measure of flatness. It is null unless the model is a classifier of two classes. */
  flatness: Record<'all' | 'signal' | 'background', number | null> | null;
  /**
   * The cut that changes the background's shape most significantly, preferring those whose change is large enough to
   * matter. `shift` is the largest change in the cumulative distribution. p comes from a KS test of the rows that pass
   * against those that fail, and is multiplied by the number of cuts that were tried.
   */
  sculpting: { cut: number; efficiency: number; shift: number; p: number } | null;
  /** Pearson's coefficient with the most correlated inputs: in the background, where there is one. */
  correlated: { variable: string; correlation: number }[];
}

/** The spectator's shape in one class, or in all rows, before and after each cut. */
interface CutSeries {
  name: keyof NonNullable<SpectatorFigures['flatness']>;
  binning: Binning;
  uncut: Histogram;
  efficiencyEdges: number[];
  cuts: { cut: number; kept: number; shape: Histogram; efficiencies: Estimate[] }[];
}

interface SpectatorStudy {
  figures: SpectatorFigures;
  binning: Binning;
  /** The histogram of each class before any cut. */
  yields: Histogram[];
  series: CutSeries[];
  /** The smallest KS distance between passing and failing background that one of the cuts would have shown. */
  sensitivity?: number;
}

export function checkSpectators(input: CheckInput): CheckResult<{ spectators: SpectatorFigures[] }> {
  const studies = input.spectators.map((_, index) => studySpectator(input, index));
  const spectators = studies.map((study) => study.figures);
  const judged = input.cut ? studies : [];
  return {
    json: { spectators },
    verdicts: judged.map((item) => ({
      check: 'sculpting',
      topic: `Sculpting of ${item.figures.name}`,
      ...judge(item),
    })),
    blocks: spectatorBlocks(input, studies),
  };
}

const correlatedRows = ({ test, cut }: CheckInput): Population => (cut ? test.classes[BACKGROUND_CLASS] : test.all);

function studySpectator(input: CheckInput, index: number): SpectatorStudy {
  const { weightfile, test, cut: scoreCut } = input;
  const values = test.sample.spectators[index];
  const [scores] = test.scores;
  const binning = spectatorBinning(input, index);
  const yields = test.classes.map((members) => histogramIn(values, members, binning));
  const [coefficients] = correlations(correlatedRows(input), [values], test.sample.inputs);
  const correlated = weightfile.variables
    .map((variable, i) => ({ variable, correlation: coefficients[i] }))
    .filter(({ correlation }) => !Number.isNaN(correlation))
    .sort((a, b) => Math.abs(b.correlation) - Math.abs(a.correlation))
    .slice(0, MOST_CORRELATED);
  const figures = { name: input.spectators[index], flatness: null, sculpting: null, correlated };
  if (!scoreCut) return { figures, binning, yields, series: [] };

  const groups = { background: test.classes[BACKGROUND_CLASS], signal: test.classes[SIGNAL_CLASS], all: test.all };
  // The background is drawn on the axis that shows the signal, since that is where sculpting does harm.
  const given = input.spectatorBins[index];
  const countFor = (population: Population): number => Math.ceil(binCount([population]) / 1.5);
  const binnings = {
    background: given.edges ? binning : coarsened(binning, countFor(groups.background)),
    signal: binningFor(values, [groups.signal], { count: countFor(groups.signal), given }),
    all: binning,
  };
  const series = (['background', 'signal', 'all'] as const).map((name) => ({
    name,
    ...underCuts(values, scores, groups[name], binnings[name]),
  }));
  const flat = ({ rows, weights }: Population): number => flatness(values, scores, weights, rows);
  const tried = new Set([...series[0].cuts.map(({ cut }) => cut), scoreCut.working.cut]);
  const { sculpting, sensitivity } = testSculpting(values, scores, groups.background, [...tried]);
  return {
    sensitivity,
    figures: {
      ...figures,
      flatness: { all: flat(groups.all), signal: flat(groups.signal), background: flat(groups.background) },
      sculpting,
    },
    binning,
    yields,
    series,
  };
}

function underCuts(
  values: Float32Array,
  scores: Float32Array,
  population: Population,
  binning: Binning,
): Omit<CutSeries, 'name'> {
  const { edges } = binning;
  const efficiencyEdges = edges.filter((_, i) => i % 2 === 0 || i === edges.length - 1 || edges.length <= 12);
  const slotOf = (row: number): number => binOf(efficiencyEdges, values[row]);
  const bins = split(population, efficiencyEdges.length - 1, slotOf);
  const filled = bins.map((bin) => totalOf(bin).effective_events >= FEWEST_IN_BIN);
  const dropped = KEPT.map((share) => 1 - share);
  const cuts = [...new Set(quantilesOf(scores, population, dropped))].map((cut) => {
    const passes = (row: number): boolean => scores[row] >= cut;
    return {
      cut,
      kept: shareOf(population, passes).value,
      shape: normalised(histogramIn(values, where(population, passes), binning)),
      efficiencies: bins.map((bin, i) => (filled[i] ? shareOf(bin, passes) : { value: Number.NaN, error: Number.NaN })),
    };
  });
  return { binning, uncut: normalised(histogramIn(values, population, binning)), efficiencyEdges, cuts };
}

/** The rows that pass are part of the uncut ones, so the test compares them with those that fail. */
function testSculpting(
  values: Float32Array,
  scores: Float32Array,
  background: Population,
  cuts: readonly number[],
): Pick<SpectatorFigures, 'sculpting'> & Pick<SpectatorStudy, 'sensitivity'> {
  const known = where(background, (row) => !Number.isNaN(values[row]));
  const tests = cuts
    .map((cut) => {
      const passes = (row: number): boolean => scores[row] >= cut;
      const [pass, fail] = [where(known, passes), where(known, (row) => !passes(row))];
      const efficiency = shareOf(known, passes).value;
      const test = ksTest({ values, population: pass }, { values, population: fail });
      return { ...test, cut, efficiency, shift: test.d * (1 - efficiency) };
    })
    .filter(({ lambda }) => lambda >= 0)
    .sort((a, b) => b.lambda - a.lambda);
  if (tests.length === 0) return { sculpting: null };
  const level = FALSE_ALARM_RATE / tests.length;
  const { cut, efficiency, shift, p } =
    tests.find((test) => test.p < level && test.shift >= NEGLIGIBLE_SHIFT) ?? tests[0];
  return {
    sculpting: { cut, efficiency, shift, p: Math.min(1, p * tests.length) },
    sensitivity: Math.min(...tests.map((test) => detectableDistance(test, level))),
  };
}

function judge({ figures: { sculpting: worst, correlated }, sensitivity = 1 }: SpectatorStudy): Judgement {
  if (!worst) {
    return {
      status: 'untested',
      message: 'None of the cuts leaves background with a known value on both of its sides.',
    };
  }
  const change = `a cut that keeps ${percent(worst.efficiency)} of it moves its cumulative shape by ${percent(worst.shift)} (${pValue(worst.p)})`;
  const significant = worst.p < FALSE_ALARM_RATE;
  if (significant && worst.shift >= NEGLIGIBLE_SHIFT) {
    const [first] = correlated;
    const cause = first
      ? ` The input most correlated with it is ${first.variable} (${percent(first.correlation)}).`
      : '';
    return { status: 'warning', message: `The background is sculpted: ${change}.${cause}` };
  }
  if (sensitivity > REQUIRED_SENSITIVITY) {
    return tooFewToTell(
      `the KS test would miss a distance of up to ${number(Math.min(1, sensitivity), 2)} between the background that passes and that fails`,
    );
  }
  if (significant) return { status: 'ok', message: `The background barely changes: ${change}.` };
  const largest = `a shift of ${percent(worst.shift)} in its cumulative shape is within the errors of this sample`;
  return { status: 'ok', message: `No sculpting of the background is seen (${pValue(worst.p)}): ${largest}.` };
}

function spectatorBlocks(input: CheckInput, studies: readonly SpectatorStudy[]): Block[] {
  const totals = input.test.classes.map((members) => sumOf(members).sum);
  const note = subsampleNote(correlatedRows(input), mostCorrelatedRows(input.weightfile.variables.length));
  return studies.flatMap((study) => {
    const { name, correlated } = study.figures;
    const [classes, both] = [study.series.slice(0, 2), study.series.slice(2)];
    const x = axisOf(withUnit(input, name), study.binning);
    const distribution: Figure = {
      title: `${name}: yields before any cut`,
      x,
      panels: [
        {
          y: { title: perBin('Events', x, study.binning.edges), log: Math.max(...totals) > 20 * Math.min(...totals) },
          series: classesOf(input).map((item) => binsOf('filled', item.name, item.color, study.yields[item.k])),
        },
      ],
    };
    return [
      figures(
        ...classes.flatMap((series) => [shapeFigure(input, study, series), efficiencyFigure(input, study, series)]),
        ...both.map((series) => shapeFigure(input, study, series)),
        distribution,
      ),
      table(
        'The inputs most correlated with it',
        ['Input', input.cut ? 'Correlation in the background' : 'Correlation'],
        correlated.map(({ variable, correlation }) => [variable, percent(correlation)]),
      ),
      ...(note ? [text(note)] : []),
    ];
  });
}

const cutName = ({ kept }: CutSeries['cuts'][number]): string => `Cut keeps ${fixed(100 * kept, 0)}%`;

function shapeFigure(input: CheckInput, { figures: { name, flatness } }: SpectatorStudy, series: CutSeries): Figure {
  const steps = series.cuts.map((cut, i) => binsOf('step', cutName(cut), RAMP[i], cut.shape));
  const x = axisOf(withUnit(input, name), series.binning);
  return {
    title: `${name}: ${GROUP_NAMES[series.name]} after cuts`,
    note: `flatness ${fixed(flatness?.[series.name], 3)}`,
    x,
    panels: [
      {
        y: { title: perBin(FRACTION_OF_EVENTS, x, series.binning.edges) },
        series: [{ ...binsOf('filled', 'No cut', MUTED, series.uncut), error: undefined }, ...steps],
      },
    ],
  };
}

function efficiencyFigure(input: CheckInput, { figures: { name } }: SpectatorStudy, series: CutSeries): Figure {
  const binning = { ...series.binning, edges: series.efficiencyEdges };
  const points = series.cuts.map(
    (cut, i): Points => ({
      kind: 'points',
      name: cutName(cut),
      color: RAMP[i],
      x: centresOf(binning),
      y: cut.efficiencies.map(({ value }) => value),
      error: cut.efficiencies.map(({ error }) => error),
    }),
  );
  return {
    title: `${name}: efficiency of ${GROUP_NAMES[series.name]}`,
    caption: 'A cut that does not sculpt gives the same efficiency in every bin.',
    x: axisOf(withUnit(input, name), binning),
    panels: [{ y: { title: 'Efficiency', range: [-0.04, 1.04] }, series: points }],
  };
}
