// The BFGS method within bounds (Nocedal and Wright, Numerical Optimization, chapter 6), and a root finder.
// The minimiser is written here because those for JavaScript take no bounds, or no first guess of the curvature.
import { CholeskyDecomposition, Matrix } from 'ml-matrix';

/** A coordinate whose bounds coincide is fixed. */
export type ParameterBounds = readonly [min: number, max: number];

export interface Objective {
  value(point: Float64Array): number;
  /** Called only for the point whose value was asked for last. */
  gradient(point: Float64Array): Float64Array;
}

export interface Descent {
  start: Float64Array;
  bounds: readonly ParameterBounds[];
  /** A guess of the inverse of the curvature, row by row. A poor guess slows the descent, but does not move its end. */
  inverse: Float64Array;
  /** The descent ends when a step promises less than this. */
  tolerance: number;
}

export interface Minimum {
  point: Float64Array;
  value: number;
  converged: boolean;
}

const MOST_STEPS = 1000;
const MOST_HALVINGS = 50;
/** When no step lowers the value any more, the descent has converged if the gain that it expects is below this. */
const NEGLIGIBLE_GAIN = 1e-5;

export function minimise(objective: Objective, { start, bounds, tolerance, ...guess }: Descent): Minimum {
  const inverse = guess.inverse.slice();
  let point: Float64Array = start.map((x, i) => Math.min(bounds[i][1], Math.max(bounds[i][0], x)));
  let value = objective.value(point);
  if (!Number.isFinite(value)) return { point, value, converged: false };
  let gradient = objective.gradient(point);
  for (let steps = 0; steps < MOST_STEPS; steps++) {
    const direction = directionAt(point, gradient, inverse, bounds);
    const promised = -dot(gradient, direction);
    if (Math.abs(promised) < tolerance) return { point, value, converged: true };
    const next = promised > 0 ? searchLine(objective, { point, value, direction, promised }, bounds) : undefined;
    if (!next) return { point, value, converged: Math.abs(promised) < NEGLIGIBLE_GAIN };
    const nextGradient = objective.gradient(next.point);
    updateInverse(inverse, difference(next.point, point), difference(nextGradient, gradient));
    ({ point, value } = next);
    gradient = nextGradient;
  }
  return { point, value, converged: false };
}

/** The quasi-Newton step, in those coordinates that neither the gradient nor the step itself presses against a bound. */
function directionAt(
  point: Float64Array,
  gradient: Float64Array,
  inverse: Float64Array,
  bounds: readonly ParameterBounds[],
): Float64Array {
  const blocked = (i: number, move: number): boolean =>
    move > 0 ? point[i] >= bounds[i][1] : point[i] <= bounds[i][0];
  let reduced = inverse;
  for (let i = 0; i < point.length; i++) if (blocked(i, -gradient[i])) reduced = withFixed(reduced, point.length, i);
  for (;;) {
    const step = times(reduced, gradient);
    for (let i = 0; i < step.length; i++) step[i] = -step[i];
    const pressing = step.findIndex((move, i) => move !== 0 && blocked(i, move));
    if (pressing < 0) return step;
    reduced = withFixed(reduced, point.length, pressing);
  }
}

/** The inverse curvature of the other coordinates when one is fixed: the Schur complement of that one. */
function withFixed(inverse: Float64Array, size: number, fixed: number): Float64Array {
  const result = new Float64Array(inverse.length);
  const pivot = inverse[fixed * size + fixed];
  for (let i = 0; i < size; i++) {
    if (i === fixed) continue;
    const share = pivot > 0 ? inverse[i * size + fixed] / pivot : 0;
    for (let j = 0; j < size; j++) result[i * size + j] = inverse[i * size + j] - share * inverse[fixed * size + j];
    result[i * size + fixed] = 0;
  }
  return result;
}

/** Goes as far as the first bound at most, and halves the step until it meets Armijo's condition. */
function searchLine(
  objective: Objective,
  {
    point,
    value,
    direction,
    promised,
  }: { point: Float64Array; value: number; direction: Float64Array; promised: number },
  bounds: readonly ParameterBounds[],
): { point: Float64Array; value: number } | undefined {
  const boundAhead = (i: number): number => bounds[i][direction[i] > 0 ? 1 : 0];
  const room = (i: number): number => (direction[i] === 0 ? Infinity : (boundAhead(i) - point[i]) / direction[i]);
  let length = 1;
  for (let i = 0; i < point.length; i++) length = Math.min(length, room(i));
  const next = new Float64Array(point.length);
  for (let halvings = 0; halvings < MOST_HALVINGS; halvings++, length /= 2) {
    for (let i = 0; i < point.length; i++)
      next[i] = length >= room(i) ? boundAhead(i) : point[i] + length * direction[i];
    const nextValue = objective.value(next);
    const gain = length * promised;
    // A step onto a bound that is very near gains less than the rounding of the value, and must still be taken.
    if (nextValue < value - 0.1 * gain || (halvings === 0 && length < 1 && gain < 1e-10 && nextValue < value + 1e-9))
      return { point: next, value: nextValue };
  }
  return undefined;
}

