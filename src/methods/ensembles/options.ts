// The methods that grow trees on the histogram engine, and their options.
import type { OptionTable } from '../../core/options.ts';
import type { Method } from '../method.ts';

const nTrees = { type: 'integer', min: 1, default: 200, help: 'The number of trees.' } as const;
const nLevels = { type: 'integer', min: 1, max: 19, default: 3, value: 'DEPTH', help: 'The depth of a tree.' } as const;
const shrinkage = { type: 'number', above: 0, max: 2, value: 'RATE', help: 'The learning rate.' } as const;
const randRatio = {
  type: 'number',
  above: 0,
  max: 1,
  value: 'F',
  help: 'The share of the rows that each tree learns from.',
} as const;
const min_node_size = {
  type: 'number',
  min: 0,
  below: 0.5,
  value: 'F',
  help: "The least weight of a node, as a share of the tree's.",
} as const;
const variable_fraction = {
  type: 'number',
  above: 0,
  max: 1,
  value: 'F',
  help: 'The share of the variables that each split chooses from.',
} as const;
const backend = {
  type: 'string',
  choices: ['native', 'mljs'],
  help: 'What grows the trees: by default our own engine, or the slow ml.js libraries as a cross-check.',
} as const;

export const BINNING_OPTIONS = {
  nCutLevels: {
    type: 'integer',
    min: 1,
    max: 19,
    default: 8,
    help: 'Each variable has up to 2^N bins; at most 65,535 are used.',
  },
  individualNCutLevels: {
    type: 'integer',
    list: true,
    perVariable: true,
    min: 1,
    max: 19,
    help: 'nCutLevels for each variable, then for each spectator.',
  },
} as const satisfies OptionTable;

export const ADABOOST_OPTIONS = {
  nTrees,
  nLevels,
  shrinkage: { ...shrinkage, default: 0.5 },
  randRatio: { ...randRatio, default: 1 },
  min_node_size: { ...min_node_size, default: 0.025 },
  variable_fraction: { ...variable_fraction, default: 1 },
  ...BINNING_OPTIONS,
  backend,
} as const satisfies OptionTable;

export const BOOSTING_OPTIONS = {
  nTrees,
  nLevels,
  shrinkage: { ...shrinkage, default: 0.1 },
  randRatio: { ...randRatio, default: 0.5 },
  min_node_size: { ...min_node_size, default: 0.005 },
  variable_fraction: { ...variable_fraction, default: 1 },
  l2: {
    type: 'number',
    min: 0,
    default: 1,
    help: 'Shrinks each leaf towards 0, in units of the mean weight of a row.',
  },
  early_stopping: {
    type: 'integer',
    min: 0,
    default: 0,
    help: 'Stop after N trees that do not lower the validation loss; 0 never stops.',
  },
  validation_fraction: {
    type: 'number',
    above: 0,
    below: 1,
    default: 0.2,
    value: 'F',
    help: 'The share of the training events that early stopping holds out.',
  },
  increasing: { type: 'string', list: true, value: 'V', help: 'Variables with which the score may only rise.' },
  decreasing: { type: 'string', list: true, value: 'V', help: 'Variables with which the score may only fall.' },
  ...BINNING_OPTIONS,
  purityTransformation: {
    type: 'boolean',
    default: false,
    help: "Let the trees also cut on each variable's bins in the order of their purity.",
  },
  individualPurityTransformation: {
    type: 'boolean',
    list: true,
    perVariable: true,
    help: 'purityTransformation for each variable.',
  },
} as const satisfies OptionTable;

export const FASTBDT_OPTIONS = {
  ...BOOSTING_OPTIONS,
  flatnessLoss: {
    type: 'number',
    default: -1,
    help: 'Above 0, the strength with which efficiencies are kept flat in the spectators.',
  },
  sPlot: { type: 'boolean', default: false, help: 'Draw the i-th signal row and the i-th background row together.' },
} as const satisfies OptionTable;

export const REGRESSION_OPTIONS = {
  ...BOOSTING_OPTIONS,
  loss: {
    type: 'string',
    choices: ['squared', 'huber'],
    default: 'squared',
    help: 'What is minimised; huber resists outliers.',
  },
  huber_quantile: {
    type: 'number',
    above: 0,
    below: 1,
    default: 0.9,
    value: 'F',
    help: 'The share of the residuals that the Huber loss treats as squared.',
  },
} as const satisfies OptionTable;

export const FOREST_OPTIONS = {
  nTrees,
  nLevels: { ...nLevels, default: 16 },
  randRatio: { ...randRatio, default: 1, help: 'The mean number of times that a tree draws each row.' },
  min_node_size: { ...min_node_size, default: 0.001 },
  variable_fraction: {
    ...variable_fraction,
    help: `${variable_fraction.help} By default, the square root of their number.`,
  },
  ...BINNING_OPTIONS,
  backend,
} as const satisfies OptionTable;

const BOOSTING_SPACE = ['nTrees=100:800:log', 'nLevels=2:8', 'shrinkage=0.02:0.3:log', 'min_node_size=0.001:0.05:log'];

export const ADABOOST = {
  name: 'AdaBoost',
  summary: 'AdaBoost-SAMME over Gini trees',
  options: ADABOOST_OPTIONS,
  searchSpace: ['nTrees=50:800:log', 'nLevels=2:6', 'shrinkage=0.05:1:log', 'min_node_size=0.002:0.1:log'],
  tasks: ['classification', 'multiclass'],
  boostsInversely: true,
  start: async (set, context) => (await import('../mljs/backend.ts')).backendTrainer('adaboost', set, context),
} as const satisfies Method<typeof ADABOOST_OPTIONS>;

export const FASTBDT = {
  name: 'FastBDT',
  summary: 'Stochastic gradient boosting',
  options: FASTBDT_OPTIONS,
  searchSpace: BOOSTING_SPACE,
  hasBasf2Options: true,
  tasks: ['classification', 'multiclass'],
  start: async (set, context) => (await import('../purity/trainer.ts')).purityTrainer(set, context),
} as const satisfies Method<typeof FASTBDT_OPTIONS>;

export const REGRESSION = {
  name: 'Regression',
  summary: 'Gradient boosting of a continuous target',
  options: REGRESSION_OPTIONS,
  searchSpace: BOOSTING_SPACE,
  tasks: ['regression'],
  start: async (set, context) => (await import('../purity/trainer.ts')).purityTrainer(set, context),
} as const satisfies Method<typeof REGRESSION_OPTIONS>;

export const RANDOM_FOREST = {
  name: 'RandomForest',
  summary: 'The mean of deep Gini trees on bootstrap samples',
  options: FOREST_OPTIONS,
  searchSpace: ['nLevels=6:19', 'min_node_size=0.0002:0.02:log', 'variable_fraction=0.1:1'],
  trees: 'averaged',
  tasks: ['classification', 'multiclass'],
  start: async (set, context) => (await import('../mljs/backend.ts')).backendTrainer('forest', set, context),
} as const satisfies Method<typeof FOREST_OPTIONS>;
