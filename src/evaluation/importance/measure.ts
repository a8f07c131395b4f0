// The measures of importance that need labelled rows: shuffling an input, and retraining without it.

import { listNames, MvaError } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import type { OptionTable } from '../../core/options.ts';
import { seededRandom, shuffle } from '../../core/random.ts';
import { openScorer } from '../../model/scorer.ts';
import { compareToTraining, fingerprintOf } from '../../sample/fingerprint.ts';
import type { Sample } from '../../sample/sample.ts';
import { equallyWeighted } from '../../stats/population.ts';
import { rowsWhere } from '../../table/batch.ts';
import { ascending, takeFloats } from '../../table/column.ts';
import { readFloats } from '../../table/spill.ts';
import { NoTreeError } from '../../training/fit.ts';
import { type FigureSettings, type Judge, judgeOf, meritOn, senseOf } from '../../training/merit.ts';
import { loadTraining } from '../../training/plan.ts';
import { scoresOf } from '../../training/training.ts';
import { FOUND_SHARE, loadSubject } from '../load.ts';
import type { EvaluateSettings, EvaluationPlan } from '../plan.ts';
import type { VariableRanking } from './page.ts';
import { type Retraining, retrain } from './retraining.ts';

export const MEASURE_OPTIONS = {
  gain: {
    type: 'boolean',
    aliases: ['--weightfile'],
    help: 'Rank by how much the cuts on each variable improved the model in training.',
  },
  permutation: {
    type: 'boolean',
    help: 'Rank by how much worse the model gets when a variable is shuffled among the test rows.',
  },
  leave_one_out: {
    type: 'boolean',
    aliases: ['--iterative'],
    help: 'Rank by how much worse the model gets when it is retrained without a variable.',
  },
  recursive: {
    type: 'boolean',
    help: 'Like --leave_one_out, but then remove the most important variable and rank the others again.',
  },
} as const satisfies OptionTable;

export type Measure = keyof typeof MEASURE_OPTIONS;

export interface ImportanceJob {
  plan: EvaluationPlan;
  reading: EvaluateSettings;
  merit: FigureSettings;
  measures: readonly Measure[];
  retraining?: Retraining;
  repeats: number;
  seed: number;
}

/** The held-out rows, and how scores of them are judged. */
interface HeldOut {
  sample: Sample;
  folds?: Uint8Array;
  judge: Judge;
  /** 1 where a larger figure is better, else -1. */
  sense: number;
  /** One score for all rows, which stands in for a model without any input. */
  uninformed: Float32Array[];
}

/** Fills in `ranking`, whose variables are in the order of the weightfile. */
export async function measureImportance(job: ImportanceJob, ranking: VariableRanking, monitor: Monitor): Promise<void> {
  const { plan, merit, measures, retraining } = job;
  const { biased, test: scored } = await loadSubject(plan, job.reading, monitor);
  if (biased) throw new MvaError(`${plan.identifier} was trained on these rows, but importance needs held-out ones.`);
  const { sample, scores } = scored;
  const study = meritOn(sample, merit, { task: plan.weightfile.task, target: plan.target }, monitor);
  const test = {
    sample,
    folds: plan.folds > 1 ? sample.folds : undefined,
    judge: judgeOf(
      { ...study, crossValidated: true },
      sample,
      rowsWhere(sample.rows, () => true),
      'the held-out rows',
    ),
    sense: senseOf(merit.figure_of_merit),
    uninformed: scores.map(() => new Float32Array(sample.rows).fill(meanTarget(sample))),
  };
  ranking.figure_of_merit = merit.figure_of_merit;
  ranking.figure = test.judge(scores);
  if (measures.includes('permutation')) await permute(job, test, ranking, monitor);
  if (!retraining) return;

  const all = [...ranking.variables.keys()];
  const meritWith = await retrainer(job, retraining, test, monitor);
  ranking.retrained_figure = test.sense * (await meritWith(all));
  if (measures.includes('leave_one_out')) {
    for (const [i, loss] of (await leaveOneOut(all, meritWith)).entries()) ranking.variables[i].leave_one_out = loss;
  }
  if (measures.includes('recursive')) {
    for (const [step, { variable, loss }] of (await removeRecursively(all, meritWith)).entries()) {
      Object.assign(ranking.variables[variable], { recursive: loss, recursive_step: step + 1 });
    }
  }
}

function meanTarget({ targets, weights }: Sample): number {
  return (
    weights.reduce((sum, weight, row) => sum + weight * targets[row], 0) / weights.reduce((sum, weight) => sum + weight)
  );
}

