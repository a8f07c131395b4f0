// The multilayer perceptron. A training preprocesses the inputs, holds out some events for validation, runs gradient
// descent from each random start, and keeps the best network.

import { MvaError, messageOf } from '../../core/errors.ts';
import type { OptionTable, Resolved } from '../../core/options.ts';
import { randomKey, seededRandom } from '../../core/random.ts';
import type { Source } from '../../io/format.ts';
import type { StoredModel } from '../../model/model.ts';
import type { Layer, Network } from '../../model/network/network.ts';
import type { LayerShape } from '../../model/network/stack.ts';
import { columnOf } from '../../table/batch.ts';
import { asNumbers } from '../../table/convert.ts';
import { planRead } from '../../variables/plan.ts';
import type { FittedModel, Method, TrainingContext } from '../method.ts';
import { type FittedStep, fitChain, PREPROCESSING_OPTION } from '../preprocessing/chain.ts';
import { classReader, holdOut, outputCount, type TrainingSet } from '../training-set.ts';
import { type DescentData, type DescentResult, descend } from './descent.ts';
import { examplesOf, storedNetwork } from './examples.ts';

export const MLP_OPTIONS = {
  hidden_layers_architecture: {
    type: 'string',
    default: '64,32',
    value: 'SIZES',
    help: 'The units of each hidden layer, with commas between. A size may be a formula in N, the number of variables.',
  },
  activation: { type: 'string', choices: ['relu', 'tanh'], default: 'relu', help: 'The activation of hidden units.' },
  preprocessing: { ...PREPROCESSING_OPTION.preprocessing, default: ['gaussianise'] },
  missing_flags: {
    type: 'boolean',
    default: true,
    help: 'Give each variable that has missing values a second input, which is 1 where the value is missing.',
  },
  max_epochs: {
    type: 'integer',
    min: 1,
    default: 200,
    help: 'The largest number of epochs, which are passes over the training rows.',
  },
  validation_fraction: {
    type: 'number',
    min: 0,
    below: 1,
    default: 0.1,
    help: 'The share of the training events that is set aside to stop early. With 0, every epoch is run.',
  },
  patience: {
    type: 'integer',
    min: 1,
    default: 10,
    help: 'Stop after this many epochs in which the validation loss has not fallen.',
  },
  learning_rate: { type: 'number', above: 0, max: 1, default: 0.01, help: 'The step size of Adam.' },
  batch_size: { type: 'integer', min: 32, max: 65536, default: 128, help: 'Rows for each step: a multiple of 32.' },
  weight_decay: {
    type: 'number',
    min: 0,
    max: 1,
    default: 0.1,
    help: 'Each step shrinks the parameters by a fraction, which is this number times the learning rate.',
  },
  random_seeds: { type: 'integer', min: 1, default: 1, help: 'Train from this many random starts and keep the best.' },
  adversary: {
    type: 'number',
    min: 0,
    max: 1000,
    default: 0,
    value: 'STRENGTH',
    help: 'How strongly a second network makes the score independent of the spectators in each class. Try 10.',
  },
} as const satisfies OptionTable;

type MlpOptions = Resolved<typeof MLP_OPTIONS>;

export const MLP = {
  name: 'MLP',
  summary: 'A multilayer perceptron, trained with Adam and stopped early.',
  options: MLP_OPTIONS,
  searchSpace: [
    'hidden_layers_architecture=32;64,32;128,64',
    'learning_rate=0.001:0.03:log',
    'weight_decay=0.01:1:log',
  ],
  preprocessesItself: true,
  tasks: ['classification', 'multiclass'],
  start: async (set, context) => ({ fit: (options) => fitPerceptron(set, options, context) }),
} as const satisfies Method<typeof MLP_OPTIONS>;

export const REGRESSION_MLP = {
  ...MLP,
  name: 'RegressionMLP',
  summary: 'The MLP, for estimating a value.',
  tasks: ['regression'],
} as const satisfies Method<typeof MLP_OPTIONS>;

const BATCH_MULTIPLE = 32;

