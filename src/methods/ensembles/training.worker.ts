// A worker thread of a tree training. It does for its own shard what threads.ts does on the calling thread.

import { breakBarrier } from '../../core/parallel/barrier.ts';
import { ThreadGroup } from '../../core/parallel/thread-group.ts';
import { serveJobs } from '../../core/parallel/worker-pool.ts';
import { Shard } from '../../trees/shard.ts';
import { ADABOOST_ALGORITHM } from '../adaboost.ts';
import { RANDOM_FOREST_ALGORITHM } from '../random-forest.ts';
import type { AnyTrainingSet } from '../training-set.ts';
import { GRADIENT_BOOSTING_ALGORITHM } from './gradient-boosting.ts';
import type { TreeAlgorithm, TreeJob } from './threads.ts';

const ALGORITHMS: TreeAlgorithm<object>[] = [ADABOOST_ALGORITHM, GRADIENT_BOOSTING_ALGORITHM, RANDOM_FOREST_ALGORITHM];

let barrier: Int32Array;
let held: { shard: Shard; set: AnyTrainingSet };

function run(job: TreeJob): void {
  if (job.step === 'bin') {
    barrier = job.memory.barrier;
    held = { set: job.set, shard: new Shard(new ThreadGroup(job.memory, job.rank), job.source) };
  } else if (job.step === 'train') {
    const { shard, set } = held;
    const [algorithm] = ALGORITHMS.filter(({ name }) => name === job.algorithm);
    shard.freeWorkingMemory();
    // The calling thread gets the same model, so this one is not sent back.
    Array.from(algorithm.train(shard, set, job.options, job.seed));
  }
}

serveJobs((job: TreeJob) => {
  try {
    run(job);
  } catch (error) {
    breakBarrier(barrier);
    throw error;
  }
});
