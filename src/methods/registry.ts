// The list of all methods. A new method needs only its own file and one entry here.
import type { OptionTable } from '../core/options.ts';
import { ADABOOST } from './adaboost.ts';
import { AUTO, REGRESSION_AUTO } from './auto/method.ts';
import { COMBINATION } from './combination.ts';
import { FASTBDT } from './fastbdt.ts';
import { FISHER } from './fisher.ts';
import type { Method, Traits, Translation } from './method.ts';
import { FANN } from './mlp/fann.ts';
import { MLP, REGRESSION_MLP } from './mlp/method.ts';
import { PDF } from './pdf.ts';
import { PYTHON } from './python.ts';
import { RANDOM_FOREST } from './random-forest.ts';
import { REGRESSION, REGRESSION_FASTBDT } from './regression.ts';
import { TMVA_CLASSIFICATION, TMVA_MULTICLASS, TMVA_REGRESSION } from './tmva/methods.ts';
import { TRIVIAL } from './trivial.ts';

/** Everything that `--method` can name. */
export const METHODS = [
  ADABOOST,
  AUTO,
  REGRESSION_AUTO,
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

export const DEFAULT_METHOD = ADABOOST.name;

/** The option table of each method, by its name. */
export const METHOD_OPTIONS: Readonly<Record<string, OptionTable>> = Object.fromEntries(
  METHODS.map(({ name, options }) => [name, options]),
);

/** The traits of the method that a weightfile names. A method of another program has none. */
export function traitsOf(name: string): Traits {
  const method: Method | Translation | undefined = METHODS.find((candidate) => candidate.name === name);
  return method && 'start' in method ? method : {};
}
