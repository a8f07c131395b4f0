import { expect, test } from 'vitest';
import { doubleAbove } from '../../src/core/float32.ts';
import { seededRandom } from '../../src/core/random.ts';
import { fitsFloat32, roundingWithin, thresholdsFor } from '../../src/variables/input-rules.ts';

test.each([
  [1, true],
  [1e-7, false],
])('with cuts spread over %d, a rounded value passes the thresholds whose cuts it passed', (spread, fits) => {
  const random = seededRandom(5, 'cuts');
  const near = [-3, 1].flatMap((centre) => Array.from({ length: 30 }, () => centre + spread * (random() - 0.5)));
  const cuts = [...Float64Array.of(-1e300, -1e-35, 1e-50, 0.25, 1e300, ...near).sort()];
  const beside = (cut) => [
    cut,
    doubleAbove(cut),
    -doubleAbove(-cut),
    cut * (1 + 1e-7 * (random() - 0.5)),
    Math.fround(cut),
  ];
  const values = Float64Array.of(0, -0, 1e100, Number.NaN, ...cuts.flatMap(beside));
  const [rounded, thresholds] = [roundingWithin(cuts)(values), thresholdsFor(cuts)];
  expect(fitsFloat32(cuts)).toBe(fits);
  expect(Array.from(rounded, (x) => thresholds.filter((threshold) => x >= threshold).length)).toEqual(
    Array.from(values, (x) => cuts.filter((cut) => x >= cut).length),
  );
  expect(rounded[3]).toBeNaN();
});
