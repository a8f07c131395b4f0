// ROOT's TH1::Smooth: Friedman's "353QH, twice" (Proceedings of the 1974 CERN School of Computing).

const median = (...values: number[]): number => values.sort((a, b) => a - b)[values.length >> 1];

/** Each pass smooths the values, and adds their smoothed residuals. It turns nothing negative unless something was. */
export function smooth(contents: readonly number[], passes: number): number[] {
  let values = [...contents];
  for (let pass = 0; pass < passes && values.length >= 3; pass++) {
    const trend = smoothOnce(values);
    const residuals = smoothOnce(values.map((value, i) => value - trend[i]));
    const floor = values.some((value) => value < 0) ? -Infinity : 0;
    values = trend.map((value, i) => Math.max(value + residuals[i], floor));
  }
  return values;
}

function smoothOnce(values: readonly number[]): number[] {
  const last = values.length - 1;
  const first = runningMedian(values, 1);
  first[0] = median(first[0], first[1], 3 * first[1] - 2 * first[2]);
  first[last] = median(first[last], first[last - 1], 3 * first[last - 1] - 2 * first[last - 2]);
  const curved = roundPlateaus(runningMedian(runningMedian(first, 2), 1));
  return curved.map((value, i) => (i === 0 || i === last ? value : (curved[i - 1] + 2 * value + curved[i + 1]) / 4));
}

/** The window shrinks towards the ends. */
function runningMedian(values: readonly number[], reach: number): number[] {
  return values.map((_, i) => {
    const here = Math.min(reach, i, values.length - 1 - i);
    return median(...values.slice(i - here, i + here + 1));
  });
}

/** Medians flatten a peak or a valley into three equal values. A parabola takes their place. */
function roundPlateaus(values: readonly number[]): number[] {
  const result = [...values];
  for (let i = 2; i < values.length - 2; i++) {
    const level = values[i];
    const [before, after] = [values[i - 2] - level, values[i + 2] - level];
    if (values[i - 1] !== level || values[i + 1] !== level || before * after <= 0) continue;
    const side = Math.abs(after) > Math.abs(before) ? -1 : 1;
    const [steep, gentle] = [values[i - 2 * side], values[i + 2 * side]];
    result[i] = -steep / 2 + level / 0.75 + gentle / 6;
    result[i + side] = (gentle - steep) / 2 + level;
  }
  return result;
}
