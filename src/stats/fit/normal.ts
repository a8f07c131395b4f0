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
