// Finds sums, differences, products and ratios of two variables that say something which a first model has missed.
// A tree can cut on only one input at a time, so it learns a difference of two angles slowly, or not at all.
import { applySteps } from '../../model/kinds/transformed.ts';
import type { Curve, LinearOutput, TransformationStep } from '../../model/model.ts';
import { toSevenDigits } from '../preprocessing/curves.ts';
import { ResidualTest } from './residual-test.ts';

/** The rows on which pairs are tried. */
export interface PairSearch {
  variables: readonly string[];
  inputs: readonly Float32Array[];
  /** For each output of the first model, the weighted error of each row. The search changes these. */
  residuals: readonly Float64Array[];
  /** A number that the rows of one event share. */
  events: Uint32Array;
  /** The variables to try. */
  candidates: readonly number[];
  /** The largest number of pairs to return. */
  most: number;
}

/** The first variable plus `factor` times the second. */
export interface VariablePair {
  name: string;
  variables: [number, number];
  factor: number;
  /** If these are given, the logarithms of the variables are added, which stands for their product or their ratio. */
  logarithms?: [Curve, Curve];
}

/** Two variables whose widths differ by less than this factor may have the same unit, and are also added as they are. */
const SIMILAR_WIDTH = 3;
/** Below this factor, they are added only as they are. */
const EQUAL_WIDTH = 1.3;
const LOGARITHM_KNOTS = 64;
/** For each pair that may be returned, this many of the most significant ones are tested again after every choice. */
const FINALISTS = 3;

/** One variable in the forms in which it can enter a pair. */
interface Term {
  variable: number;
  name: string;
  values: Float32Array;
  width: number;
  logarithm?: { curve: Curve; values: Float32Array };
}

/** A pair, and the two columns that it adds. */
interface Form {
  pair: VariablePair;
  columns: [Float32Array, Float32Array];
}

/** The most significant pair comes first. Each further one must say something that those before it have not said. */
export function findPairs(search: PairSearch): VariablePair[] {
  const terms = search.candidates.toSorted((a, b) => a - b).flatMap((variable) => termOf(variable, search) ?? []);
  const residuals = new ResidualTest(search.residuals, search.events);
  // A pair must not be chosen for what one of its variables says alone.
  for (const { values } of terms) residuals.subtractDependence(values);

  const sums = new Float32Array(search.events.length);
  const valuesOf = ({ pair: { factor }, columns: [x, y] }: Form): Float32Array => {
    for (let i = 0; i < sums.length; i++) sums[i] = x[i] + factor * y[i];
    return sums;
  };
  const ranked = (forms: readonly Form[]): (Form & { significance: number })[] =>
    forms
      .map((form) => ({ ...form, significance: residuals.significance(valuesOf(form)) }))
      .sort((a, b) => b.significance - a.significance);

  const forms = terms.flatMap((second, index) => terms.slice(0, index).flatMap((first) => formsOf(first, second)));
  // The largest of N standard normal numbers is about √(2 ln N).
  const least = Math.max(2.5, Math.sqrt(2 * Math.log(forms.length)) - 0.5);
  const pairs: VariablePair[] = [];
  for (let finalists = ranked(forms).slice(0, FINALISTS * search.most); pairs.length < search.most; ) {
    const [best, ...others] = finalists.filter(({ significance }) => significance > least);
    if (!best) break;
    pairs.push(best.pair);
    residuals.subtractDependence(valuesOf(best));
    finalists = ranked(others);
  }
  return pairs;
}

/** Undefined for a variable that is nearly constant. */
function termOf(variable: number, { variables, inputs }: PairSearch): Term | undefined {
  const values = inputs[variable];
  const sorted = values.filter(Number.isFinite).sort();
  const quantile = (share: number): number => sorted[Math.floor(share * (sorted.length - 1))];
  const name = /^[\w.]+$/.test(variables[variable]) ? variables[variable] : `(${variables[variable]})`;
  const term = { variable, name, values, width: quantile(0.9) - quantile(0.1) };
  if (!(term.width > 0)) return undefined;
  const [low, high] = [quantile(0.001), quantile(0.999)];
  // Over a narrow range the logarithm is nearly linear, and so offers nothing new.
  if (!(low > 0 && high > 2 * low)) return term;
  const step = Math.log((4 * high) / low) / (LOGARITHM_KNOTS - 1);
  const logarithms = Array.from({ length: LOGARITHM_KNOTS }, (_, i) => Math.log(low / 2) + i * step);
  const curve = { variable, knots: logarithms.map(Math.exp).map(toSevenDigits), values: logarithms.map(toSevenDigits) };
  return { ...term, logarithm: { curve, values: applySteps([{ type: 'curves', outputs: [curve] }], inputs)[0] } };
}

function formsOf(first: Term, second: Term): Form[] {
  const variables: VariablePair['variables'] = [first.variable, second.variable];
  const ratio = Number((first.width / second.width).toPrecision(2));
  const spread = Math.max(ratio, 1 / ratio);
  const sizes = spread < EQUAL_WIDTH ? [1] : spread < SIMILAR_WIDTH ? [1, ratio] : [ratio];
  return [1, -1].flatMap((sign) => {
    const forms = sizes.map((size): Form => {
      const name = `${first.name} ${sign > 0 ? '+' : '-'} ${size === 1 ? '' : `${size} * `}${second.name}`;
      return { pair: { name, variables, factor: sign * size }, columns: [first.values, second.values] };
    });
    const [a, b] = [first.logarithm, second.logarithm];
    if (!a || !b) return forms;
    const name = `${first.name} ${sign > 0 ? '*' : '/'} ${second.name}`;
    return [
      ...forms,
      { pair: { name, variables, factor: sign, logarithms: [a.curve, b.curve] }, columns: [a.values, b.values] },
    ];
  });
}

/** The same values that the steps of `pairSteps` give. */
export function valuesOfPair(
  { variables, factor, logarithms }: VariablePair,
  inputs: readonly Float32Array[],
): Float32Array {
  const terms = logarithms
    ? applySteps([{ type: 'curves', outputs: logarithms }], inputs)
    : variables.map((variable) => inputs[variable]);
  return applySteps([{ type: 'linear', outputs: [{ variables: [0, 1], weights: [1, factor], bias: 0 }] }], terms)[0];
}

/** Steps that pass the variables on unchanged, and append the pairs. */
export function pairSteps(variableCount: number, pairs: readonly VariablePair[]): TransformationStep[] {
  const curves: Curve[] = Array.from({ length: variableCount }, (_, variable) => ({ variable, knots: [], values: [] }));
  const outputs: LinearOutput[] = curves.map(({ variable }) => ({ variables: [variable], weights: [1], bias: 0 }));
  const placeOf = (curve: Curve): number => (curves.includes(curve) ? curves.indexOf(curve) : curves.push(curve) - 1);
  for (const { variables, factor, logarithms } of pairs)
    outputs.push({ variables: logarithms?.map(placeOf) ?? variables, weights: [1, factor], bias: 0 });
  const sums: TransformationStep = { type: 'linear', outputs };
  return curves.length > variableCount ? [{ type: 'curves', outputs: curves }, sums] : [sums];
}
