// Runs a network's layers on one block of rows at a time. The layers and the block lie in a WebAssembly memory of their
// own.
import { loadKernels } from '../../core/assets.ts';
import { MvaError } from '../../core/errors.ts';
import { applyLink } from '../../trees/forest.ts';
import type { Scorer } from '../model.ts';
import { ACTIVATIONS, type Activation, type Feature, type Network } from './network.ts';

/** The folder kernels/ explains these functions. An array is passed as its byte offset. */
interface Kernels {
  multiply(
    out: number,
    a: number,
    b: number,
    height: number,
    depth: number,
    heightStep: number,
    depthStep: number,
    columns: number,
    bytes: number,
  ): void;
  dotProducts(out: number, a: number, b: number, aRows: number, bRows: number, depth: number): void;
  interpolate(x: number, rows: number, knots: number, count: number, missing: number): void;
  orthonormalise(matrix: number, size: number): void;
  activate(values: number, derivatives: number, count: number, activation: number, bytes: number): void;
  scale(values: number, factors: number, count: number): void;
  adam(gradient: number, moments: number, count: number, rate: number, firstShare: number, secondShare: number): void;
  move(parameters: number, steps: number, mean: number, count: number, retained: number, meanShare: number): void;
}

type Floats = Float32Array | Float64Array;
interface Precision<Values> {
  BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBuffer, offset: number, length: number): Values;
}

export interface LayerShape {
  inputs: number;
  layers: readonly { units: number; activation: Activation }[];
}

/** The number of rows that are scored at a time. With a power of two, all units would compete for the same cache lines. */
const SCORED_ROWS = 40;
const MOST_BYTES = 2 ** 31;

/** The activations that the kernels do not have. */
const RARE_ACTIVATIONS: Partial<Record<Activation, (z: number) => number>> = {
  gaussian: (z) => Math.exp(-z * z),
  softsign: (z) => z / (1 + Math.abs(z)),
  relu_nan_zero: (z) => (Number.isNaN(z) ? 0 : Math.max(z, 0)),
};

export class LayerStack<Values extends Floats> {
  readonly shape: LayerShape;
  readonly rows: number;
  /** The matrices of the layers in turn. A matrix has a row of weights for each input, and then one of biases. */
  readonly parameters: Values;
  /** The value of input i for row r is at `i * rows + r`. */
  readonly inputs: Values;
  readonly outputs: Values;
  protected readonly kernels: Kernels;
  /** The number of values that go into each layer, and last the number that come out. */
  protected readonly widths: number[];
  /** Where each matrix starts among the parameters. */
  protected readonly starts = [0];
  /** The values that go into each layer, followed by ones for the bias. */
  protected readonly blocks: Values[];
  /** For each layer, where `forward` writes the derivatives of its activation. Scoring needs none. */
  protected readonly derivatives: Values[] = [];
  protected readonly allocate: (length: number) => Values;

  /** For a subclass to allocate, the memory is `copies` times as large as scoring needs, and has `spare` more values. */
  constructor(shape: LayerShape, rows: number, precision: Precision<Values>, { copies = 1, spare = 0 } = {}) {
    this.shape = shape;
    this.rows = rows;
    this.widths = [shape.inputs, ...shape.layers.map(({ units }) => units)];
    for (const [i, { units }] of shape.layers.entries())
      this.starts.push(this.starts[i] + units * (this.widths[i] + 1));
    const count = 4 * Math.ceil(this.starts[shape.layers.length] / 4);
    const values = this.widths.reduce((sum, width) => sum + (width + 1) * rows, count);
    const bytes = (copies * values + spare) * precision.BYTES_PER_ELEMENT;
    if (bytes > MOST_BYTES) {
      throw new MvaError(`A network of ${this.widths.join(', ')} units needs over 2 GiB for ${rows} rows at a time.`);
    }
    const pages = Math.ceil(bytes / 2 ** 16);
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    let used = 0;
    this.allocate = (length) => {
      const array = new precision(memory.buffer, used, length);
      used += array.byteLength;
      return array;
    };
    this.kernels = loadKernels<Kernels>('network', memory);
    this.blocks = this.widths.map((width) => this.allocate((width + 1) * rows));
    for (const block of this.blocks) block.fill(1);
    this.inputs = this.blocks[0];
    this.outputs = this.blocks[shape.layers.length];
    this.parameters = this.allocate(count);
  }

