import { serveJobs } from '../core/parallel/worker-pool.ts';
import { takeShare } from './variable-statistics.ts';

serveJobs(takeShare);
