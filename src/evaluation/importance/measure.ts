// The measures of one model that need data.
import { listNames, MvaError } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import type { OptionTable } from '../../core/options.ts';
import { seededRandom } from '../../core/random.ts';
import { openScorer } from '../../model/scorer.ts';
import { compareToTraining, fingerprintOf } from '../../sample/fingerprint.ts';
import type { Sample } from '../../sample/sample.ts';
import { rowsWhere } from '../../table/batch.ts';
import { NoTreeError } from '../../training/fit.ts';
import { type FigureSettings, type Judge, judgeOf, meritOn, senseOf } from '../../training/merit.ts';
import { loadTraining } from '../../training/plan.ts';
import { scoresOf } from '../../training/training.ts';
import { FOUND_SHARE, loadSubject } from '../load.ts';
import type { EvaluateSettings, EvaluationPlan } from '../plan.ts';
import { leaveOneOut, type MeritWith, permutationLosses, removeRecursively } from './measures.ts';
import type { VariableRanking } from './page.ts';
import { type Retraining, retrain } from './retraining.ts';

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
interface Test {
  sample: Sample;
  folds?: Uint8Array;
  judge: Judge;
  /** 1 where a larger figure is better, else -1. */
  sense: number;
  /** Scores that know nothing of the rows. */
  blind: Float32Array[];
}

/** `ranking` has the variables in the order of the weightfile, and is filled in. */
export async function measureImportance(job: ImportanceJob, ranking: VariableRanking, monitor: Monitor): Promise<void> {
  const { plan, merit, measures, retraining } = job;
  const { biased, test: scored } = await loadSubject(plan, job.reading, monitor);
  if (biased) throw new MvaError(`${plan.identifier} was trained on these rows, but importance needs held-out ones.`);
  const { sample, scores } = scored;
  const study = meritOn(sample.weights, merit, { task: plan.weightfile.task, target: plan.target }, monitor);
  const test = {
    sample,
    folds: plan.folds > 1 ? sample.folds : undefined,
    judge: judgeOf(
      study,
      sample,
      rowsWhere(sample.rows, () => true),
      'the held-out rows',
    ),
    sense: senseOf(merit.figure_of_merit),
    blind: scores.map(() => new Float32Array(sample.rows).fill(meanTarget(sample))),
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

async function permute(
  job: ImportanceJob,
  test: Test,
  { figure = 0, variables }: VariableRanking,
  monitor: Monitor,
): Promise<void> {
  const scorer = await openScorer(job.plan.weightfile, job.reading);
  const losses = await permutationLosses(
    test.sample.inputs,
    async (inputs) => test.sense * (figure - test.judge(await scorer.score(inputs, test.folds))),
    job.repeats,
    seededRandom(job.seed, 'permutation'),
    (done, total) => monitor.progress?.('Shuffling', done, total),
  ).finally(scorer.close);
  for (const [i, { mean, error }] of losses.entries()) {
    Object.assign(variables[i], { permutation: mean, permutation_error: error });
  }
}

/** No set of variables is trained twice. */
async function retrainer(
  job: ImportanceJob,
  { plan, ofFolds }: Retraining,
  test: Test,
  monitor: Monitor,
): Promise<MeritWith> {
  const { sample, folds, judge, sense, blind } = test;
  const training = await loadTraining(plan);
  if (!folds && compareToTraining(sample, fingerprintOf(training.sample)).share >= FOUND_SHARE) {
    throw new MvaError('--datafiles holds rows of -train, but retrained models must be judged on held-out ones.');
  }
  const count = sample.variables.length;
  const total = job.measures.includes('recursive') ? (count * (count + 1)) / 2 : count + 1;
  const merits = new Map<string, number>();

  async function scoresWith(kept: readonly number[]): Promise<Float32Array[]> {
    if (kept.length === 0) return blind;
    monitor.progress?.('Retraining', merits.size, total);
    try {
      const inputs = kept.map((index) => sample.inputs[index]);
      return await scoresOf(plan, await retrain(training, ofFolds, kept), { inputs, folds });
    } catch (error) {
      if (!(error instanceof NoTreeError) || kept.length === count) throw error;
      monitor.notice?.(
        `No tree grows on ${listNames(kept.map((index) => sample.variables[index]))}, which counts as chance.`,
      );
      return blind;
    }
  }

  return async (kept) => {
    const merit = merits.get(String(kept)) ?? sense * judge(await scoresWith(kept));
    merits.set(String(kept), merit);
    return merit;
  };
}

export const MEASURE_OPTIONS = {
  gain: {
    type: 'boolean',
    aliases: ['--weightfile'],
    help: "Each variable's share of the gain, as training stored it.",
  },
  permutation: { type: 'boolean', help: 'The loss of merit when a variable is shuffled among the held-out rows.' },
  leave_one_out: {
    type: 'boolean',
    aliases: ['--iterative'],
    help: 'The loss of merit when retrained without a variable.',
  },
  recursive: { type: 'boolean', help: 'Remove the variable that is missed most, and repeat with the rest.' },
} as const satisfies OptionTable;

export type Measure = keyof typeof MEASURE_OPTIONS;
