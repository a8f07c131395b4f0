import { serveJobs } from '../../core/parallel/worker-pool.ts';
import { fitToys } from './toy-data.ts';

serveJobs(fitToys);
