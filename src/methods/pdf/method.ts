import type { OptionTable } from '../../core/options.ts';
import type { Method } from '../method.ts';

export const PDF_OPTIONS = {
  nBins: { type: 'integer', min: 1, max: 10_000, default: 100, help: 'The bins of each variable.' },
  binning: {
    type: 'string',
    choices: ['frequency', 'equidistant'],
    default: 'frequency',
    help: 'Bins of equal weight or of equal width.',
  },
  mode: { type: 'string', choices: ['probability'], default: 'probability', help: 'What the score is.' },
} as const satisfies OptionTable;

export const PDF = {
  name: 'PDF',
  summary: 'The binned likelihood ratio of one variable, or the product of those of several.',
  options: PDF_OPTIONS,
  tasks: ['classification'],
  async start(set) {
    const { fitLikelihood } = await import('./train.ts');
    return { fit: async (options) => fitLikelihood(set, options) };
  },
} as const satisfies Method<typeof PDF_OPTIONS>;
