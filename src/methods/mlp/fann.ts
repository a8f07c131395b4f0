// The method FANN. It takes the flags that basf2 has for the FANN library, and trains our MLP with them.
import { listNames } from '../../core/errors.ts';
import type { OptionTable } from '../../core/options.ts';
import type { Translation } from '../method.ts';
import { MLP_OPTIONS } from './method.ts';

const { activation: _, ...SHARED } = MLP_OPTIONS;

/** These flags choose FANN's optimiser and output unit. We always use Adam, and the output is always a probability. */
const WITHOUT_EFFECT = {
  output_activiation_function: { type: 'string', aliases: ['--output_activation_function'], help: 'Has no effect.' },
  error_function: { type: 'string', help: 'Has no effect: the loss is the cross-entropy.' },
  training_method: { type: 'string', help: 'Has no effect: the optimiser is Adam.' },
  scale_features: { type: 'boolean', help: 'Has no effect: see --preprocessing.' },
  scale_target: { type: 'boolean', help: 'Has no effect.' },
  number_of_threads: { type: 'integer', help: 'Has no effect.' },
  verbose_mode: { type: 'boolean', help: 'Has no effect.' },
} as const satisfies OptionTable;

const OPTIONS = {
  ...SHARED,
  hidden_layers_architecture: { ...SHARED.hidden_layers_architecture, default: '3*N' },
  hidden_activiation_function: {
    type: 'string',
    choices: [
      'FANN_SIGMOID_SYMMETRIC',
      'FANN_SIGMOID_SYMMETRIC_STEPWISE',
      'FANN_SIGMOID',
      'FANN_SIGMOID_STEPWISE',
      'FANN_ELLIOT_SYMMETRIC',
      'FANN_ELLIOT',
      'FANN_LINEAR_PIECE_RECT',
    ],
    default: 'FANN_SIGMOID_SYMMETRIC',
    aliases: ['--hidden_activation_function'],
    help: 'The activation of hidden units. mva uses ReLU for FANN_LINEAR_PIECE_RECT, and tanh for the others.',
  },
  max_epochs: { ...SHARED.max_epochs, default: 10_000 },
  random_seeds: { ...SHARED.random_seeds, default: 3 },
  test_rate: { type: 'integer', min: 1, help: "basf2's name for --patience." },
  ...WITHOUT_EFFECT,
} as const satisfies OptionTable;

export const FANN = {
  name: 'FANN',
  summary: "The MLP, with the flags and the architecture of basf2's FANN.",
  options: OPTIONS,
  async translate(options, monitor) {
    const { hidden_activiation_function, test_rate, patience } = options;
    const unused = Object.keys(WITHOUT_EFFECT).filter((name) => Object.hasOwn(options, name));
    if (unused.length > 0)
      monitor.notice?.(`The network is trained with Adam, so these have no effect: ${listNames(unused)}.`);
    return {
      ...Object.fromEntries(Object.entries(options).filter(([name]) => Object.hasOwn(SHARED, name))),
      method: 'MLP',
      activation: hidden_activiation_function.endsWith('RECT') ? 'relu' : 'tanh',
      patience: test_rate ?? patience,
    };
  },
} as const satisfies Translation<typeof OPTIONS>;
