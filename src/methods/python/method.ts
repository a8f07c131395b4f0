import type { OptionTable } from '../../core/options.ts';
import { FRAMEWORKS } from '../../model/model.ts';
import type { Method } from '../method.ts';

export const PYTHON_OPTIONS = {
  framework: { type: 'string', choices: FRAMEWORKS, default: 'sklearn', help: 'Whose default hooks to start from.' },
  steering_file: { type: 'string', value: 'FILE', help: 'Python hooks of your own. The weightfile keeps their text.' },
  config: { type: 'string', default: 'null', value: 'JSON', help: 'The parameters that get_model receives.' },
  mini_batch_size: { type: 'integer', min: 0, default: 0, help: 'Rows for each call of partial_fit; 0 means all.' },
  nIterations: { type: 'integer', min: 0, default: 1, help: 'Epochs; 0 means until partial_fit returns False.' },
  training_fraction: {
    type: 'number',
    above: 0,
    max: 1,
    default: 1,
    help: 'The share of the events for partial_fit. The rest go to begin_fit, for validation.',
  },
  normalize: { type: 'boolean', default: false, help: 'Give each variable mean 0 and standard deviation 1.' },
} as const satisfies OptionTable;

export const PYTHON = {
  name: 'Python',
  summary: 'scikit-learn, XGBoost, LightGBM or your own hooks, run in your Python (MVA_PYTHON, else python3).',
  options: PYTHON_OPTIONS,
  runsCode: true,
  tasks: ['classification', 'multiclass'],
  async start(set, context) {
    const { fitInPython } = await import('./train.ts');
    return { fit: (options) => fitInPython(set, options, context) };
  },
} as const satisfies Method<typeof PYTHON_OPTIONS>;
