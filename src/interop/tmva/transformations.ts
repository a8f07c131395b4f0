// TMVA's transformations of the input variables (the option VarTransform), as the steps of a transformed model.
// TMVA rounds to float32 after each operation, and the steps do so at the same places. So a row that lies exactly on a
// cut falls on the same side in both programs.
import { must, mustHaveLength, supported } from '../../core/damage.ts';
import { within } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import type { Curve, LinearOutput, StoredModel, TransformationStep } from '../../model/model.ts';
import { finite } from '../importer.ts';
import { childOf, childrenOf, numberAt, textAt, type XmlElement } from '../xml.ts';
import { cumulativeCurve } from './pdf.ts';
import { matrixIn, numbersIn, type TmvaSetup } from './setup.ts';

/** TMVA stores the parameters of a transformation for each class, and last for all classes together. */
const ALL_CLASSES = -1;

/** One <Transform> with the variables that it reads and writes. An entry that is no variable has the index -1. */
interface Selection {
  element: XmlElement;
  reads: number[];
  writes: number[];
  /** The position of the regression's target among the entries, or -1. */
  target: number;
  variableCount: number;
  /** Picks the parameters of the wanted class among the children of that name. */
  parameters(parent: XmlElement, name?: string): XmlElement;
}

export function unchangedInput(index: number): LinearOutput {
  return { variables: [index], weights: [1], bias: 0 };
}

/** Tells the user where TMVA, when it reads a file, applies another transformation than the one that it trained with. */
export function noteTransformationFaults(setup: TmvaSetup, monitor: Monitor): void {
  const repeats = ({ reads }: Selection): boolean => reads.some((index, i) => index >= 0 && reads.indexOf(index) < i);
  if (selectionsOf(setup, ALL_CLASSES).some(repeats)) {
    monitor.warn?.(
      `The model '${setup.title}' has a VarTransform on an array (AddVariablesArray). When TMVA reads such a file, it cannot ` +
        "tell the elements of the array apart, so the model separates worse than in training. These scores are TMVA's.",
    );
  }
  const chain = String(setup.options.get('VarTransform') ?? '');
  const suffixes = chain
    .replace(/\(.*?\)/g, '')
    .split(/[,+]/)
    .map((step) => step.replace(/^[^_]*_?/, '').trim());
  if (setup.method !== 'Likelihood' && suffixes.some((name) => setup.classes.includes(name))) {
    monitor.notice?.(
      `The model '${setup.title}' was trained with VarTransform=${chain}. When TMVA reads the file, it uses the ` +
        "transformation of all classes together in place of that of one class. These scores are TMVA's.",
    );
  }
}

/** The number of variables that the first transformation changes. It is undefined if there is no transformation. */
export function firstTransformedCount(setup: TmvaSetup): number | undefined {
  return selectionsOf(setup, ALL_CLASSES)
    .at(0)
    ?.writes.filter((index) => index >= 0).length;
}

/** Puts the transformations of a method in front of its model. */
export function withTransformations(model: StoredModel, setup: TmvaSetup): StoredModel {
  const steps = transformationSteps(setup, ALL_CLASSES);
  const output_steps =
    setup.task === 'regression' ? selectionsOf(setup, ALL_CLASSES).reverse().flatMap(restoreTarget) : [];
  if (steps.length === 0) return model;
  return { kind: 'transformed', steps, model, ...(output_steps.length > 0 && { output_steps }) };
}

/** The steps that use the parameters of the class with this index. */
export function transformationSteps(setup: TmvaSetup, classIndex: number): TransformationStep[] {
  return selectionsOf(setup, classIndex).flatMap((selection) => {
    const name = textAt(selection.element, 'Name');
    const read = TRANSFORMATIONS.get(name);
    supported(read !== undefined, `the input transformation ${name}, which is not implemented`);
    return within(`the transformation ${name}`, () => read(selection));
  });
}

