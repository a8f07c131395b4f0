const LOG_ROOT_TWO_PI = 0.5 * Math.log(2 * Math.PI);

/** ln P(X > z) for a standard normal X. The logarithm keeps a ratio of two far tails finite. */
export function logTail(z: number): number {
  if (z < 0) return Math.log1p(-Math.exp(logTail(-z)));
  const logDensity = -0.5 * z * z - LOG_ROOT_TWO_PI;
  if (z < 3) {
    // Φ(z) − 1/2 = φ(z) (z + z³/3 + z⁵/(3·5) + …)
    let sum = 0;
    for (let term = z, k = 3; term > 1e-17 * sum; term *= (z * z) / k, k += 2) sum += term;
    return Math.log(0.5 - Math.exp(logDensity) * sum);
  }
  // Laplace's continued fraction: P = φ(z) / (z + 1/(z + 2/(z + …))).
  let denominator = z;
  for (let k = 80; k > 0; k--) denominator = z + k / denominator;
  return logDensity - Math.log(denominator);
}

/** The z below which a standard normal number lies with this probability. */
export function normalQuantile(probability: number): number {
  if (probability > 0.5) return -normalQuantile(1 - probability);
  // Newton's method on ln P(X > z), which is concave, so that the steps cannot diverge.
  const target = Math.log(probability);
  let z = Math.sqrt(-2 * target);
  for (let step = Infinity; Math.abs(step) > 1e-10; z += step) {
    const tail = logTail(z);
    step = (tail - target) * Math.exp(tail + 0.5 * z * z + LOG_ROOT_TWO_PI);
  }
  return -z;
}

/** P(χ² > x) for a whole number of degrees of freedom (Abramowitz and Stegun, eqs. 26.4.4 and 26.4.5). */
export function chiSquareTail(x: number, degrees: number): number {
  if (x <= 0) return 1;
  const odd = degrees % 2 === 1;
  let sum = odd ? 2 * Math.exp(logTail(Math.sqrt(x))) : 0;
  let logTerm = -x / 2 + (odd ? 0.5 * Math.log((2 * x) / Math.PI) : 0);
  for (let k = odd ? 3 : 2; k <= degrees; k += 2) {
    sum += Math.exp(logTerm);
    logTerm += Math.log(x / k);
  }
  return Math.min(1, sum);
}
