// A network as a member of an ensemble. It has no options: its size and its training follow from the data and from the
// work that it may do.
import { seededRandom } from '../../core/random.ts';
import type { Network } from '../../model/network/network.ts';
import { type LayerShape, networkScorer } from '../../model/network/stack.ts';
import { fitChain } from '../preprocessing/chain.ts';
import { fitFilledCurves, spreadOf } from '../preprocessing/curves.ts';
import { outputCount, type TrainingSet, weightReader } from '../training-set.ts';
import { descend } from './descent.ts';
import { rowByRow, TASK_LINKS, unscale } from './method.ts';

export interface NetworkPlan {
  /** Rows of the set's columns that are not among `set.rows`. They choose the state of the network that is kept. */
  validation: Uint32Array;
  /** The largest amount of arithmetic. One unit takes about a second on one core of a recent processor. */
  work: number;
  seed: number;
}

export interface NetworkMember {
  model: Network;
  /** For each output, its values before the link function, in the order of the validation rows. */
  validationScores: Float64Array[];
}

/** Trains a network on `set.rows`, on the calling thread. */
export async function fitNetworkMember(set: TrainingSet, plan: NetworkPlan): Promise<NetworkMember> {
  const { transformed } = await fitChain(set, ['gaussianise'], { fillMissing: true });
  const features = fitFilledCurves(set, 'gaussianise');
  const all = { ...transformed, rows: Uint32Array.from([...set.rows, ...plan.validation]) };
  const shape: LayerShape = {
    inputs: features.length,
    layers: [
      { units: 64, activation: 'relu' },
      { units: 32, activation: 'relu' },
      { units: outputCount(set), activation: 'identity' },
    ],
  };
  const scale = set.task === 'regression' ? spreadOf(set, set.targets) : { mean: 0, deviation: 1 };
  const indices = all.rows.map((_, index) => index);
  const data = {
    set: all,
    table: rowByRow(all),
    targets: Float32Array.from(all.rows, (row) => (set.targets[row] - scale.mean) / (scale.deviation || 1)),
    weights: Float32Array.from(all.rows, weightReader(set)),
    training: indices.subarray(0, set.rows.length),
    validation: indices.subarray(set.rows.length),
  };
  const max_epochs = Math.ceil((plan.work * 5e9) / (64 * (features.length + 48) * set.rows.length));
  const settings = { batch_size: 128, max_epochs, patience: 10, learning_rate: 0.01, weight_decay: 0.1, adversary: 0 };
  const run = await descend(data, shape, settings, seededRandom(plan.seed, 'network member'), () => {});
  const layers = run.learner.layersOf(run.parameters);
  if (set.task === 'regression') unscale(layers[layers.length - 1], scale);
  const model: Network = { kind: 'network', link: TASK_LINKS[set.task], features, layers };
  const held = set.inputs.map((column) => Float32Array.from(plan.validation, (row) => column[row]));
  return { model, validationScores: await networkScorer({ ...model, link: 'identity' }).score(held) };
}