/**
 * Permutation importance (Breiman 2001, section 10): what the model loses when the values of one input are shuffled
 * among the rows. The shuffled values follow the weighted distribution of the input, so that a row of weight 2 counts as
 * two rows do. All inputs get the same shuffles, so the result does not depend on their order.
 */
async function permute(
  { plan, reading, repeats, seed }: ImportanceJob,
  { sample: { inputs, weights }, folds, judge, sense }: HeldOut,
  { figure = 0, variables }: VariableRanking,
  monitor: Monitor,
): Promise<void> {
  const scorer = await openScorer(plan.weightfile, { ...reading, allow_code: reading.allow_code || plan.allow_code });
  const losses = inputs.map((): number[] => []);
  try {
    for (const [i, input] of inputs.entries()) {
      const values = equallyWeighted(readFloats(input), weights);
      const random = seededRandom(seed, 'permutation');
      const order = ascending(values.length);
      for (let repeat = 0; repeat < repeats; repeat++) {
        monitor.progress?.('Shuffling', i * repeats + repeat, repeats * inputs.length);
        const scores = await scorer.score(inputs.with(i, takeFloats(values, shuffle(order, random))), folds);
        losses[i].push(sense * (figure - judge(scores)));
      }
    }
  } finally {
    scorer.close();
  }
  for (const [i, each] of losses.entries()) {
    const mean = each.reduce((sum, loss) => sum + loss) / repeats;
    const squares = each.reduce((sum, loss) => sum + (loss - mean) ** 2, 0);
    variables[i].permutation = mean;
    variables[i].permutation_error = Math.sqrt(squares / (repeats * (repeats - 1)));
  }
}

// The two rankings by retraining that basf2 has. A variable is given by its index in the weightfile.

/** The merit of a model that is trained on these variables alone. More is better. */
type MeritWith = (variables: readonly number[]) => Promise<number>;

/** For each of the variables, the merit that is lost when the model is trained without it. */
async function leaveOneOut(variables: readonly number[], meritWith: MeritWith): Promise<number[]> {
  const whole = await meritWith(variables);
  const losses: number[] = [];
  for (const place of variables.keys()) losses.push(whole - (await meritWith(variables.toSpliced(place, 1))));
  return losses;
}

/**
 * Removes the variable whose removal costs the most, until none is left. Each loss is measured at the step of its
 * removal.
 */
async function removeRecursively(
  variables: readonly number[],
  meritWith: MeritWith,
): Promise<{ variable: number; loss: number }[]> {
  if (variables.length === 0) return [];
  const losses = await leaveOneOut(variables, meritWith);
  const place = losses.indexOf(Math.max(...losses));
  const rest = await removeRecursively(variables.toSpliced(place, 1), meritWith);
  return [{ variable: variables[place], loss: losses[place] }, ...rest];
}

/** Returns a function that retrains and judges. It remembers its results, so no set of variables is trained twice. */
async function retrainer(
  job: ImportanceJob,
  { plan, ofFolds }: Retraining,
  test: HeldOut,
  monitor: Monitor,
): Promise<MeritWith> {
  const { sample, folds, judge, sense, uninformed } = test;
  const training = await loadTraining(plan);
  if (!folds && compareToTraining(sample, fingerprintOf(training.sample)).share >= FOUND_SHARE) {
    throw new MvaError('--datafiles holds rows of -train, but retrained models must be judged on held-out ones.');
  }
  const count = sample.variables.length;
  const total = job.measures.includes('recursive') ? (count * (count + 1)) / 2 : count + 1;
  const merits = new Map<string, number>();

  async function scoresWith(kept: readonly number[]): Promise<Float32Array[]> {
    if (kept.length === 0) return uninformed;
    monitor.progress?.('Retraining', merits.size, total);
    try {
      const inputs = kept.map((index) => sample.inputs[index]);
      return await scoresOf(plan, await retrain(training, ofFolds, kept), { inputs, folds });
    } catch (error) {
      if (!(error instanceof NoTreeError) || kept.length === count) throw error;
      monitor.notice?.(
        `No tree grows on ${listNames(kept.map((index) => sample.variables[index]))}, which counts as chance.`,
      );
      return uninformed;
    }
  }

  return async (kept) => {
    const merit = merits.get(String(kept)) ?? sense * judge(await scoresWith(kept));
    merits.set(String(kept), merit);
    return merit;
  };
}
