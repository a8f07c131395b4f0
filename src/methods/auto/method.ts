// The method Auto: an ensemble of trees and networks that needs no tuning. fit.ts tells how it is trained.
import type { OptionTable } from '../../core/options.ts';
import type { Method } from '../method.ts';

const OPTIONS = {
  effort: {
    type: 'string',
    choices: ['quick', 'normal', 'thorough'],
    default: 'normal',
    help: 'How much work the training does. quick takes about a third of the time of normal, and thorough up to four times as long.',
  },
} as const satisfies OptionTable;

export const AUTO = {
  name: 'Auto',
  summary: 'An ensemble of trees and networks that tunes itself. It is usually the most accurate.',
  options: OPTIONS,
  tunesItself: true,
  hashesByDefault: true,
  tasks: ['classification', 'multiclass'],
  async start(set, context) {
    const { fitEnsemble } = await import('./fit.ts');
    return { fit: ({ effort }) => fitEnsemble(set, effort, context) };
  },
} as const satisfies Method<typeof OPTIONS>;

export const REGRESSION_AUTO = {
  ...AUTO,
  name: 'RegressionAuto',
  summary: 'Auto, for estimating a value.',
  tasks: ['regression'],
} as const satisfies Method<typeof OPTIONS>;
