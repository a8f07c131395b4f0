// Reads and scores the samples of one model, and finds out whether the model was trained on their rows.

import { resolve } from 'node:path';
import { listNames, MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { nameOf } from '../io/format.ts';
import { openScorer, type WeightfileScorer } from '../model/scorer.ts';
import type { ClassCount } from '../model/weightfile.ts';
import { compareToTraining, fingerprintOf } from '../sample/fingerprint.ts';
import { classNames } from '../sample/labels.ts';
import { unlikeSelections } from '../sample/preparation.ts';
import { loadSample, type Sample } from '../sample/sample.ts';
import { DEFAULT_WEIGHT } from '../sample/weights.ts';
import { foldVariableOf, hashedInputsOf, SeenRowWatch } from '../skim/folds.ts';
import { sumOf, where } from '../stats/population.ts';
import { HASH } from '../variables/special-names.ts';
import type { EvaluateSettings, EvaluationPlan, Reading } from './plan.ts';
import { narrowedTo, type Scored, type Subject, scoredOf, type TrainingScores } from './subject.ts';

/** A sample is taken to hold training rows from this share of the fingerprint on. Fewer matches may be chance. */
export const FOUND_SHARE = 0.04;
/** The overtraining test needs at least this share of the rows on its training side to be real training rows. */
const UNDILUTED_SHARE = 0.6;
/** The relative change of a weight that another file format may cause. */
const WEIGHT_ROUNDING = 1e-5;

export async function loadSubject(
  plan: EvaluationPlan,
  settings: EvaluateSettings,
  monitor: Monitor,
): Promise<Subject> {
  const { identifier, weightfile, folds } = plan;
  const names = classNames(plan.target);
  const scorer = await openScorer(weightfile, { ...settings, allow_code: settings.allow_code || plan.allow_code });
  const withScores = (reading: Reading, sample: Sample, scores: Float32Array[], classCount: number): Scored => {
    const scored = scoredOf(sample, scores, classCount);
    const unscored = sample.rows - scored.all.rows.length;
    if (unscored > 0)
      monitor.warn?.(`${identifier} gives NaN for ${unscored} rows of ${filesOf(reading)}, which are left out.`);
    return scored;
  };
  try {
    const { sample, visible } = await readTestSample(plan, monitor);
    const { byFold, mean } = await scoreByEveryFold(plan, scorer, sample);
    const test = withScores(plan.test, sample, scoresOfFold(byFold, sample, 0), names.length);
    checkClasses(plan, plan.test, test);
    const seen = trainingShareOf(plan, test.sample, monitor) || (await trainingShareBehindCut(plan, test.sample));
    const misplaced = folds > 1 && meetsMisplacedRows(plan, test.sample, monitor);
    const train = plan.train && (await read(plan.train, monitor));
    const hasTrainingEvents = misplaced || seen > 0 || isDeclaredTraining(plan, test.sample, train);
    const subject: Subject = {
      weightfile,
      classNames: names,
      spectators: [...(plan.test.spec.spectators ?? [])],
      folds,
      test,
      modeScores: await scoresInBothModes(plan, scorer, test, mean),
      hasTrainingEvents,
      biased: misplaced || (folds === 1 && hasTrainingEvents),
    };
    if (subject.biased && !misplaced) {
      const way =
        weightfile.folds.length > 1 ? 'Use --fold_mode event.' : 'Evaluate it on other events, or train with folds.';
      monitor.warn?.(
        `${identifier} is evaluated on its own training data, so overtraining makes every figure too good. ${way}`,
      );
    }
    if (plan.train && train) {
      // A weightfile of another program has no fingerprint, so -train is believed.
      const share = weightfile.training?.fingerprint.sketch.length ? trainingShareOf(plan, train, monitor) : 1;
      const scored = await scoreByEveryFold(plan, scorer, train);
      subject.train = {
        ...asTrained(subject, train, scored.byFold),
        diluted: share < UNDILUTED_SHARE,
        unlikeSelections: unlikeSelections({ '-train': plan.train.sources, '-data': plan.test.sources }),
      };
      checkClasses(plan, plan.train, subject.train);
      if (share === 0) {
        monitor.warn?.(`${filesOf(plan.train)} does not seem to be what ${identifier} was trained on, as -train says.`);
      }
    } else if (seen > 0 && folds > 1) {
      subject.train = { ...asTrained(subject, sample, byFold), diluted: seen < UNDILUTED_SHARE };
      if (subject.train.diluted) {
        monitor.notice?.(
          `${identifier} was trained on only some of these rows. To test it for overtraining, give those with -train.`,
        );
      }
    }
    if (plan.observed) {
      const data = await read(plan.observed, monitor);
      const scores = await scorer.score(data.inputs, folds > 1 ? data.folds : undefined);
      const { selection, blind, spec } = plan.observed;
      const simulation = visible ? narrowedTo(test, (rows) => where(rows, (row) => visible[row] === 1)) : test;
      if (!(sumOf(simulation.all).sum > 0)) {
        throw new MvaError(`--blind '${blind?.condition}' leaves no simulation to compare the data with.`);
      }
      const spectators = spec.spectators ?? [];
      subject.observed = { ...withScores(plan.observed, data, scores, 1), selection, spectators, simulation, blind };
    }
    return subject;
  } finally {
    scorer.close();
  }
}

const filesOf = ({ sources }: Reading): string => listNames(sources.map(nameOf), 3);

async function read(reading: Reading, monitor: Monitor): Promise<Sample> {
  const { cut, target } = reading.spec;
  const sample = await loadSample(reading.sources, reading.spec, monitor);
  const { nan_target } = sample.dropped;
  if (nan_target > 0) monitor.notice?.(`Dropped ${nan_target} rows whose target '${target?.variable}' is NaN.`);
  if (sample.rows === 0)
    throw new MvaError(`${filesOf(reading)} leaves no row to evaluate${cut ? ` after the cut '${cut}'` : ''}.`);
  return sample;
}

/** `visible` is 1 for the rows that do not meet the condition of `--blind`. It is read as one more spectator. */
async function readTestSample(
  { test, observed }: EvaluationPlan,
  monitor: Monitor,
): Promise<{ sample: Sample; visible?: Float32Array }> {
  if (!observed?.blind) return { sample: await read(test, monitor) };
  const spectators = [...(test.spec.spectators ?? []), `not (${observed.blind.condition})`];
  const sample = await read({ ...test, spec: { ...test.spec, spectators } }, monitor);
  return { sample, visible: sample.spectators.pop() };
}

/** The scores of each model that is checked. With `--fold_mode average`, that is only the mean of the folds. */
async function scoreByEveryFold(
  { folds }: EvaluationPlan,
  scorer: WeightfileScorer,
  { inputs }: Sample,
): ReturnType<WeightfileScorer['byEveryFold']> {
  if (folds > 1) return scorer.byEveryFold(inputs);
  const mean = await scorer.score(inputs);
  return { byFold: [mean], mean };
}

/** For each row, the scores of the model that comes `shift` folds after the row's own. */
function scoresOfFold(byFold: readonly Float32Array[][], { folds }: Sample, shift: number): Float32Array[] {
  if (byFold.length === 1) return byFold[0];
  return byFold[0].map(({ length }, k) => {
    const scores = new Float32Array(length);
    for (let row = 0; row < length; row++) scores[row] = byFold[(folds[row] + shift) % byFold.length][k][row];
    return scores;
  });
}

async function scoresInBothModes(
  plan: EvaluationPlan,
  scorer: WeightfileScorer,
  { sample, scores }: Scored,
  mean: Float32Array[],
): Promise<Subject['modeScores']> {
  if (plan.weightfile.task !== 'classification' || plan.weightfile.folds.length === 1) return undefined;
  if (plan.folds > 1) return { event: scores[0], average: mean[0] };
  const folds = await readFolds(plan);
  return { event: folds && (await scorer.score(sample.inputs, folds))[0], average: scores[0] };
}

/** The fold of each test row, which `--fold_mode average` has not read. Files without good event numbers give none. */
async function readFolds(plan: EvaluationPlan): Promise<Uint8Array | undefined> {
  const { sources, spec } = plan.test;
  try {
    const event_variable = foldVariableOf(plan, sources[0], spec.event_variable);
    const hashed = event_variable === HASH ? hashedInputsOf(plan) : undefined;
    const folds = plan.weightfile.folds.length;
    return (await loadSample(sources, { ...spec, spectators: [], folds, event_variable, hashed })).folds;
  } catch (error) {
    if (error instanceof MvaError) return undefined;
    throw error;
  }
}

/** Scores each row by one of the models that were trained on it: that of the next fold. */
function asTrained(
  { test, classNames: names }: Subject,
  sample: Sample,
  byFold: Float32Array[][],
): Omit<TrainingScores, 'diluted'> {
  const scores = scoresOfFold(byFold, sample, 1);
  // Where both sides have all rows of one sample, they share the lists of those rows.
  const isShared = sample === test.sample && test.all.rows.length === sample.rows && !scores[0].some(Number.isNaN);
  return { ...(isShared ? { ...test, scores } : scoredOf(sample, scores, names.length)), byFold };
}

/** Whether training rows have come into other folds, because the folds go by row number. */
function meetsMisplacedRows(plan: EvaluationPlan, { inputs, folds }: Sample, monitor: Monitor): boolean {
  const watch = new SeenRowWatch(plan);
  const { sources, spec } = plan.test;
  if (sources.some((source) => watch.isNeeded(source, spec.event_variable ?? ''))) watch.add(inputs, folds, monitor);
  return watch.found;
}

/** An estimate of the share of the sample's rows that the model was trained on. */
function trainingShareOf(plan: EvaluationPlan, sample: Sample, monitor: Monitor): number {
  const { training } = plan.weightfile;
  if (!training) return 0;
  const { same, share } = compareToTraining(sample, training.fingerprint);
  if (same) checkAgainstCounts(plan, training.counts, sample, monitor);
  return share < FOUND_SHARE ? 0 : Math.min(1, (share * training.fingerprint.rows) / sample.rows);
}

/** The sample has exactly the rows of the training, so its folds and weights should add up as they did then. */
function checkAgainstCounts(
  { identifier, weightfile: { weight_variable, options }, folds, test }: EvaluationPlan,
  counts: readonly ClassCount[],
  sample: Sample,
  monitor: Monitor,
): void {
  if (folds > 1) {
    const left = new Float64Array(folds);
    for (const { fold, rows } of counts) left[fold] += rows;
    for (let row = 0; row < sample.rows; row++) left[sample.folds[row]]--;
    if (left.some((rows) => rows !== 0)) {
      monitor.warn?.(
        `The rows fall into other folds than when ${identifier} was trained, so models score events that they have seen. Check --event_variable.`,
      );
    }
  }
  // Reweighting and `__fraction__` change the weights on purpose, and `__weight__` is set anew by each merge.
  const isComparable = !options.use_reweighting && !sample.rescaled && weight_variable !== DEFAULT_WEIGHT;
  if (!weight_variable || weight_variable !== test.spec.weight_variable || !isComparable) return;
  const before = counts.reduce((sum, { weight }) => sum + weight, 0);
  const now = sample.weights.reduce((sum, weight) => sum + weight, 0);
  const size = sample.weights.reduce((sum, weight) => sum + Math.abs(weight), 0);
  if (Math.abs(now - before) > WEIGHT_ROUNDING * size) {
    monitor.warn?.(
      `The rows have other weights than when ${identifier} was trained: '${weight_variable}' adds up to ${now.toPrecision(6)}, but was ${before.toPrecision(6)}. Check --weight_variable.`,
    );
  }
}

/**
 * A tight `--cut` can leave too few training rows for the fingerprint to find. So the files are also read with the cut of
 * the training. If that gives exactly the training sample, every row that passes both cuts was trained on.
 */
async function trainingShareBehindCut(
  { weightfile: { training }, test }: EvaluationPlan,
  sample: Sample,
): Promise<number> {
  const { cut } = test.spec;
  if (!training || cut === undefined || cut === training.cut) return 0;
  const passing = (other?: string): Promise<Sample> =>
    loadSample(test.sources, { ...test.spec, spectators: [], cut: other });
  try {
    if (!compareToTraining(await passing(training.cut), training.fingerprint).same) return 0;
    return training.cut ? (await passing(`(${training.cut}) and (${cut})`)).rows / sample.rows : 1;
  } catch (error) {
    // Files that cannot be read as they were for the training are not the training files.
    if (error instanceof MvaError) return 0;
    throw error;
  }
}

/** Whether the test rows are among those of `-train`, or else of a file that a basf2 weightfile names as its own. */
function isDeclaredTraining(plan: EvaluationPlan, sample: Sample, train: Sample | undefined): boolean {
  const { weightfile, test } = plan;
  if (test.sources.some((source) => !source.inMemory && plan.train?.sources.map(nameOf).includes(nameOf(source))))
    return true;
  if (train) return compareToTraining(sample, fingerprintOf(train)).share >= FOUND_SHARE;
  const { datafiles = [], treename } = weightfile.options;
  const named = [datafiles].flat().map((file) => resolve(String(file)));
  // With a cut, the test rows may be another part of the same file.
  return (
    !test.spec.cut &&
    test.sources.some(({ path, tree = treename }) => tree === treename && named.includes(resolve(path)))
  );
}

function checkClasses({ target }: EvaluationPlan, reading: Reading, { classes, sample }: Scored): void {
  for (const [k, name] of classNames(target).entries()) {
    const what = target.classes ? `row of class '${name}'` : `${name === 'all' ? 'scored' : name} row`;
    if (classes[k].rows.length === 0) {
      const signal = target.signal_class === undefined ? '' : `, and signal is '${target.signal_class}'`;
      const cut = reading.spec.cut ? ` after the cut '${reading.spec.cut}'` : '';
      throw new MvaError(
        `${filesOf(reading)} has no ${what}${cut}: the target '${target.variable}' holds ${listNames(sample.labels)}${signal}.\n` +
          'Check --target_variable and --signal_class; real data goes with --observed.',
      );
    }
    const { sum } = sumOf(classes[k]);
    if (!(sum > 0))
      throw new MvaError(
        `The weights of ${name} in ${filesOf(reading)} add up to ${sum}, but a yield must be positive.`,
      );
  }
}
