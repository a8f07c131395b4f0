import { axisOf, binsOf, centresOf, type Figure, type Points } from '../../plot/figure.ts';
import { type Block, figures, table } from '../../plot/page.ts';
import { MUTED, RAMP } from '../../plot/theme.ts';
import { fixed, number, percent } from '../../plot/words.ts';
import type { CutSeries, SpectatorStudy } from '../spectators.ts';
import { classesOf, type Evaluated, withUnit } from './evaluated.ts';

const GROUP_NAMES = { background: 'background', signal: 'signal', all: 'all rows' };

export function spectatorBlocks(model: Evaluated): Block[] {
  const totals = model.counts.map(({ weight }) => weight);
  return model.spectators.flatMap((study) => {
    const { name, correlated } = study.figures;
    const [classes, both] = [study.series.slice(0, 2), study.series.slice(2)];
    const distribution: Figure = {
      title: `${name}: yields before any cut`,
      x: axisOf(withUnit(model, name), study.yields[0]),
      panels: [
        {
          y: { title: 'Yield per bin', log: Math.max(...totals) > 20 * Math.min(...totals) },
          series: classesOf(model).map((item) => binsOf('filled', item.name, item.color, study.yields[item.k])),
        },
      ],
    };
    return [
      figures(
        ...classes.flatMap((series) => [shapeFigure(model, study, series), efficiencyFigure(model, study, series)]),
        ...both.map((series) => shapeFigure(model, study, series)),
        distribution,
      ),
      table(
        'The inputs most correlated with it',
        ['Input', model.binary ? 'Correlation in the background' : 'Correlation'],
        correlated.map(({ variable, correlation }) => [variable, percent(correlation)]),
      ),
    ];
  });
}

const cutName = ({ cut, kept }: CutSeries['cuts'][number]): string =>
  `≥ ${number(cut, 3)} keeps ${fixed(100 * kept, 0)}%`;

function shapeFigure(model: Evaluated, { figures: { name, flatness } }: SpectatorStudy, series: CutSeries): Figure {
  const steps = series.cuts.map((cut, i) => binsOf('step', cutName(cut), RAMP[i], cut.shape));
  return {
    title: `${name}: ${GROUP_NAMES[series.name]} after cuts`,
    note: `flatness ${fixed(flatness?.[series.name], 3)}`,
    x: axisOf(withUnit(model, name), series.uncut),
    panels: [
      {
        y: { title: 'Share per bin' },
        series: [{ ...binsOf('filled', 'No cut', MUTED, series.uncut), error: undefined }, ...steps],
      },
    ],
  };
}

function efficiencyFigure(model: Evaluated, { figures: { name } }: SpectatorStudy, series: CutSeries): Figure {
  const edges = series.efficiencyEdges;
  const points = series.cuts.map(
    (cut, i): Points => ({
      kind: 'points',
      name: cutName(cut),
      color: RAMP[i],
      x: centresOf({ edges }),
      y: cut.efficiencies.map(({ value }) => value),
      error: cut.efficiencies.map(({ error }) => error),
    }),
  );
  return {
    title: `${name}: efficiency of ${GROUP_NAMES[series.name]}`,
    caption: 'A cut that does not sculpt gives a level row of points.',
    x: axisOf(withUnit(model, name), { edges }),
    panels: [{ y: { title: 'Efficiency', range: [-0.04, 1.04] }, series: points }],
  };
}
