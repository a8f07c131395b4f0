import { forestScorer } from '../../trees/scoring/scorer.ts';
import {
  type ImportedModel,
  type Median,
  type Scorer,
  type Stacked,
  TMVA_NAN_SCORE,
  type TmvaClassifier,
} from '../model.ts';
import { densityFunction } from './tmva-density.ts';

/** A median needs the output of every tree. To bound the memory, it is computed for this many rows at a time. */
const MEDIAN_ROWS = 4096;
/** Categorical splits can need thousands of stacked features. About this many of their values are held at a time. */
const STACKED_VALUES = 2 ** 22;

export function importedScorer(model: ImportedModel, threads: number): Scorer {
  const forest: Scorer = forestScorer(model.forest, threads);
  if (model.kind === 'stacked') return stackedScorer(model, forest, threads);
  const score = model.kind === 'median' ? medianScore(model, forest) : tmvaScore(model, forest);
  return { score, close: () => forest.close?.() };
}

function stackedScorer(model: Stacked, forest: Scorer, threads: number): Scorer {
  const features: Scorer = forestScorer(model.features, threads);
  const partRows = Math.ceil(STACKED_VALUES / model.features.bias.length);
  return {
    async score(inputs) {
      const scores = model.forest.bias.map(() => new Float64Array(inputs[0].length));
      for (let start = 0; start < inputs[0].length; start += partRows) {
        const part = inputs.map((values) => values.subarray(start, start + partRows));
        const extra = (await features.score(part)).map((values) => new Float32Array(values));
        for (const [k, values] of (await forest.score([...part, ...extra])).entries()) scores[k].set(values, start);
      }
      return scores;
    },
    close() {
      features.close?.();
      forest.close?.();
    },
  };
}

function tmvaScore({ probability }: TmvaClassifier, forest: Scorer): Scorer['score'] {
  const toProbability = probability && bayesProbability(probability);
  return async (inputs) => {
    const [raw] = await forest.score(inputs);
    const scores = toProbability ? raw.map(toProbability) : raw;
    for (const values of inputs) {
      for (let i = 0; i < values.length; i++) if (Number.isNaN(values[i])) scores[i] = TMVA_NAN_SCORE;
    }
    return [scores];
  };
}

function bayesProbability(probability: NonNullable<TmvaClassifier['probability']>): (score: number) => number {
  const [signal, background] = [probability.signal, probability.background].map(densityFunction);
  const fraction = probability.signal_fraction;
  return (score) => {
    const weight = fraction * signal(score);
    return weight / (weight + (1 - fraction) * background(score));
  };
}

/**
 * TMVA sorts the responses of the n trees, and counts the t trees that are needed to pass half of the total weight. It
 * then averages the responses at the positions from t - n/6 - 1 up to, but not including, t + n/6.
 */
function medianScore({ weights }: Median, forest: Scorer): Scorer['score'] {
  const half = weights.reduce((sum, weight) => sum + weight, 0) / 2;
  const reach = Math.floor(weights.length / 6);
  const order = weights.map((_, tree) => tree);
  const responses = new Float64Array(weights.length);
  return async (inputs) => {
    const scores = new Float64Array(inputs[0].length);
    for (let start = 0; start < scores.length; start += MEDIAN_ROWS) {
      const outputs = await forest.score(inputs.map((values) => values.subarray(start, start + MEDIAN_ROWS)));
      for (let row = 0; row < outputs[0].length; row++) {
        for (let tree = 0; tree < responses.length; tree++) responses[tree] = outputs[tree][row];
        order.sort((a, b) => responses[a] - responses[b] || a - b);
        let passed = 0;
        for (let sum = 0; sum <= half && passed < order.length; passed++) sum += weights[order[passed]];
        const near = order.slice(Math.max(0, passed - reach - 1), passed + reach);
        scores[start + row] = near.reduce((sum, tree) => sum + responses[tree], 0) / near.length;
      }
    }
    return [scores];
  };
}
