// Learning to pivot (Louppe, Kagan and Cranmer, 2017). From the first network's outputs, a second one guesses in which
// quantile of each spectator a row lies, among the rows of its class. The first minimises its own loss minus
// `strength` times the second's, and at best leaves it nothing to go by.
import type { Random } from '../../core/random.ts';
import { distributionOf, edgesAtOrBelow, equalWeightEdges } from '../distribution.ts';
import { classReader, type TrainingSet, weightReader } from '../training-set.ts';
import { Learner } from './learner.ts';
import { LOSSES } from './loss.ts';

const BINS = 10;
const UNITS = 16;
/** The adversary has to keep up with the network that it watches. */
const RATE = 0.02;
const NO_BIN = -1;

export class Adversary {
  readonly #network: Learner;
  readonly #guesser: Learner;
  readonly #strength: number;
  /** For each spectator and each row of the set, which output is the right guess: `BINS` to a spectator and class. */
  readonly #answers: Int32Array[];

  constructor(set: TrainingSet, network: Learner, strength: number, random: Random) {
    const classOf = classReader(set);
    const classes = set.classFactors.length;
    this.#answers = set.spectators.map((column, spectator) => {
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
    this.#guesser = new Learner({ inputs, layers }, network.rows, random);
    this.#strength = strength;
  }

  /** The adversary's term in the weighted loss of the batch that the network has just seen. */
  loss(places: Uint32Array, weights: Float32Array, parameters: 'parameters' | 'mean'): number {
    const guesser = this.#guesser;
    const { rows, outputs, outputSlopes } = guesser;
    guesser.inputs.set(this.#network.outputs.subarray(0, guesser.shape.inputs * rows));
    guesser.forward(guesser[parameters]);
    outputSlopes.fill(0);
    let sum = 0;
    for (const answers of this.#answers) {
      for (let r = 0; r < places.length; r++) {
        const answer = answers[places[r]];
        if (answer === NO_BIN) continue;
        const [bin, weight] = [answer % BINS, weights[places[r]]];
        sum += weight * LOSSES.multiclass(outputs, outputSlopes, (answer - bin) * rows + r, rows, BINS, bin, weight);
      }
    }
    return -this.#strength * sum;
  }

  /** After `loss`: takes a step, and hands the network its own derivatives with the sign reversed. */
  learn(): void {
    const { outputSlopes } = this.#network;
    const { inputSlopes } = this.#guesser;
    this.#guesser.backward(true);
    this.#guesser.step(RATE, 0);
    for (let i = 0; i < outputSlopes.length; i++) outputSlopes[i] -= this.#strength * inputSlopes[i];
  }
}