async function fitPerceptron(set: TrainingSet, options: MlpOptions, context: TrainingContext): Promise<FittedModel> {
  const { activation, max_epochs, random_seeds } = options;
  if (options.adversary > 0 && set.spectators.length === 0) {
    throw new MvaError('--adversary needs --spectators: the variables that the score must not depend on.');
  }
  if (options.batch_size % BATCH_MULTIPLE !== 0) {
    throw new MvaError(`--batch_size must be a multiple of ${BATCH_MULTIPLE}, not '${options.batch_size}'.`);
  }
  const hidden = await hiddenSizes(options.hidden_layers_architecture, set.variables.length);
  const { steps, transformed } = await fitChain(set, options.preprocessing, {
    fillMissing: true,
    flags: options.missing_flags,
  });
  const outputs = outputCount(set);
  const shape: LayerShape = {
    inputs: transformed.inputs.length,
    layers: [...hidden.map((units) => ({ units, activation })), { units: outputs, activation: 'identity' }],
  };
  const features = transformed.inputs.map((_, variable) => ({ variable, knots: [], values: [], missing: 0 }));
  const data: DescentData = {
    ...examplesOf(transformed, features),
    ...split(set, options.validation_fraction, context),
  };

  const runs: DescentResult[] = [];
  for (let start = 0; start < random_seeds; start++) {
    const progress = (epoch: number): void => context.progress(start * max_epochs + epoch, random_seeds * max_epochs);
    runs.push(await descend(data, shape, options, seededRandom(context.seed, `mlp start ${start}`), progress));
  }
  const run = runs.reduce((best, other) => (other.loss < best.loss ? other : best));
  if (run.best === 0) throw new MvaError('The network diverged in its first epoch. Lower --learning_rate.');
  return {
    model: withPreprocessing(steps, storedNetwork(data, run.learner.layersOf(run.parameters))),
    score: set.task === 'regression' ? 'value' : 'probability',
    ...(run.epochs < max_epochs && {
      stopped: `the validation loss had stopped falling after ${run.epochs} epochs; epoch ${run.best} is kept`,
    }),
  };
}

/** A network can hold the usual chain itself: the curves as its features, and the linear steps as its first layers. */
function withPreprocessing(steps: FittedStep[], network: Network): StoredModel {
  const [first, ...later] = steps;
  if (first.type === 'curves' && later.every((step) => step.type === 'linear')) {
    const features = first.outputs.map((curve) => ({ ...curve, missing: curve.missing ?? 0 }));
    const linear = later.map(
      ({ outputs }): Layer => ({
        activation: 'identity',
        weights: outputs.map(({ weights }) => weights),
        bias: outputs.map(({ bias }) => bias),
      }),
    );
    return { ...network, features, layers: [...linear, ...network.layers] };
  }
  return { kind: 'transformed', steps, model: network };
}

/**
 * Divides the rows into training and validation rows. If a class would be absent from either, all are training rows.
 */
function split(
  set: TrainingSet,
  share: number,
  context: TrainingContext,
): Pick<DescentData, 'training' | 'validation'> {
  const { kept, held } = holdOut(set, share, randomKey(seededRandom(context.seed, 'mlp validation')));
  const classOf = classReader(set);
  const complete = (rows: Uint32Array): boolean => set.classFactors.every((_, k) => rows.some((r) => classOf(r) === k));
  const isHeld = new Uint8Array(set.targets.length);
  if (complete(kept) && complete(held)) for (const row of held) isHeld[row] = 1;
  else if (share > 0) context.monitor.warn?.('There are too few events to set some aside, so there is no early stop.');
  const indices = set.rows.map((_, index) => index);
  return {
    training: indices.filter((index) => !isHeld[set.rows[index]]),
    validation: indices.filter((index) => isHeld[set.rows[index]]),
  };
}

const LAYERS_FLAG = '--hidden_layers_architecture';
const MOST_UNITS = 10_000;

/**
 * Reads basf2's notation for the sizes of the hidden layers, such as `3*N,N+5`, where N is the number of variables.
 * Each size is rounded down. An empty text means no hidden layer.
 */
export async function hiddenSizes(text: string, variables: number): Promise<number[]> {
  if (text.trim() === '') return [];
  const source: Source = {
    path: 'the formula',
    fields: [{ name: 'N', type: 'float64', list: false }],
    async *read() {
      yield { rows: 1, columns: new Map([['N', { type: 'float64', values: Float64Array.of(variables) }]]) };
    },
  };
  const formulas = text.split(/,(?![^(]*\))/);
  const sizes: number[] = [];
  try {
    for await (const batch of planRead(source, { variables: formulas }).batches()) {
      sizes.push(...formulas.map((formula) => Math.trunc(asNumbers(columnOf(batch, formula), formula)[0])));
    }
  } catch (error) {
    throw new MvaError(`${LAYERS_FLAG} takes sizes such as '64,32' or '3*N', not '${text}': ${messageOf(error)}`);
  }
  const wrong = sizes.find((size) => !(size >= 1 && size <= MOST_UNITS));
  if (wrong === undefined) return sizes;
  throw new MvaError(
    `${LAYERS_FLAG} '${text}' gives a layer ${wrong} units, and it must have from 1 to ${MOST_UNITS}.`,
  );
}
