import fc from 'fast-check';
import { expect, test } from 'vitest';
import { IN_FILE, ON_PAGE } from '../../src/plot/layout/frame.ts';
import { layoutOf } from '../../src/plot/layout/layout.ts';
import { placeOn, ticksOf } from '../../src/plot/layout/ticks.ts';
import { atomsText } from '../../src/plot/markup.ts';
import { drawingOf } from '../../src/plot/pictures/drawing.ts';
import { pointOnText } from '../../src/plot/pictures/shapes.ts';
import { svgOf } from '../../src/plot/pictures/svg.ts';
import { perBin, stackFigure } from '../../src/plot/stack.ts';
import { STYLE_NAMES } from '../../src/plot/style.ts';
import { histogramFrom } from '../../src/stats/histogram.ts';
import { cases } from '../support/needs.ts';
import { elementsOf, stackExample, textsOf } from './support.ts';

const ticks = (axis, range, length = 400) =>
  ticksOf(
    axis,
    range.map((end) => placeOn(axis, end)),
    { length, needs: (label) => 20 + 7 * label.length },
  );

test.each([
  [{}, [80, 250], '80 100 120 140 160 180 200 220 240'],
  [{}, [-0.31, 0.31], '−0.3 −0.2 −0.1 0.0 0.1 0.2 0.3'],
  [{}, [5.2789, 5.2803], '5.2790 5.2795 5.2800'],
  [{}, [0, 3.2e6], '0 1×10^{6} 2×10^{6} 3×10^{6}'],
  [{ log: true }, [0.05, 2000], '10^{-1} 1 10 10^{2} 10^{3}'],
  [{ log: true }, [1.5, 60], '2 5 10 20 50'],
  [{ log: true }, [95, 135], '95 100 105 110 115 120 125 130 135'],
  [{ logit: [0, 1] }, [0.005, 0.9995], '0.01 0.1 0.5 0.9 0.99 0.999'],
])('the axis %j over %j has the ticks %s', (axis, range, expected) => {
  expect(ticks(axis, range).major.map(({ label }) => label)).toEqual(expected.split(' '));
});

test('every axis has two ticks or more, and each label reads as the value of its tick', () => {
  const read = (label) => {
    const [, bound = 0, factor = 1, power] = /^(?:(1)-)?(?:(.+)×)?10\^\{(.+)\}$/.exec(label) ?? [];
    return power === undefined ? Number(label) : bound ? 1 - 10 ** power : factor * 10 ** power;
  };
  const number = (min, max) => fc.integer({ min: 1000 * min, max: 1000 * max }).map((value) => value / 1000);
  const axes = fc.oneof(
    fc
      .tuple(number(-9, 9), number(-50, 50))
      .map(([size, start]) => [{}, [start, start + 1].map((end) => end * 10 ** size)]),
    fc.tuple(number(-9, 9), number(0.01, 20)).map(([from, span]) => [{ log: true }, [10 ** from, 10 ** (from + span)]]),
    fc
      .tuple(number(-16, 6), number(1, 10))
      .map(([from, span]) => [{ logit: [0, 1] }, [from, from + span].map((at) => 1 / (1 + Math.exp(-at)))]),
  );
  const property = fc.property(axes, ([axis, range]) => {
    const { major } = ticks(axis, range);
    expect(major.length).toBeGreaterThanOrEqual(2);
    for (const { value, label } of major) {
      expect(Math.abs(read(label.replaceAll('−', '-')) - value)).toBeLessThanOrEqual(1e-9 * Math.abs(value));
    }
  });
  fc.assert(property, { seed: 1, numRuns: cases(2000) });
});

const looks = fc.record({
  style: fc.constantFrom(undefined, ...STYLE_NAMES),
  label: fc.constantFrom(undefined, 'Simulation Work in progress, 13.6 TeV, 139 fb^-1, $H \\to ZZ^*$'),
});

