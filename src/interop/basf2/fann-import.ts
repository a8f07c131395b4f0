// Reads a network in libfann's text format. The scaling of inputs and outputs is folded into the weights, and so are
// the factors and offsets by which libfann's activation functions differ from ours.

import { must, mustHaveLength, supported } from '../../core/damage.ts';
import type { Monitor } from '../../core/monitor.ts';
import type { Activation, Layer, Network } from '../../model/network/network.ts';
import { type KnownKeys, refuseUnknownKeys } from '../importer.ts';

/** The linear function y = factor * x + offset. */
interface LinearMap {
  factor: number;
  offset: number;
}

/**
 * libfann's activation functions by their numbers. Each is a linear function of one of ours. For example, its sigmoid 1
 * / (1 + exp(-2z)) equals (tanh z + 1) / 2.
 */
const ACTIVATIONS = new Map<number, LinearMap & { activation: Activation }>([
  [0, { activation: 'identity', factor: 1, offset: 0 }],
  [3, { activation: 'tanh', factor: 0.5, offset: 0.5 }],
  [5, { activation: 'tanh', factor: 1, offset: 0 }],
  [7, { activation: 'gaussian', factor: 1, offset: 0 }],
  [8, { activation: 'gaussian', factor: 2, offset: -1 }],
  [10, { activation: 'softsign', factor: 0.5, offset: 0.5 }],
  [11, { activation: 'softsign', factor: 1, offset: 0 }],
]);

const KEYS: KnownKeys = {
  used: [
    'network_type',
    'layer_sizes',
    'neurons',
    'connections',
    /^scale_(included|(mean|deviation|new_min|factor)_(in|out))$/,
  ],
  ignored: [
    // The lists of layers and of connections say the same as the first two. The others steer only the training.
    ...['num_layers', 'connection_rate', 'learning_rate', 'learning_momentum', 'training_algorithm', 'bit_fail_limit'],
    /^train_(error|stop)_function$/,
    /^(quickprop|rprop|sarprop|cascade)_\w+$/,
  ],
};

type Numbers = (key: string) => number[];

export function readFann(text: string, monitor: Monitor = {}): Network {
  const [version, ...lines] = text.split(/\r?\n/);
  must(version.startsWith('FANN_'), 'its FANN part is no libfann network');
  supported(version.trim() === 'FANN_FLO_2.1', `the libfann format ${version.slice(0, 20)}`);
  const entries = new Map(
    lines
      .filter((line) => line.trim())
      .map((line) => [line.trim().split(/[ =]/)[0], line.slice(line.indexOf('=') + 1)]),
  );
  refuseUnknownKeys(entries.keys(), KEYS, (key) => `the key '${key}' in its FANN network`);
  const numbers: Numbers = (key) => {
    const values = entries
      .get(key)
      ?.match(/[^\s(),]+/g)
      ?.map(Number);
    must(values?.every(Number.isFinite) === true, `the network's '${key}' is missing or not all numbers`);
    return values;
  };
  supported(numbers('network_type')[0] === 0, 'a FANN network with shortcut connections');
  // libfann's size of a layer includes a bias neuron, which is the last one of the layer.
  const sizes = numbers('layer_sizes').map((size) => size - 1);
  must(sizes.length > 1 && sizes.every((size) => Number.isInteger(size) && size > 0), "'layer_sizes' holds no layers");
  const neurons = numbers('neurons');
  mustHaveLength('neurons', neurons, 3 * sizes.reduce((sum, size) => sum + size + 1, 0));
  const connections = numbers('connections');

  // `inputMaps[i]` turns input i of our next layer into the value that libfann's layer gets.
  let inputMaps = scaling(numbers, 'in', sizes[0]);
  let [first, next] = [0, 0];
  const layers = sizes.slice(1).map((size): Layer => {
    const start = first + inputMaps.length + 1;
    const id = neurons[3 * start + 1];
    const kind = ACTIVATIONS.get(id);
    supported(kind !== undefined, `libfann's activation function number ${id}`);
    const layer: Layer = { activation: kind.activation, weights: [], bias: [] };
    for (let neuron = start; neuron < start + size; neuron++) {
      const [count, activation, steepness] = neurons.slice(3 * neuron, 3 * neuron + 3);
      supported(activation === id, 'several activation functions in one FANN layer');
      const weights = inputMaps.map(() => 0);
      let bias = 0;
      for (let i = 0; i < count; i++, next += 2) {
        const [from, weight] = [connections[next] - first, steepness * connections[next + 1]];
        must(
          from === inputMaps.length || from in inputMaps,
          `neuron ${neuron} has a connection that is missing or comes from another layer`,
        );
        if (from < inputMaps.length) weights[from] += weight * inputMaps[from].factor;
        bias += weight * (inputMaps[from]?.offset ?? 1);
      }
      layer.weights.push(weights);
      layer.bias.push(bias);
    }
    inputMaps = layer.bias.map(() => kind);
    first = start;
    return layer;
  });
  mustHaveLength('connections', connections, next);
  // The other activation functions have long been constant where libfann sets this limit.
  if (layers.some(({ activation }) => activation === 'identity' || activation === 'softsign')) {
    monitor.notice?.(
      'This network has linear or Elliott neurons. libfann limits their input to 150 / steepness, and mva does not, ' +
        'so a row with an extreme value may score differently.',
    );
  }

  const scaled = scaling(numbers, 'out', inputMaps.length);
  layers.push({
    activation: 'identity',
    weights: inputMaps.map(({ factor }, k) => inputMaps.map((_, i) => (i === k ? factor / scaled[k].factor : 0))),
    bias: inputMaps.map(({ offset }, k) => (offset - scaled[k].offset) / scaled[k].factor),
  });
  const features = Array.from({ length: sizes[0] }, (_, variable) => ({ variable, knots: [], values: [], missing: 0 }));
  return { kind: 'network', link: 'identity', features, layers };
}

/** libfann scales x to ((x - mean) / deviation + 1) * factor + new_min, and reads these four numbers as float32. */
function scaling(numbers: Numbers, side: 'in' | 'out', size: number): LinearMap[] {
  if (numbers('scale_included')[0] === 0) return Array.from({ length: size }, () => ({ factor: 1, offset: 0 }));
  const [means, deviations, minima, factors] = ['mean', 'deviation', 'new_min', 'factor'].map((name) => {
    const values = numbers(`scale_${name}_${side}`);
    mustHaveLength(`scale_${name}_${side}`, values, size);
    return values.map(Math.fround);
  });
  supported(![...deviations, ...factors].includes(0), 'a FANN scaling that divides by zero');
  return means.map((mean, i) => ({
    factor: factors[i] / deviations[i],
    offset: (1 - mean / deviations[i]) * factors[i] + minima[i],
  }));
}
