// The error function and the tail of the χ² distribution. Both are cases of the incomplete gamma function.

const PRECISION = 1e-16;
const MOST_TERMS = 1e6;

/** ln Γ(a) by Stirling's series, after Γ(a) = Γ(a + 1) / a has raised a to at least 20. */
function logGamma(a: number): number {
  if (a < 20) return logGamma(a + 1) - Math.log(a);
  const s = 1 / (a * a);
  const series = (1 / 12 - s * (1 / 360 - s * (1 / 1260 - s * (1 / 1680 - s / 1188)))) / a;
  return (a - 0.5) * Math.log(a) - a + Math.log(2 * Math.PI) / 2 + series;
}

/**
 * The regularised incomplete gamma functions P(a, x) and Q(a, x) = 1 − P(a, x), for a > 0 and x ≥ 0. The smaller of the
 * two is computed directly, so that it keeps its digits: P by its power series, and Q by its continued fraction.
 */
function incompleteGamma(a: number, x: number): { lower: number; upper: number; logUpper: number } {
  if (x === Infinity) return { lower: 1, upper: 0, logUpper: -Infinity };
  const logFactor = a * Math.log(x) - x - logGamma(a);
  const factor = Math.exp(logFactor);
  if (x < a + 1) {
    // P = factor · Σ xⁿ / (a (a + 1) … (a + n))
    let sum = 0;
    for (let n = 0, term = 1 / a; term > sum * PRECISION; term *= x / (a + ++n)) sum += term;
    return { lower: factor * sum, upper: 1 - factor * sum, logUpper: Math.log1p(-factor * sum) };
  }
  // Q = factor / (b₀ + a₁ / (b₁ + a₂ / …)) with aₙ = n (a − n) and bₙ = x − a + 2n + 1, by Lentz's method.
  let fraction = x - a + 1;
  for (let n = 1, c = fraction, d = 0; n < MOST_TERMS; n++) {
    const [numerator, b] = [n * (a - n), x - a + 2 * n + 1];
    c = b + numerator / c;
    d = 1 / (b + numerator * d);
    fraction *= c * d;
    if (!(Math.abs(c * d - 1) > 4 * PRECISION)) break;
  }
  return { lower: 1 - factor / fraction, upper: factor / fraction, logUpper: logFactor - Math.log(fraction) };
}

export function erf(x: number): number {
  // For a tiny x, x² would underflow.
  return Math.abs(x) < 1e-8 ? (2 * x) / Math.sqrt(Math.PI) : Math.sign(x) * incompleteGamma(0.5, x * x).lower;
}

/** 1 − erf(x), with all its digits for a large x. */
export function erfc(x: number): number {
  return x > 0 ? incompleteGamma(0.5, x * x).upper : 1 - erf(x);
}

/** The probability that a χ² with this many degrees of freedom is larger than the given one. */
export function chiSquareTail(chiSquare: number, degrees: number): number {
  return incompleteGamma(degrees / 2, chiSquare / 2).upper;
}

/**
 * The number of standard deviations beyond which a Gaussian has the same probability, on one side, as the tail of this
 * χ². It is 0 for a χ² below the median. Logarithms are compared, because beyond 38σ the probabilities round to 0.
 */
export function chiSquareSignificance(chiSquare: number, degrees: number): number {
  const wanted = incompleteGamma(degrees / 2, chiSquare / 2).logUpper;
  let [low, high] = [0, Math.sqrt(chiSquare)];
  for (let step = 0; step < 60; step++) {
    const middle = (low + high) / 2;
    if (incompleteGamma(0.5, middle ** 2 / 2).logUpper - Math.LN2 > wanted) low = middle;
    else high = middle;
  }
  return low;
}
