// basf2's three TMVA methods and their flags.
import { MvaError } from '../../core/errors.ts';
import type { OptionTable } from '../../core/options.ts';
import type { Translation } from '../method.ts';

export const TMVA_OPTIONS = {
  tmva_config: {
    type: 'string',
    value: 'OPTIONS',
    default:
      '!H:!V:CreateMVAPdfs:NTrees=400:BoostType=Grad:Shrinkage=0.1:UseBaggedBoost:BaggedSampleFraction=0.5:nCuts=1024:MaxDepth=3:IgnoreNegWeightsInTraining',
    help: "The options of TMVA's BDT. A warning names each that is not honoured.",
  },
  tmva_type: { type: 'string', default: 'BDT', help: 'Must be BDT.' },
  tmva_prepare: {
    type: 'string',
    value: 'OPTIONS',
    default: 'SplitMode=random:!V',
    help: "The options of TMVA's data loader. Folds take the place of its split.",
  },
  tmva_factory: { type: 'string', value: 'OPTIONS', default: '', help: 'Is checked, and has no effect.' },
  tmva_method: { type: 'string', help: "Has no effect: it is the title of TMVA's method." },
  tmva_working_directory: { type: 'string', value: 'DIR', help: 'Has no effect: only the weightfile is written.' },
} as const satisfies OptionTable;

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
  tmva_classes: { type: 'string', list: true, help: 'A name for each class. Their number stands for --nClasses.' },
} as const satisfies OptionTable;

export const TMVA_CLASSIFICATION = {
  name: 'TMVAClassification',
  summary: "AdaBoost, FastBDT or RandomForest, with the options of TMVA's BDT",
  options: CLASSIFICATION_OPTIONS,
  translate: async (options, monitor, roles) =>
    (await import('./translate.ts')).translateBdt('Classification', options, roles, monitor),
  rescale: async (fit, options, set, context) =>
    (await import('./rescale.ts')).rescale(fit, options.tmva_transform2probability, set, context),
} as const satisfies Translation<typeof CLASSIFICATION_OPTIONS>;

export const TMVA_REGRESSION = {
  name: 'TMVARegression',
  summary: "Regression, with the options of TMVA's BDT",
  options: TMVA_OPTIONS,
  translate: async (options, monitor, roles) =>
    (await import('./translate.ts')).translateBdt('Regression', options, roles, monitor),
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
    return { ...(await import('./translate.ts')).translateBdt('Multiclass', options, roles, monitor), nClasses };
  },
} as const satisfies Translation<typeof MULTICLASS_OPTIONS>;
