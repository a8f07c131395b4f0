import type { OptionTable } from '../core/options.ts';
import { MERITS } from '../stats/significance.ts';

/** How models are compared. */
export const MERIT_OPTIONS = {
  figure_of_merit: {
    type: 'string',
    choices: ['auc', 'rmse', ...MERITS],
    help: 'By default auc, or rmse for a regression. The others are significances, each at its best cut.',
  },
  background_uncertainty: {
    type: 'number',
    min: 0,
    default: 0,
    value: 'F',
    help: 'The relative uncertainty of the background, in the Asimov significance.',
  },
  punzi_sigma: { type: 'number', above: 0, default: 3, help: "The significance that Punzi's figure aims at." },
  min_background_events: {
    type: 'number',
    min: 0,
    default: 10,
    value: 'N',
    help: 'The fewest effective background events on which a best cut may rest.',
  },
} as const satisfies OptionTable;
