// A worker thread that helps scorer.ts.
import { serveJobs } from '../../core/parallel/worker-pool.ts';
import { blockScorer, type ScoringMessage } from './scorer.ts';

let scoreBlocks: ReturnType<typeof blockScorer>;

serveJobs((message: ScoringMessage) => {
  if ('trees' in message) scoreBlocks = blockScorer(message);
  else scoreBlocks(message);
});
