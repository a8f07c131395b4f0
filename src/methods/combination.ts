// The method Combination multiplies the odds of classifiers that have already been trained.
import { MvaError } from '../core/errors.ts';
import type { OptionTable } from '../core/options.ts';
import { logOddsScorer } from '../model/kinds/combination.ts';
import type { CombinedPart } from '../model/model.ts';
import { scorerOf } from '../model/scorers.ts';
import { takeFloats } from '../table/column.ts';
import { calibrate } from './calibrate.ts';
import type { FittedModel, Method, TrainingContext } from './method.ts';
import type { TrainingSet } from './training-set.ts';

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
  componentsOption: 'weightfiles',
  tasks: ['classification'],
  start: async (set, context) => ({ fit: () => fitCombination(set, context) }),
} as const satisfies Method<typeof OPTIONS>;

/** A part that gives a probability is taken as it is. Any other is turned into one on the training rows. */
async function fitCombination(set: TrainingSet, context: TrainingContext): Promise<FittedModel> {
  if (!context.parts) throw new MvaError('A Combination has nothing to learn or to tune. Make it with mva teacher.');
  const { rows, inputs } = set;
  const parts: CombinedPart[] = [];
  for (const part of context.parts) {
    // Every part is opened, because that checks --allow_code. The teacher will later run these parts without asking.
    const scorer = await logOddsScorer([part], (model) => scorerOf(model, context));
    try {
      if (part.logit) {
        parts.push(part);
        continue;
      }
      const [scores] = await scorer.score(inputs.map((values) => takeFloats(values, rows)));
      const weights = new Float64Array(rows.length).map((_, i) => set.weights[rows[i]]);
      parts.push({ ...part, ...calibrate(scores, takeFloats(set.targets, rows), weights) });
    } finally {
      scorer.close?.();
    }
  }
  return { model: { kind: 'combination', parts }, score: 'probability', fixedPrior: true };
}
