// basf2's three TMVA methods and their flags.
import { MvaError } from '../../core/errors.ts';
import type { OptionTable } from '../../core/options.ts';
import type { Translation } from '../method.ts';
import { rescale } from './rescale.ts';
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
  tmva_classes: { type: 'string', list: true, help: 'A name for each class. Their number stands for --nClasses.' },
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
