// Newton's method within bounds. Written here because the JavaScript minimisers take no bounds or no curvature.

export interface Local {
  value: number;
  gradient: number[];
  /** Positive semi-definite. An approximation slows the descent, but does not move the minimum. */
  curvature: number[][];
}

/** A coordinate whose bounds coincide is fixed. */
export type ParameterBounds = readonly [min: number, max: number];

const MOST_STEPS = 2000;
const MOST_HALVINGS = 60;
/** A step that promises less than this ends the descent. */
const TOLERANCE = 1e-12;
/** Added to the diagonal, relatively, so that a flat direction has a solution. */
const RIDGE = 1e-10;

export function minimise<Found extends Local>(
  evaluate: (point: readonly number[]) => Found,
  start: readonly number[],
  bounds: readonly ParameterBounds[],
): Found & { point: number[]; converged: boolean } {
  const clamp = (x: number, i: number): number => Math.min(bounds[i][1], Math.max(bounds[i][0], x));
  let point = start.map(clamp);
  let here = evaluate(point);
  for (let steps = 0; steps < MOST_STEPS; steps++) {
    const direction = descent(here, point, bounds);
    const promised = -dot(here.gradient, direction);
    if (promised < TOLERANCE) return { ...here, point, converged: true };
    let moved = false;
    for (let halvings = 0; halvings < MOST_HALVINGS && !moved; halvings++) {
      const next = point.map((x, i) => clamp(x + direction[i] / 2 ** halvings, i));
      const there = evaluate(next);
      const slope = next.reduce((sum, x, i) => sum + here.gradient[i] * (x - point[i]), 0);
      // Armijo's condition, along the step as the bounds have bent it.
      moved = slope < 0 && there.value <= here.value + 0.25 * slope;
      if (moved) [point, here] = [next, there];
    }
    // No step helps once the gain is lost in the rounding of the value.
    if (!moved) return { ...here, point, converged: promised < 1e-5 };
  }
  return { ...here, point, converged: false };
}

/** The Newton step in those coordinates that neither the gradient nor the step itself presses against a bound. */
function descent(
  { gradient, curvature }: Local,
  point: readonly number[],
  bounds: readonly ParameterBounds[],
): number[] {
  const blocked = (i: number, move: number): boolean =>
    move > 0 ? point[i] >= bounds[i][1] : point[i] <= bounds[i][0];
  let free = point.map((_, i) => i).filter((i) => curvature[i][i] > 0 && !blocked(i, -gradient[i]));
  for (;;) {
    const step = solve(
      free.map((i) => free.map((j) => curvature[i][j])),
      free.map((i) => -gradient[i]),
    );
    const open = free.filter((i, k) => !blocked(i, step[k]));
    if (open.length === free.length) return point.map((_, i) => step[free.indexOf(i)] ?? 0);
    free = open;
  }
}

/** The diagonal of the inverse of a curvature: infinite for a coordinate on which nothing depends. */
export function variances(curvature: readonly (readonly number[])[]): number[] {
  const used = curvature.map((_, i) => i).filter((i) => curvature[i][i] > 0);
  const matrix = used.map((i) => used.map((j) => curvature[i][j]));
  const unit = (i: number): number[] => used.map((j) => Number(i === j));
  return curvature.map((_, i) => (used.includes(i) ? solve(matrix, unit(i))[used.indexOf(i)] : Infinity));
}

/** Solves A x = b by Cholesky's factorisation A = L Lᵀ. */
function solve(a: readonly (readonly number[])[], b: readonly number[]): number[] {
  const lower: number[][] = [];
  const x: number[] = [];
  for (const [i, given] of a.entries()) {
    const row: number[] = [];
    for (let j = 0; j < i; j++) row.push((given[j] - dot(row, lower[j])) / lower[j][j]);
    const pivot = Math.sqrt(Math.max(0, given[i] - dot(row, row)) + RIDGE * given[i]);
    x.push((b[i] - dot(row, x)) / pivot);
    lower.push([...row, pivot]);
  }
  for (let i = x.length - 1; i >= 0; i--) {
    x[i] /= lower[i][i];
    for (let j = 0; j < i; j++) x[j] -= lower[i][j] * x[i];
  }
  return x;
}

/** Over the length of the first. */
function dot(a: readonly number[], b: readonly number[]): number {
  return a.reduce((sum, x, i) => sum + x * b[i], 0);
}
