// A stack of layers that can learn: back-propagation, Adam, and a running mean of the parameters.
import type { Random } from '../../core/random.ts';
import type { Layer } from '../../model/network/network.ts';
import { type LayerShape, LayerStack } from '../../model/network/stack.ts';

/** After `step`, the running mean covers at most about this many of the latest steps. */
const MEAN_STEPS = 200;

export class Learner extends LayerStack<Float32Array> {
  readonly gradient = this.allocate(this.parameters.length);
  readonly #moments = this.allocate(2 * this.parameters.length);
  /**
   * The running mean of the parameters. It has little of the noise of single batches, so it is validated and stored.
   */
  readonly mean = this.allocate(this.parameters.length);
  readonly #slopes = this.widths.map((width) => this.allocate(width * this.rows));
  /** The derivative of the loss by each output, for the caller to fill in. */
  readonly outputSlopes = this.#slopes[this.shape.layers.length];
  /** The derivative by each input, after `backward(true)`. */
  readonly inputSlopes = this.#slopes[0];
  /** The weighted loss of each row, for the caller to fill in. */
  readonly losses = new Float64Array(this.rows);
  protected steps = 0;

  /**
   * The parameters start from the uniform distribution of Glorot and Bengio (2010, eq. 16), times `gain`. A subclass may
   * allocate `spare` values.
   */
  constructor(shape: LayerShape, rows: number, random: Random, { gain = 1, spare = 0 } = {}) {
    super(shape, rows, Float32Array, { copies: 5, spare });
    for (const [i, { units }] of shape.layers.entries()) {
      const bound = gain * Math.sqrt(6 / (this.widths[i] + units));
      for (let unit = 0; unit < units; unit++) {
        for (let k = this.starts[i] + unit; k < this.starts[i + 1]; k += units) {
          this.parameters[k] = bound * (2 * random() - 1);
        }
      }
      this.derivatives.push(this.allocate(units * rows).fill(1));
    }
    this.mean.set(this.parameters);
  }

  /** Multiplies the weights and the biases of the first layer by a factor. */
  scaleFirstLayer(factor: number): void {
    for (let k = 0; k < this.starts[1]; k++) this.parameters[k] *= factor;
    this.mean.set(this.parameters);
  }

  /** Computes `gradient` from `outputSlopes`, for the rows of the last `forward`. The last layer must be linear. */
  backward(toInputs = false): void {
    const { widths, rows, kernels } = this;
    for (let i = widths.length - 2; i >= 0; i--) {
      const [before, after] = [this.#slopes[i].byteOffset, this.#slopes[i + 1].byteOffset];
      const [inputs, outputs] = [widths[i], widths[i + 1]];
      const start = 4 * this.starts[i];
      kernels.dotProducts(
        this.gradient.byteOffset + start,
        this.blocks[i].byteOffset,
        after,
        inputs + 1,
        outputs,
        rows,
      );
      if (i === 0 && !toInputs) return;
      kernels.multiply(before, this.parameters.byteOffset + start, after, inputs, outputs, outputs, 1, rows, 4);
      if (i > 0) kernels.scale(before, this.derivatives[i - 1].byteOffset, inputs * rows);
    }
  }

  step(rate: number, decay: number): void {
    this.adam(rate, { first: 0.9, second: 0.999 });
    this.move(1 - rate * decay, MEAN_STEPS);
  }

  /** Replaces the gradient by Adam's step. `kept` is the share of each moment that is kept: β₁ and β₂ of the paper. */
  protected adam(rate: number, kept: Record<'first' | 'second', number>): void {
    const t = ++this.steps;
    const unbiased = (rate * Math.sqrt(1 - kept.second ** t)) / (1 - kept.first ** t);
    const { byteOffset, length } = this.gradient;
    this.kernels.adam(byteOffset, this.#moments.byteOffset, length, unbiased, 1 - kept.first, 1 - kept.second);
  }

  /** Takes the step that `adam` has left. The mean covers the last tenth of the steps, but at most `meanSteps`. */
  protected move(retained: number, meanSteps: number): void {
    const { parameters, gradient, mean } = this;
    const share = Math.max(1 / meanSteps, 10 / (this.steps + 9));
    this.kernels.move(parameters.byteOffset, gradient.byteOffset, mean.byteOffset, mean.length, retained, share);
  }

  /** Converts parameters to the layers of a stored model, with the seven digits that a float32 has. */
  layersOf(parameters: Float32Array): Layer[] {
    return this.shape.layers.map(({ units, activation }, i) => {
      const width = this.widths[i];
      const entry = (unit: number, input: number): number =>
        Number(parameters[this.starts[i] + input * units + unit].toPrecision(7));
      return {
        activation,
        weights: Array.from({ length: units }, (_, unit) => Array.from({ length: width }, (_, k) => entry(unit, k))),
        bias: Array.from({ length: units }, (_, unit) => entry(unit, width)),
      };
    });
  }
}