/** Histograms or curves of any shape and scale, with up to 25 entries in the legend. */
const figures = fc
  .record({
    kind: fc.constantFrom('stacked', 'step', 'line', 'points'),
    rows: fc.array(fc.array(fc.integer({ min: 0, max: 100 }), { minLength: 12, maxLength: 12 }), {
      minLength: 1,
      maxLength: 25,
    }),
    power: fc.integer({ min: -6, max: 8 }),
    letters: fc.integer({ min: 1, max: 70 }),
    log: fc.boolean(),
  })
  .map(({ kind, rows, power, letters, log }) => {
    const at = kind === 'stacked' || kind === 'step' ? { edges: [...Array(13).keys()] } : { x: [...Array(12).keys()] };
    const name = 'Process with a long name '.repeat(3).slice(0, letters);
    const series = rows.map((row, i) => ({
      kind,
      name: name + i,
      color: '#0072b2',
      ...at,
      y: row.map((y) => y * 10 ** power),
    }));
    return { title: 'Any', note: 'p = 0.3', x: { title: name }, panels: [{ y: { title: name, log }, series }] };
  });

/** Pixels along what a figure shows, worked out from its numbers and the final ranges of its axes. */
function dataPixels({ panels: [{ series, y: axis }] }, { x, panels: [{ frame, y }] }) {
  const share = (value, [from, to]) => (value - from) / (to - from);
  const sums = Array(12).fill(0);
  return series.flatMap((item) =>
    item.y.flatMap((value, i) => {
      sums[i] += value;
      const steps = item.kind === 'points' || (item.kind === 'line' && i === 11) ? [0] : [0, 0.25, 0.5, 0.75];
      const place = (height) => (axis.log ? Math.log10(height) : height);
      const start = place(item.kind === 'stacked' ? sums[i] : value);
      const end = item.kind === 'line' && i < 11 ? place(item.y[i + 1]) : start;
      return steps.map((step) => [
        frame.left + frame.width * share(i + step, x.range),
        frame.top + frame.height * (1 - share(start + step * (end - start), y.range)),
      ]);
    }),
  );
}

const holds = ({ left, top, width, height }, [x, y]) => x > left && x < left + width && y > top && y < top + height;

test('the legend and the label lie inside the frame, clear of the data', () => {
  const property = fc.property(figures, looks, fc.constantFrom(IN_FILE, ON_PAGE), (figure, look, medium) => {
    const layout = layoutOf(figure, look, medium);
    const pixels = dataPixels(figure, layout);
    for (const box of [layout.legend, layout.label]) {
      expect(holds(layout.panels[0].frame, [box.left, box.top])).toBe(true);
      expect(holds(layout.panels[0].frame, [box.left + box.width, box.top + box.height])).toBe(true);
      expect(pixels.filter((pixel) => holds(box, pixel))).toEqual([]);
    }
  });
  fc.assert(property, { seed: 1, numRuns: cases(250) });
});

/** Each text that leaves the figure or covers another. */
function textFaults({ width, height, shapes }) {
  const boxes = shapes
    .filter(({ kind }) => kind === 'text')
    .map((text) => {
      const { size } = text.line.font;
      const [a, b] = [pointOnText(text, 0, -0.15 * size), pointOnText(text, text.line.width, 0.72 * size)];
      const [x, y] = [0, 1].map((k) => [a[k], b[k]].sort((p, q) => p - q));
      return { words: atomsText(text.line.atoms), x, y };
    });
  return boxes.flatMap(({ words, x, y }, i) => {
    if (x[0] < 0 || y[0] < 0 || x[1] > width || y[1] > height) return `${words} is clipped`;
    const covered = boxes
      .slice(0, i)
      .find((other) => x[0] < other.x[1] && other.x[0] < x[1] && y[0] < other.y[1] && other.y[0] < y[1]);
    return covered ? `${words} covers ${covered.words}` : [];
  });
}

test('no text of a file is clipped or covered, and none is smaller than 6 points', () => {
  const property = fc.property(figures, looks, (figure, look) => {
    const drawing = drawingOf(figure, look);
    expect(textFaults(drawing)).toEqual([]);
    const sizes = drawing.shapes.flatMap(({ line }) => line?.font.size ?? []);
    const pointsPerPixel = ((86 / 25.4) * 72) / drawing.width;
    expect(Math.min(...sizes) * pointsPerPixel).toBeGreaterThan(6);
  });
  fc.assert(property, { seed: 2, numRuns: cases(250) });
});

test.each([2, 9, 14, 40])('a matrix of %i variables has every name on both axes', (count) => {
  const categories = Array.from({ length: count }, (_, i) => `KSFWVariables_hso${i}`);
  const cells = categories.map((_, i) => categories.map((_, j) => (i === j ? 100 : -100 / (1 + j))));
  const axis = { title: '', categories };
  const figure = {
    title: 'Correlations',
    x: axis,
    panels: [{ y: axis, series: [{ kind: 'matrix', name: '', signed: true, cells }] }],
  };
  const look = { style: 'atlas', label: 'Simulation Preliminary, 13 TeV' };
  expect(textsOf(svgOf(figure, look)).filter((text) => text.startsWith('KSFW'))).toEqual([
    ...categories,
    ...categories,
  ]);
  expect(textFaults(drawingOf(figure, look))).toEqual([]);
});

