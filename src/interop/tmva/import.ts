// Imports the weights.xml of TMVA, so that its scores are those of TMVA::Reader.
import { must, supported } from '../../core/damage.ts';
import { within } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import type { Choice, StoredModel, TmvaClassifier } from '../../model/model.ts';
import { type Imported, noteNewerVersion, PROBABILITY } from '../importer.ts';
import { childrenOf, parseRoot, textAt } from '../xml.ts';
import { boostingOf, readBdt } from './bdt.ts';
import { readFoldFiles, readSplit } from './cross-validation.ts';
import { readLikelihood } from './likelihood.ts';
import { readDense, readLinear, readMlp } from './networks.ts';
import { readScoreDensity } from './pdf.ts';
import { mustHaveCount, readSetup, type TmvaModel, type TmvaSetup, type TmvaVariable } from './setup.ts';
import { firstTransformedCount, noteTransformationFaults, withTransformations } from './transformations.ts';

/** The tests compare with this version, which .ci/root installs. */
const TESTED_ROOT = [6, 38];

export interface TmvaCall {
  /** The file that the text came from. The fold files of a CrossValidation lie beside it. */
  path?: string;
  monitor?: Monitor;
  /** Set if basf2 calls `EvaluateMVA`, which it does even for a regression. */
  asClassifier?: boolean;
  /** Set if basf2 calls `GetProba` with this signal fraction. */
  signalFraction?: number;
}

/** The inputs of the imported model. They are TMVA's variables, followed by whatever else the method reads. */
class Inputs {
  readonly formulas: string[];
  /** For each formula, the column that holds its values in TMVA's TestTree. */
  readonly stored: Map<string, string>;

  constructor({ variables }: TmvaSetup) {
    this.formulas = variables.map(({ formula }) => formula);
    this.stored = new Map(variables.map(({ formula, stored }) => [formula, stored]));
  }

  /** Returns the index of the formula, and adds it if it is new. */
  add({ formula, stored }: { formula: string; stored: string }): number {
    this.stored.set(formula, this.stored.get(formula) ?? stored);
    return this.formulas.includes(formula) ? this.formulas.indexOf(formula) : this.formulas.push(formula) - 1;
  }
}

/**
 * Adds to a model what TMVA::Reader adds to a classifier: the score -999 for NaN, and basf2's probability. The Reader
 * looks for NaN after the transformations, so it finds none that a Gaussian or uniform one has turned into a number.
 */
type Wrap = (model: StoredModel) => StoredModel;

interface ReadMethod {
  name: string;
  /** One model, or one for each fold of a CrossValidation. */
  models: StoredModel[];
  score: TmvaModel['score'];
  options: TmvaSetup['options'];
  /** The event number that picks the fold, and whether it is rounded to float32 first. */
  event?: { formula: string; stored: string; isRounded: boolean };
  /** For the method Category: the inputs that are its cuts. */
  cuts?: number[];
}

