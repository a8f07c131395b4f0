// The option --preprocessing: a chain of transformations in front of any method. Each is fitted to the training rows as
// the previous one has left them. The chain is stored with the model, which therefore takes the original variables.
import { MvaError } from '../../core/errors.ts';
import type { OptionTable, Resolved } from '../../core/options.ts';
import { applySteps } from '../../model/kinds/transformed.ts';
import type { Curve, LinearOutput } from '../../model/model.ts';
import { sharedArray } from '../../table/growing.ts';
import type { FittedModel, Method, TrainingContext } from '../method.ts';
import type { TrainingSet } from '../training-set.ts';
import { CURVE_SHAPES, type CurveShape, fitCurves, fitFilledCurves } from './curves.ts';

/**
 * The transformations that take out correlations. `label` is the class whose covariance is used; by default, all are.
 */
const WHITENINGS: Record<string, { pca: boolean; label?: number }> = {
  decorrelate: { pca: false },
  decorrelate_signal: { pca: false, label: 1 },
  decorrelate_background: { pca: false, label: 0 },
  pca: { pca: true },
  pca_signal: { pca: true, label: 1 },
  pca_background: { pca: true, label: 0 },
};

export const PREPROCESSING_OPTION = {
  preprocessing: {
    type: 'string',
    list: true,
    choices: [
      ...CURVE_SHAPES,
      'decorrelate',
      'decorrelate_signal',
      'decorrelate_background',
      'pca',
      'pca_signal',
      'pca_background',
      'add_linear',
    ],
    value: 'STEP',
    help: 'Transformations of the inputs, in this order. They are fitted to the training rows and stored in the model.',
  },
} as const satisfies OptionTable;

export type FittedStep = { type: 'curves'; outputs: Curve[] } | { type: 'linear'; outputs: LinearOutput[] };

export const isCurveShape = (name: string): name is CurveShape => CURVE_SHAPES.some((shape) => shape === name);

export function needsPreprocessing(method: Method, { preprocessing = [] }: Resolved<OptionTable>): boolean {
  return !method.preprocessesItself && [preprocessing].flat().length > 0;
}

/** Trains a method on the transformed inputs, and returns its model with the transformations in front. */
export async function fitWithPreprocessing(
  method: Method,
  set: TrainingSet,
  options: Resolved<OptionTable>,
  context: TrainingContext,
): Promise<FittedModel> {
  const chain = [options.preprocessing].flat().map(String);
  refuseOptionsOfVariables(method, options, chain);
  const { steps, transformed } = await fitChain(set, chain);
  // The worker threads of the tree methods read the inputs from shared memory.
  const trainer = await method.start({ ...transformed, inputs: transformed.inputs.map(inSharedMemory) }, context);
  const fitted = await trainer.fit(options).finally(() => trainer.close?.());
  const { model, stopped, importance } = fitted;
  // The caller must be able to see that a training has stopped before its first tree.
  if (stopped && model.kind === 'forest' && model.trees.length === 0) return fitted;
  const ofInputs = importance && steps.reduceRight(importanceOfInputs, importance);
  return {
    ...fitted,
    model: { kind: 'transformed', steps, model },
    importance: ofInputs && set.variables.map((_, variable) => ofInputs[variable] ?? 0),
  };
}

/**
 * Fits the named transformations in turn. A whitening needs finite inputs of similar size. So if the chain has one, or
 * if `fillMissing` is set, it begins with curves that replace the missing values: by default, those of `standardise`.
 */
