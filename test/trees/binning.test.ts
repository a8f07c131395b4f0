import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seededRandom } from '../../src/core/random.ts';
import { drawByWeight, findEdges, storeBinner } from '../../src/trees/binning.ts';
import { Arena } from '../../src/trees/kernels.ts';
import { anyFloat, plainCode, SEEDED } from './support.ts';

const allRows = (values) => Uint32Array.from(values.keys());

test('the binning kernels count the edges at or below each value', () => {
  const arena = new Arena(2 ** 20);
  const floats = (maxLength) => fc.array(anyFloat, { maxLength, size: 'max' });
  const property = fc.property(floats(500), floats(100), (cuts, others) => {
    arena.used = 64;
    const edges = Float32Array.from(new Set([-Infinity, ...cuts.filter((cut) => !Number.isNaN(cut))])).sort();
    const values = arena.allocate(Float32Array, cuts.length + others.length);
    values.set([...cuts, ...others]);
    const wide = edges.length > 255;
    const codes = arena.allocate(wide ? Uint16Array : Uint8Array, values.length);
    const kernel = wide ? arena.kernels.binWords : arena.kernels.binBytes;
    kernel(storeBinner(arena, edges), values.byteOffset, values.length, codes.byteOffset, false);
    expect([...codes]).toEqual(Array.from(values, (value) => plainCode(edges, value)));
  });
  fc.assert(property, { ...SEEDED, numRuns: 300 });
});

test('a variable with few values is cut halfway between each two, however rare they are', () => {
  const values = new Float32Array(100_000).fill(1);
  values.set([-Infinity, 2, 4, Infinity, Number.NaN], 777);
  const edges = findEdges(values, allRows(values), Uint32Array.of(0, 1, 2), 255);
  expect([...edges]).toEqual([-Infinity, 1, 1.5, 3, Infinity]);
});

test('neighbouring floats are told apart', () => {
  const values = Float32Array.of(1, 1 + 2 ** -23);
  expect([...findEdges(values, allRows(values), allRows(values), 255)]).toEqual([-Infinity, 1 + 2 ** -23]);
});

test('edges are quantiles of the weight, not of the rows', () => {
  // With weight x on uniform x, the cumulative weight is x², so edge k of 16 lies at the root of k/16.
  const random = seededRandom(1, 'test');
  const values = new Float32Array(200_000).map(random);
  const rows = allRows(values);
  const edges = findEdges(
    values,
    rows,
    drawByWeight(rows, (row) => (row % 2 ? -1 : 1) * values[row], 16),
    16,
  );
  expect(edges).toHaveLength(16);
  for (let k = 1; k < 16; k++) expect(Math.abs(edges[k] - Math.sqrt(k / 16))).toBeLessThan(0.01);
});

test('a value that most rows share gets a bin to itself and leaves the others their bins', () => {
  const values = new Float32Array(50_000).map((_, row) => (row % 10 ? -999 : row));
  const edges = findEdges(values, allRows(values), allRows(values), 255);
  expect(edges[1]).toBe(-499.5);
  expect(edges.length).toBeGreaterThan(240);
});