export function importTmva(text: string, call: TmvaCall = {}): Imported {
  const { monitor = {} } = call;
  const setup = readSetup(parseRoot(text), call.asClassifier ? 'classification' : undefined);
  const { task, classes, targets, spectators } = setup;
  noteNewerVersion({ program: 'ROOT', found: setup.rootVersion, tested: TESTED_ROOT }, monitor);
  const inputs = new Inputs(setup);
  const probability = readProbability(setup, call.signalFraction);
  const asReader: Wrap = (inner) => {
    if (task !== 'classification') return inner;
    const { length } = setup.variables;
    const hasMoreInputs = inputs.formulas.length > length || inner.kind === 'likelihood';
    return {
      kind: 'tmva',
      ...(inner.kind === 'forest' ? { forest: inner } : { model: inner }),
      ...(hasMoreInputs && { checked_inputs: length }),
      ...(probability && { probability }),
    };
  };
  const method = readMethod(setup, inputs, asReader, call);
  const { event, models, cuts } = method;
  const others = [...spectators, ...(event ? [event] : [])];
  const stored = new Map([...others.map(({ formula, stored }) => [formula, stored] as const), ...inputs.stored]);
  const isRenamed = [...stored].some(([formula, column]) => formula !== column);
  const classifierScore = probability ? { ...PROBABILITY, signal_fraction: probability.signal_fraction } : method.score;
  return {
    method: `TMVA ${method.name}`,
    options: Object.fromEntries(method.options),
    variables: inputs.formulas,
    spectators: spectators.map(({ formula }) => formula),
    reading: {
      ...(setup.syntax && { syntax: setup.syntax }),
      ...(isRenamed && { test_tree: Object.fromEntries(stored) }),
      ...(event?.isRounded && { event_rounding: 'float32' }),
      ...(cuts && { category_cuts: cuts }),
    },
    task,
    model: models[0],
    ...(event && { otherFolds: models.slice(1), event_variable: event.formula }),
    score: { classification: classifierScore, multiclass: PROBABILITY, regression: { kind: 'value' } as const }[task],
    ...(task === 'multiclass' && { target: { variable: 'className', classes } }),
    ...(task === 'regression' && targets.length > 0 && { target: { variable: targets[0].formula } }),
  };
}

function readMethod(setup: TmvaSetup, inputs: Inputs, asReader: Wrap, { path, monitor = {} }: TmvaCall): ReadMethod {
  const { method, options } = setup;
  if (method === 'CrossValidation') {
    const folded = readCrossValidation(setup, inputs, path, monitor);
    return { ...folded, models: folded.models.map(asReader) };
  }
  if (method === 'Category') {
    const { model, score, cuts } = readCategory(setup, inputs, monitor);
    return { name: method, models: [asReader(model)], score, options, cuts };
  }
  noteTransformationFaults(setup, monitor);
  const { model, score } = readPlain(setup, asReader);
  return { name: method === 'BDT' ? boostingOf(setup) : method, models: [model], score, options };
}

const PLAIN_METHODS = { BDT: readBdt, Fisher: readLinear, LD: readLinear, MLP: readMlp, DL: readDense };

/** A method that holds no other methods. `wrap` is applied to the model behind its transformations. */
function readPlain(setup: TmvaSetup, wrap: Wrap = (model) => model): TmvaModel {
  const { method } = setup;
  supported(method !== 'Category' && method !== 'CrossValidation', `the method ${method} inside another method`);
  if (method === 'Likelihood') return readLikelihood(setup, wrap);
  const { model, score } = PLAIN_METHODS[method](setup);
  return { model: withTransformations(wrap(model), setup), score };
}

/** Each category has a cut, and a method of its own on some of the variables and spectators. */
function readCategory(setup: TmvaSetup, inputs: Inputs, monitor: Monitor): TmvaModel & { cuts: number[] } {
  const { weights, variables, spectators, title, task } = setup;
  supported(firstTransformedCount(setup) === undefined, 'a VarTransform on the method Category itself');
  mustHaveCount(weights, 'NSubMethods');
  const declared = [...variables, ...spectators];
  const categories = childrenOf(weights).map((element, index) =>
    within(`category ${index + 1}`, () => {
      const part = readSetup(element, task);
      const labels = textAt(element, 'Variables').split(':').filter(Boolean);
      const read =
        labels.length === 0 ? variables : labels.flatMap((wanted) => declared.filter(({ label }) => label === wanted));
      must(read.length === part.variables.length, `its variables '${labels.join(':')}' are not those of the file`);
      noteTransformationFaults(part, monitor);
      const indices = variablesSeenBy(part, read, declared, monitor).map((variable) => inputs.add(variable));
      return { cut: textAt(element, 'Cut'), variables: indices, ...readPlain(part) };
    }),
  );
  must(categories.length > 0, 'it has no categories');
  // TMVA::Reader computes the cuts from its float32 copies of the variables and spectators.
  const rounded = (name: string): string =>
    declared.some(({ formula }) => formula === name) ? `float32(${name})` : name;
  const parts = categories.map(({ cut, variables, model }, index) => {
    const formula = `(${cut.replace(/(?<![\w.:])[A-Za-z_][\w.]*(?![\w.]|\s*[([]|::)/g, rounded)})>0.5`;
    return { cut: inputs.add({ formula, stored: `${title}_cat${index + 1}` }), variables, model };
  });
  const [{ score }] = categories;
  const isAlike = categories.every((other) => other.score.kind === score.kind);
  const model: Choice = { kind: 'choice', parts, ...(task === 'classification' && { otherwise: 0 }) };
  return { model, score: isAlike ? score : { kind: 'value' }, cuts: parts.map(({ cut }) => cut) };
}

