import { withoutSentinels } from '../../table/convert.ts';
import { applyLink } from '../../trees/forest.ts';
import {
  type Combination,
  type CombinedPart,
  LARGEST_LOGIT,
  LARGEST_ODDS,
  type Reweighter,
  type Scorer,
  type StoredModel,
} from '../model.ts';

function boundedOdds(logOdds: number): number {
  return Math.min(LARGEST_ODDS, Math.max(1 / LARGEST_ODDS, Math.exp(logOdds)));
}

function logitOf(p: number): number {
  return Math.min(LARGEST_LOGIT, Math.max(-LARGEST_LOGIT, Math.log(p / (1 - p))));
}

/** A scorer with one output, which is the sum of the log-odds of the parts. */
export async function logOddsScorer(
  parts: readonly CombinedPart[],
  scorerOf: (model: StoredModel) => Promise<Scorer>,
): Promise<Scorer> {
  const scorers: Scorer[] = [];
  for (const { model } of parts) scorers.push(await scorerOf(model));
  return {
    async score(inputs) {
      const sums = new Float64Array(inputs[0].length);
      for (const [i, { variables, missing, logit, slope, intercept }] of parts.entries()) {
        const [scores] = await scorers[i].score(variables.map((index) => withoutSentinels(inputs[index], missing)));
        for (let r = 0; r < sums.length; r++) sums[r] += intercept + slope * (logit ? logitOf(scores[r]) : scores[r]);
      }
      return [sums];
    },
    close() {
      for (const scorer of scorers) scorer.close?.();
    },
  };
}

export async function compositeScorer(
  model: Combination | Reweighter,
  scorerOf: (model: StoredModel) => Promise<Scorer>,
): Promise<Scorer> {
  const inner = await logOddsScorer(model.kind === 'combination' ? model.parts : [model.part], scorerOf);
  return {
    async score(inputs) {
      const sums = await inner.score(inputs);
      if (model.kind === 'combination') {
        applyLink('logistic', sums);
        return sums;
      }
      const flags = model.only_where === undefined ? undefined : inputs[model.only_where];
      return [sums[0].map((logOdds, r) => (flags && flags[r] !== 1 ? 1 : boundedOdds(logOdds) / model.norm))];
    },
    close: inner.close,
  };
}
