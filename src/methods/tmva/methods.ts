// basf2's three TMVA methods and their flags.
import { MvaError } from '../../core/errors.ts';
import type { OptionTable } from '../../core/options.ts';
import { scorerOf } from '../../model/scorers.ts';
import type { Forest } from '../../trees/forest.ts';
import { calibrate } from '../calibrate.ts';
import type { FittedModel, TrainingContext, Translation } from '../method.ts';
import { type TrainingSet, weightReader } from '../training-set.ts';
import { TMVA_OPTIONS, translateBdt } from './translate.ts';

const CLASSIFICATION_OPTIONS = {
  ...TMVA_OPTIONS,
  tmva_transform2probability: {
    type: 'boolean',
    default: true,
    help: "Give a probability, in place of the BDT's response from -1 to 1.",
  },
} as const satisfies OptionTable;

const MULTICLASS_OPTIONS = {
  ...TMVA_OPTIONS,
  tmva_classes: { type: 'string', list: true, help: 'A name for each class. The number of names sets --nClasses.' },
} as const satisfies OptionTable;

export const TMVA_CLASSIFICATION = {
  name: 'TMVAClassification',
  summary: "AdaBoost, FastBDT or RandomForest, with the options of TMVA's BDT",
  options: CLASSIFICATION_OPTIONS,
  translate: async (options, monitor, roles) => translateBdt('Classification', options, roles, monitor),
  rescale: async (fit, options, set, context) => rescale(fit, options.tmva_transform2probability, set, context),
} as const satisfies Translation<typeof CLASSIFICATION_OPTIONS>;

export const TMVA_REGRESSION = {
  name: 'TMVARegression',
  summary: "Regression, with the options of TMVA's BDT",
  options: TMVA_OPTIONS,
  translate: async (options, monitor, roles) => translateBdt('Regression', options, roles, monitor),
} as const satisfies Translation<typeof TMVA_OPTIONS>;

export const TMVA_MULTICLASS = {
  name: 'TMVAMulticlass',
  summary: "Several classes, with the options of TMVA's BDT",
  options: MULTICLASS_OPTIONS,
  async translate(options, monitor, roles) {
    const nClasses = options.tmva_classes?.length ?? roles.nClasses;
    if (nClasses < 3) {
      throw new MvaError(
        'TMVAMulticlass needs three or more classes, from --tmva_classes or --nClasses. For two, use TMVAClassification.',
      );
    }
    if (roles.nClasses > 2 && roles.nClasses !== nClasses) {
      throw new MvaError(`--tmva_classes names ${nClasses} classes, but --nClasses is ${roles.nClasses}.`);
    }
    if (options.tmva_classes) {
      monitor.notice?.("The scores follow the target's values in ascending order, whatever --tmva_classes calls them.");
    }
    return { ...translateBdt('Multiclass', options, roles, monitor), nClasses };
  },
} as const satisfies Translation<typeof MULTICLASS_OPTIONS>;

/**
 * basf2 gives a TMVA classifier's score either as a probability or as TMVA's own response from -1 to 1. This converts
 * a model to the form that is wanted. The order of the scores is kept, and the model stays a plain forest.
 */
async function rescale(
  fit: FittedModel,
  toProbability: boolean,
  set: TrainingSet,
  context: TrainingContext,
): Promise<FittedModel> {
  const { model, score } = fit;
  if (model.kind !== 'forest' || set.task !== 'classification' || toProbability === (score === 'probability'))
    return fit;
  if (!toProbability) {
    // The response is 2p - 1. For the log-odds F, that equals tanh(F / 2).
    const response =
      model.link === 'logistic' ? { ...linear(model, 0.5, 0), link: 'tanh' as const } : linear(model, 2, -1);
    return { ...fit, model: response, score: 'vote' };
  }
  const pick = (values: Float32Array): Float32Array => Float32Array.from(set.rows, (row) => values[row]);
  const scorer = await scorerOf(model, context);
  const [votes] = await scorer.score(set.inputs.map(pick)).finally(() => scorer.close?.());
  const { slope, intercept } = calibrate(votes, pick(set.targets), Float64Array.from(set.rows, weightReader(set)));
  return { ...fit, model: { ...linear(model, slope, intercept), link: 'logistic' }, score: 'probability' };
}

function linear(forest: Forest, slope: number, intercept: number): Forest {
  return {
    ...forest,
    bias: forest.bias.map((bias) => slope * bias + intercept),
    trees: forest.trees.map((tree) => ({ ...tree, leaves: tree.leaves.map((leaf) => slope * leaf) })),
  };
}
