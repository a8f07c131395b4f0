// A worker thread that helps scorer.ts.
import { serveJobs } from '../../core/parallel/worker-pool.ts';
import { blockScorer, type ScoringMessage } from './job.ts';

const scorers = new Map<number, ReturnType<typeof blockScorer>>();

serveJobs(({ id, forest, job }: ScoringMessage) => {
  if (forest) scorers.set(id, blockScorer(forest));
  else if (job) scorers.get(id)?.(job);
  else scorers.delete(id);
});
