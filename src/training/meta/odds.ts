// The auxiliary classifier of a meta training, whose odds become weights.
import { calibrate } from '../../methods/calibrate.ts';
import type { Reweighter } from '../../model/model.ts';
import type { Weightfile } from '../../model/weightfile.ts';
import { partOf } from '../components.ts';
import { scoresOf, type Training } from '../training.ts';

/**
 * The weightfile whose score is the classifier's odds, between 1/199 and 199. A classifier that gives no probability is
 * calibrated on its training sample, out of fold, for the classes' shares of the weight there.
 */
export async function oddsOf(
  training: Training,
  classifier: Weightfile,
): Promise<Weightfile & { folds: { model: Reweighter }[] }> {
  const { sample } = training;
  const line =
    classifier.score.kind === 'probability'
      ? {}
      : calibrate((await scoresOf(training, classifier, sample))[0], sample.targets, sample.weights);
  const folds = classifier.folds.map((_, fold) => ({
    model: {
      kind: 'reweighter' as const,
      part: { ...partOf(classifier, fold, classifier.variables), ...line },
      norm: 1,
    },
  }));
  return {
    ...classifier,
    method: 'Reweighter',
    task: 'regression',
    missing: [],
    target: undefined,
    score: { kind: 'value' },
    folds,
    training: undefined,
  };
}
