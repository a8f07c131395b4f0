// What is explained of each kind of model, and how. A model is taken apart for as long as its raw score is a sum of its
// parts. The forests among them get exact TreeSHAP, and whatever else remains gets an estimate.
import { rowsWhere } from '../../table/batch.ts';
import { takeFloats } from '../../table/column.ts';
import { withoutSentinels } from '../../table/convert.ts';
import type { Forest, Link } from '../../trees/forest.ts';
import { applySteps } from '../kinds/transformed.ts';
import {
  type Choice,
  type CombinedPart,
  type Scorer,
  type Stacked,
  type StoredModel,
  type TmvaClassifier,
  type TransformedModel,
  wrappedModel,
} from '../model.ts';
import type { Network } from '../network/network.ts';
import { permutationTerm } from './permutations.ts';
import { referenceRows, thinnedReference } from './reference.ts';
import {
  addToBias,
  type Contributions,
  type InputColumns,
  inParts,
  noContributions,
  type Reference,
  type ScoreTerm,
} from './term.ts';
import { lacksLeafWeights, treeShapTerm, weighLeaves } from './tree-shap.ts';

/** The model whose score is the raw score of this one, and the link function that has been taken off. */
export function withoutLink(model: StoredModel): { raw: StoredModel; link: Link } {
  switch (model.kind) {
    case 'forest':
    case 'network':
      return { raw: { ...model, link: 'identity' }, link: model.link };
    case 'combination':
      return { raw: { ...model, link: 'identity' }, link: model.link ?? 'logistic' };
    case 'stacked':
      return { raw: { ...model, forest: { ...model.forest, link: 'identity' } }, link: model.forest.link };
    case 'transformed': {
      if (model.output_steps) break;
      const { raw, link } = withoutLink(model.model);
      return { raw: { ...model, model: raw }, link };
    }
    case 'tmva': {
      const { raw, link } = withoutLink(wrappedModel(model));
      return { raw: { kind: 'tmva', model: raw, checked_inputs: model.checked_inputs }, link };
    }
  }
  return { raw: model, link: 'identity' };
}

/** What a model, or a model inside another, needs to know of its surroundings. */
export interface Scope {
  /** For each input of the model, the variable of the weightfile that it comes from. */
  owners: readonly number[];
  /** The reference in terms of those inputs. It is read only if a term asks for it. */
  reference(): Promise<Reference>;
  /** The number of reference rows from which an estimate starts. */
  starts: number;
  scorerOf(model: StoredModel): Promise<Scorer>;
}

/** Derived inputs may be thousands, so only about this many of their values are held at a time. */
const MOST_VALUES = 2 ** 23;

/** The term whose contributions add up to the score of the model. */
export async function termOf(model: StoredModel, scope: Scope): Promise<ScoreTerm> {
  return (await dividedTerm(model, scope)) ?? estimatedTerm(model, scope);
}

async function estimatedTerm(model: StoredModel, scope: Scope): Promise<ScoreTerm> {
  return permutationTerm(model, await scope.scorerOf(model), { ...scope, reference: await scope.reference() });
}

/** Gives undefined for a model that cannot be taken apart. */
async function dividedTerm(model: StoredModel, scope: Scope): Promise<ScoreTerm | undefined> {
  switch (model.kind) {
    case 'forest':
      return model.link === 'identity' ? forestTerm(model, scope) : undefined;
    case 'network':
      return networkTerm(model, scope);
    case 'stacked':
      return stackedTerm(model, scope);
    case 'transformed':
      return transformedTerm(model, scope);
    case 'tmva':
      return model.probability ? undefined : tmvaTerm(model, scope);
    case 'choice':
      return choiceTerm(model, scope);
    case 'combination':
      if (model.link !== 'identity') return undefined;
      return sumOfTerms(await inTurn(model.parts, (part) => combinedTerm(part, scope)), model.bias);
    default:
      return undefined;
  }
}

