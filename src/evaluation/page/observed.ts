import { type Axis, axisOf, type Figure } from '../../plot/figure.ts';
import { type Block, figures, text } from '../../plot/page.ts';
import { stackPanels } from '../../plot/stack.ts';
import { number, percent, pValue, shorten } from '../../plot/words.ts';
import type { Overlay } from '../observed.ts';
import { classesOf, type Evaluated, scoreAxis, withUnit } from './evaluated.ts';

/** `drawn` names the variables that this model shows; an earlier one has shown the others. */
export function observedBlocks(model: Evaluated, drawn: readonly string[]): Block[] {
  if (!model.observed) return [];
  const { scores, variables } = model.observed;
  const { rows, expected, scale } = model.observed.figures;
  const figureOf = ({ test, binning, data, simulation }: Overlay, title: string, x: Axis, log = false): Figure => {
    const stacked = classesOf(model).map((item) => ({ ...item, histogram: simulation[item.k] }));
    const outside = data.nan + data.underflow + data.overflow;
    return {
      title: `Data against simulation: ${shorten(title, 36)}`,
      note: `shape KS ${pValue(test.p)}`,
      caption: outside > 0 ? `${percent(outside / rows)} of the data is NaN or beyond the axis.` : undefined,
      x,
      height: 230,
      panels: stackPanels({
        stacked: model.binary ? stacked.toReversed() : stacked,
        observed: data,
        log,
        logit: binning.logit,
      }),
    };
  };
  const scaling =
    scale === 1 ? 'It is drawn as it is.' : `It is scaled by ${number(scale)} to match, so only shapes are compared.`;
  return [
    text(
      `The data has ${number(rows)} rows, and the simulation expects ${number(expected)}. ${scaling} ` +
        'Errors and p-values are statistical alone.',
    ),
    figures(
      ...scores.flatMap((overlay) => {
        const title = scores.length > 1 ? `Score of class ${overlay.test.name}` : 'Score';
        const x = scoreAxis(overlay.binning, title);
        return (scores.length > 1 ? [false] : [false, true]).map((log) =>
          figureOf(overlay, title.toLowerCase() + (log ? ', logarithmic' : ''), x, log),
        );
      }),
      ...drawn.map((name) => {
        const overlay = variables[model.weightfile.variables.indexOf(name)];
        return figureOf(overlay, name, axisOf(withUnit(model, name), overlay.binning));
      }),
    ),
  ];
}
