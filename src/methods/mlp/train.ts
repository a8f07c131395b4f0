// Trains a multilayer perceptron: preprocess, hold some events out, descend from each random start, keep the best.
import { MvaError } from '../../core/errors.ts';
import { randomKey, seededRandom } from '../../core/random.ts';
import type { Layer } from '../../model/network/network.ts';
import { type LayerShape, ROW_GROUP } from '../../model/network/stack.ts';
import type { FittedModel, TrainingContext } from '../method.ts';
import { rounded, spreadOf } from '../network/features.ts';
import { classReader, holdOut, outputCount, type TrainingSet, weightReader } from '../training-set.ts';
import { hiddenSizes } from './architecture.ts';
import { type DescentResult, descend, type Lesson } from './descent.ts';
import type { MlpOptions } from './method.ts';
import { preprocess } from './preprocess.ts';

const LINKS = { classification: 'logistic', multiclass: 'softmax', regression: 'identity' } as const;

export async function fitPerceptron(
  set: TrainingSet,
  options: MlpOptions,
  context: TrainingContext,
): Promise<FittedModel> {
  const { activation, max_epochs, random_seeds } = options;
  if (options.adversary > 0 && set.spectators.length === 0) {
    throw new MvaError('--adversary needs --spectators: the variables that the score must not depend on.');
  }
  if (options.batch_size % ROW_GROUP !== 0) {
    throw new MvaError(`--batch_size must be a multiple of ${ROW_GROUP}, not '${options.batch_size}'.`);
  }
  const hidden = await hiddenSizes(options.hidden_layers_architecture, set.variables.length);
  const { features, layers, table } = preprocess(set, options);
  const outputs = outputCount(set);
  const shape: LayerShape = {
    inputs: features.length,
    layers: [...hidden.map((units) => ({ units, activation })), { units: outputs, activation: 'identity' }],
  };
  const scale = set.task === 'regression' ? spreadOf(set, set.targets) : { mean: 0, deviation: 1 };
  const lesson: Lesson = {
    set,
    table,
    targets: Float32Array.from(set.rows, (row) => (set.targets[row] - scale.mean) / (scale.deviation || 1)),
    weights: Float32Array.from(set.rows, weightReader(set)),
    ...split(set, options.validation_fraction, context),
  };

  const runs: DescentResult[] = [];
  for (let start = 0; start < random_seeds; start++) {
    const progress = (epoch: number): void => context.progress(start * max_epochs + epoch, random_seeds * max_epochs);
    runs.push(await descend(lesson, shape, options, seededRandom(context.seed, `mlp start ${start}`), progress));
  }
  const run = runs.reduce((best, other) => (other.loss < best.loss ? other : best));
  if (run.best === 0) throw new MvaError('The network diverged in its first epoch. Lower --learning_rate.');
  const trained = run.learner.layersOf(run.parameters);
  if (set.task === 'regression') unscale(trained[trained.length - 1], scale);
  return {
    model: { kind: 'network', link: LINKS[set.task], features, layers: [...layers, ...trained] },
    score: set.task === 'regression' ? 'value' : 'probability',
    ...(run.epochs < max_epochs && {
      stopped: `the validation loss had stopped falling after ${run.epochs} epochs; epoch ${run.best} is kept`,
    }),
  };
}

/** Places in `set.rows`. Where a class would be absent from either part, all rows are for training. */
function split(set: TrainingSet, share: number, context: TrainingContext): Pick<Lesson, 'training' | 'validation'> {
  const { kept, held } = holdOut(set, share, randomKey(seededRandom(context.seed, 'mlp validation')));
  const classOf = classReader(set);
  const complete = (rows: Uint32Array): boolean => set.classFactors.every((_, k) => rows.some((r) => classOf(r) === k));
  const isHeld = new Uint8Array(set.targets.length);
  if (complete(kept) && complete(held)) for (const row of held) isHeld[row] = 1;
  else if (share > 0) context.monitor.warn?.('There are too few events to set some aside, so there is no early stop.');
  const places = set.rows.map((_, place) => place);
  return {
    training: places.filter((place) => !isHeld[set.rows[place]]),
    validation: places.filter((place) => isHeld[set.rows[place]]),
  };
}

function unscale(last: Layer, { mean, deviation }: { mean: number; deviation: number }): void {
  last.weights = last.weights.map((row) => row.map((weight) => rounded(weight * deviation)));
  last.bias = last.bias.map((bias) => Math.fround(bias * deviation + mean));
}