/** The BFGS update (eq. 6.17), for a step and the change of the gradient along it. */
function updateInverse(inverse: Float64Array, step: Float64Array, change: Float64Array): void {
  const curvature = dot(step, change);
  const predicted = times(inverse, change);
  const stretch = dot(change, predicted) / curvature;
  // Where the function is straight or bends downwards, the update would make the matrix indefinite.
  if (!(curvature > 0 && stretch > 1e-8)) return;
  const size = step.length;
  for (let i = 0; i < size; i++) {
    const a = ((1 + stretch) * step[i] - predicted[i]) / curvature;
    const b = step[i] / curvature;
    for (let j = 0; j < size; j++) inverse[i * size + j] += a * step[j] - b * predicted[j];
  }
}

/**
 * The inverse of a curvature, row by row, or undefined if it is not positive definite. A coordinate on which nothing
 * depends gets zeros. The diagonal first grows by the share `ridge`, so that a flat direction has a large finite inverse.
 */
export function invertCurvature(curvature: readonly (readonly number[])[], ridge: number): Float64Array | undefined {
  const size = curvature.length;
  const used = [...curvature.keys()].filter((i) => curvature[i][i] !== 0);
  const inverse = new Float64Array(size * size);
  if (used.length === 0) return inverse;
  const rows = used.map((i) => used.map((j) => ((curvature[i][j] + curvature[j][i]) / 2) * (i === j ? 1 + ridge : 1)));
  if (!rows.every((row) => row.every(Number.isFinite))) return undefined;
  const cholesky = new CholeskyDecomposition(rows);
  if (!cholesky.isPositiveDefinite()) return undefined;
  const solved = cholesky.solve(Matrix.eye(used.length));
  for (const [a, i] of used.entries()) for (const [b, j] of used.entries()) inverse[i * size + j] = solved.get(a, b);
  return inverse;
}

/**
 * The x > 0 at which a rising function that starts from 0 reaches `target`, to seven digits. It is infinite if there is
 * none. The search is quickest where the function is nearly straight (regula falsi, in the Illinois form).
 */
export function solveRising(rising: (x: number) => number, target: number, guess: number): number {
  if (!(guess > 0 && guess < Infinity)) return Infinity;
  let low = { x: 0, miss: -target };
  let high = { x: guess, miss: rising(guess) - target };
  while (!(high.miss >= 0)) {
    if (!(high.x < guess * 1e9)) return Infinity;
    const x = high.x * Math.min(4, (1.1 * target) / (high.miss + target));
    [low, high] = [high, { x, miss: rising(x) - target }];
  }
  let lastSide = 0;
  for (let steps = 0; steps < 100; steps++) {
    const share = Number.isFinite(high.miss) ? low.miss / (low.miss - high.miss) : 0.5;
    const x = low.x + share * (high.x - low.x);
    const miss = rising(x) - target;
    if (Math.abs(miss) < 1e-7 * target || high.x - low.x < 1e-7 * x) return x;
    if (Math.sign(miss) === lastSide) (miss > 0 ? low : high).miss /= 2;
    if (miss > 0) high = { x, miss };
    else low = { x, miss };
    lastSide = Math.sign(miss);
  }
  return (low.x + high.x) / 2;
}

/** A square matrix, stored row by row, times a vector. */
function times(matrix: Float64Array, vector: Float64Array): Float64Array {
  const size = vector.length;
  const result = new Float64Array(size);
  for (let i = 0; i < size; i++) {
    let sum = 0;
    for (let j = 0; j < size; j++) sum += matrix[i * size + j] * vector[j];
    result[i] = sum;
  }
  return result;
}

/** vᵀ M v, for a square matrix that is stored row by row. */
export function quadraticForm(matrix: Float64Array, vector: Float64Array): number {
  return dot(vector, times(matrix, vector));
}

function difference(a: Float64Array, b: Float64Array): Float64Array {
  const result = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) result[i] = a[i] - b[i];
  return result;
}

function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}
