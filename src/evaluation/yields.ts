// The scale of S and B, on which every significance depends.

import type { Monitor } from '../core/monitor.ts';
import { number } from '../plot/words.ts';
import { FRACTION } from '../sample/weights.ts';
import { sumOf } from '../stats/population.ts';
import type { EvaluateSettings, EvaluationPlan } from './plan.ts';
import { BACKGROUND_CLASS, SIGNAL_CLASS, type Subject } from './subject.ts';

export interface Yields {
  /** Whether they are more than counts of rows. */
  physical: boolean;
  note: string;
}

/** Scales the test weights, in place, to the yields that the options give. */
export function settleYields(
  plan: EvaluationPlan,
  { test }: Subject,
  settings: EvaluateSettings,
  monitor: Monitor,
): Yields {
  const { weights, rescaled } = test.sample;
  const weighted = weights.some((weight) => weight !== weights[0]) || (weights[0] !== 1 && !rescaled);
  const { weight_variable } = plan.test.spec;
  const sentences = [
    weight_variable && weighted ? `Yields are sums of ${weight_variable}.` : 'Yields are counts of rows.',
  ];
  if (rescaled) {
    const thinning = `Weights are divided by ${FRACTION}, the share of rows that merge-mc kept, so yields are those of the whole sample.`;
    sentences.push(thinning);
    monitor.notice?.(thinning);
    const wholes = plan.test.sources.map(({ path }) => path.replace(/_(train|test)(\.\w+)$/, '$2'));
    if (new Set(wholes).size < new Set(plan.test.sources.map(({ path }) => path)).size) {
      monitor.warn?.('The _train and _test files each stand for the whole sample, so together they double the yields.');
    }
  }

  const wanted = [
    { name: 'Signal', k: SIGNAL_CLASS, total: settings.signal_yield },
    { name: 'Background', k: BACKGROUND_CLASS, total: settings.background_yield },
  ].flatMap(({ total, ...rest }) => (total === undefined ? [] : { total, ...rest }));
  if (wanted.length > 0 && plan.weightfile.task !== 'classification') {
    monitor.warn?.(`${plan.identifier} has no signal and background, so the given yields do not apply to it.`);
    wanted.length = 0;
  }
  for (const { name, k, total } of wanted) {
    const factor = total / sumOf(test.classes[k]).sum;
    for (const row of test.classes[k].rows) weights[row] *= factor;
    sentences.push(`${name} is scaled to ${number(total)}.`);
  }
  const physical = (weight_variable !== undefined && weighted) || wanted.length > 0;
  if (!physical)
    sentences.push(
      'Unless these are what the experiment expects, set --signal_yield and --background_yield: the best cut depends on them.',
    );
  return { physical, note: sentences.join(' ') };
}