  /** Computes `outputs` from `inputs`. If other `parameters` are given, they must lie in this stack's memory. */
  forward(parameters: Floats = this.parameters): void {
    const { blocks, widths, rows, kernels } = this;
    const bytes = parameters.BYTES_PER_ELEMENT;
    for (let i = 0; i < blocks.length - 1; i++) {
      const { units, activation } = this.shape.layers[i];
      const to = blocks[i + 1];
      const matrix = parameters.byteOffset + bytes * this.starts[i];
      kernels.multiply(to.byteOffset, matrix, blocks[i].byteOffset, units, widths[i] + 1, 1, units, rows, bytes);
      const derivatives = this.derivatives[i]?.byteOffset ?? 0;
      kernels.activate(to.byteOffset, derivatives, units * rows, ACTIVATIONS.indexOf(activation), bytes);
      const rare = RARE_ACTIVATIONS[activation];
      if (rare) for (let k = 0; k < units * rows; k++) to[k] = rare(to[k]);
    }
  }
}

/** A stored network: its features and its layers, in double precision. */
class StoredStack extends LayerStack<Float64Array> {
  readonly #features: Feature[];
  /** For each feature, its knots and then its values. */
  readonly #curves: Float64Array[];

  constructor({ features, layers }: Network) {
    const sizes = layers.map(({ bias, activation }) => ({ units: bias.length, activation }));
    const spare = features.reduce((sum, { knots }) => sum + 2 * knots.length, 0);
    super({ inputs: features.length, layers: sizes }, SCORED_ROWS, Float64Array, { spare });
    let next = 0;
    for (const { weights, bias } of layers) {
      for (let input = 0; input < weights[0].length; input++) {
        for (const unit of weights) this.parameters[next++] = unit[input];
      }
      for (const value of bias) this.parameters[next++] = value;
    }
    this.#features = features;
    this.#curves = features.map(({ knots, values }) => {
      const curve = this.allocate(2 * knots.length);
      curve.set(knots);
      curve.set(values, knots.length);
      return curve;
    });
  }

  /** Fills `inputs` with the features of `count` rows, from the row `start` on. */
  load(columns: readonly Float32Array[], start: number, count: number): void {
    const { inputs, rows } = this;
    for (let i = 0; i < this.#features.length; i++) {
      const { variable, knots, missing } = this.#features[i];
      const column = columns[variable];
      for (let r = 0; r < count; r++) inputs[i * rows + r] = column[start + r];
      if (knots.length === 0) continue;
      this.kernels.interpolate(
        inputs.byteOffset + 8 * i * rows,
        rows,
        this.#curves[i].byteOffset,
        knots.length,
        missing,
      );
    }
  }
}

export function networkScorer(network: Network): Scorer {
  const stack = new StoredStack(network);
  const outputs = network.layers.at(-1)?.bias.length ?? network.features.length;
  return {
    async score(inputs) {
      const rows = inputs[0].length;
      const sums = Array.from({ length: outputs }, () => new Float64Array(rows));
      for (let start = 0; start < rows; start += SCORED_ROWS) {
        const count = Math.min(SCORED_ROWS, rows - start);
        stack.load(inputs, start, count);
        stack.forward();
        for (let k = 0; k < outputs; k++) {
          for (let r = 0; r < count; r++) sums[k][start + r] = stack.outputs[k * SCORED_ROWS + r];
        }
      }
      applyLink(network.link, sums);
      return sums;
    },
  };
}
