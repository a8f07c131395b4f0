// The methods of TMVA that become a network: Fisher, LD, MLP, and the dense networks of DL.
import { must, supported } from '../../core/damage.ts';
import type { Activation, Layer, Network } from '../../model/network/network.ts';
import type { Link } from '../../trees/forest.ts';
import { finite, PROBABILITY } from '../importer.ts';
import { childOf, childrenOf, numberAt, textAt, type XmlElement } from '../xml.ts';
import {
  inOrderOf,
  matrixIn,
  mustHaveCount,
  numbersIn,
  outputsPerRow,
  type TmvaModel,
  type TmvaSetup,
} from './setup.ts';

/** An activation of TMVA in terms of one of ours: f(z) = offset + scale × activation(slope × z). */
interface ScaledActivation {
  activation: Activation;
  slope?: number;
  scale?: number;
  offset?: number;
  /** Set for |z|, which needs two of our units, because it is relu(z) + relu(−z). */
  mirrored?: true;
}

const LINEAR: ScaledActivation = { activation: 'identity' };
const SIGMOID: ScaledActivation = { activation: 'tanh', slope: 0.5, scale: 0.5, offset: 0.5 };

const NEURON_TYPES = new Map<string, ScaledActivation>([
  ['linear', LINEAR],
  ['sigmoid', SIGMOID],
  ['tanh', { activation: 'tanh' }],
  ['relu', { activation: 'relu_nan_zero' }],
  ['radial', { activation: 'gaussian', slope: Math.SQRT1_2 }],
]);

/** In the order of TMVA's enum EActivationFunction. The last one is a fast tanh that is accurate in float32. */
const DENSE_ACTIVATIONS: readonly ScaledActivation[] = [
  LINEAR,
  { activation: 'relu' },
  SIGMOID,
  { activation: 'tanh' },
  { activation: 'relu', mirrored: true },
  { activation: 'softsign' },
  { activation: 'gaussian' },
  { activation: 'tanh' },
];

const OUTPUT_FUNCTIONS = new Map<string, Link>([
  ['I', 'identity'],
  ['S', 'logistic'],
  ['M', 'softmax'],
]);

/** Collects the layers of a network. Each scaling and shift of a unit is worked into the weights of the next layer. */
class NetworkBuilder {
  readonly #inputs: number;
  readonly #layers: Layer[] = [];
  /** TMVA's value of each unit of the last layer is offset + scale × the value of our unit. */
  #units: { scale: number; offset: number }[];
  #mirrored = false;

  constructor(inputs: number) {
    this.#inputs = inputs;
    this.#units = Array(inputs).fill({ scale: 1, offset: 0 });
  }

  get width(): number {
    return this.#units.length;
  }

