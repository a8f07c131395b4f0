// Decimal digits to the nearest double, without making a string.

/** Dekker's splitter, 2^27 + 1. */
const SPLITTER = 134217729;
/** Beyond this power of ten, the low half of a product could underflow or the splitting overflow. */
const REACH = 250;
/** More than the relative error of `scaleDigits`: 10^-23 from dropped digits, and about 2^-100 from arithmetic. */
const MARGIN = 2 ** -70;

/** What rounding took from `product`, which is a·b: exact, by Dekker (1971). */
function productError(a: number, b: number, product: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/** 10^e is `HIGH[REACH + e] + LOW[REACH + e]`, to about 104 bits. */
const HIGH = new Float64Array(2 * REACH + 1);
const LOW = new Float64Array(2 * REACH + 1);
for (let e = 0, power = 1n; e <= REACH; e++, power *= 10n) {
  const high = Number(power);
  const low = Number(power - BigInt(high));
  const inverse = 1 / high;
  HIGH[REACH - e] = inverse;
  LOW[REACH - e] = (1 - inverse * high - productError(inverse, high, inverse * high) - inverse * low) * inverse;
  HIGH[REACH + e] = high;
  LOW[REACH + e] = low;
}

/**
 * The double nearest to (head·scale + tail)·10^exponent, where head, scale and tail are exact integers. It is NaN in
 * the rare cases that lie too close to a tie, or too far from 1, to decide here.
 */
export function scaleDigits(head: number, scale: number, tail: number, exponent: number): number {
  // Both operands are exact, so the one operation rounds correctly (Clinger 1990).
  if (scale === 1 && exponent >= -22 && exponent <= 22) {
    return exponent < 0 ? head / HIGH[REACH - exponent] : head * HIGH[REACH + exponent];
  }
  if (exponent < -REACH || exponent > REACH) return Number.NaN;
  const digits = head * scale;
  const digitsLow = productError(head, scale, digits) + tail;
  const power = HIGH[REACH + exponent];
  const high = digits * power;
  const low = productError(digits, power, high) + (digits * LOW[REACH + exponent] + digitsLow * power);
  const above = high + (low + high * MARGIN);
  return above === high + (low - high * MARGIN) ? above : Number.NaN;
}