export async function fitChain(
  set: TrainingSet,
  chain: readonly string[],
  { fillMissing = false, flags = true } = {},
): Promise<{ steps: FittedStep[]; transformed: TrainingSet }> {
  const needsTwoClasses = chain.find((name) => name === 'add_linear' || WHITENINGS[name]?.label !== undefined);
  if (needsTwoClasses && set.task !== 'classification') {
    throw new MvaError(`--preprocessing ${needsTwoClasses} needs the two classes signal and background.`);
  }
  const steps: FittedStep[] = [];
  let current = set;
  function add(step: FittedStep, variables: readonly string[] = step.outputs.map((_, i) => nameOfInput(i))): void {
    steps.push(step);
    current = { ...current, variables, inputs: applySteps([step], current.inputs) };
  }

  const rest = [...chain];
  let factors: number[] | undefined;
  if (fillMissing || chain.some((name) => name in WHITENINGS)) {
    const [first = ''] = chain;
    const outputs = fitFilledCurves(set, isCurveShape(first) ? first : 'standardise', { flags });
    add({ type: 'curves', outputs });
    if (isCurveShape(first)) rest.shift();
    // This standardisation is only for precision, so it must not change the result of the whitening that follows.
    else if (!fillMissing) factors = outputs.map(slopeOf);
  }
  for (const name of rest) {
    if (isCurveShape(name)) {
      add({ type: 'curves', outputs: fitCurves(current, name) }, current.variables);
    } else if (name === 'add_linear') {
      const { variables } = current;
      const [curves, sums] = await addedLinearSteps(current);
      add(curves);
      add(
        sums,
        sums.outputs.map((_, i) => variables[i] ?? nameOfInput(i)),
      );
    } else {
      const { fitWhitening } = await import('./linear.ts');
      add({ type: 'linear', outputs: fitWhitening(current, { ...WHITENINGS[name], factors }) });
    }
    factors = undefined;
  }
  return { steps, transformed: current };
}

/** The factor by which a standardising curve multiplies its variable. It is 1 for a constant variable or a flag. */
const slopeOf = ({ knots, values }: Curve): number =>
  knots.length === 2 ? (values[1] - values[0]) / (knots[1] - knots[0]) : 1;

/** Methods sort their inputs by name. These names keep the order of their numbers, and follow all other names. */
const nameOfInput = (index: number): string => `\ufffe${String(index).padStart(6, '0')}`;

/**
 * Two steps that pass all inputs on unchanged, and append their decorrelated forms and Fisher's discriminant. With
 * these further inputs, a tree can also make cuts that are not parallel to an axis.
 */
async function addedLinearSteps(set: TrainingSet): Promise<[curves: FittedStep, sums: FittedStep]> {
  const { fitDiscriminant, fitWhitening } = await import('./linear.ts');
  const { features, weights, bias } = fitDiscriminant(set);
  const standardised = { ...set, inputs: applySteps([{ type: 'curves', outputs: features }], set.inputs) };
  const inputs = [...set.inputs.keys()];
  // The first step gives the inputs and then the standardised features, from which the new inputs are computed.
  const variables = features.map((_, i) => inputs.length + i);
  const added = [...fitWhitening(standardised, { pca: false }), { weights, bias }].map((sum) => ({
    ...sum,
    variables,
  }));
  return [
    { type: 'curves', outputs: [...inputs.map((variable) => ({ variable, knots: [], values: [] })), ...features] },
    { type: 'linear', outputs: [...inputs.map((i) => ({ variables: [i], weights: [1], bias: 0 })), ...added] },
  ];
}

/** Divides the importance of each output among the inputs that it is made of, by the squares of their weights. */
function importanceOfInputs(ofOutputs: readonly number[], { outputs }: FittedStep): number[] {
  const importance: number[] = [];
  for (const [index, output] of outputs.entries()) {
    const { variables, weights } = 'variable' in output ? { variables: [output.variable], weights: [1] } : output;
    const squares = weights.reduce((sum, weight) => sum + weight ** 2, 0) || 1;
    for (const [i, variable] of variables.entries()) {
      importance[variable] = (importance[variable] ?? 0) + ((ofOutputs[index] ?? 0) * weights[i] ** 2) / squares;
    }
  }
  return importance;
}

/** Once variables are mixed, an option that refers to one of them cannot be honoured. */
function refuseOptionsOfVariables(method: Method, options: Resolved<OptionTable>, chain: readonly string[]): void {
  const mixing = chain.find((name) => !isCurveShape(name));
  for (const [name, { perVariable, value }] of Object.entries(method.options)) {
    if (mixing && (perVariable || value === 'V') && options[name] !== undefined) {
      throw new MvaError(`--${name} refers to single variables, but --preprocessing ${mixing} mixes them.`);
    }
  }
}

function inSharedMemory(values: Float32Array): Float32Array {
  const copy = sharedArray(Float32Array, values.length);
  copy.set(values);
  return copy;
}
