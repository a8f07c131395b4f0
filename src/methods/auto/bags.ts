// Trains the bags of the members, side by side if there are several threads. A bag is one model of a member, which has
// not seen one inner fold. Each is trained on a single thread, so the number of threads changes no result.
import { WorkerPool } from '../../core/parallel/worker-pool.ts';
import type { Network } from '../../model/network/network.ts';
import { scorerOf } from '../../model/scorers.ts';
import { takeFloats } from '../../table/column.ts';
import { sharedArray } from '../../table/growing.ts';
import type { Forest } from '../../trees/forest.ts';
import type { TrainingContext } from '../method.ts';
import { fitNetworkMember } from '../mlp/member.ts';
import type { TrainingSet } from '../training-set.ts';
import { type BoostedForest, type BoostingRecipe, boostSymmetricTrees, stoppedTogether } from './boosting.ts';

export interface BagJob {
  /** Its rows are those of all inner folds, and `folds` gives the fold of each. */
  set: TrainingSet;
  folds: Uint8Array;
  heldFold: number;
  /** The recipe of a forest. Without one, the bag is a network. */
  trees?: BoostingRecipe;
  work: number;
  seed: number;
}

export interface Bag {
  /** It gives raw scores. */
  model: Forest | Network;
  /** The scores of the rows in the held fold. */
  validationScores: Float64Array[];
}

/** A forest still has to be cut back to its best length. */
type JobResult = Bag | BoostedForest;

/** A job, and the shared memory in which it keeps the share of its work that is done. */
export type ReportingJob = BagJob & { done: Float64Array };

/** A thread pays for its start only if it gets at least this much work. */
const LEAST_WORK_PER_THREAD = 1.25;
/** Each bag in training has its own copy of the inputs. This limits those copies to a few GB in all. */
const MOST_VALUES_AT_ONCE = 2 ** 28;
const PROGRESS_INTERVAL_MS = 100;

const heldRowsOf = ({ set, folds, heldFold }: BagJob): Uint32Array => set.rows.filter((_, i) => folds[i] === heldFold);

export async function trainBag(job: ReportingJob): Promise<JobResult> {
  const { set, folds, heldFold, trees, work, seed, done } = job;
  const training = { ...set, rows: set.rows.filter((_, i) => folds[i] !== heldFold) };
  const task = { validation: heldRowsOf(job), seed, progress: (share: number) => done.fill(share) };
  const result = await (trees
    ? boostSymmetricTrees(training, trees, task)
    : fitNetworkMember(training, { ...task, work }));
  done.fill(1);
  result.model.link = 'identity';
  return result;
}

/** The forests among the results must belong to one member. */
async function bagsOf(results: readonly JobResult[], jobs: readonly BagJob[]): Promise<Bag[]> {
  const boosted = results.filter((result) => 'losses' in result);
  const forests = stoppedTogether(boosted);
  const bags: Bag[] = [];
  for (const [i, result] of results.entries()) {
    bags.push('losses' in result ? await validated(forests[boosted.indexOf(result)], jobs[i]) : result);
  }
  return bags;
}

async function validated(model: Forest, job: BagJob): Promise<Bag> {
  const rows = heldRowsOf(job);
  const scorer = await scorerOf(model, { threads: 1 });
  return { model, validationScores: await scorer.score(job.set.inputs.map((values) => takeFloats(values, rows))) };
}

/** The workers wait a little for the next fold, whose training then finds their code compiled. */
const pool = new WorkerPool('bags', { idleMilliseconds: 3000 });

export class BagTrainer {
  readonly #threads: number;
  readonly #jobs: ReportingJob[] = [];
  readonly #timer: NodeJS.Timeout;

  /** `work` is that of all jobs to come. The progress is reported in percent. */
  constructor({ rows, inputs }: TrainingSet, work: number, { threads, progress }: TrainingContext) {
    const useful = Math.min(work / LEAST_WORK_PER_THREAD, MOST_VALUES_AT_ONCE / (rows.length * inputs.length));
    this.#threads = Math.max(1, Math.min(threads, Math.floor(useful)));
    const workDone = (): number => this.#jobs.reduce((sum, job) => sum + job.work * job.done[0], 0);
    this.#timer = setInterval(() => progress(Math.floor((100 * workDone()) / work), 100), PROGRESS_INTERVAL_MS);
  }

  /** Each thread takes the next job when it is free. The calling thread is one of them. All forests among the jobs must belong to one member. */
  async train(jobs: readonly BagJob[]): Promise<Bag[]> {
    const reporting = jobs.map((job) => ({ ...job, done: sharedArray(Float64Array, 1) }));
    this.#jobs.push(...reporting);
    const results: JobResult[] = [];
    const waiting = [...reporting.entries()];
    const serve = async (run: (job: ReportingJob) => Promise<JobResult>): Promise<void> => {
      for (let next = waiting.shift(); next; next = waiting.shift()) {
        results[next[0]] = await run(next[1]).catch((error) => {
          waiting.length = 0;
          throw error;
        });
      }
    };
    const workers = Array.from({ length: Math.min(this.#threads, jobs.length) - 1 }, (_, worker) =>
      serve((job) => pool.run<JobResult>(worker, job)),
    );
    await Promise.all([...workers, serve(trainBag)]);
    return bagsOf(results, jobs);
  }

  close(): void {
    clearInterval(this.#timer);
  }
}
