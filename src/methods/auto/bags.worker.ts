// A worker thread that trains bags for the method Auto.
import { serveJobs } from '../../core/parallel/worker-pool.ts';
import { trainBag } from './bags.ts';

serveJobs(trainBag);