async function forestTerm(forest: Forest, scope: Scope): Promise<ScoreTerm> {
  if (!forest.trees.some(lacksLeafWeights)) return treeShapTerm(forest, scope.owners);
  const reference = await scope.reference();
  const trees = forest.trees.map((tree) => (lacksLeafWeights(tree) ? weighLeaves(tree, reference) : tree));
  return treeShapTerm({ ...forest, trees }, scope.owners);
}

/** The one variable that all these inputs come from, or -1. A constant has no inputs, and may belong to any variable. */
function soleOwner(inputs: readonly number[], owners: readonly number[]): number {
  const found = new Set(inputs.map((input) => owners[input]));
  return found.size > 1 ? -1 : owners[inputs[0] ?? 0];
}

/** A purity rank or a set of categories is a function of one variable, so a test of it is a test of that variable. */
async function stackedTerm({ features, forest }: Stacked, scope: Scope): Promise<ScoreTerm | undefined> {
  const read = features.bias.map((): number[] => []);
  for (const { output, variable } of features.trees) read[output] = read[output].concat(variable);
  const owners = [...scope.owners, ...read.map((inputs) => soleOwner(inputs, scope.owners))];
  if (owners.includes(-1) || features.link !== 'identity') return undefined;
  const scorer = await scope.scorerOf(features);
  return onDerivedInputs(forest, scope, owners, async (inputs) => [
    ...inputs,
    ...(await scorer.score(inputs)).map((values) => new Float32Array(values)),
  ]);
}

/** Steps that mix variables, as a decorrelation does, leave only the estimate. */
async function transformedTerm(
  { steps, model, output_steps }: TransformedModel,
  scope: Scope,
): Promise<ScoreTerm | undefined> {
  let { owners } = scope;
  for (const { outputs } of steps) {
    const before = owners;
    owners = outputs.map((output) => soleOwner('knots' in output ? [output.variable] : output.variables, before));
  }
  if (output_steps || owners.includes(-1)) return undefined;
  return onDerivedInputs(model, scope, owners, (inputs) => applySteps(steps, inputs));
}

/** The features are computed once for each row, and not again at every step of the estimate. */
function networkTerm({ features, ...network }: Network, scope: Scope): Promise<ScoreTerm | undefined> | undefined {
  if (features.every(({ knots }) => knots.length === 0)) return undefined;
  const model = {
    ...network,
    features: features.map((_, variable) => ({ variable, knots: [], values: [], missing: 0 })),
  };
  return transformedTerm({ kind: 'transformed', steps: [{ type: 'curves', outputs: features }], model }, scope);
}

/** TMVA gives no real score to a row with a NaN. */
async function tmvaTerm(model: TmvaClassifier, scope: Scope): Promise<ScoreTerm> {
  const isComplete: RowTest = (inputs, row) =>
    inputs.every((values, i) => i >= (model.checked_inputs ?? Infinity) || !Number.isNaN(values[row]));
  return byCases([{ applies: isComplete, term: await termOf(wrappedModel(model), narrowed(scope, isComplete)) }]);
}

async function choiceTerm({ parts }: Choice, scope: Scope): Promise<ScoreTerm> {
  const cases = await inTurn(parts, async ({ cut, variables, model }) => {
    const applies: RowTest = (inputs, row) => cut === undefined || inputs[cut][row] === 1;
    return { applies, term: await onSomeInputs(model, narrowed(scope, applies), { variables, missing: [] }) };
  });
  if (parts[0].cut !== undefined) return byCases(cases);
  return sumOfTerms(cases.map(({ term }) => ({ term, slope: 1 / parts.length, intercept: 0 })));
}

async function combinedTerm(part: CombinedPart, scope: Scope): Promise<ScaledTerm> {
  const { raw, link } = withoutLink(part.model);
  if (!part.logit) return { ...part, term: await onSomeInputs(part.model, scope, part) };
  const isLogOdds = link === 'logistic' && part.model.kind !== 'tmva';
  if (isLogOdds) return { ...part, term: await onSomeInputs(raw, scope, part) };
  const alone: StoredModel = { kind: 'combination', link: 'identity', parts: [part] };
  return { term: await estimatedTerm(alone, scope), slope: 1, intercept: 0 };
}

// The ways to build a term from others.

