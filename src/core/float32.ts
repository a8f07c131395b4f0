// Neighbours among the float32 values, in which thresholds and inputs are compared.

const value = new Float32Array(1);
const bits = new Int32Array(value.buffer);

/** The least float32 above x. Infinity is returned unchanged. */
export function floatAbove(x: number): number {
  value[0] = x;
  if (value[0] > x || x === Infinity) return value[0];
  if (value[0] === 0) bits[0] = 1;
  else bits[0] += value[0] > 0 ? 1 : -1;
  return value[0];
}

export function floatBelow(x: number): number {
  return -floatAbove(-x);
}

/** The shortest decimal of 7 to 9 digits that rounds back to this finite float32. */
export function shortFloat(x: number): number {
  for (const digits of [7, 8, 9]) {
    const short = Number(x.toPrecision(digits));
    if (Math.fround(short) === x) return short;
  }
  return x;
}

/** The least double above x, which must not be zero. */
export function doubleAbove(x: number): number {
  const value = Float64Array.of(x);
  new BigInt64Array(value.buffer)[0] += x > 0 ? 1n : -1n;
  return value[0];
}
