// Adversarial training (Louppe, Kagan and Cranmer 2017). A second network, the predictor, reads the outputs of the main
// network. From them it predicts in which quantile bin of each spectator a row lies, among the rows of its class. The
// main network minimises its own loss minus `strength` times the predictor's, so its outputs lose their dependence on
// the spectators.
import type { Random } from '../../core/random.ts';
import { distributionOf, edgesAtOrBelow, equalWeightEdges } from '../distribution.ts';
import { classReader, type TrainingSet, weightReader } from '../training-set.ts';
import { Learner } from './learner.ts';
import { LOSSES } from './loss.ts';

const BINS = 10;
const UNITS = 16;
/** The predictor's learning rate. It is high, so that the predictor can follow the changes of the main network. */
const RATE = 0.02;
const NO_BIN = -1;

export class Adversary {
  readonly #network: Learner;
  readonly #predictor: Learner;
  readonly #strength: number;
  /**
   * For each spectator and each row of the set, the output of its true bin. Each spectator and class has `BINS`
   * outputs.
   */
  readonly #trueBins: Int32Array[];

  constructor(set: TrainingSet, network: Learner, strength: number, random: Random) {
    const classOf = classReader(set);
    const classes = set.classFactors.length;
    this.#trueBins = set.spectators.map((column, spectator) => {
      const edges = set.classFactors.map((_, k) => {
        const rows = set.rows.filter((row) => classOf(row) === k);
        return equalWeightEdges(distributionOf(column, rows, weightReader(set)), BINS);
      });
      return Int32Array.from(set.rows, (row) =>
        Number.isNaN(column[row])
          ? NO_BIN
          : (spectator * classes + classOf(row)) * BINS + edgesAtOrBelow(edges[classOf(row)], column[row]),
      );
    });
    const layers = [
      { units: UNITS, activation: 'tanh' },
      { units: set.spectators.length * classes * BINS, activation: 'identity' },
    ] as const;
    const inputs = network.shape.layers[network.shape.layers.length - 1].units;
    this.#network = network;
    this.#predictor = new Learner({ inputs, layers }, network.rows, random);
    this.#strength = strength;
  }

  /** The adversary's term in the weighted loss of the batch that the network has just seen. */
  loss(indices: Uint32Array, weights: Float32Array, parameters: 'parameters' | 'mean'): number {
    const predictor = this.#predictor;
    const { rows, outputs, outputSlopes } = predictor;
    predictor.inputs.set(this.#network.outputs.subarray(0, predictor.shape.inputs * rows));
    predictor.forward(predictor[parameters]);
    outputSlopes.fill(0);
    const row = { outputs, slopes: outputSlopes, first: 0, stride: rows, count: BINS };
    let sum = 0;
    for (const trueBins of this.#trueBins) {
      for (let r = 0; r < indices.length; r++) {
        const trueBin = trueBins[indices[r]];
        if (trueBin === NO_BIN) continue;
        const [bin, weight] = [trueBin % BINS, weights[indices[r]]];
        row.first = (trueBin - bin) * rows + r;
        sum += weight * LOSSES.multiclass(row, bin, weight);
      }
    }
    return -this.#strength * sum;
  }

  /**
   * Call this after `loss`. The predictor takes a step, and its input slopes are subtracted from the main network's.
   */
  learn(): void {
    const { outputSlopes } = this.#network;
    const { inputSlopes } = this.#predictor;
    this.#predictor.backward(true);
    this.#predictor.step(RATE, 0);
    for (let i = 0; i < outputSlopes.length; i++) outputSlopes[i] -= this.#strength * inputSlopes[i];
  }
}
