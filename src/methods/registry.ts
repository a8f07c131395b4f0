import { COMBINATION } from './combination/method.ts';
import { ADABOOST, FASTBDT, RANDOM_FOREST, REGRESSION } from './ensembles/options.ts';
import { FISHER } from './fisher/method.ts';
import type { Method, Translation } from './method.ts';
import { FANN } from './mlp/fann.ts';
import { MLP, REGRESSION_MLP } from './mlp/method.ts';
import { PDF } from './pdf/method.ts';
import { PYTHON } from './python/method.ts';
import { REGRESSION_FASTBDT } from './regression-fastbdt.ts';
import { TMVA_CLASSIFICATION, TMVA_MULTICLASS, TMVA_REGRESSION } from './tmva/methods.ts';
import { TRIVIAL } from './trivial.ts';

/** Everything that `--method` can name. */
export const METHODS = [
  ADABOOST,
  FASTBDT,
  REGRESSION,
  REGRESSION_FASTBDT,
  RANDOM_FOREST,
  TMVA_CLASSIFICATION,
  TMVA_REGRESSION,
  TMVA_MULTICLASS,
  MLP,
  REGRESSION_MLP,
  FANN,
  FISHER,
  PDF,
  TRIVIAL,
  COMBINATION,
  PYTHON,
] as const satisfies readonly (Method | Translation)[];