/**
 * A category is trained on the variables that it lists. But when TMVA applies a BDT without a transformation, its trees
 * ignore that list, and read the first variables of the whole method. This returns the variables that TMVA reads.
 */
function variablesSeenBy(
  part: TmvaSetup,
  listed: TmvaVariable[],
  all: TmvaVariable[],
  monitor: Monitor,
): TmvaVariable[] {
  const first = all.slice(0, listed.length);
  if (listed.every((variable, index) => variable === first[index])) return listed;
  const transformed = firstTransformedCount(part);
  supported(
    transformed === undefined || transformed === listed.length,
    'a VarTransform on only some of the variables of a category that has its own list of variables',
  );
  if (part.method !== 'BDT' || transformed !== undefined) return listed;
  const [trained, read] = [listed, first].map((variables) => variables.map(({ label }) => label).join(', '));
  monitor.warn?.(
    `The BDT '${part.title}' of this Category was trained on ${trained}, but a fault in TMVA makes it read ${read} in their place. ` +
      "These scores are TMVA's. To avoid the fault, train that category again with VarTransform=N.",
  );
  return first;
}

/** The file of a CrossValidation holds only the rule that picks a fold. The models are in files beside it. */
function readCrossValidation(setup: TmvaSetup, inputs: Inputs, path: string | undefined, monitor: Monitor): ReadMethod {
  supported(path !== undefined, 'the method CrossValidation inside the file of another program');
  const split = readSplit(setup);
  supported(
    split.kind !== 'random',
    "TMVA's CrossValidation without a SplitExpr. It drew its folds at random, so nothing tells which model has not seen " +
      'an event, and TMVA::Reader cannot apply it either. For events that were not trained on, apply one of its fold files',
  );
  const folds = readFoldFiles(setup, path, (fold) => ({ setup: fold, ...readPlain(fold) }));
  const [{ setup: first, score }] = folds;
  noteTransformationFaults(first, monitor);
  const common = {
    name: `CrossValidation of ${first.method}`,
    score,
    options: new Map([...first.options, ...setup.options]),
  };
  if (split.kind === 'event') return { ...common, models: folds.map(({ model }) => model), event: split };
  const variables = [...setup.variables.keys()];
  const parts = folds.map(({ model }, fold) => {
    if (split.kind === 'mean') return { variables, model };
    return {
      cut: inputs.add({ formula: `${split.formula}==${fold}`, stored: `${split.stored}==${fold}` }),
      variables,
      model,
    };
  });
  return { ...common, models: [{ kind: 'choice', parts }] };
}

function readProbability({ element }: TmvaSetup, signalFraction?: number): TmvaClassifier['probability'] {
  if (signalFraction === undefined) return undefined;
  const [signal, background] = childrenOf(childrenOf(element, 'MVAPdfs')[0], 'PDF').map(readScoreDensity);
  must(background !== undefined, 'it asks for a probability, but was trained without CreateMVAPdfs');
  return { signal_fraction: signalFraction, signal, background };
}
