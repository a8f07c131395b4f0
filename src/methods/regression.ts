// Regression: gradient boosting of a continuous target. RegressionFastBDT is the same method with basf2's name and
// flags.

import { MvaError } from '../core/errors.ts';
import type { OptionTable } from '../core/options.ts';
import { BOOSTING_OPTIONS, BOOSTING_SEARCH_SPACE, boostingTrainer } from './ensembles/gradient-boosting.ts';
import { FASTBDT_OPTIONS } from './fastbdt.ts';
import type { Method, Translation } from './method.ts';

const OPTIONS = {
  ...BOOSTING_OPTIONS,
  loss: {
    type: 'string',
    choices: ['squared', 'huber'],
    default: 'squared',
    help: 'The loss to minimise. huber is less sensitive to outliers.',
  },
  huber_quantile: {
    type: 'number',
    above: 0,
    below: 1,
    default: 0.9,
    value: 'F',
    help: 'The Huber loss is quadratic for this share of the residuals, and linear for the larger ones.',
  },
} as const satisfies OptionTable;

export const REGRESSION = {
  name: 'Regression',
  summary: 'Gradient boosting of a continuous target',
  options: OPTIONS,
  searchSpace: BOOSTING_SEARCH_SPACE,
  tasks: ['regression'],
  streamsInputs: true,
  start: async (set, context) => boostingTrainer(set, context),
} as const satisfies Method<typeof OPTIONS>;

const BASF2_OPTIONS = {
  ...OPTIONS,
  numberOfBins: { type: 'integer', min: 1, help: 'Has no effect: the target is fitted as it is, not in bins.' },
  flatnessLoss: {
    ...FASTBDT_OPTIONS.flatnessLoss,
    help: 'Leave this off. It works only for a classifier with two classes.',
  },
  sPlot: { ...FASTBDT_OPTIONS.sPlot, help: 'Leave this off. It works only for a classifier with two classes.' },
} as const satisfies OptionTable;

export const REGRESSION_FASTBDT = {
  name: 'RegressionFastBDT',
  summary: "Regression, under basf2's name",
  options: BASF2_OPTIONS,
  async translate({ numberOfBins, flatnessLoss, sPlot, ...options }, monitor) {
    if (flatnessLoss > 0 || sPlot) {
      throw new MvaError(`--${sPlot ? 'sPlot' : 'flatnessLoss'} needs two classes, which a regression does not have.`);
    }
    if (numberOfBins !== undefined) monitor.notice?.('The target is fitted as it is, so --numberOfBins has no effect.');
    return { ...options, method: 'Regression' };
  },
} as const satisfies Translation<typeof BASF2_OPTIONS>;
