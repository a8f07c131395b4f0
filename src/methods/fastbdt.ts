// FastBDT: gradient boosting for two or more classes, under the name and with the flags that basf2 gives it.
import type { OptionTable } from '../core/options.ts';
import { BOOSTING_OPTIONS, BOOSTING_SEARCH_SPACE, boostingTrainer } from './ensembles/gradient-boosting.ts';
import type { Method } from './method.ts';

export const FASTBDT_OPTIONS = {
  ...BOOSTING_OPTIONS,
  flatnessLoss: {
    type: 'number',
    default: -1,
    help: 'How strongly the efficiency is kept flat in the spectators. A value of 0 or less switches this off.',
  },
  sPlot: {
    type: 'boolean',
    default: false,
    help: 'For sPlot: a tree draws the i-th signal row and the i-th background row either both or not at all.',
  },
} as const satisfies OptionTable;

export const FASTBDT = {
  name: 'FastBDT',
  summary: 'Stochastic gradient boosting',
  options: FASTBDT_OPTIONS,
  searchSpace: BOOSTING_SEARCH_SPACE,
  hasBasf2Options: true,
  tasks: ['classification', 'multiclass'],
  streamsInputs: true,
  start: async (set, context) => boostingTrainer(set, context),
} as const satisfies Method<typeof FASTBDT_OPTIONS>;
