// basf2's name and flags for a regression with FastBDT.
import { MvaError } from '../core/errors.ts';
import type { OptionTable } from '../core/options.ts';
import { FASTBDT_OPTIONS, REGRESSION_OPTIONS } from './ensembles/options.ts';
import type { Translation } from './method.ts';

const OPTIONS = {
  ...REGRESSION_OPTIONS,
  numberOfBins: { type: 'integer', min: 1, help: 'Has no effect: the target is fitted as it is, not in bins.' },
  flatnessLoss: { ...FASTBDT_OPTIONS.flatnessLoss, help: 'Must be off: it needs two classes.' },
  sPlot: { ...FASTBDT_OPTIONS.sPlot, help: 'Must be off: it needs two classes.' },
} as const satisfies OptionTable;

export const REGRESSION_FASTBDT = {
  name: 'RegressionFastBDT',
  summary: "Regression, under basf2's name",
  options: OPTIONS,
  async translate({ numberOfBins, flatnessLoss, sPlot, ...options }, monitor) {
    if (flatnessLoss > 0 || sPlot) {
      throw new MvaError(`--${sPlot ? 'sPlot' : 'flatnessLoss'} needs two classes, which a regression does not have.`);
    }
    if (numberOfBins !== undefined) monitor.notice?.('The target is fitted as it is, so --numberOfBins has no effect.');
    return { ...options, method: 'Regression' };
  },
} as const satisfies Translation<typeof OPTIONS>;