const TRANSFORMATIONS = new Map<string, (selection: Selection) => TransformationStep[]>([
  ['Normalize', normalise],
  ['Decorrelation', decorrelate],
  ['PCA', principalComponents],
  ['Gauss', gaussianise],
]);

function selectionsOf({ element: setup, variables }: TmvaSetup, classIndex: number): Selection[] {
  const [list] = childrenOf(setup, 'Transformations');
  const parameters = (parent: XmlElement, name?: string): XmlElement => {
    const candidates = childrenOf(parent, name);
    const found = candidates.at(classIndex) ?? candidates.at(ALL_CLASSES);
    must(found !== undefined, `a <${parent.name}> has no parameters`);
    return found;
  };
  // TMVA finds a variable by its label or its expression, and takes the first that fits.
  const indexOf = ({ attributes: { Type, Label, Expression } }: XmlElement): number => {
    const index = variables.findIndex(({ label, expression }) => label === Label || expression === Expression);
    must(Type !== 'Variable' || index >= 0, `a transformation names '${Label}', which is not one of the variables`);
    return Type === 'Variable' ? index : -1;
  };
  return childrenOf(list).map((element) => {
    const [selection] = childrenOf(element, 'Selection');
    supported(selection !== undefined, 'a transformation in the form of TMVA 4.0, which is not implemented');
    const [inputs, outputs] = ['Input', 'Output'].map((name) => childrenOf(childOf(selection, name)));
    const [inputTypes, outputTypes] = [inputs, outputs].map((entries) => entries.map((entry) => textAt(entry, 'Type')));
    supported(
      String(inputTypes) === String(outputTypes),
      'a transformation that turns targets or spectators into variables',
    );
    const [reads, writes] = [inputs.map(indexOf), outputs.map(indexOf)];
    return {
      element,
      reads,
      writes,
      target: inputTypes.indexOf('Target'),
      variableCount: variables.length,
      parameters,
    };
  });
}

/** One output for each variable. `outputOf` gives those that the selection writes, and `unchanged` gives the others. */
function outputsOf<Output>(
  { writes, variableCount }: Selection,
  unchanged: (variable: number) => Output,
  outputOf: (entry: number, variable: number) => Output,
): Output[] {
  return Array.from({ length: variableCount }, (_, variable) =>
    writes.includes(variable) ? outputOf(writes.lastIndexOf(variable), variable) : unchanged(variable),
  );
}

function linearStep(
  selection: Selection,
  outputOf: (entry: number, variable: number) => LinearOutput,
): TransformationStep {
  return { type: 'linear', outputs: outputsOf(selection, unchangedInput, outputOf) };
}

const scaled = (variable: number, factor: number, shift = 0): LinearOutput => ({
  variables: [variable],
  weights: [factor],
  bias: shift,
});

/** N computes (x − shift) × factor − centre, which maps the range of the training to [−1, 1]. S only divides. */
function scalingOf(
  { element, reads, parameters }: Selection,
  entry: number,
): { shift: number; factor: number; centre: number } {
  const ranges = childrenOf(childOf(parameters(element, 'Class'), 'Ranges'));
  mustHaveLength('Ranges', ranges, reads.length);
  const [min, max] = ['Min', 'Max'].map((name) => finite(Math.fround(numberAt(ranges[entry], name)), name));
  const { UseOffsetOrNot: mode = 'UseOffset' } = element.attributes;
  supported(mode === 'UseOffset' || mode === 'NoOffset', `the normalisation ${mode}, which mva does not know`);
  const scaling =
    mode === 'NoOffset'
      ? { shift: 0, factor: 1 / Math.max(Math.abs(min), Math.abs(max)), centre: 0 }
      : { shift: min, factor: 2 * Math.fround(1 / Math.fround(max - min)), centre: 1 };
  supported(
    Number.isFinite(scaling.factor),
    'the normalisation of a constant variable, which leaves every score undefined',
  );
  return scaling;
}

