import { expect, test } from 'vitest';
import { hexOf } from '../../src/analysis/colors.ts';
import { IN_FILE } from '../../src/plot/layout/frame.ts';
import { layoutOf } from '../../src/plot/layout/layout.ts';
import { atomsText, parseMarkup } from '../../src/plot/markup.ts';
import { labelOf } from '../../src/plot/style.ts';
import { BACKGROUND, channelsOf, colorOf, processColorOf, SIGNAL } from '../../src/plot/theme.ts';
import { stackExample } from './support.ts';

function partsOf(look) {
  const { name, status, conditions, remarks } = labelOf(look);
  const parts = [name, status, parseMarkup(conditions)].map(atomsText);
  return [...parts, ...remarks].join(' | ').replaceAll('\u2009', '');
}

// The root sign is an accent, so it is not among the letters.
test.each([
  [{ style: 'atlas', label: 'Internal, 13 TeV, 139 fb^-1' }, 'ATLAS | Internal | s = 13 TeV, 139 fb−1'],
  [{ style: 'atlas', label: 'ATLAS Internal 13 TeV 139/fb' }, 'ATLAS | Internal | s = 13 TeV, 139 fb−1'],
  [{ label: 'CMS Preliminary, 138 fb⁻¹ (13 TeV)' }, 'CMS | Preliminary | 138 fb−1 (13 TeV)'],
  [{ style: 'cms', label: '$\\sqrt{s}$ = 13.6 TeV; 500 pb$^{-1}$' }, 'CMS |  | 500 pb−1 (13.6 TeV)'],
  [{ label: 'Belle II simulation, 1 /ab' }, 'Belle II | simulation | ∫Ldt = 1 ab−1'],
  [{ style: 'lhcb', luminosity: 5.4 }, 'LHCb |  | 5.4 fb−1'],
  [{ style: 'atlas', luminosity: 36.1, label: '140 fb^{-1}' }, 'ATLAS |  | 140 fb−1'],
  [{ style: 'alice', label: 'Performance, Pb–Pb, m = 3 GeV' }, 'ALICE | Performance |  | Pb–Pb | m = 3 GeV'],
  [{ style: 'cms', label: "Z' 3 TeV" }, "CMS | Z' 3 TeV | "],
  [{ style: 'cms', label: 'Preliminary, 7 TeV, 8 TeV' }, 'CMS | Preliminary | 7 TeV | 8 TeV'],
  [{ label: 'My Lab Simulation, m(K, π)' }, 'My Lab | Simulation |  | m(K, π)'],
  [{ luminosity: 36.1 }, ' |  | '],
])('%j gives %s', (look, expected) => {
  expect(partsOf(look)).toBe(expected);
});

test.each([
  ['atlas', 'ATLAS', 'inside', 'Arimo-boldItalic'],
  ['cms', 'CMS', 'above', 'Arimo-bold'],
  ['belle2', 'Belle II', 'inside', 'Arimo-bold'],
  ['lhcb', 'LHCb', 'inside', 'Tinos-regular'],
  ['alice', 'ALICE', 'inside', 'Arimo-regular'],
])('the style %s sets %s %s the frame in %s', (style, name, place, face) => {
  const { texts, panels } = layoutOf(stackExample(), { style, label: 'Preliminary, 13 TeV, 9/fb' }, IN_FILE);
  const [{ frame }] = panels;
  const [label, conditions] = [name, 'fb'].map((word) =>
    texts.find(({ line }) => atomsText(line.atoms).includes(word)),
  );
  expect(label.line.pieces[0].face).toBe(face);
  expect(label.x - frame.left).toBeLessThan(0.1 * frame.width);
  expect([label, conditions].map(({ y }) => (y > frame.top ? 'inside' : 'above'))).toEqual([place, place]);
  expect(conditions.x).toBe(place === 'above' ? frame.left + frame.width : label.x);
});

/** Full protanopia and deuteranopia in linear RGB (Machado, Oliveira and Fernandes 2009). */
const COLOR_BLINDNESS = [
  [0.152286, 1.052583, -0.204868, 0.114503, 0.786281, 0.099216, -0.003882, -0.048116, 1.051998],
  [0.367322, 0.860646, -0.227968, 0.280085, 0.672501, 0.047413, -0.01182, 0.04294, 0.968881],
];
const RGB_TO_XYZ = [0.4339, 0.3762, 0.1898, 0.2126, 0.7152, 0.0722, 0.0177, 0.1095, 0.8728];
const times = (matrix, vector) =>
  [0, 3, 6].map((row) => vector.reduce((sum, value, i) => sum + value * matrix[row + i], 0));

/** The least distance in CIELAB between two of the colours, as a colour-blind reader sees them. */
function leastDistance(colors) {
  const distances = COLOR_BLINDNESS.flatMap((matrix) => {
    const points = colors.map((color) => {
      const linear = channelsOf(color).map((channel) => (channel / 255) ** 2.2);
      const [x, y, z] = times(RGB_TO_XYZ, times(matrix, linear)).map((value) => Math.cbrt(Math.max(0, value)));
      return [116 * y, 500 * (x - y), 200 * (y - z)];
    });
    return points.flatMap((a, i) => points.slice(0, i).map((b) => Math.hypot(...a.map((value, k) => value - b[k]))));
  });
  return Math.min(...distances);
}

test("colour-blind readers can tell our colours apart, as they cannot matplotlib's orange and green", () => {
  const first = (count, of) => Array.from({ length: count }, (_, i) => of(i));
  expect(leastDistance(['#ff7f0e', '#2ca02c'])).toBeLessThan(10);
  for (const colors of [[SIGNAL, BACKGROUND], first(6, colorOf), first(9, processColorOf)]) {
    expect(leastDistance(colors)).toBeGreaterThan(10);
  }
  expect(new Set(first(27, processColorOf)).size).toBe(27);
});

test('a colour is a name of CSS or hexadecimal digits', () => {
  const colors = ['SteelBlue', '#F80', '#0072b2', 'constructor', '#12', 'red"/><script'];
  expect(colors.map(hexOf)).toEqual(['#4682b4', '#ff8800', '#0072b2', undefined, undefined, undefined]);
});
