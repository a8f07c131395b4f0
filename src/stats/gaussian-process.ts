// Gaussian-process regression on the unit cube (Rasmussen and Williams 2006, algorithm 2.1), for values of variance 1.
import { CholeskyDecomposition, Matrix } from 'ml-matrix';

type Position = readonly number[];

interface Kernel {
  /** The distance along each axis over which the function changes. */
  lengths: readonly number[];
  /** The variance of an observation about the function. */
  noise: number;
}

const LENGTHS = [0.25, 0.5, 1, 2, 4];
const NOISES = [0.001, 0.03, 0.1, 0.3];

const dot = (a: readonly number[], b: readonly number[]): number => a.reduce((sum, x, i) => sum + x * b[i], 0);

/** The Matérn 5/2 covariance of the function at two positions (eq. 4.17). */
function covariance({ lengths }: Kernel, a: Position, b: Position): number {
  const r = Math.sqrt(5 * lengths.reduce((sum, length, k) => sum + ((a[k] - b[k]) / length) ** 2, 0));
  return (1 + r + (r * r) / 3) * Math.exp(-r);
}

export class GaussianProcess {
  readonly kernel: Kernel;
  readonly #positions: readonly Position[];
  readonly #values: readonly number[];
  /** Of K, the covariance matrix of the observations. */
  readonly #cholesky: CholeskyDecomposition;
  /** K⁻¹ y, where y holds the observed values. */
  readonly #weights: number[];
  /** The rows of K⁻¹, which only predictions need. */
  #inverse?: number[][];

  constructor(kernel: Kernel, positions: readonly Position[], values: readonly number[]) {
    [this.kernel, this.#positions, this.#values] = [kernel, positions, values];
    this.#cholesky = new CholeskyDecomposition(
      positions.map((a, i) => positions.map((b, j) => covariance(kernel, a, b) + (i === j ? kernel.noise : 0))),
    );
    this.#weights = this.#cholesky.solve(Matrix.columnVector(values)).to1DArray();
  }

  /** The logarithm of the marginal likelihood, up to a constant (eq. 2.30). */
  get evidence(): number {
    const diagonal = this.#cholesky.lowerTriangularMatrix.diag();
    return diagonal.reduce((sum, entry) => sum - Math.log(entry), -dot(this.#values, this.#weights) / 2);
  }

  /** A process with the same kernel and one more observation. */
  withObservation(position: Position, value: number): GaussianProcess {
    return new GaussianProcess(this.kernel, [...this.#positions, position], [...this.#values, value]);
  }

  predict(position: Position): { mean: number; deviation: number } {
    this.#inverse ??= this.#cholesky.solve(Matrix.eye(this.#values.length)).to2DArray();
    const k = this.#positions.map((other) => covariance(this.kernel, position, other));
    const explained = this.#inverse.reduce((sum, row, i) => sum + k[i] * dot(row, k), 0);
    return { mean: dot(k, this.#weights), deviation: Math.sqrt(Math.max(1e-12, 1 - explained)) };
  }
}

/** The process whose kernel makes the observations most likely, found one setting at a time. */
export function fitGaussianProcess(positions: readonly Position[], values: readonly number[]): GaussianProcess {
  let best = new GaussianProcess({ lengths: positions[0].map(() => 0.5), noise: 0.03 }, positions, values);
  const consider = (change: Partial<Kernel>): void => {
    const next = new GaussianProcess({ ...best.kernel, ...change }, positions, values);
    if (next.evidence > best.evidence) best = next;
  };
  for (const axis of positions[0].keys()) {
    for (const length of LENGTHS) consider({ lengths: best.kernel.lengths.with(axis, length) });
  }
  for (const noise of NOISES) consider({ noise });
  return best;
}
