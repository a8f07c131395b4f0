// A worker thread that explains parts of the rows for explainer.ts.
import { serveJobs } from '../../core/parallel/worker-pool.ts';
import { type Explainer, type ExplainerJob, openExplainer } from './explainer.ts';
import type { Reference } from './term.ts';

let opened: Promise<Explainer>;

serveJobs(async (job: ExplainerJob) => {
  if ('inputs' in job) return (await opened).explain(job.inputs, job.folds);
  // The same models ask for the reference here as in the calling thread, so it is there if it is needed.
  opened = openExplainer(job.weightfile, { ...job, threads: 1, reference: async () => job.reference as Reference });
  await opened;
});
