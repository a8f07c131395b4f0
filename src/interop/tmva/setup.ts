// The parts that the weightfiles of all TMVA methods have: the task, the options, the variables and the classes.
import { must, supported } from '../../core/damage.ts';
import type { StoredModel } from '../../model/model.ts';
import type { Weightfile } from '../../model/weightfile.ts';
import { finite, toNumber, toOption } from '../importer.ts';
import { childOf, childrenOf, numberAt, textAt, type XmlElement } from '../xml.ts';
import { checkVocabulary, type TmvaMethodName } from './vocabulary.ts';

/** The entries of <GeneralInfo> that mark a file as written by `mva export`. */
export const EXPORT_INFO = { Creator: 'mva', Host: 'unknown' };

/** A variable, a spectator or a target. */
export interface TmvaVariable {
  /** How it is computed from the user's data. An element of an array has its index here, as in `jets[2]`. */
  formula: string;
  /** As the file states it. All elements of an array have the same expression, and the same label. */
  expression: string;
  label: string;
  /** The name under which TMVA stores its values in the trees TestTree and TrainTree. */
  stored: string;
}

/** The content of a <MethodSetup>, or of a <SubMethod> of the method Category. */
export interface TmvaSetup {
  element: XmlElement;
  method: TmvaMethodName;
  /** The name that the user gave when booking the method. */
  title: string;
  task: Weightfile['task'];
  rootVersion: number[];
  /** Absent if mva exported the file from a model whose variables are in mva's own language. */
  syntax?: 'TTreeFormula';
  options: Map<string, boolean | number | string>;
  variables: TmvaVariable[];
  spectators: TmvaVariable[];
  targets: TmvaVariable[];
  classes: string[];
  weights: XmlElement;
}

/** What one method computes from its variables. */
export interface TmvaModel {
  model: StoredModel;
  /** What the score of a classifier means. */
  score: Weightfile['score'];
}

/** `task` replaces the one that the file states. */
export function readSetup(element: XmlElement, task?: Weightfile['task']): TmvaSetup {
  const method = checkVocabulary(element);
  const info = new Map(
    childrenOf(childOf(element, 'GeneralInfo')).map(({ attributes }) => [attributes.name, attributes.value]),
  );
  const stated = (info.get('AnalysisType') ?? 'classification').toLowerCase();
  supported(
    stated === 'classification' || stated === 'multiclass' || stated === 'regression',
    `the AnalysisType ${stated}`,
  );
  const isExport =
    info.get('Host') === EXPORT_INFO.Host && info.get('Creator')?.startsWith(EXPORT_INFO.Creator) === true;
  const options = childrenOf(childOf(element, 'Options'));
  const setup: TmvaSetup = {
    element,
    method,
    title: textAt(element, 'Method').slice(`${method}::`.length),
    task: task ?? stated,
    // The version is written as in "6.38/04 [402948]".
    rootVersion: ((info.get('ROOT Release') ?? info.get('ROOT'))?.match(/\d+/g) ?? []).slice(0, 3).map(Number),
    syntax: isExport && info.get('Creator') === EXPORT_INFO.Creator ? undefined : 'TTreeFormula',
    options: new Map(options.map((option) => [textAt(option, 'name'), toOption(option.text.trim())])),
    variables: readVariables(element, 'Variables', 'VarIndex').map(isExport ? asExported : (each) => each),
    spectators: readVariables(element, 'Spectators', 'SpecIndex'),
    targets: readVariables(element, 'Targets', 'TargetIndex'),
    classes: inOrderOf('Index', childrenOf(childrenOf(element, 'Classes')[0])).map((each) => textAt(each, 'Name')),
    weights: childOf(element, 'Weights'),
  };
  mustHaveCount(childOf(element, 'Variables'), 'NVar');
  must(setup.task !== 'multiclass' || setup.classes.length >= 2, 'it has fewer than two classes');
  supported(setup.targets.length <= 1, `${setup.targets.length} regression targets, and mva applies models with one`);
  for (const name of ['Normalise', 'D']) {
    supported(setup.options.get(name) !== true, `the option ${name} of TMVA 3, which is not implemented`);
  }
  return setup;
}

function readVariables(setup: XmlElement, list: string, index: string): TmvaVariable[] {
  return inOrderOf(index, childrenOf(childrenOf(setup, list)[0])).map((element) => {
    const expression = textAt(element, 'Expression');
    const { Label: label = expression, Internal: stored = label, Type: type = 'F' } = element.attributes;
    const position = type.endsWith('[]') ? /\[\d+\]$/.exec(stored)?.[0] : '';
    must(position !== undefined, `the array ${expression} does not number its elements`);
    return { formula: expression + position, expression, label, stored };
  });
}

/** An export has the formula in the label, because TMVA allows no space in the expression. It has no TestTree. */
function asExported(variable: TmvaVariable): TmvaVariable {
  const formula = variable.label.replaceAll(' ', '') === variable.expression ? variable.label : variable.expression;
  return { ...variable, formula, stored: formula };
}

/** Sorts elements by an attribute that numbers them. */
export function inOrderOf(index: string, elements: XmlElement[]): XmlElement[] {
  return elements.sort((a, b) => numberAt(a, index) - numberAt(b, index));
}

/** Checks that an element has as many children as one of its attributes says. */
export function mustHaveCount(parent: XmlElement, attribute: string): void {
  const [found, stated] = [childrenOf(parent).length, numberAt(parent, attribute)];
  must(found === stated, `<${parent.name}> has ${found} entries, but its ${attribute} is ${stated}`);
}

/** The number of values that a method gives for each row. */
export function outputsPerRow({ task, classes }: TmvaSetup): number {
  return task === 'multiclass' ? classes.length : 1;
}

/** Reads the text of an element, which must be `count` finite numbers. */
export function numbersIn(element: XmlElement, count: number): number[] {
  const what = `a number in <${element.name}>`;
  const numbers = (element.text.match(/\S+/g) ?? []).map((word) => finite(toNumber(word, what), what));
  must(numbers.length === count, `a <${element.name}> has ${numbers.length} numbers, not ${count}`);
  return numbers;
}

/** Reads a matrix that is written row after row. `size` names the attributes that count its rows and its columns. */
export function matrixIn(element: XmlElement, size: readonly [rows: string, columns: string]): number[][] {
  const [rows, columns] = size.map((attribute) => numberAt(element, attribute));
  must(rows >= 1 && columns >= 1, `a <${element.name}> is empty`);
  const numbers = numbersIn(element, rows * columns);
  return Array.from({ length: rows }, (_, row) => numbers.slice(row * columns, (row + 1) * columns));
}
