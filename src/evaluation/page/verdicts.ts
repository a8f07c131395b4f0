// What to conclude, in plain words.

import type { Verdict } from '../../plot/page.ts';
import { number, percent, pValue } from '../../plot/words.ts';
import { worstOf } from '../../stats/ks.ts';
import type { Disagreement } from '../folds.ts';
import type { SpectatorFigures } from '../spectators.ts';
import { classesOf, cutText, type Evaluated, QUALITY_NAMES } from './evaluated.ts';

/** Each test, with all that it tries, raises a false alarm at no more than this rate. */
export const LEVEL = 0.01;
/** On a large sample, differences below these are significant and still do not matter. */
const MATERIAL = { distance: 0.01, gap: 0.02, quality: 0.005, efficiency: 0.05, shift: 0.02 };
/** So many that the gap between train and test adds nothing of note to the false alarms. */
const GAP_SIGMAS = 4;
/** Fewer effective events than this in a class leave its figures uncertain by a tenth or more. */
const FEW_EVENTS = 100;
/** The same after the cut, where a fifth is borne. */
const FEW_AFTER_CUT = 25;

export interface Conclusion extends Verdict {
  check: 'overtraining' | 'folds' | 'sculpting' | 'statistics';
}

type Finding = Pick<Verdict, 'status' | 'message'>;

export function verdictsOf(model: Evaluated): Conclusion[] {
  const spectators = model.binary ? model.spectators.map(({ figures }) => figures) : [];
  return [
    { check: 'overtraining', topic: 'Overtraining', ...overtraining(model) },
    { check: 'folds', topic: 'Agreement of folds', ...folds(model) },
    ...spectators.map(
      (item): Conclusion => ({ check: 'sculpting', topic: `Sculpting of ${item.name}`, ...sculpting(item) }),
    ),
    { check: 'statistics', topic: 'Simulated events', ...statistics(model) },
  ];
}

function overtraining(model: Evaluated): Finding {
  const { weightfile, quality, biased, agreement } = model;
  if (biased) {
    const message =
      'The model was trained on these very events, so every figure here is too good. Evaluate it on others.';
    return { status: 'warning', message };
  }
  if (!model.overtraining) {
    return { status: 'untested', message: 'Give the training files with -train to compare them with these.' };
  }
  const { worst } = model.overtraining;
  const test = worstOf(classesOf(model).flatMap(({ k, name }) => (worst[k] ? [{ ...worst[k], name }] : [])));
  if (!test) return { status: 'untested', message: 'No class has events on both sides of the comparison.' };
  const gap = `${QUALITY_NAMES[weightfile.task]} is ${number(quality.train?.value)} on train and ${number(quality.test.value)} on test`;
  const advice = `The ${agreement ? 'out-of-fold' : 'test'} figures still hold, and a simpler model or more events may improve them.`;
  if (test.p >= LEVEL && hasWideGap(model)) {
    const message = `Overtrained: the ${gap}, though the KS test cannot tell (${pValue(test.p)}). ${advice}`;
    return { status: 'warning', message };
  }
  if (test.p >= LEVEL) {
    return {
      status: 'ok',
      message: `Train and test scores do not differ significantly (KS ${pValue(test.p)}); the ${gap}.`,
    };
  }
  const place = `${test.name.toLowerCase()}${agreement ? `, fold ${test.fold}` : ''}`;
  const evidence = `(${place}: KS distance ${number(test.d, 2)}, ${pValue(test.p)}); the ${gap}`;
  if (worst.every((item) => !item || item.d < MATERIAL.distance) && !hasWideGap(model)) {
    return { status: 'ok', message: `Train and test scores differ too little to matter ${evidence}.` };
  }
  return { status: 'warning', message: `Overtrained: train and test scores differ ${evidence}. ${advice}` };
}

/** On a few hundred events the KS test is weak, and can miss a model that has learnt them by heart. */
function hasWideGap({ regression, quality: { test, train } }: Evaluated): boolean {
  if (!train) return false;
  const gap = regression ? test.value - train.value : train.value - test.value;
  return gap > MATERIAL.gap * test.value && gap > GAP_SIGMAS * Math.hypot(test.error, train.error);
}

