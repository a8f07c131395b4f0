// Adam treats each parameter by itself, so it is slow where the inputs of a layer are correlated. SOAP (Vyas et al.
// 2024, here in its one-sided form) runs Adam in the eigenbasis of G Gᵀ, where G is the gradient of the layer's matrix,
// with a row for each input. The last layer is left to plain Adam.
import type { Random } from '../../core/random.ts';
import type { LayerShape } from '../../model/network/stack.ts';
import { Learner } from './learner.ts';

/** The basis of a layer with more inputs than this would cost more time than it saves. */
const MOST_ROTATED_INPUTS = 200;
/** The numbers of steps between two updates of the mean of G Gᵀ, and of the basis. The first steps update both. */
const STEPS_BETWEEN = { products: 4, bases: 20 };
const MOMENTS_KEPT = { first: 0.6, second: 0.99 };
const PRODUCTS_KEPT = 0.9;
/** Added to the eigenvalues, whose sum is 1. It keeps the basis complete where G Gᵀ is singular. */
const RIDGE = 1e-5;

interface Rotation {
  /** The gradient of the layer: `size` rows of `units` values. */
  gradient: Float32Array;
  size: number;
  units: number;
  /** The running sum of G Gᵀ. */
  products: Float32Array;
  /** Each row is an estimate of an eigenvector of `products`. */
  basis: Float32Array;
}

/** The layers that get a basis. `size` counts their inputs and the bias. */
export function rotatedLayers({ inputs, layers }: LayerShape): Record<'layer' | 'size' | 'units', number>[] {
  return layers
    .slice(0, -1)
    .map(({ units }, layer) => ({ layer, size: (layers[layer - 1]?.units ?? inputs) + 1, units }))
    .filter(({ size }) => size - 1 <= MOST_ROTATED_INPUTS);
}

export class SoapLearner extends Learner {
  readonly #rotations: Rotation[] = [];
  readonly #scratch: Float32Array;
  readonly #inputNorms = new Float64Array(this.shape.inputs);

  constructor(shape: LayerShape, rows: number, random: Random) {
    const rotated = rotatedLayers(shape);
    const scratch = Math.max(0, ...rotated.map(({ size, units }) => size * Math.max(size, units)));
    super(shape, rows, random, { gain: 0.5, spare: rotated.reduce((sum, { size }) => sum + 2 * size ** 2, scratch) });
    this.#scratch = this.allocate(scratch);
    for (const { layer, size, units } of rotated) {
      const gradient = this.gradient.subarray(this.starts[layer], this.starts[layer + 1]);
      const [products, basis] = [this.allocate(size * size), this.allocate(size * size)];
      for (let k = 0; k < size; k++) basis[k * size + k] = 1;
      this.#rotations.push({ gradient, size, units, products, basis });
    }
  }

  override step(rate: number, decay: number): void {
    const isDue = (interval: number): boolean => this.steps < STEPS_BETWEEN.products || this.steps % interval === 0;
    for (const rotation of this.#rotations) {
      if (isDue(STEPS_BETWEEN.products)) this.#addProducts(rotation);
      if (isDue(STEPS_BETWEEN.bases)) this.#improveBasis(rotation);
      this.#rotate(rotation, 'into');
    }
    this.adam(rate, MOMENTS_KEPT);
    for (const rotation of this.#rotations) this.#rotate(rotation, 'back');
    this.move(1 - rate * decay, Infinity);
  }

  /**
   * Moves the weights of each input towards zero, by `amount` in their root mean square. This is the proximal step of
   * the group lasso, and it switches off inputs that only carry noise. As in the minimax concave penalty (Zhang 2010),
   * the amount falls linearly with the size of the weights, so that the leading inputs are left as they are.
   */
  shrinkInputs(amount: number): void {
    const { parameters } = this;
    const norms = this.#inputNorms;
    const units = this.widths[1];
    let [squares, fourthPowers] = [0, 0];
    for (let input = 0; input < norms.length; input++) {
      let sum = 0;
      for (let k = input * units; k < (input + 1) * units; k++) sum += parameters[k] * parameters[k];
      norms[input] = Math.sqrt(sum / units);
      squares += sum / units;
      fourthPowers += (sum / units) ** 2;
    }
    const leading = Math.sqrt(fourthPowers / squares);
    for (let input = 0; input < norms.length; input++) {
      if (!(norms[input] > 0 && norms[input] < leading)) continue;
      const factor = Math.max(0, 1 - amount * (1 / norms[input] - 1 / leading));
      for (let k = input * units; k < (input + 1) * units; k++) parameters[k] *= factor;
    }
  }

  #addProducts({ gradient, size, units, products }: Rotation): void {
    const fresh = this.#scratch;
    this.kernels.dotProducts(fresh.byteOffset, gradient.byteOffset, gradient.byteOffset, size, size, units);
    for (let k = 0; k < products.length; k++) products[k] = PRODUCTS_KEPT * products[k] + fresh[k];
  }

  /** One round of orthogonal iteration. The basis changes slowly, so Adam's moments stay valid. */
  #improveBasis({ size, products, basis }: Rotation): void {
    const next = this.#scratch;
    let trace = 0;
    for (let k = 0; k < size; k++) trace += products[k * size + k];
    if (!(trace > 0)) return;
    this.kernels.multiply(next.byteOffset, basis.byteOffset, products.byteOffset, size, size, size, 1, size, 4);
    for (let k = 0; k < basis.length; k++) basis[k] = next[k] / trace + RIDGE * basis[k];
    this.kernels.orthonormalise(basis.byteOffset, size);
  }

  #rotate({ gradient, size, units, basis }: Rotation, direction: 'into' | 'back'): void {
    const out = this.#scratch;
    const [down, along] = direction === 'into' ? [size, 1] : [1, size];
    this.kernels.multiply(out.byteOffset, basis.byteOffset, gradient.byteOffset, size, size, down, along, units, 4);
    gradient.set(out.subarray(0, gradient.length));
  }
}
