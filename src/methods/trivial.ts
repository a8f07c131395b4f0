// The method Trivial learns nothing. Its score is a constant, or the value of a variable.
import { MvaError } from '../core/errors.ts';
import type { OptionTable, Resolved } from '../core/options.ts';
import type { FittedModel, Method } from './method.ts';
import { PREPROCESSING_OPTION } from './preprocessing/chain.ts';
import { outputCount, type TrainingSet } from './training-set.ts';

const OPTIONS = {
  output: { type: 'number', default: 0.5, help: 'The score of every row.' },
  multiple_output: { type: 'number', list: true, help: 'With more than two classes, the score of each class.' },
  passthrough: { type: 'boolean', default: false, help: 'Give the variable itself as the score.' },
  ...PREPROCESSING_OPTION,
} as const satisfies OptionTable;

export const TRIVIAL = {
  name: 'Trivial',
  summary: 'A constant, or a variable passed through: a baseline, or a stand-in for a model still to come.',
  options: OPTIONS,
  tasks: ['classification', 'multiclass'],
  start: async (set) => ({ fit: async (options) => (options.passthrough ? passThrough(set) : constant(set, options)) }),
} as const satisfies Method<typeof OPTIONS>;

function constant(set: TrainingSet, { output, multiple_output }: Resolved<typeof OPTIONS>): FittedModel {
  const outputs = outputCount(set);
  const bias = multiple_output ? [...multiple_output] : Array.from({ length: outputs }, () => output);
  if (bias.length !== outputs) {
    throw new MvaError(`--multiple_output has ${bias.length} values, but the model has ${outputs} score(s) per row.`);
  }
  const probability = bias.every((value) => value >= 0 && value <= 1);
  return {
    model: { kind: 'forest', link: 'identity', bias, trees: [] },
    score: probability ? 'probability' : 'value',
    fixedPrior: true,
  };
}

function passThrough(set: TrainingSet): FittedModel {
  const outputs = outputCount(set);
  const count = set.variables.length;
  if (count !== 1 && count !== outputs) {
    throw new MvaError(`--passthrough takes one variable${outputs > 1 ? ', or one per class' : ''}, not ${count}.`);
  }
  const features = Array.from({ length: outputs }, (_, k) => ({
    variable: k % count,
    knots: [],
    values: [],
    missing: 0,
  }));
  return { model: { kind: 'network', link: 'identity', features, layers: [] }, score: 'value' };
}
