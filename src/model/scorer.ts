// Scores with all that a weightfile adds to its models: missing values, priors and the choice of fold.

import { rowsWhere } from '../table/batch.ts';
import { takeFloats } from '../table/column.ts';
import { withoutSentinels } from '../table/convert.ts';
import { sharedArray } from '../table/growing.ts';
import { type FloatColumn, readFloats } from '../table/spill.ts';
import type { Scorer, ScoringContext } from './model.ts';
import { scorerOf } from './scorers.ts';
import { outputsOf, type Weightfile } from './weightfile.ts';

type Inputs = readonly Float32Array[];

/** Each function takes one column per variable and returns one per output. */
export interface WeightfileScorer {
  /** Scores every row with the model of each fold, and with their mean, in one pass over the inputs. */
  byEveryFold(inputs: readonly FloatColumn[]): Promise<{ byFold: Float32Array[][]; mean: Float32Array[] }>;
  /** Each row by the model of its own fold, which has not seen it. Without `folds`, the mean of all models. */
  score(inputs: readonly FloatColumn[], folds?: Uint8Array): Promise<Float32Array[]>;
  close(): void;
}

/** Rows are scored in parts of about this many values, which bounds the memory for copies. */
const PART_VALUES = 2 ** 22;

export async function openScorer(weightfile: Weightfile, context: ScoringContext): Promise<WeightfileScorer> {
  const scorers: Scorer[] = [];
  for (const { model } of weightfile.folds) scorers.push(await scorerOf(model, context));
  const allFolds = scorers.map((_, fold) => fold);
  const outputs = outputsOf(weightfile);
  const partRows = Math.ceil(PART_VALUES / weightfile.variables.length);

  async function scorePart(inputs: Inputs, fold: number): Promise<Float64Array[]> {
    const scores = await scorers[fold].score(inputs.map((values) => withoutSentinels(values, weightfile.missing)));
    const factors = weightfile.folds[fold].prior_factors;
    if (factors) shiftPriors(scores, factors);
    return scores;
  }

  async function everyFold(inputs: Inputs): Promise<Float64Array[][]> {
    const byFold: Float64Array[][] = [];
    for (const fold of allFolds) byFold.push(await scorePart(inputs, fold));
    return byFold;
  }

  /** The memory for the inputs of one fold, while no call uses it. It is reused, and other threads can read it. */
  let spareRoom: Float32Array | undefined;

  async function ownFold(inputs: Inputs, folds: Uint8Array): Promise<Float64Array[]> {
    const merged = Array.from({ length: outputs }, () => new Float64Array(folds.length));
    const size = inputs.length * folds.length;
    const room = spareRoom && spareRoom.length >= size ? spareRoom : sharedArray(Float32Array, 2 * size);
    spareRoom = undefined;
    for (const fold of allFolds) {
      const rows = rowsWhere(folds.length, (row) => folds[row] === fold);
      if (rows.length === 0) continue;
      const taken = inputs.map((values, i) => takeFloats(values, rows, room.subarray(i * folds.length)));
      for (const [k, scores] of (await scorePart(taken, fold)).entries()) {
        for (let i = 0; i < rows.length; i++) merged[k][rows[i]] = scores[i];
      }
    }
    spareRoom = room;
    return merged;
  }

  async function inParts(
    inputs: readonly FloatColumn[],
    columns: number,
    score: (part: Inputs, start: number) => Promise<Float64Array[]>,
  ): Promise<Float32Array[]> {
    const rows = inputs[0].length;
    const result = Array.from({ length: columns }, () => new Float32Array(rows));
    for (let start = 0; start < rows; start += partRows) {
      const part = inputs.map((values) => readFloats(values, start, start + partRows));
      for (const [k, scores] of (await score(part, start)).entries()) result[k].set(scores, start);
    }
    return result;
  }

  return {
    async byEveryFold(inputs) {
      const columns = await inParts(inputs, (scorers.length + 1) * outputs, async (part) => {
        const byFold = await everyFold(part);
        return [...byFold.flat(), ...meanOfFolds(byFold)];
      });
      const byFold = allFolds.map((fold) => columns.slice(fold * outputs, (fold + 1) * outputs));
      return { byFold, mean: columns.slice(-outputs) };
    },
    score: (inputs, folds) =>
      inParts(inputs, outputs, async (part, start) =>
        folds && scorers.length > 1
          ? ownFold(part, folds.subarray(start, start + partRows))
          : meanOfFolds(await everyFold(part)),
      ),
    close() {
      for (const scorer of scorers) scorer.close?.();
    },
  };
}

function meanOfFolds([first, ...others]: readonly Float64Array[][]): Float64Array[] {
  if (others.length === 0) return first;
  return first.map((scores, k) => {
    const mean = scores.slice();
    for (const other of others) for (let i = 0; i < mean.length; i++) mean[i] += other[k][i];
    for (let i = 0; i < mean.length; i++) mean[i] /= others.length + 1;
    return mean;
  });
}

/** Bayes' rule: p'(k) is proportional to p(k) times the new prior of class k over the old one. */
function shiftPriors(scores: readonly Float64Array[], factors: readonly number[]): void {
  const [first] = scores;
  for (let i = 0; i < first.length; i++) {
    if (scores.length === 1) {
      const signal = factors[1] * first[i];
      first[i] = signal / (signal + factors[0] * (1 - first[i]));
      continue;
    }
    let total = 0;
    for (let k = 0; k < scores.length; k++) total += factors[k] * scores[k][i];
    for (let k = 0; k < scores.length; k++) scores[k][i] *= factors[k] / total;
  }
}
