// What S and B are sums of: their scale, on which every significance depends, and the window in which they are counted.

import { MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { number } from '../plot/words.ts';
import { DEFAULT_WEIGHT, explainFraction } from '../sample/weights.ts';
import { sumOf, where } from '../stats/population.ts';
import { hasWeightsNearOne, signOfMissingScale } from '../stats/significance.ts';
import { findColumn } from '../variables/plan.ts';
import { loadSubject } from './load.ts';
import type { EvaluateSettings, EvaluationPlan, Reading } from './plan.ts';
import { BACKGROUND_CLASS, narrowedTo, type Scored, SIGNAL_CLASS, type Subject } from './subject.ts';

export interface CountingWindow {
  expression: string;
  /** The rows of the test sample that lie inside it. */
  rows: Scored;
}

export interface Yields {
  /** Whether they are more than counts of rows. */
  weighted: boolean;
  /** Whether nothing speaks against their being the events that the experiment expects. */
  normalised: boolean;
  window?: CountingWindow;
  /** The sentences that tell the user all this. */
  note: string;
}

/** Loads the samples of a model, and finds the test rows that meet the condition of `--window`. */
export async function loadWithWindow(
  plan: EvaluationPlan,
  settings: EvaluateSettings,
  monitor: Monitor,
): Promise<{ subject: Subject; window?: CountingWindow }> {
  const expression = settings.window?.trim();
  const applies = plan.weightfile.task === 'classification';
  if (expression && !applies) {
    monitor.warn?.(`${plan.identifier} has no signal and background, so --window does not apply to it.`);
  }
  if (!expression || !applies) return { subject: await loadSubject(plan, settings, monitor) };

  // The condition is read as one more spectator, and is then taken off that list.
  const spec = { ...plan.test.spec, spectators: [...(plan.test.spec.spectators ?? []), expression] };
  const subject = await loadSubject({ ...plan, test: { ...plan.test, spec } }, settings, monitor);
  subject.spectators.pop();
  const values = subject.test.sample.spectators.pop() ?? new Float32Array();
  const stray = values.find((value) => value !== 0 && value !== 1 && !Number.isNaN(value));
  if (stray !== undefined) {
    throw new MvaError(
      `--window '${expression}' must be a condition, but it gives ${number(stray)}. Write it in quotes, as in "115 < mass < 130".`,
    );
  }
  const rows = narrowedTo(subject.test, (population) => where(population, (row) => values[row] === 1));
  for (const [k, members] of rows.classes.entries()) {
    if (sumOf(members).sum > 0) continue;
    throw new MvaError(
      `--window '${expression}' leaves no ${subject.classNames[k]} yield. Check its limits and their units.`,
    );
  }
  return { subject, window: { expression, rows } };
}

/** Scales the test weights, in place, to the yields that the options give. */
export function settleYields(
  plan: EvaluationPlan,
  { test, window }: { test: Scored; window?: CountingWindow },
  settings: EvaluateSettings,
  monitor: Monitor,
): Yields {
  const { weights, rescaled } = test.sample;
  const hasWeights =
    weightName(plan.test) !== '' &&
    (weights.some((weight) => weight !== weights[0]) || (weights[0] !== 1 && !rescaled));
  const sentences = [hasWeights ? `Yields are sums of ${weightName(plan.test)}.` : 'Yields are counts of rows.'];
  if (rescaled) sentences.push(explainFraction(plan.test.sources, monitor));
  const classes = [
    { name: 'Signal', flag: '--signal_yield', members: test.classes[SIGNAL_CLASS], total: settings.signal_yield },
    {
      name: 'Background',
      flag: '--background_yield',
      members: test.classes[BACKGROUND_CLASS],
      total: settings.background_yield,
    },
  ];
  const unscaled = classes.filter(({ total }) => total === undefined);
  if (plan.weightfile.task !== 'classification') {
    if (unscaled.length < classes.length) {
      monitor.warn?.(`${plan.identifier} has no signal and background, so the given yields do not apply to it.`);
    }
    return { weighted: hasWeights, normalised: hasWeights && !hasWeightsNearOne(test.all), note: sentences.join(' ') };
  }

  for (const { name, members, total } of classes) {
    if (total === undefined) continue;
    const factor = total / sumOf(members).sum;
    for (let i = 0; i < members.rows.length; i++) weights[members.rows[i]] *= factor;
    sentences.push(`${name} is scaled to ${number(total)}${window ? ' in the whole sample' : ''}.`);
  }
  const rest = unscaled.map(({ members }) => members);
  const doubt = hasWeights && rest.length > 0 ? signOfMissingScale(test.classes, rest) : undefined;
  const normalised = rest.length === 0 || (hasWeights && !doubt);
  if (doubt) sentences.push(`They do not look scaled to a luminosity: ${doubt}.`);
  if (!normalised) {
    const flags = unscaled.map(({ flag }) => flag).join(' and ');
    sentences.push(`Unless these are what the experiment expects, set ${flags}: the best cut depends on them.`);
  }
  if (window) sentences.push(`S, B and the efficiencies are counted inside the window ${window.expression}.`);
  return { weighted: hasWeights || rest.length < classes.length, normalised, window, note: sentences.join(' ') };
}

/** What the weight of a row is made of. It is empty for a sample without weights. */
function weightName({ sources, spec: { weight_variable } }: Reading): string {
  if (weight_variable === undefined) return '';
  const isRead = weight_variable !== DEFAULT_WEIGHT || sources.some((source) => findColumn(source, DEFAULT_WEIGHT));
  const hasTreeWeight = sources.some(({ weight = 1 }) => weight !== 1);
  return [isRead && weight_variable, hasTreeWeight && 'the tree weight'].filter(Boolean).join(' times ');
}
