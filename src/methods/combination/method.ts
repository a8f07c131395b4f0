import type { OptionTable } from '../../core/options.ts';
import type { Method } from '../method.ts';

const OPTIONS = {
  weightfiles: {
    type: 'string',
    list: true,
    required: true,
    value: 'ID',
    help: 'The classifiers to combine. --variables must cover all of theirs.',
  },
} as const satisfies OptionTable;

export const COMBINATION = {
  name: 'Combination',
  summary: 'Trained classifiers as independent evidence: prod(p) / (prod(p) + prod(1 - p)).',
  options: OPTIONS,
  tasks: ['classification'],
  async start(set, context) {
    const { fitCombination } = await import('./train.ts');
    return { fit: () => fitCombination(set, context) };
  },
} as const satisfies Method<typeof OPTIONS>;
