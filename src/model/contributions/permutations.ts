// An estimate of the Shapley values of any model, from sampled orders of its variables (Štrumbelj and Kononenko 2014).
//
// A path starts at a reference row, and replaces its variables one by one with those of the row to be explained. Each
// variable gets the change of the score at its step. These changes add up to the row's score minus the reference row's,
// so their means over all paths add up exactly, with the mean score of the reference rows as the bias. Each order is
// also walked backwards, which makes the estimate exact, for these reference rows, where at most two variables interact.
// All rows use the same paths, so a row's contributions depend on no batch and no thread.
import { MvaError } from '../../core/errors.ts';
import { seededRandom, shuffle } from '../../core/random.ts';
import { rowsWhere } from '../../table/batch.ts';
import { type Scorer, type StoredModel, wrappedModel } from '../model.ts';
import { referenceRows, representativeRows, thinnedReference } from './reference.ts';
import { addToBias, type Contributions, type InputColumns, inParts, type Reference, type ScoreTerm } from './term.ts';

/** The rows where paths start are chosen among this many of the reference. */
const CANDIDATES = 2048;
/** One call of the scorer gets about this many values. */
const VALUES_PER_CALL = 2 ** 20;

export interface EstimateSettings {
  /** For each input, the variable that gets its contribution. Inputs of the same variable are replaced together. */
  owners: readonly number[];
  reference: Reference;
  /** The number of reference rows at which paths start. */
  starts: number;
}

interface Path {
  /** The inputs and the scores of its reference row. */
  inputs: number[];
  scores: number[];
  order: number[];
}

export async function permutationTerm(
  model: StoredModel,
  scorer: Scorer,
  settings: EstimateSettings,
): Promise<ScoreTerm> {
  const { owners } = settings;
  const paths = await choosePaths(scorer, settings);
  const steps = paths[0].order.length;

  /** The rows on a path between its two ends: all rows after one step, then all rows after two steps, and so on. */
  function fillPath(between: InputColumns, inputs: InputColumns, path: Path): void {
    const rows = inputs[0].length;
    for (const [column, values] of between.entries()) {
      const replacedAt = path.order.indexOf(owners[column]);
      values.fill(path.inputs[column], 0, replacedAt * rows);
      for (let step = replacedAt; step < steps - 1; step++) values.set(inputs[column], step * rows);
    }
  }

  async function addPart(sums: Contributions, inputs: InputColumns, factor: number): Promise<void> {
    const rows = inputs[0].length;
    const share = factor / paths.length;
    const atEnd = await scorer.score(inputs);
    const between = inputs.map(() => new Float32Array((steps - 1) * rows));
    for (const path of paths) {
      fillPath(between, inputs, path);
      const onPath = steps > 1 ? await scorer.score(between) : [];
      for (const [output, columns] of sums.entries()) {
        let before: Float64Array = new Float64Array(rows).fill(path.scores[output]);
        for (const [step, variable] of path.order.entries()) {
          const after = step < steps - 1 ? onPath[output].subarray(step * rows) : atEnd[output];
          const sum = columns[variable];
          for (let row = 0; row < rows; row++) sum[row] += share * (after[row] - before[row]);
          before = after;
        }
        addToBias(columns, share * path.scores[output]);
      }
    }
  }

  return {
    exact: false,
    cost: paths.length * steps * (scoringCost(model) + owners.length),
    addTo: (sums, inputs, factor) =>
      inParts(sums, inputs, VALUES_PER_CALL / (steps * owners.length), (part, rows) => addPart(part, rows, factor)),
  };
}

async function choosePaths(scorer: Scorer, { owners, reference, starts }: EstimateSettings): Promise<Path[]> {
  const drawn = thinnedReference(reference, CANDIDATES);
  const ofDrawn = await scorer.score(drawn.inputs);
  const scored = rowsWhere(drawn.weights.length, (row) => ofDrawn.every((values) => Number.isFinite(values[row])));
  const candidates = referenceRows(drawn, scored);
  if (!(candidates.weights.reduce((sum, weight) => sum + weight, 0) > 0)) {
    throw new MvaError(
      'Contributions are measured from the rows that have a score, but these have no positive total weight.',
    );
  }
  const scores = ofDrawn.map((values) => Float32Array.from(scored, (row) => values[row]));
  const random = seededRandom(0, 'contributions');
  return representativeRows(candidates, scores, starts).flatMap((row) => {
    const start = {
      inputs: candidates.inputs.map((values) => values[row]),
      scores: ofDrawn.map((values) => values[scored[row]]),
    };
    const order = shuffle([...new Set(owners)], random);
    return [order, order.toReversed()].map((each) => ({ ...start, order: each }));
  });
}

/** About the nanoseconds that scoring a row takes. */
function scoringCost(model: StoredModel): number {
  const total = <Item>(items: readonly Item[], costOf: (item: Item) => number): number =>
    items.reduce((sum, item) => sum + costOf(item), 0);
  switch (model.kind) {
    case 'forest':
      return total(model.trees, ({ variable }) => 1 + variable.length / 8);
    case 'network':
      return (
        total(model.features, ({ knots }) => (knots.length > 0 ? 20 : 4)) +
        total(model.layers, ({ weights }) => weights.length * (2 + weights[0].length / 6))
      );
    case 'likelihood':
      return 80 * model.signal.length;
    case 'python':
      return 3000;
    case 'median':
      return 100 * model.weights.length;
    case 'stacked':
      return scoringCost(model.features) + scoringCost(model.forest);
    case 'tmva':
      return scoringCost(wrappedModel(model));
    case 'transformed':
      return total(model.steps, ({ outputs }) => 30 * outputs.length) + scoringCost(model.model);
    case 'reweighter':
      return scoringCost(model.part.model);
    case 'combination':
    case 'choice':
      return total<{ model: StoredModel }>(model.parts, (part) => scoringCost(part.model));
  }
}
