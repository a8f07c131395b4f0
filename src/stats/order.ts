// Sorts rows by a float32 column. This is a radix sort in two passes of 16 bits. The built-in sort can order indices
// only through a comparison function, and is about twenty times slower.

const DIGITS = 1 << 16;

/** Turns the bits of a float32 into an unsigned key that sorts in the same order. 0 and -0 get the same key. */
export function sortKeyOf(bits: number): number {
  // This negates the magnitude of a negative value without a branch, which the processor could not predict.
  const sign = bits >> 31;
  return (((bits & 0x7fffffff) ^ sign) - sign) ^ 0x80000000;
}

/** The rows in ascending order of their values. Equal values keep their order, and rows with NaN are left out. */
export function ascendingOrder(values: Float32Array): Uint32Array {
  const bits = new Int32Array(values.buffer, values.byteOffset, values.length);
  const lowStart = new Uint32Array(DIGITS + 1);
  const highStart = new Uint32Array(DIGITS + 1);
  for (let row = 0; row < values.length; row++) {
    if (Number.isNaN(values[row])) continue;
    const key = sortKeyOf(bits[row]);
    lowStart[(key & 0xffff) + 1]++;
    highStart[(key >>> 16) + 1]++;
  }
  for (let digit = 0; digit < DIGITS; digit++) {
    lowStart[digit + 1] += lowStart[digit];
    highStart[digit + 1] += highStart[digit];
  }

  const count = lowStart[DIGITS];
  const byLow = new Uint32Array(count);
  const high = new Uint16Array(count);
  for (let row = 0; row < values.length; row++) {
    if (Number.isNaN(values[row])) continue;
    const key = sortKeyOf(bits[row]);
    const place = lowStart[key & 0xffff]++;
    byLow[place] = row;
    high[place] = key >>> 16;
  }
  const order = new Uint32Array(count);
  for (let i = 0; i < count; i++) order[highStart[high[i]]++] = byLow[i];
  return order;
}
