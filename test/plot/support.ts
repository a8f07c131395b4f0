import { execFileSync } from 'node:child_process';
import { parseXml } from '@rgrove/parse-xml';

const edges = [0, 1, 2, 3, 4];

/** A stack with data and a ratio panel. The third bin is empty, and the ratio of the fourth lies above its panel. */
export function stackExample(changes = {}) {
  const data = { kind: 'points', name: 'Data', color: '#000000', x: [0.5, 1.5, 2.5, 3.5] };
  return {
    title: 'Mass',
    x: { title: '$m_{4\\ell}$ [GeV]', range: [0, 4] },
    panels: [
      {
        y: { title: 'Events / 1 GeV' },
        series: [
          { kind: 'stacked', name: 't#bar{t}', color: '#3f90da', edges, y: [30, 20, 1, 2] },
          { kind: 'stacked', name: 'Z#rightarrow#mu^{+}#mu^{-}', color: '#ffa90e', edges, y: [10, 10, 1, 1] },
          { kind: 'band', name: 'Uncertainty', color: '#69707a', edges, y: [40, 30, 2, 3], error: [4, 3, 1, 1] },
          { ...data, y: [44, 27, 0, 12], error: [7, 6, 1.84, 4], errorBelow: [6, 5, 0, 3] },
        ],
      },
      {
        y: { title: 'Data / MC', range: [0, 2] },
        guide: 1,
        series: [{ ...data, y: [1.1, 0.9, 0, 4], unlisted: true }],
      },
    ],
    ...changes,
  };
}

/** Every element of an SVG file, as a strict XML parser reads it. */
export function elementsOf(svg) {
  const below = (element) => [element, ...element.children.filter(({ name }) => name).flatMap(below)];
  return below(parseXml(svg).root);
}

export const textsOf = (svg) => elementsOf(svg).flatMap(({ name, text }) => (name === 'text' ? text : []));

/** The output of one of Poppler's programs. A complaint about the file fails the test. */
export function poppler(program, ...args) {
  const output = execFileSync('sh', ['-c', '"$@" 2>&1', 'sh', program, ...args], { encoding: 'utf8' });
  if (/Syntax (Error|Warning)/.test(output)) throw new Error(output);
  return output;
}