  /** `weights` has a row for each unit of the new layer. */
  addLayer(weights: readonly number[][], bias: readonly number[], type: ScaledActivation): void {
    const { activation, slope = 1, scale = 1, offset = 0, mirrored = false } = type;
    const fits = bias.length === weights.length && weights.every((row) => row.length === this.width);
    must(fits, `the weights of layer ${this.#layers.length} do not fit the ${this.width} units before it`);
    const layer: Layer = { activation, weights: [], bias: [] };
    for (const factor of mirrored ? [slope, -slope] : [slope]) {
      for (const [unit, row] of weights.entries()) {
        const scaled = row.map((weight, i) => factor * weight * this.#units[i].scale);
        layer.weights.push(this.#mirrored ? [...scaled, ...scaled] : scaled);
        layer.bias.push(factor * row.reduce((sum, weight, i) => sum + weight * this.#units[i].offset, bias[unit]));
      }
    }
    this.#layers.push(layer);
    this.#units = bias.map(() => ({ scale, offset }));
    this.#mirrored = mirrored;
  }

  /** Multiplies each unit of the last layer by its factor, and then adds its shift. */
  rescale(factors: readonly number[], shifts: readonly number[]): void {
    this.#units = this.#units.map(({ scale, offset }, i) => ({
      scale: factors[i] * scale,
      offset: factors[i] * offset + shifts[i],
    }));
  }

  finish(link: Link): Network {
    if (this.#mirrored || this.#units.some(({ scale, offset }) => scale !== 1 || offset !== 0)) {
      const identity = this.#units.map((_, row) => this.#units.map((_, column) => Number(row === column)));
      this.addLayer(identity, Array(this.width).fill(0), LINEAR);
    }
    const features = Array.from({ length: this.#inputs }, (_, variable) => ({
      variable,
      knots: [],
      values: [],
      missing: 0,
    }));
    return { kind: 'network', link, features, layers: this.#layers };
  }
}

/** Fisher and LD. The first coefficient is the constant term. */
export function readLinear({ method, weights, variables }: TmvaSetup): TmvaModel {
  const [bias, ...row] = inOrderOf(method === 'LD' ? 'IndexCoeff' : 'Index', childrenOf(weights)).map((coefficient) =>
    finite(numberAt(coefficient, 'Value'), 'a coefficient'),
  );
  const builder = new NetworkBuilder(variables.length);
  builder.addLayer([row], [bias], LINEAR);
  return { model: builder.finish('identity'), score: { kind: 'value' } };
}

/** Each neuron of an MLP lists the weights that lead away from it. The last neuron of a layer is the constant 1. */
export function readMlp(setup: TmvaSetup): TmvaModel {
  const { options, weights, variables, task } = setup;
  const [type, input] = [options.get('NeuronType') ?? 'sigmoid', options.get('NeuronInputType') ?? 'sum'];
  const hidden = NEURON_TYPES.get(String(type).toLowerCase());
  supported(hidden !== undefined, `the NeuronType ${type}, which is not implemented`);
  supported(input === 'sum', `the NeuronInputType ${input}, which is not implemented`);
  const hasSigmoidOutput = options.get('EstimatorType') === 'CE';

  const builder = new NetworkBuilder(variables.length);
  const layers = childrenOf(childrenOf(weights, 'Layout')[0] ?? weights, 'Layer').map((layer) => childrenOf(layer));
  must(layers.length >= 2, 'its network has fewer than two layers');
  for (const [index, neurons] of layers.slice(0, -1).entries()) {
    const isLast = index === layers.length - 2;
    const units = isLast ? outputsPerRow(setup) : layers[index + 1].length - 1;
    const outgoing = neurons.map((neuron) => numbersIn(neuron, units));
    const bias = outgoing.pop() ?? [];
    const incoming = bias.map((_, unit) => outgoing.map((row) => row[unit]));
    // With several classes, TMVA takes the softmax of the sigmoids.
    builder.addLayer(incoming, bias, !isLast ? hidden : hasSigmoidOutput && task === 'multiclass' ? SIGMOID : LINEAR);
  }
  const link = task === 'multiclass' ? 'softmax' : hasSigmoidOutput ? 'logistic' : 'identity';
  return { model: builder.finish(link), score: link === 'identity' ? { kind: 'value' } : PROBABILITY };
}

/** TMVA computes the networks of DL in float32, and we do so in double precision. */
export function readDense({ weights, variables, task }: TmvaSetup): TmvaModel {
  const matrix = (layer: XmlElement, name: string): number[][] =>
    matrixIn(childOf(layer, name), ['Rows', 'Columns']).map((row) => row.map(Math.fround));
  const { InputDepth = '1', InputHeight = '1' } = weights.attributes;
  supported(Number(InputDepth) * Number(InputHeight) === 1, 'inputs that form an image or a sequence (InputLayout)');
  mustHaveCount(weights, 'NetDepth');

  const builder = new NetworkBuilder(variables.length);
  for (const layer of childrenOf(weights)) {
    if (layer.name === 'BatchNormLayer') {
      const [means, variances, gammas, betas] = ['Training-mu', 'Training-variance', 'Gamma', 'Beta'].map((name) =>
        numbersIn(childOf(layer, name), builder.width).map(Math.fround),
      );
      const epsilon = numberAt(layer, 'Epsilon');
      const factors = gammas.map((gamma, i) => finite(gamma / Math.sqrt(variances[i] + epsilon), 'a scale of BNORM'));
      builder.rescale(
        factors,
        betas.map((beta, i) => beta - factors[i] * means[i]),
      );
      continue;
    }
    const code = numberAt(layer, 'ActivationFunction');
    supported(code in DENSE_ACTIVATIONS, `the ActivationFunction number ${code}, which mva does not know`);
    builder.addLayer(matrix(layer, 'Weights'), matrix(layer, 'Biases').flat(), DENSE_ACTIVATIONS[code]);
  }
  const output = textAt(weights, 'OutputFunction');
  const link = OUTPUT_FUNCTIONS.get(output);
  supported(link !== undefined, `the OutputFunction ${output}, which mva does not know`);
  const network = builder.finish(link);
  return {
    model: task === 'classification' ? { kind: 'tmva', model: network, checks_score: true } : network,
    score: link === 'identity' ? { kind: 'value' } : PROBABILITY,
  };
}
