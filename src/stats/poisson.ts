/** The distances from a count to the ends of Garwood's central 68% interval, by Wilson and Hilferty's cube: good to 1%. */
export function poissonErrors(count: number): { below: number; above: number } {
  const gammaQuantile = (shape: number, sigmas: number): number =>
    shape * (1 - 1 / (9 * shape) + sigmas / (3 * Math.sqrt(shape))) ** 3;
  return { below: count > 0 ? count - gammaQuantile(count, -1) : 0, above: gammaQuantile(count + 1, 1) - count };
}
