// Gaussian-process regression on the unit cube (Rasmussen and Williams 2006, algorithm 2.1), for values of variance 1.
// It is written out because a search adds points one at a time, which a Cholesky factor takes as one more row.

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

export class GaussianProcess {
  readonly #kernel: Kernel;
  readonly #positions: Position[] = [];
  /** The rows of L, where L Lᵀ is the covariance of the observations. */
  readonly #factor: number[][] = [];
  /** L⁻¹ y. */
  readonly #whitened: number[] = [];
  /** The logarithm of the marginal likelihood, but for a constant (eq. 2.30). */
  evidence = 0;

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
  }

  observe(position: Position, value: number): void {
    const row = this.#project(position);
    const diagonal = Math.sqrt(1 + this.#kernel.noise - dot(row, row));
    const residual = (value - dot(row, this.#whitened)) / diagonal;
    this.#positions.push(position);
    this.#factor.push([...row, diagonal]);
    this.#whitened.push(residual);
    this.evidence -= residual ** 2 / 2 + Math.log(diagonal);
  }

  predict(position: Position): { mean: number; deviation: number } {
    const row = this.#project(position);
    return { mean: dot(row, this.#whitened), deviation: Math.sqrt(Math.max(1e-12, 1 - dot(row, row))) };
  }

  /** L⁻¹ k, where k holds the Matérn 5/2 covariances (eq. 4.17) with the points observed. */
  #project(position: Position): number[] {
    const { lengths } = this.#kernel;
    const row: number[] = [];
    for (const [i, other] of this.#positions.entries()) {
      const r = Math.sqrt(5 * lengths.reduce((sum, length, k) => sum + ((position[k] - other[k]) / length) ** 2, 0));
      row.push(((1 + r + (r * r) / 3) * Math.exp(-r) - dot(row, this.#factor[i])) / this.#factor[i][i]);
    }
    return row;
  }
}

/** The process whose kernel makes the observations most likely, found one setting at a time. */
export function fitGaussianProcess(positions: readonly Position[], values: readonly number[]): GaussianProcess {
  const fit = (kernel: Kernel): { kernel: Kernel; process: GaussianProcess } => {
    const process = new GaussianProcess(kernel);
    for (const [i, position] of positions.entries()) process.observe(position, values[i]);
    return { kernel, process };
  };
  let best = fit({ lengths: positions[0].map(() => 0.5), noise: 0.03 });
  const consider = (change: Partial<Kernel>): void => {
    const next = fit({ ...best.kernel, ...change });
    if (next.process.evidence > best.process.evidence) best = next;
  };
  for (const axis of positions[0].keys()) {
    for (const length of LENGTHS) consider({ lengths: best.kernel.lengths.with(axis, length) });
  }
  for (const noise of NOISES) consider({ noise });
  return best.process;
}
