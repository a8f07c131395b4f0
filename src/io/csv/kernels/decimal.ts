// Converts decimal digits and an exponent to the nearest double, by multiplying them in about twice a double's precision.
//
// The tables lie at the start of the memory. First come the u64 powers 10^0 to 10^MOST_DIGITS. Then come the powers
// 10^-REACH to 10^REACH, each as two f64: the nearest double, and what that double lacks of the true value.

/** Any number with this many digits fits into 64 bits. */
export const MOST_DIGITS = 19;
/** Beyond this power of ten, the low half of a product could underflow or the splitting overflow. */
const REACH = 250;
/** Dekker's splitter, 2^27 + 1. */
const SPLITTER: f64 = 134217729;
/** Upper bounds on the relative error of the arithmetic, and on that of dropping all digits after the nineteenth. */
const MARGIN: f64 = 1e-28;
const MARGIN_IF_CUT: f64 = 1.1e-18;

/** The address of 10^0. Each power, from -REACH to REACH, is two doubles whose sum has about 104 correct bits. */
const POWERS: usize = 8 * (MOST_DIGITS + 1) + 16 * REACH;
export const TABLES_END: usize = POWERS + 16 * (REACH + 1);

/** The exact difference between a·b and `product`, which is a·b rounded to a double (Dekker 1971). */
function productError(a: f64, b: f64, product: f64): f64 {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/** Puts the tables of powers at the start of the memory. */
export function tabulatePowers(): void {
  for (let e = 0, power: u64 = 1; e <= MOST_DIGITS; e++, power *= 10) store<u64>(8 * e, power);
  let high: f64 = 1;
  let low: f64 = 0;
  for (let e = 0; e <= REACH; e++) {
    const inverse = 1 / high;
    const unit = inverse * high;
    store<f64>(POWERS - 16 * e, inverse);
    store<f64>(POWERS - 16 * e, (1 - unit - productError(inverse, high, unit) - inverse * low) * inverse, 8);
    store<f64>(POWERS + 16 * e, high);
    store<f64>(POWERS + 16 * e, low, 8);
    const product = high * 10;
    const rest = productError(high, 10, product) + low * 10;
    high = product + rest;
    low = rest - (high - product);
  }
}

export function wholePower(exponent: i32): u64 {
  return load<u64>(8 * exponent);
}

/** How many more digits fit behind these. */
export function roomAfter(digits: u64): i32 {
  let room = 0;
  while (digits < wholePower(MOST_DIGITS - room - 1)) room++;
  return room;
}

/**
 * The double nearest to digits·10^exponent. `cut` says that further digits were dropped. The result is NaN in the rare
 * cases that lie too close to the middle between two doubles or too far from 1, and the general reader then takes over.
 */
export function scaleDigits(digits: u64, exponent: i32, cut: bool): f64 {
  // Both operands are exact, so the one operation rounds correctly (Clinger 1990).
  if (digits >> 53 === 0 && exponent <= 0 && exponent >= -22)
    return f64(i64(digits)) / load<f64>(POWERS - 16 * exponent);
  if (exponent < -REACH || exponent > REACH) return f64.NaN;
  const upper = f64(i64(digits >> 32)) * 4294967296;
  const lower = f64(i64(digits & 0xffffffff));
  const head = upper + lower;
  const tail = lower - (head - upper);
  const power = load<f64>(POWERS + 16 * exponent);
  const high = head * power;
  const low = productError(head, power, high) + (head * load<f64>(POWERS + 16 * exponent, 8) + tail * power);
  const margin = high * (cut ? MARGIN_IF_CUT : MARGIN);
  const above = high + (low + margin);
  return above === high + (low - margin) ? above : f64.NaN;
}
