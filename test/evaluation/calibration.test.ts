// The verdicts and uncertainties on toys whose truth is known.
import { expect, test } from 'vitest';
import { FALSE_ALARM_RATE } from '../../src/evaluation/check.ts';
import { reportOn } from '../../src/evaluation/report.ts';
import { scoredOf } from '../../src/evaluation/subject.ts';
import { needs } from '../support/needs.ts';
import { table } from '../training/support.ts';

const TOYS = 500;
const SETTINGS = { figure_of_merit: 'asimov', min_background_events: 10 };
const WEIGHTFILE = { task: 'classification', variables: [], folds: [], score: {}, options: {}, missing: [] };

/**
 * 400 events of one to four near-identical candidates, scored by the models of two folds. Each model moves the events
 * that it was trained on by `memory` towards their class.
 */
async function toy(seed, weightOf, memory = 0) {
  const candidatesOf = (event, uniform, normal) => {
    const [target, fold, x] = [Number(uniform() < 0.5), event % 2, normal()];
    const [weight, views] = [weightOf(x, uniform, normal), [0, 1].map(() => 0.8 * x + 0.6 * normal() + target)];
    const scores = () => views.map((view, k) => view + 0.01 * normal() + (k === fold ? 0 : memory * (2 * target - 1)));
    const count = 1 + Math.floor(4 * uniform());
    return { rows: Array.from({ length: count }, () => ({ event, target, fold, weight, scores: scores() })) };
  };
  const rows = table(400, candidatesOf, seed).rows.flat();
  const sample = {
    rows: rows.length,
    variables: [],
    inputs: [],
    targets: Float32Array.from(rows, ({ target }) => target),
    weights: Float64Array.from(rows, ({ weight }) => weight),
    folds: Uint8Array.from(rows, ({ fold }) => fold),
    events: Float64Array.from(rows, ({ event }) => event),
  };
  const by = (modelOf) => [Float32Array.from(rows, ({ scores, fold }) => scores[modelOf(fold)])];
  const [unseen, seen] = [(fold) => fold, (fold) => 1 - fold].map((modelOf) => scoredOf(sample, by(modelOf), 2));
  const subject = {
    weightfile: WEIGHTFILE,
    classNames: ['background', 'signal'],
    spectators: [],
    units: new Map(),
    folds: 2,
  };
  const train = { ...seen, byFold: [by(() => 0), by(() => 1)] };
  const { result } = await reportOn(
    { ...subject, test: unseen, train },
    { name: 'toy', settings: SETTINGS, selection: {}, yields: {} },
  );
  const fired = result.verdicts.filter(({ status }) => status === 'warning');
  return { fired: fired.map(({ check }) => check), auc: { value: result.auc.test, error: result.auc.test_error } };
}

async function toys(count, ...rest) {
  const made = [];
  for (let seed = 0; seed < count; seed++) made.push(await toy(seed, ...rest));
  const alarms = (check) => made.filter(({ fired }) => fired.includes(check)).length;
  if (process.env.MVA_SHOW_TOYS) console.log({ overtraining: alarms('overtraining'), folds: alarms('folds'), count });
  return { made, alarms };
}

const spread = (_, uniform, normal) => Math.exp(0.5 * normal()) * (uniform() < 0.05 ? -1 : 1);

test('without overtraining, the verdicts keep their level and the AUC scatters as its uncertainty says', async (context) => {
  needs(context, 'sweeps');
  const { made, alarms } = await toys(TOYS, spread);
  expect(alarms('overtraining')).toBeLessThanOrEqual(FALSE_ALARM_RATE * TOYS);
  expect(alarms('folds')).toBeLessThanOrEqual(FALSE_ALARM_RATE * TOYS);
  // Two unit Gaussians one apart have the AUC Φ(1/√2).
  const pulls = made.map(({ auc }) => (auc.value - 0.76025) / auc.error);
  const width = Math.sqrt(pulls.reduce((sum, pull) => sum + pull ** 2, 0) / TOYS);
  expect(Math.abs(width - 1)).toBeLessThan(0.12);
});

test('the level holds where the heavy and the negative weights crowd at the ends of the score', async (context) => {
  needs(context, 'sweeps');
  const { alarms } = await toys(TOYS, (x, uniform) => Math.exp(0.7 * x) * (x < -0.5 && uniform() < 0.4 ? -3 : 1));
  expect(alarms('overtraining')).toBeLessThanOrEqual(FALSE_ALARM_RATE * TOYS);
});

test('a model that remembers its events is caught', async () => {
  const { alarms } = await toys(50, spread, 1);
  expect(alarms('overtraining')).toBeGreaterThanOrEqual(48);
});
