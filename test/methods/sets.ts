// Toy training sets, and fitting a method to one without the teacher.
import { resolveOptions } from '../../src/core/options.ts';
import { gaussian, seededRandom } from '../../src/core/random.ts';
import { scorerOf } from '../../src/model/scorers.ts';
import { auc } from '../../src/stats/roc.ts';

/** Columns by name, from a function that draws one row. */
export function toy(rows, draw, seed = 0) {
  const random = seededRandom(seed, 'toy');
  const drawn = Array.from({ length: rows }, (_, row) =>
    draw({ uniform: random, normal: () => gaussian(random), row }),
  );
  return Object.fromEntries(Object.keys(drawn[0]).map((name) => [name, drawn.map((row) => row[name])]));
}

/** The target is the column `y`, and the weight `w` if there is one. */
export function setOf(columns, variables, more = {}) {
  const weights = Float64Array.from(columns.w ?? columns.y.map(() => 1));
  const factor = weights.length / weights.reduce((sum, weight) => sum + Math.abs(weight), 0);
  const classes = { regression: 1, multiclass: new Set(columns.y).size }[more.task] ?? 2;
  return {
    task: 'classification',
    rows: Uint32Array.from(weights.keys()),
    variables,
    inputs: variables.map((name) => Float32Array.from(columns[name])),
    spectators: [],
    targets: Float32Array.from(columns.y),
    weights,
    classFactors: Array(classes).fill(factor),
    negativeWeights: 'signed',
    ...more,
  };
}

export async function fit(method, set, options = {}, seed = 0) {
  const trainer = await method.start(set, { seed, threads: 1, monitor: {}, progress() {} });
  return trainer.fit(resolveOptions(method.options, options));
}

/** One column of scores for each output. */
export async function scoresOf(model, inputs) {
  const scorer = await scorerOf(model, { threads: 1, allow_code: true });
  return scorer.score(inputs.map((values) => Float32Array.from(values))).finally(scorer.close);
}

export async function aucOn(model, set) {
  const [scores] = await scoresOf(model, set.inputs);
  return auc(Float32Array.from(scores), set.targets, set.weights);
}

export function largestDifference(a, b) {
  if (a.length !== b.length) throw new Error(`${a.length} values against ${b.length}`);
  return Array.from(a).reduce((largest, value, i) => Math.max(largest, Math.abs(value - b[i])), 0);
}
