// A stack of layers that can learn: back-propagation, Adam, and a running mean of the parameters.
import type { Random } from '../../core/random.ts';
import { ACTIVATIONS, type Layer } from '../../model/network/network.ts';
import { type LayerShape, LayerStack } from '../../model/network/stack.ts';

/** The running mean covers about this many of the latest steps, but no more than a tenth of all steps so far. */
const MEAN_STEPS = 200;

export class Learner extends LayerStack<Float32Array> {
  // The Adam kernel expects the gradient, the moments and the mean directly after the parameters, in this order.
  readonly gradient = this.allocate(this.parameters.length);
  readonly moments = this.allocate(2 * this.parameters.length);
  /**
   * The running mean of the parameters. It has little of the noise of single batches, so it is validated and stored.
   */
  readonly mean = this.allocate(this.parameters.length);
  readonly #slopes = this.widths.map((width) => this.allocate(width * this.rows));
  /** The derivative of the loss by each output, for the caller to fill in. */
  readonly outputSlopes = this.#slopes[this.shape.layers.length];
  /** The derivative by each input, after `backward(true)`. */
  readonly inputSlopes = this.#slopes[0];
  #steps = 0;

  /** The parameters start from the uniform distribution of Glorot and Bengio (2010, eq. 16). */
  constructor(shape: LayerShape, rows: number, random: Random) {
    super(shape, rows, Float32Array, 5);
    for (const [i, { units }] of shape.layers.entries()) {
      const bound = Math.sqrt(6 / (this.widths[i] + units));
      for (let k = this.starts[i]; k < this.starts[i + 1]; k++) this.parameters[k] = bound * (2 * random() - 1);
    }
    this.mean.set(this.parameters);
  }

  /** Computes `gradient` from `outputSlopes`, for the rows of the last `forward`. The last layer must be linear. */
  backward(toInputs = false): void {
    const { shape, rows, kernels } = this;
    for (let i = shape.layers.length - 1; i >= 0; i--) {
      const [x, before, after] = [this.blocks[i], this.#slopes[i], this.#slopes[i + 1]].map((a) => a.byteOffset);
      const [inputs, outputs] = [this.widths[i] + 1, this.widths[i + 1]];
      const start = 4 * this.starts[i];
      kernels.gradient(this.gradient.byteOffset + start, after, x, outputs, inputs, rows);
      if (i === 0 && !toInputs) return;
      const code = i === 0 ? 0 : ACTIVATIONS.indexOf(shape.layers[i - 1].activation);
      kernels.backward(before, this.parameters.byteOffset + start, after, x, outputs, inputs, rows, code);
    }
  }

  step(rate: number, decay: number): void {
    const t = ++this.#steps;
    const unbiased = (rate * Math.sqrt(1 - 0.999 ** t)) / (1 - 0.9 ** t);
    const share = Math.max(1 / MEAN_STEPS, 10 / (t + 9));
    this.kernels.adam(this.parameters.byteOffset, this.parameters.length, unbiased, 1 - rate * decay, share);
  }

  /** Converts parameters to the layers of a stored model, with the seven digits that a float32 has. */
  layersOf(parameters: Float32Array): Layer[] {
    return this.shape.layers.map(({ units, activation }, i) => {
      const width = this.widths[i];
      const entry = (unit: number, input: number): number =>
        Number(parameters[this.starts[i] + unit * (width + 1) + input].toPrecision(7));
      return {
        activation,
        weights: Array.from({ length: units }, (_, unit) => Array.from({ length: width }, (_, k) => entry(unit, k))),
        bias: Array.from({ length: units }, (_, unit) => entry(unit, width)),
      };
    });
  }
}