function normalise(selection: Selection): TransformationStep[] {
  return [
    linearStep(selection, (entry) => scaled(selection.reads[entry], 1, -scalingOf(selection, entry).shift)),
    linearStep(selection, (entry, variable) => scaled(variable, scalingOf(selection, entry).factor)),
    linearStep(selection, (entry, variable) => scaled(variable, 1, -scalingOf(selection, entry).centre)),
  ];
}

/** A regression is trained on the transformed target, so its output must be transformed back. */
function restoreTarget(selection: Selection): TransformationStep[] {
  const name = textAt(selection.element, 'Name');
  if (selection.target < 0) return [];
  supported(name === 'Normalize', `the transformation ${name} on the target of a regression, which is not implemented`);
  const { shift, factor, centre } = scalingOf(selection, selection.target);
  return [scaled(0, 1, centre), scaled(0, 1 / factor), scaled(0, 1, shift)].map((output) => ({
    type: 'linear',
    outputs: [output],
  }));
}

/** Checks that a matrix combines variables only, and has a row and a column for each. */
function checkSquare(matrix: readonly number[][], { reads }: Selection): void {
  supported(!reads.includes(-1), 'a transformation that mixes targets or spectators with the variables');
  must(
    matrix.length === reads.length && matrix[0].length === reads.length,
    `its matrix is not for ${reads.length} variables`,
  );
}

function decorrelate(selection: Selection): TransformationStep[] {
  const matrix = matrixIn(selection.parameters(selection.element, 'Matrix'), ['Rows', 'Columns']);
  checkSquare(matrix, selection);
  return [linearStep(selection, (entry) => ({ variables: selection.reads, weights: matrix[entry], bias: 0 }))];
}

/** Component i is Σ_j (x_j − mean_j) V_ji, where the columns of V are the eigenvectors. */
function principalComponents(selection: Selection): TransformationStep[] {
  const { element, reads, parameters } = selection;
  const eigenvectors = matrixIn(parameters(element, 'Eigenvectors'), ['NRows', 'NCols']);
  checkSquare(eigenvectors, selection);
  const means = numbersIn(parameters(element, 'Statistics'), reads.length);
  return [
    linearStep(selection, (entry) => {
      const weights = eigenvectors.map((row) => row[entry]);
      return { variables: reads, weights, bias: weights.reduce((sum, weight, j) => sum - weight * means[j], 0) };
    }),
  ];
}

/** TMVA computes 1.414213562 × erf⁻¹(2p − 1), and that number is not exactly √2. */
// biome-ignore lint/suspicious/noApproximativeNumericConstant: the difference decides some cuts.
const GAUSSIAN_WIDTH = 1.414213562 / Math.SQRT2;

/**
 * TMVA keeps p this far from 0 and from 1. For G its limit is 5e-9, but its erf⁻¹ is a little too small there. The last
 * digit gives the same float32 as TMVA does.
 */
const LEAST_PROBABILITIES = { Flat: 1e-9, Gauss: 5.000001e-9 };

/** U replaces a value by its cumulative probability p. G goes on to the quantile of a normal distribution at p. */
function gaussianise(selection: Selection): TransformationStep[] {
  const { element, reads, parameters } = selection;
  const { FlatOrGauss: shape = 'Gauss' } = element.attributes;
  supported(shape === 'Gauss' || shape === 'Flat', `the transformation to the shape ${shape}, which mva does not know`);
  const distributions = childrenOf(element, 'Variable');
  mustHaveLength('Variable', distributions, reads.length);
  const outputs = outputsOf<Curve>(
    selection,
    (variable) => ({ variable, knots: [], values: [] }),
    (entry) => ({
      variable: reads[entry],
      ...cumulativeCurve(childOf(parameters(distributions[entry]), 'PDF'), LEAST_PROBABILITIES[shape]),
      ...(shape === 'Gauss' && { normal_width: GAUSSIAN_WIDTH }),
    }),
  );
  return [{ type: 'curves', outputs }];
}
