// The Python method. It hands the training set to basf2's Python hooks in another process, and stores what they return.

import { readFile } from 'node:fs/promises';
import { withFileErrors } from '../core/damage.ts';
import { MvaError, messageOf } from '../core/errors.ts';
import type { OptionTable, Resolved } from '../core/options.ts';
import { randomKey, seededRandom } from '../core/random.ts';
import { Bridge, rowMajor } from '../model/kinds/python-bridge.ts';
import { FRAMEWORKS, type PythonModel } from '../model/model.ts';
import type { FittedModel, Method, TrainingContext } from './method.ts';
import { PREPROCESSING_OPTION } from './preprocessing/chain.ts';
import { spreadOf, toSevenDigits } from './preprocessing/curves.ts';
import { holdOut, outputCount, type TrainingSet, weightReader } from './training-set.ts';

const PYTHON_OPTIONS = {
  framework: {
    type: 'string',
    choices: FRAMEWORKS,
    default: 'sklearn',
    help: 'The Python library to train with. A steering file can replace its default functions (hooks).',
  },
  steering_file: {
    type: 'string',
    value: 'FILE',
    help: 'A Python file with your own training functions (hooks). The weightfile stores its text.',
  },
  config: { type: 'string', default: 'null', value: 'JSON', help: 'The parameters that get_model receives.' },
  mini_batch_size: { type: 'integer', min: 0, default: 0, help: 'Rows for each call of partial_fit; 0 means all.' },
  nIterations: {
    type: 'integer',
    min: 0,
    default: 1,
    help: 'The number of passes over the rows. With 0, training goes on until partial_fit returns False.',
  },
  training_fraction: {
    type: 'number',
    above: 0,
    max: 1,
    default: 1,
    help: 'The share of the events for partial_fit. The rest go to begin_fit, for validation.',
  },
  normalize: { type: 'boolean', default: false, help: 'Give each variable mean 0 and standard deviation 1.' },
  ...PREPROCESSING_OPTION,
} as const satisfies OptionTable;

export const PYTHON = {
  name: 'Python',
  summary: 'scikit-learn, XGBoost, LightGBM or your own hooks, run in your Python (MVA_PYTHON, else python3).',
  options: PYTHON_OPTIONS,
  runsCode: true,
  tasks: ['classification', 'multiclass'],
  start: async (set, context) => ({ fit: (options) => fitInPython(set, options, context) }),
} as const satisfies Method<typeof PYTHON_OPTIONS>;

async function fitInPython(
  set: TrainingSet,
  options: Resolved<typeof PYTHON_OPTIONS>,
  context: TrainingContext,
): Promise<FittedModel> {
  const { framework, steering_file: file, config, nIterations, training_fraction } = options;
  checkConfig(config);
  if (framework === 'custom' && !file) throw new MvaError('--framework custom needs a --steering_file with the hooks.');
  const steering = file ? await withFileErrors('read', file, () => readFile(file, 'utf8')) : '';
  const scales = options.normalize ? set.inputs.map((column) => scaleOf(set, column)) : undefined;
  const { kept, held } = holdOut(
    set,
    1 - training_fraction,
    randomKey(seededRandom(context.seed, 'python validation')),
  );
  if (kept.length === 0) throw new MvaError(`--training_fraction ${training_fraction} leaves no row to train on.`);
  const rows = new Uint32Array(set.rows.length);
  rows.set(held);
  rows.set(kept, held.length);
  const outputs = outputCount(set);

  const bridge = new Bridge(context.threads, {
    printed: (line) => context.monitor.notice?.(line),
    epoch: (done) => context.progress(done, nIterations || done + 1),
  });
  try {
    const sizes = { rows: rows.length, held: held.length, outputs };
    const { importance, bounded, parts } = await bridge.call<{ importance: number[]; bounded: boolean }>(
      'train',
      { ...options, ...sizes, steering, seed: context.seed },
      [
        rowMajor(set.inputs, rows, scales),
        rowMajor(set.spectators, rows),
        rowMajor([set.targets], rows),
        Float32Array.from(rows, weightReader(set)),
      ],
    );
    const state = parts[0].toString('base64');
    return {
      model: { kind: 'python', framework, steering, state, outputs, ...(scales && { scales }) },
      score: bounded ? 'probability' : 'value',
      // The user's hooks may ignore the weights, or wrap a finished model, so their prior is not known.
      ...(file && { fixedPrior: true }),
      ...(importance.length > 0 && { importance }),
    };
  } finally {
    bridge.close();
  }
}

function checkConfig(config: string): void {
  try {
    JSON.parse(config);
  } catch (error) {
    throw new MvaError(`--config must be JSON, such as '{"max_depth": 3}', not '${config}': ${messageOf(error)}`);
  }
}

function scaleOf(set: TrainingSet, column: Float32Array): NonNullable<PythonModel['scales']>[number] {
  const { mean, deviation } = spreadOf(set, column);
  const rows = set.rows.length;
  return { mean: Math.fround(mean), deviation: toSevenDigits(deviation * Math.sqrt(rows / (rows - 1))) || 1 };
}
