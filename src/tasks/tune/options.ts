import type { OptionTable } from '../../core/options.ts';
import { BATCH_OPTIONS } from '../batch/options.ts';
import { MERIT_OPTIONS } from '../shared-options.ts';
import { DESTINATION_OPTIONS, TRAINING_OPTIONS } from '../teacher/options.ts';

/** All but the training options. */
export const SEARCH_OPTIONS = {
  ...DESTINATION_OPTIONS,
  search: {
    type: 'string',
    choices: ['grid', 'random', 'bayesian'],
    default: 'bayesian',
    help: 'How the trials are chosen.',
  },
  space: {
    type: 'string',
    list: true,
    value: 'NAME=VALUES',
    help: "Options to vary, as nLevels=2,3,5 or shrinkage=0.01:0.5:log. By default, the method's main ones.",
  },
  trials: { type: 'integer', min: 1, max: 100_000, help: 'Trials for each fold. By default 32, or the whole grid.' },
  round_size: {
    type: 'integer',
    min: 1,
    max: 256,
    default: 4,
    help: 'The trials that a Bayesian search proposes at a time.',
  },
  holdout_fraction: {
    type: 'number',
    above: 0,
    below: 1,
    default: 0.3,
    value: 'F',
    help: "The share of a fold's training events on which its trials are judged.",
  },
  ...MERIT_OPTIONS,
  journal: {
    type: 'string',
    value: 'FILE',
    help: 'Where finished trials are kept, so that a search resumes. By default NAME.trials.jsonl, after the identifier.',
  },
  ...BATCH_OPTIONS,
} as const satisfies OptionTable;

export const TUNE_OPTIONS = { ...SEARCH_OPTIONS, ...TRAINING_OPTIONS } as const satisfies OptionTable;