test('an empty bin has its point on the axis, and a ratio beyond its panel has an arrow in place of a point', () => {
  const [main, ratio] = layoutOf(stackExample(), {}, IN_FILE).panels;
  expect([main.arrows, ratio.arrows]).toEqual([[], [{ x: 3.5, upwards: true, color: '#000000' }]]);
  const dots = elementsOf(svgOf(stackExample())).flatMap(({ name, attributes }) =>
    name === 'circle' ? Number(attributes.cy) : [],
  );
  const heights = dots.slice(4, 7).map((y) => (2 * (ratio.frame.top + ratio.frame.height - y)) / ratio.frame.height);
  // Four points, three ratios and the sample in the legend.
  expect(dots).toHaveLength(8);
  expect(dots[2]).toBe(main.frame.top + main.frame.height);
  expect(heights).toEqual([1.1, 0.9, 0].map((value) => expect.closeTo(value, 3)));
});

test.each([
  ['no points', [], []],
  ['only NaN', [1, 2], [Number.NaN, Number.NaN]],
  ['one point', [5], [0]],
  ['infinities', [1, 2, Infinity], [-Infinity, 1, 2]],
  ['the largest floats', [-3e38, 3e38], [1e-38, 3e38]],
  ['a range of a few last digits', [1, 1 + 1e-15], [1e9, 1e9 + 1e-6]],
])('a curve with %s is drawn', (_, x, y) => {
  for (const log of [false, true]) {
    const series = ['line', 'points'].map((kind) => ({ kind, name: kind, color: '#000000', x, y, error: y }));
    const svg = svgOf({ title: 'Odd', x: { title: 'x' }, marker: 1, panels: [{ y: { title: 'y', log }, series }] });
    expect(svg.replace(/<style>.*<\/style>/s, '')).not.toMatch(/NaN|Infinity|undefined/);
    expect(textsOf(svg).filter((text) => /\d/.test(text)).length).toBeGreaterThanOrEqual(4);
  }
});

function stackLayout({ edges, sums, variances = sums, counts = sums, log = false }) {
  const stacked = [{ name: 'MC', color: '#3f90da', histogram: histogramFrom(edges, sums, variances) }];
  const x = { title: 'x', range: [edges[0], edges.at(-1)] };
  const drawn = stackFigure({ x, stacked, observed: histogramFrom(edges, counts, counts), log });
  return layoutOf({ title: 'x', ...drawn }, {}, IN_FILE);
}

test('on a logarithmic axis an empty bin has an arrow, and a bin whose weights cancel adds no decades', () => {
  const bins = { edges: [0, 1, 2, 3], sums: [100, 10, 1e-6], variances: [100, 10, 1], counts: [90, 0, 1] };
  const [{ arrows, y }] = stackLayout({ ...bins, log: true }).panels;
  expect(arrows).toEqual([{ x: 1.5, upwards: false, color: '#000000' }]);
  expect(y.range[0]).toBeGreaterThan(-2);
});

test.each([1, 2, 4, 8])('%i bins of whole numbers have ticks only at these numbers', (length) => {
  const sums = Array.from({ length }, () => 5);
  const { x } = stackLayout({ edges: [...sums.keys(), length].map((i) => i - 0.5), sums });
  expect([x.major.map(Math.abs), x.minor]).toEqual([[...sums.keys()], []]);
});

test.each([
  [2.5, 'Events / 2.5 s'],
  [4e-12, 'Events / 4×10^{−12} s'],
  [1e12, 'Events / 10^{12} s'],
])('a bin of width %d is named %s', (width, title) => {
  expect(perBin('Events', { title: 't [s]' }, [0, width])).toBe(title);
});

test('the axis of data without a simulation starts at zero', () => {
  const drawn = stackFigure({ x: { title: 'x' }, stacked: [], observed: histogramFrom([0, 1, 2], [3, 700], [3, 700]) });
  expect(layoutOf({ title: 'x', ...drawn }, {}, IN_FILE).panels[0].y.range[0]).toBe(0);
});