/** The term of a model whose inputs are computed from those of the scope. `owners` has the variable of each. */
async function onDerivedInputs(
  model: StoredModel,
  scope: Scope,
  owners: readonly number[],
  derive: (inputs: InputColumns) => Promise<InputColumns> | InputColumns,
): Promise<ScoreTerm> {
  const mostRows = Math.ceil(MOST_VALUES / owners.length);
  async function reference(): Promise<Reference> {
    const { inputs, weights } = thinnedReference(await scope.reference(), mostRows);
    return { inputs: await derive(inputs), weights };
  }
  const term = await termOf(model, { ...scope, owners, reference });
  return {
    ...term,
    addTo: (sums, inputs, factor) =>
      inParts(sums, inputs, mostRows, async (part, rows) => term.addTo(part, await derive(rows), factor)),
  };
}

function onSomeInputs(
  model: StoredModel,
  scope: Scope,
  { variables, missing }: Pick<CombinedPart, 'variables' | 'missing'>,
): Promise<ScoreTerm> {
  const owners = variables.map((input) => scope.owners[input]);
  return onDerivedInputs(model, scope, owners, (inputs) =>
    variables.map((input) => withoutSentinels(inputs[input], missing)),
  );
}

interface ScaledTerm {
  term: ScoreTerm;
  slope: number;
  intercept: number;
}

function sumOfTerms(parts: readonly ScaledTerm[], bias: readonly number[] = []): ScoreTerm {
  const intercept = parts.reduce((sum, part) => sum + part.intercept, 0);
  return {
    exact: parts.every(({ term }) => term.exact),
    cost: parts.reduce((sum, { term }) => sum + term.cost, 0),
    async addTo(sums, inputs, factor) {
      for (const { term, slope } of parts) await term.addTo(sums, inputs, factor * slope);
      for (const [k, columns] of sums.entries()) addToBias(columns, factor * (intercept + (bias[k] ?? 0)));
    },
  };
}

type RowTest = (inputs: InputColumns, row: number) => boolean;

/** The scope with only those reference rows that pass a test, or with all if none does. */
function narrowed(scope: Scope, passes: RowTest): Scope {
  async function reference(): Promise<Reference> {
    const all = await scope.reference();
    const rows = rowsWhere(all.weights.length, (row) => passes(all.inputs, row));
    return rows.length > 0 ? referenceRows(all, rows) : all;
  }
  return { ...scope, reference };
}

/** Each row is explained by the term whose case applies to it. Without any, its bias is NaN. */
function byCases(cases: readonly { applies: RowTest; term: ScoreTerm }[]): ScoreTerm {
  return {
    exact: cases.every(({ term }) => term.exact),
    cost: Math.max(...cases.map(({ term }) => term.cost)),
    async addTo(sums, inputs, factor) {
      const count = inputs[0].length;
      for (const { applies, term } of cases) {
        await addOnRows(term, sums, inputs, { rows: rowsWhere(count, (row) => applies(inputs, row)), factor });
      }
      for (const row of rowsWhere(count, (row) => !cases.some(({ applies }) => applies(inputs, row)))) {
        for (const columns of sums) columns[columns.length - 1][row] = Number.NaN;
      }
    },
  };
}

/** Like the term's `addTo`, but only for some of the rows. */
export async function addOnRows(
  term: ScoreTerm,
  sums: Contributions,
  inputs: InputColumns,
  { rows, factor }: { rows: Uint32Array; factor: number },
): Promise<void> {
  if (rows.length === inputs[0].length) return term.addTo(sums, inputs, factor);
  const own = noContributions({ outputs: sums.length, variables: sums[0].length - 1 }, rows.length);
  await term.addTo(
    own,
    inputs.map((values) => takeFloats(values, rows)),
    factor,
  );
  const all = sums.flat();
  for (const [column, values] of own.flat().entries()) {
    for (let i = 0; i < rows.length; i++) all[column][rows[i]] += values[i];
  }
}

async function inTurn<Item, Result>(items: readonly Item[], open: (item: Item) => Promise<Result>): Promise<Result[]> {
  const results: Result[] = [];
  for (const item of items) results.push(await open(item));
  return results;
}
