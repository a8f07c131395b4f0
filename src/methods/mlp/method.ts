import type { OptionTable, Resolved } from '../../core/options.ts';
import type { Method } from '../method.ts';

export const MLP_OPTIONS = {
  hidden_layers_architecture: {
    type: 'string',
    default: '64,32',
    value: 'SIZES',
    help: 'The units of each hidden layer, with commas between. A size may be a formula in N, the number of variables.',
  },
  activation: { type: 'string', choices: ['relu', 'tanh'], default: 'relu', help: 'The activation of hidden units.' },
  preprocessing: {
    type: 'string',
    list: true,
    choices: ['standardise', 'gaussianise', 'decorrelate', 'pca'],
    default: ['gaussianise'],
    value: 'STEP',
    help: 'What is done to the inputs. Each is standardised or Gaussianised; decorrelate or pca may follow.',
  },
  missing_flags: {
    type: 'boolean',
    default: true,
    help: 'Give each variable that has missing values a second input, which says where they are.',
  },
  max_epochs: { type: 'integer', min: 1, default: 200, help: 'The most passes over the training rows.' },
  validation_fraction: {
    type: 'number',
    min: 0,
    below: 1,
    default: 0.1,
    help: 'The share of the training events that is set aside to stop early. With 0, every epoch is run.',
  },
  patience: { type: 'integer', min: 1, default: 10, help: 'Stop after this many epochs without a gain in validation.' },
  learning_rate: { type: 'number', above: 0, max: 1, default: 0.01, help: 'The step size of Adam.' },
  batch_size: { type: 'integer', min: 32, max: 65536, default: 128, help: 'Rows for each step: a multiple of 32.' },
  weight_decay: {
    type: 'number',
    min: 0,
    max: 1,
    default: 0.1,
    help: 'Each step shrinks the parameters by this times the learning rate.',
  },
  random_seeds: { type: 'integer', min: 1, default: 1, help: 'Train from this many random starts and keep the best.' },
  adversary: {
    type: 'number',
    min: 0,
    max: 1000,
    default: 0,
    value: 'STRENGTH',
    help: 'Make the score independent of the spectators, in each class, by defeating a second network. Try 10.',
  },
} as const satisfies OptionTable;

export type MlpOptions = Resolved<typeof MLP_OPTIONS>;

export const MLP = {
  name: 'MLP',
  summary: 'A multilayer perceptron, trained with Adam and stopped early.',
  options: MLP_OPTIONS,
  searchSpace: [
    'hidden_layers_architecture=32;64,32;128,64',
    'learning_rate=0.001:0.03:log',
    'weight_decay=0.01:1:log',
  ],
  tasks: ['classification', 'multiclass'],
  async start(set, context) {
    const { fitPerceptron } = await import('./train.ts');
    return { fit: (options) => fitPerceptron(set, options, context) };
  },
} as const satisfies Method<typeof MLP_OPTIONS>;

export const REGRESSION_MLP = {
  ...MLP,
  name: 'RegressionMLP',
  summary: 'The MLP, for estimating a value.',
  tasks: ['regression'],
} as const satisfies Method<typeof MLP_OPTIONS>;