function folds(model: Evaluated): Finding {
  const { weightfile, agreement } = model;
  if (!agreement) {
    const several = weightfile.folds.length > 1;
    return { status: 'untested', message: several ? 'The mean of the folds is evaluated.' : 'There is one model.' };
  }
  const [first] = agreement.differences;
  if (!first) return { status: 'untested', message: 'These events do not fill two folds.' };
  const quality = QUALITY_NAMES[weightfile.task];
  const describe = ({ class: k, folds: [a, b], values, p }: Disagreement): string => {
    const [x, y] = values.map((value) => (k === undefined ? number(value) : percent(value)));
    const what = k === undefined ? quality : `${model.classNames[k]} efficiency at the cut`;
    return `the ${what} is ${x} in fold ${a} and ${y} in fold ${b} (${pValue(p)})`;
  };
  const matters = ({ class: k, values: [a, b] }: Disagreement): boolean =>
    Math.abs(a - b) > MATERIAL[k === undefined ? 'quality' : 'efficiency'] * Math.max(a, b);
  const serious = agreement.differences.find((difference) => difference.p < LEVEL && matters(difference));
  if (serious) {
    const message = `The folds differ: ${describe(serious)}. Train on more events, or check that the event number is unrelated to the physics.`;
    return { status: 'warning', message };
  }
  if (first.p < LEVEL) return { status: 'ok', message: `The folds differ too little to matter: ${describe(first)}.` };
  const compared = model.binary ? `${quality} and in their efficiencies at the cut` : quality;
  return { status: 'ok', message: `The ${agreement.folds.length} folds agree in ${compared} (${pValue(first.p)}).` };
}

function sculpting({ sculpting: worst, correlated: [first] }: SpectatorFigures): Finding {
  if (!worst) return { status: 'untested', message: 'No cut parts the background rows that have a value.' };
  const change = `a cut that keeps ${percent(worst.efficiency)} of it moves its cumulative shape by ${percent(worst.shift)} (${pValue(worst.p)})`;
  if (worst.p >= LEVEL) {
    const largest = `a shift of ${percent(worst.shift)} in its cumulative shape is within the errors of this sample`;
    return { status: 'ok', message: `No sculpting of the background is seen (${pValue(worst.p)}): ${largest}.` };
  }
  if (worst.shift < MATERIAL.shift) return { status: 'ok', message: `The background barely changes: ${change}.` };
  const culprit = first
    ? ` The input most correlated with it is ${first.variable} (${percent(first.correlation)}).`
    : '';
  return { status: 'warning', message: `The background is sculpted: ${change}.${culprit}` };
}

function statistics(model: Evaluated): Finding {
  const { counts, binary, settings } = model;
  const events = (count: number): string => number(count, 3);
  const classes = classesOf(model).map(({ k, name }) => ({
    name: name.toLowerCase(),
    count: counts[k].effective_events,
  }));
  const [scarcest] = classes.toSorted((a, b) => a.count - b.count);
  const least = settings.min_background_events;
  const warning = (reason: string): Finding => ({ status: 'warning', message: `Too few: ${reason}.` });
  if (binary && !binary.optimisation.recommended) {
    return warning(`no cut leaves ${least} effective background events, so none is recommended`);
  }
  // No figure of merit ranks a cut that leaves no background, so the recommended one can be far too loose.
  const clean = binary?.optimisation.scan.find(
    ({ signal, background }) => background.yield <= 0 && signal.yield >= binary.working.signal.yield / 2,
  );
  if (clean) {
    return warning(
      `score ≥ ${cutText(clean.cut)} keeps ${percent(clean.signal.efficiency)} of the signal and no simulated background. ` +
        'It may be far better than the recommended cut, but its B is unknown',
    );
  }
  if (scarcest.count < FEW_EVENTS) return warning(`${events(scarcest.count)} effective events for ${scarcest.name}`);
  if (!binary)
    return {
      status: 'ok',
      message: `Enough: ${events(scarcest.count)} effective events${classes.length > 1 ? ' in the smallest class' : ''}.`,
    };

  const { signal, background } = binary.working;
  const left = `the cut leaves ${events(signal.effective_events)} effective signal and ${events(background.effective_events)} effective background events, so B is known to ${percent(background.yield_error / background.yield)}`;
  if (Math.min(signal.effective_events, background.effective_events) >= FEW_AFTER_CUT) {
    return { status: 'ok', message: `Enough: ${left}.` };
  }
  const limited = binary.optimisation.limited
    ? `. A tighter cut may be better, but would rest on fewer than ${least}`
    : '';
  return warning(left + limited);
}
